//! The pseudo-time step of the prediction: short while the flow takes shape, and unbounded once it has.

use super::tuning::*;
use crate::solver::scheme::Scheme;

/// What every checkpoint of a steady run holds beside the solution.
#[derive(Clone, Copy, Debug, Default)]
pub struct Control {
    /// The CFL number of the prediction's pseudo-time step; 0 before the first iteration.
    pub cfl: f64,
    /// The logarithm of the factor on a shock's back pressure.
    pub back_pressure: f64,
}

impl Control {
    /// Checkpoints have a third number, which is no longer used.
    pub const WIDTH: usize = 3;

    pub fn stored(&self) -> [f64; Control::WIDTH] {
        [self.cfl, self.back_pressure, 0.0]
    }

    pub fn restored(values: &[f64]) -> Control {
        Control {
            cfl: values[0],
            back_pressure: values[1],
        }
    }

    /// Collective. Readies the first iteration of a run, and tells whether the run is fresh, not resumed.
    pub fn begin(&mut self, scheme: &Scheme, first_cfl: f64) -> bool {
        // A rank without cells has restored nothing.
        let mut stored = if scheme.grid.owned > 0 {
            self.stored()
        } else {
            [f64::MIN; Control::WIDTH]
        };
        scheme.world.max(&mut stored);
        *self = Control::restored(&stored);
        let fresh = self.cfl == 0.0;
        if fresh {
            self.cfl = first_cfl;
        }
        fresh
    }

    pub fn apply(&self, scheme: &mut Scheme) {
        scheme.boundaries.back_pressure = self.back_pressure.exp();
    }

    /// `update_norm` is the last predicted change over the amplitude of the flow; `solved` tells whether GMRES got there.
    pub fn adapt(&mut self, update_norm: f64, solved: bool) {
        if !solved {
            self.cfl = (0.5 * self.cfl.min(CFL_AFTER_FAILURE)).max(1.0);
        } else if update_norm < AIMED_UPDATE {
            let [least, most] = CFL_GROWTH;
            self.cfl =
                (self.cfl * (AIMED_UPDATE / update_norm).clamp(least, most)).min(LARGEST_CFL);
        }
    }

    /// While the iteration holds back, a small change does not mean a small error.
    pub fn least_error(&self) -> f64 {
        match self.cfl {
            LARGEST_CFL => 0.0,
            cfl => (HELD_BACK_CFL / cfl).min(UNKNOWN_ERROR),
        }
    }
}
