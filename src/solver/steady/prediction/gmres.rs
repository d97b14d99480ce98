//! GMRES over all ranks.

use crate::parallel::World;
use crate::solver::steady::anderson::{add_scaled, dot};

pub struct Solution {
    pub values: Vec<f64>,
    pub products: usize,
    /// The length of the solution over that of the right-hand side.
    pub gain: f64,
    /// The share of the right-hand side that is left.
    pub remainder: f64,
}

/// Collective. Solves A x = `rhs` until about the share `tolerance` of it is left, in at most `limit` products.
pub fn gmres(
    world: &World,
    mut apply: impl FnMut(&[f64]) -> Vec<f64>,
    rhs: Vec<f64>,
    tolerance: f64,
    limit: usize,
) -> Solution {
    let normalise = |vector: &mut [f64]| {
        let mut squared = [dot(vector, vector)];
        world.sum(&mut squared);
        let length = squared[0].sqrt();
        vector
            .iter_mut()
            .for_each(|value| *value /= length.max(1e-300));
        length
    };
    let mut values = vec![0.0; rhs.len()];
    let mut basis = vec![rhs];
    let initial = normalise(&mut basis[0]);
    // The Hessenberg matrix, made triangular by rotations, and the right-hand side turned with it.
    let (mut columns, mut rotations, mut turned) = (
        Vec::<Vec<f64>>::new(),
        Vec::<(f64, f64)>::new(),
        vec![initial],
    );

    // Each product costs more than the last, so a long solve settles for less.
    let enough =
        |products: usize| tolerance * initial * (1.0 + (products as f64 / 20.0).powi(2)).min(8.0);
    while columns.len() < limit && turned[columns.len()].abs() > enough(columns.len()) {
        let step = columns.len();
        let mut next = apply(&basis[step]);
        let mut column: Vec<f64> = basis.iter().map(|vector| dot(vector, &next)).collect();
        world.sum(&mut column);
        for (vector, projection) in basis.iter().zip(&column) {
            add_scaled(&mut next, -projection, vector);
        }
        let below = normalise(&mut next);
        for (row, &(cos, sin)) in rotations.iter().enumerate() {
            (column[row], column[row + 1]) = (
                cos * column[row] + sin * column[row + 1],
                cos * column[row + 1] - sin * column[row],
            );
        }
        let diagonal = column[step].hypot(below);
        if !diagonal.is_normal() {
            break;
        }
        let (cos, sin) = (column[step] / diagonal, below / diagonal);
        column[step] = diagonal;
        turned.push(-sin * turned[step]);
        turned[step] *= cos;
        rotations.push((cos, sin));
        columns.push(column);
        basis.push(next);
    }

    let mut squared_length = 0.0;
    let remainder = if initial == 0.0 {
        0.0
    } else {
        turned[columns.len()].abs() / initial
    };
    for (step, column) in columns.iter().enumerate().rev() {
        let weight = turned[step] / column[step];
        squared_length += weight * weight;
        add_scaled(&mut values, weight, &basis[step]);
        add_scaled(&mut turned[..step], -weight, column);
    }
    Solution {
        values,
        products: columns.len(),
        gain: if initial == 0.0 {
            1.0
        } else {
            f64::sqrt(squared_length) / initial
        },
        remainder,
    }
}
