//! The names of a run's files, and their room on the disk.

use super::error::{Error, Result};
use std::fs::{self, File};
use std::path::Path;

pub const BODY_MESH: &str = "body-mesh.msh";
pub const CHECKPOINT: &str = "checkpoint.h5";
pub const FIELDS_FILE: &str = "fields.hdf";
pub const HISTORY: &str = "history.csv";
pub const PROFILE: &str = "profile.csv";
pub const SUMMARY: &str = "summary.json";
pub const REPORT: &str = "report.html";

const LONGEST_SLUG_BYTES: usize = 100;

/// Users' names made fit for file and column names: distinct, also where a file system ignores letter case.
/// A name that is fit already is kept as it is.
pub fn slugs<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let mut slugs: Vec<(bool, String)> = names.map(|n| (slug(n) == n, slug(n))).collect();
    let mut taken = std::collections::HashSet::new();
    for turn in [true, false] {
        for (_, slug) in slugs.iter_mut().filter(|(fit, _)| *fit == turn) {
            let base = slug.clone();
            for copy in 2.. {
                if taken.insert(slug.to_lowercase()) {
                    break;
                }
                *slug = format!("{base}-{copy}");
            }
        }
    }
    slugs.into_iter().map(|(_, slug)| slug).collect()
}

fn slug(name: &str) -> String {
    let mut slug = String::new();
    for c in name.chars() {
        if slug.len() >= LONGEST_SLUG_BYTES {
            break;
        }
        let single_dot = c == '.' && slug.ends_with(char::is_alphanumeric);
        let fit = c.is_alphanumeric() || c == '-' || single_dot;
        slug.push(if fit { c } else { '_' });
    }
    if slug.is_empty() { "_".into() } else { slug }
}

/// Whether a run writes a file of this name.
pub fn is_result(name: &str) -> bool {
    match name.split_once('-') {
        Some(("line" | "distribution" | "compare" | "history", rest)) => rest.ends_with(".csv"),
        Some(("surface", rest)) => rest.ends_with(".csv") || rest.ends_with(".hdf"),
        _ => [
            BODY_MESH,
            CHECKPOINT,
            FIELDS_FILE,
            HISTORY,
            PROFILE,
            SUMMARY,
            REPORT,
        ]
        .contains(&name),
    }
}

/// Removes a file that may not be there.
pub fn discard(path: &Path) {
    let _ = fs::remove_file(path);
}

/// Waits until what this machine has written to the file is on the disk.
pub fn sync(path: &Path) -> std::io::Result<()> {
    File::open(path)?.sync_all()
}

/// Has the next read come from the disk, where other machines may have written too. Not every file system obeys.
pub fn forget(path: &Path) {
    if let Ok(file) = File::open(path) {
        let _ = rustix::fs::fadvise(&file, 0, None, rustix::fs::Advice::DontNeed);
    }
}

/// Sets the disk to work on what has been written so far, so that `sync` has less to wait for.
pub fn start_sync(path: &Path) {
    #[cfg(target_os = "linux")]
    if let Ok(file) = File::open(path) {
        use std::os::fd::AsRawFd;
        // SAFETY: the file is open, and the call takes no pointers.
        unsafe { libc::sync_file_range(file.as_raw_fd(), 0, 0, libc::SYNC_FILE_RANGE_WRITE) };
    }
}

pub fn folder_of(path: &Path) -> &Path {
    let parent = path.parent().filter(|p| !p.as_os_str().is_empty());
    parent.unwrap_or(Path::new("."))
}

/// Makes a rename to `path` outlast a power cut, where the file system can.
pub fn sync_name(path: &Path) {
    let _ = File::open(folder_of(path)).and_then(|folder| folder.sync_all());
}

/// HDF5 does not recover from a write that fails, so room is looked for first.
pub fn require_room(path: &Path, bytes: usize) -> Result<()> {
    const METADATA: u64 = 256 << 10;
    let needed = bytes as u64 + METADATA;
    match rustix::fs::statvfs(folder_of(path)) {
        Ok(disk) if disk.f_blocks > 0 && disk.f_bavail.saturating_mul(disk.f_frsize) < needed => {
            Err(Error::Failed(format!(
                "cannot write {}: the disk is full ({:.1} MB are needed and {:.1} MB are free); \
                 free some space or choose another --output",
                path.display(),
                needed as f64 / 1e6,
                (disk.f_bavail * disk.f_frsize) as f64 / 1e6,
            )))
        }
        _ => Ok(()),
    }
}

/// Claims the disk blocks of a sparse file from byte `start` on. A quota or a full disk then shows here, on one
/// rank, and not inside MPI-IO, which may hang on it or say nothing.
pub fn claim_blocks(path: &Path, start: u64) -> std::io::Result<()> {
    use rustix::fs::{FallocateFlags, fallocate};
    use rustix::io::Errno;
    let file = File::options().write(true).open(path)?;
    let length = file.metadata()?.len().saturating_sub(start);
    match fallocate(&file, FallocateFlags::empty(), start, length) {
        Err(error @ (Errno::NOSPC | Errno::DQUOT | Errno::FBIG)) => Err(error.into()),
        // Not every file system can do this.
        _ => Ok(()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    #[test]
    fn a_fit_name_is_kept_even_when_another_would_take_it() {
        let names = ["a b", "a_b", "A_B", "../up", "=SUM(", "côté", "x0.5"];
        let expected = ["a_b-3", "a_b", "A_B-2", "___up", "_SUM_", "côté", "x0.5"];
        assert_eq!(slugs(names.into_iter()), expected);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn slugs_are_distinct_and_harmless(names in prop::collection::vec("[aA2/. -]{0,3}|.{0,300}", 0..12)) {
            let slugs = slugs(names.iter().map(String::as_str));
            for (index, slug) in slugs.iter().enumerate() {
                prop_assert!(!slug.is_empty() && slug.len() < 120 && !slug.contains(".."));
                prop_assert!(!slug.contains(['/', '\\', ',', '"', '<', '=', ' ', '\n', '\0']));
                prop_assert!(slugs[..index].iter().all(|other| other.to_lowercase() != slug.to_lowercase()));
            }
        }
    }
}
