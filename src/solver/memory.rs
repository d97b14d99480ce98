//! The memory that a flow needs.

use super::setup::Plan;
use super::stacks::height;
use super::steady;
use crate::kinetic::kernels::Visit;
use crate::kinetic::rows::HUGE_PAGE;
use crate::parallel::Share;

impl Plan {
    /// The memory that the solver needs on a rank with this share of the mesh.
    pub fn bytes_on_rank(&self, share: &Share) -> f64 {
        // A pass holds a row for each face that it has begun and not finished: so many for each cell of its front.
        const OPEN_FACES: f64 = 6.0;
        // In 2-D it may go in strips, whose edges hold up to this share of a copy.
        const STRIP_EDGES: f64 = 0.2;
        // Faces on the rim stay open while the ghosts travel.
        let open = (OPEN_FACES * share.front + 0.5 * share.sent)
            .max(STRIP_EDGES * share.owned * f64::from(self.dimensions == 2));
        let mut rows = share.owned + share.ghosts + share.sent + open;
        let mut rest = (share.owned + share.ghosts)
            * (550 * (1 + self.dimensions) * height(self.sets.len())) as f64;
        if self.steady {
            // The changes. About half of the ghosts have one, and half of it is sent and half received.
            rows += share.owned + share.ghosts;
            let groups: usize = self.sets.iter().map(|set| set.groups.len()).sum();
            let macroscopic = steady::bytes_per_cell(
                self.dimensions,
                self.sets[0].flow_components(),
                &self.modes,
            );
            rest += share.owned * (macroscopic + groups * size_of::<Visit>()) as f64;
        }
        // The large arrays are rounded up to whole pages.
        rows * self.bytes_per_row() as f64 + rest + (2 * HUGE_PAGE * self.sets.len()) as f64
    }
}
