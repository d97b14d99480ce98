//! A sparse matrix of small dense blocks, a row of blocks for each owned cell, with its incomplete LU factors.

use super::flux::Jacobian;
use crate::solver::scheme::{Across, Grid};
use nalgebra::{SMatrix, SVector};

/// Vectors hold `unknowns().len()` numbers for each cell.
pub trait Matrix {
    /// The parts of y, and of W, that the flow has.
    fn unknowns(&self) -> &[usize];
    fn clear(&mut self);
    /// Adds factor · block at each (row, column, factor).
    fn add(&mut self, block: &Jacobian, places: &[(usize, usize, f64)]);
    /// Factors the couplings among owned cells, without fill.
    fn factor(&mut self);
    /// Replaces `vector` by (LU)⁻¹ vector.
    fn precondition(&self, vector: &mut [f64]);
    /// `vector` has rows for the ghosts too.
    fn multiply(&self, vector: &[f64], product: &mut [f64]);
}

/// Couples each cell to its neighbours and theirs, as the second-order flux does.
pub fn matrix(grid: &Grid, unknowns: Vec<usize>) -> Box<dyn Matrix> {
    match unknowns.len() {
        3 => Box::new(Blocks::<3>::new(grid, unknowns)),
        4 => Box::new(Blocks::<4>::new(grid, unknowns)),
        5 => Box::new(Blocks::<5>::new(grid, unknowns)),
        _ => Box::new(Blocks::<6>::new(grid, unknowns)),
    }
}

struct Blocks<const B: usize> {
    unknowns: Vec<usize>,
    /// For each row, where it starts, where its diagonal is, and where its ghosts start; the next row's start ends it.
    rows: Vec<[usize; 3]>,
    columns: Vec<u32>,
    blocks: Vec<SMatrix<f64, B, B>>,
    /// L below the diagonal, U above, and the inverse of U's diagonal on it.
    factors: Vec<SMatrix<f64, B, B>>,
}

impl<const B: usize> Blocks<B> {
    fn new(grid: &Grid, unknowns: Vec<usize>) -> Self {
        let around = |cell: usize| {
            grid.sides(cell).iter().map(move |side| {
                if let Across::Cell(other) = side.across {
                    other
                } else {
                    cell
                }
            })
        };
        let (mut rows, mut columns) = (Vec::new(), Vec::new());
        for cell in 0..grid.owned {
            let mut row: Vec<usize> = around(cell)
                .flat_map(around)
                .chain(around(cell))
                .chain([cell])
                .collect();
            row.sort_unstable();
            row.dedup();
            rows.push(
                [0, cell, grid.owned]
                    .map(|bound| columns.len() + row.partition_point(|&column| column < bound)),
            );
            columns.extend(row.into_iter().map(|column| column as u32));
        }
        rows.push([columns.len(); 3]);
        let blocks = vec![SMatrix::zeros(); columns.len()];
        Blocks {
            unknowns,
            rows,
            columns,
            factors: blocks.clone(),
            blocks,
        }
    }

    fn owned(&self) -> usize {
        self.rows.len() - 1
    }

    #[inline(always)]
    fn row_times(
        &self,
        blocks: &[SMatrix<f64, B, B>],
        entries: std::ops::Range<usize>,
        vector: &[[f64; B]],
    ) -> SVector<f64, B> {
        let mut sum = [0.0; B];
        for (block, &column) in blocks[entries.clone()].iter().zip(&self.columns[entries]) {
            for (entries, &value) in block.data.0.iter().zip(&vector[column as usize]) {
                for row in 0..B {
                    sum[row] += entries[row] * value;
                }
            }
        }
        sum.into()
    }
}

impl<const B: usize> Matrix for Blocks<B> {
    fn unknowns(&self) -> &[usize] {
        &self.unknowns
    }

    fn clear(&mut self) {
        self.blocks.fill(SMatrix::zeros());
    }

    fn add(&mut self, block: &Jacobian, places: &[(usize, usize, f64)]) {
        let block = SMatrix::<f64, B, B>::from_fn(|row, column| {
            block[(self.unknowns[row], self.unknowns[column])]
        });
        for &(row, column, factor) in places {
            let start = self.rows[row][0];
            let place = self.columns[start..]
                .iter()
                .position(|&each| each as usize == column);
            self.blocks[start + place.expect("the pattern holds the flux's stencil")] +=
                block * factor;
        }
    }

    fn factor(&mut self) {
        self.factors.copy_from_slice(&self.blocks);
        let mut places = vec![usize::MAX; self.owned()];
        for row in 0..self.owned() {
            let [start, diagonal, end] = self.rows[row];
            (start..end).for_each(|entry| places[self.columns[entry] as usize] = entry);
            for entry in start..diagonal {
                let [_, pivot, pivot_end] = self.rows[self.columns[entry] as usize];
                let multiplier = self.factors[entry] * self.factors[pivot];
                self.factors[entry] = multiplier;
                for upper in pivot + 1..pivot_end {
                    let place = places[self.columns[upper] as usize];
                    if (start..end).contains(&place) {
                        let update = multiplier * self.factors[upper];
                        self.factors[place] -= update;
                    }
                }
            }
            // A singular block predicts no change, and leaves its cell to the sweeps.
            self.factors[diagonal] = self.factors[diagonal]
                .try_inverse()
                .unwrap_or_else(SMatrix::zeros);
        }
    }

    fn precondition(&self, vector: &mut [f64]) {
        let vector = vector.as_chunks_mut::<B>().0;
        for (row, &[start, diagonal, _]) in self.rows[..self.owned()].iter().enumerate() {
            vector[row] = (SVector::from(vector[row])
                - self.row_times(&self.factors, start..diagonal, vector))
            .into();
        }
        for (row, &[_, diagonal, end]) in self.rows[..self.owned()].iter().enumerate().rev() {
            let rest = SVector::from(vector[row])
                - self.row_times(&self.factors, diagonal + 1..end, vector);
            vector[row] = (self.factors[diagonal] * rest).into();
        }
    }

    fn multiply(&self, vector: &[f64], product: &mut [f64]) {
        for (bounds, result) in self.rows.windows(2).zip(product.as_chunks_mut::<B>().0) {
            *result = self
                .row_times(
                    &self.blocks,
                    bounds[0][0]..bounds[1][0],
                    vector.as_chunks::<B>().0,
                )
                .into();
        }
    }
}
