//! The memory that a case will need, against what there is.

use crate::output::checkpoint::batch_bytes;
use crate::output::report_bytes;
use crate::parallel::{MOST_CELLS_FOR_ONE_RANK, Share};
use crate::solver::{CellFields, Plan, Problem, SpeciesFields, particles};
use std::fs::read_to_string;
use std::path::Path;

/// Stands in for the memory that is found on a machine.
const MEMORY_VARIABLE: &str = "UGKS_MEMORY_GB";
/// The program, MPI and HDF5.
const BYTES_AT_REST: f64 = 38e6;
/// What the rank that writes for the others gathers at a time; Open MPI's default.
const MPI_IO_BYTES: f64 = 34e6;
/// While it sets up, a rank holds its slab of the mesh, the cells around its part, and the part.
const COPIES_OF_MESH: f64 = 2.0;
/// What it keeps of the slab for each cell: points and nodes.
const NODE_BYTES: f64 = 70.0;
/// On its way to the disk, a cell's output is found, packed, sent and ordered.
const COPIES_OF_FIELDS: f64 = 4.0;
const COPIES_OF_BATCH: f64 = 3.0;

/// The ranks of a job, and the memory of the machine that holds the root. Its other machines are taken to be alike.
pub struct Machine {
    pub(super) ranks: usize,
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
        let given = std::env::var(MEMORY_VARIABLE).unwrap_or_default();
        let given = given.parse::<f64>().ok();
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

    pub fn for_all_ranks(&self) -> f64 {
        self.ranks as f64
            * self
                .bytes_per_process
                .min(self.bytes / self.ranks_here as f64)
    }

    pub(super) fn admit(&self, need: &Need) -> Result<(), String> {
        let here = need.root + need.per_rank * self.ranks_here as f64;
        let (busiest, allowed) = (need.busiest(), self.bytes_per_process);
        let (needed, there, limit) = match busiest > allowed {
            true => (busiest, allowed, "`ulimit -v` allows a rank"),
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
        let (what, needed, there) = (&need.what, in_words(needed), in_words(there));
        Err(format!(
            "{what} need about {needed} of memory, and {limit} {there}; {remedy}"
        ))
    }

    /// The most cells that a flow with this plan can have, with room for the ghosts and for uneven parts.
    pub(super) fn most_cells(&self, plan: &Plan, species: usize, dimensions: usize) -> f64 {
        const CELLS: f64 = 1e5;
        let share = least_share(CELLS, dimensions, self);
        let need = of_flow(
            plan,
            species,
            [CELLS, 0.0],
            dimensions,
            &[share],
            self.ranks,
        );
        let there = self.for_all_ranks() / self.ranks as f64 - BYTES_AT_REST;
        0.7 * CELLS * there / need.busiest()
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
        let (tree, group, file) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", group, "memory.max"),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", group, "memory.limit_in_bytes"),
            _ => continue,
        };
        for folder in Path::new(&format!("{tree}{group}")).ancestors() {
            limit = limit.min(number_after(folder.join(file), ""));
        }
    }
    limit
}

/// While so many ranks make it.
pub fn of_mesh(cells: f64, dimensions: usize, ranks: usize) -> Need {
    let whole = crate::mesh::memory_needed(cells, dimensions);
    let is_shared = ranks > 1 && cells > MOST_CELLS_FOR_ONE_RANK as f64;
    Need {
        what: format!("{cells:.0} cells"),
        per_rank: BYTES_AT_REST
            + if is_shared {
                COPIES_OF_MESH * whole / ranks as f64
            } else {
                0.0
            },
        root: if is_shared { 0.0 } else { whole },
    }
}

/// A rank's share if the parts were cubes, with two layers of ghosts on one side.
pub fn least_share(cells: f64, dimensions: usize, machine: &Machine) -> Share {
    let owned = (cells / machine.ranks as f64).ceil();
    let side = owned.powf(1.0 / dimensions.max(1) as f64);
    let ghosts = (2.0 * owned / side).min(cells - owned);
    Share {
        owned,
        ghosts,
        sent: ghosts,
        front: 0.0,
    }
}

pub fn of_flow(
    plan: &Plan,
    species: usize,
    [cells, hull]: [f64; 2],
    dimensions: usize,
    shares: &[Share],
    ranks: usize,
) -> Need {
    let row = plan.bytes_per_row() as f64;
    let fields = size_of::<CellFields>() + species * size_of::<SpeciesFields>();
    let batch = |share: &Share| batch_bytes((share.owned * row) as usize, ranks) as f64;
    let of_rank = |share: &Share| {
        let output = (COPIES_OF_FIELDS * share.owned * fields as f64)
            .max(COPIES_OF_BATCH * batch(share))
            + NODE_BYTES * share.owned;
        plan.bytes_on_rank(share) + output
    };
    let gathered = shares.iter().map(batch).sum::<f64>().min(MPI_IO_BYTES);
    let flow = BYTES_AT_REST + shares.iter().map(of_rank).fold(0.0, f64::max);
    // The mesh is made before the flow, and the report is drawn once that is freed.
    let mesh = of_mesh(cells, dimensions, ranks);
    let per_rank = flow.max(mesh.per_rank);
    let stages = [
        mesh.busiest(),
        flow + gathered * f64::from(ranks > 1),
        BYTES_AT_REST + report_bytes(cells, dimensions, fields),
    ];
    Need {
        what: format!("{cells:.0} cells with {} velocities", plan.velocity_nodes()),
        per_rank,
        root: stages.into_iter().fold(per_rank, f64::max) - per_rank
            + crate::mesh::memory_needed(hull, dimensions),
    }
}

pub fn of_particles(problem: &Problem, options: &particles::Options) -> Need {
    Need {
        what: format!("{} particles", options.particles),
        per_rank: BYTES_AT_REST,
        // A checkpoint copies them twice.
        root: 3.0 * (particles::state_width(problem, options) * size_of::<f64>()) as f64,
    }
}

/// Hands freed memory back to the system. The GNU allocator would keep what lies between blocks that are still in use.
pub fn release_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: it takes no pointers, and touches only free blocks.
    unsafe {
        libc::malloc_trim(0);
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
