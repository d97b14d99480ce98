//! Running Gmsh. It sees only files of numbers that this program writes, under fixed names in a folder of their own.

use crate::mesh::read::{self, Listing};
use rustix::process::{Pid, Resource, Rlimit, prlimit};
use std::ffi::OsString;
use std::fs::{self, File};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use tempfile::TempDir;

/// Names the program, if it is not `gmsh` on the path.
const PROGRAM_VARIABLE: &str = "UGKS_GMSH";
const OLDEST_VERSION: [u32; 2] = [4, 8];
const REMEDY: &str = "install Gmsh 4.8 or later, with `apt-get install gmsh` or `pip install gmsh`, or set UGKS_GMSH \
     to the program's path";
/// With these, a Gmsh that is built with MPI would take itself for a rank of the job.
const LAUNCHER_PREFIXES: [&str; 7] = [
    "OMPI_", "PMIX_", "PMI_", "PRTE_", "HYDRA_", "I_MPI_", "SLURM_",
];
/// The time that may pass for each second of the processor that Gmsh is allowed.
const SLOWEST_SHARE: u32 = 5;
const LOG: &str = "gmsh.log";

pub struct Gmsh {
    program: OsString,
    folder: TempDir,
    /// Of the processor, for one run.
    seconds: u64,
}

impl Gmsh {
    /// One that starts, and is recent enough.
    pub fn find(seconds: u64) -> Result<Gmsh, String> {
        let program = match std::env::var_os(PROGRAM_VARIABLE) {
            // It is started in another folder.
            Some(path) if path.as_encoded_bytes().contains(&b'/') => {
                std::path::absolute(&path).map_or(path, Into::into)
            }
            name => name.unwrap_or("gmsh".into()),
        };
        let folder = TempDir::with_prefix("ugks-mpi-").map_err(|error| {
            format!("cannot make a folder for Gmsh: {error}; set TMPDIR to one that can be written")
        })?;
        let gmsh = Gmsh {
            program,
            folder,
            seconds,
        };
        let name = gmsh.program.display();
        let said = (gmsh.launch(&["--version"])).map_err(|reason| {
            format!("a body is meshed by Gmsh, but `{name}` {reason}; {REMEDY}")
        })?;
        let version = said.lines().find_map(|line| {
            let mut parts = line.trim().split('.').map(str::parse::<u32>);
            Some([parts.next()?.ok()?, parts.next()?.ok()?])
        });
        match version {
            Some(version) if version >= OLDEST_VERSION => Ok(gmsh),
            _ => Err(format!("`{name}` is no Gmsh, or too old a one; {REMEDY}")),
        }
    }

    /// Meshes a script in so many dimensions. It may merge the other `files`, each a name and a text.
    pub fn run(
        &self,
        dimensions: usize,
        script: &str,
        files: &[(&'static str, &str)],
    ) -> Result<Listing, String> {
        let path = |name| self.folder.path().join(name);
        for &(name, text) in files
            .iter()
            .chain(&[("script.geo", script), ("made.msh", "")])
        {
            fs::write(path(name), text).map_err(|error| {
                format!("cannot write in {}: {error}", self.folder.path().display())
            })?;
        }
        let dimensions = format!("-{dimensions}");
        let options = [
            "-nt", "1", "-v", "2", "-format", "msh22", "-bin", "-o", "made.msh",
        ];
        (self.launch(&[&["script.geo", &dimensions], &options[..]].concat()))
            .map_err(|reason| format!("Gmsh {reason}"))?;
        let made = read::list_gmsh(&fs::read(path("made.msh")).unwrap_or_default());
        made.map_err(|_| "Gmsh wrote no mesh".into())
    }

    /// What it prints.
    fn launch(&self, arguments: &[&str]) -> Result<String, String> {
        let folder = self.folder.path();
        let mut command = Command::new(&self.program);
        for (name, _) in std::env::vars_os() {
            let begins = |prefix: &&str| name.as_encoded_bytes().starts_with(prefix.as_bytes());
            if LAUNCHER_PREFIXES.iter().any(begins) {
                command.env_remove(name);
            }
        }
        // The user's own options would change the mesh, and so would threads.
        command.env("GMSH_HOME", folder).env("OMP_NUM_THREADS", "1");
        command
            .args(arguments)
            .current_dir(folder)
            .stdin(Stdio::null());
        let mut child = File::create(folder.join(LOG))
            .and_then(|log| command.stdout(log.try_clone()?).stderr(log).spawn())
            .map_err(|error| format!("cannot be started: {error}"))?;
        // This limit is the same on a busy machine, and holds even if this program is killed.
        let limit = Rlimit {
            current: Some(self.seconds),
            maximum: Some(self.seconds),
        };
        _ = prlimit(Some(Pid::from_child(&child)), Resource::Cpu, limit);
        let (start, allowed) = (Instant::now(), Duration::from_secs(self.seconds));
        let status = loop {
            match child.try_wait() {
                Ok(Some(status)) => break status,
                Ok(None) if start.elapsed() < allowed * SLOWEST_SHARE => {
                    std::thread::sleep(Duration::from_millis(5))
                }
                _ => {
                    _ = child.kill().and_then(|()| child.wait());
                    return Err("did not finish in time".into());
                }
            }
        };
        let said = crate::text::decode(&fs::read(folder.join(LOG)).unwrap_or_default());
        let error = said.lines().find(|line| line.starts_with("Error"));
        let reason = error.or(said.lines().last().filter(|_| !status.success()));
        match reason.map(|line| line.trim_start_matches("Error").trim_matches([' ', ':'])) {
            _ if status.code().is_none() && start.elapsed() >= allowed => {
                Err("did not finish in time".into())
            }
            Some(reason) => Err(format!("failed with {reason:.200?}")),
            None if status.success() => Ok(said),
            None => Err(format!("failed with {status}")),
        }
    }
}
