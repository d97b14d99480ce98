//! Meshes of 0 to 3 dimensions: generators, readers and geometry.

use crate::vector::Vector;
use serde::{Deserialize, Serialize};

/// A cell's shape. Its nodes are in VTK's order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Shape {
    Point,
    Line,
    Triangle,
    Quadrilateral,
    Tetrahedron,
    Hexahedron,
    Prism,
    Pyramid,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Cell {
    /// The centroid.
    pub centre: Vector,
    /// Length in 1-D, area in 2-D; 1 for the point.
    pub volume: f64,
    /// The cell's faces, in an order that no partition changes.
    pub faces: Vec<u32>,
}

/// What lies on the far side of a face from its owner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum Beyond {
    Cell(u32),
    /// An index into the mesh's boundary names.
    Boundary(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Face {
    pub owner: u32,
    pub beyond: Beyond,
    /// Of unit length, out of the owner.
    pub normal: Vector,
    /// 1 in 1-D, a length in 2-D.
    pub area: f64,
    /// The centroid, on the owner's side.
    pub centre: Vector,
    /// Added to the far cell's centre, it puts that cell beside the owner: zero unless the face is periodic.
    /// A periodic face may have one cell on both sides; that cell then lists it twice, first as the owner.
    pub shift: Vector,
}

/// A whole mesh, with its cells in the order of its file or generator.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    pub dimensions: usize,
    pub points: Vec<Vector>,
    pub shapes: Vec<Shape>,
    /// Cell `i` has the nodes `nodes[node_offsets[i]..node_offsets[i + 1]]`.
    pub node_offsets: Vec<usize>,
    pub nodes: Vec<u32>,
    pub cells: Vec<Cell>,
    pub faces: Vec<Face>,
    /// Periodic boundaries keep their names here, but have no faces once they are joined.
    pub boundaries: Vec<String>,
}
