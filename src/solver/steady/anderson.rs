//! Anderson mixing: the combination of earlier iterates whose residual is least.

use crate::parallel::World;
use nalgebra::{DMatrix, DVector};
use std::collections::VecDeque;

pub const DEPTH: usize = 30;

/// Added to the diagonal: columns that are nearly dependent would turn noise into large weights.
const DAMPING: f64 = 0.01;

/// The change from one iteration to the next.
struct Column {
    residual: Vec<f64>,
    output: Vec<f64>,
}

#[derive(Default)]
pub struct Anderson {
    columns: VecDeque<Column>,
    last: Option<Column>,
    /// The products of the columns' residuals, over all ranks.
    products: DMatrix<f64>,
}

pub fn dot(a: &[f64], b: &[f64]) -> f64 {
    // Separate sums, which the compiler may keep in vector registers.
    let ((a_chunks, a_rest), (b_chunks, b_rest)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    for (a, b) in a_chunks.iter().zip(b_chunks) {
        sums = std::array::from_fn(|k| sums[k] + a[k] * b[k]);
    }
    sums.iter().sum::<f64>() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
}

/// target += factor · term.
pub fn add_scaled(target: &mut [f64], factor: f64, term: &[f64]) {
    target
        .iter_mut()
        .zip(term)
        .for_each(|(sum, value)| *sum += factor * value);
}

impl Anderson {
    /// Collective. Given an iteration's output and its weighted residual, returns what to add to that output.
    pub fn extrapolation(&mut self, world: &World, output: &[f64], residual: &[f64]) -> Vec<f64> {
        let mut extrapolation = vec![0.0; output.len()];
        let now = Column {
            residual: residual.to_vec(),
            output: output.to_vec(),
        };
        let Some(mut column) = self.last.replace(now) else {
            return extrapolation;
        };
        add_scaled(&mut column.residual, -1.0, residual);
        add_scaled(&mut column.output, -1.0, output);
        if self.columns.len() == DEPTH {
            self.columns.pop_front();
            self.products = self.products.clone().remove_row(0).remove_column(0);
        }
        self.columns.push_back(column);

        let count = self.columns.len();
        let newest = &self.columns[count - 1].residual;
        let with = |other: &[f64]| {
            self.columns
                .iter()
                .map(|column| dot(&column.residual, other))
                .collect::<Vec<f64>>()
        };
        let mut sums = [with(newest), with(residual)].concat();
        world.sum(&mut sums);
        self.products.resize_mut(count, count, 0.0);
        for (index, &product) in sums[..count].iter().enumerate() {
            self.products[(index, count - 1)] = product;
            self.products[(count - 1, index)] = product;
        }

        let mut damped = self.products.clone();
        damped.set_diagonal(&(self.products.diagonal() * (1.0 + DAMPING)));
        match damped.cholesky() {
            Some(factors) => {
                let weights = factors.solve(&DVector::from_column_slice(&sums[count..]));
                for (column, weight) in self.columns.iter().zip(&weights) {
                    add_scaled(&mut extrapolation, -weight, &column.output);
                }
            }
            None => *self = Anderson::default(),
        }
        extrapolation
    }
}
