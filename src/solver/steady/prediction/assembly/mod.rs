//! Each cell's balance of W, and its Jacobian from the model flux.

mod boundary;
mod interior;
mod model;

pub use model::Purpose;

use super::block::{Block, Extras};
use super::diffusion::with_prims;
use super::linearisation::Linearisation;
use super::system::System;
use crate::kinetic::count::{Count, Several};
use crate::kinetic::layout::{Conserved, ENERGY, MASS, MODES, WIDTH};
use crate::solver::cells::Cells;
use crate::solver::face::jacobian::{self, Column, Columns};
use crate::solver::scheme::Scheme;
use crate::solver::scheme::sources::{source, source_jacobian};
use crate::solver::steady::tuning::SCARCE;
use crate::vector::dot;
use model::FlowModel;

/// The rate at which each owned cell's W changes, times its volume, as a vector for the `system`. `outflows` has one for each
/// species of each cell, or is empty.
pub fn balances(
    scheme: &Scheme,
    system: &System,
    cells: &Cells,
    outflows: &[Conserved],
) -> Vec<f64> {
    let (Scheme { grid, kinetics, .. }, extras) = (scheme, &system.extras);
    let mut vector = Vec::with_capacity(grid.owned * system.packing.size());
    for cell in 0..grid.owned {
        let (mut balance, volume) = (extras.entries(), grid.volumes[cell]);
        with_prims(cells.at(cell), |prims| {
            for (a, collisions) in Several::collisions(&kinetics.mixture, prims)
                .iter()
                .enumerate()
            {
                let gas = &kinetics.components[a].gas;
                let source = source(&prims[a], collisions, gas, kinetics.acceleration);
                let outflow = *outflows
                    .get(cell * prims.len() + a)
                    .unwrap_or(&[0.0; WIDTH]);
                let gain = (Column::from(source) - Column::from(outflow)) * volume;
                extras.add_effect(&mut balance, a, &gain);
                if kinetics.is_mixture() {
                    let gain = collisions.exchanged(&prims[a]).map(|gain| gain * volume);
                    extras.add_exchange(&mut balance, a, &gain);
                }
            }
        });
        system.packing.list(&balance, &mut vector);
    }
    vector
}

pub struct Assembly<'a> {
    model: FlowModel<'a>,
    system: &'a mut System,
    block: Block,
}

impl<'a> Assembly<'a> {
    /// Starts the matrices afresh with the fluxes. For a first guess, it takes those of the model from `balances`.
    pub fn of_fluxes(
        scheme: &'a Scheme,
        flow: &'a Linearisation,
        extras: &'a Extras,
        purpose: Purpose,
        system: &'a mut System,
        balances: &mut [f64],
    ) -> Assembly<'a> {
        let axes = scheme.grid.dimensions * usize::from(purpose != Purpose::FirstGuess);
        system.begin(scheme, &flow.cells, axes);
        let model = FlowModel::new(scheme, flow, extras, purpose, system);
        interior::add_faces(&model, system, balances);
        for index in 0..scheme.boundaries.faces.len() {
            boundary::add_face(&model, system, balances, index);
        }
        if scheme.grid.is_axisymmetric {
            boundary::add_hoops(&model, system, balances);
        }
        Assembly {
            model,
            system,
            block: extras.block(),
        }
    }

    /// `damping` is the inverse of the CFL number of a pseudo-time step. `local_damping` adds to the cell's volume
    /// over that step.
    pub fn add_cell(&mut self, cell: usize, damping: f64, local_damping: f64) {
        let (model, block) = (&self.model, &mut self.block);
        let (Scheme { grid, kinetics, .. }, extras) = (model.scheme, model.extras);
        let (gas, volume) = (model.flow.cells.at(cell), grid.volumes[cell]);
        // A slow flow has no use for the time in which sound crosses a cell.
        let prim = &gas.whole().prim;
        let (sound, mut crossing) = (prim.t_trans().sqrt() / self.system.pressure_gain, 0.0);
        for side in grid.sides(cell) {
            let speed = dot(prim.velocity, side.normal).abs() + sound;
            crossing += 0.5 * volume * side.area_over_volume * speed;
        }
        let inertia = damping * crossing + local_damping;
        let add_content = |block: &mut Block, factor: f64| {
            block.clear();
            for (a, component) in kinetics.components.iter().enumerate() {
                extras.add_with(
                    block,
                    a,
                    |by_y| jacobian::add_content(by_y, factor, &gas.0[a].prim, &component.gas),
                    |by_y: &Columns| Column::from(by_y[MASS]) / gas.fraction(a),
                );
            }
        };
        let lacking = self.system.least_damping * crossing - inertia;
        if lacking > 0.0 {
            add_content(block, lacking);
            self.system.add_to_preconditioner(cell, 1.0, block);
        }
        add_content(block, inertia);
        with_prims(gas, |prims| {
            for (a, collisions) in Several::collisions(&kinetics.mixture, prims)
                .iter()
                .enumerate()
            {
                let (prim, species) = (&prims[a], &kinetics.components[a].gas);
                let mut by_y = source_jacobian(prim, collisions, species, kinetics.acceleration);
                by_y *= -volume;
                if kinetics.is_mixture() {
                    let lacking =
                        (SCARCE * kinetics.abundances[a] / gas.fraction(a) - 1.0).max(0.0);
                    for mode in 1..MODES.len() {
                        let held = prim.density
                            * species.heat_capacities()[mode]
                            * prim.temperatures[mode];
                        by_y[(ENERGY + mode, ENERGY + mode)] += lacking * crossing * held;
                    }
                    // A first guess has one velocity.
                    let free = match model.purpose {
                        Purpose::FirstGuess => 0.0,
                        _ => 1.0 - model.local(cell).denseness(),
                    };
                    let rate = volume / gas.0[a].diffusion_time + crossing * (lacking + 1e-9);
                    extras.add_friction(block, a, prim.density * rate / (free * free + 1e-18));
                }
                extras.add(block, a, &by_y.data.0, || {
                    by_y.column(MASS) / gas.fraction(a)
                });
            }
        });
        self.system.add(cell, 1.0, block);
    }
}
