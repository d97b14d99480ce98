//! The loads that a run is made for, picked from its summary: the report leads with them, and a run ends with them.

use super::files::SUMMARY;
use super::loads::SPECIES_FLOW;
use super::summary::space_dimensions;
use super::units::{Quantity, UnitSystem};
use serde::Deserialize;
use serde_json::Value;
use std::path::Path;

const MOST_PRINTED: usize = 20;

/// Of one boundary.
pub struct Headline {
    pub name: String,
    /// What the coefficients are of; empty if there are none.
    pub scope: String,
    pub loads: Vec<Load>,
    /// The first and last iteration of the bands, if the run has not settled.
    pub window: Option<[u64; 2]>,
}

pub struct Load {
    pub label: String,
    pub quantity: Quantity,
    pub value: f64,
    pub uncertainty: Option<f64>,
    /// The mean, the least and the greatest.
    pub band: Option<[f64; 3]>,
}

impl Load {
    /// Its value times a factor, and any uncertainty.
    pub fn in_figures(&self, factor: f64) -> String {
        let value = rounded(factor * self.value, 5);
        match self.uncertainty {
            Some(uncertainty) => format!("{value} ± {}", rounded(factor * uncertainty, 2)),
            None => value,
        }
    }
}

/// Walls first, then the openings, and last the conductance between those.
pub fn headlines(summary: &Value) -> Vec<Headline> {
    let dimensions = space_dimensions(summary);
    let mut all = Vec::from_iter(summary["boundaries"].as_object().into_iter().flatten());
    let has_body = (all.iter()).any(|(_, loads)| loads.get("drag_coefficient").is_some());
    all.retain(|(_, loads)| match loads["kind"].as_str() {
        Some("symmetry" | "axis") => false,
        Some("freestream") => !has_body,
        _ => is_measured(loads),
    });
    all.sort_by_key(|(_, loads)| loads["kind"] != "wall");
    let each = all.into_iter();
    let is_round = summary["axisymmetric"] == true;
    let each = each.map(|(name, loads)| headline(name, loads, dimensions, is_round));
    Vec::from_iter(each.chain(conductance(&summary["conductance"], dimensions)))
}

fn conductance(entry: &Value, dimensions: usize) -> Option<Headline> {
    let names = |key: &str| Some(Vec::<&str>::deserialize(&entry[key]).ok()?.join(", "));
    Some(Headline {
        name: format!("{} to {}", names("from")?, names("to")?),
        scope: String::new(),
        loads: vec![Load {
            label: "conductance".into(),
            quantity: Quantity::Conductance(dimensions),
            value: entry["value"].as_f64()?,
            uncertainty: entry["uncertainty"]["value"].as_f64(),
            band: None,
        }],
        window: None,
    })
}

/// A summary of version 0.1.0 has only zeros for a periodic boundary.
pub fn is_measured(loads: &Value) -> bool {
    loads["kind"] != "periodic" || loads["mass_flow"] != 0.0 || loads["heat"] != 0.0
}

/// The pointer to each species' flow in the loads of a boundary, and its label.
pub fn species_flows(loads: &Value) -> impl Iterator<Item = (String, String)> {
    let keys = loads.as_object().into_iter().flat_map(|loads| loads.keys());
    keys.filter_map(|key| {
        let name = key.strip_prefix(SPECIES_FLOW)?;
        Some((format!("/{key}"), format!("mass flow of {name} out")))
    })
}

/// Round a body of revolution, which `is_round`, the loads across its axis cancel.
fn headline(name: &str, loads: &Value, dimensions: usize, is_round: bool) -> Headline {
    let load = |pointer: &str, label: &str, quantity, factor: f64| {
        let number = |value: &Value| Some(factor * value.as_f64()?);
        let band = loads["unsettled"].pointer(pointer).and_then(|band| {
            let [mean, min, max] = ["mean", "min", "max"].map(|key| number(&band[key]));
            Some([mean?, min?, max?])
        });
        Some(Load {
            label: label.to_owned(),
            quantity,
            value: number(loads.pointer(pointer)?)?,
            uncertainty: loads["uncertainty"].pointer(pointer).and_then(number),
            band,
        })
    };
    let copies = loads["whole_body"]["copies"].as_f64();
    let power = Quantity::Power(dimensions);
    let heat = load("/heat", "heat", power, copies.unwrap_or(1.0));
    let flow = Quantity::MassFlow(dimensions);
    let flows = |factor| {
        let whole = ("/mass_flow".to_owned(), "mass flow out".to_owned());
        let all = [whole].into_iter().chain(species_flows(loads));
        all.filter_map(move |(pointer, label)| load(&pointer, &label, flow, factor))
    };
    let (mut of, mut picked) = (String::new(), Vec::new());
    if loads["kind"] != "wall" {
        picked.extend(flows(1.0));
        if loads.get("pressure").is_some() {
            let throughput = Quantity::Throughput(dimensions);
            picked.extend(load("/throughput", "throughput out", throughput, 1.0));
        }
        if loads["kind"] == "mass-flow" {
            picked.extend(load("/pressure", "pressure", Quantity::Pressure, 1.0));
        }
    } else if loads.get("drag_coefficient").is_some() {
        let within = copies.map_or("", |_| "/whole_body");
        let coefficient =
            |key, label| load(&format!("{within}/{key}"), label, Quantity::Number, 1.0);
        picked.extend(coefficient("drag_coefficient", "drag coefficient"));
        if !is_round {
            picked.extend(coefficient("lift_coefficient", "lift coefficient"));
            let side = coefficient("side_coefficient", "side coefficient");
            picked.extend(side.filter(|_| dimensions == 3));
            picked.extend(coefficient("moment_coefficient/2", "moment coefficient z"));
        }
        picked.extend(heat);
        of = scope(&loads["whole_body"], dimensions);
    } else {
        for (axis, label) in ["force x", "force y", "force z"].into_iter().enumerate() {
            let pointer = format!("/force/{axis}");
            let force = load(&pointer, label, Quantity::Force(dimensions), 1.0);
            picked.extend(force.filter(|force| {
                axis < if is_round { 1 } else { dimensions } || force.value != 0.0
            }));
        }
        let torque = load("/moment/0", "torque", Quantity::Moment(dimensions), 1.0);
        picked.extend(torque.filter(|torque| is_round && torque.value != 0.0));
        picked.extend(heat);
    }
    if dimensions > 1 {
        picked.extend(load(
            "/peak_heat_flux",
            "peak heat flux",
            Quantity::HeatFlux,
            1.0,
        ));
    }
    if loads["kind"] == "wall" && loads["mass_flow"] != 0.0 {
        picked.extend(flows(copies.unwrap_or(1.0)));
    }
    Headline {
        name: name.to_owned(),
        scope: of,
        loads: picked,
        window: Deserialize::deserialize(&loads["unsettled"]["iterations"]).ok(),
    }
}

fn scope(whole_body: &Value, dimensions: usize) -> String {
    let (Some(copies), Some(area)) = (whole_body["copies"].as_f64(), whole_body["area"].as_f64())
    else {
        return "the meshed part".to_owned();
    };
    let parts = match copies {
        1.0 => String::new(),
        _ => format!(", {} × the meshed part", rounded(copies, 5)),
    };
    let area = with_symbol(rounded(area, 5), Quantity::Area(dimensions), UnitSystem::Si);
    format!("whole body{parts}, reference area {area}")
}

/// To so many digits, without trailing zeros.
pub fn rounded(value: f64, digits: usize) -> String {
    match format!("{value:.*e}", digits - 1).parse().unwrap_or(value) {
        0.0 => "0".to_owned(),
        v if (1e-3..1e6).contains(&v.abs()) => format!("{v}"),
        v => format!("{v:e}"),
    }
}

fn with_symbol(number: String, quantity: Quantity, system: UnitSystem) -> String {
    match quantity.symbol(system) {
        "" => number,
        symbol => format!("{number} {symbol}"),
    }
}

/// The unit that vacuum engineers use instead of SI's, and how many of it make one of those.
fn customary(quantity: Quantity) -> Option<(f64, &'static str)> {
    match quantity {
        Quantity::Pressure => Some((0.01, "mbar")),
        Quantity::Throughput(3) => Some((10.0, "mbar l/s")),
        Quantity::Conductance(3) => Some((1e3, "l/s")),
        _ => None,
    }
}

/// The loads of the run in `folder` as lines for the terminal; none if it has no loads.
pub fn loads_in_words(folder: &Path) -> Option<String> {
    let summary: Value = serde_json::from_slice(&std::fs::read(folder.join(SUMMARY)).ok()?).ok()?;
    let system = UnitSystem::deserialize(&summary["units"]).ok()?;
    let all = headlines(&summary);
    let mut text = String::from("loads:");
    for headline in all.iter().take(MOST_PRINTED) {
        text += &format!("\n  {}", headline.name.replace(char::is_control, " "));
        if !headline.scope.is_empty() {
            text += &format!(" ({})", headline.scope);
        }
        if let Some([first, last]) = headline.window {
            text += &format!(", unsettled over iterations {first} to {last}");
        }
        for load in &headline.loads {
            let value = with_symbol(load.in_figures(1.0), load.quantity, system);
            text += &format!("\n    {:<21} {value}", load.label);
            if let Some((factor, unit)) =
                customary(load.quantity).filter(|_| system == UnitSystem::Si)
            {
                text += &format!(" = {} {unit}", load.in_figures(factor));
            }
            if let Some([mean, min, max]) = load.band.map(|band| band.map(|v| rounded(v, 5))) {
                text += &format!("; mean {mean}, from {min} to {max}");
            }
        }
    }
    if all.len() > MOST_PRINTED {
        text += &format!("\n  and {} more in {SUMMARY}", all.len() - MOST_PRINTED);
    }
    (!all.is_empty()).then_some(text)
}
