//! The progress line: redrawn in place on a terminal, and written ever more rarely to a log.

use std::io::{IsTerminal, Write};
use std::time::Instant;

const REDRAW_SECONDS: f64 = 0.1;
const PATIENCE_SECONDS: f64 = 10.0;
const LOG_SECONDS: std::ops::RangeInclusive<f64> = 2.0..=60.0;

pub struct Progress {
    started: Instant,
    /// The share of the work that was done when it was first looked at, and when that was.
    first: Option<(f64, f64)>,
    due: f64,
    /// Under `mpirun` standard error is a pipe, so its runs get log lines, which read well on a terminal too.
    in_place: bool,
    drawn: bool,
}

impl Progress {
    /// One that `waits` shows nothing of a short run.
    pub fn new(waits: bool) -> Progress {
        Progress {
            started: Instant::now(),
            first: None,
            due: if waits { PATIENCE_SECONDS } else { 0.0 },
            in_place: std::io::stderr().is_terminal(),
            drawn: false,
        }
    }

    /// `left` is the work that remains, in any measure that falls steadily to zero.
    pub fn show(&mut self, left: f64, state: impl FnOnce() -> String) {
        let now = self.started.elapsed().as_secs_f64();
        if left.is_finite() {
            self.first.get_or_insert((left, now));
        }
        if now < self.due || !log::log_enabled!(log::Level::Info) {
            return;
        }
        let mut line = format!("{}  {} so far", state(), duration(now));
        if let Some((first, then)) = self.first.filter(|&(first, _)| left < first) {
            let to_come = (now - then) * left.max(0.0) / (first - left);
            line += &format!(", about {} left", duration(to_come));
        }
        if self.in_place {
            let _ = write!(std::io::stderr(), "\r{line}\x1b[K");
            self.drawn = true;
            self.due = now + REDRAW_SECONDS;
        } else {
            log::info!("{line}");
            self.due = now + (0.2 * now).clamp(*LOG_SECONDS.start(), *LOG_SECONDS.end());
        }
    }

    /// Makes room for another message.
    pub fn clear(&mut self) {
        if std::mem::take(&mut self.drawn) {
            let _ = write!(std::io::stderr(), "\r\x1b[K");
        }
    }
}

impl Drop for Progress {
    fn drop(&mut self) {
        self.clear();
    }
}

pub fn duration(seconds: f64) -> String {
    let whole = seconds.round() as u64;
    match whole {
        ..10 => format!("{seconds:.2} s"),
        10..120 => format!("{whole} s"),
        120..3600 => format!("{} min {} s", whole / 60, whole % 60),
        _ => format!("{} h {} min", whole / 3600, whole % 3600 / 60),
    }
}
