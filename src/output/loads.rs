//! What the gas does to each boundary as a whole, in output units and as coefficients.

use super::fields::AXES;
use super::settings::Settings;
use super::table::Table;
use super::units::Quantity;
use crate::solver::{Boundary, BoundaryTotal};
use crate::vector::{self, Vector};
use serde::Serialize;

#[derive(Serialize)]
pub struct Loads {
    pub kind: &'static str,
    /// Out of the gas, as are `force` and `heat`.
    pub mass_flow: f64,
    pub force: Vector,
    /// About the moment centre.
    pub moment: Vector,
    pub heat: f64,
    #[serde(flatten)]
    pub coefficients: Option<Coefficients>,
}

#[derive(Serialize)]
pub struct Coefficients {
    pub drag_coefficient: f64,
    pub lift_coefficient: f64,
    pub side_coefficient: f64,
    pub moment_coefficient: Vector,
}

impl Settings {
    pub(super) fn has_free_stream(&self) -> bool {
        let is_stream = |(_, kind): &(String, Boundary)| matches!(kind, Boundary::Freestream(_));
        vector::norm(self.reference.velocity) > 0.0 && self.boundaries.iter().any(is_stream)
    }

    /// The V of the coefficients: the reference state's speed, or the unit of speed if that state is at rest.
    pub(super) fn stream_speed(&self) -> f64 {
        let speed = vector::norm(self.reference.velocity);
        if speed > 0.0 { speed } else { 1.0 }
    }

    pub(super) fn dynamic_pressure(&self) -> f64 {
        0.5 * self.reference.density * self.stream_speed().powi(2)
    }

    /// The directions of drag, lift and side force: x, y and z, turned with the stream.
    pub(super) fn wind_axes(&self) -> [Vector; 3] {
        let unit_or = |v: Vector, otherwise| match vector::norm(v) {
            0.0 => otherwise,
            length => vector::scale(v, 1.0 / length),
        };
        let drag = unit_or(self.reference.velocity, [1.0, 0.0, 0.0]);
        let lift = unit_or(vector::cross([0.0, 0.0, 1.0], drag), [0.0, 1.0, 0.0]);
        [drag, lift, vector::cross(drag, lift)]
    }
}

impl Loads {
    pub fn new(
        settings: &Settings,
        dimensions: usize,
        boundary: usize,
        total: &BoundaryTotal,
    ) -> Loads {
        let factor = |quantity: fn(usize) -> Quantity| settings.units.factor(quantity(dimensions));
        let moment = vector::sub(
            total.moment,
            vector::cross(settings.moment_centre, total.force),
        );
        let coefficients = (settings.is_wall(boundary) && settings.has_free_stream()).then(|| {
            let scale = 1.0 / (settings.dynamic_pressure() * settings.reference_area);
            let [drag, lift, side] = settings
                .wind_axes()
                .map(|axis| scale * vector::dot(total.force, axis));
            Coefficients {
                drag_coefficient: drag,
                lift_coefficient: lift,
                side_coefficient: side,
                moment_coefficient: vector::scale(moment, scale),
            }
        });
        Loads {
            kind: match settings.boundaries[boundary].1 {
                Boundary::Wall { .. } => "wall",
                Boundary::Freestream(_) => "freestream",
                Boundary::PostShock(_) => "post-shock",
                Boundary::Pressure { .. } => "pressure",
                Boundary::Outflow => "outflow",
                Boundary::Vacuum => "vacuum",
                Boundary::Symmetry => "symmetry",
                Boundary::Periodic => "periodic",
            },
            mass_flow: total.mass_flow * factor(Quantity::MassFlow),
            force: vector::scale(total.force, factor(Quantity::Force)),
            moment: vector::scale(moment, factor(Quantity::Moment)),
            heat: total.heat * factor(Quantity::Power),
            coefficients,
        }
    }
}

/// Adds to a row of the history the loads on each wall, and the mass flow through each opening.
pub fn push_columns(
    row: &mut Table,
    settings: &Settings,
    dimensions: usize,
    totals: &[BoundaryTotal],
) {
    for (boundary, (total, slug)) in totals.iter().zip(settings.boundary_slugs()).enumerate() {
        let loads = Loads::new(settings, dimensions, boundary, total);
        let mut push = |name: &str, value| row.push(format!("{name}_{slug}"), [value]);
        match settings.boundaries[boundary].1 {
            Boundary::Wall { .. } => {
                for (axis, force) in AXES.iter().zip(loads.force) {
                    push(&format!("force_{axis}"), force);
                }
                push("heat", loads.heat);
            }
            Boundary::Symmetry | Boundary::Periodic => {}
            _ => push("mass_flow", loads.mass_flow),
        }
        if let Some(coefficients) = loads.coefficients {
            push("drag_coefficient", coefficients.drag_coefficient);
            push("lift_coefficient", coefficients.lift_coefficient);
        }
    }
}
