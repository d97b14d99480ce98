//! The factor by which a cell's gradients of G, H and E are cut back at a shock or a contact.
//!
//! One smooth factor serves all velocities. The reconstruction so stays linear in f, keeps the balance of the moments,
//! and has no switch on which a steady iteration could stall.

use super::{Across, CellState, Grid, Side};
use crate::kinetic::kernels::MAX_FACES;
use crate::kinetic::reflection::reflect;
use crate::vector::{dot, scale, sub};

/// Relative differences well below this count as smooth, so that extrema keep second order.
const NEGLIGIBLE: f64 = 0.03;

/// Relative differences of density, temperature and velocity across a side.
pub fn differences(cells: &[CellState], cell: usize, side: &Side) -> [f64; 5] {
    let own = &cells[cell].local;
    let (other, velocity) = match side.across {
        Across::Cell(other) => (&cells[other].local, cells[other].local.velocity),
        Across::Mirror(_) => (own, reflect(own.velocity, side.normal)),
        Across::Nothing => return [0.0; 5],
    };
    let inverse = 2.0 / (own.t_trans + other.t_trans);
    let [x, y, z] = scale(sub(velocity, own.velocity), inverse.sqrt());
    let density = 2.0 * (other.density - own.density) / (other.density + own.density);
    [density, (other.t_trans - own.t_trans) * inverse, x, y, z]
}

/// 1 where a linear function fits the neighbours, falling to 0 beside a jump.
pub fn limiter(grid: &Grid, cells: &[CellState], cell: usize) -> f64 {
    let spare = grid.spare_neighbours[cell];
    if spare == 0 {
        return 1.0;
    }
    let sides = grid.sides(cell);
    let mut changes = [[0.0; 5]; MAX_FACES];
    let mut gradient = [[0.0; 3]; 5];
    for (side, change) in sides.iter().zip(&mut changes) {
        *change = differences(cells, cell, side);
        for (sum, &value) in gradient.iter_mut().zip(&*change) {
            *sum = crate::vector::add(*sum, scale(side.weight, value));
        }
    }
    let (mut missed, mut total, mut neighbours) = (0.0, 0.0, 0.0);
    for (side, change) in sides
        .iter()
        .zip(&changes)
        .filter(|(side, _)| side.across != Across::Nothing)
    {
        for (&slope, &value) in gradient.iter().zip(change) {
            missed += (value - dot(slope, side.reach)).powi(2);
            total += value * value;
        }
        neighbours += 1.0;
    }
    // In one dimension this is (a − b)²/(a² + b²) of the two differences.
    let roughness =
        missed * neighbours / f64::from(spare) / (total + neighbours * NEGLIGIBLE * NEGLIGIBLE);
    (1.0 - roughness * roughness).max(0.0).powi(2)
}
