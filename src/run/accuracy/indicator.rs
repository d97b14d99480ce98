//! Where a mesh errs most for the loads.
//!
//! A face's flux errs by about the square of the change across it, and that error acts on the loads through the change
//! of their adjoint. The flow itself stands in for the adjoint, as in Fidkowski and Roe (SIAM J. Sci. Comput. 32, 1261,
//! 2010). So a face counts with the cube of the change, its area, the pressure, and its bearing on the walls. The sum
//! falls as the square of the cells' size. It guides the refinement, and has no part in the uncertainty.

use crate::mesh::{Beyond, EdgeClasses, Mesh, Nearest, bounds, longest_side};
use crate::solver::boundary::Role;
use crate::solver::{CellFields, FaceFlux, Problem};
use crate::vector::{Vector, ZERO, add, add_scaled, dot, norm, scale, sub, without};

/// A quantity that varies by less than this share of the most varied one is not scaled up further.
const FAINT: f64 = 0.02;
/// One step splits classes with at most this share of the roughness (Dörfler, SIAM J. Numer. Anal. 33, 1106, 1996).
const BULK: f64 = 0.6;
/// It adds at least this share of the cells, so that a jump which no splitting removes cannot hold it up.
const LEAST_STEP: f64 = 0.08;
/// What is left of a class's roughness once it is split.
const LEFT: f64 = 0.25;
/// The weight of a second difference beside the square of a first.
const BEND: f64 = 0.15;
/// A larger change is a shock or a layer that lies within one cell, and errs no more for being strong.
const JUMP: f64 = 0.3;
/// The thickness of a boundary layer in units of L/√Re, and the weight of the gas beyond it in units of 1/√Re.
const LAYER: f64 = 2.0;
const OUTER: f64 = 0.3;
/// The least radius that counts, as a share of the body's size.
const CORE: f64 = 0.5;

pub struct Indicator {
    /// Of each class of edges.
    shares: Vec<f64>,
    /// The cells that splitting it adds.
    costs: Vec<f64>,
    cells: f64,
}

/// Changes of the roots of pressure and temperature and of the velocity, over their ranges in the flow.
type Change = [f64; 5];

struct Differences<'a> {
    mesh: &'a Mesh,
    cells: &'a [CellFields],
    problem: &'a Problem,
    /// Of those three.
    ranges: [f64; 3],
    hottest: f64,
    /// By face, on the walls.
    fluxes: Vec<Option<&'a FaceFlux>>,
}

fn size(change: Change) -> f64 {
    change.iter().map(|part| part * part).sum::<f64>().sqrt()
}

impl<'a> Differences<'a> {
    fn new(
        mesh: &'a Mesh,
        cells: &'a [CellFields],
        all: &'a [FaceFlux],
        problem: &'a Problem,
    ) -> Differences<'a> {
        let mut fluxes = vec![None; mesh.faces.len()];
        let is_wall = |flux: &&FaceFlux| matches!(mesh.faces[flux.face as usize].beyond, Beyond::Boundary(own) if problem.boundaries[own as usize].describe().is_wall());
        for flux in all.iter().filter(is_wall) {
            fluxes[flux.face as usize] = Some(flux);
        }
        let highest = cells.iter().map(|cell| cell.pressure).fold(0.0, f64::max);
        let felt = || cells.iter().filter(|cell| cell.pressure > 0.01 * highest);
        let temperatures = || {
            felt()
                .map(|cell| cell.temperature)
                .chain(fluxes.iter().flatten().map(|flux| flux.wall_temperature))
        };
        let (hottest, coldest) = (
            temperatures().fold(0.0, f64::max),
            temperatures().fold(f64::MAX, f64::min),
        );
        let lowest = felt().map(|cell| cell.pressure).fold(f64::MAX, f64::min);
        let [pressure, temperature] =
            [lowest / highest, coldest / hottest].map(|ratio| 1.0 - ratio.sqrt());
        let speed =
            0.5 * longest_side(bounds(cells.iter().map(|cell| cell.velocity))) / hottest.sqrt();
        let least = (FAINT * pressure.max(temperature)).max(1e-300);
        // In slow flow the pressure and the temperature vary far less than the velocity, and matter as little.
        let ranges = [
            pressure.max(speed).max(least) * highest.sqrt(),
            temperature.max(speed).max(least) * hottest.sqrt(),
            2.0 * speed.max(least) * hottest.sqrt(),
        ];
        Differences {
            mesh,
            cells,
            problem,
            ranges,
            hottest,
            fluxes,
        }
    }

    fn change(&self, pressure: f64, temperature: f64, velocity: Vector) -> Change {
        let [x, y, z] = scale(velocity, 1.0 / self.ranges[2]);
        [
            pressure / self.ranges[0],
            temperature / self.ranges[1],
            x,
            y,
            z,
        ]
    }

    /// Twice the distance from a cell's centre to the plane of this face of it.
    fn height(&self, cell: usize, number: u32) -> f64 {
        let face = &self.mesh.faces[number as usize];
        let shift = if face.owner as usize == cell {
            ZERO
        } else {
            face.shift
        };
        2.0 * dot(
            sub(face.centre, add(self.mesh.cells[cell].centre, shift)),
            face.normal,
        )
        .abs()
    }

    /// From a cell to what lies beyond this face of it, and how far that is. None where nothing is known.
    fn across(&self, cell: usize, number: u32) -> Option<(Change, f64)> {
        let (face, own) = (&self.mesh.faces[number as usize], &self.cells[cell]);
        let height = self.height(cell, number);
        match face.beyond {
            Beyond::Cell(_) => {
                let [a, b] = face.cells();
                let (other, apart) = (
                    &self.cells[a + b - cell],
                    sub(
                        sub(self.mesh.cells[a].centre, self.mesh.cells[b].centre),
                        face.shift,
                    ),
                );
                let [pressure, temperature] = [
                    other.pressure.sqrt() - own.pressure.sqrt(),
                    other.temperature.sqrt() - own.temperature.sqrt(),
                ];
                Some((
                    self.change(pressure, temperature, sub(other.velocity, own.velocity)),
                    dot(apart, face.normal).abs(),
                ))
            }
            Beyond::Boundary(boundary)
                if self.problem.boundaries[boundary as usize].describe().role == Role::Symmetry =>
            {
                Some((
                    self.change(
                        0.0,
                        0.0,
                        scale(face.normal, -2.0 * dot(own.velocity, face.normal)),
                    ),
                    height,
                ))
            }
            // A layer may hide within the first cell, so its gradients are taken from the fluxes.
            Beyond::Boundary(_) => self.fluxes[number as usize].map(|flux| {
                let resistance = height / self.problem.gas.viscosity_at(own.temperature);
                let shear = scale(without(flux.momentum, &[face.normal]), -resistance);
                (
                    self.change(
                        0.0,
                        -0.25 * flux.heat * resistance / own.temperature.sqrt(),
                        shear,
                    ),
                    height,
                )
            }),
        }
    }

    /// The size of the change across a side of a cell. A layer knows its curvature too, which counts at an extremum.
    fn step(&self, cell: usize, side: usize) -> f64 {
        let faces = &self.mesh.cells[cell].faces;
        let Some((change, distance)) = self.across(cell, faces[side]) else {
            return 0.0;
        };
        let opposite = self.mesh.shapes[cell]
            .opposite(side)
            .and_then(|side| self.across(cell, faces[side]));
        let bend = opposite.map_or(0.0, |(mut bend, other)| {
            bend = bend.map(|part| part * distance / other);
            add_scaled(&mut bend, 1.0, &change);
            size(bend) * 2.0 * distance / (distance + other)
        });
        // A thin cell is not to blame for the change within a thick neighbour.
        let blame = (self.height(cell, faces[side]) / distance).min(1.0);
        blame * (size(change).powi(2) + BEND * bend).sqrt().min(JUMP)
    }

    /// How much the gas at a place bears on the walls. In a stream the boundary layer decides friction and heat, which
    /// are small loads. The gas beyond it sets the pressure, and hardly even that from afar if it is supersonic.
    fn bearing(&self) -> impl Fn(Vector) -> f64 {
        let walls = Vec::from_iter(
            self.fluxes
                .iter()
                .flatten()
                .map(|flux| self.mesh.faces[flux.face as usize].centre),
        );
        let (size, mach) = (
            0.5 * longest_side(bounds(walls.iter().copied())),
            self.problem.stream_mach(),
        );
        let nearest = (mach > 0.0 && size > 0.0).then(|| Nearest::new(walls.iter().copied()));
        let stream = &self.problem.reference;
        let reynolds = stream.density * norm(stream.velocity) * size
            / self.problem.gas.viscosity_at(self.hottest);
        let (thinness, power) = (
            reynolds.max(1.0).powf(-0.5),
            if mach > 1.0 { -4 } else { -1 },
        );

        // A ring near the axis has next to no area, but the peak of the heat flux is there.
        let core = f64::from(self.mesh.is_axisymmetric) * CORE * size;
        move |place| {
            nearest.as_ref().map_or(1.0, |nearest| {
                let distance = norm(sub(walls[nearest.to(place)], place)) / size;
                let layer = (1.0 + (distance / (LAYER * thinness)).powi(2)).powi(-2);
                let beyond = OUTER * thinness * (1.0 + distance).powi(power);
                (layer + beyond)
                    * if core > 0.0 {
                        1.0 + core / place[1]
                    } else {
                        1.0
                    }
            })
        }
    }
}

impl Indicator {
    /// `cells` and `fluxes` are in the mesh's own numbers.
    pub fn of(
        mesh: &Mesh,
        edges: &EdgeClasses,
        cells: &[CellFields],
        fluxes: &[FaceFlux],
        problem: &Problem,
    ) -> Indicator {
        let survey = Differences::new(mesh, cells, fluxes, problem);
        let bearing = survey.bearing();
        let mut roughness = Indicator {
            shares: vec![0.0; edges.class_count()],
            costs: vec![0.0; edges.class_count()],
            cells: cells.len() as f64,
        };

        for (number, (cell, gas)) in mesh.cells.iter().zip(cells).enumerate() {
            let weight = bearing(cell.centre) * gas.pressure;
            for (side, &face) in cell.faces.iter().enumerate() {
                let face = &mesh.faces[face as usize];
                let share = weight * face.area * survey.step(number, side).powi(3);
                let classes = edges.classes_across(number, side);
                for &class in classes.iter().filter(|_| share.is_finite()) {
                    roughness.shares[class] += share / classes.len() as f64;
                }
            }
            edges
                .classes_of(number)
                .for_each(|class| roughness.costs[class] += 1.0);
        }
        roughness
    }

    pub fn total(&self) -> f64 {
        self.shares.iter().sum()
    }

    /// The classes that take most roughness away for their cells, toward leaving only `wanted` for so many `cells` more.
    pub fn marks(&self, wanted: f64, cells: f64) -> Vec<bool> {
        let gain = |class: usize| self.shares[class] / self.costs[class];
        let mut order = Vec::from_iter(0..self.shares.len());
        order.sort_by(|&a, &b| gain(b).total_cmp(&gain(a)));
        let enough = (BULK * self.total()).min((self.total() - 0.9 * wanted) / (1.0 - LEFT));
        let (mut taken, mut cost) = (0.0, 0.0);
        let last = order.into_iter().find(|&class| {
            (taken, cost) = (taken + self.shares[class], cost + self.costs[class]);
            (taken >= enough && cost >= LEAST_STEP * self.cells) || cost >= cells
        });
        // Mirror images go together.
        let least = last.map_or(0.0, |class| 0.99 * gain(class));
        (0..self.shares.len())
            .map(|class| gain(class) >= least)
            .collect()
    }
}
