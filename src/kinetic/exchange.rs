//! What the species of a mixture pass to one another. Each has a target of its own, built so that its moments change at
//! the rates of the Boltzmann equation in Grad's approximation. docs/real-gases.md has the equations.

use super::collision::{Collisions, Exchange, Partners};
use super::layout::{PerMode, R, TRANSLATION};
use super::moments::{Primitive, Tensor};
use crate::dense;
use crate::gas::{Frequencies, MOST_SPECIES, Mixture, PerSpecies, Population};
use crate::vector::{Vector, ZERO, add, add_scaled, dot, scale, sub};
use std::array::from_fn;

/// The rate of the heat flux of a monatomic gas, which `Rates` holds already.
pub(super) const OWN_HEAT_RATE: f64 = 2.0 / 3.0;

/// The species at one place, with the frequencies at which they meet.
pub struct Encounters<'a> {
    pub mixture: &'a Mixture,
    pub prims: &'a [Primitive],
    pub frequencies: &'a Frequencies,
}

pub fn frequencies(mixture: &Mixture, prims: &[Primitive]) -> Frequencies {
    let population = |prim: &Primitive| Population {
        density: prim.density,
        velocity: prim.velocity,
        theta: R * prim.t_trans(),
    };
    mixture.frequencies(&PerSpecies::from_iter(prims.iter().map(population)))
}

/// How each species of a mixture relaxes.
pub(super) fn collisions(mixture: &Mixture, prims: &[Primitive]) -> PerSpecies<Collisions> {
    let frequencies = &frequencies(mixture, prims);
    Encounters {
        mixture,
        prims,
        frequencies,
    }
    .collisions()
}

/// Each mode's conductivity over the partial viscosity, for each species, if none diffuses.
pub fn conductivities(mixture: &Mixture, prims: &[Primitive]) -> PerSpecies<PerMode<f64>> {
    if let ([prim], [gas]) = (prims, &mixture.species[..]) {
        return [Collisions::of(prim, gas).conductivities(gas)].into();
    }
    let (count, frequencies) = (prims.len(), &frequencies(mixture, prims));
    let encounters = Encounters {
        mixture,
        prims,
        frequencies,
    };
    let mut all = encounters.alone();
    let (mut matrix, drives) = (
        vec![0.0; count * count],
        prims.iter().map(|prim| prim.t_trans().powi(2)),
    );
    for (a, collisions) in all.iter().enumerate() {
        matrix[a * count + a] += (collisions.rates.tt - OWN_HEAT_RATE) / collisions.tau;
        for b in 0..count {
            let [decay, feed] = mixture.pair(a, b).heat_rates();
            matrix[a * count + a] += frequencies.nu[a][b] * decay;
            matrix[a * count + b] -= frequencies.nu[a][b] * feed;
        }
    }
    let mut fluxes: Vec<f64> = drives.clone().collect();
    dense::solve(&mut matrix, &mut fluxes);
    for ((collisions, drive), flux) in all.iter_mut().zip(drives).zip(fluxes) {
        collisions.rates.tt = collisions.tau * drive / flux;
    }
    (all.iter().zip(&mixture.species))
        .map(|(each, gas)| each.conductivities(gas))
        .collect()
}

/// The traceless part of the product of a vector with itself.
pub(super) fn deviator(vector: Vector) -> Tensor {
    let third = dot(vector, vector) / 3.0;
    from_fn(|i| from_fn(|j| vector[i] * vector[j] - if i == j { third } else { 0.0 }))
}

impl Encounters<'_> {
    fn partners(&self) -> std::ops::Range<usize> {
        0..self.prims.len()
    }

    /// Without the exchange, which leaves only the rates of a species' own moments.
    pub(super) fn alone(&self) -> PerSpecies<Collisions> {
        self.partners()
            .map(|a| self.at(a, self.frequencies.taus[a]))
            .collect()
    }

    fn at(&self, a: usize, tau: f64) -> Collisions {
        let mut partners = Partners {
            inelastic: 0.0,
            schmidt: 0.0,
            millikan_white: 0.0,
        };
        for (b, other) in self.prims.iter().enumerate() {
            let (pair, nu) = (self.mixture.pair(a, b), tau * self.frequencies.nu[a][b]);
            partners.inelastic += nu * pair.inelastic_rate();
            partners.schmidt += nu;
            if let Some(law) = &pair.millikan_white {
                partners.millikan_white += tau * other.density * law.rate(self.prims[a].t_trans());
            }
        }
        Collisions::among(&self.prims[a], &self.mixture.species[a], tau, &partners)
    }

    fn heat_flux(&self, a: usize) -> Vector {
        scale(
            self.prims[a].heat_fluxes[TRANSLATION],
            1.0 / self.prims[a].density,
        )
    }

    /// The acceleration of a species by a partner, and the heat that this friction makes in a unit of its mass.
    pub(super) fn friction(&self, a: usize, b: usize) -> (Vector, f64) {
        let (pair, slip) = (
            self.mixture.pair(a, b),
            sub(self.prims[b].velocity, self.prims[a].velocity),
        );
        let thermal = scale(
            sub(self.heat_flux(a), self.heat_flux(b)),
            pair.z() / self.frequencies.theta[a][b],
        );
        let push = scale(add(slip, thermal), self.frequencies.nu[a][b]);
        (push, (1.0 - pair.mass_share) * dot(slip, push))
    }

    /// The stress per unit mass that the drift of the others makes in a species in unit time.
    pub(super) fn drift_stress(&self, a: usize) -> Tensor {
        let mut rate = [ZERO; 3];
        for b in self.partners().filter(|&b| b != a) {
            let (pair, slip) = (
                self.mixture.pair(a, b),
                sub(self.prims[b].velocity, self.prims[a].velocity),
            );
            let factor =
                self.frequencies.nu[a][b] * (1.0 - pair.mass_share) * (2.0 - 1.5 * pair.softness());
            add_scaled(
                rate.as_flattened_mut(),
                factor,
                deviator(slip).as_flattened(),
            );
        }
        rate
    }

    pub(super) fn collisions(&self) -> PerSpecies<Collisions> {
        self.partners().map(|a| self.of_species(a)).collect()
    }

    fn of_species(&self, a: usize) -> Collisions {
        let own = &self.prims[a];
        let theta = R * own.t_trans();
        // All per unit mass and time.
        let (mut push, mut heating, mut stress, mut heat_flux) =
            (ZERO, 0.0, self.drift_stress(a), ZERO);
        for (b, other) in self.prims.iter().enumerate() {
            let (pair, nu) = (self.mixture.pair(a, b), self.frequencies.nu[a][b]);
            let (share, rest) = (pair.mass_share, 1.0 - pair.mass_share);
            let (force, friction) = self.friction(a, b);
            push = add(push, force);
            heating += 3.0 * nu * (rest * R * other.t_trans() - share * theta) + friction;
            let [decay, feed] = pair.stress_rates();
            add_scaled(
                stress.as_flattened_mut(),
                nu * feed / other.density,
                other.stress.as_flattened(),
            );
            add_scaled(
                stress.as_flattened_mut(),
                -nu * decay / own.density,
                own.stress.as_flattened(),
            );
            let [decay, feed] = pair.heat_rates();
            add_scaled(&mut heat_flux, nu * feed, &self.heat_flux(b));
            add_scaled(&mut heat_flux, -nu * decay, &self.heat_flux(a));
            add_scaled(
                &mut heat_flux,
                -2.5 * nu * rest * pair.z() * theta,
                &sub(other.velocity, own.velocity),
            );
        }

        // A target that moves off by more than a thermal speed would need a negative temperature. The rates do not
        // depend on τ, so it is shortened there.
        let mut tau = self.frequencies.taus[a];
        let spread = theta * (1.0 + 2.0 / 3.0 * tau * heating / theta).clamp(0.02, 1.0);
        tau /= (1.0 + (tau * tau * dot(push, push) / spread).powi(2))
            .sqrt()
            .sqrt();

        let velocity = scale(push, tau);
        let mut carried = own.stress;
        add_scaled(
            carried.as_flattened_mut(),
            tau * own.density,
            stress.as_flattened(),
        );
        add_scaled(
            carried.as_flattened_mut(),
            -own.density,
            deviator(velocity).as_flattened(),
        );
        let exchange = Exchange {
            velocity,
            energy: tau * heating,
            stress: carried,
            heat_flux: add(
                scale(heat_flux, tau * own.density),
                scale(own.heat_fluxes[TRANSLATION], OWN_HEAT_RATE),
            ),
        };
        Collisions {
            exchange: Some(exchange),
            ..self.at(a, tau)
        }
    }
}

/// For each species, the time t such that −t ∇p_a is its flux of mass through the others, before the whole gas moves
/// back (Hirschfelder and Curtiss's approximation, which is exact for two species).
pub fn diffusion_times(frequencies: &Frequencies, prims: &[Primitive]) -> [f64; MOST_SPECIES] {
    let density: f64 = prims.iter().map(|prim| prim.density).sum();
    from_fn(|a| {
        let others = prims.iter().enumerate().filter(|&(b, _)| b != a);
        let [mass, rate] = others.fold([0.0; 2], |[mass, rate], (b, prim)| {
            [mass + prim.density, rate + frequencies.nu[a][b]]
        });
        mass / (density * rate)
    })
}
