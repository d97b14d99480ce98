//! The Jacobian of each cell's balance of W, from the model flux.

use super::flux::{self, Jacobian};
use super::system::System;
use crate::kinetic::collision::Collisions;
use crate::kinetic::kernels::MAX_NEIGHBOURS;
use crate::kinetic::moments::{ENERGY, Local, MASS, MOMENTUM, R, ROTATION};
use crate::kinetic::reflection::reflect;
use crate::solver::Boundary;
use crate::solver::scheme::{Across, CellState, Edge, Scheme, Side, differences};

use crate::vector::{Vector, add, dot, norm, scale, sub};

pub struct Assembly<'a> {
    scheme: &'a Scheme,
    cells: &'a [CellState],
    collisions: &'a [Collisions],
    /// Each cell's gradients of ln ρ, ln T and u/√T.
    slopes: Vec<[Vector; 5]>,
    size: f64,
    system: &'a mut System,
}

impl<'a> Assembly<'a> {
    /// `cells` and `collisions` include the ghosts; `size` is the distance between walls.
    pub fn new(
        scheme: &'a Scheme,
        cells: &'a [CellState],
        collisions: &'a [Collisions],
        size: f64,
        system: &'a mut System,
    ) -> Assembly<'a> {
        let slopes = (0..cells.len())
            .map(|cell| {
                scheme
                    .grid
                    .gradient(cell, |tie| differences(cells, cell, tie))
            })
            .collect();
        Assembly {
            scheme,
            cells,
            collisions,
            slopes,
            size,
            system,
        }
    }

    /// `damping` is the inverse of the CFL number of a pseudo-time step. `brake` adds to a cell's volume over that step.
    pub fn run(&mut self, damping: f64, brake: impl Fn(usize) -> f64) {
        let grid = &self.scheme.grid;
        self.system.jacobian.clear();
        self.system.simplified.clear();
        for cell in 0..grid.owned {
            self.add_cell(cell, damping, brake(cell));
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

    fn add_cell(&mut self, cell: usize, damping: f64, brake: f64) {
        let (kinetics, local) = (&self.scheme.kinetics, &self.cells[cell].local);
        let (gas, collisions) = (&kinetics.gas, &self.collisions[cell]);
        let sides = self.scheme.grid.sides(cell).iter();
        let crossing: f64 = sides
            .map(|side| {
                0.5 * side.exposure
                    * (dot(local.velocity, side.normal).abs() + local.t_trans.sqrt())
            })
            .sum();
        let damping = damping + brake / (crossing * self.scheme.grid.volumes[cell]);
        let (inertia, volume) = (
            flux::content(local, gas) * crossing,
            self.scheme.grid.volumes[cell],
        );
        if self.system.least_damping > damping {
            self.system.simplified.add(
                &inertia,
                &[(cell, cell, volume * (self.system.least_damping - damping))],
            );
        }
        let mut block = inertia * damping;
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
        self.system.add(&block, &[(cell, cell, volume)]);
    }

    fn add_interior(&mut self, cell: usize, side: &Side, other: usize) {
        let grid = &self.scheme.grid;
        let area = grid.faces[side.face].area;
        let both = [(cell, area), (other, -area)];
        let rows = &both[..if other < grid.owned { 2 } else { 1 }];
        let [near, far] = self.convective(
            &self.reconstructed(cell, side.offset),
            side,
            &self.reconstructed(other, sub(side.offset, side.reach)),
        );
        self.add_reconstructed(rows, &near, cell, side.offset);
        self.add_reconstructed(rows, &far, other, sub(side.offset, side.reach));

        // The thinner gas limits what passes, as resistances in series do.
        let viscosity = |cell: usize| {
            flux::limited_viscosity(&self.cells[cell].local, &self.collisions[cell], self.size)
        };
        let (here, there) = (viscosity(cell), viscosity(other));
        let diffusive = (self.diffusive(cell, side) * there + self.diffusive(other, side) * here)
            / (here + there);
        for &(row, area) in rows {
            self.system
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
        let (inside, area) = (
            &self.reconstructed(edge.cell, side.offset),
            grid.faces[edge.face].area,
        );
        let outside = boundaries
            .entering(edge, inside, kinetics)
            .unwrap_or(*inside);
        let block = match edge.kind {
            Boundary::Symmetry if edge.plane.is_some() => {
                let image = Local {
                    velocity: reflect(inside.velocity, edge.normal),
                    ..*inside
                };
                let [near, far] = self.convective(inside, side, &image);
                let stress = flux::normal_velocity(edge.normal)
                    * self.diffusive(edge.cell, side)
                    * flux::normal_velocity(edge.normal);
                self.system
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
                let boost = 1.0 + 0.5 * (1.0 - transport.results[edge.face].equilibrium_share);
                let pressure = flux::normal_velocity(edge.normal) * block;
                block = pressure + (block - pressure) * boost;
                block
            }
            Boundary::Vacuum => flux::half(inside, edge.normal, &kinetics.gas).flux,
            Boundary::Freestream(_) | Boundary::PostShock(_) => {
                self.convective(inside, side, &outside)[0]
            }
            Boundary::Outflow | Boundary::Pressure { .. } => {
                let [near, mut far] = self.convective(inside, side, &outside);
                far *= match edge.kind {
                    // A little less than all, or nothing would fix the pressure behind a subsonic outflow.
                    Boundary::Outflow => Jacobian::identity() * 0.98,
                    _ => {
                        flux::normal_velocity(edge.normal)
                            * boundaries.drift_share(&outside, kinetics)
                    }
                };
                self.system.add(&far, &[(edge.cell, edge.cell, area)]);
                near
            }
        };
        self.add_reconstructed(&[(edge.cell, area)], &block, edge.cell, side.offset);
    }

    fn convective(&self, near: &Local, side: &Side, far: &Local) -> [Jacobian; 2] {
        let face = &self.scheme.transport.results[side.face];
        flux::convective(near, far, side.normal, face, &self.scheme.kinetics.gas)
    }

    /// The gas that `cell` reconstructs at `offset`. The cell's own state would not do: its error, of the order of the
    /// cell's width, would act as a convection far stronger than the viscosity of a dense gas.
    fn reconstructed(&self, cell: usize, offset: Vector) -> Local {
        let mut local = self.cells[cell].local;
        let limiter = self.scheme.transport.limiters[cell];
        let [density, heat, x, y, z] =
            self.slopes[cell].map(|slope| (limiter * dot(slope, offset)).clamp(-0.5, 0.5));
        local.velocity = add(local.velocity, scale([x, y, z], local.t_trans.sqrt()));
        local.density *= 1.0 + density;
        local.t_trans *= 1.0 + heat;
        local.t_rot *= 1.0 + heat;
        local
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
        offset: Vector,
    ) {
        let (grid, limiter) = (&self.scheme.grid, self.scheme.transport.limiters[cell]);
        let mut columns = Vec::with_capacity(MAX_NEIGHBOURS + 1);
        let (mut own, mut images) = (1.0, None);
        for tie in grid.ties(cell) {
            let share = limiter * dot(tie.weight, offset);
            match tie.across {
                Across::Cell(other) if share.abs() > 1e-12 => columns.push((other, share)),
                Across::Mirror(_) => {
                    *images.get_or_insert_with(Jacobian::zeros) +=
                        block * flux::mirror(tie.direction()) * share
                }
                _ => continue,
            }
            own -= share;
        }
        columns.push((cell, own));

        let spread = |columns: &[(usize, f64)]| -> Vec<(usize, usize, f64)> {
            rows.iter()
                .flat_map(|&(row, factor)| {
                    columns
                        .iter()
                        .map(move |&(column, share)| (row, column, factor * share))
                })
                .collect()
        };
        let (second_order, first_order) = (spread(&columns), spread(&[(cell, 1.0)]));
        let System {
            jacobian,
            simplified,
            ..
        } = &mut *self.system;
        let keeps_order = grid.dimensions == 1;
        for matrix in [Some(jacobian), keeps_order.then_some(&mut *simplified)]
            .into_iter()
            .flatten()
        {
            matrix.add(block, &second_order);
            images
                .iter()
                .for_each(|images| matrix.add(images, &first_order));
        }
        if !keeps_order {
            simplified.add(block, &first_order);
        }
    }
}
