//! Whether a round has met the target, and how the run says so.

use super::estimate::{Parts, Round};
use super::gauges::{Gauge, entry_of};
use super::record::{Limit, OuterBoundary, Record, SolveRole};
use crate::case::{Accuracy, in_words};
use crate::output::Status;
use serde::Deserialize;
use serde_json::{Value, json};

/// A round that leaves more of the roughness than this has hardly a finer mesh than the last.
const SMALL_STEP: f64 = 0.4;

pub struct Verdict<'a> {
    /// The load with the largest uncertainty, as a share of its scale.
    pub worst: Option<&'a Gauge>,
    pub share: f64,
    /// The largest of each part, over the loads that count.
    pub parts: Parts,
    pub is_met: bool,
}

fn percent(share: f64) -> String {
    format!("{} %", crate::output::rounded(100.0 * share, 2))
}

impl Record {
    pub fn estimate(&self, last: usize, accuracy: &Accuracy) -> Round<'_> {
        let roughness = |last: usize| self.round(last)[0].roughness;
        let earlier = self
            .rounds()
            .rfind(|&index| index < last)
            .and_then(|index| {
                let left = (roughness(last)? / roughness(index)?).min(1.0);
                (left > SMALL_STEP).then(|| (Box::new(self.estimate(index, accuracy)), left))
            });
        Round {
            solves: self.round(last),
            earlier,
            is_axisymmetric: self.mesh.is_axisymmetric,
            is_adapted: self.solves[..last]
                .iter()
                .any(|solve| solve.purpose == SolveRole::Sketch),
            tolerance: accuracy.tolerance,
        }
    }

    /// Of the round that ends with this solve.
    pub fn verdict(&self, last: usize, accuracy: &Accuracy) -> Verdict<'_> {
        let (round, mut verdict) = (
            self.estimate(last, accuracy),
            Verdict {
                worst: None,
                share: 0.0,
                parts: Parts::default(),
                is_met: false,
            },
        );
        for gauge in &self.gauges {
            let Some(scale) = gauge.scale(&accuracy.loads) else {
                continue;
            };
            let parts = round
                .parts(&entry_of(&gauge.boundary), &gauge.pointer)
                .over(scale);
            verdict.parts = verdict.parts.max(parts);
            if parts.sum() >= verdict.share {
                (verdict.worst, verdict.share) = (Some(gauge), parts.sum());
            }
        }
        let answer = &self.solves[last];
        verdict.is_met = verdict.share <= accuracy.target && answer.converged && !answer.doubted;
        verdict
    }

    /// Adds the uncertainties and the verdict to the summary of the `best` solve, and warns. Gives the status, and the
    /// same in words.
    pub fn complete(
        &self,
        summary: &mut Value,
        best: usize,
        limit: Option<&Limit>,
        accuracy: &Accuracy,
        bytes: f64,
    ) -> (Status, String) {
        let verdict =
            (self.solves[best].purpose == SolveRole::Halved).then(|| self.verdict(best, accuracy));
        // A later launch may ask for less.
        let limit = limit.filter(|_| !verdict.as_ref().is_some_and(|verdict| verdict.is_met));
        if verdict.is_some() {
            let loads = self.estimate(best, accuracy).loads();
            (loads.as_object().into_iter().flatten())
                .for_each(|(key, entry)| summary[key] = entry.clone());
        }
        let target = percent(accuracy.target);
        let reached = verdict.as_ref().map_or(
            "the loads have no uncertainty yet".into(),
            Verdict::in_words,
        );
        let mut warnings = Vec::from_iter(limit.map(|limit| {
            format!(
                "the accuracy target of {target} is not met: {reached}, and {}",
                limit.in_words(accuracy, bytes)
            )
        }));
        if let OuterBoundary::Fixed(reason) = &self.far_field {
            warnings.push(format!(
                "the uncertainty leaves out the far field, which cannot be moved because {reason}; if it is meant to be where it is, set accuracy.far_field = false"
            ));
        }
        warnings.extend(Vec::<String>::deserialize(&summary["warnings"]).unwrap_or_default());
        warnings.iter().for_each(|warning| log::warn!("{warning}"));
        let status = if limit.is_some() {
            Status::NotConverged
        } else {
            Status::Converged
        };
        summary["status"] = json!(status);
        summary["warnings"] = warnings.into();
        summary["accuracy"] = self.account(verdict.as_ref(), limit, accuracy);
        let (solves, cells) = (self.solves.len(), self.solves[best].cells);
        let outcome = if limit.is_some() { "gave up on" } else { "met" };
        (
            status,
            format!(
                "{outcome} the accuracy target of {target} after {solves} solves, on {cells} cells"
            ),
        )
    }

    /// The summary's entry `accuracy`.
    fn account(
        &self,
        verdict: Option<&Verdict>,
        limit: Option<&Limit>,
        accuracy: &Accuracy,
    ) -> Value {
        let solve = |index: usize| {
            let mut solve = self.solves[index].clone();
            solve.gross_heat.clear();
            if solve.purpose == SolveRole::Halved {
                solve.loads = self.estimate(index, accuracy).loads();
            }
            solve
        };
        let limit = limit.map(|limit| match limit {
            Limit::Time => "time",
            Limit::Memory => "memory",
            Limit::FarField => "far-field",
            Limit::VelocitySet => "velocity-set",
            Limit::Unsettled => "unsettled",
            Limit::Failure(_) => "failure",
        });
        let has_far_field = matches!(self.far_field, OuterBoundary::Movable(_));
        json!({
            "target": accuracy.target,
            "met": limit.is_none(),
            "limit": limit,
            "reached": verdict.map(|verdict| verdict.share),
            "parts": verdict.map(|Verdict { parts, .. }| json!({
                "mesh": parts.mesh,
                "velocity_set": parts.velocity_set,
                "far_field": has_far_field.then_some(parts.far_field),
                "iteration": parts.iteration,
            })),
            "iterations": self.solves.iter().map(|solve| solve.iterations).sum::<u64>(),
            "solves": Vec::from_iter((0..self.solves.len()).map(solve)),
        })
    }
}

impl Verdict<'_> {
    pub fn in_words(&self) -> String {
        let Some(gauge) = self.worst else {
            return "no load counts toward the target".into();
        };
        let load = gauge.pointer.trim_start_matches("/whole_body")[1..].replace('_', " ");
        let load = load
            .replace("/0", " x")
            .replace("/1", " y")
            .replace("/2", " z");
        format!(
            "the least certain load is the {load} of {:?}, to {}",
            gauge.boundary,
            percent(self.share)
        )
    }

    pub fn parts_in_words(&self) -> String {
        let [mesh, velocity_set, far_field] = [
            self.parts.mesh,
            self.parts.velocity_set,
            self.parts.far_field,
        ]
        .map(percent);
        format!("mesh {mesh}, velocity set {velocity_set}, far field {far_field}")
    }
}

impl Limit {
    /// With the remedy. `bytes` is the memory that there was.
    pub fn in_words(&self, accuracy: &Accuracy, bytes: f64) -> String {
        match self {
            Limit::Time => format!(
                "refining further would pass the time limit of {} minutes; raise accuracy.max_minutes or use more ranks, and go on with --resume",
                crate::output::rounded(accuracy.most_seconds / 60.0, 3)
            ),
            Limit::Memory => format!(
                "refining further would pass the memory limit of {}; {}, and go on with --resume",
                in_words(bytes.min(accuracy.most_bytes)),
                if accuracy.most_bytes < bytes { "raise accuracy.max_memory_gb" } else { "use ranks on more machines" }
            ),
            Limit::FarField => "the loads still change as the far field moves, as they do without end round a hot or creeping body in \
                plane flow; to keep it where the mesh has it, set accuracy.far_field = false".into(),
            Limit::VelocitySet => "even the finest automatic velocity set is too coarse for it; raise accuracy.target".into(),
            Limit::Unsettled => "the solves do not converge, so the flow may not be steady; raise solver.max_iterations, or try a transient run".into(),
            Limit::Failure(error) => format!("a finer solve failed: {error}"),
        }
    }
}
