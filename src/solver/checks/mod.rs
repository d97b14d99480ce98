//! What a steady answer can find wrong with itself. A converged iteration says nothing about the mesh or the boundaries.

mod boundaries;
mod diffusion;
mod temperature;

use super::cells::Cells;
use super::scheme::Scheme;
use super::setup::{Anchors, Plan, Problem};
use crate::parallel::World;
use crate::vector::{Vector, norm};

/// Above this share of the flow, round-off is more than a nuisance.
const ROUND_OFF: f64 = 0.02;

/// A reason to doubt an answer. All ranks get the same.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doubt {
    /// This share of a wall's friction or heat is passed by the scheme, not by the gas.
    WallLayer {
        boundary: usize,
        diffusion: Diffusion,
        share: f64,
        place: Vector,
    },
    /// This share of all that a subsonic flow dissipates is the scheme's.
    Dissipation {
        diffusion: Diffusion,
        share: f64,
        place: Vector,
    },
    /// It lies so far above the highest that is possible, or if that is negative, below the lowest.
    Temperature {
        found: f64,
        excess: f64,
        place: Vector,
    },
    /// The pressure beside a reservoir is off by this share of the difference that drives the flow.
    Pressure {
        boundary: usize,
        miss: f64,
        place: Vector,
    },
    /// The velocity or the temperature where a stream enters is off by this share.
    Stream {
        boundary: usize,
        miss: f64,
        place: Vector,
    },
    /// The mass that leaves differs from that which enters by this share.
    Imbalance { share: f64 },
    /// The last bits of the pressure move the flow by this share.
    RoundOff { share: f64 },
    /// The stream is only this share as strong as the flow that heat or moving walls drive.
    Drowned { share: f64 },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Diffusion {
    Viscosity,
    Conduction,
}

/// The scheme errs in the force of a flow by about this share of it, even where that force should cancel.
const DROWNED: f64 = 1e-3;

/// What the checks need to know of the problem.
pub struct Checks {
    anchors: Anchors,
    boundaries: usize,
    /// That which the boundaries and the body force can be expected to cause.
    speed: f64,
    /// The Mach number of a free stream over the amplitude of the flow, if there is a wall in it.
    stream_share: f64,
}

/// The solution under examination. Its ghosts may be an iteration old.
struct Answer<'a> {
    scheme: &'a Scheme,
    cells: &'a Cells,
    /// The greatest speed, and the logarithm of the highest pressure over the lowest.
    speed: f64,
    pressure_range: f64,
    /// The widest range of a mole fraction.
    contrast: f64,
    /// Gas that is thinner than this affects nothing.
    least_density: f64,
}

/// The largest of some measure, and where it is.
#[derive(Clone, Copy, Default)]
struct Worst {
    size: f64,
    place: Vector,
}

impl Worst {
    fn offer(&mut self, size: f64, place: Vector) {
        if size > self.size {
            *self = Worst { size, place };
        }
    }

    /// Collective.
    fn of_all(self, world: &World) -> Worst {
        let [x, y, z] = self.place;
        let mut worst = Worst::default();
        for [size, place @ ..] in world.all_gather(&[[self.size, x, y, z]]) {
            worst.offer(size, place);
        }
        worst
    }
}

impl Checks {
    pub fn new(problem: &Problem, plan: &Plan) -> Checks {
        Checks {
            anchors: plan.anchors(problem),
            boundaries: problem.boundaries.len(),
            speed: plan.speed,
            stream_share: f64::from(problem.kinds().any(|kind| kind.is_wall()))
                * problem.stream_mach()
                / plan.amplitude.min(1.0),
        }
    }

    /// Collective. `round_off` is the share of the flow that round-off may cause.
    pub fn doubts(&self, scheme: &Scheme, cells: &Cells, round_off: f64) -> Vec<Doubt> {
        let answer = &Answer::new(scheme, cells);
        let mut doubts = self.diffusion(answer);
        doubts.extend(self.temperature(answer));
        doubts.extend(self.open_boundaries(answer));
        doubts.extend(answer.imbalance());
        if self.stream_share > 0.0 && self.stream_share < DROWNED {
            doubts.push(Doubt::Drowned {
                share: self.stream_share,
            });
        }
        if self.speed > 0.0 && round_off > ROUND_OFF {
            doubts.push(Doubt::RoundOff {
                share: round_off.min(1.0),
            });
        }
        doubts
    }
}

impl<'a> Answer<'a> {
    /// Collective.
    fn new(scheme: &'a Scheme, cells: &'a Cells) -> Answer<'a> {
        let owned = || cells.wholes(scheme.grid.owned).map(|cell| &cell.prim);
        let mut densest = [owned().map(|prim| prim.density).fold(0.0, f64::max)];
        scheme.world.max(&mut densest);
        let least_density = 1e-4 * densest[0];
        let mut extremes = [0.0_f64; 3];
        for prim in owned().filter(|prim| prim.density > least_density) {
            let each = [norm(prim.velocity), prim.pressure(), 1.0 / prim.pressure()];
            extremes = std::array::from_fn(|k| extremes[k].max(each[k]));
        }
        scheme.world.max(&mut extremes);
        let mut ranges = vec![[-1.0_f64, 0.0]; scheme.kinetics.count()];
        for cell in 0..scheme.grid.owned {
            for (a, range) in ranges.iter_mut().enumerate() {
                let fraction = cells.at(cell).fraction(a);
                *range = [range[0].max(-fraction), range[1].max(fraction)];
            }
        }
        scheme.world.max(ranges.as_flattened_mut());
        Answer {
            scheme,
            cells,
            contrast: ranges
                .iter()
                .map(|[low, high]| high + low)
                .fold(0.0, f64::max),
            speed: extremes[0],
            pressure_range: (extremes[1] * extremes[2]).ln(),
            least_density,
        }
    }
}
