//! Making a finer or a larger mesh out of any other, with the same boundaries and no hanging nodes.

mod bulges;
mod edges;
mod extrude;
mod pieces;
mod skeleton;
mod subdivide;
#[cfg(test)]
mod tests;

mod triangles;

pub use edges::EdgeClasses;
pub use skeleton::Skeleton;
