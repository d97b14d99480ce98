//! What a study has done so far. It is stored after every solve, and a resumed run goes on from it.

use super::gauges::Gauge;
use crate::mesh::Skeleton;
use crate::output::Error;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;

pub const FORMAT_VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
pub struct Record {
    pub format: u32,
    /// As `Accuracy::flow`.
    pub flow: BTreeMap<String, String>,
    /// What is solved next, or none at the end of a round.
    pub next: Option<SolveRole>,
    /// Whether a checkpoint in the output folder is of that solve.
    pub has_begun: bool,
    /// The automatic velocity set that has replaced the case's own.
    pub resolution: Option<usize>,
    /// How often the far field has been moved.
    pub widenings: u32,
    pub far_field: OuterBoundary,
    /// While the mesh is being adapted.
    pub goal: Option<Aim>,
    pub solves: Vec<Solve>,
    /// The solve whose results are kept as the answer.
    pub best: Option<usize>,
    /// What its loads are measured against.
    pub gauges: Vec<Gauge>,
    pub mesh: Skeleton,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum SolveRole {
    /// A rough solve that shows where to refine.
    Sketch,
    /// On the adapted mesh. Those that follow differ from it in one thing each.
    Mesh,
    FarField,
    VelocitySet,
    Halved,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum OuterBoundary {
    Absent,
    /// With the reason why it cannot be moved.
    Fixed(String),
    /// For each boundary, whether it is part of the far field, and whether it is a wall.
    Movable([Vec<bool>; 2]),
}

/// The mesh is adapted until it has this roughness, or so many cells.
#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Aim {
    pub roughness: f64,
    pub cells: f64,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Solve {
    pub purpose: SolveRole,
    pub cells: usize,
    pub velocity_nodes: usize,
    pub iterations: u64,
    pub converged: bool,
    pub seconds: f64,
    /// As estimated, for all ranks.
    pub bytes: f64,
    /// Of the flow on an adapted mesh.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub roughness: Option<f64>,
    /// The sum of the sizes of the faces' heat flows, by the pointer to each boundary's entry.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub gross_heat: BTreeMap<String, f64>,
    /// Whether the solver's own checks found the mesh far too coarse.
    pub doubted: bool,
    /// `boundaries` and `conductance`, as the summary has them.
    #[serde(flatten)]
    pub loads: Value,
}

/// Why a study ends short of its target.
#[derive(Clone, Debug, PartialEq)]
pub enum Limit {
    Time,
    Memory,
    FarField,
    VelocitySet,
    Unsettled,
    /// With the words of the error.
    Failure(String),
}

impl Limit {
    pub fn refused(error: &Error) -> Limit {
        match error.to_string() {
            words if words.contains(" of memory") => Limit::Memory,
            words => Limit::Failure(words),
        }
    }
}

impl Record {
    /// The solves of the round that ends with this one, from its last on the adapted mesh.
    pub fn round(&self, last: usize) -> &[Solve] {
        let first = self.solves[..=last]
            .iter()
            .rposition(|solve| solve.purpose == SolveRole::Mesh);
        &self.solves[first.unwrap_or(0)..=last]
    }

    /// The last solve of each round.
    pub fn rounds(&self) -> impl DoubleEndedIterator<Item = usize> {
        (0..self.solves.len()).filter(|&index| self.solves[index].purpose == SolveRole::Halved)
    }

    /// It may have come from a damaged file.
    pub fn is_whole(&self) -> bool {
        let starts = |solve: &Solve| solve.purpose == SolveRole::Mesh;
        self.solves
            .first()
            .map_or(self.next == Some(SolveRole::Mesh), starts)
            && self
                .best
                .map_or(self.solves.is_empty(), |best| best < self.solves.len())
            && self
                .resolution
                .is_none_or(|resolution| resolution + 1 < crate::case::RESOLUTIONS.len())
            && (self.next.is_some()
                || self.rounds().next_back() == self.solves.len().checked_sub(1))
    }
}
