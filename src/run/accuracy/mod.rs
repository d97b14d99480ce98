//! `[accuracy]`: solving again and again, on what the last solves show to be needed, until the loads are known.
//!
//! Each round solves on an adapted mesh, then with a wider far field, with finer velocities, and with every edge
//! halved. The last is the answer, and its differences from the first are the uncertainty (`estimate`). The root rank
//! decides what comes next (`study`), and all ranks solve it.

mod estimate;
mod far_field;
mod gauges;
mod indicator;
mod record;
mod remedies;
mod shelf;
mod study;
mod verdict;

use super::folder::Folder;
use super::launch::{Launch, Prepared};
use crate::case::{Accuracy, Opened};
use crate::output::{self, Error, REPORT, Status};
use record::{Limit, SolveRole};
use std::time::Instant;
use study::Study;

/// What the root rank holds.
struct Leader<'a> {
    launch: &'a Launch<'a>,
    study: Study,
    /// Once the case has been found sound.
    folder: Option<Folder>,
}

/// Collective. The root gives the case.
pub fn run(launch: &Launch, case: Option<(Opened, Accuracy)>) -> Result<Status, Error> {
    let world = launch.world;
    let lead = |(opened, accuracy)| {
        let study = Study::open(launch.output, launch.resumes(), accuracy, || {
            Opened::into_mesh(opened, &launch.machine)
        })?;
        Ok(Leader {
            launch,
            study,
            folder: None,
        })
    };
    let mut leader = world.agree(case.map(lead).transpose())?;
    loop {
        let started = Instant::now();
        let next = world
            .agree(leader.as_mut().map(Leader::next).transpose())?
            .flatten();
        let Some(purpose) =
            world.broadcast(world.is_root().then(|| next.as_ref().map(|next| next.0)))
        else {
            break;
        };
        let prepared = launch.prepare(next.map(|next| next.1));
        let admitted = leader
            .as_mut()
            .map(|leader| leader.admit(prepared.as_ref()));
        let Some(deadline) = world.broadcast(admitted)? else {
            continue;
        };
        let folder = leader.as_ref().and_then(|leader| leader.folder.as_ref());
        let start = leader
            .as_ref()
            .and_then(|leader| leader.study.shelf.start());
        let precedents = start.map_or(launch.precedents.to_vec(), |fields| vec![(fields, 1.0)]);
        let findings = prepared?.with_stages(launch, folder, &precedents, |stages| {
            stages.run_trial(
                purpose == SolveRole::Halved,
                matches!(purpose, SolveRole::Sketch | SolveRole::Mesh),
                deadline,
            )
        })?;
        let Some(findings) = findings else {
            return Ok(Status::Stopped);
        };
        world.agree(
            leader
                .as_mut()
                .map_or(Ok(()), |leader| leader.study.learn(findings, started)),
        )?;
    }
    world.broadcast(leader.as_mut().map(Leader::conclude))
}

impl Leader<'_> {
    /// The next solve, unless the study is over.
    fn next(&mut self) -> Result<Option<(SolveRole, Opened)>, Error> {
        let launch = self.launch;
        let Some(trial) = self
            .study
            .next(launch.seconds(), launch.machine.for_all_ranks())
        else {
            return Ok(None);
        };
        let opened = launch.open(
            &self
                .study
                .accuracy
                .settings(trial.resolution, trial.purpose == SolveRole::Sketch),
            self.study.has_begun(),
        )?;
        Ok(Some((trial.purpose, opened.on(trial.mesh))))
    }

    /// Readies the folder for a solve, and gives the second of this launch at which to give up on it. None if it
    /// cannot be run, which ends the study.
    fn admit(&mut self, prepared: Result<&Prepared, &Error>) -> Result<Option<Option<f64>>, Error> {
        let (launch, study) = (self.launch, &mut self.study);
        let loaded = match prepared {
            Ok(prepared) => prepared.loaded.as_ref().expect("the root has the case"),
            Err(error) if study.is_new() => return Err(error.clone()),
            // The case may have been spoilt since the last launch.
            Err(error) if self.folder.is_none() && Limit::refused(error) != Limit::Memory => {
                return Err(error.clone());
            }
            Err(error) => {
                study.give_up(Limit::refused(error));
                return Ok(None);
            }
        };
        let bytes = loaded.bytes_per_rank * launch.world.size() as f64;
        if !study.is_new() && bytes > study.accuracy.most_bytes {
            study.give_up(Limit::Memory);
            return Ok(None);
        }
        if self.folder.is_none() {
            self.folder = Some(launch.claim(&loaded.inputs)?);
            launch.introduce(loaded);
        }
        let folder = self.folder.as_mut().expect("it is claimed");
        study.begin(loaded, bytes, folder)?;
        Ok(Some(study.deadline()))
    }

    fn conclude(&mut self) -> Result<Status, Error> {
        let path = self.launch.output;
        let folder = match self.folder.take() {
            Some(folder) => folder,
            None => self.launch.claim(&[])?,
        };
        let (status, words) = self.study.conclude(&folder)?;
        folder.complete_report()?;
        log::info!("{words}\nresults: {}", path.join(REPORT).display());
        output::loads_in_words(path).inspect(|loads| log::info!("{loads}"));
        Ok(status)
    }
}
