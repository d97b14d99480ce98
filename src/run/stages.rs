//! The stages of a run once every rank has its case and its part: start or resume, march, write.

use super::account::{self, Clock};
use super::doubts;
use super::folder::Folder;
use super::march::{Counters, Ended, March};
use super::schedule::Schedule;
use super::warm_start;
use super::watch::Watch;
use crate::case::{Case, Loaded};
use crate::output::checkpoint::{Checkpoint, Identity, mesh_checksum};
use crate::output::{self, CHECKPOINT, Error, Output, Precedent, REPORT, RunOutcome, Status};
use crate::parallel::{Part, Slab, World};
use crate::solver::{self, Divergence, Driver, Flow, Plan, particles};
use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

/// All methods are collective.
pub struct Stages<'a> {
    pub case: &'a Case,
    pub part: &'a Part,
    pub slab: &'a Slab,
    pub world: &'a World,
    /// On the root only, as is `folder`.
    pub loaded: Option<&'a Loaded>,
    pub folder: Option<&'a Folder>,
    pub path: &'a Path,
    pub precedents: &'a [Precedent],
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
pub fn time_step_alone(case: &Case, whole: &Slab) -> Result<f64, Error> {
    let world = &World::alone();
    let (part, _) = whole.part(&whole.owners(None, 1, world), world);
    let mut flow = start(case, &part, world);
    let step = case.time_step(|cfl| flow.time_step(cfl));
    step.map_err(Error::Refused)
}

impl Stages<'_> {
    pub fn run(&self) -> Result<Status, Error> {
        self.march(None, Ok, |march, ending, clock| {
            self.conclude(march, ending, clock)
        })
    }

    /// Marches until the end, or until the launch is `deadline` seconds old, and hands over to `then`. If the folder has
    /// the results already, their status goes to `done`.
    pub fn march<T>(
        &self,
        deadline: Option<f64>,
        done: impl FnOnce(Status) -> Result<T, Error>,
        then: impl FnOnce(March, Result<Status, Divergence>, &Clock) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (case, part, world, path) = (self.case, self.part, self.world, self.path);
        let starting = Instant::now();
        let mut flow = start(case, part, world);
        // From the initial state, which a resumed run has too, so that both take the same steps.
        let time_step = (case.problem.driver == Driver::Transient)
            .then(|| case.time_step(|cfl| flow.time_step(cfl)));
        let time_step = world.agree(time_step.transpose()).map_err(Error::Refused)?;
        let start_seconds = starting.elapsed().as_secs_f64();

        let mesh = mesh_checksum(self.slab, world);
        let identity = self.loaded.map(|loaded| identity(loaded, mesh));
        let checkpoint = &Checkpoint {
            path: &path.join(CHECKPOINT),
            identity: identity.as_ref(),
            part,
            world,
        };
        let resumes = world.broadcast(self.folder.map(|folder| folder.resumes));
        let stored = resumes.then(|| checkpoint.read(&mut *flow));
        let mut counters: Counters = stored.transpose()?.unwrap_or_default();
        let (ended, resolved) = (counters.ended.take(), case.resolved());
        let unchanged = ended.filter(|ended| ended.checksum == checksum(case));
        let is_done = |folder: &Folder| unchanged.filter(|_| folder.has_results_of(&resolved));
        if let Some(ended) = world.broadcast(self.folder.map(is_done)) {
            // The last launch may have been ended while it drew the report.
            self.in_folder(Folder::tidy)?;
            self.in_folder(Folder::complete_report)?;
            log::info!(
                "{} holds the results of this case already; there is nothing to resume",
                path.display()
            );
            self.print_loads();
            return done(ended.status);
        }
        if resumes {
            let unit = time_step.map_or("iterations", |_| "steps");
            log::info!("resuming after {} {unit}", counters.iterations);
        }

        self.in_folder(|folder| folder.begin(&resolved))?;
        let mesh = self.loaded.and_then(|loaded| loaded.body.as_ref()?.text());
        self.in_folder(|folder| mesh.map_or(Ok(()), |text| folder.keep_mesh(text)))?;
        checkpoint.require_room(flow.state_width())?;
        counters.solve_seconds += start_seconds;
        let is_warm = !resumes
            && warm_start::offer(&mut *flow, self.precedents, case, (self.slab, part), world);
        let ended = ended.filter(|_| counters.have_reached(case.controls.goal));
        let marks = ended.map_or(counters.marks, |ended| ended.marks);
        let hull = self.loaded.map(|loaded| &loaded.hull);
        let mut march = March {
            case,
            output: Output::open(path, &case.settings, hull, self.slab, part, world, marks)?,
            flow,
            checkpoint,
            schedule: time_step.map(|step| Schedule::new(&case.controls, step, case.dimensions)),
            counters,
            residuals: None,
        };
        let clock = Clock::after_set_up(self.launched, counters.solve_seconds);
        let watch = || Watch::new(&case.controls, self.stop, self.launched).until(deadline);
        let mut ending = march.run(watch())?;
        if is_warm && ending.is_err() {
            log::info!("the guess has led astray, so the run starts again from its initial state");
            // There may not be memory for both.
            drop(march.flow);
            march.flow = start(case, part, world);
            ending = march.run(watch())?;
        }
        then(march, ending, &clock)
    }

    fn in_folder(&self, job: impl FnOnce(&Folder) -> Result<(), Error>) -> Result<(), Error> {
        self.world.agree(self.folder.map_or(Ok(()), job))
    }

    /// Closes the history, and writes the last checkpoint unless the run diverged.
    pub fn secure(&self, march: &mut March, status: Status) -> Result<(), Error> {
        let marks = march.close_history();
        if status == Status::Diverged {
            return marks.map(drop);
        }
        let ended = |&marks| Ended {
            status,
            checksum: checksum(self.case),
            marks,
        };
        let closed = marks.as_ref().ok().filter(|_| status != Status::Stopped);
        let written = march.write_checkpoint(closed.map(ended));
        written.and(marks.map(drop))
    }

    /// Lets a batch script end and requeue the job, if it was told to stop. The checkpoint must be in place.
    fn release(&self, status: Status) {
        let mut told = [f64::from(self.stop.load(Ordering::Relaxed))];
        self.world.max(&mut told);
        if status == Status::Stopped || told[0] > 0.0 {
            self.folder.inspect(|folder| folder.mark_stopped());
        }
    }

    /// The job may have only moments left, so the checkpoint comes first, then the results, and last the report.
    /// If the checkpoint cannot be written, the results are still tried.
    pub fn conclude(
        &self,
        mut march: March,
        ending: Result<Status, Divergence>,
        clock: &Clock,
    ) -> Result<Status, Error> {
        let Stages { world, path, .. } = *self;
        let status = *ending.as_ref().unwrap_or(&Status::Diverged);
        let saved = self.secure(&mut march, status);
        let can_resume = saved.is_ok() && status != Status::Diverged;
        if can_resume {
            self.release(status);
        }
        let state = march.state();
        let divergence = ending.err().map(|cause| self.explain(&cause, &state));
        let mut outcome = self.outcome(&mut march, status, clock);
        if let Some(message) = &divergence {
            (outcome.details).insert("divergence".into(), message.as_str().into());
        }

        let removed = self.in_folder(Folder::remove_report);
        let (mixture, when_hot) = (&self.case.problem.mixture, |hottest| {
            self.case.hot_gas_warnings(hottest)
        });
        let written = (march.output).finish(&mut *march.flow, mixture, outcome, when_hot);
        let written = written.and_then(|warnings| {
            let shown = self.warnings();
            for warning in warnings.iter().filter(|warning| !shown.contains(warning)) {
                log::warn!("{warning}");
            }
            if can_resume {
                self.release(status);
            }
            removed
        });
        let timings = march.flow.timings();
        // The report can use its memory.
        drop(march.flow);
        let written = written.and_then(|()| self.in_folder(Folder::complete_report));
        let mut failures = Vec::from_iter(divergence.map(|message| match written {
            Ok(()) => format!("{message}; its last good fields are in {}", path.display()),
            Err(_) => message,
        }));
        let errors = saved.err().into_iter().chain(written.err());
        failures.extend(errors.map(|error| error.to_string()));
        if !failures.is_empty() {
            return Err(Error::Failed(failures.join("\nand ")));
        }
        if status != Status::Stopped {
            self.in_folder(Folder::unmark_stopped)?;
        }
        let verdict = match status {
            Status::Converged => "converged",
            Status::Finished => "finished",
            Status::Stopped => "stopped, with a checkpoint for --resume,",
            Status::NotConverged | Status::Diverged => "gave up",
        };
        let account = clock.account(timings, march.counters.solve_seconds, world);
        let (account, report) = (account.line(), path.join(REPORT));
        log::info!(
            "{verdict} at {state}\n{account}\nresults: {}",
            report.display()
        );
        self.print_loads();
        Ok(status)
    }

    /// Those that were shown as the case was loaded.
    fn warnings(&self) -> &[String] {
        self.loaded.map_or(&[], |loaded| &loaded.warnings)
    }

    fn print_loads(&self) {
        if let Some(loads) = self.folder.and_then(|_| output::loads_in_words(self.path)) {
            log::info!("{loads}");
        }
    }

    pub fn outcome(&self, march: &mut March, status: Status, clock: &Clock) -> RunOutcome {
        let counters = march.counters;
        let mut warnings = self.warnings().to_vec();
        warnings.extend(march.flow.warnings());
        // A flow that has had its time and will not settle may well have too coarse a mesh.
        if status == Status::Converged
            || (status == Status::NotConverged && counters.iterations >= 50)
        {
            for doubt in march.flow.doubts() {
                warnings.extend(self.loaded.map(|loaded| doubts::in_words(loaded, &doubt)));
            }
        }
        if status == Status::NotConverged {
            let state = march.state();
            warnings.push(format!(
                "not converged at {state}; to go on, raise solver.max_iterations and use --resume"
            ));
        }
        let account = clock.account(march.flow.timings(), counters.solve_seconds, self.world);
        let mut details = account::details(self.case, &account);
        if let (None, Some(residuals)) = (&march.schedule, march.residuals) {
            details.insert("error".into(), residuals.error.into());
        }
        RunOutcome {
            status,
            iterations: counters.iterations,
            time: counters.time,
            solve_seconds: counters.solve_seconds,
            velocity_nodes: self.case.plan.as_ref().map_or(0, Plan::velocity_nodes),
            warnings,
            details,
        }
    }

    fn explain(&self, divergence: &Divergence, state: &str) -> String {
        let (cell, cause) = (divergence.cell, &divergence.cause);
        let owned = self.part.global_cells[..self.part.owned]
            .iter()
            .zip(&self.part.cells);
        let found = owned.filter(|&(&number, _)| number as usize == cell);
        let centres = self
            .world
            .gather(&Vec::from_iter(found.map(|(_, cell)| cell.centre)));
        let place = |loaded| doubts::place_in_words(loaded, centres[0]);
        let place: String = self.world.broadcast(self.loaded.map(place));
        format!("the run diverged after {state}, in cell {cell} at {place}: {cause}")
    }
}

fn identity(Loaded { case, census, .. }: &Loaded, mesh: u32) -> Identity {
    let of_particles = case.controls.particles.map(|options| options.fingerprint());
    let fingerprint = of_particles.or(case.plan.as_ref().map(|plan| plan.fingerprint()));
    let fingerprint = fingerprint.unwrap_or_default();
    Identity::new(
        &case.problem,
        census.cells,
        mesh,
        &case.settings,
        fingerprint,
    )
}

fn checksum(case: &Case) -> u32 {
    crc32fast::hash(case.resolved().as_bytes())
}
