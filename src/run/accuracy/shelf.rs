//! The hidden folder in which a study keeps its record, its answer so far, and the fields that the next solve starts
//! from. Every solve writes to the output folder itself, so that it can be stopped and resumed like any run.

use super::record::{FORMAT_VERSION, Record};
use crate::output::{self, Error, FIELDS_FILE};
use crate::run::folder::{CASE, SHELF};
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

const RECORD: &str = "study.json";
const SOLVE: &str = "solve-";

pub struct Shelf {
    output: PathBuf,
    path: PathBuf,
}

/// Results are replaced and never changed, so a second name is as good as a copy.
fn duplicate(from: &Path, to: &Path) -> io::Result<()> {
    let _ = fs::remove_file(to);
    fs::hard_link(from, to).or_else(|_| fs::copy(from, to).map(drop))
}

impl Shelf {
    pub fn of(output: &Path) -> Shelf {
        Shelf {
            output: output.to_owned(),
            path: output.join(SHELF),
        }
    }

    fn failure(&self, error: impl std::fmt::Display) -> Error {
        let path = self.path.display();
        Error::Failed(format!(
            "cannot use {path}: {error}. Check the disk and your quota; to start afresh, use --overwrite"
        ))
    }

    pub fn refusal(&self, reason: &str) -> Error {
        let path = self.path.join(RECORD);
        Error::Refused(format!(
            "cannot resume from {}: {reason}. To start afresh, use --overwrite or another --output",
            path.display()
        ))
    }

    /// None if no study has begun here.
    pub fn read(&self) -> Result<Option<Record>, Error> {
        let bytes = match fs::read(self.path.join(RECORD)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
            outcome => outcome.map_err(|error| self.refusal(&error.to_string()))?,
        };
        #[derive(serde::Deserialize)]
        struct Heading {
            format: u32,
        }
        if serde_json::from_slice(&bytes)
            .is_ok_and(|heading: Heading| heading.format > FORMAT_VERSION)
        {
            return Err(self.refusal("a later version of the program has written it"));
        }
        let record: Record = serde_json::from_slice(&bytes)
            .map_err(|error| self.refusal(&format!("it is damaged ({error})")))?;
        match record.is_whole() {
            true => Ok(Some(record)),
            false => Err(self.refusal("it is damaged")),
        }
    }

    /// Then drops the results that the record no longer names.
    pub fn write(&self, record: &Record) -> Result<(), Error> {
        fs::create_dir_all(&self.path).map_err(|error| self.failure(error))?;
        let bytes = serde_json::to_vec(record).map_err(|error| self.failure(error))?;
        output::write_atomically(&self.path.join(RECORD), &bytes)?;
        let best = record.best.map(|best| self.results(best));
        for entry in fs::read_dir(&self.path).into_iter().flatten().flatten() {
            if entry.file_name().to_string_lossy().starts_with(SOLVE) && Some(entry.path()) != best
            {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
        Ok(())
    }

    pub fn results(&self, solve: usize) -> PathBuf {
        self.path.join(format!("{SOLVE}{}", solve + 1))
    }

    /// Keeps the results that are in the output folder, as those of this solve.
    pub fn keep(&self, solve: usize) -> Result<(), Error> {
        let to = self.results(solve);
        let kept = fs::create_dir_all(&to).and_then(|()| duplicate_results(&self.output, &to));
        kept.map_err(|error| self.failure(error))
    }

    /// Puts them back.
    pub fn restore(&self, solve: usize) -> Result<(), Error> {
        duplicate_results(&self.results(solve), &self.output).map_err(|error| self.failure(error))
    }

    /// Has the next solves start from the fields that are in the output folder.
    pub fn keep_as_start(&self) -> Result<(), Error> {
        duplicate(&self.output.join(FIELDS_FILE), &self.path.join(FIELDS_FILE))
            .map_err(|error| self.failure(error))
    }

    pub fn start(&self) -> Option<PathBuf> {
        Some(self.path.join(FIELDS_FILE)).filter(|path| path.exists())
    }
}

fn duplicate_results(from: &Path, to: &Path) -> io::Result<()> {
    let mut files = output::results_in(from);
    files.push(from.join(CASE));
    files
        .iter()
        .try_for_each(|file| duplicate(file, &to.join(file.file_name().unwrap_or_default())))
}
