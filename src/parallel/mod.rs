//! Partition, halo exchange and reductions: the only code that calls MPI.

use crate::mesh::{Cell, Face};
use serde::{Deserialize, Serialize};

/// All the ranks of the job.
#[derive(Clone)]
pub struct World;

/// The cells that this rank exchanges with one other. Both list them in the same order.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Link {
    pub rank: usize,
    /// Owned cells that are ghosts on `rank`.
    pub send: Vec<u32>,
    /// The ghosts that `rank` owns.
    pub receive: std::ops::Range<usize>,
}

/// One rank's share of a mesh, in local numbers: its own cells, then two layers of ghosts grouped by their rank.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Part {
    pub dimensions: usize,
    pub total_cells: usize,
    /// `cells[..owned]` are this rank's, ordered so that neighbours are close in the list. There may be none.
    pub owned: usize,
    /// Owned cells and the ghosts beside them list all their faces; outer ghosts list none.
    pub cells: Vec<Cell>,
    /// Each keeps the owner, the normal and every other bit that it has in the whole mesh.
    pub faces: Vec<Face>,
    pub global_cells: Vec<u32>,
    pub global_faces: Vec<u32>,
    pub links: Vec<Link>,
}
