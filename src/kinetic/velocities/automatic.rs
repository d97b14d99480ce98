//! The default velocity set: rays from the origin in the axes along which the flow varies, and a Hermite rule in the rest.
//!
//! A wall splits the distribution along a plane through the origin, and a corner or a body along a cone. Rays meet
//! such a jump in direction only, and are dense among the slow molecules that walls emit.

use super::demand::{Demand, ExpectedGas, projected};
use super::fit::{Bump, Fitter, Line};
use super::gauss::Quadrature;
use super::rays::{Directions, Ray};
use super::request::{Edition, Resolution};
use super::set::{Node, VelocitySet, bundle_in_order, extend_along};
use crate::kinetic::simd::BLOCK;
use crate::vector::{ZERO, dot, norm, scale, sub};
use std::f64::consts::PI;

const MOST_NODES: usize = 4_000_000;

pub fn choose(
    demand: &Demand,
    resolution: Resolution,
    edition: Edition,
) -> Result<VelocitySet, String> {
    let (name, tolerance, fineness) = match resolution {
        Resolution::Coarse => ("coarse", 5e-3, 0.6),
        Resolution::Normal => ("normal", 5e-4, 1.0),
        Resolution::Fine => ("fine", 2e-5, 1.6),
        Resolution::Finer => ("finer", 5e-6, 2.5),
        Resolution::Finest => ("finest", 2e-6, 4.0),
    };
    // A weak flow is a small difference between Maxwellians, and needs them to a share of that difference.
    let tolerance = tolerance * demand.amplitude.clamp(0.01, 1.0);
    let mut fitter = Fitter::new(tolerance);

    let directions = Directions::new(demand, tolerance, fineness, edition);
    let fewest = fewest_speeds(demand, fineness);
    let mut fitted: Vec<(f64, Quadrature)> = Vec::new();
    let mut rays: Vec<Vec<Node>> = Vec::new();
    let power = demand.active_axes.len() as i32 - 1;
    for ray in &directions.rays {
        // Rays at one angle to the beam meet the same Maxwellians.
        let is_alike = |angle: f64| (angle - ray.angle).abs() < 1e-9 || directions.isotropic;
        let known = fitted.iter().position(|&(angle, _)| is_alike(angle));
        let index = known.unwrap_or_else(|| {
            let bumps = bumps_on_ray(demand, &directions, ray);
            let rule = match directions.is_tailored {
                // A ray needs no fewer speeds than the one behind it.
                true => fitter.fit_to_beam(
                    power,
                    &bumps,
                    fitted.last().map_or(fewest, |(_, rule)| rule.len()),
                ),
                false => fitter.fit(Line::Half { power }, &bumps, fewest, BLOCK),
            };
            fitted.push((ray.angle, rule));
            fitted.len() - 1
        });
        let node = |&(speed, w): &(f64, f64)| (scale(ray.direction, speed), w * ray.weight);
        rays.push(fitted[index].1.iter().map(node).collect());
    }
    let mut description = match rays.iter().map(Vec::len).max() {
        Some(speeds) => format!("{name}: {} directions × up to {speeds} speeds", rays.len()),
        None => {
            rays.push(vec![(ZERO, 1.0)]);
            name.to_owned()
        }
    };

    for axis in demand.smooth_axes() {
        let rule = smooth_axis(demand, axis, &mut fitter);
        if rays.iter().map(Vec::len).sum::<usize>() * rule.len() > MOST_NODES {
            return Err(format!(
                "the case's speeds and temperatures need more than {MOST_NODES} velocities; \
                 set resolution = \"coarse\", or give kind, points and span"
            ));
        }
        let along = ["x", "y", "z"][axis];
        description += &format!(", {} Hermite points along {along}", rule.len());
        for ray in &mut rays {
            *ray = extend_along(ray, axis, &rule);
            if axis + 1 == demand.components && demand.components > 1 {
                ray.retain(|node| holds_molecules(demand, node, tolerance));
            }
        }
    }
    rays.retain(|ray| !ray.is_empty());
    if !demand.sweeps_by_direction && !demand.is_axisymmetric {
        rays = bundle_in_order(rays.concat(), demand.dimensions);
    }
    let components = demand.components + usize::from(demand.is_folded());
    Ok(VelocitySet {
        is_folded: demand.is_folded(),
        half_rings: directions.half_rings,
        ..VelocitySet::from_bundles(components, rays, demand.dimensions, description)
    })
}

/// In a plane flow the slow molecules relax within a distance that the fast ones ignore, which takes points near zero.
/// With more dimensions the directions sample that range, and slow molecules weigh little.
fn fewest_speeds(demand: &Demand, fineness: f64) -> usize {
    let points = match (demand.active_axes.len(), demand.knudsen) {
        (1, 0.3..) => 32.0,
        (1, _) => 16.0,
        _ => 8.0,
    };
    ((points * fineness) as usize).next_multiple_of(BLOCK)
}

fn bumps_on_ray(demand: &Demand, directions: &Directions, ray: &Ray) -> Vec<Bump> {
    let (mut bumps, axes) = (Vec::new(), &demand.active_axes);
    for gas in &demand.expected {
        let (speed, width) = (norm(gas.projected(axes)), gas.temperature.sqrt());
        let mass = PI.sqrt() * width * (speed + 0.7 * width).powi(axes.len() as i32 - 1);
        let cone = directions.cone(gas);
        let (nearest, furthest) = ((ray.angle - cone).max(0.0), (ray.angle + cone).min(PI));
        for angle in [nearest, 0.75 * nearest + 0.25 * furthest, furthest] {
            let across = if axes.len() == 1 {
                0.0
            } else {
                speed * angle.sin()
            };
            let height = (-(across / width).powi(2)).exp() / mass / directions.leeway(gas);
            bumps.push(Bump {
                centre: speed * angle.cos(),
                temperature: gas.temperature,
                height,
            });
        }
    }
    bumps
}

/// The rule for a component along which nothing varies.
fn smooth_axis(demand: &Demand, axis: usize, fitter: &mut Fitter) -> Quadrature {
    let [low, high] = demand.span(axis, 3.0);
    let middle = 0.5 * (low + high);
    let bump = |gas: &ExpectedGas| Bump {
        centre: gas.velocity[axis] - middle,
        temperature: gas.temperature,
        height: 1.0 / (PI * gas.temperature).sqrt(),
    };
    let bumps: Vec<Bump> = demand.expected.iter().map(bump).collect();
    let rule = fitter.fit(Line::Whole, &bumps, 6, 2);
    rule.into_iter().map(|(x, w)| (middle + x, w)).collect()
}

/// Whether any gas, however the flow turns it, reaches this node. The corners of a product of rules are empty.
fn holds_molecules(demand: &Demand, node: &Node, tolerance: f64) -> bool {
    let (active, smooth) = (&demand.active_axes, &demand.smooth_axes());
    demand.expected.iter().any(|gas| {
        let across = sub(projected(node.0, smooth), gas.projected(smooth));
        let along = norm(projected(node.0, active)) - norm(gas.projected(active));
        (dot(across, across) + along * along) / gas.temperature < 9.0 - tolerance.ln()
    })
}
