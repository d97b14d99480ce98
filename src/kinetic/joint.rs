//! The implicit relaxation of all species together. The step may be far longer than the times in which they exchange
//! momentum and energy, and must then leave the laws of Fick, Soret and Dufour.

use super::collision::{Collisions, ModeResponse, Span, Target};
use super::exchange::{Encounters, OWN_HEAT_RATE, deviator, frequencies};
use super::layout::{R, ROTATION, TRANSLATION, VIBRATION};
use super::moments::Primitive;
use crate::dense;
use crate::gas::{Frequencies, MOST_SPECIES, Mixture, PerSpecies};
use crate::vector::{Vector, ZERO, add, add_scaled, dot, scale, sub};

/// The first round has the rates of f*, and the second those of the first's result.
const ROUNDS: usize = 2;

/// Solves the moments of f = f* + (span/τ)(g − f) for each species, given those of f*. All densities, and the pressure
/// of the whole gas, must be positive.
pub(super) fn relax(
    mixture: &Mixture,
    before: &[Primitive],
    span: Span,
) -> PerSpecies<(Primitive, Collisions)> {
    JointStep {
        mixture,
        before,
        span,
    }
    .solve()
}

/// That of the centre of mass.
pub fn mean_velocity(prims: &[Primitive]) -> Vector {
    let (mut momentum, mut mass) = (ZERO, 0.0);
    for prim in prims {
        add_scaled(&mut momentum, prim.density, &prim.velocity);
        mass += prim.density;
    }
    scale(momentum, 1.0 / mass)
}

/// That of the whole gas, with the drift of its species.
pub fn whole_pressure(prims: &[Primitive]) -> f64 {
    let mean = mean_velocity(prims);
    let drift = |prim: &Primitive| dot(sub(prim.velocity, mean), sub(prim.velocity, mean));
    prims
        .iter()
        .map(|prim| prim.pressure() + prim.density * drift(prim) / 3.0)
        .sum()
}

struct JointStep<'a> {
    mixture: &'a Mixture,
    before: &'a [Primitive],
    span: Span,
}

impl JointStep<'_> {
    fn solve(&self) -> PerSpecies<(Primitive, Collisions)> {
        let mixture = self.mixture;
        let mut after = PerSpecies::from_slice(self.before);
        let mut last = None;
        for _ in 0..ROUNDS {
            after = self.warmed(&after);
            let frequencies = last.insert(frequencies(mixture, &after));
            let collisions = Encounters {
                mixture,
                prims: &after,
                frequencies,
            }
            .alone();
            self.diffuse(frequencies, &collisions, &mut after);
            self.share_energy(frequencies, &collisions, &mut after);
        }
        let frequencies = &last.expect("there is a round");
        self.share_stress(frequencies, &mut after);

        // The stress and the heat fluxes of the distribution itself have the products that were left out.
        let prims = self.paid_for(&after, self.warmed(&after));
        let all = Encounters {
            mixture,
            prims: &prims,
            frequencies,
        }
        .collisions();
        let finish = |(a, collisions): (usize, Collisions)| {
            let (gas, share) = (
                &mixture.species[a],
                self.span.time / (self.span.time + collisions.tau),
            );
            let target = Target::new(&prims[a], &collisions, gas).moments();
            let blend = self.before[a]
                .moments(gas)
                .blend(1.0 - share, &target, share);
            (prims[a].with_fluxes_of(&blend.primitive(gas)), collisions)
        };
        all.into_iter().enumerate().map(finish).collect()
    }

    /// A species that is scarce in a cell, beside one that is full of it, can be left with a negative temperature. It is
    /// given that of the whole gas.
    fn warmed(&self, prims: &[Primitive]) -> PerSpecies<Primitive> {
        let number: f64 = self
            .before
            .iter()
            .zip(&self.mixture.masses)
            .map(|(prim, mass)| prim.density / mass)
            .sum();
        let common = whole_pressure(self.before) / (R * number);
        let warm = |(prim, mass): (&Primitive, &f64)| Primitive {
            temperatures: prim
                .temperatures
                .map(|each| if each > 0.0 { each } else { common / mass }),
            ..*prim
        };
        prims.iter().zip(&self.mixture.masses).map(warm).collect()
    }

    /// Takes from all species the energy that some have been `warmed` by.
    fn paid_for(
        &self,
        cold: &[Primitive],
        mut warmed: PerSpecies<Primitive>,
    ) -> PerSpecies<Primitive> {
        let each = warmed.iter().zip(cold).zip(&self.mixture.species);
        let added = each.map(|((warm, cold), gas)| {
            warm.density
                * dot(
                    gas.heat_capacities(),
                    sub(warm.temperatures, cold.temperatures),
                )
        });
        let share =
            added.sum::<f64>() / (1.5 * warmed.iter().map(Primitive::pressure).sum::<f64>());
        warmed
            .iter_mut()
            .for_each(|prim| prim.temperatures[TRANSLATION] *= (1.0 - share).max(0.1));
        warmed
    }

    /// The velocities and the heat fluxes. `after` holds an estimate.
    fn diffuse(&self, rates: &Frequencies, collisions: &[Collisions], after: &mut [Primitive]) {
        let (count, time, mean) = (after.len(), self.span.time, mean_velocity(self.before));
        let size = 2 * count;
        let (mut matrix, mut sides) = (vec![0.0; size * size], [ZERO; 2 * MOST_SPECIES]);
        for (a, own) in after.iter_mut().enumerate() {
            let (gas, before, theta) =
                (&self.mixture.species[a], &self.before[a], R * own.t_trans());
            // The heat fluxes of f*, as seen from the new velocity, and those that the target's drift carries.
            let gain = sub(own.velocity, before.velocity);
            let moving = Primitive {
                velocity: scale(gain, -1.0),
                ..*before
            };
            let mut carried = gas.internal_energies(own.temperatures);
            carried[TRANSLATION] = 2.5 * theta;
            own.heat_fluxes = moving.moments(gas).energy_fluxes;
            for (flux, energy) in own.heat_fluxes.iter_mut().zip(carried) {
                add_scaled(flux, own.density * energy, &gain);
            }

            // The flux of rotation is eliminated.
            let (x, own_rates, heat) = (time / collisions[a].tau, collisions[a].rates, count + a);
            let from_rotation = x * own_rates.tr / (1.0 + x * own_rates.rr);
            let [q_t, q_r, _] = own.heat_fluxes;
            sides[a] = sub(before.velocity, mean);
            sides[heat] = scale(sub(q_t, scale(q_r, from_rotation)), 1.0 / own.density);
            matrix[a * size + a] = 1.0;
            matrix[heat * size + heat] =
                1.0 + x * (own_rates.tt - OWN_HEAT_RATE - from_rotation * own_rates.rt);
            for b in 0..count {
                let (pair, x) = (self.mixture.pair(a, b), time * rates.nu[a][b]);
                let [decay, feed] = pair.heat_rates();
                matrix[heat * size + heat] += x * decay;
                matrix[heat * size + count + b] -= x * feed;
                let (soret, dufour) = (
                    pair.z() / rates.theta[a][b],
                    2.5 * (1.0 - pair.mass_share) * pair.z() * theta,
                );
                for (row, first, rate) in [(a, 0, 1.0), (a, count, -soret), (heat, 0, -dufour)] {
                    let entry = f64::from(a != b) * x * rate;
                    matrix[row * size + first + a] += entry;
                    matrix[row * size + first + b] -= entry;
                }
            }
        }
        dense::solve(&mut matrix, sides[..size].as_flattened_mut());

        for (a, own) in after.iter_mut().enumerate() {
            let (x, own_rates) = (time / collisions[a].tau, collisions[a].rates);
            let (q_t, q_r) = (
                scale(sides[count + a], own.density),
                own.heat_fluxes[ROTATION],
            );
            own.velocity = sides[a];
            own.heat_fluxes = [
                q_t,
                scale(
                    sub(q_r, scale(q_t, x * own_rates.rt)),
                    1.0 / (1.0 + x * own_rates.rr),
                ),
                collisions[a].relaxed_fluxes(own.heat_fluxes, x)[VIBRATION],
            ];
        }
        // A long step leaves round-off in the total.
        let shift = sub(mean, mean_velocity(after));
        after
            .iter_mut()
            .for_each(|own| own.velocity = add(own.velocity, shift));
    }

    /// The temperatures, once `after` has the velocities.
    fn share_energy(
        &self,
        rates: &Frequencies,
        collisions: &[Collisions],
        after: &mut [Primitive],
    ) {
        let (mixture, count, time) = (self.mixture, after.len(), self.span.time);
        let encounters = Encounters {
            mixture,
            prims: after,
            frequencies: rates,
        };
        let (mut matrix, mut warmings) = ([0.0; MOST_SPECIES * MOST_SPECIES], [0.0; MOST_SPECIES]);
        let (mut responses, mut frictions) = (Vec::with_capacity(count), [0.0; MOST_SPECIES]);
        let conduction = |a: usize, b: usize| {
            let (share, nu) = (
                mixture.pair(a, b).mass_share,
                f64::from(a != b) * rates.nu[a][b],
            );
            [3.0 * R * nu * share, 3.0 * R * nu * (1.0 - share)]
        };
        for (a, own) in after.iter().enumerate() {
            let response = ModeResponse::new(
                &self.before[a],
                own.t_trans(),
                self.span,
                &collisions[a],
                &mixture.species[a],
            );
            let [capacity, by_gained] = response.slopes();
            let (gain, acting) = (
                sub(own.velocity, self.before[a].velocity),
                time - by_gained * collisions[a].tau,
            );
            frictions[a] = (0..count).map(|b| encounters.friction(a, b).1).sum();
            matrix[a * count + a] = capacity;
            warmings[a] =
                0.5 * dot(gain, gain) - response.absorbed(0.0, 0.0) + acting * frictions[a];
            for (b, other) in after.iter().enumerate() {
                let [loss, feed] = conduction(a, b).map(|rate| acting * rate);
                matrix[a * count + a] += loss;
                matrix[a * count + b] -= feed;
                warmings[a] += feed * other.t_trans() - loss * own.t_trans();
            }
            responses.push(response);
        }
        dense::solve(&mut matrix[..count * count], &mut warmings[..count]);

        // What the targets gain, and the round-off in the total energy.
        let (mut gains, mut surplus, mut capacity) = ([0.0; MOST_SPECIES], 0.0, 0.0);
        let mean = mean_velocity(self.before);
        for (a, own) in after.iter().enumerate() {
            let conducted = |b: usize| {
                let [loss, feed] = conduction(a, b);
                feed * (after[b].t_trans() + warmings[b]) - loss * (own.t_trans() + warmings[a])
            };
            gains[a] = collisions[a].tau * (frictions[a] + (0..count).map(conducted).sum::<f64>());
            let [now, then] = [own, &self.before[a]].map(|prim| sub(prim.velocity, mean));
            surplus += own.density
                * (responses[a].absorbed(warmings[a], gains[a])
                    + 0.5 * (dot(now, now) - dot(then, then)));
            capacity += own.density * responses[a].slopes()[0] / mixture.masses[a];
        }
        for (a, own) in after.iter_mut().enumerate() {
            own.temperatures = responses[a].temperatures(
                warmings[a] - surplus / (capacity * mixture.masses[a]),
                gains[a],
            );
        }
    }

    fn share_stress(&self, rates: &Frequencies, after: &mut [Primitive]) {
        let (mixture, count, time) = (self.mixture, after.len(), self.span.time);
        let encounters = Encounters {
            mixture,
            prims: after,
            frequencies: rates,
        };
        let (mut matrix, mut sides) = (
            [0.0; MOST_SPECIES * MOST_SPECIES],
            [[ZERO; 3]; MOST_SPECIES],
        );
        for (a, (own, before)) in after.iter().zip(self.before).enumerate() {
            sides[a] = deviator(sub(own.velocity, before.velocity));
            add_scaled(
                sides[a].as_flattened_mut(),
                1.0 / own.density,
                before.stress.as_flattened(),
            );
            add_scaled(
                sides[a].as_flattened_mut(),
                time,
                encounters.drift_stress(a).as_flattened(),
            );
            matrix[a * count + a] = 1.0;
            for b in 0..count {
                let [decay, feed] = mixture.pair(a, b).stress_rates();
                matrix[a * count + a] += time * rates.nu[a][b] * decay;
                matrix[a * count + b] -= time * rates.nu[a][b] * feed;
            }
        }
        dense::solve(
            &mut matrix[..count * count],
            sides[..count].as_flattened_mut().as_flattened_mut(),
        );
        for (own, stress) in after.iter_mut().zip(sides) {
            own.stress = stress.map(|row| scale(row, own.density));
        }
    }
}
