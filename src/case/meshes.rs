//! The `[mesh]` table, and the mesh that it asks for, in reference lengths.

use super::bodies::BodyMesh;
use super::boundaries;
use super::input::Placed;
use super::keys::{BoundaryName, CaseTable, MeshKind, MeshTable};
use super::memory::{self, Machine};
use crate::mesh::{self, Axis, Body, Generator, Invalid, Mesh, Parameter, Portion};
use crate::parallel::{MOST_CELLS_FOR_ONE_RANK, Slab, World};
use serde::{Deserialize, Serialize};
use std::path::Path;
use std::rc::Rc;

/// A smaller file cannot list more than `MOST_CELLS_FOR_ONE_RANK` by much.
const LARGE_FILE_BYTES: u64 = 4 << 20;
const MINIATURE_CELLS: usize = 16;

#[derive(Clone, Serialize, Deserialize)]
pub enum Request {
    Generated(Generator),
    /// Only the root has it.
    Body(#[serde(skip)] Option<Rc<BodyMesh>>),
    /// With the scale of its lengths.
    File(f64),
    /// One that `[accuracy]` has made. Only the root has it.
    Refined(#[serde(skip)] Option<Rc<Mesh>>),
}

/// None after a mistake, and for a body, which has `BodyMesh::plan`. So many ranks are there to make the mesh.
pub fn request(
    table: &mut Placed<MeshTable>,
    length: f64,
    machine: &Machine,
    ranks: usize,
) -> Option<Request> {
    let kind = table.kind.filter(|_| table.node().is_valid())?;
    let generator = match kind {
        MeshKind::File => return Some(Request::File(table.scale.number() / length)),
        MeshKind::Box => Generator::Box {
            axes: axes(table, length)?,
            triangles: table.triangles.unwrap_or(false),
        },
        MeshKind::Cylinder => Generator::Cylinder(body(table, length)?),
        MeshKind::Sphere => Generator::Sphere(body(table, length)?),
        MeshKind::Point => Generator::Point,
        MeshKind::Body => return None,
    };
    let need = memory::of_mesh(generator.cells(), generator.dimensions(), ranks);
    if let Err(reason) = machine.admit(&need) {
        table.cells.refuse(reason);
        return None;
    }
    let invalid = generator.mistakes();
    for invalid in &invalid {
        refuse(table, invalid);
    }
    invalid.is_empty().then_some(Request::Generated(generator))
}

fn refuse(table: &MeshTable, invalid: &Invalid) {
    let reason = &invalid.reason;
    match invalid.parameter {
        Parameter::Cells => table.cells.refuse(reason),
        Parameter::Max => table.max.refuse(reason),
        Parameter::Stretch => table.stretch.refuse(reason),
        Parameter::Radius => table.radius.refuse(reason),
        Parameter::OuterRadius => table.outer_radius.refuse(reason),
        Parameter::FirstCell => table.first_cell.refuse(reason),
        Parameter::Quarter => table.quarter.refuse(reason),
    }
}

fn axes(table: &mut Placed<MeshTable>, length: f64) -> Option<Vec<Axis>> {
    table.stretch.fill(vec![1.0]);
    let entries = [&table.min, &table.max, &table.cells, &table.stretch];
    let [min, max, cells, mut stretch] = entries.map(|entry| entry.numbers().to_vec());
    let dimensions = if min.len() == max.len() {
        min.len()
    } else {
        cells.len()
    };
    if stretch.len() == 1 {
        stretch = stretch.repeat(dimensions);
    }
    let mut agree = true;
    for (entry, list) in entries.into_iter().zip([&min, &max, &cells, &stretch]) {
        let count = list.len();
        if count != dimensions {
            entry.refuse(format!(
                "has {count} entries, but the box has {dimensions} axes by its other keys"
            ));
            agree = false;
        }
    }
    let axis = |index: usize| Axis {
        min: min[index] / length,
        max: max[index] / length,
        cells: cells[index] as usize,
        stretch: stretch[index],
    };
    agree.then(|| (0..dimensions).map(axis).collect())
}

fn body(table: &MeshTable, length: f64) -> Option<Body> {
    let [around, outward] = table.cells.numbers()[..] else {
        let message = "must have two entries, [around, outward]";
        table.cells.refuse(message);
        return None;
    };
    Some(Body {
        radius: table.radius.number() / length,
        outer_radius: table.outer_radius.number() / length,
        around: around as usize,
        outward: outward as usize,
        first_cell: table.first_cell.in_units_of(length),
        portion: match (table.quarter.unwrap_or(false), table.half.unwrap_or(false)) {
            (true, _) => Portion::Quarter,
            (_, true) => Portion::Half,
            _ => Portion::Whole,
        },
        triangles: table.triangles.unwrap_or(false),
    })
}

impl MeshTable {
    pub fn is_axisymmetric(&self) -> bool {
        self.axisymmetric.unwrap_or(false)
    }

    /// `Mesh::space_dimensions`, for ranks that do not hold the mesh. Zero if it could not be made.
    pub fn space_dimensions(&self, of_mesh: usize) -> usize {
        of_mesh + usize::from(self.is_axisymmetric() && of_mesh == 2)
    }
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
        (whole.cells() > MOST_CELLS_FOR_ONE_RANK as f64)
            .then(|| (Request::Generated(small), whole.cells()))
    }

    /// Collective. The mesh with its periodic boundaries joined; none if it could not be made.
    /// The root gives the tables.
    pub fn build(
        &self,
        mut case: Option<&mut CaseTable>,
        machine: &Machine,
        world: &World,
    ) -> Option<Slab> {
        let table = case.as_ref().map(|case| &case.mesh);
        let path = table.map(|table| Path::new(table.file.text()));
        let is_large = world.size() > 1 && world.on_root(|| self.is_large(path));
        if is_large
            && let Some(mut slab) = self.build_together(table.map(|table| &**table), machine, world)
        {
            let fit = |hull: &mut Mesh| {
                let case = case.take().expect("the root gives the tables");
                boundaries::fit(&mut case.boundary, hull);
            };
            slab.join_periodic(fit, world);
            return Some(slab);
        }
        let mesh = case.and_then(|case| self.build_alone(case, machine));
        world
            .on_root(|| mesh.is_some())
            .then(|| Slab::on_root(mesh, world))
    }

    fn is_large(&self, path: Option<&Path>) -> bool {
        match self {
            Request::Generated(generator) => generator.cells() > MOST_CELLS_FOR_ONE_RANK as f64,
            Request::Body(_) | Request::Refined(_) => false,
            Request::File(_) => (path.and_then(|path| path.metadata().ok()))
                .is_some_and(|file| file.is_file() && file.len() > LARGE_FILE_BYTES),
        }
    }

    /// Collective. None for a mesh that is left to the root.
    fn build_together(
        &self,
        table: Option<&MeshTable>,
        machine: &Machine,
        world: &World,
    ) -> Option<Slab> {
        let slab = match self {
            Request::Body(_) | Request::Refined(_) => None,
            Request::Generated(generator) => Slab::generate(generator, world),
            Request::File(scale) => {
                let path = table.map(|table| Path::new(table.file.text()));
                Slab::read(path, *scale, machine.for_all_ranks() as u64, world)
            }
        };
        let slab = slab.filter(|slab| slab.cells.total() > MOST_CELLS_FOR_ONE_RANK)?;
        match world.broadcast(table.map(MeshTable::is_axisymmetric)) {
            true => slab.revolve(world),
            false => Some(slab),
        }
    }

    pub fn build_alone(&self, case: &mut CaseTable, machine: &Machine) -> Option<Mesh> {
        let (table, memory) = (&case.mesh, machine.for_one_rank() as u64);
        let mut mesh = match self {
            Request::Body(body) => body.as_ref()?.build(table, machine),
            Request::Generated(generator) => {
                let need = memory::of_mesh(generator.cells(), generator.dimensions(), 1);
                (machine
                    .admit(&need)
                    .map_err(|reason| table.cells.refuse(reason)))
                .ok()?;
                generator
                    .generate()
                    .map_err(|invalid| refuse(table, &invalid))
                    .ok()
            }
            Request::Refined(mesh) => mesh.as_deref().cloned(),
            Request::File(scale) => {
                // A table whose kind is mistaken has been refused for that, and should not be again.
                let is_wall = |kind| matches!(kind, Some(BoundaryName::Wall) | None);
                let walls = case.boundary.iter().filter(|keys| is_wall(*keys.kind));
                let plates = Vec::from_iter(walls.map(Placed::name));
                table
                    .file
                    .read(|path| mesh::read(path, *scale, &plates, memory))
            }
        }?;
        if table.is_axisymmetric() {
            mesh.revolve()
                .map_err(|reason| table.axisymmetric.refuse(reason))
                .ok()?;
        }
        boundaries::fit(&mut case.boundary, &mut mesh);
        Some(mesh)
    }
}
