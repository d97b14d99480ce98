//! One sweep of every velocity across the mesh: the implicit upwind solve for the change of f (Zhu, Zhong and Xu,
//! J. Comput. Phys. 315, 16, 2016).

use super::front::{Crossings, Entrance};
use super::order::{self, Delivery, SweepStep};
use super::phases::Phases;
use super::sweep_groups::{MirrorPlane, PlannedGroup, sweep_groups};
use crate::kinetic::kernels::{SpeedLaw, Sweep, SweepCell, SweepGroup, SweepSide};
use crate::kinetic::rows::Rows;
use crate::parallel::{Parcel, Part, Relay};
use crate::solver::boundary::{Inflow, Role};
use crate::solver::geometry::Across;
use crate::solver::scheme::Scheme;
use crate::solver::setup::Plan;
use crate::vector::{ZERO, scale};
use std::collections::HashMap;
use std::ops::Range;
use std::rc::Rc;

/// A side whose inflow has a row of its own in `changes`.
pub struct Inlet {
    pub cell: usize,
    /// Its place among the boundary faces, unless it is periodic.
    pub face: Option<usize>,
    pub row: usize,
    /// The plane of symmetry whose image of the sweep so far fills the row. Other rows are predicted.
    pub reflection: Option<usize>,
}

/// Of one species.
pub struct Sweeps {
    species: usize,
    /// A stored row for each owned cell, and then for the inlets and the ghosts beside the owned cells.
    pub changes: Rows,
    pub cells: Vec<SweepCell>,
    /// See `Sweep::laws`.
    pub laws: Vec<SpeedLaw>,
    pub inlets: Vec<Inlet>,
    sides: Vec<SweepSide>,
    planned: Vec<PlannedGroup>,
    groups: Vec<SweepGroup>,
    spans: Vec<Range<usize>>,
    phases: Phases,
    planes: Vec<MirrorPlane>,
    /// Their deliveries name rows of `changes`.
    steps: Vec<SweepStep>,
    relay: Relay,
}

/// What lies beyond each side of the owned cells.
#[derive(Default)]
struct Approaches {
    sources: Vec<Entrance>,
    sides: Vec<SweepSide>,
    inlets: Vec<Inlet>,
    planes: Vec<MirrorPlane>,
    ghost_rows: HashMap<u32, u32>,
}

impl Approaches {
    fn new(scheme: &Scheme, species: usize, phases: &Phases) -> Approaches {
        let (grid, mut all) = (&scheme.grid, Approaches::default());
        for (cell, side) in grid.owned_sides() {
            let face = scheme.boundaries.find(side.face);
            let inflow = face.map_or(Inflow::Given, |face| {
                scheme.boundaries.faces[face].kind.inflow
            });
            let (source, row, image) = match (side.across, inflow) {
                (Across::Axis, _) | (_, Inflow::Unchanged) => (Entrance::Unknown, cell, 0),
                (_, Inflow::Own) => (Entrance::Own, cell, 0),
                (Across::Cell(other), _) if other == cell => (Entrance::Own, cell, 0),
                (Across::Cell(other), _) if grid.faces[side.face].shift == ZERO => {
                    let back = (grid.sides(other).iter()).position(|back| back.face == side.face);
                    let (cell, side) = (other as u32, back.unwrap_or(0) as u8);
                    (
                        Entrance::Neighbour { cell, side },
                        all.row_of(other, grid.owned),
                        0,
                    )
                }
                _ => {
                    let mirror = face.filter(|_| phases.follows(side.normal));
                    let reflection = mirror.and_then(|face| all.plane_of(face, scheme, species));
                    let source =
                        reflection.map_or(Entrance::Given, |plane| Entrance::Image(plane as u32));
                    match reflection.filter(|&plane| all.planes[plane].is_direct) {
                        Some(plane) => (source, cell, 1 + plane),
                        None => {
                            let row = all.spare_row(grid.owned);
                            all.inlets.push(Inlet {
                                cell,
                                face,
                                row,
                                reflection,
                            });
                            (source, row, 0)
                        }
                    }
                }
            };
            all.sources.push(source);
            all.sides.push(SweepSide {
                inward: scale(side.normal, -side.area_over_volume),
                source: row as u32,
                image: image as u32,
            });
        }
        all
    }

    fn spare_row(&self, owned: usize) -> usize {
        owned + self.inlets.len() + self.ghost_rows.len()
    }

    /// A ghost gets one when it is first met.
    fn row_of(&mut self, cell: usize, owned: usize) -> usize {
        let spare = self.spare_row(owned) as u32;
        match cell < owned {
            true => cell,
            false => *self.ghost_rows.entry(cell as u32).or_insert(spare) as usize,
        }
    }

    /// The place among the `planes` of a boundary face that lies in a plane of symmetry.
    fn plane_of(&mut self, face: usize, scheme: &Scheme, species: usize) -> Option<usize> {
        let face = &scheme.boundaries.faces[face];
        let reflection =
            (face.reflections.get(species)).filter(|_| face.kind.role == Role::Symmetry)?;
        let known =
            (self.planes.iter()).position(|plane| Rc::ptr_eq(&plane.reflection, reflection));
        known.or_else(|| {
            let set = &scheme.kinetics.components[species].set;
            self.planes
                .push(MirrorPlane::new(face.side.normal, reflection.clone(), set));
            Some(self.planes.len() - 1)
        })
    }
}

/// Where each group lies in a row of this width. The last ends the set.
fn spans(groups: &[SweepGroup], width: usize) -> Vec<Range<usize>> {
    let all = groups.last().map_or(1, |last| last.nodes.end);
    let span = |group: &SweepGroup| group.nodes.start * width / all..group.nodes.end * width / all;
    groups.iter().map(span).collect()
}

impl Sweeps {
    /// Collective.
    pub fn new(plan: &Plan, part: &Part, scheme: &Scheme, species: usize) -> Sweeps {
        let (grid, component) = (&scheme.grid, &scheme.kinetics.components[species]);
        let phases = Phases::new(plan, &component.set);
        let Approaches {
            sources,
            sides,
            inlets,
            planes,
            ghost_rows,
        } = Approaches::new(scheme, species, &phases);
        let across = (scheme.world.size() as f64).powf(1.0 / grid.varying.max(1) as f64);
        let (planned, groups) = sweep_groups(&component.set, &phases, &planes, across);
        let crossings = Crossings {
            grid,

            sides: grid
                .owned_sides()
                .map(|(_, side)| side.normal)
                .zip(sources)
                .collect(),
        };
        let mut steps = order::plan(&crossings, &scheme.world, &part.links, &planned, across);

        let spans = spans(&groups, component.stored_width());
        let parcel = |delivery: &Delivery| Parcel {
            rank: delivery.rank,
            length: delivery
                .entries
                .iter()
                .map(|entry| spans[entry.0 as usize].len())
                .sum(),
        };
        let (mut incoming, mut outgoing) = (Vec::new(), Vec::new());
        for step in &mut steps {
            match step {
                SweepStep::Send(delivery) => outgoing.push(parcel(delivery)),
                SweepStep::Receive(delivery) => {
                    incoming.push(parcel(delivery));
                    delivery
                        .entries
                        .iter_mut()
                        .for_each(|entry| entry.1 = ghost_rows[&entry.1]);
                }
                SweepStep::Reflect(_) | SweepStep::Run(..) => {}
            }
        }
        let cell = |cell: usize| SweepCell {
            volume: grid.volumes[cell],
            curvature: grid.curvatures[cell],
            first_side: grid.first_side(cell) as u32,
            ..SweepCell::default()
        };
        Sweeps {
            species,
            laws: Vec::new(),
            changes: component.stored_rows(grid.owned + inlets.len() + ghost_rows.len()),
            cells: (0..grid.owned).map(cell).collect(),
            relay: Relay::new(&scheme.world, &incoming, &outgoing),
            planned,
            groups,
            spans,
            steps,
            phases,
            planes,
            inlets,
            sides,
        }
    }

    /// Collective. Adds δf to `distribution`, and returns the mass that this rank's cells gain.
    pub fn run(&mut self, scheme: &Scheme, distribution: &mut Rows) -> f64 {
        let (kernels, mut mass) = (&scheme.kinetics.components[self.species].kernels, 0.0);
        let spans = &self.spans;
        self.relay.begin();
        for step in &self.steps {
            match step {
                SweepStep::Reflect(group) => {
                    let span = &spans[*group];
                    let PlannedGroup {
                        group,
                        phase,
                        is_fed,
                        ..
                    } = &self.planned[*group];
                    for inlet in &self.inlets {
                        if let Some(plane) = inlet.reflection.filter(|&plane| is_fed[plane]) {
                            let [own, image] = self.changes.pair_mut(inlet.cell, inlet.row);
                            let is_swept = |node: usize| self.phases.of_node(node) < *phase;
                            image[span.clone()].fill(0.0);
                            self.planes[plane].reflection.add_image(
                                kernels.layout(),
                                group.nodes.clone(),
                                is_swept,
                                own,
                                image,
                            );
                        }
                    }
                }
                SweepStep::Run(group, visits) => {
                    let mut sweep = Sweep {
                        cells: &self.cells,
                        sides: &self.sides,
                        laws: &self.laws,
                        distribution,
                        changes: &mut self.changes,
                    };
                    mass += kernels.sweep(&mut sweep, &self.groups[*group], visits);
                }
                SweepStep::Send(delivery) => self.relay.send(|mut room| {
                    for &(group, row) in &delivery.entries {
                        let values = &self.changes.row(row as usize)[spans[group as usize].clone()];
                        let (filled, rest) = room.split_at_mut(values.len());
                        filled.copy_from_slice(values);
                        room = rest;
                    }
                }),
                SweepStep::Receive(delivery) => {
                    let mut arrived = self.relay.receive();
                    for &(group, row) in &delivery.entries {
                        let place =
                            &mut self.changes.row_mut(row as usize)[spans[group as usize].clone()];
                        let (values, rest) = arrived.split_at(place.len());
                        place.copy_from_slice(values);
                        arrived = rest;
                    }
                }
            }
        }
        self.relay.end();
        mass
    }
}
