//! The pace of the iteration: timid while the flow takes shape, and Newton's once it has.

use crate::solver::scheme::Scheme;

/// A pseudo-time step this long holds nothing back. It only keeps the matrix of a closed domain regular.
const LONGEST_STEP: f64 = 1e9;
const FIRST_STEP: f64 = 100.0;

/// The step grows while predicted changes, over the strength of the flow, are below the first, and shrinks above the second.
const AIMED_STRIDE: f64 = 0.25;
const LONGEST_STRIDE: f64 = 0.7;

/// A strong flow starts at first order, and over the last of these iterations becomes second order.
const BLUNT_ITERATIONS: f64 = 6.0;
const SHARPENING_ITERATIONS: f64 = 4.0;

/// What a steady run must remember, beside the field, to go on from a checkpoint.
#[derive(Clone, Copy, Debug, Default)]
pub struct Control {
    /// The CFL number of the prediction's pseudo-time step; 0 before the first iteration.
    pub cfl: f64,
    /// The logarithm of the factor on a shock's back pressure.
    pub back_pressure: f64,
    /// The iterations for which first order is still blended in.
    pub blunt: f64,
}

impl Control {
    pub const WIDTH: usize = 3;

    pub fn stored(&self) -> [f64; Control::WIDTH] {
        [self.cfl, self.back_pressure, self.blunt]
    }

    pub fn restored(values: &[f64]) -> Control {
        Control {
            cfl: values[0],
            back_pressure: values[1],
            blunt: values[2],
        }
    }

    /// Collective. Readies the first iteration of a run, be it fresh or resumed. `signal` is the strength of the flow.
    pub fn begin(&mut self, scheme: &Scheme, signal: f64) {
        // A rank without cells has restored nothing.
        let mut stored = if scheme.grid.owned > 0 {
            self.stored()
        } else {
            [f64::MIN; Control::WIDTH]
        };
        scheme.world.max(&mut stored);
        *self = Control::restored(&stored);
        if self.cfl == 0.0 {
            self.cfl = FIRST_STEP / signal.clamp(1e-3, 1.0);
            // A shock finds its place without overshoots at first order.
            self.blunt = if signal > 1.0 { BLUNT_ITERATIONS } else { 0.0 };
        }
    }

    pub fn apply(&self, scheme: &mut Scheme) {
        scheme.boundaries.back_pressure = self.back_pressure.exp();
        scheme.transport.sharpness = (1.0 - self.blunt / SHARPENING_ITERATIONS).max(0.0);
    }

    /// `stride` is the last predicted change over the strength of the flow; `solved` tells whether GMRES got there.
    pub fn adapt(&mut self, stride: f64, solved: bool) {
        self.blunt = (self.blunt - 1.0).max(0.0);
        if !solved || stride > LONGEST_STRIDE {
            self.cfl = (0.5 * self.cfl.min(1e5)).max(1.0);
        } else if stride < AIMED_STRIDE {
            self.cfl = (self.cfl * (AIMED_STRIDE / stride).clamp(1.5, 100.0)).min(LONGEST_STEP);
        }
    }

    /// While the iteration holds back, a small change does not mean a small error.
    pub fn least_error(&self) -> f64 {
        match self.blunt {
            0.0 if self.cfl == LONGEST_STEP => 0.0,
            0.0 => (1e4 / self.cfl).min(0.1),
            _ => 0.1,
        }
    }
}

/// How much of the prediction to take. Where the gas is far from what Navier–Stokes equations describe, as in a strong
/// shock on a coarse mesh, the prediction overshoots for ever. So it is halved whenever the iteration gets nowhere.
pub struct Trust {
    pub share: f64,
    /// The residual to beat, and a count of the iterations that have failed to.
    record: f64,
    fruitless: u32,
}

impl Default for Trust {
    fn default() -> Trust {
        Trust {
            share: 1.0,
            record: f64::INFINITY,
            fruitless: 0,
        }
    }
}

impl Trust {
    pub fn judge(&mut self, residual: f64, control: &Control) {
        // With a short pseudo-time step, or near the answer, slow progress has other causes.
        if control.cfl > 1e4 && residual > 1e-3 {
            self.fruitless += if control.cfl < LONGEST_STEP { 1 } else { 2 };
        }
        let lost = self.fruitless >= 12;
        if lost {
            self.share = (0.5 * self.share).max(0.125);
        }
        if lost || residual < 0.7 * self.record {
            (self.record, self.fruitless) = (residual, 0);
        }
    }
}
