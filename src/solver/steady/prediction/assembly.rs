//! The Jacobian of each cell's balance of W, from the model flux.

use super::flux::{self, Jacobian};
use super::matrix::Matrix;
use crate::kinetic::collision::Collisions;
use crate::kinetic::moments::{ENERGY, Local, MASS, MOMENTUM, R, ROTATION};
use crate::solver::Boundary;
use crate::solver::scheme::{Across, CellState, Edge, Scheme, Side};
use crate::solver::steady::knob;
use crate::vector::{dot, norm};

pub struct Assembly<'a> {
    pub scheme: &'a Scheme,
    pub cells: &'a [CellState],
    /// Of the owned cells and the ghosts.
    pub collisions: &'a [Collisions],
    pub size: f64,
    pub matrix: &'a mut dyn Matrix,
}

impl Assembly<'_> {
    /// `damping` is the inverse of the CFL number of a pseudo-time step.
    pub fn run(&mut self, damping: f64) {
        let grid = &self.scheme.grid;
        self.matrix.clear();
        for cell in 0..grid.owned {
            self.add_cell(cell, damping);
            for side in grid.sides(cell) {
                // Each face once: from its owner, unless that is a ghost.
                match side.across {
                    Across::Cell(other) if side.is_owner || other >= grid.owned => {
                        self.add_interior(cell, side, other)
                    }
                    _ => {}
                }
            }
        }
        for edge in &self.scheme.boundaries.edges {
            self.add_edge(edge);
        }
    }

    fn add_cell(&mut self, cell: usize, damping: f64) {
        let (kinetics, local) = (&self.scheme.kinetics, &self.cells[cell].local);
        let (gas, collisions) = (&kinetics.gas, &self.collisions[cell]);
        let sides = self.scheme.grid.sides(cell).iter();
        let crossing: f64 = sides
            .map(|side| {
                0.5 * side.exposure
                    * (dot(local.velocity, side.normal).abs() + local.t_trans.sqrt())
            })
            .sum();
        let mut block = flux::content(local, gas) * (damping * crossing);
        let exchange = 0.5 * gas.nu() * R * local.density * 3.0
            / (3.0 + gas.nu())
            / (collisions.z * collisions.tau);
        block[(ROTATION, ENERGY)] -= exchange * local.t_trans;
        block[(ROTATION, ROTATION)] += exchange * local.t_rot;
        for (axis, acceleration) in kinetics.acceleration.into_iter().enumerate() {
            block[(MOMENTUM + axis, MASS)] -= local.density * acceleration;
            block[(ENERGY, MASS)] -= local.density * acceleration * local.velocity[axis];
            block[(ENERGY, MOMENTUM + axis)] -= local.density * acceleration;
        }
        self.matrix
            .add(&block, &[(cell, cell, self.scheme.grid.volumes[cell])]);
    }

    fn add_interior(&mut self, cell: usize, side: &Side, other: usize) {
        let grid = &self.scheme.grid;
        let area = grid.faces[side.face].area;
        let both = [(cell, area), (other, -area)];
        let rows = &both[..if other < grid.owned { 2 } else { 1 }];
        let [near, far] = self.convective(cell, side, &self.cells[other].local);
        self.add_reconstructed(rows, &near, cell, side.offset);
        self.add_reconstructed(
            rows,
            &far,
            other,
            crate::vector::sub(side.offset, side.reach),
        );

        // The thinner gas limits what passes, as resistances in series do.
        let viscosity = |cell: usize| {
            flux::limited_viscosity(&self.cells[cell].local, &self.collisions[cell], self.size)
        };
        let (here, there) = (viscosity(cell), viscosity(other));
        let diffusive = (self.diffusive(cell, side) * there + self.diffusive(other, side) * here)
            / (here + there);
        for &(row, area) in rows {
            self.matrix
                .add(&diffusive, &[(row, cell, area), (row, other, -area)]);
        }
    }

    fn add_edge(&mut self, edge: &Edge) {
        let Scheme {
            grid,
            kinetics,
            boundaries,
            transport,
            ..
        } = self.scheme;
        let Some(side) = grid
            .sides(edge.cell)
            .iter()
            .find(|side| side.face == edge.face)
        else {
            return;
        };
        let (inside, area) = (&self.cells[edge.cell].local, grid.faces[edge.face].area);
        let outside = boundaries
            .entering(edge, inside, kinetics)
            .unwrap_or(*inside);
        let block = match edge.kind {
            Boundary::Symmetry if edge.plane.is_some() => {
                let image = Local {
                    velocity: crate::kinetic::reflection::reflect(inside.velocity, edge.normal),
                    ..*inside
                };
                let [near, far] = self.convective(edge.cell, side, &image);
                let stress = flux::normal_velocity(edge.normal)
                    * self.diffusive(edge.cell, side)
                    * flux::normal_velocity(edge.normal);
                self.matrix
                    .add(&stress, &[(edge.cell, edge.cell, 2.0 * area)]);
                near + far * flux::mirror(edge.normal)
            }
            Boundary::Wall { .. } | Boundary::Symmetry | Boundary::Periodic => {
                let mut block = flux::wall(
                    inside,
                    &outside,
                    edge.normal,
                    edge.kind.specular_share(),
                    &kinetics.gas,
                );
                // Molecules that have not collided since the last cell bring its stress and heat flux too.
                let boost = 1.0
                    + knob("WALL", 0.5) * (1.0 - transport.results[edge.face].equilibrium_share);
                let pressure = flux::normal_velocity(edge.normal) * block;
                block = pressure + (block - pressure) * boost;
                block
            }
            Boundary::Vacuum => flux::half(inside, edge.normal, &kinetics.gas).flux,
            Boundary::Freestream(_) | Boundary::PostShock(_) => {
                self.convective(edge.cell, side, &outside)[0]
            }
            Boundary::Outflow | Boundary::Pressure { .. } => {
                let [near, mut far] = self.convective(edge.cell, side, &outside);
                if edge.kind != Boundary::Outflow {
                    far *= flux::normal_velocity(edge.normal)
                        * boundaries.drift_share(&outside, kinetics);
                }
                self.matrix.add(&far, &[(edge.cell, edge.cell, area)]);
                near
            }
        };
        self.add_reconstructed(&[(edge.cell, area)], &block, edge.cell, side.offset);
    }

    fn convective(&self, cell: usize, side: &Side, far: &Local) -> [Jacobian; 2] {
        let relaxed = self.scheme.transport.results[side.face].equilibrium_share;
        flux::convective(
            &self.cells[cell].local,
            far,
            side.normal,
            relaxed,
            &self.scheme.kinetics.gas,
        )
    }

    /// Per unit difference of y across `side`, for the gas of `cell`.
    fn diffusive(&self, cell: usize, side: &Side) -> Jacobian {
        let distance = dot(side.reach, side.normal).max(0.1 * norm(side.reach));
        flux::diffusive(
            &self.cells[cell].local,
            &self.collisions[cell],
            self.size,
            &self.scheme.kinetics.gas,
        ) / distance
    }

    /// Adds `block` times y as `cell` reconstructs it at `offset` to each (row, factor).
    fn add_reconstructed(
        &mut self,
        rows: &[(usize, f64)],
        block: &Jacobian,
        cell: usize,
        offset: crate::vector::Vector,
    ) {
        let limiter = self.scheme.transport.limiters[cell] * knob("ORDER", 1.0);
        let (mut places, mut count, mut own) = ([(0, 0, 0.0); 14], 0, 1.0);
        let mut put = |column: usize, share: f64| {
            for &(row, factor) in rows {
                places[count] = (row, column, factor * share);
                count += 1;
            }
        };
        for side in self.scheme.grid.sides(cell) {
            let share = limiter * dot(side.weight, offset);
            own -= share;
            match side.across {
                Across::Cell(other) if share.abs() > 1e-12 => put(other, share),
                Across::Mirror(_) => {
                    let mirrored = block * flux::mirror(side.normal);
                    rows.iter().for_each(|&(row, factor)| {
                        self.matrix.add(&mirrored, &[(row, cell, factor * share)])
                    });
                }
                _ => own += share,
            }
        }
        put(cell, own);
        self.matrix.add(block, &places[..count]);
    }
}
