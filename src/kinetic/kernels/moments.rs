//! Sums over velocities.

use super::Vectors;
use crate::kinetic::moments::Moments;
use crate::kinetic::simd::{Lanes, Level};
use crate::vector::Vector;

/// Moments, lane by lane, of the vectors added so far.
pub(super) struct Sums<S: Level, const C: usize, const F: usize> {
    mass: Lanes<S>,
    hidden: Lanes<S>,
    rot: Lanes<S>,
    momentum: [Lanes<S>; C],
    energy_flux: [Lanes<S>; C],
    rot_flux: [Lanes<S>; C],
    second: [[Lanes<S>; C]; C],
}

impl<S: Level, const C: usize, const F: usize> Sums<S, C, F> {
    #[inline(always)]
    pub fn new() -> Self {
        let zero = Lanes::splat(0.0);
        Sums {
            mass: zero,
            hidden: zero,
            rot: zero,
            momentum: [zero; C],
            energy_flux: [zero; C],
            rot_flux: [zero; C],
            second: [[zero; C]; C],
        }
    }

    #[inline(always)]
    pub fn add(&mut self, c: &[Lanes<S>; C], f: &[Lanes<S>; F]) {
        let mut twice_energy = Lanes::splat(0.0);
        self.mass += f[0];
        if Vectors::<S, C, F>::HAS_H {
            twice_energy = f[1];
            self.hidden += f[1];
        }
        for i in 0..C {
            let carried = c[i] * f[0];
            self.momentum[i] += carried;
            twice_energy = c[i].mul_add(carried, twice_energy);
            for j in i..C {
                self.second[i][j] = c[j].mul_add(carried, self.second[i][j]);
            }
        }
        for i in 0..C {
            self.energy_flux[i] = c[i].mul_add(twice_energy, self.energy_flux[i]);
        }
        if Vectors::<S, C, F>::HAS_E {
            self.rot += f[F - 1];
            for i in 0..C {
                self.rot_flux[i] = c[i].mul_add(f[F - 1], self.rot_flux[i]);
            }
        }
    }

    #[inline(always)]
    pub fn total(&self) -> Moments {
        let mut moments = Moments {
            mass: self.mass.sum(),
            ..Moments::default()
        };
        for i in 0..C {
            moments.momentum[i] = self.momentum[i].sum();
            moments.energy_flux[i] = 0.5 * self.energy_flux[i].sum();
            for j in i..C {
                moments.second[i][j] = self.second[i][j].sum();
                moments.second[j][i] = moments.second[i][j];
            }
        }
        for i in C..3 {
            moments.second[i][i] = self.hidden.sum() / (3 - C) as f64;
        }
        if Vectors::<S, C, F>::HAS_E {
            moments.rot = self.rot.sum();
            for i in 0..C {
                moments.rot_flux[i] = self.rot_flux[i].sum();
            }
        }
        moments
    }
}

impl<S: Level, const C: usize, const F: usize> Vectors<S, C, F> {
    #[inline(always)]
    pub(super) fn sum_moments(&self, row: &[f64]) -> Moments {
        let mut sums = Sums::new();
        for (c, f) in self.velocities.iter().zip(self.view(row)) {
            sums.add(c, f);
        }
        sums.total()
    }

    #[inline(always)]
    pub(super) fn sum_outgoing_mass(&self, row: &[f64], normal: Vector) -> f64 {
        let normal = Lanes::splat_first::<C>(normal);
        let zero = Lanes::<S>::splat(0.0);
        let mut flux = zero;
        for (c, f) in self.velocities.iter().zip(self.view(row)) {
            flux = Lanes::dot(c, &normal).max(zero).mul_add(f[0], flux);
        }
        flux.sum()
    }
}
