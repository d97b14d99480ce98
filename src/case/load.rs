//! Reading the case and all its files, and refusing all that can be refused before a run. The root rank does it, and
//! the others help with the mesh.

use super::accuracy::{self, Accuracy};
use super::bodies::BodyMesh;
use super::input::{Entry, Placed};
use super::keys::{CaseTable, MeshKind};
use super::memory::{self, Machine};
use super::mistakes::Mistakes;
use super::resolved::Case;
use super::tree::Origin;
use super::validate::validate;
use super::{controls, editions, gas, inlets, meshes, overrides, parse, requests, walls};
use crate::mesh::{Extent, Mesh, longest_side};
use crate::output::{self, checkpoint::Identity};
use crate::parallel::{Census, Excerpt, Share, Slab, World};
use crate::solver::{Initial, Plan, Refusal, particles};
use crate::vector::Vector;
use std::path::{Path, PathBuf};
use std::rc::Rc;

const LARGEST_CASE_BYTES: usize = 1 << 20;

/// What the root alone holds.
pub struct Loaded {
    pub case: Case,
    /// The cells at the boundaries, and those around the lines and the probes.
    pub hull: Excerpt,
    pub census: Census,
    /// The files that the case names.
    pub inputs: Vec<PathBuf>,
    /// The estimated memory of the busiest rank, once `reckon` has found it.
    pub bytes_per_rank: f64,
    pub warnings: Vec<String>,
    pub body: Option<Rc<BodyMesh>>,
}

/// A case as far as it can be read without its mesh.
pub struct Opened {
    tables: Placed<CaseTable>,
    request: meshes::Request,
    inputs: Vec<PathBuf>,
    warning: Option<String>,
    stored: Option<Identity>,
    pub body: Option<Rc<BodyMesh>>,
}

impl Opened {
    /// `text` and `settings` are those that it was opened with. None too for a case that `load` is sure to refuse.
    pub fn accuracy(&self, text: &str, settings: &[String]) -> Option<Accuracy> {
        self.tables.check().ok()?;
        Accuracy::of(&self.tables, text, settings)
    }

    /// The mesh that the case asks for.
    pub fn into_mesh(mut self, machine: &Machine) -> Result<Mesh, String> {
        let mesh = self.request.build_alone(&mut self.tables, machine);
        mesh.ok_or_else(|| failure(self.tables))
    }

    /// The same case on another mesh with the same boundaries.
    pub fn on(self, mesh: Rc<Mesh>) -> Opened {
        Opened {
            request: meshes::Request::Refined(Some(mesh)),
            ..self
        }
    }
}

/// What each rank has of the mesh.
pub struct Divided {
    pub slab: Slab,
    /// For each of the slab's cells, the rank of the `Machine` that is to own it.
    pub owners: Vec<u32>,
}

/// The error lists every mistake that could be found, each with its place. `stored` is the identity of
/// the checkpoint that is to be resumed. `text` is that of the file at `path`. So many `ranks` will make the mesh.
pub fn open(
    text: &str,
    path: &Path,
    settings: &[String],
    stored: Option<Identity>,
    machine: &Machine,
    ranks: usize,
) -> Result<Opened, String> {
    let mut tables = tables(text, path, settings)?;
    for table in tables.compare.iter_mut() {
        let label = stem(Path::new(table.file.text()));
        table.label.fill(label);
    }
    let inputs = locate_files(&mut tables, path.parent().unwrap_or(Path::new("")));
    let stored_z_rot = stored.as_ref().and_then(Identity::collision_number);
    let warning =
        stored_z_rot.and_then(|z| gas::keep_customary_collision_number(&mut tables.gas.keys, z));

    let body = BodyMesh::plan(&mut tables, machine).map(Rc::new);
    let length = tables.reference.length.unwrap_or(1.0);
    let of_body = body.is_some().then(|| meshes::Request::Body(body.clone()));
    let Some(request) =
        of_body.or_else(|| meshes::request(&mut tables.mesh, length, machine, ranks))
    else {
        return Err(failure(tables));
    };
    // A large generated mesh is first made in miniature, which is enough to find mistakes and to reckon memory.
    if let Some((miniature, cells)) = request.miniature() {
        let (_, loaded) = settle(Some(tables), &miniature, machine, &World::alone())?;
        let case = loaded.expect("one rank is the root").case;
        guess_memory(&case, cells, machine)?;
        tables = case.tables;
    }
    Ok(Opened {
        tables,
        request,
        inputs,
        warning,
        stored,
        body,
    })
}

/// Collective. Makes the mesh, fits the case to it, and divides it. The root gives the case, and gets it back.
pub fn load(
    opened: Option<Opened>,
    machine: &Machine,
    world: &World,
) -> Result<(Divided, Option<Loaded>), String> {
    let request = world.broadcast(opened.as_ref().map(|opened| opened.request.clone()));
    let (tables, rest) = opened
        .map(|opened| {
            (
                opened.tables,
                (opened.inputs, opened.warning, opened.stored, opened.body),
            )
        })
        .unzip();
    let (slab, mut loaded) = settle(tables, &request, machine, world)?;
    // First by a guess at the ranks' shares, since dividing a large mesh takes a while.
    let guess = |loaded: &Loaded| guess_memory(&loaded.case, loaded.census.cells as f64, machine);
    world.agree(loaded.as_ref().map_or(Ok(()), guess))?;

    let ways = world.broadcast(loaded.as_ref().map(|loaded| loaded.case.settings.ways()));
    let hull = (!ways.is_empty())
        .then(|| slab.hull(&ways, world))
        .flatten();
    if let (Some(loaded), Some((inputs, warning, stored, body))) = (&mut loaded, rest) {
        loaded.inputs = inputs;
        let (case, mesh) = (&mut loaded.case, &loaded.hull.mesh);
        let kept = stored
            .and_then(|stored| editions::keep_stored_set(case, mesh, &loaded.census, &stored));
        loaded.warnings.extend(warning.into_iter().chain(kept));
        loaded
            .warnings
            .extend(body.iter().flat_map(|body| body.warnings()));
        loaded.body = body;
        if let Some(hull) = hull {
            loaded.hull = hull;
        }
    }
    let lattice = match request {
        meshes::Request::Generated(generator) => Some(generator.lattice()),
        _ => None,
    };
    let owners = slab.owners(lattice.as_ref(), machine.ranks, world);
    Ok((Divided { slab, owners }, loaded))
}

impl Loaded {
    /// Refuses the case unless the machine has the memory for these shares of the mesh.
    pub fn reckon(&mut self, shares: &[Share], machine: &Machine) -> Result<(), String> {
        let cells = [self.census.cells, self.hull.cells.len()].map(|count| count as f64);
        self.bytes_per_rank = reckon(&self.case, cells, shares, machine)?;
        Ok(())
    }
}

/// Collective. Makes the mesh, and fits the root's case to it.
fn settle(
    mut tables: Option<Placed<CaseTable>>,
    request: &meshes::Request,
    machine: &Machine,
    world: &World,
) -> Result<(Slab, Option<Loaded>), String> {
    let Some(slab) = request.build(tables.as_deref_mut(), machine, world) else {
        return Err(world.broadcast(tables.map(failure)));
    };
    let (census, hull) = (slab.census(world), slab.hull(&[], world));
    let start = tables
        .as_ref()
        .and_then(|tables| tables.initial.file.as_deref());
    let unit = world.on_root(|| output::unit_of_length(Path::new(start?)));
    let middles = unit.map_or(Vec::new(), |unit| slab.middles(unit, world));
    let loaded = tables.zip(hull).map(|(tables, hull)| {
        let (mesh, length) = (&hull.mesh, tables.reference.length.unwrap_or(1.0));
        let mut case = case_on(
            tables,
            &mesh.boundaries,
            census.extent(mesh),
            mesh.dimensions,
        );
        requests::check_places(&case.tables.output, census.bounds, mesh.dimensions, length);
        requests::check_tables(&case.tables, &case.settings, mesh);
        accuracy::check_loads(&case.tables, &case.settings);
        fit(&mut case, mesh, &census, &middles)?;
        Ok::<_, String>(Loaded {
            warnings: warnings(&case, &census),
            case,
            hull,
            census,
            inputs: Vec::new(),
            bytes_per_rank: 0.0,
            body: None,
        })
    });
    Ok((slab, world.agree(loaded.transpose())?))
}

/// All the mistakes of a case whose mesh could not be made.
fn failure(tables: Placed<CaseTable>) -> String {
    let case = case_on(tables, &[], Extent::default(), 0);
    case.tables.check().expect_err("a mesh fails by a mistake")
}

/// The checked tables, which hold the mistakes found so far.
pub(super) fn tables(
    text: &str,
    path: &Path,
    settings: &[String],
) -> Result<Placed<CaseTable>, String> {
    let file = path.display().to_string();
    if text.len() > LARGEST_CASE_BYTES || text.starts_with("$MeshFormat") {
        return Err(format!(
            "{file} is not a case file, which is TOML of at most 1 MiB; a case names its mesh with `file` in [mesh]"
        ));
    }
    let mut mistakes = Mistakes::default();
    let mut tree = parse::document(text, &mut mistakes);
    overrides::apply(&mut tree, settings, &mut mistakes);
    tree.fill("title", stem(path));
    Ok(validate(&tree, &file, mistakes))
}

/// The case with the data of its files. `names` are the mesh's boundaries.
fn case_on(tables: Placed<CaseTable>, names: &[String], extent: Extent, dimensions: usize) -> Case {
    let mut case = Case::new(tables, names, extent, dimensions);
    for (comparison, table) in (case.settings.comparisons.iter_mut()).zip(&*case.tables.compare) {
        comparison.data = requests::read_data(table).unwrap_or_default();
    }
    if let Some(nodes) = (case.tables.velocity_space.file).read(controls::read_velocities) {
        case.problem.velocities = nodes;
    }
    case
}

fn stem(path: &Path) -> String {
    path.file_stem().unwrap_or_default().display().to_string()
}

/// Makes every path absolute, so that the resolved case runs from anywhere.
fn locate_files(case: &mut CaseTable, folder: &Path) -> Vec<PathBuf> {
    let locate = |entry: &mut Entry<String>| {
        let name = entry.as_deref()?;
        let mut places = vec![folder.join(name), folder.join(name.replace('\\', "/"))];
        // The shell completes a path on the command line from the current folder.
        places.extend(matches!(entry.node().origin, Origin::Setting(_)).then(|| name.into()));
        let found = places.iter().find(|place| place.exists());
        let place = found.unwrap_or(&places[0]);
        let path = std::path::absolute(place).unwrap_or_else(|_| place.clone());
        entry.set(path.to_string_lossy().into_owned());
        Some(path)
    };
    let own = [
        &mut case.mesh.file,
        &mut case.initial.file,
        &mut case.velocity_space.file,
    ];
    let compared = case.compare.iter_mut().map(|table| &mut table.file);
    own.into_iter().chain(compared).filter_map(locate).collect()
}

/// Fits the start and the plan to the mesh, of which this is the hull.
fn fit(case: &mut Case, mesh: &Mesh, census: &Census, middles: &[Vector]) -> Result<(), String> {
    let (tables, problem) = (&case.tables, &mut case.problem);
    let initial = &tables.initial;
    if mesh.dimensions == 0 && matches!(problem.initial, Initial::Split { .. }) {
        (initial.kind).refuse("a point mesh cannot be split; use \"mixture\" for a sum of states");
    }
    if let Some(states) = initial
        .file
        .read(|path| output::read_states(path, middles, &case.settings, &problem.mixture))
    {
        problem.initial = Initial::Cells(states);
    }
    tables.check()?;
    inlets::check_outlets(
        &tables.boundary,
        &tables.reference.state.mole_fractions,
        &case.frame,
    );
    walls::check_faces(&tables.boundary, mesh, &case.frame);
    tables.check()?;
    if let Some(options) = &case.controls.particles {
        particles::check(problem, options).unwrap_or_else(|reason| tables.solver.refuse(reason));
        return tables.check();
    }
    match Plan::new(problem, mesh, census) {
        Ok(plan) => case.plan = Some(plan),
        Err(Refusal::Velocities(reason)) => tables.velocity_space.refuse(reason),
        Err(Refusal::Boundary { index, reason }) => {
            (tables.boundary.place(&[&mesh.boundaries[index]])).refuse(reason)
        }
    }
    tables.check()
}

fn guess_memory(case: &Case, cells: f64, machine: &Machine) -> Result<(), String> {
    let guess = memory::least_share(cells, case.dimensions, machine);
    reckon(case, [cells, 0.0], &[guess], machine).map(drop)
}

/// The memory of the busiest rank, if the machine has enough for a mesh and a hull of so many cells, shared like this.
fn reckon(
    case: &Case,
    cells: [f64; 2],
    shares: &[Share],
    machine: &Machine,
) -> Result<f64, String> {
    let need = match (&case.controls.particles, &case.plan) {
        (Some(options), _) => memory::of_particles(&case.problem, options),
        (_, Some(plan)) => memory::of_flow(
            plan,
            case.problem.mixture.count(),
            cells,
            case.dimensions,
            shares,
            machine.ranks,
        ),
        _ => unreachable!("a case without particles has a plan"),
    };
    match machine.admit(&need) {
        Err(reason) if case.plan.is_some() => case.tables.mesh.cells.refuse(reason),
        Err(reason) => case.tables.solver.particles.refuse(reason),
        Ok(()) => {}
    }
    case.tables.check().map(|()| need.busiest())
}

fn warnings(case: &Case, census: &Census) -> Vec<String> {
    let mut warnings = Vec::new();
    if case.tables.output.interval.given && case.controls.snapshot_interval.is_none() {
        warnings.push("output.interval has no effect in a steady run".to_string());
    }
    let width = longest_side(census.bounds);
    if *case.tables.mesh.kind == Some(MeshKind::File) && !(0.005..900.0).contains(&width) {
        warnings.push(format!(
            "the mesh is {width:.3e} reference lengths wide; if its file is not in metres, set mesh.scale"
        ));
    }
    warnings
}
