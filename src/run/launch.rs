//! One launch of a simulation: opening its case, dividing its mesh, and taking hold of its folder.

use super::account;
use super::folder::{self, Earlier, Folder};
use super::stages::Stages;
use crate::case::{self, Case, Divided, Loaded, Machine, Opened};
use crate::output::{CHECKPOINT, Error, Precedent, checkpoint};
use crate::parallel::{Part, Slab, World};
use std::path::{Path, PathBuf};
use std::sync::atomic::AtomicBool;
use std::time::Instant;

pub struct Launch<'a> {
    pub case_file: &'a Path,
    /// Its text, on the root. It is read once, so that an edit cannot change a run under way.
    pub text: String,
    pub settings: &'a [String],
    pub output: &'a Path,
    pub earlier: Earlier,
    pub precedents: &'a [Precedent],
    pub stop: &'a AtomicBool,
    pub world: &'a World,
    pub machine: Machine,
    pub launched: Instant,
}

/// A case that nothing is left to refuse, with this rank's share of its mesh.
pub struct Prepared {
    /// On the root only.
    pub loaded: Option<Loaded>,
    part: Part,
    slab: Slab,
}

impl Launch<'_> {
    pub fn resumes(&self) -> bool {
        self.earlier == Earlier::Resume
    }

    pub fn seconds(&self) -> f64 {
        self.launched.elapsed().as_secs_f64()
    }

    /// On the root. The case with `more` settings, and with the identity of the checkpoint if it is to `go_on` from that.
    pub fn open(&self, more: &[String], goes_on: bool) -> Result<Opened, Error> {
        let stored = goes_on.then(|| checkpoint::stored_identity(&self.output.join(CHECKPOINT)));
        let (settings, ranks) = ([self.settings, more].concat(), self.world.size());
        let opened = case::open(
            &self.text,
            self.case_file,
            &settings,
            stored.flatten(),
            &self.machine,
            ranks,
        )
        .map_err(Error::Refused)?;
        let body = opened.body.as_ref().filter(|_| goes_on);
        body.inspect(|body| body.recall(self.output));
        Ok(opened)
    }

    /// Collective. The root gives the case.
    pub fn prepare(&self, opened: Option<Opened>) -> Result<Prepared, Error> {
        let (machine, world) = (&self.machine, self.world);
        let (Divided { mut slab, owners }, mut loaded) =
            case::load(opened, machine, world).map_err(Error::Refused)?;
        let (part, share) = slab.part(&owners, world);
        drop(owners);
        slab.keep_only_nodes();
        case::release_memory();
        let shares = world.gather(&[share]);
        let reckoned = loaded
            .as_mut()
            .map(|loaded| loaded.reckon(&shares, machine));
        world.agree(reckoned.transpose()).map_err(Error::Refused)?;
        Ok(Prepared { loaded, part, slab })
    }

    /// On the root. `inputs` are the files that the case reads.
    pub fn claim(&self, inputs: &[PathBuf]) -> Result<Folder, Error> {
        Folder::claim(self.output, self.earlier, self.case_file, inputs)
    }

    /// Tells of the case.
    pub fn introduce(&self, loaded: &Loaded) {
        log::info!("{}", account::describe(loaded, self.world.size()));
        for note in loaded.case.notes() {
            log::info!("note: {note}");
        }
        for warning in &loaded.warnings {
            log::warn!("{warning}");
        }
    }
}

impl Prepared {
    /// Collective. The root gives the folder, and the runs to take a guess from.
    pub fn with_stages<T>(
        &self,
        launch: &Launch,
        folder: Option<&Folder>,
        precedents: &[Precedent],
        job: impl FnOnce(&Stages) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let (world, loaded) = (launch.world, self.loaded.as_ref());
        world.agree(folder::require_in_sight(launch.output, world.rank()))?;
        let outline = world.broadcast(loaded.map(|loaded| loaded.case.outline()));
        let case = match loaded {
            Some(loaded) => &loaded.case,
            None => &Case::from_outline(outline),
        };
        job(&Stages {
            case,
            part: &self.part,
            slab: &self.slab,
            world,
            loaded,
            folder,
            path: launch.output,
            precedents: &world.on_root(|| precedents.to_vec()),
            stop: launch.stop,
            launched: launch.launched,
        })
    }
}
