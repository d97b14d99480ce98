//! What a sweep takes as given, as one list of numbers that can be mixed: each cell's gas and heat fluxes, each wall
//! face's density, and a shock's back pressure. Densities and temperatures are logarithms, so every mixture is physical.

use crate::kinetic::moments::Local;
use crate::solver::scheme::{CellState, Scheme};
use crate::vector::{Vector, scale};
use std::ops::Range;

/// The places of the logarithms in a cell's numbers. The vectors follow them.
pub const DENSITY: usize = 0;
pub const T_TRANS: usize = 1;
pub const T_ROT: usize = 2;

#[derive(Clone, Copy)]
pub struct Unknowns {
    components: usize,
    cells: usize,
    edges: usize,
}

/// The unit of a cell's heat fluxes.
pub fn heat_flux_unit(local: &Local) -> f64 {
    local.density * local.t_trans * local.t_trans.sqrt()
}

impl Unknowns {
    pub fn new(scheme: &Scheme) -> Unknowns {
        Unknowns {
            components: scheme.kinetics.set.components,
            cells: scheme.grid.owned,
            edges: scheme.boundaries.edges.len(),
        }
    }

    pub fn per_cell(&self) -> usize {
        3 + 3 * self.components
    }

    pub fn cell(&self, cell: usize) -> Range<usize> {
        cell * self.per_cell()..(cell + 1) * self.per_cell()
    }

    /// Within a cell's numbers: 0 is the velocity, 1 and 2 the heat fluxes of translation and rotation.
    pub fn vector(&self, which: usize) -> Range<usize> {
        3 + which * self.components..3 + (which + 1) * self.components
    }

    /// It stays zero on an edge that is no wall.
    pub fn edge(&self, edge: usize) -> usize {
        self.cells * self.per_cell() + edge
    }

    /// Every rank holds it.
    pub fn back_pressure(&self) -> usize {
        self.edge(self.edges)
    }

    /// As the distribution has them.
    pub fn measure(&self, scheme: &Scheme, cells: &[CellState]) -> Vec<f64> {
        let mut values = Vec::with_capacity(self.back_pressure() + 1);
        for CellState { local, .. } in &cells[..self.cells] {
            values.extend([local.density, local.t_trans, local.t_rot].map(f64::ln));
            let unit = 1.0 / heat_flux_unit(local);
            for vector in [
                local.velocity,
                scale(local.q_trans, unit),
                scale(local.q_rot, unit),
            ] {
                values.extend(&vector[..self.components]);
            }
        }
        for edge in &scheme.boundaries.edges {
            // A wall that next to nothing reaches must not swamp the others with its logarithm.
            let floor = 1e-6 * cells[edge.cell].local.density;
            values.push(if edge.kind.is_wall() {
                edge.wall_density.max(floor).ln()
            } else {
                0.0
            });
        }
        values.push(scheme.boundaries.back_pressure.ln());
        values
    }

    pub fn local(&self, values: &[f64], cell: usize) -> Local {
        let values = &values[self.cell(cell)];
        let vector = |which: usize| -> Vector {
            std::array::from_fn(|axis| values[self.vector(which)].get(axis).copied().unwrap_or(0.0))
        };
        let mut local = Local::equilibrium(
            values[DENSITY].exp(),
            vector(0),
            values[T_TRANS].exp(),
            values[T_ROT].exp(),
        );
        local.q_trans = scale(vector(1), heat_flux_unit(&local));
        local.q_rot = scale(vector(2), heat_flux_unit(&local));
        local
    }
}
