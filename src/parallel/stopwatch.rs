//! Tells a rank's own work from its waiting for others.

use std::cell::Cell;
use std::time::Instant;

thread_local! {
    /// All the seconds that this rank has spent in `waiting`.
    static WAITED: Cell<f64> = const { Cell::new(0.0) };
}

/// Runs a call that returns only when other ranks have done their part.
pub(super) fn waiting(call: impl FnOnce()) {
    let start = Instant::now();
    call();
    WAITED.set(WAITED.get() + start.elapsed().as_secs_f64());
}

pub struct Stopwatch {
    start: Instant,
    waited_before: f64,
}

impl Stopwatch {
    pub fn start() -> Stopwatch {
        Stopwatch {
            start: Instant::now(),
            waited_before: WAITED.get(),
        }
    }

    /// Seconds spent waiting for messages and reductions.
    pub fn waited(&self) -> f64 {
        WAITED.get() - self.waited_before
    }

    /// All the other seconds.
    pub fn worked(&self) -> f64 {
        self.start.elapsed().as_secs_f64() - self.waited()
    }
}
