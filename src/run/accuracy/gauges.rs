//! The loads that must meet the target, and the size that each one's uncertainty is a share of.
//!
//! A load that is zero or cancels, such as the lift of a symmetric body, can meet no share of itself. So none is
//! measured against less than a part of the largest of its kind.

use crate::case::LoadName;
use crate::mesh::{Beyond, Mesh};
use crate::output::{Quantity, Settings};
use crate::solver::FaceFlux;
use crate::solver::boundary::{Holds, Role};
use crate::vector::{Vector, dot, norm, without};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::BTreeMap;

/// The pointer to a boundary's entry in the summary.
pub fn entry_of(boundary: &str) -> String {
    format!("/boundaries/{}", escaped(boundary))
}

/// For a JSON pointer.
pub fn escaped(key: &str) -> String {
    key.replace('~', "~0").replace('/', "~1")
}

/// That part.
const FLOOR: f64 = 0.25;
/// Heat matters from this share of the friction times the thermal speed: in a thermal flow, and from about Mach 0.5.
const WARM: f64 = 0.2;
/// In reference units. Gas at rest has loads of this size.
const ROUND_OFF: f64 = 1e-10;
/// The cosine of the most by which a smooth wall turns from one face to the next.
const SMOOTH: f64 = 0.7;

#[derive(Clone, Serialize, Deserialize)]
pub struct Gauge {
    pub boundary: String,
    /// Within the boundary's entry of the summary.
    pub pointer: String,
    pub name: LoadName,
    /// The load's own size, or for a component that of its vector.
    pub own: f64,
    /// What it is measured against unless the case names its loads. None if it then does not count.
    pub usual: Option<f64>,
}

/// The sums of the sizes of a boundary's fluxes, in reference units.
#[derive(Clone, Copy, Default)]
struct Gross {
    mass: f64,
    friction: f64,
    heat: f64,
    peak: Option<FaceFlux>,
}

fn gross(mesh: &Mesh, fluxes: &[FaceFlux]) -> Vec<Gross> {
    let mut all = vec![Gross::default(); mesh.boundaries.len()];
    for flux in fluxes {
        let face = &mesh.faces[flux.face as usize];
        if let Beyond::Boundary(boundary) = face.beyond {
            let sums = &mut all[boundary as usize];
            sums.mass += face.area * flux.mass.abs();
            sums.friction += face.area * norm(without(flux.momentum, &[face.normal]));
            sums.heat += face.area * flux.heat.abs();
            sums.peak = sums
                .peak
                .filter(|peak| peak.heat.abs() >= flux.heat.abs())
                .or(Some(*flux));
        }
    }
    all
}

/// As `Solve::gross_heat`.
pub fn gross_heat(mesh: &Mesh, fluxes: &[FaceFlux]) -> BTreeMap<String, f64> {
    let named = mesh.boundaries.iter().zip(gross(mesh, fluxes));
    named
        .map(|(name, sums)| (entry_of(name), sums.heat))
        .collect()
}

/// At a corner or an edge the heat flux goes on rising until the cells are far smaller than a free path.
fn is_smooth_at(mesh: &Mesh, number: usize, roles: &[Role]) -> bool {
    let (face, nodes) = (&mesh.faces[number], mesh.face_nodes(number));
    mesh.faces.iter().enumerate().all(|(index, other)| {
        let Beyond::Boundary(boundary) = other.beyond else {
            return true;
        };
        let turn = dot(face.normal, other.normal);
        let continues = match roles[boundary as usize] {
            Role::Symmetry => 1.0 - 2.0 * turn * turn > SMOOTH,
            _ => other.beyond == face.beyond && turn > SMOOTH,
        };
        continues
            || !mesh
                .face_nodes(index)
                .iter()
                .any(|node| nodes.contains(node))
    })
}

/// `boundaries` is that entry of the summary of the solve on `mesh` that had these `fluxes`.
pub fn of(boundaries: &Value, mesh: &Mesh, fluxes: &[FaceFlux], settings: &Settings) -> Vec<Gauge> {
    let roles = Vec::from_iter(
        settings
            .boundaries
            .iter()
            .map(|(_, kind)| kind.describe().role),
    );
    let (gross, in_stream) = (gross(mesh, fluxes), settings.has_free_stream());
    let walls =
        Vec::from_iter((0..roles.len()).filter(|&index| matches!(roles[index], Role::Wall(_))));
    let passages = Vec::from_iter((0..roles.len()).filter(|&index| match roles[index] {
        Role::Wall(wall) => wall.passes_gas(),
        Role::Symmetry => false,
        Role::Opening(holds) => !(holds == Holds::Stream && in_stream && !walls.is_empty()),
        Role::Periodic => true,
    }));
    let entry = |index: usize, pointer: &str| boundaries[&mesh.boundaries[index]].pointer(pointer);
    let size = |index: usize, pointer: &str| {
        entry(index, pointer)
            .and_then(Value::as_f64)
            .map_or(0.0, f64::abs)
    };
    let length = |index: usize, pointers: &[String; 3]| {
        norm(pointers.each_ref().map(|pointer| size(index, pointer)))
    };
    let most = |among: &[usize], of: &dyn Fn(usize) -> f64| {
        among.iter().map(|&index| of(index)).fold(0.0, f64::max)
    };
    let unit = |quantity: fn(usize) -> Quantity| {
        settings.units.factor(quantity(settings.space_dimensions))
    };
    let components = |name: &str| [0, 1, 2].map(|axis| format!("{name}/{axis}"));

    let (friction, heat) = (
        most(&walls, &|wall| gross[wall].friction),
        most(&walls, &|wall| gross[wall].heat),
    );
    let is_warm = heat > (WARM * friction).max(ROUND_OFF);
    let stream: Vector = settings.reference.velocity;
    let least_force = friction.max(heat / norm(stream).max(1.0)).max(ROUND_OFF);
    let mut all = Vec::new();
    let mut add = |index: usize, pointer: &str, name, own: f64, floor: Option<f64>| {
        let usual = floor.map(|floor| size(index, pointer).max(FLOOR * floor));
        let (boundary, pointer) = (mesh.boundaries[index].clone(), pointer.to_owned());
        all.push(Gauge {
            boundary,
            pointer,
            name,
            own,
            usual,
        });
    };
    let forces = components("/force");
    let coefficients =
        ["drag", "lift", "side"].map(|name| format!("/whole_body/{name}_coefficient"));
    let largest_force =
        most(&walls, &|wall| length(wall, &forces)).max(least_force * unit(Quantity::Force));
    let largest_coefficient = most(&walls, &|wall| length(wall, &coefficients));
    for &wall in &walls {
        let moments = components("/moment");
        let lever = unit(Quantity::Moment) / unit(Quantity::Force);
        for (force, moment) in forces.iter().zip(&moments) {
            let floor = (!in_stream).then_some(largest_force);
            add(wall, force, LoadName::Force, length(wall, &forces), floor);
            add(
                wall,
                moment,
                LoadName::Moment,
                length(wall, &moments),
                floor.map(|force| force * lever / FLOOR),
            );
        }
        if in_stream {
            let [drag, lift, side] = &coefficients;
            add(
                wall,
                drag,
                LoadName::Drag,
                size(wall, drag),
                Some(most(&walls, &|wall| size(wall, drag))),
            );
            add(
                wall,
                lift,
                LoadName::Lift,
                size(wall, lift),
                Some(largest_coefficient),
            );
            add(wall, side, LoadName::Force, 0.0, Some(largest_coefficient));
            for moment in components("/whole_body/moment_coefficient") {
                add(
                    wall,
                    &moment,
                    LoadName::Moment,
                    0.0,
                    Some(largest_coefficient / FLOOR),
                );
            }
        }
        add(
            wall,
            "/heat",
            LoadName::Heat,
            size(wall, "/heat"),
            is_warm.then(|| heat * unit(Quantity::Power)),
        );
        let (peak, is_smooth) = ("/peak_heat_flux", |peak: FaceFlux| {
            is_smooth_at(mesh, peak.face as usize, &roles)
        });
        let counts = is_warm && in_stream && gross[wall].peak.is_some_and(is_smooth);
        add(
            wall,
            peak,
            LoadName::PeakHeatFlux,
            size(wall, peak),
            counts.then(|| most(&walls, &|wall| size(wall, peak))),
        );
    }
    let least_flow = most(&passages, &|index| gross[index].mass).max(0.01 * least_force)
        * unit(Quantity::MassFlow);
    let largest_flow = most(&passages, &|index| size(index, "/mass_flow")).max(least_flow);
    for &index in &passages {
        // What passes a lone opening is zero.
        let floor = (passages.len() > 1).then_some(largest_flow);
        add(
            index,
            "/mass_flow",
            LoadName::MassFlow,
            size(index, "/mass_flow"),
            floor,
        );
    }
    all
}

impl Gauge {
    /// What its uncertainty is a share of, if it counts among these loads; none are named for the usual ones.
    pub fn scale(&self, named: &[LoadName]) -> Option<f64> {
        let scale = match named {
            [] => self.usual,
            _ => named.contains(&self.name).then_some(self.own),
        };
        scale.filter(|&scale| scale > 0.0)
    }
}
