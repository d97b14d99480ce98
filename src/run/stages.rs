//! The stages of a run once every rank has its case and its part: start or resume, march, write.

use super::account::{self, Clock};
use super::folder::Folder;
use super::march::{Counters, Ended, March, Saver};
use super::schedule::Schedule;
use super::watch::Watch;
use crate::case::{Case, Loaded};
use crate::output::checkpoint::{self, Identity};
use crate::output::{self, CHECKPOINT, Error, Outcome, Output, REPORT, Status};
use crate::parallel::{Part, World, distribute};
use crate::solver::{self, Divergence, Driver, Flow, particles};
use std::path::Path;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

/// All methods are collective.
pub struct Stages<'a> {
    pub case: &'a Case,
    pub part: &'a Part,
    pub world: &'a World,
    /// On the root only, as is `folder`.
    pub loaded: Option<&'a Loaded>,
    pub folder: Option<&'a Folder>,
    pub path: &'a Path,
    pub stop: &'a AtomicBool,
    pub launched: Instant,
}

fn start(case: &Case, part: &Part, world: &World) -> Box<dyn Flow> {
    match (&case.plan, &case.controls.particles) {
        (_, Some(options)) => particles::start(&case.problem, options, part, world),
        (Some(plan), _) => solver::start(&case.problem, plan, part, world),
        _ => unreachable!("a case without particles has a plan"),
    }
}

/// The step that a transient run would take.
pub fn time_step_alone(loaded: &Loaded) -> Result<f64, Error> {
    let world = &World::alone();
    let mut flow = start(&loaded.case, &distribute(Some(&loaded.mesh), world), world);
    loaded
        .case
        .time_step(|cfl| flow.time_step(cfl))
        .map_err(Error::Refused)
}

impl Stages<'_> {
    pub fn run(&self) -> Result<Status, Error> {
        let Stages {
            case,
            part,
            world,
            path,
            ..
        } = *self;
        let starting = Instant::now();
        let mut flow = start(case, part, world);
        let flow = flow.as_mut();
        // From the initial state, which a resumed run has too, so that both take the same steps.
        let time_step = (case.problem.driver == Driver::Transient)
            .then(|| case.time_step(|cfl| flow.time_step(cfl)));
        let time_step = world.agree(time_step.transpose()).map_err(Error::Refused)?;
        let start_seconds = starting.elapsed().as_secs_f64();

        let identity = self.loaded.map(identity);
        let saver = &Saver {
            path: &path.join(CHECKPOINT),
            identity: identity.as_ref(),
            part,
            world,
        };
        let resumes = world.broadcast(self.folder.map(|folder| folder.resumes));
        let mut counters = if resumes {
            saver.read(flow)?
        } else {
            Counters::default()
        };
        let (ended, resolved) = (counters.ended.take(), case.resolved());
        let is_done = |folder: &Folder| {
            ended.filter(|ended| {
                ended.checksum == checksum(case) && folder.has_results_of(&resolved)
            })
        };
        if let Some(ended) = world.broadcast(self.folder.map(is_done)) {
            log::info!(
                "{} holds the results of this case already; there is nothing to resume",
                path.display()
            );
            return Ok(ended.status);
        }
        if resumes {
            let unit = time_step.map_or("iterations", |_| "steps");
            log::info!("resuming after {} {unit}", counters.iterations);
        }

        world.agree(self.folder.map_or(Ok(()), |folder| folder.begin(&resolved)))?;
        checkpoint::require_room(saver.path, flow, part, world)?;
        counters.solve_seconds += start_seconds;
        let ended = ended.filter(|_| counters.have_reached(case.controls.goal));
        let marks = ended.map_or(counters.marks, |ended| ended.marks);
        let mesh = self.loaded.map(|loaded| &loaded.mesh);
        let mut march = March {
            case,
            output: Output::open(path, &case.settings, mesh, part, world, marks)?,
            flow,
            saver,
            schedule: time_step.map(|step| Schedule::new(&case.controls, step, case.dimensions)),
            counters,
            residuals: None,
        };
        let clock = Clock::after_set_up(self.launched, counters.solve_seconds);
        let ending = march.run(Watch::new(&case.controls, self.stop, self.launched))?;
        self.conclude(march, ending, &clock)
    }

    /// A stopped run may have only moments left, so its checkpoint comes first. That of an ended run comes last, and
    /// vouches for the results. Either way, if one cannot be written the other is still tried.
    fn conclude(
        &self,
        mut march: March,
        ending: Result<Status, Divergence>,
        clock: &Clock,
    ) -> Result<Status, Error> {
        let Stages {
            case, world, path, ..
        } = *self;
        let status = *ending.as_ref().unwrap_or(&Status::Diverged);
        let mut saved = if status == Status::Stopped {
            march.save()
        } else {
            Ok(())
        };
        let marks = march.close_history();
        let state = march.state();
        let divergence = ending
            .err()
            .map(|divergence| self.explain(&divergence, &state));
        let mut outcome = self.outcome(&mut march, status, clock);
        outcome.details.extend(
            divergence
                .clone()
                .map(|message| ("divergence".into(), message.into())),
        );

        let March {
            flow,
            output,
            saver,
            mut counters,
            ..
        } = march;
        let written = output.finish(flow, outcome).and_then(|warnings| {
            let shown = self.loaded.map_or(&[][..], |loaded| &loaded.warnings);
            for warning in warnings.iter().filter(|warning| !shown.contains(warning)) {
                log::warn!("{warning}");
            }
            world.on_root(|| output::report(&[path], &path.join(REPORT), None))
        });
        if let Some(message) = divergence {
            return Err(Error::Failed(match written {
                Ok(()) => format!("{message}; its last good fields are in {}", path.display()),
                Err(error) => format!("{message}; {error}"),
            }));
        }
        let written = written.and(marks);
        if status != Status::Stopped {
            let checksum = checksum(case);
            counters.ended = (written.as_ref().ok()).map(|&marks| Ended {
                status,
                checksum,
                marks,
            });
            saved = saver.write(&counters, flow);
        }
        saved.and(written)?;
        let verdict = match status {
            Status::Converged => "converged",
            Status::Finished => "finished",
            Status::Stopped => "stopped, with a checkpoint for --resume,",
            Status::NotConverged | Status::Diverged => "gave up",
        };
        let account = clock
            .account(flow.timings(), counters.solve_seconds, world)
            .line();
        log::info!(
            "{verdict} at {state}\n{account}\nresults: {}",
            path.join(REPORT).display()
        );
        Ok(status)
    }

    fn outcome(&self, march: &mut March, status: Status, clock: &Clock) -> Outcome {
        let Counters {
            iterations,
            time,
            solve_seconds,
            ..
        } = march.counters;
        let mut warnings = self
            .loaded
            .map_or(Vec::new(), |loaded| loaded.warnings.clone());
        warnings.extend(march.flow.warnings());
        if status == Status::NotConverged {
            let state = march.state();
            warnings.push(format!(
                "not converged at {state}; to go on, raise solver.max_iterations and use --resume"
            ));
        }
        let account = clock.account(march.flow.timings(), solve_seconds, self.world);
        let mut details = account::details(self.case, &account);
        if let (None, Some(residuals)) = (&march.schedule, march.residuals) {
            details.insert("error".into(), residuals.error.into());
        }
        Outcome {
            status,
            iterations,
            time,
            solve_seconds,
            velocity_nodes: self
                .case
                .plan
                .as_ref()
                .map_or(0, |plan| plan.velocity_nodes()),
            warnings,
            details,
        }
    }

    fn explain(&self, divergence: &Divergence, state: &str) -> String {
        let place = |loaded: &Loaded| {
            let centre = loaded.mesh.cells[divergence.cell].centre;
            let metres = centre
                .map(|coordinate| format!("{:.4e}", coordinate * self.case.settings.units.length));
            metres[..self.case.dimensions.max(1)].join(", ")
        };
        let place: String = self.world.broadcast(self.loaded.map(place));
        format!(
            "the run diverged after {state}, in cell {} at ({place}) m: {}",
            divergence.cell, divergence.cause
        )
    }
}

fn identity(Loaded { case, mesh, .. }: &Loaded) -> Identity {
    let of_particles = case.controls.particles.map(|options| options.fingerprint());
    let fingerprint = of_particles.or(case.plan.as_ref().map(|plan| plan.fingerprint()));
    Identity::new(
        &case.problem,
        mesh,
        &case.settings.units,
        fingerprint.unwrap_or_default(),
    )
}

fn checksum(case: &Case) -> u32 {
    crc32fast::hash(case.resolved().as_bytes())
}
