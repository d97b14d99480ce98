//! The `[solver]`, `[checkpoint]` and `[velocity_space]` tables.

use super::keys::{
    CaseTable, Fineness, KernelName, MeshKind, PullinRule, SolverKind, VelocityKind, VelocityTable,
};
use crate::gas::Kernel;
use crate::kinetic::{Edition, Resolution, Rule, VelocityRequest};
use crate::solver::{DEFAULT_CFL, particles};
use crate::text::Table;
use crate::vector;
use std::path::Path;

pub const MOST_VELOCITIES: f64 = 1e7;
const MOST_SNAPSHOTS: f64 = 1e5;

/// When a run has done its work. Times are in reference units.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    Steady { tolerance: f64, max_iterations: u64 },
    Time(f64),
    Steps(u64),
}

#[derive(Clone, Debug, PartialEq)]
pub struct Controls {
    pub goal: Goal,
    pub cfl: f64,
    pub time_step: Option<f64>,
    pub snapshot_interval: Option<f64>,
    pub history_every: Option<u64>,
    pub particles: Option<particles::Options>,
    pub checkpoint_seconds: f64,
    pub stop_after_seconds: Option<f64>,
}

/// `time_unit` is L/U in seconds.
pub fn controls(case: &CaseTable, time_unit: f64) -> Controls {
    let (solver, output, checkpoint) = (&case.solver, &case.output, &case.checkpoint);
    let kind = *solver.kind;
    match (kind, *case.mesh.kind) {
        (Some(SolverKind::Steady), Some(MeshKind::Point)) => solver.kind.refuse(
            "a point mesh has no steady solver; use \"transient\", with `end_time` or `steps`",
        ),
        (Some(SolverKind::Particles), Some(mesh)) if mesh != MeshKind::Point => solver
            .kind
            .refuse("\"particles\" needs mesh.kind = \"point\""),
        _ => {}
    }
    let is_steady = kind == Some(SolverKind::Steady);
    if kind.is_some() && !is_steady && !solver.end_time.given && !solver.steps.given {
        let kind = solver.kind.word();
        solver.lacks(format!(
            "key `end_time` or `steps`, which a {kind} run needs"
        ));
    }
    if kind.is_some() && !is_steady && case.accuracy.target.is_some() {
        case.accuracy.refuse("only a steady run can refine itself; remove this table, or set solver.kind = \"steady\"");
    }
    let snapshots = solver.end_time.number() / output.interval.number();
    if snapshots > MOST_SNAPSHOTS {
        let message = format!("gives {snapshots:.1e} snapshots, and the limit is {MOST_SNAPSHOTS}");
        output.interval.refuse(message);
    }
    let interval = output.interval.in_units_of(time_unit);
    let stop_after = checkpoint.stop_after_minutes.optional();
    Controls {
        goal: match (solver.end_time.in_units_of(time_unit), *solver.steps) {
            (Some(end), _) => Goal::Time(end),
            (_, Some(steps)) => Goal::Steps(steps),
            _ => Goal::Steady {
                tolerance: solver.tolerance.number(),
                max_iterations: solver.max_iterations.unwrap_or(0),
            },
        },
        cfl: solver.cfl.optional().unwrap_or(DEFAULT_CFL),
        time_step: solver.time_step.in_units_of(time_unit),
        snapshot_interval: interval.filter(|_| !is_steady),
        history_every: *output.history_every,
        particles: (kind == Some(SolverKind::Particles)).then(|| particles::Options {
            kernel: match (*solver.kernel, *solver.pullin) {
                (Some(KernelName::BorgnakkeLarsen), _) => Kernel::BorgnakkeLarsen,
                (_, Some(PullinRule::Equal)) => Kernel::PullinEqual,
                _ => Kernel::Pullin,
            },
            particles: solver.particles.unwrap_or(0) as usize,
            seed: solver.seed.unwrap_or(0),
        }),
        checkpoint_seconds: 60.0 * checkpoint.every_minutes.number(),
        stop_after_seconds: stop_after.map(|minutes| 60.0 * minutes),
    }
}

/// The nodes of a file are left for the rank that reads it.
pub fn velocities(table: &VelocityTable) -> VelocityRequest {
    let rule = match *table.kind {
        Some(VelocityKind::Uniform) => Rule::Uniform,
        Some(VelocityKind::NewtonCotes) => Rule::NewtonCotes,
        Some(VelocityKind::Hermite) => Rule::Hermite,
        Some(VelocityKind::HalfHermite) => Rule::HalfHermite,
        Some(VelocityKind::Automatic | VelocityKind::File) | None => {
            let resolution = match *table.resolution {
                Some(Fineness::Coarse) => Resolution::Coarse,
                Some(Fineness::Fine) => Resolution::Fine,
                Some(Fineness::Finer) => Resolution::Finer,
                Some(Fineness::Finest) => Resolution::Finest,
                Some(Fineness::Normal) | None => Resolution::Normal,
            };
            return VelocityRequest::Automatic(resolution, Edition::default());
        }
    };
    let points = table.points.numbers();
    let nodes: f64 = points.iter().product();
    if nodes > MOST_VELOCITIES {
        let size = super::memory::in_words(8.0 * nodes);
        let message = format!(
            "gives {nodes:.1e} velocities, {size} of memory or more for each cell; the limit is {MOST_VELOCITIES:e}"
        );
        table.points.refuse(message);
    }
    let mut spans = Vec::new();
    for span in table.span.iter() {
        let ends = [0, 1].map(|end| *span.numbers().get(end).unwrap_or(&f64::NAN));
        if ends[0] >= ends[1] {
            let given = span.node().inline();
            span.refuse(format!("must be [lowest, highest], not {given}"));
        }
        spans.push(ends);
    }
    if spans.len() == 1 {
        spans = spans.repeat(points.len());
    }
    let (given, wanted) = (spans.len(), points.len());
    if given > 0 && wanted > 0 && given != wanted {
        table.span.refuse(format!(
            "has {given} entries and `points` has {wanted}; give one for each component"
        ));
    }
    VelocityRequest::Tensor {
        rule,
        points: points.iter().map(|&count| count as usize).collect(),
        span: (!spans.is_empty()).then_some(spans),
    }
}

/// The user's own nodes and weights.
pub fn read_velocities(path: &Path) -> Result<VelocityRequest, String> {
    let table = Table::import(path)?;
    let axes = ["c_x", "c_y", "c_z"].map(|name| table.column(name));
    let components = axes.iter().flatten().count();
    let in_order = axes[..components.max(1)].iter().all(Option::is_some);
    let Some(weights) = table.column("weight").filter(|_| in_order) else {
        return Err(format!(
            "{} must have the columns c_x[, c_y[, c_z]] and weight, and has {}",
            path.display(),
            table.names.join(", ")
        ));
    };
    let node = |row: usize| axes.map(|axis| axis.map_or(0.0, |values| values[row]));
    let nodes = Vec::from_iter((0..weights.len()).map(node).zip(weights.iter().copied()));
    let is_sound = |&(node, weight): &_| weight > 0.0 && vector::norm(node) <= 1e4;
    if let Some(row) = nodes.iter().position(|node| !is_sound(node)) {
        return Err(format!(
            "{}: node {} needs a positive weight, and a velocity in reference speeds",
            path.display(),
            row + 1
        ));
    }
    Ok(VelocityRequest::Nodes(components, nodes))
}
