//! One pass over the mesh: the UGKS flux through every face, handed to each owned cell as soon as it has them all.

use super::axisymmetry::Wedges;
use super::boundaries::Boundaries;
use super::composition;
use super::ghosts::GhostRows;
use super::limiter::{limits, shock_delay};
use super::masks::FaceMasks;
use super::order::{PassOrder, Task};
use super::outflow::CellOutflow;
use crate::kinetic::count::Count;
use crate::kinetic::kernels::{FaceValue, Foot, MAX_FACES, MAX_NEIGHBOURS, Neighbour, Stencil};
use crate::kinetic::prefetch::{prefetch, prefetch_all};
use crate::kinetic::rows::Rows;
use crate::mesh::Beyond;
use crate::parallel::{Halo, Part, World};
use crate::solver::cells::{Cells, Solution};
use crate::solver::face::dissipation::Gap;
use crate::solver::face::low_mach::{self, rarefaction};
use crate::solver::face::reconstruction::{Reconstructed, Reconstructions};
use crate::solver::face::relaxation::{FaceResult, ShockGuard, Surround, relax_face, relax_single};
use crate::solver::geometry::{Across, Grid};
use crate::solver::kinetics::{Component, Kinetics};
use crate::solver::stacks::Stacks;
use crate::vector::{add_scaled, scale};

pub struct FluxPass {
    /// Δt/2 of each face.
    pub half_steps: Vec<f64>,
    /// The factor on each cell's gradient in the last pass; 0 before the first. A species of a mixture has a further one.
    pub limiters: Stacks<f64>,
    /// Whether they stay as they are.
    pub freezes_limiters: bool,
    pub results: Stacks<FaceResult>,
    /// The share of each face's flux that was the centred one of slow, dense gas in the last pass.
    pub centrings: Vec<f64>,
    order: PassOrder,
    species: Vec<SpeciesRows>,
    /// With each row of a face that damps its jumps, the gas on its owner's side and on the other.
    face_states: Stacks<Reconstructed>,
    wedges: Option<Wedges>,
    state_halo: Halo,
}

struct SpeciesRows {
    faces: Rows,
    /// A cell's images in the planes of symmetry that it touches.
    images: Rows,
    masks: FaceMasks,
    ghosts: GhostRows,
}

/// Which faces a pass is for.
#[derive(Clone, Copy, PartialEq)]
pub enum PassFaces {
    All,
    /// Those on boundaries, periodic ones included. No cell is collected.
    Boundaries,
}

impl FluxPass {
    /// Collective.
    pub fn new(grid: &Grid, kinetics: &Kinetics, part: &Part, world: &World) -> FluxPass {
        let width: usize = kinetics
            .components
            .iter()
            .map(|each| each.stored_width())
            .sum();
        let order = PassOrder::new(grid, width * size_of::<f64>(), !kinetics.steady);
        let rows = |component: &Component| SpeciesRows {
            faces: component.stored_rows(order.slot_count.max(1)),
            images: component.stored_rows(MAX_FACES),
            masks: FaceMasks::new(grid, component, &order),
            ghosts: GhostRows::new(world, part, &order.ghosts, component.stored_width()),
        };
        FluxPass {
            half_steps: vec![0.0; grid.faces.len()],
            limiters: Stacks::new(grid.cells(), kinetics.count()),
            freezes_limiters: false,
            results: Stacks::new(grid.faces.len(), kinetics.count()),
            centrings: vec![0.0; grid.faces.len()],
            face_states: Stacks::new(2 * order.slot_count, kinetics.count()),
            species: kinetics.components.iter().map(rows).collect(),
            wedges: Wedges::new(grid, kinetics),
            order,
            state_halo: Halo::new(world, part),
        }
    }

    /// Gives each face the shorter of its cells' own time steps.
    pub fn use_local_steps(&mut self, grid: &Grid, cfl: f64) {
        for (half_step, face) in self.half_steps.iter_mut().zip(&grid.faces) {
            let [near, far] = face.cells().map(|cell| grid.crossing_times[cell]);
            *half_step = 0.5 * cfl * near.min(far);
        }
    }

    /// Asks for what the next two cells will need. The rows between uses sweep all else out of the cache.
    fn look_ahead(&self, place: usize, grid: &Grid, solution: &Solution) {
        let Some(&[[next, _], [later, _]]) = self.order.traces.get(place + 1..place + 3) else {
            return;
        };
        prefetch_all(grid.sides(later as usize));
        prefetch_all(grid.stencil(later as usize));
        for side in grid.sides(next as usize) {
            prefetch_all(&grid.faces[side.face..=side.face]);
            prefetch_all(self.results.at(side.face).0);
            prefetch(&self.half_steps[side.face]);
            prefetch(&self.species[0].masks.starts[side.face]);
            prefetch(&self.order.slots[side.face]);
        }
        grid.stencil_cells(next as usize)
            .for_each(|cell| prefetch_all(solution.cells.at(cell).0));
    }

    fn trace(
        &mut self,
        place: usize,
        grid: &Grid,
        kinetics: &Kinetics,
        boundaries: &Boundaries,
        solution: &Solution,
    ) {
        self.look_ahead(place, grid, solution);
        let (cell, cells) = (self.order.traces[place][0] as usize, &solution.cells);
        let tau = cells[cell].tau();
        let limits = limits(grid, cells, cell, tau);
        if let (false, Some((whole, species))) = (
            self.freezes_limiters,
            self.limiters.at_mut(cell).split_last_mut(),
        ) {
            *whole = limits.factor;
            for (a, own) in species.iter_mut().enumerate() {
                *own = composition::limiter(grid, cells, cell, a, limits.negligible);
            }
        }
        if let Some(wedges) = &mut self.wedges {
            wedges.bounds[cell] = limits.positivity_bound;
        }
        if kinetics.is_mixture() || rarefaction(&cells[cell].prim, tau, grid.widths[cell]) < 1.0 {
            self.centre_faces(cell, grid, kinetics, boundaries, cells);
        } else {
            grid.sides(cell)
                .iter()
                .for_each(|side| self.centrings[side.face] = 0.0);
        }
        for species in kinetics.components.iter().enumerate() {
            self.trace_species(
                place,
                species,
                limits.positivity_bound,
                grid,
                boundaries,
                solution,
            );
        }
    }

    #[inline]
    fn trace_species(
        &mut self,
        place: usize,
        (species, component): (usize, &Component),
        positivity_bound: f64,
        grid: &Grid,
        boundaries: &Boundaries,
        solution: &Solution,
    ) {
        let (traces, distribution, rows) = (
            &self.order.traces,
            &solution.distributions[species],
            &mut self.species[species],
        );
        let (cell, upcoming) = (
            traces[place][0] as usize,
            traces[(place + 2) % traces.len()][1] as usize,
        );
        let (sides, own, limiters) = (
            grid.sides(cell),
            rows.ghosts.row(distribution, cell),
            self.limiters.at(cell),
        );
        for (index, side) in sides.iter().enumerate() {
            if let Some(mirror) = boundaries.image(side.across, species) {
                mirror.apply(component.kernels.layout(), own, rows.images.row_mut(index));
            }
        }
        let mut neighbours = [Neighbour::default(); MAX_NEIGHBOURS];
        for (index, entry) in grid.stencil(cell).iter().enumerate() {
            let row = match entry.across {
                Across::Cell(other) => rows.ghosts.row(distribution, other),
                Across::Mirror(_) | Across::Axis => rows.images.row(index),
                Across::Nothing => own,
            };
            neighbours[index] = Neighbour {
                row,
                weight: scale(entry.weight, *limiters.whole()),
            };
        }
        let own_weight = (limiters.0.len() > 1).then(|| {
            let (factors, own) =
                composition::weights(grid, &solution.cells, cell, species, limiters.species());
            (neighbours.iter_mut().zip(factors))
                .for_each(|(each, factor)| each.weight = scale(each.weight, factor));
            scale(own, *limiters.whole())
        });

        let (mut feet, mut count) = ([Foot::default(); MAX_FACES], 0);
        for (index, side) in sides.iter().enumerate() {
            // A face that no owned cell touches has no row.
            if let Some(slot) = self.order.slots[side.face] {
                let centring = match side.across {
                    Across::Cell(_) => self.centrings[side.face],
                    _ => 0.0,
                };
                feet[count] = Foot {
                    slot: slot as usize,
                    offset: side.offset,
                    half_step: self.half_steps[side.face],
                    normal: side.normal,
                    masks: rows.masks.of(side.face, centring),
                    centring,
                    reversed: !side.is_owner,
                    second: self.order.second[grid.first_side(cell) + index],
                };
                count += 1;
            }
        }
        let stencil = Stencil {
            row: own,
            neighbours: &neighbours[..grid.stencil(cell).len()],
            own_weight,
            positivity_bound,
        };
        component.kernels.expect(0, distribution.row(upcoming));
        component
            .kernels
            .trace(grid.dimensions, &stencil, &feet[..count], &mut rows.faces);
    }

    /// Finds how far the faces of a cell are centred, and gives those that damp their jumps the cell's gas there.
    fn centre_faces(
        &mut self,
        cell: usize,
        grid: &Grid,
        kinetics: &Kinetics,
        boundaries: &Boundaries,
        cells: &Cells,
    ) {
        let mut reconstruction = None;
        for (index, side) in grid.sides(cell).iter().enumerate() {
            let Some(slot) = self.order.slots[side.face] else {
                continue;
            };
            if !self.order.second[grid.first_side(cell) + index] {
                self.centrings[side.face] = match side.across {
                    Across::Cell(other) => {
                        let (gases, spacing) = ([&cells[cell], &cells[other]], side.spacing());
                        let [here, there] =
                            gases.map(|gas| rarefaction(&gas.prim, gas.tau(), spacing));
                        1.0 - low_mach::upwinding_between(
                            gases.map(|gas| &gas.prim),
                            gases.map(|gas| gas.mean_mass),
                            here.max(there),
                            kinetics,
                        )
                    }
                    _ => boundaries.centring(side, cells.at(cell), kinetics),
                };
            }
            if self.centrings[side.face] > 0.0 || kinetics.is_mixture() {
                let states = self
                    .face_states
                    .at_mut(2 * slot as usize + usize::from(!side.is_owner));
                (reconstruction.get_or_insert_with(|| {
                    Reconstructions::new(grid, cells, cell, self.limiters.at(cell))
                }))
                .at(side.offset, states);
            }
        }
    }

    fn slot(&self, face: usize) -> usize {
        self.order.slots[face].expect("a face of an owned cell has a row") as usize
    }

    /// Collective. See `Scheme::sum_fluxes`.
    pub fn run<N: Count>(
        &mut self,
        grid: &Grid,
        kinetics: &Kinetics,
        boundaries: &mut Boundaries,
        solution: &mut Solution,
        faces: PassFaces,
        mut collect: impl FnMut(&Kinetics, &[CellOutflow], &mut [&mut [f64]]),
    ) {
        let (owned, width) = (grid.owned, solution.cells.width());
        self.state_halo
            .post(&solution.cells.numbers_mut()[..owned * width], width);
        for (rows, distribution) in self.species.iter_mut().zip(&solution.distributions) {
            rows.ghosts.post(distribution);
        }
        let is_wanted = |face: usize| {
            faces == PassFaces::All
                || grid.faces[face].joins.is_some()
                || matches!(grid.faces[face].beyond, Beyond::Boundary(_))
        };
        for index in 0..self.order.tasks.len() {
            if index % 128 == 127 && faces == PassFaces::All {
                self.species[0].ghosts.progress();
            }
            match self.order.tasks[index] {
                Task::AwaitStates => {
                    (self.state_halo).finish(&mut solution.cells.numbers_mut()[owned * width..])
                }
                Task::AwaitGhosts(count) => (self.species.iter_mut())
                    .for_each(|rows| rows.ghosts.await_first(count as usize)),
                Task::Trace(place) => {
                    let sides = grid.sides(self.order.traces[place as usize][0] as usize);
                    if faces == PassFaces::All || sides.iter().any(|side| is_wanted(side.face)) {
                        self.trace(place as usize, grid, kinetics, boundaries, solution)
                    }
                }
                Task::Finish(face) if is_wanted(face as usize) => {
                    self.finish::<N>(face as usize, grid, kinetics, boundaries, solution)
                }
                Task::Collect(cell) if faces == PassFaces::All => {
                    self.collect::<N>(cell as usize, grid, kinetics, solution, &mut collect)
                }
                Task::Finish(_) | Task::Collect(_) => {}
            }
        }
        self.species.iter_mut().for_each(|rows| rows.ghosts.end());
    }

    /// The least centring of a cell's faces.
    pub fn centring(&self, grid: &Grid, cell: usize) -> f64 {
        (grid.sides(cell).iter()).fold(1.0, |least, side| self.centrings[side.face].min(least))
    }

    fn collect<N: Count>(
        &mut self,
        cell: usize,
        grid: &Grid,
        kinetics: &Kinetics,
        solution: &mut Solution,
        collect: &mut impl FnMut(&Kinetics, &[CellOutflow], &mut [&mut [f64]]),
    ) {
        let (sides, states) = (grid.sides(cell), solution.cells.at(cell).species());
        let mut rows = N::each(
            solution
                .distributions
                .iter_mut()
                .map(|each| each.row_mut(cell)),
        );
        let mut outflows = N::each(states.iter().map(|state| CellOutflow::new(cell, state)));
        let (rows, outflows) = (rows.as_mut(), outflows.as_mut());
        for (a, outflow) in outflows.iter_mut().enumerate() {
            for side in sides {
                outflow.add_face(FaceValue {
                    row: self.species[a].faces.row(self.slot(side.face)),
                    normal: scale(side.normal, side.area_over_volume),
                });
                add_scaled(
                    &mut outflow.conserved,
                    side.outward_share(),
                    &self.results.at(side.face).0[a].flux,
                );
            }
        }
        let centring = self.wedges.as_ref().map(|_| self.centring(grid, cell));
        if let Some((wedges, centring)) = self.wedges.as_mut().zip(centring) {
            let half_step = self.half_steps[sides[0].face];
            wedges.close(
                (grid, kinetics, &self.results),
                outflows,
                rows,
                half_step,
                centring,
            );
        }
        collect(kinetics, outflows, rows);
    }

    /// Relaxes a face whose rows are complete, or applies its boundary condition.
    fn finish<N: Count>(
        &mut self,
        face: usize,
        grid: &Grid,
        kinetics: &Kinetics,
        boundaries: &mut Boundaries,
        solution: &Solution,
    ) {
        let (slot, half_step) = (self.slot(face), self.half_steps[face]);
        let mut rows = N::each(self.species.iter_mut().map(|each| each.faces.row_mut(slot)));
        let rows = rows.as_mut();
        let (centring, cells) = (self.centrings[face], grid.faces[face].cells());
        let sides = [0, 1].map(|side| self.face_states.at(2 * slot + side));
        if let Some(wedges) = self
            .wedges
            .as_mut()
            .filter(|_| !grid.faces[face].is_on_axis())
        {
            let limiter = 0.5 * (self.limiters[cells[0]] + self.limiters[cells[1]]);
            wedges.turn_feet(
                kinetics,
                rows,
                limiter * half_step / grid.faces[face].centre[1],
                cells,
            );
        }
        if let Beyond::Boundary(_) = grid.faces[face].beyond {
            let centred = (centring > 0.0).then_some((centring, sides[0]));
            let results = boundaries.finish(face, kinetics, solution, rows, half_step, centred);
            return FaceResult::stack(results, self.results.at_mut(face));
        }
        let delay = shock_delay(
            cells.map(|cell| solution.cells[cell].prim.pressure()),
            cells.map(|cell| self.limiters[cell]),
        );
        let guard = ShockGuard::new(kinetics, cells.map(|cell| solution.cells.at(cell)), delay);
        if let ([component], [row], 0.0) = (&kinetics.components[..], &mut *rows, centring) {
            self.results.at_mut(face)[0] = relax_single(kinetics, component, row, half_step, guard)
                .result(grid.faces[face].normal);
            return;
        }
        let mut relaxed = relax_face(kinetics, rows, half_step, guard);
        let gap = &Gap::of(grid, cells[0], grid.owners_side(face));
        let cells = cells.map(|cell| solution.cells.at(cell));
        Surround {
            cells,
            sides,
            gap,
            centring,
        }
        .damp(kinetics, rows, &mut relaxed);
        let results = relaxed
            .iter()
            .map(|each| each.result(grid.faces[face].normal));
        FaceResult::stack(results, self.results.at_mut(face));
    }
}
