//! The steady iteration. Only the UGKS residual decides the answer; the rest decides how soon it is reached.

mod anderson;
mod control;
mod front;
mod history;
mod mixing;
mod norm;
mod order;
mod phases;
pub mod prediction;
mod scales;
mod sources;
mod sweep_groups;
mod sweeps;
mod swept;
mod totals;
mod tuning;
mod unknowns;
mod warm_start;

use super::cells::{Cells, Solution};
use super::diagnostics;
use super::results::{Divergence, Recollection, Residuals};
use super::scheme::{Scheme, yield_to_turning};
use super::setup::{DEFAULT_CFL, Plan, Problem};
use super::state::Guess;
use crate::gas::PerSpecies;
use crate::kinetic::count::{Several, Single};
use crate::kinetic::layout::{Conserved, WIDTH};

use crate::kinetic::rows::Rows;
use crate::parallel::{Part, Stopwatch};
use crate::vector::norm;
use history::History;
use norm::Norm;
use prediction::{FirstGuess, Pace, Predictor};
use scales::Scales;
use sources::Sources;
use sweeps::Sweeps;
use totals::Totals;
use tuning::*;
use unknowns::{CellShape, Unknowns};
use warm_start::WarmStart;

pub use control::Control;

/// It changes whenever `History` does, so that an older one is not misread.
const HISTORY_VERSION: u32 = 4;

/// The memory of the macroscopic arrays: the prediction's, and the history of the mixing.
pub fn bytes_per_cell(dimensions: usize, components: usize, modes: &[usize]) -> usize {
    prediction::bytes_per_cell(dimensions, components, modes)
        + (size_of::<f32>() * 2 * MIXING_DEPTH[dimensions] + size_of::<f64>() * 10)
            * CellShape::new(components, modes).width()
}

pub struct Steady {
    unknowns: Unknowns,
    first_guess: Option<FirstGuess>,
    warm_start: Option<WarmStart>,
    predictor: Predictor,
    /// One for each species, as is `work`.
    sweeps: Vec<Sweeps>,
    totals: Option<Totals>,
    history: History,
    /// A checksum of what may change when a run is resumed, and would make the history worthless.
    key: u32,
    has_begun: bool,
    amplitude: f64,
    /// The part of the residual that round-off alone may cause.
    pub round_off: f64,
    pub macroscopic_seconds: f64,
    work: Vec<Rows>,
}

impl Steady {
    /// Collective.
    pub fn new(
        problem: &Problem,
        plan: &Plan,
        part: &Part,
        scheme: &mut Scheme,
        solution: &Solution,
    ) -> Steady {
        scheme.pass.use_local_steps(&scheme.grid, DEFAULT_CFL);
        let changeable = (HISTORY_VERSION, &problem.boundaries, problem.acceleration);
        Steady {
            unknowns: Unknowns::new(scheme),
            first_guess: FirstGuess::new(problem, plan),
            warm_start: None,
            predictor: Predictor::new(problem, plan, part, scheme),
            sweeps: (0..scheme.kinetics.count())
                .map(|species| Sweeps::new(plan, part, scheme, species))
                .collect(),
            totals: Totals::new(problem, scheme, &solution.cells),
            history: History {
                unbalanced: plan.anchors(problem).pressure_range()
                    + norm(problem.acceleration) * plan.size,
                residual: 1.0,
                ..History::default()
            },
            key: crc32fast::hash(format!("{changeable:.9?}").as_bytes()),
            has_begun: false,
            amplitude: plan.amplitude,
            round_off: 0.0,
            macroscopic_seconds: 0.0,
            work: scheme.kinetics.rows(2),
        }
    }

    pub fn suggest(&mut self, guesses: &[Guess], scheme: &Scheme, solution: &mut Solution) {
        self.warm_start = Some(WarmStart::new(guesses, scheme, solution));
        self.first_guess = None;
    }

    /// Collective.
    pub fn recollect(&mut self, scheme: &Scheme) -> Option<Recollection> {
        // A checkpoint's copy of the history takes their place.
        self.predictor.release();
        let has_past = !self.history.last[0].is_empty();
        has_past.then(|| self.history.recollect(scheme, self.key))?
    }

    /// Collective.
    pub fn recall(&mut self, scheme: &mut Scheme, recollection: &Recollection) {
        if let Some(history) = History::recall(recollection, scheme, self.key) {
            self.history = history;
            self.predictor.resume(&mut self.history.prediction);
            scheme.pass.freezes_limiters = self.history.mixer.is_circling();
            scheme.pass.limiters = std::mem::take(&mut self.history.limiters);
            let width = scheme.pass.limiters.width();
            (self.predictor.system.halo).exchange(
                scheme.pass.limiters.numbers_mut(),
                width,
                |_| {},
            );
        }
    }

    /// Collective. Every value of the distribution is updated once.
    pub fn iterate(
        &mut self,
        scheme: &mut Scheme,
        solution: &mut Solution,
        control: &mut Control,
    ) -> Result<Residuals, Divergence> {
        let first_cfl = match self.warm_start {
            Some(_) => warm::CFL,
            None => FIRST_CFL[usize::from(self.first_guess.is_some())],
        };
        if !std::mem::replace(&mut self.has_begun, true)
            && control.begin(scheme, first_cfl)
            && let Some(guess) = self.first_guess
        {
            let watch = Stopwatch::start();
            guess.make(scheme, solution, &mut self.predictor.system);
            self.macroscopic_seconds += watch.worked();
        }
        control.apply(scheme);

        // 1. What transport does to f and to W.
        let (count, owned) = (scheme.kinetics.count(), scheme.grid.owned);
        let mut outflows = vec![[0.0; WIDTH]; owned * count];
        let mut defects = outflows.clone();
        let is_axisymmetric = scheme.grid.is_axisymmetric;
        scheme.sum_fluxes(solution, |kinetics, all, _| {
            for (a, outflow) in all.iter().enumerate() {
                let (row, place) = (
                    self.sweeps[a].changes.row_mut(outflow.cell),
                    outflow.cell * count + a,
                );
                let gained = outflow
                    .subtract_from(&kinetics.components[a], row, 0.0, 1.0)
                    .conserved();
                defects[place] = std::array::from_fn(|k| -outflow.conserved[k] - gained[k]);
                outflows[place] = outflow.conserved;
                kinetics.components[a]
                    .kernels
                    .expect(1, self.sweeps[a].changes.row((outflow.cell + 1) % owned));
                if is_axisymmetric {
                    yield_to_turning(outflow.state, &mut outflows[place], &mut defects[place]);
                }
            }
        });

        // 2. The gas that the sweep is to take as given.
        let watch = Stopwatch::start();
        let (given, error) = self.predict(scheme, &solution.cells, &outflows, control);
        self.macroscopic_seconds += watch.worked();
        (self.warm_start.as_ref()).map_or(Ok(()), |start| start.check(error))?;
        scheme.pass.freezes_limiters = self.history.mixer.is_circling();
        if self.history.mixer.is_restless() {
            self.calm(scheme);
        }

        // 3. The sweep.
        let sources = Sources {
            scheme,
            solution,
            unknowns: self.unknowns,
            given: &given,
            defects: &defects,
        };
        match count {
            1 => sources.add_to::<Single>(&mut self.sweeps, &mut self.work),
            _ => sources.add_to::<Several>(&mut self.sweeps, &mut self.work),
        }
        let each = self.sweeps.iter_mut().zip(&mut solution.distributions);
        let gained: Vec<f64> = each
            .map(|(sweeps, distribution)| sweeps.run(scheme, distribution))
            .collect();
        control.back_pressure = given[self.unknowns.back_pressure()];

        // 4. The new moments.
        let factors = self
            .totals
            .as_ref()
            .map(|totals| totals.mass_factors(scheme, &solution.cells, &gained));
        let mut next = Cells::new(scheme.grid.cells(), count);
        for cell in 0..owned {
            let mut rows = PerSpecies::new();
            solution
                .distributions
                .iter_mut()
                .for_each(|each| rows.push(each.row_mut(cell)));
            for (a, &factor) in factors.iter().flatten().enumerate() {
                scheme.kinetics.components[a]
                    .kernels
                    .combine(rows[a], factor, &[]);
            }
            let given = || self.unknowns.primitives(&given, cell);
            swept::measure(
                &scheme.kinetics,
                &mut rows,
                given,
                scheme.centring(cell),
                next.at_mut(cell),
            );
        }
        if let Some(totals) = &self.totals {
            totals.restore_mass(scheme, &mut next, &mut solution.distributions);
        }
        let pairs = solution
            .cells
            .wholes(owned)
            .map(|cell| &cell.conserved)
            .zip(next.wholes(owned));
        let change = diagnostics::largest_changes(&scheme.world, pairs);
        if change.iter().any(|value| !value.is_finite()) {
            return Err(diagnostics::divergence(scheme, &next, true));
        }
        let numbers = owned * next.width();
        solution.cells.numbers_mut()[..numbers].copy_from_slice(&next.numbers_mut()[..numbers]);
        Ok(Residuals {
            change,
            error,
            passes: 1,
        })
    }

    /// Collective. Cuts the frozen limiters of the few cells that hold up the iteration.
    fn calm(&mut self, scheme: &mut Scheme) {
        let residual = self.history.mixer.last_residual();
        let square = |cell| {
            residual[self.unknowns.cell(cell)]
                .iter()
                .map(|part| part * part)
                .sum()
        };
        let squares: Vec<f64> = (0..scheme.grid.owned).map(square).collect();
        let mut sums = [squares.iter().sum(), squares.len() as f64];
        scheme.world.sum(&mut sums);
        let limiters = &mut scheme.pass.limiters;
        for cell in (0..squares.len()).filter(|&cell| squares[cell] > RESTLESS * sums[0] / sums[1])
        {
            limiters
                .at_mut(cell)
                .last_mut()
                .into_iter()
                .for_each(|whole| *whole *= CALMING);
        }
        let width = limiters.width();
        (self.predictor.system.halo).exchange(limiters.numbers_mut(), width, |_| {});
    }

    /// Collective. The unknowns as the prediction and the mixing expect them to end, and the estimate of the error.
    fn predict(
        &mut self,
        scheme: &Scheme,
        cells: &Cells,
        outflows: &[Conserved],
        control: &mut Control,
    ) -> (Vec<f64>, f64) {
        let restore_totals = |values: &mut [f64]| {
            self.totals
                .iter()
                .for_each(|totals| totals.restore(scheme, &self.unknowns, values))
        };
        let history = &mut self.history;
        let scales = Scales::of(scheme, cells, history.unbalanced);
        let measured = self.unknowns.measure(scheme, cells);
        let mut output = measured.clone();
        let pace = Pace {
            cfl: control.cfl,
            is_damped: history.residual > DAMPED_ABOVE,
            is_newton: history.residual < NEWTON_BELOW,
        };
        self.predictor.system.pressure_gain = scales.pressure_gain;
        let outcome = (self.predictor).predict(
            scheme,
            cells,
            outflows,
            pace,
            &mut history.prediction,
            &mut output,
        );
        if let Some(start) = &mut self.warm_start {
            start.temper(scheme, &mut output, &measured);
        }
        restore_totals(&mut output);
        history.unbalanced = UNBALANCED_SHARE * outcome.pressure_change;

        // The error is the largest of what the prediction finds left to do, the step taken, and the last sweep's change.
        let mut errors = [1.0, 0.0, 0.0, control.least_error()];
        let [given, before] = &history.last;
        if !given.is_empty() {
            let norm = Norm::new(scheme, self.unknowns, cells, scales.pressure_gain);
            let last_residual = history.mixer.last_residual();
            let appraisal = norm.appraise([&output, given], [&measured, before], last_residual);
            let (spread, size, swept) = (appraisal.spread, appraisal.size, appraisal.swept);
            history.residual = size / spread;
            history.mixer.mix(&norm, appraisal, &mut output);
            restore_totals(&mut output);
            let sizes = [size, norm.distance(&output, given), SWEPT_WEIGHT * swept];
            errors[..3].copy_from_slice(&sizes.map(|size| (size - scales.round_off()) / spread));
            self.round_off = scales.round_off() / spread;
        }
        // A prediction that has failed changes nothing, and in slow, dense gas neither does the sweep.
        let unknown = if outcome.solved { 0.0 } else { UNKNOWN_ERROR };
        let error = errors.into_iter().fold(unknown, f64::max);
        log::debug!(
            "errors {:.1e} {:.1e} {:.1e}, CFL {:.1e}, update {:.1e}, {} Krylov iterations",
            errors[0],
            errors[1],
            errors[2],
            control.cfl,
            outcome.update_norm,
            outcome.krylov_iterations
        );
        control.adapt(
            outcome.update_norm / self.amplitude.clamp(LEAST_AMPLITUDE, 1.0),
            outcome.solved,
        );

        history.last = [output.clone(), measured];
        (output, error)
    }
}
