//! A flow on one rank's part of the mesh: its start and its drivers.

use super::cells::{CellState, Cells, Solution};
use super::checks::{Checks, Doubt};
use super::diagnostics;
use super::fields;
use super::kinetics::Component;
use super::results::*;
use super::scheme::Scheme;
use super::setup::{DEFAULT_CFL, Driver, Initial, Plan, Problem};
use super::state::Guess;
use super::steady::{Control, Steady};
use super::storage::Storage;
use super::transient::{Transient, longest_step};
use crate::kinetic::layout::function_names;
use crate::kinetic::moments::Moments;
use crate::kinetic::rows::Rows;
use crate::kinetic::simd::InstructionSet;
use crate::parallel::{Halo, Part, Stopwatch, World};

/// A flow on this rank's part of the mesh. A method is collective where it says so.
pub trait Flow {
    /// Collective. The longest step at this CFL number; in 0-D, a step that resolves the relaxation.
    fn time_step(&mut self, cfl: f64) -> f64;
    /// Tells a transient flow the time that it has reached, on which its walls may depend.
    fn set_time(&mut self, _time: f64) {}
    /// Collective. One step of a transient problem. After an error `fields` gives the last good state.
    fn step(&mut self, time_step: f64) -> Result<Residuals, Divergence>;
    /// Collective. One iteration of a steady problem. After an error `fields` gives the last good state.
    fn iterate(&mut self) -> Result<Residuals, Divergence>;
    /// Collective. It also brings the fluxes through the boundaries up to the present state.
    fn fields(&mut self) -> Fields;
    /// The boundary faces of owned cells, as of the last step or iteration.
    fn face_fluxes(&self) -> Vec<FaceFlux>;
    /// Collective. One for each boundary name, the same bits on any rank count.
    fn boundary_totals(&self) -> Vec<BoundaryTotal>;
    /// One for each species.
    fn distribution(&self, owned_cell: usize) -> Vec<Distribution>;
    /// Collective. What the user should know about the solution as it now stands.
    fn warnings(&mut self) -> Vec<String>;
    /// Collective. What a steady answer finds wrong with itself.
    fn doubts(&self) -> Vec<Doubt> {
        Vec::new()
    }
    /// The numbers that make up one cell's stored state. Nothing else is needed to go on from it.
    fn state_width(&self) -> usize;
    fn store(&self, owned_cell: usize, state: &mut [f64]);
    /// To be called for every owned cell, before the first step or iteration.
    fn restore(&mut self, owned_cell: usize, state: &[f64]);
    /// Collective, as is `recall`, which may follow `restore`.
    fn recollect(&mut self) -> Option<Recollection> {
        None
    }
    fn recall(&mut self, _recollection: &Recollection) {}
    /// Gives a fresh steady flow a guess for each owned cell. It changes the way to the answer, and not the answer.
    fn suggest(&mut self, _guesses: &[Guess]) {}
    fn timings(&self) -> Timings;
    fn simd(&self) -> &'static str;
}

/// Names the widest instruction set to use.
const SIMD_VARIABLE: &str = "UGKS_SIMD";

enum Advance {
    Transient(Transient),
    Steady(Box<Steady>),
}

struct Solver {
    scheme: Scheme,
    solution: Solution,
    advance: Advance,
    checks: Checks,
    control: Control,
    state_halo: Halo,
    storage: Storage,
    time: f64,
    boundary_count: usize,
    reference_pressure: f64,
    automatic: bool,
    simd: InstructionSet,
    /// Whether the solution holds a distribution; a failed step leaves only the macroscopic state.
    whole: bool,
    /// In steps and iterations.
    worked_seconds: f64,
    waited_seconds: f64,
}

/// Collective. Sets up the flow in its initial state.
pub fn start(problem: &Problem, plan: &Plan, part: &Part, world: &World) -> Box<dyn Flow> {
    let simd = common_instruction_set(world);
    let mut scheme = Scheme::new(problem, plan, part, world, simd);
    let solution = initial_solution(problem, plan, part, &scheme);
    let advance = match problem.driver {
        Driver::Transient => Advance::Transient(Transient::new(&scheme)),
        Driver::Steady => Advance::Steady(Box::new(Steady::new(
            problem,
            plan,
            part,
            &mut scheme,
            &solution,
        ))),
    };
    Box::new(Solver {
        storage: Storage::new(&scheme.kinetics),
        scheme,
        solution,
        advance,
        checks: Checks::new(problem, plan),
        control: Control::default(),
        state_halo: Halo::inner(world, part),
        time: 0.0,
        boundary_count: problem.boundaries.len(),
        reference_pressure: problem.reference.pressure(),
        automatic: plan.automatic,
        simd,
        whole: true,
        worked_seconds: 0.0,
        waited_seconds: 0.0,
    })
}

/// Collective. Rows are laid out by the vectors' width, so all ranks use the narrowest set of any.
fn common_instruction_set(world: &World) -> InstructionSet {
    let mut widest = InstructionSet::Avx512;
    if let Ok(name) = std::env::var(SIMD_VARIABLE) {
        match InstructionSet::ALL
            .into_iter()
            .find(|set| set.name().eq_ignore_ascii_case(&name))
        {
            Some(set) => widest = set,
            None if world.is_root() => log::warn!(
                "{SIMD_VARIABLE}={name:?} is ignored: use avx512, avx2, neon or portable"
            ),
            None => {}
        }
    }
    let mut index = [f64::from(widest.or_narrower() as u8)];
    world.min(&mut index);
    InstructionSet::ALL[index[0] as usize].or_narrower()
}

fn initial_solution(problem: &Problem, plan: &Plan, part: &Part, scheme: &Scheme) -> Solution {
    let (kinetics, grid) = (&scheme.kinetics, &scheme.grid);
    let mut solution = Solution {
        distributions: kinetics
            .components
            .iter()
            .map(|each| each.stored_rows(grid.owned))
            .collect(),
        cells: Cells::new(grid.cells(), kinetics.count()),
    };
    let given = match &problem.initial {
        Initial::Cells(states) => part.scatter(&scheme.world, states),
        _ => Vec::new(),
    };
    let (mut work, mut before) = (kinetics.rows(2), None);
    for cell in 0..grid.owned {
        let states = match &problem.initial {
            Initial::Mixture(states) => states.as_slice(),
            Initial::Split { at, left, right } => {
                std::slice::from_ref(if grid.centres[cell][0] < *at {
                    left
                } else {
                    right
                })
            }
            Initial::Cells(_) => &given[cell..=cell],
        };
        if before.replace(states) == Some(states) {
            for rows in &mut solution.distributions {
                let [last, own] = rows.pair_mut(cell - 1, cell);
                own.copy_from_slice(last);
            }
            let last = solution.cells.at(cell - 1).0.to_vec();
            solution.cells.at_mut(cell).copy_from_slice(&last);
            continue;
        }
        let start = |(a, component): (usize, &Component)| {
            let (mut moments, [work, sum]) = (Moments::default(), work[a].pair_mut(0, 1));
            sum.fill(0.0);
            for mut prim in states
                .iter()
                .map(|state| state.species(&kinetics.mixture, a))
            {
                prim.density *= plan.level;
                prim.velocity[kinetics.flow_components()..].fill(0.0);
                component.set_maxwellian(work, &prim);
                component.kernels.combine(sum, 1.0, &[(1.0, work)]);
                moments = moments.blend(1.0, &prim.moments(&component.gas), 1.0);
            }
            component
                .kernels
                .copy(sum, solution.distributions[a].row_mut(cell));
            CellState::of(&moments, &component.gas)
        };
        solution.cells.set(
            cell,
            kinetics.components.iter().enumerate().map(start),
            &kinetics.mixture,
        );
    }
    solution
}

fn distribution(component: &Component, row: &[f64]) -> Distribution {
    let (set, layout, mut work) = (
        &component.set,
        component.kernels.layout(),
        component.rows(1),
    );
    let row = component.plain(row, work.all_mut());
    let mut nodes: Vec<usize> = set.real_nodes().collect();
    nodes.sort_by(|&a, &b| {
        set.nodes[a]
            .partial_cmp(&set.nodes[b])
            .unwrap_or(std::cmp::Ordering::Equal)
    });
    let values = |function: usize| {
        nodes
            .iter()
            .map(|&node| row[layout.index(node, function)] / set.weights[node])
            .collect()
    };
    let names = function_names(set.components, component.gas.modes()).into_iter();
    Distribution {
        components: set.components,
        nodes: nodes.iter().map(|&node| set.nodes[node]).collect(),
        weights: nodes.iter().map(|&node| set.weights[node]).collect(),
        functions: names
            .enumerate()
            .map(|(function, name)| (name, values(function)))
            .collect(),
    }
}

impl Solver {
    fn advance(&mut self, time_step: f64) -> Result<Residuals, Divergence> {
        let watch = Stopwatch::start();
        let outcome = match &mut self.advance {
            Advance::Transient(transient) => {
                let Scheme {
                    boundaries, grid, ..
                } = &mut self.scheme;
                boundaries.set_time(grid, self.time + 0.5 * time_step);
                transient.step(&mut self.scheme, &mut self.solution, time_step)
            }
            Advance::Steady(steady) => {
                steady.iterate(&mut self.scheme, &mut self.solution, &mut self.control)
            }
        };
        self.worked_seconds += watch.worked();
        self.waited_seconds += watch.waited();
        self.whole = outcome.is_ok();
        outcome
    }
}

impl Flow for Solver {
    fn time_step(&mut self, cfl: f64) -> f64 {
        cfl * longest_step(&self.scheme, &self.solution)
    }

    fn set_time(&mut self, time: f64) {
        self.time = time;
    }

    fn step(&mut self, time_step: f64) -> Result<Residuals, Divergence> {
        self.advance(time_step)
    }

    fn iterate(&mut self) -> Result<Residuals, Divergence> {
        self.advance(0.0)
    }

    fn fields(&mut self) -> Fields {
        if self.whole {
            match self.advance {
                Advance::Transient(_) => {
                    let half_step = 0.5 * self.time_step(DEFAULT_CFL);
                    self.scheme.pass.half_steps.fill(half_step);
                    self.scheme
                        .boundaries
                        .set_time(&self.scheme.grid, self.time);
                }
                Advance::Steady(_) => self.control.apply(&mut self.scheme),
            }
            self.scheme.update_boundaries(&mut self.solution);
        } else {
            self.solution.cells.fill_ghosts(&mut self.state_halo);
        }
        fields::of_cells(&self.scheme, &self.solution.cells)
    }

    fn face_fluxes(&self) -> Vec<FaceFlux> {
        let fluxes = diagnostics::face_fluxes(&self.scheme, &self.solution.cells);
        fluxes.map(|(.., flux)| flux).collect()
    }

    fn boundary_totals(&self) -> Vec<BoundaryTotal> {
        diagnostics::boundary_totals(
            &self.scheme,
            &self.solution.cells,
            self.boundary_count,
            self.reference_pressure,
        )
    }

    fn distribution(&self, owned_cell: usize) -> Vec<Distribution> {
        let each = self
            .scheme
            .kinetics
            .components
            .iter()
            .zip(&self.solution.distributions);
        each.map(|(component, rows): (_, &Rows)| distribution(component, rows.row(owned_cell)))
            .collect()
    }

    fn warnings(&mut self) -> Vec<String> {
        diagnostics::warnings(&self.scheme, &self.solution, self.automatic)
    }

    fn doubts(&self) -> Vec<Doubt> {
        match &self.advance {
            Advance::Steady(steady) => {
                (self.checks).doubts(&self.scheme, &self.solution.cells, steady.round_off)
            }
            Advance::Transient(_) => Vec::new(),
        }
    }

    fn state_width(&self) -> usize {
        self.storage.width(&self.scheme.kinetics)
    }

    fn store(&self, owned_cell: usize, state: &mut [f64]) {
        let (kinetics, solution) = (&self.scheme.kinetics, &self.solution);
        (self.storage).store(kinetics, (solution, &self.control), owned_cell, state);
    }

    fn restore(&mut self, owned_cell: usize, state: &[f64]) {
        let (kinetics, solution) = (&self.scheme.kinetics, &mut self.solution);
        self.control = self.storage.restore(kinetics, solution, owned_cell, state);
    }

    fn recollect(&mut self) -> Option<Recollection> {
        match &mut self.advance {
            Advance::Steady(steady) => steady.recollect(&self.scheme),
            Advance::Transient(_) => None,
        }
    }

    fn recall(&mut self, recollection: &Recollection) {
        if let Advance::Steady(steady) = &mut self.advance {
            steady.recall(&mut self.scheme, recollection);
        }
    }

    fn suggest(&mut self, guesses: &[Guess]) {
        if let Advance::Steady(steady) = &mut self.advance {
            steady.suggest(guesses, &self.scheme, &mut self.solution);
        }
    }

    fn timings(&self) -> Timings {
        let macroscopic = match &self.advance {
            Advance::Transient(_) => 0.0,
            Advance::Steady(steady) => steady.macroscopic_seconds,
        };
        Timings {
            kernels: self.worked_seconds - macroscopic,
            halo_wait: self.waited_seconds,
            macroscopic,
        }
    }

    fn simd(&self) -> &'static str {
        self.simd.name()
    }
}
