//! What to improve after a round that has missed the target.

use super::record::{Aim, Limit, Record, Solve, SolveRole};
use super::verdict::Verdict;
use crate::case::{Accuracy, RESOLUTIONS};

/// The shares of the target above which the velocity set and the far field are improved. The rest is the mesh's.
const VELOCITY_SHARE: f64 = 0.35;
const FAR_SHARE: f64 = 0.2;
/// While another part is so many times larger, a part is not yet to be trusted.
const DOMINANT: f64 = 4.0;
/// A round aims at this share of what the target leaves for the mesh, so that it is seldom just missed.
const MARGIN: f64 = 0.7;
/// The bounds on the factor by which a round means to lower the roughness.
const STRIDE: [f64; 2] = [0.08, 0.65];
/// A round multiplies the cells by at most this, and is not worth its time for less than the second.
const MOST_GROWTH: f64 = 5.0;
const LEAST_GROWTH: f64 = 1.25;
const MOST_WIDENINGS: u32 = 6;
/// The set that one of the case's own making is compared with.
const FIRST_AUTOMATIC: usize = 2;

pub struct Remedies {
    pub widens: bool,
    /// The velocity set.
    pub enriches: bool,
    /// Of the mesh, if that is to be refined.
    pub goal: Option<Aim>,
}

impl Record {
    /// Among the `RESOLUTIONS`.
    pub fn finer_set(&self, accuracy: &Accuracy) -> usize {
        let own = self.resolution.or(accuracy.resolution);
        own.map_or(FIRST_AUTOMATIC, |own| (own + 1).min(RESOLUTIONS.len() - 1))
    }

    /// The same, but the finest set has only a coarser one to be compared with.
    pub fn compared_set(&self, accuracy: &Accuracy) -> usize {
        let finer = self.finer_set(accuracy);
        finer - usize::from(self.resolution.or(accuracy.resolution) == Some(finer))
    }

    /// Whether the solve with a wider far field, which is the last, shows that the rest of its round would be in vain.
    pub fn is_far_too_near(&self, accuracy: &Accuracy) -> bool {
        let parts = self.verdict(self.solves.len() - 1, accuracy).parts;
        self.widenings < MOST_WIDENINGS
            && parts.far_field > 0.5 * accuracy.target
            && parts.far_field > DOMINANT * parts.iteration
    }

    /// For what is to blame, as far as memory and time allow. So many `seconds` have passed, and there are so many `bytes`.
    pub fn remedies(
        &self,
        accuracy: &Accuracy,
        seconds: f64,
        bytes: f64,
    ) -> Result<Remedies, Limit> {
        let target = accuracy.target;
        let last = self.solves.len() - 1;
        if self
            .rounds()
            .rev()
            .take(2)
            .filter(|&index| !self.solves[index].converged)
            .count()
            == 2
        {
            return Err(Limit::Unsettled);
        }
        let (Verdict { parts, .. }, round) = (self.verdict(last, accuracy), self.round(last));
        let is_to_blame = |part: f64, share: f64| {
            part > share * target && DOMINANT * part > parts.mesh.max(parts.far_field)
        };
        let (mut widens, mut enriches) = (
            is_to_blame(parts.far_field, FAR_SHARE),
            is_to_blame(parts.velocity_set, VELOCITY_SHARE),
        );
        for (wanted, part, is_spent, limit) in [
            (
                &mut widens,
                parts.far_field,
                self.widenings >= MOST_WIDENINGS,
                Limit::FarField,
            ),
            (
                &mut enriches,
                parts.velocity_set,
                self.finer_set(accuracy) + 1 == RESOLUTIONS.len(),
                Limit::VelocitySet,
            ),
        ] {
            if *wanted && is_spent && part > 0.8 * target {
                return Err(limit);
            }
            *wanted &= !is_spent;
        }
        let (adapted, answer) = (&round[0], &self.solves[last]);
        let size = |solve: &Solve| solve.cells as f64 * solve.velocity_nodes as f64;
        let growth = |purpose, is_taken: bool| {
            let probe = round
                .iter()
                .find(|solve| solve.purpose == purpose)
                .filter(|_| is_taken);
            probe.map_or(1.0, |probe| size(probe) / size(adapted))
        };
        let (wider, richer) = (
            growth(SolveRole::FarField, widens),
            growth(SolveRole::VelocitySet, enriches),
        );
        let left = |part: f64, is_improved: bool| if is_improved { part / 3.0 } else { part };
        let for_mesh =
            (target - left(parts.far_field, widens) - left(parts.velocity_set, enriches))
                .max(0.3 * target);
        let refines = parts.mesh > for_mesh || answer.doubted || !(widens || enriches);

        let memory = 0.9 * bytes.min(accuracy.most_bytes) / answer.bytes;
        // Adapting takes about half as long again as the round itself.
        let time = (accuracy.most_seconds - seconds)
            / (1.5 * round.iter().map(|solve| solve.seconds).sum::<f64>());
        let room = memory.min(time) / (wider * richer);
        if room < if refines { LEAST_GROWTH } else { 1.0 } {
            return Err(if memory < time {
                Limit::Memory
            } else {
                Limit::Time
            });
        }
        let goal = refines.then(|| Aim {
            roughness: adapted.roughness.unwrap_or(0.0)
                * (MARGIN * for_mesh / parts.mesh).clamp(STRIDE[0], STRIDE[1]),
            cells: adapted.cells as f64 * wider * (0.85 * room).clamp(1.1, MOST_GROWTH),
        });
        Ok(Remedies {
            widens,
            enriches,
            goal,
        })
    }
}
