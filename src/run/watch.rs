//! The clock and the signals. The ranks confer on them only now and then, since a step may take microseconds.

use crate::case::Controls;
use crate::parallel::World;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// Well within the second that `mpirun` leaves its ranks after SIGTERM.
const SECONDS_BETWEEN_LOOKS: f64 = 0.05;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Due {
    Nothing,
    Checkpoint,
    Stop,
}

pub struct Watch<'a> {
    controls: &'a Controls,
    stop: &'a AtomicBool,
    /// The age of the launch at which to stop, in seconds.
    limit: f64,
    launched: Instant,
    looked: Instant,
    saved: Instant,
    stride: u64,
    steps: u64,
}

impl<'a> Watch<'a> {
    pub fn new(controls: &'a Controls, stop: &'a AtomicBool, launched: Instant) -> Watch<'a> {
        Watch {
            controls,
            stop,
            limit: controls.stop_after_seconds.unwrap_or(f64::INFINITY),
            launched,
            looked: Instant::now(),
            saved: Instant::now(),
            stride: 1,
            steps: 0,
        }
    }

    pub fn until(mut self, deadline: Option<f64>) -> Self {
        self.limit = deadline.map_or(self.limit, |deadline| deadline.min(self.limit));
        self
    }

    /// Collective. Counts a step; gives all ranks the same verdict when it is time for one.
    pub fn after_step(&mut self, world: &World) -> Option<Due> {
        self.steps += 1;
        if self.steps < self.stride {
            return None;
        }
        let moments = [self.launched, self.saved, self.looked];
        let [age, unsaved, lap] = moments.map(|moment| moment.elapsed().as_secs_f64());
        let asked = f64::from(self.stop.load(Ordering::Relaxed));
        let mut seen = [asked, age, unsaved, lap];
        world.max(&mut seen);
        let [asked, age, unsaved, lap] = seen;
        let stride = self.stride as f64;
        self.stride = (stride * SECONDS_BETWEEN_LOOKS / lap).clamp(1.0, 2.0 * stride) as u64;
        (self.steps, self.looked) = (0, Instant::now());

        Some(if asked > 0.0 || age >= self.limit {
            Due::Stop
        } else if unsaved >= self.controls.checkpoint_seconds {
            Due::Checkpoint
        } else {
            Due::Nothing
        })
    }

    pub fn note_checkpoint(&mut self) {
        (self.saved, self.looked) = (Instant::now(), Instant::now());
    }
}
