//! The steady iteration. Only the UGKS residual decides the answer; the rest decides how soon it is reached.

mod anderson;
mod control;
mod mixing;
mod order;
mod prediction;
mod sources;
mod sweeps;
mod totals;
mod unknowns;

pub use control::Control;
use control::Trust;

use super::scheme::{CellState, Field, Scheme};
use super::{DEFAULT_CFL, Divergence, Plan, Problem, Residuals, diagnostics};
use crate::kinetic::collision::Target;
use crate::kinetic::moments::{Conserved, Local};
use crate::kinetic::rows::Rows;
use crate::parallel::{Part, Stopwatch};
use mixing::{Mixer, Norm};
use prediction::{Pace, Predictor};
use sources::Sources;
use sweeps::Sweeps;
use totals::Totals;
use unknowns::Unknowns;

/// A cell whose density or temperature has lately moved by more than this logarithm is guarded in the sweep.
const RESTLESS: f64 = 0.2;

/// Above this residual the prediction is braked.
const UNSETTLED: f64 = 0.01;

/// The weight of the last sweep's change in the error. That change was made, so what is left is less.
const SWEPT_WEIGHT: f64 = 0.3;

/// The memory of the macroscopic arrays: the prediction's, and the history of the mixing.
pub fn bytes_per_cell(dimensions: usize, components: usize) -> usize {
    prediction::bytes_per_cell(dimensions, components)
        + size_of::<f64>() * 2 * anderson::DEPTH * (3 + 3 * components)
}

pub struct Steady {
    unknowns: Unknowns,
    predictor: Predictor,
    mixer: Mixer,
    trust: Trust,
    sweeps: Sweeps,
    totals: Option<Totals>,
    /// What the last sweep took as given, and what the distribution held before it.
    last: Option<[Vec<f64>; 2]>,
    /// How violently each cell has changed of late.
    unrest: Vec<f64>,
    signal: f64,
    /// That of the last iteration, relative to the size of the flow.
    residual: f64,
    work: Rows,
    macroscopic_seconds: f64,
}

impl Steady {
    /// Collective.
    pub fn new(
        problem: &Problem,
        plan: &Plan,
        part: &Part,
        scheme: &mut Scheme,
        field: &Field,
    ) -> Steady {
        scheme.transport.use_local_steps(&scheme.grid, DEFAULT_CFL);
        Steady {
            unknowns: Unknowns::new(scheme),
            predictor: Predictor::new(problem, plan, part, scheme),
            mixer: Mixer::default(),
            trust: Trust::default(),
            sweeps: Sweeps::new(problem, plan, part, scheme),
            totals: Totals::new(problem, scheme, &field.cells),
            last: None,
            unrest: vec![0.0; scheme.grid.owned],
            signal: plan.signal,
            residual: 1.0,
            work: scheme.kinetics.rows(1),
            macroscopic_seconds: 0.0,
        }
    }

    pub fn macroscopic_seconds(&self) -> f64 {
        self.macroscopic_seconds
    }

    /// Collective. Every value of the distribution is updated once.
    pub fn iterate(
        &mut self,
        scheme: &mut Scheme,
        field: &mut Field,
        control: &mut Control,
    ) -> Result<Residuals, Divergence> {
        if self.last.is_none() {
            control.begin(scheme, self.signal);
            self.unrest.fill(f64::from(control.blunt > 0.0));
        }
        control.apply(scheme);
        scheme.transport.inertia = self.mixer.limiter_inertia();

        // 1. What transport does to f and to W.
        let mut outflows = vec![[0.0; 6]; scheme.grid.owned];
        let changes = &mut self.sweeps.changes;
        scheme.pass(field, |kinetics, outflow, _| {
            kinetics.kernels.subtract_outflow(
                changes.row_mut(outflow.cell),
                0.0,
                1.0,
                outflow.faces,
            );
            outflows[outflow.cell] = outflow.conserved;
        });

        // 2. The gas that the sweep is to take as given.
        let watch = Stopwatch::start();
        let (given, error) = self.foresee(scheme, &field.cells, &outflows, control);
        self.macroscopic_seconds += watch.worked();

        // 3. The sweep.
        Sources {
            scheme,
            field,
            unknowns: self.unknowns,
            given: &given,
        }
        .add_to(&mut self.sweeps, self.work.row_mut(0));
        let gained = self.sweeps.run(scheme, &mut field.distribution);
        control.back_pressure = given[self.unknowns.back_pressure()];

        // 4. The new moments.
        let factor = self
            .totals
            .as_ref()
            .map(|totals| totals.mass_factor(scheme, &field.cells, gained));
        let next: Vec<CellState> = (0..scheme.grid.owned)
            .map(|cell| {
                let row = field.distribution.row_mut(cell);
                factor.inspect(|&factor| scheme.kinetics.kernels.combine(row, factor, &[]));
                let state =
                    CellState::of(&scheme.kinetics.kernels.moments(row), &scheme.kinetics.gas);
                if state.local.is_physical() {
                    return state;
                }
                self.unrest[cell] = 1.0;
                back_off(scheme, row, &self.unknowns.local(&given, cell))
            })
            .collect();
        let change = diagnostics::largest_changes(
            &scheme.world,
            field.cells.iter().map(|cell| &cell.conserved).zip(&next),
        );
        if change.iter().any(|value| !value.is_finite()) {
            return Err(diagnostics::divergence(scheme, &next, true));
        }
        field.cells[..next.len()].copy_from_slice(&next);
        Ok(Residuals {
            change,
            error,
            passes: 1,
        })
    }

    /// Collective. The unknowns as the prediction and the mixing expect them to end, and the estimate of the error.
    fn foresee(
        &mut self,
        scheme: &Scheme,
        cells: &[CellState],
        outflows: &[Conserved],
        control: &mut Control,
    ) -> (Vec<f64>, f64) {
        let restore_totals = |values: &mut [f64]| {
            self.totals
                .iter()
                .for_each(|totals| totals.restore(scheme, &self.unknowns, values))
        };
        let measured = self.unknowns.measure(scheme, cells);
        let mut output = measured.clone();
        let outcome = self.predictor.predict(
            scheme,
            cells,
            outflows,
            Pace {
                cfl: control.cfl,
                braked: self.residual > UNSETTLED,
            },
            self.trust.share,
            (&self.unknowns, &mut output),
        );
        restore_totals(&mut output);

        // The error is the largest of what the prediction finds left to do, the step taken, and the last sweep's change.
        let mut errors = [1.0, 0.0, 0.0, control.least_error()];
        if let Some([given, before]) = &self.last {
            let norm = Norm::new(scheme, self.unknowns, cells);
            let spread = norm.spread(&output);
            for (cell, unrest) in self.unrest.iter_mut().enumerate() {
                let changes = self
                    .unknowns
                    .cell(cell)
                    .take(3)
                    .map(|place| (output[place] - given[place]).abs());
                *unrest = changes.fold(0.5 * *unrest, f64::max).min(1.0);
            }
            self.residual = self.mixer.mix(&norm, spread, given, &mut output);
            errors[0] = self.residual / self.trust.share;
            if !self.mixer.travelling {
                self.trust.judge(self.residual, control);
            }
            restore_totals(&mut output);
            errors[1] = norm.distance(&output, given) / spread;
            errors[2] = SWEPT_WEIGHT * norm.distance(&measured, before) / spread;
        }
        for (cell, unrest) in self.sweeps.cells.iter_mut().zip(&self.unrest) {
            cell.guarded = *unrest > RESTLESS;
        }
        let error = errors.into_iter().fold(0.0, f64::max);
        log::debug!(
            "errors {:.1e} {:.1e} {:.1e}, CFL {:.1e}, stride {:.1e}, {} products",
            errors[0],
            errors[1],
            errors[2],
            control.cfl,
            outcome.stride,
            outcome.products
        );
        control.adapt(
            outcome.stride / self.signal.clamp(1e-3, 1.0),
            outcome.solved,
        );

        self.last = Some([output.clone(), measured]);
        (output, error)
    }
}

/// Makes a distribution whose density or temperature the sweep has left negative positive again.
fn back_off(scheme: &Scheme, row: &mut [f64], given: &Local) -> CellState {
    let kinetics = &scheme.kinetics;
    // What is not a number stays so, and ends the run.
    row.iter_mut()
        .filter(|value| **value < 0.0)
        .for_each(|value| *value = 0.0);
    kinetics.kernels.add_target(
        row,
        1.0,
        &Target::maxwellian(given, &kinetics.gas).times(0.1),
    );
    CellState::of(&kinetics.kernels.moments(row), &kinetics.gas)
}
