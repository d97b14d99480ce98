//! The shapes of cells, and how their nodes make their sides.

use serde::{Deserialize, Serialize};

/// A cell's shape. Its nodes are in Gmsh's order, which is also that of VTK 9.7.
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

impl Shape {
    pub const ALL: [Shape; 8] = [
        Shape::Point,
        Shape::Line,
        Shape::Triangle,
        Shape::Quadrilateral,
        Shape::Tetrahedron,
        Shape::Hexahedron,
        Shape::Prism,
        Shape::Pyramid,
    ];

    pub fn dimensions(self) -> usize {
        match self {
            Shape::Point => 0,
            Shape::Line => 1,
            Shape::Triangle | Shape::Quadrilateral => 2,
            _ => 3,
        }
    }

    /// Whether such a cell may take its gradient from its neighbours' neighbours too. A prism does in an extrusion.
    pub fn has_wide_stencil(self) -> bool {
        matches!(self, Shape::Triangle | Shape::Tetrahedron | Shape::Prism)
    }

    pub fn nodes(self) -> usize {
        self.mirrored().len()
    }

    /// The number that VTK and SU2 give this shape.
    pub fn vtk_type(self) -> u8 {
        [1, 3, 5, 9, 10, 12, 13, 14][self as usize]
    }

    pub fn from_vtk(number: u64) -> Option<Shape> {
        (Shape::ALL.into_iter()).find(|shape| u64::from(shape.vtk_type()) == number)
    }

    /// The shape and the count of nodes of a format's `kind` of element. `types` has each shape's kinds and counts.
    pub(super) fn among<T: PartialEq>(
        types: &[(Shape, &[(T, usize)])],
        kind: T,
    ) -> Option<(Shape, usize)> {
        types.iter().find_map(|&(shape, kinds)| {
            let (_, count) = kinds.iter().find(|(own, _)| *own == kind)?;
            Some((shape, *count))
        })
    }

    /// Those of a solid, whose two sides at an edge run along it in opposite ways.
    pub fn edges(self) -> impl Iterator<Item = [usize; 2]> {
        let sides = self.sides().iter().filter(|side| side.len() > 2);
        let around = |side: &'static [usize]| side.iter().zip(side.iter().cycle().skip(1));
        (sides.flat_map(move |side| around(side))).filter_map(|(&a, &b)| (a < b).then_some([a, b]))
    }

    /// The nodes of each side, anticlockwise as seen from outside.
    #[rustfmt::skip]
    pub(super) fn sides(self) -> &'static [&'static [usize]] {
        match self {
            Shape::Point => &[],
            Shape::Line => &[&[0], &[1]],
            Shape::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
            Shape::Quadrilateral => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            Shape::Tetrahedron => &[&[0, 1, 3], &[1, 2, 3], &[2, 0, 3], &[0, 2, 1]],
            Shape::Hexahedron => &[
                &[0, 4, 7, 3], &[1, 2, 6, 5], &[0, 1, 5, 4], &[3, 7, 6, 2], &[0, 3, 2, 1], &[4, 5, 6, 7],
            ],
            Shape::Prism => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            Shape::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
        }
    }

    /// The order of nodes that turns a cell inside out.
    pub fn mirrored(self) -> &'static [usize] {
        match self {
            Shape::Point => &[0],
            Shape::Line => &[1, 0],
            Shape::Triangle => &[0, 2, 1],
            Shape::Quadrilateral => &[0, 3, 2, 1],
            Shape::Tetrahedron => &[0, 2, 1, 3],
            Shape::Hexahedron => &[0, 3, 2, 1, 4, 7, 6, 5],
            Shape::Prism => &[0, 2, 1, 3, 5, 4],
            Shape::Pyramid => &[0, 3, 2, 1, 4],
        }
    }
}
