//! Sums over velocities.

use super::Vectors;
use crate::kinetic::moments::Moments;
use crate::kinetic::simd::{Lanes, Level};
use crate::vector::Vector;

impl<S: Level, const C: usize, const F: usize> Vectors<S, C, F> {
    #[inline(always)]
    pub(super) fn sum_moments(&self, row: &[f64]) -> Moments {
        let zero = Lanes::<S>::splat(0.0);
        let (mut mass, mut hidden, mut rot) = (zero, zero, zero);
        let (mut momentum, mut energy_flux, mut rot_flux) = ([zero; C], [zero; C], [zero; C]);
        let mut second = [[zero; C]; C];

        for (c, f) in self.velocities.iter().zip(self.view(row)) {
            let mut twice_energy = if Self::HAS_H { f[1] } else { zero };
            mass += f[0];
            hidden += twice_energy;
            for i in 0..C {
                let carried = c[i] * f[0];
                momentum[i] += carried;
                twice_energy = c[i].mul_add(carried, twice_energy);
                for j in i..C {
                    second[i][j] = c[j].mul_add(carried, second[i][j]);
                }
            }
            for i in 0..C {
                energy_flux[i] = c[i].mul_add(twice_energy, energy_flux[i]);
            }
            if Self::HAS_E {
                rot += f[F - 1];
                for i in 0..C {
                    rot_flux[i] = c[i].mul_add(f[F - 1], rot_flux[i]);
                }
            }
        }

        let mut moments = Moments {
            mass: mass.sum(),
            ..Moments::default()
        };
        for i in 0..C {
            moments.momentum[i] = momentum[i].sum();
            moments.energy_flux[i] = 0.5 * energy_flux[i].sum();
            for j in i..C {
                moments.second[i][j] = second[i][j].sum();
                moments.second[j][i] = moments.second[i][j];
            }
        }
        for i in C..3 {
            moments.second[i][i] = hidden.sum() / (3 - C) as f64;
        }
        if Self::HAS_E {
            moments.rot = rot.sum();
            for i in 0..C {
                moments.rot_flux[i] = rot_flux[i].sum();
            }
        }
        moments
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
