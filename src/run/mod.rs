//! A run from its case file to its report.

mod account;
mod accuracy;
mod doubts;
mod folder;
mod launch;
mod march;
mod progress;
mod schedule;
mod stages;
pub mod sweep;
mod trial;
mod warm_start;
mod watch;

pub use folder::Earlier;

use crate::case::{self, Divided, Loaded, Machine, Opened};
use crate::output::{Error, Precedent, Status, check_hints};
use crate::parallel::{Session, Share, World};
use crate::solver::Driver;
use launch::Launch;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

const QUICKLY_SET_UP_BYTES: f64 = 200e6;

/// A case file, and how to run it.
#[derive(Clone, Debug)]
pub struct Simulation {
    case: PathBuf,
    settings: Vec<String>,
    output: PathBuf,
    earlier: Earlier,
    precedents: Vec<Precedent>,
    stop: Arc<AtomicBool>,
}

impl Simulation {
    /// The case in this file, with its results going to `<its name>.out` in the current folder.
    pub fn new(case: impl Into<PathBuf>) -> Simulation {
        let case = case.into();
        let mut output = case.file_stem().unwrap_or_default().to_owned();
        output.push(".out");
        Simulation {
            case,
            settings: Vec::new(),
            output: output.into(),
            earlier: Earlier::default(),
            precedents: Vec::new(),
            stop: Arc::default(),
        }
    }

    /// Overrides a key, as in `"gas.model=rykov"`.
    pub fn set(mut self, setting: impl Into<String>) -> Simulation {
        self.settings.push(setting.into());
        self
    }

    /// Chooses the output folder.
    pub fn output(mut self, folder: impl Into<PathBuf>) -> Simulation {
        self.output = folder.into();
        self
    }

    /// Chooses what becomes of results that are in the output folder already.
    pub fn earlier(mut self, earlier: Earlier) -> Simulation {
        self.earlier = earlier;
        self
    }

    /// A flag that, set on any rank, makes the run write a checkpoint and stop.
    pub fn stop_flag(&self) -> Arc<AtomicBool> {
        Arc::clone(&self.stop)
    }

    /// Refuses what a run on this many ranks would refuse in the case, or else describes it. Needs no MPI.
    pub fn check(&self, ranks: usize) -> Result<String, Error> {
        // The ranks may be meant for other machines, so only one of them has to fit on this one.
        let machine = Machine::here(ranks, 1);
        let opened = self.open(&machine, 1)?;
        let (Divided { slab, owners }, loaded) =
            case::load(Some(opened), &machine, &World::alone()).map_err(Error::Refused)?;
        let (mut loaded, partition) = (
            loaded.expect("one rank is the root"),
            slab.partition(&owners),
        );
        (loaded.reckon(&partition.shares(), &machine)).map_err(Error::Refused)?;
        let mut description = account::describe(&loaded, ranks);
        let Loaded { case, census, .. } = &loaded;
        if ranks > 1 {
            description += &format!("\n  partition   {}", partition.statistics());
        }
        if case.problem.driver == Driver::Transient {
            // The step is known only once the whole flow is set up, which a user's own step is worth.
            let bytes = case.plan.as_ref().map_or(loaded.bytes_per_rank, |plan| {
                plan.bytes_on_rank(&Share {
                    owned: census.cells as f64,
                    ..Share::default()
                })
            });
            let own_step = case.controls.time_step;
            let affordable =
                own_step.map_or(QUICKLY_SET_UP_BYTES, |_| 0.5 * machine.for_one_rank());
            if bytes <= affordable {
                let step = case.seconds(stages::time_step_alone(case, &slab)?);
                description += &format!("\n  time step   {step:.4e} s");
            } else if own_step.is_some() {
                description += "\nwarning: the case is too large for solver.time_step to be checked on this machine";
            }
        }
        if case.refines() {
            let times = 1 << case.dimensions;
            description += &format!(
                "\n  accuracy    halves the cells, and so needs up to {times} times this memory for its first round"
            );
        }
        for warning in &loaded.warnings {
            description += &format!("\nwarning: {warning}");
        }
        for note in case.notes() {
            description += &format!("\nnote: {note}");
        }
        Ok(description)
    }

    /// Runs the case and writes its results. Every rank must call this, and all get the same outcome.
    ///
    /// A run that diverges writes its last good fields, and gives [`Error::Failed`].
    pub fn run(&self, session: &Session) -> Result<Status, Error> {
        let (launched, world) = (Instant::now(), &session.world());
        let text = world.agree(world.is_root().then(|| self.text()).transpose())?;
        let launch = Launch {
            case_file: &self.case,
            text: text.unwrap_or_default(),
            settings: &self.settings,
            output: &self.output,
            earlier: self.earlier,
            precedents: &self.precedents,
            stop: &self.stop,
            world,
            machine: Machine::here(world.size(), world.ranks_on_node()),
            launched,
        };
        let opened = world.agree(
            world
                .is_root()
                .then(|| launch.open(&[], launch.resumes()))
                .transpose(),
        )?;
        let accuracy = opened
            .as_ref()
            .and_then(|opened| opened.accuracy(&launch.text, &self.settings));
        if world.on_root(|| accuracy.is_some()) {
            return accuracy::run(&launch, opened.zip(accuracy));
        }
        let prepared = launch.prepare(opened)?;
        let claim = |loaded: &Loaded| {
            launch
                .claim(&loaded.inputs)
                .inspect(|_| launch.introduce(loaded))
        };
        let folder = world.agree(prepared.loaded.as_ref().map(claim).transpose())?;
        prepared.with_stages(&launch, folder.as_ref(), &self.precedents, |stages| {
            stages.run()
        })
    }

    /// As it is before any checkpoint is read.
    fn open(&self, machine: &Machine, ranks: usize) -> Result<Opened, Error> {
        case::open(
            &self.text()?,
            &self.case,
            &self.settings,
            None,
            machine,
            ranks,
        )
        .map_err(Error::Refused)
    }

    fn text(&self) -> Result<String, Error> {
        check_hints()?;
        crate::text::read(&self.case).map_err(Error::Refused)
    }
}
