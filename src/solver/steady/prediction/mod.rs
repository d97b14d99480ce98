//! The macroscopic prediction: the change of y = (ln ρ, u, ln T_t, ln T_r) that would cancel the kinetic residual of W
//! if the gas obeyed two-temperature Navier–Stokes equations. It speeds the iteration, and has no part in the answer.

mod assembly;
pub mod flux;
mod gmres;
mod matrix;
mod shock;

use super::knob;
use crate::kinetic::collision::Collisions;
use crate::kinetic::moments::{Conserved, ENERGY, MASS, MOMENTUM, ROTATION};
use crate::parallel::{Halo, Part};
use crate::solver::Problem;
use crate::solver::scheme::{CellState, Scheme};
use assembly::Assembly;
use matrix::Matrix;
use shock::ShockAnchor;

pub struct Predictor {
    matrix: Box<dyn Matrix>,
    halo: Halo,
    anchor: Option<ShockAnchor>,
    size: f64,
    /// A vector with rows for the ghosts.
    extended: Vec<f64>,
}

pub struct Prediction {
    /// δy of the owned cells and the ghosts.
    pub changes: Vec<[f64; 6]>,
    /// Of the logarithm of the back pressure of a free shock.
    pub back_pressure: f64,
    pub iterations: usize,
    /// The share of the residual that the linear solver left.
    pub remainder: f64,
}

impl Predictor {
    /// Collective.
    pub fn new(problem: &Problem, part: &Part, scheme: &Scheme, size: f64) -> Predictor {
        let velocity = MOMENTUM..MOMENTUM + scheme.kinetics.set.components;
        let rotation = (problem.gas.rotational_dof > 0).then_some(ROTATION);
        let unknowns: Vec<usize> = [MASS]
            .into_iter()
            .chain(velocity)
            .chain([ENERGY])
            .chain(rotation)
            .collect();
        Predictor {
            extended: vec![0.0; scheme.grid.cells() * unknowns.len()],
            matrix: matrix::matrix(&scheme.grid, unknowns),
            halo: Halo::new(&scheme.world, part),
            anchor: ShockAnchor::new(problem, scheme),
            size,
        }
    }

    /// Linearises about the state of the last pass.
    pub fn linearise(
        &mut self,
        scheme: &Scheme,
        cells: &[CellState],
        collisions: &[Collisions],
        damping: f64,
    ) {
        Assembly {
            scheme,
            cells,
            collisions,
            size: self.size,
            matrix: &mut *self.matrix,
        }
        .run(damping);
        if let Some(anchor) = &mut self.anchor {
            anchor.linearise(scheme, cells, &mut *self.matrix);
        }
        self.matrix.factor();
    }

    /// Collective. `residuals` are the rates of change of W in the owned cells.
    pub fn predict(
        &mut self,
        scheme: &Scheme,
        cells: &[CellState],
        residuals: &[Conserved],
    ) -> Prediction {
        let totals = residuals
            .iter()
            .zip(&scheme.grid.volumes)
            .map(|(rates, volume)| rates.map(|rate| rate * volume));
        let mut totals: Vec<Conserved> = totals.collect();
        let Some(anchor) = self.anchor.take() else {
            return self.solve(scheme, &totals);
        };
        let shift = anchor.pull(scheme, cells, &mut totals);
        let mut prediction = self.solve(scheme, &totals);
        let response = self.solve(scheme, &anchor.push);
        prediction.back_pressure = (shift - anchor.moved(scheme, &prediction.changes))
            / anchor.moved(scheme, &response.changes);
        let (changes, response) = (
            prediction.changes.as_flattened_mut(),
            response.changes.as_flattened(),
        );
        super::anderson::add_scaled(changes, prediction.back_pressure, response);
        self.anchor = Some(anchor);
        prediction
    }

    fn solve(&mut self, scheme: &Scheme, totals: &[Conserved]) -> Prediction {
        let Predictor {
            matrix,
            halo,
            extended,
            ..
        } = self;
        let unknowns = matrix.unknowns();
        let mut rhs: Vec<f64> = totals
            .iter()
            .flat_map(|total| unknowns.iter().map(|&k| total[k]))
            .collect();
        // On the left, so that what GMRES makes small is near the error in y, whatever a cell's size and density.
        matrix.precondition(&mut rhs);
        let mut extend = |vector: &[f64], extended: &mut [f64]| {
            extended[..vector.len()].copy_from_slice(vector);
            halo.exchange(extended, unknowns.len(), |_| {});
        };
        let apply = |vector: &[f64]| {
            let mut product = vec![0.0; vector.len()];
            extend(vector, extended);
            matrix.multiply(extended, &mut product);
            matrix.precondition(&mut product);
            product
        };
        let tolerance = if scheme.grid.dimensions == 1 {
            1e-6
        } else {
            knob("LTOL", 0.02)
        };
        let solution = gmres::gmres(
            &scheme.world,
            apply,
            rhs,
            tolerance,
            knob("LMAX", 150.0) as usize,
        );
        extend(&solution.values, extended);
        let mut changes = vec![[0.0; 6]; scheme.grid.cells()];
        for (change, values) in changes.iter_mut().zip(extended.chunks(unknowns.len())) {
            unknowns
                .iter()
                .zip(values)
                .for_each(|(&k, &value)| change[k] = value);
        }
        Prediction {
            changes,
            back_pressure: 0.0,
            iterations: solution.iterations,
            remainder: solution.remainder,
        }
    }
}
