//! The start of an iteration from a guess at its answer.
//!
//! A guess has only moments, and the distribution is made from them by Grad's expansion. Near equilibrium that is the
//! true one. Far from it the first residual means little, so there the first sweep takes the guess as it is.

use super::tuning::warm::*;
use super::unknowns::Unknowns;
use crate::kinetic::correction::relative_size;
use crate::kinetic::moments::Primitive;
use crate::solver::cells::{CellState, Solution};
use crate::solver::fields::STRESS_AXES;
use crate::solver::results::Divergence;
use crate::solver::scheme::Scheme;
use crate::solver::state::Guess;
use crate::vector::scale;

pub struct WarmStart {
    /// The share of the first prediction that each owned cell takes. Empty once that is made.
    trusts: Vec<f64>,
}

/// About 1 for a `size` below the `limit`, and their ratio for one above it.
fn share_within(size: f64, limit: f64) -> f64 {
    limit / size.hypot(limit)
}

impl WarmStart {
    /// Replaces the solution by a guess for each owned cell.
    pub fn new(guesses: &[Guess], scheme: &Scheme, solution: &mut Solution) -> WarmStart {
        let kinetics = &scheme.kinetics;
        let (mut work, mut trusts) = (kinetics.rows(1), vec![1.0_f64; guesses.len()]);
        for (cell, guess) in guesses.iter().enumerate() {
            let each = kinetics.components.iter().zip(&mut work).enumerate();
            let states = each.map(|(a, (component, work))| {
                let (gas, row) = (&component.gas, work.all_mut());
                let mut plain = guess.state.species(&kinetics.mixture, a);
                plain.velocity[kinetics.flow_components()..].fill(0.0);
                let moments =
                    with_fluxes(plain, guess, gas.modes(), kinetics.flow_components()).moments(gas);
                let departure = moments.blend(1.0, &plain.moments(gas), -1.0);
                let size = relative_size(&departure.seen_from(plain.velocity), &plain);
                trusts[cell] = trusts[cell].min(share_within(size, NEAR_EQUILIBRIUM).powi(2));
                let kept = departure.blend(share_within(size, LARGEST_DEPARTURE), &departure, 0.0);
                component.set_maxwellian(row, &plain);
                component.add_moments(row, &plain, &kept);
                (component.kernels).copy(row, solution.distributions[a].row_mut(cell));
                CellState::of(&moments, gas)
            });
            solution.cells.set(cell, states, &kinetics.mixture);
        }
        WarmStart { trusts }
    }

    /// Takes the first `predicted` unknowns back toward the `guessed` ones, and leaves all later ones.
    pub fn temper(&mut self, scheme: &Scheme, predicted: &mut [f64], guessed: &[f64]) {
        let unknowns = Unknowns::new(scheme);
        for (cell, trust) in std::mem::take(&mut self.trusts).into_iter().enumerate() {
            for place in unknowns.places_of(scheme, cell) {
                predicted[place] = guessed[place] + trust * (predicted[place] - guessed[place]);
            }
        }
    }

    /// An iteration that has lost its way may wander for long before it diverges.
    pub fn check(&self, error: f64) -> Result<(), Divergence> {
        let astray = || Divergence {
            cell: 0,
            cause: "the iteration has strayed from its guess".into(),
        };
        (error <= ASTRAY).then_some(()).ok_or_else(astray)
    }
}

/// A species takes the share of the stress and the heat fluxes that it has of the pressure. The guess may be of a flow
/// with more `components`.
fn with_fluxes(mut prim: Primitive, guess: &Guess, modes: usize, components: usize) -> Primitive {
    let pressure = prim.pressure();
    for ((i, j), stress) in STRESS_AXES.into_iter().zip(guess.stress) {
        if i == j || j < components {
            (prim.stress[i][j], prim.stress[j][i]) = (stress * pressure, stress * pressure);
        }
    }
    // The limits of an interpolation may have given it a trace.
    let mean = (0..3).map(|i| prim.stress[i][i]).sum::<f64>() / 3.0;
    (0..3).for_each(|i| prim.stress[i][i] -= mean);
    for (own, flux) in prim.heat_fluxes[..modes].iter_mut().zip(guess.heat_fluxes) {
        *own = scale(flux, pressure * guess.state.t_trans().sqrt());
        own[components..].fill(0.0);
    }
    prim
}
