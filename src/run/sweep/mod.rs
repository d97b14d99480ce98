//! `ugks-mpi sweep`: a run for every combination of the values of some keys. Each point is a run of its own in a folder
//! of its own, and is resumed as any run is.

mod keys;
mod neighbours;

use super::folder::Folder;
use super::{Earlier, Simulation};
use crate::case::{self, Loaded, Machine};
use crate::output::{
    self, Error, PointStatus, REPORT, SWEEP_INDEX, SWEEP_TABLE, Status, SweepIndex,
};
use crate::parallel::{Session, World};
use std::path::PathBuf;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

/// For so long further points are tried that are refused in the very words of the first.
const PATIENCE: Duration = Duration::from_secs(5);

/// All methods are collective, but for those that only the root calls.
struct Campaign<'a> {
    whole: &'a Simulation,
    session: &'a Session,
    world: World,
    /// Only the root's has the summaries.
    index: SweepIndex,
    launched: Instant,
}

/// Runs the case at every combination of the values that `over` gives its keys. Collective, with one outcome for all.
pub fn sweep(whole: &Simulation, over: &[String], session: &Session) -> Result<Status, Error> {
    let mut campaign = Campaign {
        whole,
        session,
        world: session.world(),
        index: SweepIndex::new(keys::parse(over).map_err(Error::Refused)?),
        launched: Instant::now(),
    };
    let loaded = campaign.first_sound_point()?;
    let claim = |loaded: &Loaded| campaign.claim(&loaded.inputs);
    let folder = campaign
        .world
        .agree(loaded.as_ref().map(claim).transpose())?;
    let limit = loaded.map(|loaded| loaded.case.controls.stop_after_seconds);
    let limit = campaign.world.broadcast(limit).map(Duration::from_secs_f64);
    let is_stopped = campaign.run(limit)?;
    let conclude = |folder: &Folder| {
        if is_stopped {
            folder.mark_stopped();
        }
        folder.complete_report()
    };
    campaign
        .world
        .agree(folder.as_ref().map_or(Ok(()), conclude))?;
    campaign.verdict(is_stopped)
}

impl Campaign<'_> {
    fn folder(&self, point: usize) -> PathBuf {
        self.whole.output.join(&self.index.points[point].folder)
    }

    fn settings(&self, point: usize) -> Vec<String> {
        let values = self.index.values(point);
        values
            .map(|(key, value)| format!("{key}={value}"))
            .collect()
    }

    fn simulation(&self, point: usize) -> Simulation {
        let settings = self.settings(point).into_iter();
        let simulation = settings.fold(self.whole.clone(), Simulation::set);
        simulation
            .output(self.folder(point))
            .earlier(Earlier::Resume)
    }

    /// Whether anything holds on any rank.
    fn anywhere(&self, holds: bool) -> bool {
        let mut seen = [f64::from(holds)];
        self.world.max(&mut seen);
        seen[0] > 0.0
    }

    /// On the root, the first case that is not refused. A mistake that all have is the sweep's own.
    fn first_sound_point(&self) -> Result<Option<Loaded>, Error> {
        let world = &self.world;
        let machine = Machine::here(world.size(), world.ranks_on_node());
        let load = |point: usize| {
            let open = || self.simulation(point).open(&machine, world.size());
            let opened = world.agree(world.is_root().then(open).transpose())?;
            let (_, loaded) = case::load(opened, &machine, world).map_err(Error::Refused)?;
            Ok(loaded)
        };
        let first = match load(0) {
            Err(error) => error,
            sound => return sound,
        };
        for point in 1..self.index.points.len() {
            match load(point) {
                Err(error)
                    if self.anywhere(error == first && self.launched.elapsed() > PATIENCE) =>
                {
                    break;
                }
                Err(_) => {}
                sound => return sound,
            }
        }
        Err(first)
    }

    /// On the root. Earlier results go before the first point starts, so that none is left for a resumed sweep to take up.
    fn claim(&self, inputs: &[PathBuf]) -> Result<Folder, Error> {
        let Simulation {
            output: path,
            earlier,
            case,
            ..
        } = self.whole;
        let whole = Folder::claim(path, *earlier, case, inputs)?;
        let of_one_run = output::results_in(path).into_iter().find(|file| {
            file.file_name()
                .is_some_and(|name| !name.to_string_lossy().contains(REPORT))
        });
        let refuse = |holds: &str, remedy: &str| {
            let path = path.display();
            Err(Error::Refused(format!(
                "{path} holds {holds}; use {remedy}--overwrite to replace them, or another --output"
            )))
        };
        let begun = (0..self.index.points.len()).map(|point| self.folder(point));
        let begun = Vec::from_iter(begun.filter(|folder| folder.is_dir()));
        match earlier {
            Earlier::Overwrite => {
                let claim = |folder| Folder::claim(folder, *earlier, case, inputs);
                begun
                    .iter()
                    .try_for_each(|folder| claim(folder).map(drop))?;
                begun.iter().try_for_each(|folder| claim(folder)?.clear())?;
                whole.clear()?;
            }
            _ if of_one_run.is_some() => return refuse("the results of a single run", ""),
            Earlier::Refuse
                if path.join(SWEEP_INDEX).exists()
                    || path.join(SWEEP_TABLE).exists()
                    || !begun.is_empty() =>
            {
                return refuse("earlier results", "--resume to go on from them, ");
            }
            _ => whole.remove_report()?,
        }
        whole.tidy()?;
        self.index.write(path)?;
        Ok(whole)
    }

    /// Tells whether it was stopped. The `limit` on the time is that of the sweep, and not of each point.
    fn run(&mut self, limit: Option<Duration>) -> Result<bool, Error> {
        if let Some(limit) = limit {
            let (stop, left) = (
                self.whole.stop_flag(),
                limit.saturating_sub(self.launched.elapsed()),
            );
            std::thread::spawn(move || {
                std::thread::sleep(left);
                stop.store(true, Ordering::Relaxed);
            });
        }
        let count = self.index.points.len();
        for point in 0..count {
            log::info!(
                "\npoint {} of {count}: {}",
                point + 1,
                self.settings(point).join(", ")
            );
            let has_worked = self.run_point(point);
            self.world
                .on_root(|| self.index.write(&self.whole.output))?;
            // A launch whose time goes into finding points finished must still get somewhere.
            let is_late = limit.is_some_and(|limit| self.launched.elapsed() >= limit);
            let is_told = self.whole.stop.load(Ordering::Relaxed);
            let is_stopped = self.index.points[point].status == PointStatus::Stopped;
            if is_stopped
                || (point + 1 < count && self.anywhere(is_told && (has_worked || !is_late)))
            {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tells whether the point has come further.
    fn run_point(&mut self, point: usize) -> bool {
        let (mut simulation, folder) = (self.simulation(point), self.folder(point));
        let neighbours = neighbours::of(&self.index, point).into_iter();
        simulation.precedents = neighbours
            .map(|(other, weight)| (self.folder(other), weight))
            .collect();
        let read = || match self.world.is_root() {
            true => output::summary_in(&folder),
            false => serde_json::Value::Null,
        };
        let (before, outcome, summary) = (read(), simulation.run(self.session), read());
        let status = self.world.on_root(|| match outcome {
            Ok(Status::Converged) => PointStatus::Converged,
            Ok(Status::Finished) => PointStatus::Finished,
            Ok(Status::Stopped) => PointStatus::Stopped,
            Ok(Status::NotConverged) => PointStatus::NotConverged,
            Err(Error::Refused(_)) => PointStatus::Refused,
            _ if summary != before && summary["status"] == "diverged" => PointStatus::Diverged,
            _ => PointStatus::Failed,
        });
        let has_worked = self.world.on_root(|| summary != before && outcome.is_ok());
        let entry = &mut self.index.points[point];
        (entry.status, entry.reason) = (status, outcome.err().map(|error| error.to_string()));
        entry
            .reason
            .iter()
            .for_each(|reason| log::warn!("this point has no answer: {reason}"));
        if entry.reason.is_none() || status == PointStatus::Diverged {
            entry.summary = summary;
        }
        has_worked
    }

    fn verdict(&self, is_stopped: bool) -> Result<Status, Error> {
        let (points, path) = (&self.index.points, &self.whole.output);
        let done = points.iter().filter(|point| point.status.is_done()).count();
        let ending = if is_stopped {
            "stopped, to go on with --resume,"
        } else {
            "ended"
        };
        let [table, report] = [SWEEP_TABLE, REPORT].map(|file| path.join(file));
        log::info!(
            "\nthe sweep has {ending} with {done} of its {} points done\nresults: {} and {}",
            points.len(),
            table.display(),
            report.display()
        );
        let mut failed = points.iter().filter(|point| point.reason.is_some());
        match failed.next() {
            _ if is_stopped => Ok(Status::Stopped),
            Some(first) => Err(Error::Failed(format!(
                "no answer at {} of the points, which {} lists. The first is {}: {}",
                1 + failed.count(),
                report.display(),
                first.folder,
                first.reason.as_deref().unwrap_or_default()
            ))),
            None if done < points.len() => Ok(Status::NotConverged),
            None => Ok(Status::Finished),
        }
    }
}
