//! The `[mesh]` table, and the mesh that it asks for, in reference lengths.

use super::boundaries;
use super::memory::{self, Machine};
use super::mistakes::Mistakes;
use super::tree::Node;
use crate::mesh::{self, Axis, Body, Generator, Mesh, Portion};
use std::path::PathBuf;

/// A mesh of more cells takes a noticeable time to make.
const QUICKLY_MADE: f64 = 1e5;
const MINIATURE_CELLS: usize = 16;

pub enum Request {
    Generated(Generator),
    File { path: PathBuf, scale: f64 },
}

/// None after a mistake.
pub fn request(
    table: &mut Node,
    length: f64,
    machine: &Machine,
    mistakes: &mut Mistakes,
) -> Option<Request> {
    let generator = match table.text("kind") {
        _ if !table.is_valid() => return None,
        "file" => {
            return Some(Request::File {
                path: table.text("file").into(),
                scale: table.number("scale") / length,
            });
        }
        "box" => Generator::Box {
            axes: axes(table, length, mistakes)?,
            triangles: table.flag("triangles"),
        },
        "cylinder" => Generator::Cylinder(body(table, length, mistakes)?),
        "sphere" => Generator::Sphere(body(table, length, mistakes)?),
        _ => Generator::Point,
    };
    if let Err(reason) = machine.admit(&memory::of_mesh(generator.cells(), generator.dimensions()))
    {
        mistakes.add(table.at("cells"), reason);
        return None;
    }
    let invalid = generator.mistakes();
    invalid
        .iter()
        .for_each(|invalid| mistakes.add(table.at(invalid.key), &invalid.reason));
    invalid.is_empty().then_some(Request::Generated(generator))
}

fn axes(table: &mut Node, length: f64, mistakes: &mut Mistakes) -> Option<Vec<Axis>> {
    table.fill("stretch", &[1.0][..]);
    let [min, max, cells, mut stretch] =
        ["min", "max", "cells", "stretch"].map(|name| table.numbers(name));
    let dimensions = if min.len() == max.len() {
        min.len()
    } else {
        cells.len()
    };
    if stretch.len() == 1 {
        stretch = stretch.repeat(dimensions);
    }
    let before = mistakes.count();
    for (name, list) in [
        ("min", &min),
        ("max", &max),
        ("cells", &cells),
        ("stretch", &stretch),
    ] {
        if list.len() != dimensions {
            let message = format!(
                "has {} entries, but the box has {dimensions} axes by its other keys",
                list.len()
            );
            mistakes.add(table.at(name), message);
        }
    }
    let axis = |index: usize| Axis {
        min: min[index] / length,
        max: max[index] / length,
        cells: cells[index] as usize,
        stretch: stretch[index],
    };
    (mistakes.count() == before).then(|| (0..dimensions).map(axis).collect())
}

fn body(table: &Node, length: f64, mistakes: &mut Mistakes) -> Option<Body> {
    let [around, outward] = table.numbers("cells")[..] else {
        mistakes.add(
            table.at("cells"),
            "must have two entries, [around, outward]",
        );
        return None;
    };
    Some(Body {
        radius: table.number("radius") / length,
        outer_radius: table.number("outer_radius") / length,
        around: around as usize,
        outward: outward as usize,
        first_cell: table
            .optional("first_cell")
            .map(|thickness| thickness / length),
        portion: match (table.flag("quarter"), table.flag("half")) {
            (true, _) => Portion::Quarter,
            (_, true) => Portion::Half,
            _ => Portion::Whole,
        },
        triangles: table.flag("triangles"),
    })
}

impl Request {
    /// For a large generated mesh: one of the same shape with few cells, and the cells of the whole.
    pub fn miniature(&self) -> Option<(Request, f64)> {
        let Request::Generated(whole) = self else {
            return None;
        };
        let mut small = whole.clone();
        match &mut small {
            Generator::Point => {}
            Generator::Box { axes, .. } => {
                for axis in axes {
                    (axis.cells, axis.stretch) = (axis.cells.min(MINIATURE_CELLS), 1.0);
                }
            }
            Generator::Cylinder(body) | Generator::Sphere(body) => {
                (body.around, body.outward, body.first_cell) =
                    (MINIATURE_CELLS, MINIATURE_CELLS, None);
            }
        }
        (whole.cells() > QUICKLY_MADE).then(|| (Request::Generated(small), whole.cells()))
    }

    /// The mesh with its periodic boundaries joined; none if it could not be made.
    pub fn build(
        &self,
        case: &mut Node,
        machine: &Machine,
        mistakes: &mut Mistakes,
    ) -> Option<Mesh> {
        let made = match self {
            Request::Generated(generator) => generator
                .generate()
                .map_err(|invalid| (invalid.key, invalid.reason)),
            Request::File { path, scale } => {
                mesh::read(path, *scale, machine.for_one_rank() as u64)
                    .map_err(|reason| ("file", reason))
            }
        };
        let mut mesh = made
            .map_err(|(key, reason)| mistakes.add(case.at("mesh").at(key), reason))
            .ok()?;
        let tables = case.table("boundary");
        for [one, other] in boundaries::match_names(tables, &mesh.boundaries, mistakes) {
            if let Err(reason) = mesh.join_periodic(one, other) {
                mistakes.add(tables.at(&mesh.boundaries[one]), reason);
            }
        }
        Some(mesh)
    }
}
