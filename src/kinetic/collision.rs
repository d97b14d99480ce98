//! The collision term (g − f)/τ: the target g of each model, and the implicit relaxation toward it.

use super::moments::{Local, Moments, R};
use crate::gas::{Gas, Model, Rates};
use crate::vector::{Vector, ZERO, add, scale, sub};

/// One Maxwellian of a target, with the heat fluxes that it carries.
#[derive(Clone, Copy, Debug, Default)]
pub struct TargetPart {
    /// The part's weight times the density.
    pub mass: f64,
    /// R T of translation.
    pub theta: f64,
    /// Rotational energy per unit mass.
    pub rot: f64,
    pub q_trans: Vector,
    pub q_rot: Vector,
}

/// The target g: an elastic and an inelastic part. A monatomic gas has only the first.
#[derive(Clone, Copy, Debug)]
pub struct Target {
    pub velocity: Vector,
    pub parts: [TargetPart; 2],
}

/// How fast a gas relaxes.
#[derive(Clone, Copy, Debug)]
pub struct Collisions {
    pub tau: f64,
    pub z: f64,
    pub rates: Rates,
}

impl Collisions {
    pub fn of(local: &Local, gas: &Gas) -> Collisions {
        let z = gas.collision_number(local.t_trans, local.t_rot);
        Collisions {
            tau: gas.relaxation_time(local.density, local.t_trans),
            z,
            rates: gas.rates(z, local.t_rot / local.t_trans),
        }
    }
}

/// Solves the moments of f = f* + (span/τ)(g − f), given those of f*.
pub fn relax(before: &Local, span: f64, gas: &Gas) -> (Local, Collisions) {
    let mut after = *before;
    let mut collisions = Collisions::of(before, gas);

    // 1. The temperatures. τ and Z depend on them, which a few rounds settle.
    if gas.rotational_dof > 0 {
        let mean = gas.mean_temperature(before.t_trans, before.t_rot);
        for round in 0..3 {
            let (x, previous) = (span / collisions.tau, after.t_trans);
            after.t_rot = (collisions.z * before.t_rot + x * mean) / (collisions.z + x);
            after.t_trans = before.t_trans + gas.nu() / 3.0 * (before.t_rot - after.t_rot);
            if round == 2 || (after.t_trans - previous).abs() < 1e-9 * previous {
                break;
            }
            collisions = Collisions::of(&after, gas);
        }
    } else {
        after.t_rot = after.t_trans;
    }

    // 2. The stress, and the heat fluxes: (I + xA)⁻¹ q*.
    let (x, a) = (span / collisions.tau, collisions.rates);
    let keep = 1.0 / (1.0 + x);
    after.stress = before.stress.map(|row| scale(row, keep));
    let [tt, tr, rt, rr] = [1.0 + x * a.tt, x * a.tr, x * a.rt, 1.0 + x * a.rr];
    let inverse = 1.0 / (tt * rr - tr * rt);
    after.q_trans = scale(
        sub(scale(before.q_trans, rr), scale(before.q_rot, tr)),
        inverse,
    );
    after.q_rot = scale(
        sub(scale(before.q_rot, tt), scale(before.q_trans, rt)),
        inverse,
    );
    (after, collisions)
}

impl Target {
    /// The Maxwellian with the density, velocity and two temperatures of `local`.
    pub fn maxwellian(local: &Local, gas: &Gas) -> Target {
        let part = TargetPart {
            mass: local.density,
            theta: R * local.t_trans,
            rot: 0.5 * gas.nu() * R * local.t_rot,
            q_trans: ZERO,
            q_rot: ZERO,
        };
        Target {
            velocity: local.velocity,
            parts: [part, TargetPart { mass: 0.0, ..part }],
        }
    }

    pub fn new(local: &Local, collisions: &Collisions, gas: &Gas) -> Target {
        let mut target = Target::maxwellian(local, gas);
        let [elastic, inelastic] = &mut target.parts;
        let (a, q_t, q_r) = (collisions.rates, local.q_trans, local.q_rot);
        // Together the parts carry (I − A) q, so that q relaxes at the rates A.
        let trans = sub(scale(q_t, 1.0 - a.tt), scale(q_r, a.tr));
        let rot = sub(scale(q_r, 1.0 - a.rr), scale(q_t, a.rt));
        elastic.q_trans = trans;
        if gas.rotational_dof == 0 {
            return target;
        }

        let share = 1.0 - 1.0 / collisions.z;
        if matches!(gas.model, Model::Rykov { .. }) {
            elastic.q_trans = scale(q_t, share / 3.0);
            elastic.q_rot = scale(q_r, share * (1.0 - gas.schmidt()));
        }
        elastic.mass = share * local.density;
        let theta = R * gas.mean_temperature(local.t_trans, local.t_rot);
        *inelastic = TargetPart {
            mass: local.density - elastic.mass,
            theta,
            rot: 0.5 * gas.nu() * theta,
            q_trans: sub(trans, elastic.q_trans),
            q_rot: sub(rot, elastic.q_rot),
        };
        target
    }

    /// The target times a number.
    pub fn times(mut self, factor: f64) -> Target {
        for part in &mut self.parts {
            part.mass *= factor;
            part.q_trans = scale(part.q_trans, factor);
            part.q_rot = scale(part.q_rot, factor);
        }
        self
    }

    /// The moments of the continuous target.
    pub fn moments(&self) -> Moments {
        let mut own = Moments::default();
        for part in &self.parts {
            own.mass += part.mass;
            for axis in 0..3 {
                own.second[axis][axis] += part.mass * part.theta;
            }
            own.energy_flux = add(own.energy_flux, part.q_trans);
            own.rot += part.mass * part.rot;
            own.rot_flux = add(own.rot_flux, part.q_rot);
        }
        own.seen_from(scale(self.velocity, -1.0))
    }
}
