//! When to mix the unknowns with earlier ones.

use super::anderson::Anderson;
use super::norm::{Appraisal, Norm};
use super::tuning::*;
use serde::{Deserialize, Serialize};

/// Anderson mixing takes the iteration for a linear map of the unknowns alone. It is neither: far from the answer it is
/// not linear, and f keeps a memory of its own. So mixing waits for a small error, and starts afresh when it stalls.
#[derive(Default, Serialize, Deserialize)]
pub struct Mixer {
    pub anderson: Anderson,
    best: f64,
    stalled: usize,
    /// The stalls since the residual was last above `FREEZE_BELOW`.
    late_stalls: usize,
}

impl Mixer {
    /// Whether the iteration circles close to its answer, as it does where limiters swing with the flow that they shape.
    pub fn is_circling(&self) -> bool {
        self.late_stalls >= FREEZE_AFTER
    }

    /// Whether it has just stalled again, although the limiters are frozen.
    pub fn is_restless(&self) -> bool {
        self.stalled == 0
            && self.anderson.secants.is_empty()
            && (FREEZE_AFTER + 1..=FREEZE_AFTER + MOST_CALMINGS).contains(&self.late_stalls)
    }

    /// The weighted one. It may be empty.
    pub fn last_residual(&self) -> &[f64] {
        self.anderson
            .last
            .as_ref()
            .map_or(&[], |last| &last.residual)
    }

    /// Collective. Improves on the `output` of an iteration.
    pub fn mix(&mut self, norm: &Norm, appraisal: Appraisal, output: &mut [f64]) {
        let size = appraisal.size / appraisal.spread;
        // While a shock crosses cell after cell, the residual stays large and keeps its direction. That is no stall, and
        // mixing would only halt it.
        let is_travelling = size > TRAVELLING.0 && appraisal.persisting > TRAVELLING.1;
        self.stalled = if is_travelling { 1 } else { self.stalled + 1 };
        let has_progressed = size < PROGRESS * self.best;
        let has_stalled = !has_progressed && self.stalled >= PATIENCE;
        if has_progressed || has_stalled || size > NEAR {
            (self.best, self.stalled) = (size, 0);
        }
        self.late_stalls = match size {
            ..FREEZE_BELOW => self.late_stalls + usize::from(has_stalled),
            _ => 0,
        };
        if has_stalled || is_travelling || size > LINEAR {
            self.anderson = Anderson::default();
        }
        let is_single = norm.pressure_gain < SINGLE_BELOW_GAIN;
        (self.anderson).extrapolate(norm.scheme, output, appraisal.residual, is_single);
    }
}
