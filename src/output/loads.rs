//! What the gas does to each boundary as a whole, in output units and as coefficients.

use super::fields::AXES;
use super::files;
use super::settings::Settings;
use super::table::Table;
use super::units::Quantity;
use super::whole_body::WholeBody;
use crate::solver::boundary::{Holds, Role};
use crate::solver::{Boundary, BoundaryTotal};
use crate::vector::{self, Vector};
use serde::Serialize;
use std::array::from_fn;
use std::collections::BTreeMap;
use std::iter::zip;

/// How the name of a species' mass flow starts.
pub const SPECIES_FLOW: &str = "mass_flow_";

#[derive(Serialize)]
pub struct Loads {
    pub kind: &'static str,
    /// Out of the gas, as are `force` and `heat`.
    pub mass_flow: f64,
    #[serde(flatten)]
    pub species_flows: BTreeMap<String, f64>,
    pub force: Vector,
    /// About the moment centre.
    pub moment: Vector,
    pub heat: f64,
    #[serde(flatten)]
    pub coefficients: Option<LoadCoefficients>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub whole_body: Option<WholeLoads>,
}

#[derive(Serialize)]
pub struct WholeLoads {
    #[serde(flatten)]
    pub coefficients: LoadCoefficients,
    /// The meshed part and its images.
    pub copies: f64,
    /// Always in SI.
    pub area: f64,
}

#[derive(Serialize)]
pub struct LoadCoefficients {
    pub drag_coefficient: f64,
    pub lift_coefficient: f64,
    pub side_coefficient: f64,
    pub moment_coefficient: Vector,
}

impl Settings {
    pub fn has_free_stream(&self) -> bool {
        let is_stream = |(_, kind): &(String, Boundary)| kind.describe().holds(Holds::Stream);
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

    /// The history's column for each species' flow through a boundary. It gives way to a boundary of just that name.
    fn species_columns(&self, boundary: usize) -> Vec<String> {
        if self.species.is_empty() {
            return Vec::new();
        }
        let (species, boundaries) = (&self.species, self.boundary_slugs());
        let mut names = boundaries.clone();
        for through in &boundaries {
            names.extend(species.iter().map(|own| format!("{own}_{through}")));
        }
        let distinct = files::slugs(names.iter().map(String::as_str));
        let own = &distinct[boundaries.len() + boundary * species.len()..][..species.len()];
        Vec::from_iter(own.iter().map(|name| format!("{SPECIES_FLOW}{name}")))
    }

    /// From a moment about the origin.
    fn about_centre(&self, force: Vector, moment: Vector) -> Vector {
        vector::sub(moment, vector::cross(self.moment_centre, force))
    }

    fn coefficients(&self, [force, moment]: [Vector; 2], area: f64) -> LoadCoefficients {
        let scale = 1.0 / (self.dynamic_pressure() * area);
        let along = |axis| scale * vector::dot(force, axis);
        let [drag, lift, side] = self.wind_axes().map(along);
        LoadCoefficients {
            drag_coefficient: drag,
            lift_coefficient: lift,
            side_coefficient: side,
            moment_coefficient: vector::scale(self.about_centre(force, moment), scale),
        }
    }
}

impl Loads {
    pub fn new(
        settings: &Settings,
        boundary: usize,
        total: &BoundaryTotal,
        body: Option<&WholeBody>,
    ) -> Loads {
        let factor = |quantity: fn(usize) -> Quantity| {
            settings.units.factor(quantity(settings.space_dimensions))
        };
        let moment = settings.about_centre(total.force, total.moment);
        let is_in_stream = settings.is_wall(boundary) && settings.has_free_stream();
        let coefficients = is_in_stream
            .then(|| settings.coefficients([total.force, total.moment], settings.reference_area));
        let si = settings.units.in_si();
        let whole_body = body.filter(|_| is_in_stream).map(|body| WholeLoads {
            coefficients: settings
                .coefficients(body.symmetry.whole(total.force, total.moment), body.area),
            copies: body.symmetry.copies(),
            area: body.area * si.factor(Quantity::Area(settings.space_dimensions)),
        });
        Loads {
            kind: settings.boundaries[boundary].1.describe().name,
            mass_flow: total.mass_flow * factor(Quantity::MassFlow),
            species_flows: (settings.species.iter().zip(total.species_flows))
                .map(|(name, flow)| {
                    (
                        format!("{SPECIES_FLOW}{name}"),
                        flow * factor(Quantity::MassFlow),
                    )
                })
                .collect(),
            force: vector::scale(total.force, factor(Quantity::Force)),
            moment: vector::scale(moment, factor(Quantity::Moment)),
            heat: total.heat * factor(Quantity::Power),
            coefficients,
            whole_body,
        }
    }
}

/// Adds to a row of the history the loads on each wall, and the mass flow through each boundary that has one.
pub fn push_columns(row: &mut Table, settings: &Settings, totals: &[BoundaryTotal]) {
    for (boundary, (total, slug)) in totals.iter().zip(settings.boundary_slugs()).enumerate() {
        let loads = Loads::new(settings, boundary, total, None);
        let mut push = |name: &str, value| row.push(format!("{name}_{slug}"), [value]);
        let has_flow = match settings.boundaries[boundary].1.describe().role {
            Role::Wall(wall) => {
                for (axis, force) in AXES.iter().zip(loads.force) {
                    push(&format!("force_{axis}"), force);
                }
                push("heat", loads.heat);
                wall.passes_gas()
            }
            Role::Symmetry => false,
            Role::Opening(_) | Role::Periodic => true,
        };
        if has_flow {
            push("mass_flow", loads.mass_flow);
        }
        if let Some(coefficients) = loads.coefficients {
            push("drag_coefficient", coefficients.drag_coefficient);
            push("lift_coefficient", coefficients.lift_coefficient);
        }
        if has_flow {
            let factor = (settings.units).factor(Quantity::MassFlow(settings.space_dimensions));
            for (name, flow) in zip(settings.species_columns(boundary), total.species_flows) {
                row.push(name, [flow * factor]);
            }
        }
    }
}

/// What [`push_columns`] has left of a boundary's totals in each row of the history.
pub fn recorded(
    history: &Table,
    settings: &Settings,
    boundary: usize,
    slug: &str,
) -> Option<Vec<BoundaryTotal>> {
    let named = |name: &str, quantity: fn(usize) -> Quantity| {
        let factor = settings.units.factor(quantity(settings.space_dimensions));
        let values = history.column(name)?;
        Some(move |row: usize| values[row] / factor)
    };
    let column = |name: &str, quantity| named(&format!("{name}_{slug}"), quantity);
    let rows = 0..history.rows();
    if !settings.is_wall(boundary) {
        let mass_flow = column("mass_flow", Quantity::MassFlow)?;
        let species: Vec<_> = (settings.species_columns(boundary).iter())
            .map(|name| named(name, Quantity::MassFlow))
            .collect::<Option<_>>()?;
        let total = |row| BoundaryTotal {
            mass_flow: mass_flow(row),
            species_flows: from_fn(|index| species.get(index).map_or(0.0, |flow| flow(row))),
            ..BoundaryTotal::default()
        };
        return Some(rows.map(total).collect());
    }
    let [x, y, z] = AXES.map(|axis| column(&format!("force_{axis}"), Quantity::Force));
    let (force, heat) = ([x?, y?, z?], column("heat", Quantity::Power)?);
    let total = |row| BoundaryTotal {
        force: force.each_ref().map(|component| component(row)),
        heat: heat(row),
        ..BoundaryTotal::default()
    };
    Some(rows.map(total).collect())
}
