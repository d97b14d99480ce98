//! The size of a change of the unknowns, and when to mix them with earlier ones.

use super::anderson::{self, Anderson};

use super::unknowns::Unknowns;
use crate::solver::scheme::{CellState, Scheme};

/// Gas thinner than this share of the reference counts for less: it is noisy, and acts on nothing.
const THIN: f64 = 0.01;

/// Below these residuals the flow has taken shape, and the iteration is about linear.
const NEAR: f64 = 0.1;
const LINEAR: f64 = 0.03;

/// A flow is travelling above this residual, if more than this share of the last one persists in it.
const TRAVELLING: (f64, f64) = (0.01, 0.5);

/// So many iterations without progress are a stall.
const PATIENCE: usize = 3;

/// A root mean square over cells in which densities and temperatures count by their relative change, and velocities
/// in thermal speeds.
pub struct Norm<'a> {
    scheme: &'a Scheme,
    unknowns: Unknowns,
    weights: Vec<f64>,
}

impl<'a> Norm<'a> {
    pub fn new(scheme: &'a Scheme, unknowns: Unknowns, cells: &[CellState]) -> Norm<'a> {
        let of = |cell: usize| (cells[cell].local.density / THIN).min(1.0).sqrt();
        let mut weights = Vec::with_capacity(unknowns.back_pressure() + 1);
        for (cell, state) in cells[..scheme.grid.owned].iter().enumerate() {
            let (weight, speed) = (of(cell), state.local.t_trans.sqrt());
            let each = |place: usize| {
                if unknowns.vector(0).contains(&place) {
                    weight / speed
                } else {
                    weight
                }
            };
            weights.extend((0..unknowns.per_cell()).map(each));
        }
        weights.extend(scheme.boundaries.edges.iter().map(|edge| of(edge.cell)));
        weights.push(f64::from(scheme.world.is_root()));
        Norm {
            scheme,
            unknowns,
            weights,
        }
    }

    pub fn weighted_difference(&self, a: &[f64], b: &[f64]) -> Vec<f64> {
        self.weights
            .iter()
            .zip(a.iter().zip(b))
            .map(|(weight, (a, b))| weight * (a - b))
            .collect()
    }

    /// Collective.
    pub fn of(&self, weighted: &[f64]) -> f64 {
        let mut sums = [
            anderson::dot(weighted, weighted),
            self.scheme.grid.owned as f64,
        ];
        self.scheme.world.sum(&mut sums);
        (sums[0] / sums[1]).sqrt()
    }

    /// Collective.
    pub fn distance(&self, a: &[f64], b: &[f64]) -> f64 {
        self.of(&self.weighted_difference(a, b))
    }

    /// Collective. The multiple of the weighted difference `before` that is in `now`; 0 if `before` is empty.
    fn persisting(&self, now: &[f64], before: &[f64]) -> f64 {
        let mut sums = [now, before].map(|each| anderson::dot(each, before));
        self.scheme.world.sum(&mut sums);
        sums[0] / sums[1].max(f64::MIN_POSITIVE)
    }

    /// Collective. How far the cells are from their mean: the size of the flow, against which its error is judged.
    pub fn spread(&self, values: &[f64]) -> f64 {
        /// A uniform gas has no spread, and only round-off for an error.
        const LEAST: f64 = 1e-5;
        let (width, cells) = (self.unknowns.per_cell(), &values[..self.unknowns.edge(0)]);
        let mut sums = vec![0.0; width + 1];
        cells
            .chunks(width)
            .for_each(|cell| anderson::add_scaled(&mut sums, 1.0, cell));
        sums[width] = self.scheme.grid.owned as f64;
        self.scheme.world.sum(&mut sums);
        let means: Vec<f64> = sums[..width]
            .iter()
            .map(|sum| sum / sums[width])
            .cycle()
            .take(cells.len())
            .collect();
        self.distance(cells, &means).clamp(LEAST, 1.0)
    }
}

/// Anderson mixing takes the iteration for a linear map of the unknowns alone. It is neither: far from the answer it is
/// not linear, and f keeps a memory of its own. So mixing waits for a small error, and starts afresh when it stalls.
#[derive(Default)]
pub struct Mixer {
    anderson: Anderson,
    best: f64,
    stalled: usize,
    /// How often the iteration has stalled near the answer.
    stalls: u32,
    last_residual: Vec<f64>,
    /// Whether the flow is still on its way, as while a shock crosses cell after cell. Its residual then stays large
    /// and keeps its direction. That is no stall, and mixing would only halt it.
    pub travelling: bool,
}

impl Mixer {
    /// The usual cause of a stall is a limiter that swings to and fro, so each stall slows the limiters more.
    pub fn limiter_inertia(&self) -> f64 {
        let stalls = f64::from(self.stalls.min(9));
        stalls / (stalls + 1.0)
    }

    /// Collective. Improves on the `output` of the iteration that took `given`, and returns the relative residual.
    pub fn mix(&mut self, norm: &Norm, spread: f64, given: &[f64], output: &mut [f64]) -> f64 {
        let residual = norm.weighted_difference(output, given);
        let size = norm.of(&residual) / spread;
        self.travelling =
            size > TRAVELLING.0 && norm.persisting(&residual, &self.last_residual) > TRAVELLING.1;
        self.last_residual.clone_from(&residual);
        self.stalled = if self.travelling { 1 } else { self.stalled + 1 };
        if size < 0.9 * self.best {
            (self.best, self.stalled) = (size, 0);
        }
        // An iteration that keeps stalling goes round in a cycle, which only mixing breaks.
        let cycles = self.stalls.saturating_sub(2);
        let stalled = self.stalled >= PATIENCE + cycles as usize;
        self.stalls += u32::from(stalled && size < NEAR);
        if stalled || size > NEAR {
            (self.best, self.stalled) = (size, 0);
        }
        if stalled || self.travelling || size > NEAR || (size > LINEAR && cycles == 0) {
            self.anderson = Anderson::default();
        }
        let extrapolation = self
            .anderson
            .extrapolation(&norm.scheme.world, output, &residual);
        output
            .iter_mut()
            .zip(extrapolation)
            .for_each(|(value, change)| *value += change.clamp(-0.3, 0.3));
        size
    }
}
