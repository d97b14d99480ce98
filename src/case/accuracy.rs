//! The `[accuracy]` table.

pub use super::keys::LoadName;

use super::input::NumberOr;
use super::keys::{CaseTable, Fineness, MeshKind, SolverKind, VelocityKind};
use super::mistakes::Mistakes;
use super::tree::{Item, Value, join};
use super::{overrides, parse};
use crate::output::Settings;
use crate::solver::boundary::Role;
use std::collections::BTreeMap;

/// A solve that needs more is circling, and its mesh is better left for the next.
const MOST_ITERATIONS: u64 = 200;
/// The iteration leaves an error in the loads of a few times its tolerance.
const TOLERANCE_OVER_TARGET: f64 = 2.5e-3;
/// The tolerance and the most iterations of a solve that only shows where to refine.
const SKETCH: (f64, u64) = (2e-3, 30);
/// The automatic velocity sets, from the coarsest.
pub const RESOLUTIONS: [&str; 5] = ["coarse", "normal", "fine", "finer", "finest"];

pub struct Accuracy {
    pub target: f64,
    /// Empty for all that matter.
    pub loads: Vec<LoadName>,
    pub moves_far_field: bool,
    pub most_seconds: f64,
    pub most_bytes: f64,
    /// Whether the boundaries of the mesh are known to have no corners.
    pub is_round: bool,
    /// The case's own among the `RESOLUTIONS`, unless it lists its velocities.
    pub resolution: Option<usize>,
    pub tolerance: f64,
    pub most_iterations: u64,
    /// The keys that say what flow this is.
    pub flow: BTreeMap<String, String>,
}

impl Accuracy {
    /// Of the checked tables, and of the text and the settings that they came from.
    pub(super) fn of(case: &CaseTable, text: &str, settings: &[String]) -> Option<Accuracy> {
        let table = &case.accuracy;
        let target = table
            .target
            .filter(|_| *case.solver.kind == Some(SolverKind::Steady))?;
        let mut mistakes = Mistakes::default();
        let mut written = parse::document(text, &mut mistakes);
        overrides::apply(&mut written, settings, &mut mistakes);
        let mut flow = BTreeMap::new();
        for name in [
            "gas",
            "reference",
            "mesh",
            "boundary",
            "initial",
            "force",
            "velocity_space",
        ] {
            written
                .get(name)
                .inspect(|table| list(name, table, &mut flow));
        }
        flow.insert("output.units".into(), case.output.units.word());
        // A mesh may move, but not change.
        if let Some(bytes) = case
            .mesh
            .file
            .as_deref()
            .and_then(|path| checksum(path.as_ref()))
        {
            flow.insert(
                "mesh.file".into(),
                format!("a file with the checksum {bytes:08x}"),
            );
        }
        let is_automatic = *case.velocity_space.kind == Some(VelocityKind::Automatic);
        let is_given = |key| written.at("solver").has(key);
        Some(Accuracy {
            target,
            loads: named_loads(case).collect(),
            moves_far_field: table.far_field.unwrap_or(true),
            most_seconds: 60.0 * table.max_minutes.number(),
            most_bytes: table
                .max_memory_gb
                .map_or(f64::INFINITY, |gigabytes| 1e9 * gigabytes),
            is_round: matches!(*case.mesh.kind, Some(MeshKind::Cylinder | MeshKind::Sphere)),
            resolution: is_automatic
                .then(|| case.velocity_space.resolution.unwrap_or(Fineness::Normal) as usize),
            tolerance: (case.solver.tolerance.filter(|_| is_given("tolerance")))
                .unwrap_or(1.0)
                .min(TOLERANCE_OVER_TARGET * target),
            most_iterations: case
                .solver
                .max_iterations
                .filter(|_| is_given("max_iterations"))
                .unwrap_or(MOST_ITERATIONS),
            flow,
        })
    }

    /// What a solve on this automatic set, or else on the case's own, adds to the case's settings.
    pub fn settings(&self, resolution: Option<usize>, is_sketch: bool) -> Vec<String> {
        let (tolerance, most_iterations) = if is_sketch {
            SKETCH
        } else {
            (self.tolerance, self.most_iterations)
        };
        let mut settings = vec![
            format!("solver.tolerance={tolerance:e}"),
            format!("solver.max_iterations={most_iterations}"),
        ];
        if let Some(resolution) = resolution {
            settings.push("velocity_space=".into());
            settings.push(format!(
                "velocity_space.resolution={}",
                RESOLUTIONS[resolution]
            ));
        }
        settings
    }
}

fn named_loads(case: &CaseTable) -> impl Iterator<Item = LoadName> {
    case.accuracy
        .loads
        .iter()
        .flatten()
        .filter_map(|load| match load {
            NumberOr::Other(name) => Some(*name),
            NumberOr::Number(_) => None,
        })
}

/// Refuses a load that the flow does not have, and that would so meet any target.
pub(super) fn check_loads(case: &CaseTable, settings: &Settings) {
    let kinds = || settings.boundaries.iter().map(|(_, kind)| kind.describe());
    let has_walls = kinds().any(|kind| kind.is_wall());
    for load in named_loads(case) {
        let (is_there, needs) = match load {
            LoadName::Drag | LoadName::Lift => (
                has_walls && settings.has_free_stream(),
                "a wall in a moving free stream",
            ),
            LoadName::MassFlow => (
                kinds().any(|kind| kind.passes_gas() || kind.role == Role::Periodic),
                "an open or periodic boundary",
            ),
            _ => (has_walls, "a wall"),
        };
        if !is_there {
            let name = Item::new(load.into(), &Default::default());
            case.accuracy.loads.refuse(format!(
                "this flow has no {}, which needs {needs}; remove it from the list",
                name.as_text().unwrap_or_default()
            ));
        }
    }
}

fn list(key: &str, item: &Item, all: &mut BTreeMap<String, String>) {
    match &item.value {
        Value::Table(entries) => {
            (entries.iter()).for_each(|(name, entry)| list(&join(key, name), entry, all))
        }
        _ => drop(all.insert(key.to_owned(), item.inline())),
    }
}

fn checksum(path: &std::path::Path) -> Option<u32> {
    use std::io::Read;
    let mut file = std::fs::File::open(path).ok().filter(|_| path.is_file())?;
    let (mut sum, mut buffer) = (crc32fast::Hasher::new(), vec![0; 1 << 16]);
    loop {
        match file.read(&mut buffer).ok()? {
            0 => return Some(sum.finalize()),
            count => sum.update(&buffer[..count]),
        }
    }
}
