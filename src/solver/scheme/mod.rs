//! The discrete operator that the transient and the steady driver share: the UGKS flux and its divergence.

mod axisymmetry;
mod boundaries;
mod composition;
mod ghosts;
pub mod limiter;
mod masks;
mod order;
mod outflow;
mod pass;
pub mod sources;

pub use axisymmetry::{hoop_model, yield_to_turning};
pub use outflow::CellOutflow;

use super::boundary::{Inflow, Role};
use super::cells::Solution;
use super::geometry::{Continuation, Grid, Outline};
use super::kinetics::{Component, Kinetics};
use super::setup::{Packing, Plan, Problem};
use crate::gas::GasModel;
use crate::kinetic::correction::ROUND_OFF;
use crate::kinetic::count::{Count, Several, Single};
use crate::kinetic::kernels::kernels;
use crate::kinetic::simd::InstructionSet;
use crate::parallel::{Part, World};
use boundaries::Boundaries;
use pass::{FluxPass, PassFaces};

pub struct Scheme {
    pub world: World,
    pub simd: InstructionSet,
    pub kinetics: Kinetics,
    pub grid: Grid,
    pub boundaries: Boundaries,
    pub pass: FluxPass,
}

impl Scheme {
    /// Collective.
    pub fn new(
        problem: &Problem,
        plan: &Plan,
        part: &Part,
        world: &World,
        simd: InstructionSet,
    ) -> Scheme {
        let component = |(species, gas): (usize, &GasModel)| Component {
            gas: *gas,
            mass: problem.mixture.masses[species],
            set: plan.sets[species].clone(),
            kernels: kernels(&plan.sets[species], gas.modes(), simd),
            // A steady flow takes W from f, and a slow one is driven by less than the round-off of a time step.
            negligible: if plan.steady { 0.0 } else { ROUND_OFF },
            is_packed: plan.packing.is_some(),
        };
        let kinetics = Kinetics {
            mixture: problem.mixture.clone(),
            components: problem
                .mixture
                .species
                .iter()
                .enumerate()
                .map(component)
                .collect(),
            nominal: problem.gas,
            abundances: plan.abundances.clone(),
            acceleration: problem.acceleration,
            steady: plan.steady,
            is_rarefied: plan.is_rarefied,
            stream_mach: problem.stream_mach(),
            size: plan.size,
            wall_temperatures: plan.wall_temperatures,
        };
        if let Some(Packing { base: Some(state) }) = plan.packing {
            for (a, component) in kinetics.components.iter().enumerate() {
                let mut base = component.rows(1);
                component.set_maxwellian(base.all_mut(), &state.species(&problem.mixture, a));
                component.kernels.set_base(base.all());
            }
        }
        let continuations = problem.kinds().map(|kind| match (kind.role, kind.inflow) {
            (Role::Symmetry, _) => Continuation::Mirrored,
            (_, Inflow::Own) => Continuation::Constant,
            _ => Continuation::Unknown,
        });
        let outline = Outline {
            continuations: continuations.collect(),
            mirrors: &plan.mirrors,
            flats: &plan.flats,
            fastest: plan
                .sets
                .iter()
                .flat_map(|set| set.extreme_nodes())
                .collect(),
            is_axisymmetric: plan.is_axisymmetric(),
        };
        let grid = Grid::new(part, &outline);
        Scheme {
            world: world.clone(),
            simd,
            boundaries: Boundaries::new(problem, plan, &grid, &kinetics),
            pass: FluxPass::new(&grid, &kinetics, part, world),
            kinetics,
            grid,
        }
    }

    /// Collective. `collect` gets the outflow and the distribution of each species of each owned cell. It may overwrite the second.
    pub fn sum_fluxes(
        &mut self,
        solution: &mut Solution,
        collect: impl FnMut(&Kinetics, &[CellOutflow], &mut [&mut [f64]]),
    ) {
        match self.kinetics.is_mixture() {
            true => self.run_pass::<Several>(solution, PassFaces::All, collect),
            false => self.run_pass::<Single>(solution, PassFaces::All, collect),
        }
    }

    /// Collective. Brings the fluxes through the boundaries up to date, and the states of the ghosts.
    pub fn update_boundaries(&mut self, solution: &mut Solution) {
        self.run_pass::<Several>(solution, PassFaces::Boundaries, |_, _, _| {});
    }

    fn run_pass<N: Count>(
        &mut self,
        solution: &mut Solution,
        faces: PassFaces,
        collect: impl FnMut(&Kinetics, &[CellOutflow], &mut [&mut [f64]]),
    ) {
        let (grid, kinetics) = (&self.grid, &self.kinetics);
        (self.pass).run::<N>(
            grid,
            kinetics,
            &mut self.boundaries,
            solution,
            faces,
            collect,
        );
    }

    /// The least centring of an owned cell's faces in the last pass.
    pub fn centring(&self, cell: usize) -> f64 {
        self.pass.centring(&self.grid, cell)
    }
}
