//! The root rank's hold on the output folder.

use crate::case::RESOLVED_HEADING;
use crate::output::{self, BODY_MESH, CHECKPOINT, Error, REPORT, SUMMARY};
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

pub const CASE: &str = "case.toml";
/// Where `[accuracy]` keeps what it needs between its solves.
pub const SHELF: &str = ".accuracy";
const LOCK: &str = ".lock";
/// Tells a batch script that the run has work left, and may be ended without loss.
const STOPPED: &str = ".stopped";
/// The ranks of a job whose launcher was killed take a moment to follow it.
const PATIENCE: Duration = Duration::from_secs(3);

/// What to do when the output folder holds results already.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Earlier {
    /// Leave them, and do not run.
    #[default]
    Refuse,
    /// Go on from the checkpoint, or start afresh if there is none.
    Resume,
    /// Replace them.
    Overwrite,
}

pub struct Folder {
    path: PathBuf,
    /// The system releases the lock however the process ends.
    _lock: File,
    pub resumes: bool,
    /// Whether the run is one of the solves of `[accuracy]`.
    is_for_trial: bool,
}

impl Folder {
    /// Makes and locks the folder, and changes nothing in it. `inputs` are the files that the case reads.
    pub fn claim(
        path: &Path,
        earlier: Earlier,
        case_file: &Path,
        inputs: &[PathBuf],
    ) -> Result<Folder, Error> {
        let lock = lock(path)?;
        let results = output::results_in(path);
        let refuse = |reason: String| Err(Error::Refused(reason));
        let is_same = |one: &Path, other: &Path| {
            fs::canonicalize(one)
                .is_ok_and(|one| fs::canonicalize(other).is_ok_and(|other| one == other))
        };
        let is_lost = |input: &&PathBuf| {
            is_same(input, path) || results.iter().any(|result| is_same(input, result))
        };
        if let Some(input) = inputs.iter().find(is_lost) {
            return refuse(format!(
                "the case reads {}, which this run would replace; copy it elsewhere or choose another --output",
                input.display()
            ));
        }
        let case = path.join(CASE);
        let is_ours = |bytes: &[u8]| crate::text::decode(bytes).starts_with(RESOLVED_HEADING);
        let is_foreign = fs::read(&case).is_ok_and(|bytes| !is_ours(&bytes));
        if is_foreign && (earlier != Earlier::Overwrite || is_same(&case, case_file)) {
            return refuse(format!(
                "this run would replace your own {}; choose another --output",
                case.display()
            ));
        }
        if earlier == Earlier::Refuse && (!results.is_empty() || path.join(SHELF).exists()) {
            return refuse(format!(
                "{} holds earlier results; use --resume to go on from them, --overwrite to replace them, or another --output",
                path.display()
            ));
        }
        Ok(Folder {
            path: path.to_owned(),
            _lock: lock,
            resumes: earlier == Earlier::Resume && path.join(CHECKPOINT).exists(),
            is_for_trial: false,
        })
    }

    /// Whether the folder holds the summary of this very case.
    pub fn has_results_of(&self, resolved: &str) -> bool {
        !self.is_for_trial
            && self.path.join(SUMMARY).exists()
            && fs::read_to_string(self.path.join(CASE)).is_ok_and(|text| text == resolved)
    }

    /// Removes what no longer holds, once nothing is left that could refuse the run, and writes the case.
    pub fn begin(&self, resolved: &str) -> Result<(), Error> {
        self.tidy()?;
        if self.resumes {
            remove(&self.path.join(SUMMARY))?;
        } else if !self.is_for_trial {
            self.clear()?;
        }
        output::write_atomically(&self.path.join(CASE), resolved.as_bytes())
    }

    /// Removes all that earlier runs have left.
    pub fn clear(&self) -> Result<(), Error> {
        self.remove_shelf()?;
        self.remove_results()
    }

    pub fn remove_results(&self) -> Result<(), Error> {
        self.tidy()?;
        // The checkpoint goes first, so that a kill here cannot leave it without its history.
        remove(&self.path.join(CHECKPOINT))?;
        (output::results_in(&self.path).iter()).try_for_each(|file| remove(file))
    }

    /// So that a resumed run has the very same mesh of its body, whatever Gmsh and memory it finds.
    pub fn keep_mesh(&self, text: &str) -> Result<(), Error> {
        output::write_atomically(&self.path.join(BODY_MESH), text.as_bytes())
    }

    pub fn remove_shelf(&self) -> Result<(), Error> {
        let shelf = self.path.join(SHELF);
        removed(&shelf, fs::remove_dir_all(&shelf))
    }

    /// For a solve of `[accuracy]`. A checkpoint is that solve's own if it `has_begun`.
    pub fn ready_for_trial(&mut self, has_begun: bool) -> Result<(), Error> {
        self.is_for_trial = true;
        self.resumes = has_begun && self.path.join(CHECKPOINT).exists();
        if self.resumes {
            Ok(())
        } else {
            self.remove_results()
        }
    }

    /// Removes what the last launch has left unfinished.
    pub fn tidy(&self) -> Result<(), Error> {
        output::discard_drafts_in(&self.path);
        self.unmark_stopped()
    }

    /// To be called once the checkpoint is in place.
    pub fn mark_stopped(&self) {
        let path = self.path.join(STOPPED);
        if let Err(error) = File::create(&path) {
            log::warn!(
                "cannot write {}: {error}; a batch job will be requeued only once the results are written",
                path.display()
            );
        }
    }

    pub fn unmark_stopped(&self) -> Result<(), Error> {
        remove(&self.path.join(STOPPED))
    }

    /// So that an earlier launch's report is not taken for that of the results to come.
    pub fn remove_report(&self) -> Result<(), Error> {
        remove(&self.path.join(REPORT))
    }

    /// Draws the report, unless it is there.
    pub fn complete_report(&self) -> Result<(), Error> {
        let page = self.path.join(REPORT);
        match page.exists() {
            true => Ok(()),
            false => output::report(&[&self.path], &page, None),
        }
    }
}

fn remove(file: &Path) -> Result<(), Error> {
    removed(file, fs::remove_file(file))
}

fn removed(file: &Path, outcome: std::io::Result<()>) -> Result<(), Error> {
    match outcome {
        Err(error) if error.kind() != std::io::ErrorKind::NotFound => Err(Error::Failed(format!(
            "cannot replace {}: {error}",
            file.display()
        ))),
        _ => Ok(()),
    }
}

/// All ranks write the same files, which a folder on one machine's own disk would show only when the run ends.
pub fn require_in_sight(folder: &Path, rank: usize) -> Result<(), Error> {
    fs::metadata(folder.join(LOCK)).map(drop).map_err(|error| {
        Error::Failed(format!(
            "rank {rank} cannot see the folder {}: {error}; choose an --output on a file system that all machines share",
            folder.display()
        ))
    })
}

fn lock(folder: &Path) -> Result<File, Error> {
    let (mut options, path) = (File::options(), folder.join(LOCK));
    let open = |()| options.append(true).create(true).open(path);
    let file = fs::create_dir_all(folder).and_then(open).map_err(|error| {
        Error::Failed(format!(
            "cannot write in the folder {}: {error}; choose another --output",
            folder.display()
        ))
    })?;
    let start = Instant::now();
    loop {
        match file.try_lock() {
            Ok(()) => return Ok(file),
            Err(TryLockError::WouldBlock) if start.elapsed() < PATIENCE => {
                std::thread::sleep(PATIENCE / 60)
            }
            Err(TryLockError::WouldBlock) => {
                return Err(Error::Refused(format!(
                    "another run is writing to {} and has locked it; wait for it, or choose another --output",
                    folder.display()
                )));
            }
            Err(TryLockError::Error(error)) => {
                log::warn!(
                    "{} cannot be locked ({error}); see that no other run writes to it",
                    folder.display()
                );
                return Ok(file);
            }
        }
    }
}
