//! `mesh.kind = "body"`: the defaults that the body gives the case, and its mesh, which is made when it is first needed.

use super::components::Components;
use super::input::Placed;
use super::keys::{BoundaryName, CaseTable, MeshKind, MeshTable};
use super::memory::{self, Machine};
use super::resolved::Case;
use super::states::Referent;
use crate::body::{self, BORDERS, BodyShape, Wishes};
use crate::mesh::{self, Body, Generator, Mesh, Portion};
use crate::output::BODY_MESH;
use crate::parallel::{Slab, World};
use crate::solver::Plan;
use crate::vector;
use std::cell::{OnceCell, RefCell};
use std::path::Path;

/// About how many cells a mesh has for each face on the wall.
const CELLS_PER_WALL_FACE: f64 = 10.0;
/// A mesh that is to fit into the memory gets cells up to so many times their usual size.
const COARSEST: f64 = 3.0;
/// `[accuracy]` solves on eight times the cells.
const ROOM_TO_HALVE: f64 = 10.0;
const MOST_ATTEMPTS: usize = 3;

pub struct BodyMesh {
    figure: BodyShape,
    /// In metres.
    wishes: Wishes,
    length: f64,
    has_own_length: bool,
    names: [&'static str; 3],
    most_cells: f64,
    /// The last section of the mesh's file, with a checksum of all that it was made from.
    signature: String,
    text: OnceCell<String>,
    warnings: RefCell<Vec<String>>,
}

impl BodyMesh {
    /// None for another kind of mesh, and if the case has a mistake so far.
    pub(super) fn plan(tables: &mut Placed<CaseTable>, machine: &Machine) -> Option<BodyMesh> {
        if *tables.mesh.kind != Some(MeshKind::Body) {
            return None;
        }
        let case = &mut **tables;
        let table = &case.mesh;
        let is_halved = table.half.unwrap_or(false) || table.is_axisymmetric();
        let cuts = if table.quarter.unwrap_or(false) {
            2
        } else {
            usize::from(is_halved)
        };
        let (scale, mut checksum) = (table.scale.unwrap_or(1.0), crc32fast::Hasher::new());
        let figure = table.file.read(|path| {
            let figure = body::bytes_of(path).and_then(|bytes| {
                checksum.update(&bytes);
                BodyShape::new(&bytes, scale, cuts, table.is_axisymmetric())
            });
            figure.map_err(|reason| format!("{}: {reason}", path.display()))
        });
        let has_own_length = case.reference.length.given;
        // So that the default area is the frontal one.
        let width = figure.as_ref().map_or(1.0, BodyShape::width);
        if !has_own_length && !(1e-12..=1e12).contains(&width) {
            table.scale.refuse(format!(
                "makes the body {width:.1e} m wide; give the metres per unit of its file"
            ));
        }
        let length = case
            .reference
            .length
            .fill(width.clamp(1e-12, 1e12))
            .number();

        let mut names = BORDERS;
        if table.is_axisymmetric() && case.boundary.position("axis").is_some() {
            names[2] = "axis";
        }
        let kinds = [
            BoundaryName::Wall,
            BoundaryName::Freestream,
            BoundaryName::Symmetry,
        ];
        for (name, kind) in names.into_iter().zip(kinds).take(2 + cuts.min(1)) {
            let index = case.boundary.require(name);
            case.boundary[index].kind.fill(kind);
        }
        tables.check().ok()?;
        let (figure, table) = (figure?, &tables.mesh);
        let mut scratch = tables.duplicate();
        let gas = Components::new(&mut scratch.gas);
        let state = Referent::new(&mut scratch.reference, &gas, false).reference();
        let (composition, temperature) = (&state.composition, state.t_trans());
        let wishes = Wishes {
            free_path: gas
                .mixture
                .mean_free_path(composition, state.density, temperature),
            mach: vector::scale(
                state.velocity,
                1.0 / gas.mixture.sound_speed(composition, temperature),
            ),
            cell_size: *table.cell_size,
            first_cell: *table.first_cell,
            margin: *table.margin,
        };
        scratch.check().ok()?;
        let extents = figure.extents();
        let longest = extents.iter().copied().fold(0.0, f64::max);
        for (entry, range) in [
            (&table.cell_size, 1e-5..=1.0),
            (&table.first_cell, 1e-7..=1.0),
            (&table.margin, 0.05..=1e3),
        ] {
            if entry.is_some_and(|value| !range.contains(&(value / longest))) {
                let (least, most) = (range.start() * longest, range.end() * longest);
                entry.refuse(format!(
                    "must lie between {least:.1e} and {most:.1e} m for this body"
                ));
            }
        }
        let cells = (CELLS_PER_WALL_FACE * figure.wall_cells(&wishes)).round();
        if let Err(reason) = machine.admit(&memory::of_mesh(cells, extents.len(), 1)) {
            table.cell_size.refuse(reason);
        }
        tables.check().ok()?;

        let mut warnings = Vec::from_iter(figure.warning.clone());
        if !(0.02..50.0).contains(&(longest / length)) && has_own_length {
            warnings.push(format!(
                "the body is {:.3e} reference lengths long; if its file is not in metres, set mesh.scale",
                longest / length
            ));
        }
        checksum.update(
            format!(
                "{:?}",
                (scale, cuts, table.is_axisymmetric(), names, wishes)
            )
            .as_bytes(),
        );
        // A 2-D mesh is small, and the user's own size stands.
        let may_coarsen = extents.len() == 3 && wishes.cell_size.is_none();
        let room = tables.accuracy.target.map_or(1.0, |_| ROOM_TO_HALVE);
        let most_cells = may_coarsen.then(|| most_cells(tables.duplicate(), cuts, machine));
        Some(BodyMesh {
            figure,
            wishes,
            length,
            has_own_length,
            names,
            most_cells: most_cells.flatten().unwrap_or(f64::INFINITY) / room,
            signature: format!(
                "$Origin\nugks-mpi {:08x}\n$EndOrigin\n",
                checksum.finalize()
            ),
            text: OnceCell::new(),
            warnings: warnings.into(),
        })
    }

    /// Takes the mesh in an output folder, if it was made from the same body for the same flow.
    pub fn recall(&self, folder: &Path) {
        let text = std::fs::read_to_string(folder.join(BODY_MESH));
        if let Some(text) = text.ok().filter(|text| text.ends_with(&self.signature)) {
            self.text.get_or_init(|| text);
        }
    }

    /// The mesh's file, once it has been made.
    pub fn text(&self) -> Option<&str> {
        self.text.get().map(String::as_str)
    }

    /// In reference lengths. None after a mistake.
    pub(super) fn build(&self, table: &MeshTable, machine: &Machine) -> Option<Mesh> {
        table.file.read(|path| {
            let in_file = |reason| format!("{}: {reason}", path.display());
            if self.text().is_none() {
                _ = self.text.set(self.make().map_err(in_file)?);
            }
            let bytes = self.text().unwrap_or_default().into();
            let mut mesh = mesh::read::parse(bytes, &[], machine.for_one_rank() as u64)
                .map_err(|reason| format!("{BODY_MESH}: {reason}"))?;
            mesh.scale(1.0 / self.length);
            Ok::<_, String>(mesh)
        })
    }

    fn make(&self) -> Result<String, String> {
        let (mut coarseness, mut warnings) = (1.0, self.warnings.borrow_mut());
        let mut made = self.figure.mesh(&self.wishes, coarseness, self.names)?;
        for _ in 0..MOST_ATTEMPTS {
            let excess = made.cells as f64 / self.most_cells.max(1.0);
            if excess > 1.0 && coarseness < COARSEST {
                coarseness = (1.1 * coarseness * excess.sqrt()).min(COARSEST);
                made = self.figure.mesh(&self.wishes, coarseness, self.names)?;
            }
        }
        if coarseness > 1.0 {
            warnings.push(format!(
                "the cells are {coarseness:.1} times their usual size, to fit into this machine's memory, so the \
                 loads are less accurate; use mesh.half or mesh.quarter, or ranks on more machines"
            ));
        }
        if made.lacks_layers {
            warnings.push(
                "the body leaves no room for layers of thin cells on its wall, so friction and heat flux are less \
                 accurate; lower mesh.cell_size, or remove its smallest details"
                    .into(),
            );
        }
        Ok(made.text + &self.signature)
    }

    pub(super) fn warnings(&self) -> Vec<String> {
        self.warnings.borrow().clone()
    }

    pub fn in_words(&self) -> String {
        let extents = self
            .figure
            .extents()
            .into_iter()
            .map(|side| format!("{side:.3e}"));
        let size = Vec::from_iter(extents).join(" × ") + " m";
        match self.has_own_length {
            true => size,
            false => {
                size + "; the reference length is its width across x, so the default area is its frontal one"
            }
        }
    }
}

/// The velocity set hardly depends on the mesh, so a small sphere tells what a cell costs. None if the case is refused.
fn most_cells(tables: Placed<CaseTable>, cuts: usize, machine: &Machine) -> Option<f64> {
    let sphere = Generator::Sphere(Body {
        radius: 0.5,
        outer_radius: 5.0,
        around: 16,
        outward: 4,
        first_cell: None,
        portion: [Portion::Whole, Portion::Half, Portion::Quarter][cuts],
        triangles: false,
    });
    let world = &World::alone();
    let slab = Slab::on_root(Some(sphere.generate().ok()?), world);
    let (census, hull) = (slab.census(world), slab.hull(&[], world)?.mesh);
    let case = Case::new(tables, &hull.boundaries, census.extent(&hull), 3);
    case.tables.check().ok()?;
    let plan = Plan::new(&case.problem, &hull, &census).ok()?;
    Some(machine.most_cells(&plan, case.problem.mixture.count(), 3))
}
