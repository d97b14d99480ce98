//! The stages of a run once every rank has its case and its part: start or resume, march, write.

use super::account::{self, Account};
use super::folder::Folder;
use super::march::{Counters, March, Saver};
use super::schedule::Schedule;
use super::watch::Watch;
use crate::case::{Case, Goal, Loaded};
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
        let unchanged = world.broadcast(
            self.folder
                .map(|folder| folder.has_results_of(&case.resolved())),
        );
        if let Some(status) = counters.ended.take().filter(|_| unchanged) {
            log::info!(
                "{} holds the results of this case already; there is nothing to resume",
                path.display()
            );
            return Ok(status);
        }
        world.agree(
            self.folder
                .map_or(Ok(()), |folder| folder.begin(&case.resolved())),
        )?;
        checkpoint::require_room(saver.path, flow, part, world)?;
        counters.solve_seconds += start_seconds;
        let mesh = self.loaded.map(|loaded| &loaded.mesh);
        let march = March {
            case,
            output: Output::open(path, &case.settings, mesh, part, world, counters.marks)?,
            flow,
            saver,
            schedule: time_step.map(|step| Schedule::new(&case.controls, step, case.dimensions)),
            counters,
            residuals: None,
        };
        if resumes {
            log::info!(
                "resuming after {} {}",
                counters.iterations,
                if time_step.is_some() {
                    "steps"
                } else {
                    "iterations"
                }
            );
        }
        self.march(march)
    }

    fn march(&self, mut march: March) -> Result<Status, Error> {
        let Stages {
            case, world, path, ..
        } = *self;
        let (set_up, solved_before) = (
            self.launched.elapsed().as_secs_f64(),
            march.counters.solve_seconds,
        );
        let ending = march.run(Watch::new(&case.controls, self.stop, self.launched))?;
        let status = *ending.as_ref().unwrap_or(&Status::Diverged);
        // A stopped run may have only moments left, so its checkpoint comes first. That of an ended run comes last:
        // it vouches for the results. Either way, if one cannot be written the other is still tried.
        let saved = match status {
            Status::Stopped => march.save(),
            _ => march
                .output
                .marks()
                .map(|marks| march.counters.marks = marks),
        };
        let recorded = march.record_end();
        let (state, error) = (
            march.state(),
            march.residuals.map(|residuals| residuals.error),
        );
        let March {
            flow,
            output,
            saver,
            mut counters,
            ..
        } = march;

        let divergence = ending
            .err()
            .map(|divergence| self.explain(&divergence, &state));
        let mut warnings = self
            .loaded
            .map_or(Vec::new(), |loaded| loaded.warnings.clone());
        let known = warnings.len();
        warnings.extend(flow.warnings());
        if status == Status::NotConverged {
            warnings.push(format!(
                "not converged at {state}; to go on, raise solver.max_iterations and use --resume"
            ));
        }
        let (timings, solving) = (flow.timings(), counters.solve_seconds - solved_before);
        let account = || {
            Account::new(
                timings,
                set_up,
                solving,
                self.launched.elapsed().as_secs_f64() - set_up,
                world,
            )
        };
        let mut details = account::details(case, &account());
        if let (Goal::Steady { .. }, Some(error)) = (case.controls.goal, error) {
            details.insert("error".into(), error.into());
        }
        details.extend(
            divergence
                .clone()
                .map(|message| ("divergence".into(), message.into())),
        );
        let outcome = Outcome {
            status,
            iterations: counters.iterations,
            time: counters.time,
            solve_seconds: counters.solve_seconds,
            velocity_nodes: case.plan.as_ref().map_or(0, |plan| plan.velocity_nodes()),
            warnings,
            details,
        };
        let written = output.finish(flow, outcome).and_then(|warnings| {
            warnings
                .iter()
                .skip(known)
                .for_each(|warning| log::warn!("{warning}"));
            world.on_root(|| output::report(&[path], &path.join(REPORT), None))
        });
        counters.ended = written.is_ok().then_some(status);
        let saved = match status {
            Status::Stopped | Status::Diverged => saved,
            _ => saved.and_then(|()| saver.write(&counters, flow)),
        };
        let account = account();
        if let Some(message) = divergence {
            let fields = written.map_or_else(
                |error| error.to_string(),
                |_| format!("its last good fields are in {}", path.display()),
            );
            return Err(Error::Failed(format!("{message}; {fields}")));
        }
        saved.and(recorded).and(written)?;
        log::info!(
            "{} at {state}",
            match status {
                Status::Converged => "converged",
                Status::Finished => "finished",
                Status::Stopped => "stopped, with a checkpoint for --resume,",
                Status::NotConverged | Status::Diverged => "gave up",
            }
        );
        log::info!(
            "{}\nresults: {}",
            account.line(),
            path.join(REPORT).display()
        );
        Ok(status)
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
