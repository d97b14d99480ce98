//! Handing a fresh steady flow the fields of runs like it.

use crate::case::Case;
use crate::output::{Precedent, read_guess};
use crate::parallel::{Part, Slab, World};
use crate::solver::{Driver, Flow};

/// Collective. Gives the flow a guess from the `precedents`, or else from the case's `initial.file`, and tells whether
/// it did. The case's own initial state still decides the velocity set and what a closed domain keeps.
pub fn offer(
    flow: &mut dyn Flow,
    precedents: &[Precedent],
    case: &Case,
    (slab, part): (&Slab, &Part),
    world: &World,
) -> bool {
    let precedents = match precedents {
        [] => Vec::from_iter(case.initial_file().map(|file| (file.into(), 1.0))),
        given => given.to_vec(),
    };
    if precedents.is_empty() || case.problem.driver != Driver::Steady || case.dimensions == 0 {
        return false;
    }
    let middles = slab.middles(1.0, world);
    let read = || read_guess(&precedents, &middles, &case.settings, &case.problem.mixture);
    match world.agree(world.is_root().then(read).transpose()) {
        Ok(guesses) => {
            flow.suggest(&part.scatter(world, &guesses.unwrap_or_default()));
            true
        }
        Err(error) => {
            log::warn!("the run starts without a guess: {error}");
            false
        }
    }
}
