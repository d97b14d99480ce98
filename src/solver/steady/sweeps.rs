//! One sweep of every velocity across the mesh.

use super::order::{Inflow, Parcel, Planner, Stage};
use crate::kinetic::kernels::{Sweep, SweepCell, SweepSide};
use crate::kinetic::rows::Rows;
use crate::kinetic::velocities::Group;
use crate::mesh::Beyond;
use crate::parallel::Part;
use crate::solver::scheme::{Across, Scheme, Side};
use crate::solver::{Boundary, Plan, Problem};
use crate::vector::{Vector, ZERO, dot, scale};

/// A side whose inflow has a row of its own in `changes`.
pub struct Inlet {
    pub cell: usize,
    pub side: Side,
    pub row: usize,
    /// The mirror whose image of the sweep so far fills the row. Other rows are predicted.
    pub mirror: Option<usize>,
}

pub struct Sweeps {
    /// A row for each cell, and then one for each inlet.
    pub changes: Rows,
    pub cells: Vec<SweepCell>,
    pub inlets: Vec<Inlet>,
    sides: Vec<SweepSide>,
    /// Groups that leave a plane of symmetry are swept in a later phase than those that run into it.
    phases: Vec<Vec<Stage>>,
    outgoing: Vec<f64>,
    incoming: Vec<f64>,
}

impl Sweeps {
    /// Collective.
    pub fn new(problem: &Problem, plan: &Plan, part: &Part, scheme: &Scheme) -> Sweeps {
        let (grid, groups) = (&scheme.grid, &scheme.kinetics.set.groups);
        let followed = followed_mirrors(&plan.mirrors);
        let (mut inlets, mut inflows, mut sides) = (Vec::new(), Vec::new(), Vec::new());
        for (cell, side) in
            (0..grid.owned).flat_map(|cell| grid.sides(cell).iter().map(move |side| (cell, side)))
        {
            let face = &grid.faces[side.face];
            let (inflow, mut source) = match (face.beyond, side.across) {
                (_, Across::Cell(other)) if other == cell => (Inflow::Own, cell),
                (_, Across::Cell(other)) if face.shift == ZERO => (Inflow::Neighbour, other),
                (Beyond::Boundary(boundary), _) => match problem.boundaries[boundary as usize] {
                    Boundary::Outflow => (Inflow::Own, cell),
                    Boundary::Freestream(_) | Boundary::Vacuum => (Inflow::Unchanged, cell),
                    _ => (Inflow::Given, cell),
                },
                _ => (Inflow::Given, cell),
            };
            if inflow == Inflow::Given {
                source = grid.cells() + inlets.len();
                let mirror = if let Across::Mirror(plane) = side.across {
                    Some(plane)
                } else {
                    None
                };
                inlets.push(Inlet {
                    cell,
                    side: *side,
                    row: source,
                    mirror: mirror.filter(|plane| followed.contains(plane)),
                });
            }
            inflows.push(inflow);
            sides.push(SweepSide {
                inward: scale(side.normal, -side.exposure),
                source: source as u32,
            });
        }

        let planner = Planner {
            grid,
            world: &scheme.world,
            links: &part.links,
            inflows: &inflows,
        };
        let phase_of = |group: &Group| {
            followed
                .iter()
                .filter(|&&plane| dot(group.direction, plan.mirrors[plane]) < 0.0)
                .count()
        };
        let phase = |phase: usize| {
            let members: Vec<(usize, &Group)> = groups
                .iter()
                .enumerate()
                .filter(|(_, group)| phase_of(group) == phase)
                .collect();
            planner.stages(&members)
        };
        let cell = |cell: usize| SweepCell {
            volume: grid.volumes[cell],
            first_side: grid.first_side(cell) as u32,
            ..SweepCell::default()
        };
        Sweeps {
            changes: scheme.kinetics.rows(grid.cells() + inlets.len()),
            cells: (0..grid.owned).map(cell).collect(),
            phases: (0..=followed.len()).map(phase).collect(),
            inlets,
            sides,
            outgoing: Vec::new(),
            incoming: Vec::new(),
        }
    }

    /// Collective. Adds δf to `distribution`, and returns the mass that this rank's cells gain.
    pub fn run(&mut self, scheme: &Scheme, distribution: &mut Rows) -> f64 {
        let (kernels, groups) = (&scheme.kinetics.kernels, &scheme.kinetics.set.groups);
        let layout = kernels.layout();
        let span = |&(group, _): &(u32, u32)| {
            let nodes = &groups[group as usize].nodes;
            nodes.start * layout.functions..nodes.end * layout.functions
        };
        let length = |parcel: &Parcel| {
            parcel
                .entries
                .iter()
                .map(|entry| span(entry).len())
                .sum::<usize>()
        };
        let mut mass = 0.0;

        for (index, stages) in self.phases.iter().enumerate() {
            for inlet in self.inlets.iter().filter(|_| index > 0) {
                if let Some(plane) = inlet.mirror {
                    let [own, image] = self.changes.pair_mut(inlet.cell, inlet.row);
                    scheme.boundaries.mirrors[plane].apply(layout, own, image);
                }
            }
            for stage in stages {
                let mut sweep = Sweep {
                    cells: &self.cells,
                    sides: &self.sides,
                    distribution,
                    changes: &mut self.changes,
                };
                for (group, visits) in &stage.runs {
                    mass += kernels.sweep(&mut sweep, groups[*group].nodes.clone(), visits);
                }

                self.outgoing.clear();
                for entry in stage.sends.iter().flat_map(|parcel| &parcel.entries) {
                    self.outgoing
                        .extend(&self.changes.row(entry.1 as usize)[span(entry)]);
                }
                self.incoming
                    .resize(stage.receives.iter().map(length).sum(), 0.0);
                let (mut unsent, mut unfilled) = (&self.outgoing[..], &mut self.incoming[..]);
                scheme.world.swap(
                    stage.sends.iter().filter_map(|parcel| {
                        Some((parcel.rank, unsent.split_off(..length(parcel))?))
                    }),
                    stage.receives.iter().filter_map(|parcel| {
                        Some((parcel.rank, unfilled.split_off_mut(..length(parcel))?))
                    }),
                );
                let mut arrived = &self.incoming[..];
                for entry in stage.receives.iter().flat_map(|parcel| &parcel.entries) {
                    let (values, rest) = arrived.split_at(span(entry).len());
                    self.changes.row_mut(entry.1 as usize)[span(entry)].copy_from_slice(values);
                    arrived = rest;
                }
            }
        }
        mass
    }
}

/// Planes normal to different axes, through which one sweep can follow the molecules. Between two that face each other
/// it cannot.
fn followed_mirrors(normals: &[Vector]) -> Vec<usize> {
    (0..3)
        .filter_map(|axis| normals.iter().position(|normal| normal[axis].abs() == 1.0))
        .collect()
}
