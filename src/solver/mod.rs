//! The unified gas-kinetic scheme (Xu and Huang, J. Comput. Phys. 229, 7747, 2010), and the drivers that use it.
//! docs/contributing.md describes the layers.

pub mod boundary;
mod cells;
mod checks;
mod diagnostics;
mod face;
mod fields;
mod flow;
mod geometry;
mod kinetics;
mod memory;
pub mod particles;
mod results;
mod scheme;
mod setup;
mod stacks;
mod state;
mod steady;
mod storage;
#[cfg(test)]
mod tests;
mod transient;

pub use boundary::Boundary;
pub use checks::{Diffusion, Doubt};
pub use flow::{Flow, start};
pub use results::{
    BoundaryTotal, CellFields, Distribution, Divergence, FaceFlux, Fields, Recollection, Residuals,
    SpeciesFields, Timings,
};
pub use setup::{
    DEFAULT_CFL, DEFAULT_TOLERANCE, Driver, Duration, Initial, Plan, Problem, Refusal,
};
pub use state::{Guess, HIGHEST_SPEED, State, WIDEST_TEMPERATURE_RATIO};
