//! The few figures of a mesh that depend on all its cells.

use super::slab::Slab;
use super::world::World;
use crate::mesh::{Beyond, Extent, Face, Mesh, longest_side};
use crate::vector::{Vector, cross, dot, norm};

/// It has the same bits however the mesh is spread over ranks.
#[derive(Clone, Debug)]
pub struct Census {
    pub cells: usize,
    pub bounds: [Vector; 2],
    pub volume: f64,
    /// The least of any cell's volume over its largest face.
    pub narrowest: f64,
    /// The greatest second largest component of any face's normal: zero if all lie along axes.
    pub skew: f64,
    /// Along the normal of each face of the first cell. The mesh can be an extrusion along no other direction.
    pub extrusions: Vec<Extrusion>,
}

/// How nearly a mesh is a straight extrusion.
#[derive(Clone, Debug)]
pub struct Extrusion {
    pub direction: Vector,
    /// The sine of the greatest angle by which a face fails to lie either along the direction or across it.
    pub tilt: f64,
    /// Whether a face between cells lies across it.
    pub has_layers: bool,
}

impl Census {
    /// Of the mesh that has this hull.
    pub fn extent(&self, hull: &Mesh) -> Extent {
        Extent {
            length: longest_side(self.bounds),
            volume: self.volume,
            areas: hull.areas(),
        }
    }
}

impl Slab {
    /// Collective.
    pub fn census(&self, world: &World) -> Census {
        let own = &self.own;
        let sides = Vec::from_iter(own.cells.iter().flat_map(|cell| &cell.faces).copied());
        let areas = self.faces.ask(world, &sides, |face| own.faces[face].area);
        let mut areas = areas.into_iter();
        let widths = own
            .cells
            .iter()
            .map(|cell| cell.volume / areas.by_ref().take(cell.faces.len()).fold(0.0, f64::max));
        let mut narrowest = [widths.fold(f64::MAX, f64::min)];
        world.min(&mut narrowest);

        let greatest = |of: &dyn Fn(&Face) -> f64| {
            let mut greatest = [own.faces.iter().map(of).fold(0.0, f64::max)];
            world.max(&mut greatest);
            greatest[0]
        };
        let first = own.faces.iter().take_while(|face| face.owner == 0);
        let directions = world.all_gather(&Vec::from_iter(first.map(|face| face.normal)));
        let along = |direction: Vector| {
            let cosine = |face: &Face| dot(face.normal, direction).abs();
            let is_inner = |face: &Face| matches!(face.beyond, Beyond::Cell(_));
            Extrusion {
                direction,
                tilt: greatest(&|face| cosine(face).min(norm(cross(face.normal, direction)))),
                has_layers: greatest(&|face| f64::from(is_inner(face)) * cosine(face)) > 0.5,
            }
        };
        Census {
            cells: self.cells.total(),
            bounds: self.bounds(world),
            volume: world.ordered_sums(own.cells.iter().map(|cell| [cell.volume]))[0],
            narrowest: narrowest[0],
            skew: greatest(&|face| {
                let [x, y, z] = face.normal.map(f64::abs);
                x.min(y).max(x.max(y).min(z))
            }),
            extrusions: directions.into_iter().map(along).collect(),
        }
    }
}
