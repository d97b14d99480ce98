//! The factor by which a cell's gradients of G, H and E are cut back at a shock or a contact.
//!
//! One smooth factor serves all velocities. The reconstruction so stays linear in f, keeps the balance of the moments,
//! and has no switch on which a steady iteration could stall.

use super::stencil::Tie;
use super::{Across, CellState, Grid};
use crate::kinetic::kernels::MAX_NEIGHBOURS;
use crate::kinetic::reflection::reflect;
use crate::vector::{add, dot, scale, sub};

/// Relative differences well below this count as smooth, so that extrema keep second order.
const NEGLIGIBLE: f64 = 0.03;

/// Below 1, so that a cell in a shadow always empties, and none is drained in one step.
const ROOM: f64 = 0.6;

/// Relative differences of density, temperature and velocity across a tie.
pub fn differences(cells: &[CellState], cell: usize, tie: &Tie) -> [f64; 5] {
    let own = &cells[cell].local;
    let (other, velocity) = match tie.across {
        Across::Cell(other) => (&cells[other].local, cells[other].local.velocity),
        Across::Mirror(_) => (own, reflect(own.velocity, tie.direction())),
        Across::Nothing => return [0.0; 5],
    };
    let inverse = 2.0 / (own.t_trans + other.t_trans);
    let [x, y, z] = scale(sub(velocity, own.velocity), inverse.sqrt());
    let density = 2.0 * (other.density - own.density) / (other.density + own.density);
    [density, (other.t_trans - own.t_trans) * inverse, x, y, z]
}

/// How a cell's reconstruction is held back.
pub struct Limits {
    /// The factor on the gradients: 1 where a linear function fits the neighbours, falling to 0 beside a jump.
    pub factor: f64,
    /// The most by which a face's value may differ from the cell's, as a share of the cell's.
    pub room: f64,
}

/// `collisions` is the cell's own time step in relaxation times.
pub fn limits(grid: &Grid, cells: &[CellState], cell: usize, collisions: f64) -> Limits {
    let ties = grid.ties(cell);
    let mut changes = [[0.0; 5]; MAX_NEIGHBOURS];
    let mut gradient = [[0.0; 3]; 5];
    for (tie, change) in ties.iter().zip(&mut changes) {
        *change = differences(cells, cell, tie);
        for (sum, &value) in gradient.iter_mut().zip(&*change) {
            *sum = add(*sum, scale(tie.weight, value));
        }
    }
    let (mut missed, mut total, mut neighbours) = (0.0, 0.0, 0.0_f64);
    for (tie, change) in ties
        .iter()
        .zip(&changes)
        .filter(|(tie, _)| tie.across != Across::Nothing)
    {
        for (&slope, &value) in gradient.iter().zip(change) {
            missed += (value - dot(slope, tie.reach)).powi(2);
            total += value * value;
        }
        neighbours += 1.0;
    }
    let mean_square = total / neighbours.max(1.0);
    // In one dimension this is (a − b)²/(a² + b²) of the two differences.
    let roughness = match grid.spare_neighbours[cell] {
        0 => 0.0,
        spare => missed / f64::from(spare) / (mean_square + NEGLIGIBLE.powi(2)),
    };
    Limits {
        factor: (1.0 - roughness * roughness).max(0.0).powi(2),
        // In a smooth continuum only the moments matter, and clipping the tails would act as a false viscosity.
        room: ROOM * (1.0 + collisions / (1.0 + 10.0 * mean_square * collisions)),
    }
}

/// The share of a time step that is added to τ on a face in a shock which the mesh does not resolve. It keeps more of
/// the free, upwind flux there, without which the gas ahead of a strong shock is chilled.
pub fn shock_delay(pressures: [f64; 2], factors: [f64; 2]) -> f64 {
    let jump = (pressures[0] - pressures[1]) / (pressures[0] + pressures[1]);
    2.0 * jump * jump * (1.0 - factors[0].min(factors[1]))
}
