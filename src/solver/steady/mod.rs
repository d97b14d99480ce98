//! The steady iteration. Only the UGKS residual decides the answer; the rest decides how soon it is reached.

mod anderson;
mod order;
mod prediction;
mod sweeps;
mod unknowns;

use super::scheme::{Across, CellState, Field, Scheme};
use super::transient::rotational_heating;
use super::{Boundary, DEFAULT_CFL, Divergence, Plan, Problem, Residuals, diagnostics};
use crate::kinetic::collision::{Collisions, Target};
use crate::kinetic::moments::{Conserved, ENERGY, Local, MASS, MOMENTUM, ROTATION};
use crate::kinetic::rows::Rows;
use crate::parallel::Part;
use crate::vector::{dot, norm};
use anderson::Anderson;
use prediction::{Prediction, Predictor, flux};
use std::time::Instant;
use sweeps::Sweeps;
use unknowns::{DENSITY, T_ROT, T_TRANS, Unknowns};

pub fn knob(name: &'static str, default: f64) -> f64 {
    thread_local!(static KNOBS: std::cell::RefCell<Vec<(&'static str, f64)>> = const { std::cell::RefCell::new(Vec::new()) });
    KNOBS.with_borrow_mut(|knobs| {
        if let Some(found) = knobs.iter().find(|k| k.0.as_ptr() == name.as_ptr()) {
            return found.1;
        }
        let value = std::env::var(format!("K_{name}"))
            .ok()
            .and_then(|v| v.parse().ok())
            .unwrap_or(default);
        knobs.push((name, value));
        value
    })
}

/// The memory of the macroscopic arrays.
pub fn bytes_per_cell(dimensions: usize, components: usize) -> usize {
    let (unknowns, blocks) = (3 + components, [1, 5, 13, 25][dimensions]);
    size_of::<f64>()
        * (2 * blocks * unknowns * unknowns
            + 150 * unknowns
            + 2 * anderson::DEPTH * (3 + 3 * components))
}

/// What a steady run must remember, beside the field, to go on from a checkpoint.
#[derive(Clone, Copy, Debug, Default)]
pub struct Control {
    /// The CFL number of the prediction's pseudo-time step; 0 before the first iteration.
    cfl: f64,
    /// The logarithm of the factor on a shock's back pressure.
    back_pressure: f64,
}

impl Control {
    pub const WIDTH: usize = 2;

    pub fn stored(&self) -> [f64; Control::WIDTH] {
        [self.cfl, self.back_pressure]
    }

    pub fn restored(values: &[f64]) -> Control {
        Control {
            cfl: values[0],
            back_pressure: values[1],
        }
    }

    pub fn apply(&self, scheme: &mut Scheme) {
        scheme.boundaries.back_pressure = self.back_pressure.exp();
    }
}

pub struct Steady {
    unknowns: Unknowns,
    predictor: Predictor,
    anderson: Anderson,
    sweeps: Sweeps,
    /// What the last sweep took as given.
    given: Option<Vec<f64>>,
    /// The mass of a closed domain.
    mass: Option<f64>,
    size: f64,
    signal: f64,
    work: Rows,
    macroscopic_seconds: f64,
    count: usize,
    last_residual: f64,
    linearised_at: Vec<f64>,
    linearised_cfl: f64,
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
        let closed = !problem.boundaries.iter().any(Boundary::is_open);
        Steady {
            unknowns: Unknowns::new(scheme),
            predictor: Predictor::new(problem, part, scheme, plan.size),
            anderson: Anderson::default(),
            sweeps: Sweeps::new(problem, plan, part, scheme),
            given: None,
            mass: closed.then(|| total(scheme, |cell| field.cells[cell].local.density)),
            size: plan.size,
            signal: plan.signal,
            work: scheme.kinetics.rows(1),
            macroscopic_seconds: 0.0,
            count: 0,
            last_residual: f64::MAX,
            linearised_at: Vec::new(),
            linearised_cfl: 0.0,
        }
    }

    /// Waiting in sweeps, and in the macroscopic solve.
    pub fn seconds(&self) -> (f64, f64) {
        (self.sweeps.wait_seconds, self.macroscopic_seconds)
    }

    /// Collective.
    pub fn iterate(
        &mut self,
        scheme: &mut Scheme,
        field: &mut Field,
        control: &mut Control,
    ) -> Result<Residuals, Divergence> {
        if self.given.is_none() {
            // A rank without cells has restored nothing.
            let mut stored = if scheme.grid.owned > 0 {
                control.stored()
            } else {
                [f64::MIN; 2]
            };
            scheme.world.max(&mut stored);
            *control = Control::restored(&stored);
        }
        control.apply(scheme);
        if control.cfl == 0.0 {
            control.cfl = knob("CFL0", 10.0) / self.signal.clamp(1e-3, 1.0);
        }
        if self.signal > 1.0 {
            scheme.transport.sharpness = ((self.count as f64 + 1.0 - knob("FIRST", 0.0))
                / knob("RAMP", 1.0))
            .clamp(0.0, 1.0);
        }
        self.count += 1;

        // 1. The residuals of f and of W.
        let mut residuals = vec![[0.0; 6]; scheme.grid.owned];
        let changes = &mut self.sweeps.changes;
        scheme.pass(field, |kinetics, outflow, _| {
            kinetics.kernels.subtract_outflow(
                changes.row_mut(outflow.cell),
                0.0,
                1.0,
                outflow.faces,
            );
            residuals[outflow.cell] = outflow.conserved.map(|flux| -flux);
        });

        let start = Instant::now();
        let gas = scheme.kinetics.gas;
        let collisions: Vec<Collisions> = field
            .cells
            .iter()
            .map(|cell| Collisions::of(&cell.local, &gas))
            .collect();
        add_sources(scheme, &field.cells, &collisions, &mut residuals);
        let measured = self.unknowns.measure(scheme, &field.cells);

        // 2. The prediction.
        let mut drift = [measured
            .iter()
            .zip(&self.linearised_at)
            .map(|(a, b)| (a - b).abs())
            .fold(0.0, f64::max)];
        scheme.world.max(&mut drift);
        let fresh = control.cfl != self.linearised_cfl
            || drift[0] > knob("DRIFT", 0.05) * self.signal.min(1.0);
        if fresh {
            self.predictor
                .linearise(scheme, &field.cells, &collisions, 1.0 / control.cfl);
            self.linearised_at = measured.clone();
            self.linearised_cfl = control.cfl;
        }
        let prediction = self.predictor.predict(scheme, &field.cells, &residuals);
        let mut output = measured.clone();
        let largest =
            self.add_prediction(scheme, &field.cells, &collisions, &prediction, &mut output);
        self.keep_mass(scheme, &mut output);

        // 3. Mixing.
        let given = self.given.take().unwrap_or_else(|| measured.clone());
        let weights = self.weights(scheme, &field.cells);
        let residual: Vec<f64> = (0..output.len())
            .map(|k| weights[k] * (output[k] - given[k]))
            .collect();
        let size = self.rms(scheme, &residual);
        let spread = self.spread(scheme, &output, &weights);
        if size > knob("ASTART", 0.1)
            || size > knob("AGROW", 1e9) * self.last_residual
            || self.count == 1
        {
            self.anderson.forget();
        }
        if self.count > 1 {
            let mut extrapolation = self
                .anderson
                .extrapolation(&scheme.world, &output, &residual);
            let cap = knob("ACAP", 0.3);
            extrapolation
                .iter_mut()
                .for_each(|value| *value = value.clamp(-cap, cap));
            anderson::add_scaled(&mut output, 1.0, &extrapolation);
        }
        self.keep_mass(scheme, &mut output);
        let step: Vec<f64> = (0..output.len())
            .map(|k| weights[k] * (output[k] - given[k]))
            .collect();
        let step = self.rms(scheme, &step);
        let used = control.cfl;
        if largest > knob("BIG", 1.0)
            || !prediction.remainder.is_finite()
            || prediction.remainder > 0.5
        {
            control.cfl = (control.cfl * 0.5).max(1.0);
        } else if largest < knob("SMALL", 0.3) * self.signal.min(1.0) {
            control.cfl = (control.cfl
                * (knob("SMALL", 0.3) * self.signal.min(1.0) / largest)
                    .clamp(1.5, knob("GROW", 10.0)))
            .min(knob("CFLMAX", 1e9));
        }
        self.last_residual = size;
        self.macroscopic_seconds += start.elapsed().as_secs_f64();

        // 4. The sweep.
        self.add_collisions(scheme, field, &output);
        self.set_inflows(scheme, field, &output);
        control.back_pressure = output[self.unknowns.back_pressure()];
        let gained = self.sweeps.run(scheme, &mut field.distribution);
        let factor = self.mass.map(|mass| {
            let mut sum = [gained];
            scheme.world.sum(&mut sum);
            mass / (sum[0] + total(scheme, |cell| field.cells[cell].local.density))
        });
        let (next, repaired) = self.take_moments(scheme, field, &output, factor);
        let change = diagnostics::largest_changes(
            &scheme.world,
            field.cells.iter().map(|cell| &cell.conserved).zip(&next),
        );
        if change.iter().any(|value| !value.is_finite()) {
            return Err(diagnostics::divergence(scheme, &next, true));
        }
        field.cells[..next.len()].copy_from_slice(&next);
        self.given = Some(output);
        let error = size.max(step) / spread;
        if scheme.world.is_root() && knob("LOG", 0.0) > 0.0 {
            eprintln!(
                "{:4} err {error:.2e} res {size:.2e} step {step:.2e} big {largest:.2e} cfl {used:.1e} lin {} {:.1e} fresh {fresh} rep {repaired} bp {:.2e}",
                self.count, prediction.iterations, prediction.remainder, control.back_pressure
            );
        }
        Ok(Residuals {
            change,
            error,
            passes: 1,
        })
    }

    fn weights(&self, scheme: &Scheme, cells: &[CellState]) -> Vec<f64> {
        let of = |cell: usize| {
            (cells[cell].local.density / knob("THIN", 0.01))
                .min(1.0)
                .sqrt()
        };
        let mut weights = Vec::new();
        for cell in 0..scheme.grid.owned {
            let speed = 1.0 / cells[cell].local.t_trans.sqrt();
            weights.extend((0..self.unknowns.per_cell()).map(|k| {
                of(cell)
                    * if self.unknowns.vector(0).contains(&k) {
                        speed
                    } else {
                        1.0
                    }
            }));
        }
        weights.extend(
            scheme
                .boundaries
                .edges
                .iter()
                .map(|edge| of(edge.cell) * knob("WW", 1.0)),
        );
        weights.push(f64::from(scheme.world.is_root()));
        weights
    }

    fn rms(&self, scheme: &Scheme, values: &[f64]) -> f64 {
        let mut sums = [anderson::dot(values, values), scheme.grid.owned as f64];
        scheme.world.sum(&mut sums);
        (sums[0] / sums[1]).sqrt()
    }

    fn spread(&self, scheme: &Scheme, values: &[f64], weights: &[f64]) -> f64 {
        let width = self.unknowns.per_cell();
        let cells = self.unknowns.edge(0);
        let mut sums = vec![0.0; width + 1];
        values[..cells]
            .iter()
            .enumerate()
            .for_each(|(k, value)| sums[k % width] += value);
        sums[width] = scheme.grid.owned as f64;
        scheme.world.sum(&mut sums);
        let departures: Vec<f64> = (0..cells)
            .map(|k| weights[k] * (values[k] - sums[k % width] / sums[width]))
            .collect();
        self.rms(scheme, &departures).clamp(1e-5, 1.0)
    }

    /// Collective. Returns the largest change that was asked for.
    fn add_prediction(
        &self,
        scheme: &Scheme,
        cells: &[CellState],
        collisions: &[Collisions],
        prediction: &Prediction,
        values: &mut [f64],
    ) -> f64 {
        let (grid, gas, unknowns) = (&scheme.grid, &scheme.kinetics.gas, &self.unknowns);
        let mut changes = prediction.changes.clone();
        let mut largest = [0.0_f64];
        let cap = knob("CAP", 0.5);
        for (cell, change) in changes.iter_mut().enumerate() {
            if gas.rotational_dof == 0 {
                change[ROTATION] = change[ENERGY];
            }
            let speed =
                norm(crate::kinetic::moments::momentum(change)) / cells[cell].local.t_trans.sqrt();
            let size = speed
                .max(change[MASS].abs())
                .max(change[ENERGY].abs())
                .max(change[ROTATION].abs());
            largest[0] += if cell < grid.owned { size.powi(4) } else { 0.0 };
            let factor = knob("PRED", 1.0) / (1.0 + (size / cap).powi(2)).sqrt();
            *change = if size.is_finite() {
                change.map(|value| value * factor)
            } else {
                [0.0; 6]
            };
        }
        for cell in 0..grid.owned {
            let (change, local, own) = (
                &changes[cell],
                &cells[cell].local,
                &mut values[unknowns.cell(cell)],
            );
            own[DENSITY] += change[MASS];
            own[T_TRANS] += change[ENERGY];
            own[T_ROT] += change[ROTATION];
            anderson::add_scaled(&mut own[unknowns.vector(0)], 1.0, &change[MOMENTUM..]);
            let slopes = grid.gradient(cell, |side| match side.across {
                Across::Cell(other) => [ENERGY, ROTATION].map(|k| changes[other][k] - change[k]),
                _ => [0.0; 2],
            });
            let (trans, rot) = gas.conductivity_per_viscosity(&collisions[cell].rates);
            let viscosity = knob("DQ", 0.0)
                * flux::limited_viscosity(local, &collisions[cell], self.size)
                / unknowns::heat_flux_unit(local);
            anderson::add_scaled(
                &mut own[unknowns.vector(1)],
                -viscosity * trans * local.t_trans,
                &slopes[0],
            );
            anderson::add_scaled(
                &mut own[unknowns.vector(2)],
                -viscosity * rot * local.t_rot,
                &slopes[1],
            );
        }
        for (index, edge) in scheme
            .boundaries
            .edges
            .iter()
            .enumerate()
            .filter(|(_, edge)| edge.kind.is_wall())
        {
            let arriving = flux::half(&cells[edge.cell].local, edge.normal, gas).flux;
            let change = anderson::dot(
                arriving.row(MASS).transpose().as_slice(),
                &changes[edge.cell],
            ) / arriving[(MASS, MASS)];
            values[unknowns.edge(index)] += if change.is_finite() {
                change.clamp(-cap, cap)
            } else {
                0.0
            };
        }
        values[unknowns.back_pressure()] += prediction.back_pressure.clamp(-0.2, 0.2);
        let mut sums = [largest[0], grid.owned as f64];
        scheme.world.sum(&mut sums);
        (sums[0] / sums[1]).powf(0.25)
    }

    /// Collective. The equations leave the mass of a closed domain free.
    fn keep_mass(&self, scheme: &Scheme, values: &mut [f64]) {
        let Some(mass) = self.mass else { return };
        let density = |cell: usize| self.unknowns.cell(cell).start + DENSITY;
        let shift = (mass / total(scheme, |cell| values[density(cell)].exp())).ln();
        let walls = scheme
            .boundaries
            .edges
            .iter()
            .enumerate()
            .filter(|(_, edge)| edge.kind.is_wall());
        for place in (0..scheme.grid.owned)
            .map(density)
            .chain(walls.map(|(edge, _)| self.unknowns.edge(edge)))
        {
            values[place] += shift;
        }
    }

    /// Completes the residual of f with (g − f)/τ of the given gas, and the body force.
    fn add_collisions(&mut self, scheme: &Scheme, field: &Field, given: &[f64]) {
        let (kinetics, target) = (&scheme.kinetics, self.work.row_mut(0));
        for (cell, sweep) in self.sweeps.cells.iter_mut().enumerate() {
            let local = self.unknowns.local(given, cell);
            let collisions = Collisions::of(&local, &kinetics.gas);
            sweep.rate = 1.0 / collisions.tau;
            sweep.slope = knob("ETA", 0.25) * scheme.transport.limiters[cell];
            kinetics.set_target(
                target,
                &Target::new(&local, &collisions, &kinetics.gas),
                &local,
            );
            let residual = self.sweeps.changes.row_mut(cell);
            kinetics.kernels.combine(
                residual,
                1.0,
                &[
                    (sweep.rate, target),
                    (-sweep.rate, field.distribution.row(cell)),
                ],
            );
            if kinetics.acceleration != crate::vector::ZERO {
                let stressed = Local {
                    stress: field.cells[cell].local.stress,
                    ..local
                };
                kinetics.add_force(residual, &stressed.moments(&kinetics.gas), 1.0);
            }
        }
    }

    /// The change of what enters through walls and other sides where no sweep has gone before.
    fn set_inflows(&mut self, scheme: &Scheme, field: &Field, given: &[f64]) {
        let (kinetics, boundaries) = (&scheme.kinetics, &scheme.boundaries);
        for inlet in self
            .sweeps
            .inlets
            .iter()
            .filter(|inlet| inlet.mirror.is_none())
        {
            let row = self.sweeps.changes.row_mut(inlet.row);
            let (before, after) = (
                &field.cells[inlet.cell].local,
                &self.unknowns.local(given, inlet.cell),
            );
            let mut set_difference = |share: f64, before: &Local, after: &Local| {
                kinetics.kernels.add_target(
                    row,
                    0.0,
                    &Target::maxwellian(after, &kinetics.gas).times(share),
                );
                kinetics.kernels.add_target(
                    row,
                    1.0,
                    &Target::maxwellian(before, &kinetics.gas).times(-share),
                );
            };
            let Ok(index) = boundaries
                .edges
                .binary_search_by_key(&inlet.side.face, |edge| edge.face)
            else {
                set_difference(1.0, before, after);
                continue;
            };
            let edge = &boundaries.edges[index];
            let specular = edge.kind.specular_share();
            let emitted = match edge.kind {
                Boundary::Wall { .. } => {
                    (1.0 - specular) * (given[self.unknowns.edge(index)].exp() - edge.wall_density)
                }
                Boundary::PostShock(_) => {
                    given[self.unknowns.back_pressure()].exp() - boundaries.back_pressure
                }
                _ => 0.0,
            };
            let keep = if let Boundary::Pressure { .. } = edge.kind {
                let [before, after] = [before, after].map(|inside| {
                    boundaries
                        .entering(edge, inside, kinetics)
                        .unwrap_or(*inside)
                });
                set_difference(1.0, &before, &after);
                1.0
            } else if specular > 0.0 {
                let [before, after] = [before, after].map(|inside| Local {
                    velocity: crate::kinetic::reflection::reflect(inside.velocity, edge.normal),
                    ..*inside
                });
                set_difference(specular, &before, &after);
                1.0
            } else {
                0.0
            };
            kinetics.kernels.combine(
                row,
                keep,
                &[(emitted, boundaries.sources.row(edge.boundary))],
            );
        }
    }

    /// Scales the distribution by `factor`, and returns the owned cells' states with the number that had to back off.
    fn take_moments(
        &self,
        scheme: &Scheme,
        field: &mut Field,
        given: &[f64],
        factor: Option<f64>,
    ) -> (Vec<CellState>, usize) {
        let (kinetics, mut repaired) = (&scheme.kinetics, 0);
        let state = |cell: usize| {
            let row = field.distribution.row_mut(cell);
            if let Some(factor) = factor {
                kinetics.kernels.combine(row, factor, &[]);
            }
            let mut state = CellState::of(&kinetics.kernels.moments(row), &kinetics.gas);
            if !state.local.is_physical() && state.conserved.iter().all(|value| value.is_finite()) {
                repaired += 1;
                row.iter_mut().for_each(|value| *value = value.max(0.0));
                let mut local = self.unknowns.local(given, cell);
                local.density *= 0.1;
                kinetics
                    .kernels
                    .add_target(row, 1.0, &Target::maxwellian(&local, &kinetics.gas));
                state = CellState::of(&kinetics.kernels.moments(row), &kinetics.gas);
            }
            state
        };
        ((0..scheme.grid.owned).map(state).collect(), repaired)
    }
}

/// Collective. The integral over the mesh of a value in each cell.
fn total(scheme: &Scheme, value: impl Fn(usize) -> f64) -> f64 {
    let mut sum = [(0..scheme.grid.owned)
        .map(|cell| scheme.grid.volumes[cell] * value(cell))
        .sum()];
    scheme.world.sum(&mut sum);
    sum[0]
}

/// Adds what collisions and the body force do to W.
fn add_sources(
    scheme: &Scheme,
    cells: &[CellState],
    collisions: &[Collisions],
    residuals: &mut [Conserved],
) {
    let kinetics = &scheme.kinetics;
    for ((residual, CellState { local, .. }), collisions) in
        residuals.iter_mut().zip(cells).zip(collisions)
    {
        residual[ROTATION] += rotational_heating(local, collisions, kinetics);
        anderson::add_scaled(
            &mut residual[MOMENTUM..],
            local.density,
            &kinetics.acceleration,
        );
        residual[ENERGY] += local.density * dot(local.velocity, kinetics.acceleration);
    }
}
