//! Values at any place, from those at the middles of a grid's cells.

use super::vtkhdf::VtkGrid;
use crate::dense;
use crate::mesh::Nearest;
use crate::vector::{Vector, add_scaled, dot, scale, sub};

pub struct Interpolation<'a> {
    grid: &'a VtkGrid,
    middles: Vec<Vector>,
    nearest: Nearest,
    /// The cells at each node.
    around: Vec<Vec<usize>>,
}

impl Interpolation<'_> {
    pub fn new(grid: &VtkGrid) -> Interpolation<'_> {
        let middles = Vec::from_iter((0..grid.cells()).map(|cell| grid.middle(cell)));
        let mut around = vec![Vec::new(); grid.points.len()];
        for cell in 0..grid.cells() {
            (grid.nodes(cell).iter()).for_each(|&node| around[node as usize].push(cell));
        }
        Interpolation {
            grid,
            nearest: Nearest::new(middles.iter().copied()),
            middles,
            around,
        }
    }

    /// The linear function through the nearest cell that fits those around it best, within the range of their values.
    /// Gas that is colder than the stream ahead of a strong shock would ruin a run.
    pub fn at<const N: usize>(&self, place: Vector, known: &[[f64; N]]) -> [f64; N] {
        let cell = self.nearest.to(place);
        let nodes = self.grid.nodes(cell).iter();
        let others = nodes.flat_map(|&node| &self.around[node as usize]);
        let mut others = Vec::from_iter(others.copied());
        others.sort_unstable();
        others.dedup();
        others.retain(|&other| self.middles[other] != self.middles[cell]);
        let reach = |other: usize| sub(self.middles[other], self.middles[cell]);
        let weighted = |other: usize| scale(reach(other), 1.0 / dot(reach(other), reach(other)));
        // A little on the diagonal, for the directions in which the grid has no extent.
        let mut matrix = [[1e-9, 0.0, 0.0], [0.0, 1e-9, 0.0], [0.0, 0.0, 1e-9]];
        for &other in &others {
            for (row, factor) in matrix.iter_mut().zip(reach(other)) {
                add_scaled(row, factor, &weighted(other));
            }
        }
        let mut lever = sub(place, self.middles[cell]);
        dense::solve(matrix.as_flattened_mut(), &mut lever);
        let [own, mut sum, mut least, mut most] = [known[cell]; 4];
        for other in others {
            let weight = dot(lever, weighted(other));
            for (k, &value) in known[other].iter().enumerate() {
                sum[k] += weight * (value - own[k]);
                (least[k], most[k]) = (least[k].min(value), most[k].max(value));
            }
        }
        std::array::from_fn(|k| sum[k].max(least[k]).min(most[k]))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]
        #[test]
        fn a_linear_function_is_kept_and_a_jump_gains_no_extremes(x in 1.0..4.0_f64, y in 1.0..4.0_f64, height in 1e-3..1.0_f64) {
            let grid = VtkGrid {
                points: (0..36).map(|node| [f64::from(node % 6), height * f64::from(node / 6), 0.0]).collect(),
                types: vec![9; 25],
                offsets: (0..26).map(|cell| 4 * cell).collect(),
                connectivity: (0..25).flat_map(|cell| [0, 1, 7, 6].map(|node| cell + cell / 5 + node)).collect(),
            };
            let values = |[x, y, _]: Vector| [x - 2.0 * y / height, f64::from(x > 2.0)];
            let known = Vec::from_iter((0..25).map(|cell| values(grid.middle(cell))));
            let [linear, jump] = Interpolation::new(&grid).at([x, height * y, 0.0], &known);
            prop_assert!((linear - (x - 2.0 * y)).abs() < 1e-5 && (0.0..=1.0).contains(&jump));
        }
    }
}
