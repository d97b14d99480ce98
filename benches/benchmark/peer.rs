//! Times a build of UGKS2D.f90 on its own cavity, which is cases/cavity-argon.toml.

use crate::launch::Outcome;
use std::io::{BufRead, BufReader};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

/// Its cells times its velocities.
pub const SIZE: f64 = 45.0 * 45.0 * 28.0 * 28.0;

pub struct Timing {
    pub steps: f64,
    pub seconds: f64,
}

/// Lets it run to its steady state, or stops it after `most_steps`.
pub fn time(program: &Path, most_steps: f64) -> Outcome<Timing> {
    let (folder, start) = (tempfile::tempdir()?, Instant::now());
    let mut child = Command::new(program)
        .current_dir(folder.path())
        .envs([
            ("GFORTRAN_UNBUFFERED_PRECONNECTED", "y"),
            ("OMP_NUM_THREADS", "1"),
        ])
        .stdout(Stdio::piped())
        .spawn()
        .map_err(|error| format!("cannot run the peer {}: {error}", program.display()))?;
    let mut timing = Timing {
        steps: 0.0,
        seconds: 0.0,
    };
    for line in BufReader::new(child.stdout.take().ok_or("no pipe")?)
        .lines()
        .map_while(Result::ok)
    {
        let count = line
            .trim()
            .strip_prefix("iter,sim_time,dt:")
            .and_then(|rest| rest.split_whitespace().next());
        if let Some(steps) = count.and_then(|count| count.parse::<f64>().ok()) {
            timing = Timing {
                steps,
                seconds: start.elapsed().as_secs_f64(),
            };
            if steps >= most_steps {
                child.kill()?;
                break;
            }
        }
    }
    child.wait()?;
    if timing.steps == 0.0 {
        return Err(format!(
            "{} printed no \"iter,sim_time,dt:\" line; is it UGKS2D.f90?",
            program.display()
        )
        .into());
    }
    Ok(timing)
}
