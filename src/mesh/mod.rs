//! Meshes of 0 to 3 dimensions: generators, readers and geometry.

mod assemble;
mod cells;
mod generate;
mod geometry;
mod lattice;
mod layers;
mod locate;
mod nearest;
mod periodic;
mod plates;
pub mod read;
mod refine;
mod revolve;
mod shape;
mod symmetry;
#[cfg(test)]
pub mod tests;

pub use assemble::{SideKey, key};
pub use cells::{Beyond, Cell, Face, MOST_CELLS, Mesh, memory_needed};
pub use generate::{Axis, Body, Generator, Invalid, Parameter, Portion};
pub use geometry::{Extent, bounds, describe, longest_side};
pub use lattice::CellBlock;
pub use locate::{Locator, STENCIL_LAYERS};
pub use nearest::Nearest;
pub use read::read;
pub use refine::{EdgeClasses, Skeleton};
pub use shape::Shape;
pub use symmetry::{MeshedBody, Mirrors};
