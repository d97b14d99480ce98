//! The uncertainty of the loads of one round, from the differences between its solves.

use super::gauges::{entry_of, escaped};
use super::record::{Solve, SolveRole};
use serde_json::{Map, Value};

/// The factor on the change that halving the cells makes, in the first round and in later ones. The error left is a
/// third of the change where the scheme is of second order, and all of it at first order. A mesh of unknown quality gets
/// Roache's grid convergence index for two meshes (J. Fluids Eng. 116, 405, 1994), and an adapted one the order 1.4.
const MESH: [f64; 2] = [1.0, 0.6];
/// The same for the peak heat flux of a body of revolution. It lies on the axis, where the order is below 1.
const ON_AXIS: f64 = 1.5;
/// On the change that a finer velocity set or a wider far field makes. The answer has all of the error that they show,
/// and what they still lack themselves.
const PROBE: f64 = 1.5;
/// The error that the iteration leaves in a load, over its tolerance.
const ITERATION: f64 = 4.0;

/// Entries of a boundary that are no loads.
const OTHERS: [&str; 5] = [
    "unsettled",
    "uncertainty",
    "copies",
    "area",
    "pressure_difference",
];

/// Absolute errors.
#[derive(Clone, Copy, Default)]
pub struct Parts {
    pub mesh: f64,
    pub velocity_set: f64,
    pub far_field: f64,
    pub iteration: f64,
}

impl Parts {
    pub fn sum(&self) -> f64 {
        self.mesh + self.velocity_set + self.far_field + self.iteration
    }

    pub fn over(&self, scale: f64) -> Parts {
        Parts {
            mesh: self.mesh / scale,
            velocity_set: self.velocity_set / scale,
            far_field: self.far_field / scale,
            iteration: self.iteration / scale,
        }
    }

    pub fn max(self, other: Parts) -> Parts {
        Parts {
            mesh: self.mesh.max(other.mesh),
            velocity_set: self.velocity_set.max(other.velocity_set),
            far_field: self.far_field.max(other.far_field),
            iteration: self.iteration.max(other.iteration),
        }
    }
}

/// The solves of a round, from that on the adapted mesh to that on the halved one.
pub struct Round<'a> {
    pub solves: &'a [Solve],
    pub is_adapted: bool,
    pub is_axisymmetric: bool,
    /// The round before, if its mesh was nearly as fine, and the share of its roughness that is left.
    pub earlier: Option<(Box<Round<'a>>, f64)>,
    pub tolerance: f64,
}

impl Round<'_> {
    /// Of the load at `pointer` within `entry`.
    pub fn parts(&self, entry: &str, pointer: &str) -> Parts {
        let number = |solve: &Solve, pointer: &str| {
            solve.loads.pointer(&format!("{entry}{pointer}"))?.as_f64()
        };
        let value = |purpose| {
            number(
                self.solves.iter().find(|solve| solve.purpose == purpose)?,
                pointer,
            )
        };
        let change = |purpose| Some((value(purpose)? - value(SolveRole::Mesh)?).abs());
        let band = |solve: &Solve| {
            let [most, least] =
                ["max", "min"].map(|end| number(solve, &format!("/unsettled{pointer}/{end}")));
            Some(most? - least?)
        };
        let left = ITERATION * self.tolerance * value(SolveRole::Halved).map_or(0.0, f64::abs);
        let is_peak = pointer == "/peak_heat_flux";
        let factor = if is_peak && self.is_axisymmetric {
            ON_AXIS
        } else {
            MESH[usize::from(self.is_adapted)]
        };
        // The value at one face may stay put by chance while the heat flux around it still changes.
        let around = || {
            let [coarse, fine] = [self.solves.first()?, self.solves.last()?]
                .map(|solve| solve.gross_heat.get(entry));
            Some((value(SolveRole::Halved)? * (fine? - coarse?) / fine?.max(*coarse?)).abs())
                .filter(|_| is_peak)
        };
        let halving = change(SolveRole::Halved)
            .unwrap_or(0.0)
            .max(around().unwrap_or(0.0));
        // A small step cannot have removed much more of the error than of the roughness, though a change may cancel by chance.
        let kept = self
            .earlier
            .as_ref()
            .map_or(0.0, |(round, left)| left * round.parts(entry, pointer).mesh);
        Parts {
            mesh: (factor * halving).max(kept),
            velocity_set: PROBE * change(SolveRole::VelocitySet).unwrap_or(0.0),
            far_field: PROBE * change(SolveRole::FarField).unwrap_or(0.0),
            iteration: self.solves.iter().filter_map(band).fold(left, f64::max),
        }
    }

    /// The loads of its last solve, with an `uncertainty` in each entry.
    pub fn loads(&self) -> Value {
        let mut loads = self.solves[self.solves.len() - 1].loads.clone();
        let names = loads["boundaries"]
            .as_object()
            .into_iter()
            .flat_map(Map::keys);
        let entries = Vec::from_iter(
            names
                .map(|name| entry_of(name))
                .chain(["/conductance".into()]),
        );
        for entry in entries {
            if let Some(own) = loads.pointer_mut(&entry)
                && let Some(uncertainty) = self.uncertainty(&entry, "", own)
            {
                own["uncertainty"] = uncertainty;
            }
        }
        loads
    }

    /// In the shape of `loads`.
    fn uncertainty(&self, entry: &str, pointer: &str, loads: &Value) -> Option<Value> {
        let within = |key: &str, value| {
            self.uncertainty(entry, &format!("{pointer}/{}", escaped(key)), value)
        };
        match loads {
            Value::Number(_) => Some(self.parts(entry, pointer).sum().into()),
            Value::Array(all) => (all.iter().enumerate())
                .map(|(index, value)| within(&index.to_string(), value))
                .collect(),
            Value::Object(all) => {
                let own = all
                    .iter()
                    .filter(|(key, _)| !OTHERS.contains(&key.as_str()));
                Some(Value::Object(
                    own.filter_map(|(key, value)| Some((key.clone(), within(key, value)?)))
                        .collect(),
                ))
            }
            _ => None,
        }
    }
}
