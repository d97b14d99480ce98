//! The `[solver]`, `[checkpoint]` and `[velocity_space]` tables.

use super::mistakes::Mistakes;
use super::tree::Node;
use crate::gas::Kernel;
use crate::kinetic::{Resolution, Rule, VelocityRequest};
use crate::solver::{DEFAULT_CFL, particles};
use crate::text::Columns;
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
pub fn controls(case: &Node, time_unit: f64, mistakes: &mut Mistakes) -> Controls {
    let (solver, output, checkpoint) =
        (case.at("solver"), case.at("output"), case.at("checkpoint"));
    let (kind, mesh) = (solver.text("kind"), case.at("mesh").text("kind"));
    let time = |table: &Node, name| table.optional(name).map(|seconds| seconds / time_unit);
    match (kind, mesh) {
        ("steady", "point") => mistakes.add(
            solver.at("kind"),
            "a point mesh has no steady solver; use \"transient\", with `end_time` or `steps`",
        ),
        ("particles", "point" | "") => {}
        ("particles", _) => mistakes.add(
            solver.at("kind"),
            "\"particles\" needs mesh.kind = \"point\"",
        ),
        _ => {}
    }
    if ["transient", "particles"].contains(&kind) && !solver.has("end_time") && !solver.has("steps")
    {
        mistakes.add_missing(
            solver,
            format!("key `end_time` or `steps`, which a {kind} run needs"),
        );
    }
    let snapshots = solver.number("end_time") / output.number("interval");
    if snapshots > MOST_SNAPSHOTS {
        let message = format!("gives {snapshots:.1e} snapshots, and the limit is {MOST_SNAPSHOTS}");
        mistakes.add(output.at("interval"), message);
    }
    Controls {
        goal: match (time(solver, "end_time"), solver.count("steps")) {
            (Some(end), _) => Goal::Time(end),
            (_, Some(steps)) => Goal::Steps(steps),
            _ => Goal::Steady {
                tolerance: solver.number("tolerance"),
                max_iterations: solver.count("max_iterations").unwrap_or(0),
            },
        },
        cfl: solver.optional("cfl").unwrap_or(DEFAULT_CFL),
        time_step: time(solver, "time_step"),
        snapshot_interval: time(output, "interval").filter(|_| kind != "steady"),
        history_every: output.count("history_every"),
        particles: (kind == "particles").then(|| particles::Options {
            kernel: match (solver.text("kernel"), solver.text("pullin")) {
                ("pullin", "equal") => Kernel::PullinEqual,
                ("pullin", _) => Kernel::Pullin,
                _ => Kernel::BorgnakkeLarsen,
            },
            particles: solver.count("particles").unwrap_or(0) as usize,
            seed: solver.count("seed").unwrap_or(0),
        }),
        checkpoint_seconds: 60.0 * checkpoint.number("every_minutes"),
        stop_after_seconds: checkpoint
            .optional("stop_after_minutes")
            .map(|minutes| 60.0 * minutes),
    }
}

/// The nodes of a file are left for the rank that reads it.
pub fn velocities(table: &Node, mistakes: &mut Mistakes) -> VelocityRequest {
    let rule = match table.text("kind") {
        "uniform" => Rule::Uniform,
        "newton-cotes" => Rule::NewtonCotes,
        "hermite" => Rule::Hermite,
        "half-hermite" => Rule::HalfHermite,
        _ => {
            return VelocityRequest::Automatic(match table.text("resolution") {
                "coarse" => Resolution::Coarse,
                "fine" => Resolution::Fine,
                _ => Resolution::Normal,
            });
        }
    };
    let points = table.numbers("points");
    let nodes: f64 = points.iter().product();
    if nodes > MOST_VELOCITIES {
        let size = super::memory::in_words(8.0 * nodes);
        let message = format!(
            "gives {nodes:.1e} velocities, {size} of memory or more for each cell; the limit is {MOST_VELOCITIES:e}"
        );
        mistakes.add(table.at("points"), message);
    }
    let mut spans = Vec::new();
    for span in table.list("span") {
        let ends = [0, 1].map(|end| span.items().get(end).map_or(f64::NAN, Node::as_number));
        if ends[0] >= ends[1] {
            mistakes.add(
                span,
                format!("must be [lowest, highest], not {}", span.inline()),
            );
        }
        spans.push(ends);
    }
    if spans.len() == 1 {
        spans = spans.repeat(points.len());
    }
    if !spans.is_empty() && !points.is_empty() && spans.len() != points.len() {
        let message = format!(
            "has {} entries and `points` has {}; give one for each component",
            spans.len(),
            points.len()
        );
        mistakes.add(table.at("span"), message);
    }
    VelocityRequest::Tensor {
        rule,
        points: points.iter().map(|&count| count as usize).collect(),
        span: (!spans.is_empty()).then_some(spans),
    }
}

/// The user's own nodes and weights.
pub fn read_velocities(path: &Path) -> Result<VelocityRequest, String> {
    let table = Columns::read(path)?;
    let axes = ["c_x", "c_y", "c_z"].map(|name| table.column(name));
    let components = axes.iter().flatten().count();
    let (Some(weights), true) = (
        table.column("weight"),
        axes[..components.max(1)].iter().all(Option::is_some),
    ) else {
        return Err(format!(
            "{} must have the columns c_x[, c_y[, c_z]] and weight, and has {}",
            path.display(),
            table.names.join(", ")
        ));
    };
    let node = |row: usize| axes.map(|axis| axis.map_or(0.0, |values| values[row]));
    let nodes: Vec<_> = (0..weights.len()).map(node).collect();
    let is_sound = |row: usize| weights[row] > 0.0 && vector::norm(nodes[row]) <= 1e4;
    if let Some(row) = (0..nodes.len()).find(|&row| !is_sound(row)) {
        return Err(format!(
            "{}: node {} needs a positive weight, and a velocity in reference speeds",
            path.display(),
            row + 1
        ));
    }
    Ok(VelocityRequest::Nodes {
        components,
        nodes,
        weights: weights.to_vec(),
    })
}
