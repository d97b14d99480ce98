//! A run from its case file to its report.

mod account;
mod doubts;
mod folder;
mod march;
mod progress;
mod schedule;
mod stages;
mod sweep;
mod warm_start;
mod watch;

pub use folder::Earlier;
pub use sweep::sweep;

use crate::case::{self, Case, Divided, Loaded, Machine, Opened};
use crate::output::{CHECKPOINT, Error, Precedent, Status, check_hints, checkpoint};
use crate::parallel::{Session, Share, World};
use crate::solver::Driver;
use folder::Folder;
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
        let opened = self.open(None, &machine, 1)?;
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
        let machine = Machine::here(world.size(), world.ranks_on_node());
        let open = || {
            let stored = (self.earlier == Earlier::Resume)
                .then(|| checkpoint::stored_identity(&self.output.join(CHECKPOINT)));
            self.open(stored.flatten(), &machine, world.size())
        };
        let opened = world.agree(world.is_root().then(open).transpose())?;
        let (Divided { mut slab, owners }, mut loaded) =
            case::load(opened, &machine, world).map_err(Error::Refused)?;
        let (part, share) = slab.part(&owners, world);
        drop(owners);
        slab.keep_only_nodes();
        case::release_memory();
        let shares = world.gather(&[share]);
        let prepare = |loaded: &mut Loaded| {
            loaded.reckon(&shares, &machine).map_err(Error::Refused)?;
            self.claim_folder(loaded, world)
        };
        let folder = world.agree(loaded.as_mut().map(prepare).transpose())?;
        world.agree(folder::require_in_sight(&self.output, world.rank()))?;
        let (loaded, folder) = (loaded.as_ref(), folder.as_ref());
        let outline = world.broadcast(loaded.map(|loaded| loaded.case.outline()));
        let case = match loaded {
            Some(loaded) => &loaded.case,
            None => &Case::from_outline(outline),
        };
        let stages = stages::Stages {
            case,
            part: &part,
            slab: &slab,
            world,
            loaded,
            folder,
            path: &self.output,
            precedents: &self.precedents,
            stop: &self.stop,
            launched,
        };
        stages.run()
    }

    fn open(
        &self,
        stored: Option<checkpoint::Identity>,
        machine: &Machine,
        ranks: usize,
    ) -> Result<Opened, Error> {
        check_hints()?;
        let text = crate::text::read(&self.case).map_err(Error::Refused)?;
        let opened = case::open(&text, &self.case, &self.settings, stored, machine, ranks)
            .map_err(Error::Refused)?;
        let body = opened
            .body
            .as_ref()
            .filter(|_| self.earlier == Earlier::Resume);
        body.inspect(|body| body.recall(&self.output));
        Ok(opened)
    }

    /// And tells of the case.
    fn claim_folder(&self, loaded: &Loaded, world: &World) -> Result<Folder, Error> {
        let folder = Folder::claim(&self.output, self.earlier, &self.case, &loaded.inputs)?;
        log::info!("{}", account::describe(loaded, world.size()));
        loaded
            .case
            .notes()
            .iter()
            .for_each(|note| log::info!("note: {note}"));
        for warning in &loaded.warnings {
            log::warn!("{warning}");
        }
        Ok(folder)
    }
}
