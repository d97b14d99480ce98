//! The unified gas-kinetic scheme: reconstruction, face flux, boundaries, and the transient and steady drivers.

pub mod particles;
mod problem;
mod results;

pub use problem::{Boundary, Driver, Initial, Problem, State};
pub use results::{
    BoundaryTotal, CellFields, Distribution, Divergence, FaceFlux, Residuals, Timings,
};

use crate::mesh::Mesh;
use crate::parallel::{Part, World};
use serde::{Deserialize, Serialize};

/// The tolerance of a steady run that names none.
pub const DEFAULT_TOLERANCE: f64 = 1e-5;
pub const DEFAULT_CFL: f64 = 0.8;

/// The choices that need the whole mesh. The root rank makes them and broadcasts the result.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Plan {}

/// Why a problem cannot be solved as it is posed.
#[derive(Clone, Debug, PartialEq)]
pub enum Refusal {
    Velocities(String),
    Boundary { index: usize, reason: String },
}

impl Plan {
    pub fn new(_problem: &Problem, _mesh: &Mesh) -> Result<Plan, Refusal> {
        todo!()
    }

    /// Resolved velocity components: 1, 2 or 3.
    pub fn components(&self) -> usize {
        todo!()
    }

    pub fn velocity_nodes(&self) -> usize {
        todo!()
    }

    /// The velocity set in a few words.
    pub fn description(&self) -> String {
        todo!()
    }

    /// The memory that the solver needs for each cell of a rank, ghosts included.
    pub fn bytes_per_cell(&self) -> usize {
        todo!()
    }

    /// Equal for two plans if and only if one can take the other's stored state.
    pub fn fingerprint(&self) -> u64 {
        todo!()
    }
}

/// A flow on this rank's part of the mesh. A method is collective where it says so.
pub trait Flow {
    /// Collective. The longest step at this CFL number; in 0-D, a step that resolves the relaxation.
    fn time_step(&mut self, cfl: f64) -> f64;
    /// Collective. One step of a transient problem. After an error `fields` gives the last good state.
    fn step(&mut self, time_step: f64) -> Result<Residuals, Divergence>;
    /// Collective. One iteration of a steady problem. After an error `fields` gives the last good state.
    fn iterate(&mut self) -> Result<Residuals, Divergence>;
    /// Collective. One for each owned cell.
    fn fields(&mut self) -> Vec<CellFields>;
    /// The boundary faces of owned cells, as of the last step or iteration.
    fn face_fluxes(&self) -> Vec<FaceFlux>;
    /// Collective. One for each boundary name, the same bits on any rank count.
    fn boundary_totals(&self) -> Vec<BoundaryTotal>;
    fn distribution(&self, owned_cell: usize) -> Distribution;
    /// Collective. What the user should know about the solution as it now stands.
    fn warnings(&mut self) -> Vec<String>;
    /// The numbers that make up one cell's stored state. Nothing else is needed to go on from it.
    fn state_width(&self) -> usize;
    fn store(&self, owned_cell: usize, state: &mut [f64]);
    /// To be called for every owned cell, before the first step or iteration.
    fn restore(&mut self, owned_cell: usize, state: &[f64]);
    fn timings(&self) -> Timings;
    fn simd(&self) -> &'static str;
}

/// Collective. Sets up the flow in its initial state.
pub fn start(_problem: &Problem, _plan: &Plan, _part: &Part, _world: &World) -> Box<dyn Flow> {
    todo!()
}
