//! The loop of steps or iterations, with its history, snapshots and checkpoints.

use super::progress::Progress;
use super::schedule::Schedule;
use super::watch::{Due, Watch};
use crate::case::{Case, Goal};
use crate::output::checkpoint::Checkpoint;
use crate::output::{Error, Marks, Output, Status};
use crate::solver::{Divergence, Flow, Residuals};
use serde::{Deserialize, Serialize};
use std::time::Instant;

/// How far a run has come. A checkpoint holds this beside the flow.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub struct Counters {
    /// Steps, or passes over the distribution.
    pub iterations: u64,
    pub time: f64,
    pub solve_seconds: f64,
    pub marks: Marks,
    pub ended: Option<Ended>,
}

/// How a run ended. Its results were written if the folder has a summary.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Ended {
    pub status: Status,
    /// Of the resolved case.
    pub checksum: u32,
    /// With the last step's row of the history, which a run that goes on drops.
    pub marks: Marks,
}

impl Counters {
    /// Whether a transient run has no step left to take.
    pub fn have_reached(&self, goal: Goal) -> bool {
        match goal {
            Goal::Steady { .. } => false,
            Goal::Time(end) => self.time >= end,
            Goal::Steps(steps) => self.iterations >= steps,
        }
    }
}

pub struct March<'a> {
    pub case: &'a Case,
    pub flow: Box<dyn Flow>,
    pub output: Output<'a>,
    pub checkpoint: &'a Checkpoint<'a>,
    /// None in a steady run.
    pub schedule: Option<Schedule>,
    pub counters: Counters,
    /// Of the last step or iteration since the launch.
    pub residuals: Option<Residuals>,
}

impl March<'_> {
    /// Collective. Goes on until the goal is met, the flow diverges, or `watch` says to stop.
    pub fn run(&mut self, mut watch: Watch) -> Result<Result<Status, Divergence>, Error> {
        self.flow.set_time(self.counters.time);
        if self.counters.iterations == 0 {
            self.record_start()?;
        }
        let mut progress = Progress::new(self.case.refines());
        while self.ending().is_none() {
            if let Err(divergence) = self.advance()? {
                return Ok(Err(divergence));
            }
            let due = watch.after_step(self.checkpoint.world);
            let Some(due) = due.filter(|_| self.ending().is_none()) else {
                continue;
            };
            progress.show(self.work_left(), || self.state());
            match due {
                Due::Nothing => {}
                Due::Stop => return Ok(Ok(Status::Stopped)),
                Due::Checkpoint => {
                    // The last checkpoint still stands, and there may be room again for the next.
                    if let Err(error) = self.save() {
                        progress.clear();
                        log::warn!("the run goes on without this checkpoint: {error}");
                    }
                    watch.note_checkpoint();
                }
            }
        }
        Ok(Ok(self.ending().expect("the loop has ended")))
    }

    /// Collective.
    fn save(&mut self) -> Result<(), Error> {
        self.counters.marks = self.output.marks()?;
        self.write_checkpoint(None)
    }

    /// Collective.
    pub fn write_checkpoint(&mut self, ended: Option<Ended>) -> Result<(), Error> {
        // A converged run has nowhere to go on to.
        let goes_on = ended.is_none_or(|ended| ended.status != Status::Converged);
        let recollection = goes_on.then(|| self.flow.recollect()).flatten();
        let mut counters = self.counters;
        counters.ended = ended;
        self.checkpoint.write(&counters, recollection, &*self.flow)
    }

    /// Collective. Adds the row of the last step, if the history passed over it, and returns the marks with it.
    pub fn close_history(&mut self) -> Result<Marks, Error> {
        if let Some(residuals) = self.residuals {
            self.counters.marks = self.output.marks()?;
            if !self.records() {
                self.record(&residuals)?;
            }
        }
        self.output.marks()
    }

    fn records(&self) -> bool {
        (self.schedule.as_ref()).is_none_or(|schedule| schedule.records(self.counters.iterations))
    }

    fn record_start(&mut self) -> Result<(), Error> {
        if self.case.dimensions == 0 {
            self.record(&Residuals::default())?;
        }
        match self.case.controls.snapshot_interval {
            Some(_) => self.output.snapshot(&mut *self.flow, 0.0),
            None => Ok(()),
        }
    }

    fn record(&mut self, residuals: &Residuals) -> Result<(), Error> {
        let (flow, at) = (&mut *self.flow, &self.counters);
        self.output.record(flow, at.iterations, at.time, residuals)
    }

    fn advance(&mut self) -> Result<Result<(), Divergence>, Error> {
        let schedule = self.schedule.as_ref();
        let step = schedule.map(|schedule| schedule.step_from(self.counters.time));
        let start = Instant::now();
        let outcome = match step {
            Some(step) => self.flow.step(step.length),
            None => self.flow.iterate(),
        };
        self.counters.solve_seconds += start.elapsed().as_secs_f64();
        let residuals = match outcome {
            Ok(residuals) => residuals,
            Err(divergence) => return Ok(Err(divergence)),
        };
        self.residuals = Some(residuals);
        self.counters.iterations += step.map_or(residuals.passes, |_| 1);
        self.counters.time = step.map_or(0.0, |step| step.arrival);
        self.flow.set_time(self.counters.time);
        if self.records() {
            self.record(&residuals)?;
        }
        if step.is_some_and(|step| step.snapshot) {
            self.output.snapshot(&mut *self.flow, self.counters.time)?;
        }
        Ok(Ok(()))
    }

    /// A steady run, even a resumed one, needs an iteration to know its error.
    fn ending(&self) -> Option<Status> {
        match self.case.controls.goal {
            Goal::Steady { tolerance, .. } if self.residuals?.error <= tolerance => {
                Some(Status::Converged)
            }
            Goal::Steady { max_iterations, .. } => {
                (self.counters.iterations >= max_iterations).then_some(Status::NotConverged)
            }
            goal => self.counters.have_reached(goal).then_some(Status::Finished),
        }
    }

    fn work_left(&self) -> f64 {
        match self.case.controls.goal {
            Goal::Steady { tolerance, .. } => {
                (self.residuals.unwrap_or_default().error / tolerance).ln()
            }
            Goal::Time(end) => end - self.counters.time,
            Goal::Steps(steps) => (steps - self.counters.iterations) as f64,
        }
    }

    /// Where the run stands, in a few words.
    pub fn state(&self) -> String {
        let (iterations, time) = (self.counters.iterations, self.counters.time);
        let seconds = self.case.seconds(time);
        match self.case.controls.goal {
            Goal::Steady { tolerance, .. } => {
                let error = self.residuals.map_or(f64::INFINITY, |last| last.error);
                format!("iteration {iterations}, error {error:.2e} (tolerance {tolerance:e})")
            }
            Goal::Time(end) => format!(
                "step {iterations}, time {seconds:.4e} s ({:.0} %)",
                100.0 * time / end
            ),
            Goal::Steps(steps) => format!("step {iterations} of {steps}, time {seconds:.4e} s"),
        }
    }
}
