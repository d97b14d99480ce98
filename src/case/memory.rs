//! The memory that a case will need, against what there is.

use crate::gas::Molecule;
use crate::solver::{Plan, particles};
use std::fs::read_to_string;
use std::path::Path;

/// Stands in for the memory that is found on a machine.
const MEMORY_VARIABLE: &str = "UGKS_MEMORY_GB";
/// The program, MPI and HDF5.
const BYTES_AT_REST: f64 = 30e6;

/// The ranks of a job, and the memory of the machine that holds the root. Its other machines are taken to be alike.
pub struct Machine {
    ranks: usize,
    ranks_here: usize,
    bytes: f64,
    bytes_per_process: f64,
}

/// Memory in bytes.
pub struct Need {
    what: String,
    per_rank: f64,
    /// On top of that.
    root: f64,
}

impl Need {
    pub fn busiest(&self) -> f64 {
        self.per_rank + self.root
    }
}

impl Machine {
    pub fn here(ranks: usize, ranks_here: usize) -> Machine {
        let given = std::env::var(MEMORY_VARIABLE)
            .ok()
            .and_then(|text| text.parse::<f64>().ok());
        let free = || number_after("/proc/meminfo", "MemAvailable:") * 1024.0;
        Machine {
            ranks,
            ranks_here,
            bytes: given.map_or_else(|| free().min(group_limit()), |gigabytes| gigabytes * 1e9),
            bytes_per_process: number_after("/proc/self/limits", "Max address space"),
        }
    }

    pub fn for_one_rank(&self) -> f64 {
        self.bytes.min(self.bytes_per_process)
    }

    pub(super) fn admit(&self, need: &Need) -> Result<(), String> {
        let here = need.root + need.per_rank * self.ranks_here as f64;
        let (needed, there, limit) = match need.busiest() > self.bytes_per_process {
            true => (
                need.busiest(),
                self.bytes_per_process,
                "`ulimit -v` allows a rank",
            ),
            false => (here, self.bytes, "this machine has"),
        };
        if needed <= there {
            return Ok(());
        }
        let remedy = if need.root > there {
            "use fewer"
        } else {
            "use fewer, or ranks on more machines"
        };
        Err(format!(
            "{} need about {} of memory, and {limit} {}; {remedy}",
            need.what,
            in_words(needed),
            in_words(there)
        ))
    }
}

/// The number that follows `label` at the start of a line; infinite if there is none, as for "max" or "unlimited".
fn number_after(file: impl AsRef<Path>, label: &str) -> f64 {
    let text = read_to_string(file).unwrap_or_default();
    let word = text
        .lines()
        .find_map(|line| line.strip_prefix(label)?.split_whitespace().next());
    word.and_then(|word| word.parse().ok())
        .unwrap_or(f64::INFINITY)
}

/// The tightest limit of the control groups that hold this process, as a container or a batch system sets it.
fn group_limit() -> f64 {
    let groups = read_to_string("/proc/self/cgroup").unwrap_or_default();
    let mut limit = f64::INFINITY;
    for line in groups.lines() {
        let (folder, file) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => (format!("/sys/fs/cgroup{group}"), "memory.max"),
            [_, "memory", group] => (
                format!("/sys/fs/cgroup/memory{group}"),
                "memory.limit_in_bytes",
            ),
            _ => continue,
        };
        let limits = Path::new(&folder)
            .ancestors()
            .map(|folder| number_after(folder.join(file), ""));
        limit = limits.fold(limit, f64::min);
    }
    limit
}

pub fn of_mesh(cells: f64, dimensions: usize) -> Need {
    Need {
        what: format!("{cells:.0} cells"),
        per_rank: BYTES_AT_REST,
        root: crate::mesh::memory_needed(cells, dimensions),
    }
}

pub fn of_flow(plan: &Plan, cells: f64, dimensions: usize, machine: &Machine) -> Need {
    let owned = (cells / machine.ranks as f64).ceil();
    // Two layers of ghosts on each side of a cube.
    let side = owned.powf(1.0 / dimensions.max(1) as f64);
    let ghosts = (4.0 * dimensions as f64 * owned / side).min(cells - owned);
    Need {
        what: format!("{cells:.0} cells with {} velocities", plan.velocity_nodes()),
        per_rank: BYTES_AT_REST + (owned + ghosts) * plan.bytes_per_cell() as f64,
        ..of_mesh(cells, dimensions)
    }
}

pub fn of_particles(options: &particles::Options) -> Need {
    Need {
        what: format!("{} particles", options.particles),
        per_rank: BYTES_AT_REST,
        // A checkpoint copies them twice.
        root: 3.0 * options.particles as f64 * size_of::<Molecule>() as f64,
    }
}

pub fn in_words(bytes: f64) -> String {
    match bytes {
        ..1e9 => format!("{:.0} MB", bytes / 1e6),
        1e9..1e12 => format!("{:.1} GB", bytes / 1e9),
        1e12..1e18 => format!("{:.1} TB", bytes / 1e12),
        _ => format!("{:.1e} TB", bytes / 1e12),
    }
}
