//! The far field and the sizes of cells that suit a flow. Lengths are in the unit of the `BodyShape`.

use crate::mesh::longest_side;
use crate::vector::{Vector, sub};

/// The cells on a whole body: edges in 2-D, and triangles in 3-D.
const WALL_CELLS: [f64; 2] = [100.0, 1400.0];
/// How much larger the cells are for each unit of distance from the wall, in 2-D and 3-D.
const GROWTH: [f64; 2] = [0.2, 0.4];
/// The first layer over the thickness of the boundary layer.
const FIRST_LAYER: f64 = 0.05;
/// A point within this share of the far field's size lies on it.
const ON_SIDE: f64 = 1e-10;

/// The flow that a mesh is made for, and what the user has chosen.
#[derive(Clone, Copy, Debug, Default)]
pub struct Wishes {
    pub free_path: f64,
    /// The stream's velocity over the speed of sound.
    pub mach: Vector,
    pub cell_size: Option<f64>,
    pub first_cell: Option<f64>,
    pub margin: Option<f64>,
}

/// What the sizes depend on in a body.
#[derive(Clone, Copy, Debug)]
pub struct Proportions {
    /// Of the mesh.
    pub dimensions: usize,
    pub is_axisymmetric: bool,
    /// The planes of symmetry: none, y = 0, or also z = 0.
    pub cuts: usize,
    /// Of the whole body, with its mirror images, as are the next.
    pub bounds: [Vector; 2],
    /// Its perimeter or its area.
    pub wall: f64,
    /// The width of a 2-D body across x, or that of a disc with the frontal area of a 3-D one.
    pub width: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Sizes {
    /// The largest edge on the wall.
    pub wall: f64,
    pub first: f64,
    pub growth: f64,
    /// The body's size across the stream.
    pub girth: f64,
    pub field: FarField,
}

/// The box that holds the gas.
#[derive(Clone, Copy, Debug)]
pub struct FarField {
    pub bounds: [Vector; 2],
    pub dimensions: usize,
    pub cuts: usize,
}

/// In the order of a mesh's boundaries.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Border {
    Wall,
    Far,
    Symmetry,
}

impl FarField {
    /// The sides of the box in which all these points lie, each as an axis and an end of it.
    pub fn sides(&self, points: &[Vector]) -> impl Iterator<Item = (usize, usize)> {
        let near = ON_SIDE * longest_side(self.bounds);
        let all = (0..self.dimensions).flat_map(|axis| [(axis, 0), (axis, 1)]);
        all.filter(move |&(axis, end)| {
            (points.iter()).all(|point| (point[axis] - self.bounds[end][axis]).abs() < near)
        })
    }

    pub fn border(&self, corners: &[Vector]) -> Border {
        match self.sides(corners).next() {
            None => Border::Wall,
            Some((axis, 0)) if (1..=self.cuts).contains(&axis) => Border::Symmetry,
            Some(_) => Border::Far,
        }
    }
}

impl Sizes {
    /// `coarseness` multiplies the size of the cells, unless the user has chosen that.
    pub fn new(body: &Proportions, wishes: &Wishes, coarseness: f64) -> Sizes {
        let kind = body.dimensions - 2;
        let mach = crate::vector::norm(wishes.mach);
        let along = wishes.mach.map(|part| part / mach.max(f64::MIN_POSITIVE));
        let (extents, length) = (
            sub(body.bounds[1], body.bounds[0]),
            longest_side(body.bounds),
        );
        let across = |axis: usize| extents[axis] * (1.0 - along[axis].powi(2)).max(0.0).sqrt();
        let girth = (0..3).map(across).fold(0.3 * length, f64::max);
        let knudsen = wishes.free_path / girth;

        let usual = match body.dimensions {
            2 => body.wall / WALL_CELLS[kind],
            _ => (body.wall / WALL_CELLS[kind] / 0.75_f64.sqrt() * 2.0).sqrt(),
        };
        let wall = wishes.cell_size.unwrap_or(coarseness * usual);
        // The boundary layer thins with the root of the Reynolds number, which is about Ma/Kn.
        let first = coarseness * FIRST_LAYER * girth * (knudsen / (1.0 + mach)).sqrt();

        let is_plane = body.dimensions == 2 && !body.is_axisymmetric;
        let [ahead, aside, behind] = match wishes.margin {
            Some(margin) => [margin; 3],
            None => margins(mach, knudsen, is_plane).map(|margin| margin * girth),
        };
        let mut bounds = body.bounds;
        // So that cutting the body out of the box, which rounds coordinates, leaves its sides where they are.
        let rounded = |x: f64, way: fn(f64) -> f64| way(64.0 * x) / 64.0;
        for (axis, part) in along.into_iter().enumerate().take(body.dimensions) {
            let ends = if part > 0.0 {
                [ahead, behind]
            } else {
                [behind, ahead]
            };
            let [low, high] = ends.map(|end| aside + part * part * (end - aside));
            let is_cut = (1..=body.cuts).contains(&axis);
            bounds[0][axis] = if is_cut {
                0.0
            } else {
                rounded(bounds[0][axis] - low, f64::floor)
            };
            bounds[1][axis] = rounded(bounds[1][axis] + high, f64::ceil);
        }
        Sizes {
            wall,
            first: wishes.first_cell.unwrap_or(first),
            growth: (GROWTH[kind] * (wall / usual).sqrt()).min(0.8),
            girth,
            field: FarField {
                bounds,
                dimensions: body.dimensions,
                cuts: body.cuts,
            },
        }
    }

    /// The heights of the wall layers' tops. Each layer is `ratio` times as thick as the last, and at most `thickest`.
    pub fn layers(first: f64, ratio: f64, thickest: f64) -> Vec<f64> {
        let thicknesses = std::iter::successors(Some(first), |last| Some(last * ratio));
        let add = |sum: &mut f64, thickness| {
            *sum += thickness;
            (thickness <= thickest).then_some(*sum)
        };
        thicknesses.scan(0.0, add).collect()
    }
}

/// The distances to the far field ahead of a body, beside it and behind it, in girths.
fn margins(mach: f64, knudsen: f64, is_plane: bool) -> [f64; 3] {
    // A disturbance fades more slowly in plane flow.
    let reach = if is_plane { 3.0 } else { 1.0 };
    let subsonic = 20.0 * reach;
    // A bow shock stands off by a distance that goes as 1/(Ma² − 1), and reflected molecules fly some free paths.
    let shock = reach * (0.5 + 2.0 / (mach * mach - 1.0).max(0.0));
    let ahead = (1.0 + shock + (8.0 * knudsen).min(4.0 * reach)).min(subsonic);
    // What collisions add to the loads falls as 1/Kn, and so does what a near far field takes from that.
    let nearer = 1.0 + knudsen / 30.0;
    [ahead, ahead + 1.0, ahead + 2.0].map(|margin| (margin / nearer).max(1.0))
}
