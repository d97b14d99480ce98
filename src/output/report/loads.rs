//! The page's tables of loads.

use super::axis::{number, with_unit};
use super::run::Run;
use super::sheet::{Datasheet, capitalised};
use crate::output::headlines::{headlines, is_measured, species_flows};
use crate::output::summary::space_dimensions;
use crate::output::units::Quantity;
use maud::{Markup, html};
use serde_json::Value;

/// A row for each boundary that has a headline; and for a run that has not settled, a row for each load's band.
pub fn leading(runs: &[Run]) -> Markup {
    let (mut values, mut bands) = (Datasheet::default(), Datasheet::default());
    for run in runs {
        for headline in headlines(&run.summary) {
            let boundary = ("Boundary", headline.name.as_str());
            values.row(run, runs, &[boundary, ("Loads of", &headline.scope)]);
            for load in &headline.loads {
                let head = with_unit(&capitalised(&load.label), load.quantity, run.units.system);
                let spread = load
                    .uncertainty
                    .map(|spread| format!(" ± {}", number(spread, 2)));
                values.number(
                    &head,
                    Some(number(load.value, 5) + &spread.unwrap_or_default()),
                );
                if let (Some(band), Some([first, last])) = (load.band, headline.window) {
                    let window = ("Iterations", &*format!("{first} to {last}"));
                    bands.row(run, runs, &[boundary, ("Unsettled load", &head), window]);
                    for (head, value) in ["Mean", "Least", "Greatest"].into_iter().zip(band) {
                        bands.number(head, Some(number(value, 5)));
                    }
                }
            }
        }
    }
    html! { (values.draw("")) (bands.draw("")) }
}

pub fn of_all_boundaries(runs: &[Run]) -> Markup {
    let (dimensions, system) = (space_dimensions(&runs[0].summary), runs[0].units.system);
    let [flow, force, power] =
        [Quantity::MassFlow, Quantity::Force, Quantity::Power].map(|of| of(dimensions));
    let columns = [
        ("/mass_flow", "Mass flow out", flow),
        ("/force/0", "Force x", force),
        ("/force/1", "Force y", force),
        ("/force/2", "Force z", force),
        ("/heat", "Energy out", power),
    ];
    let mut sheet = Datasheet::default();
    for run in runs {
        let all = run.summary["boundaries"].as_object().into_iter().flatten();
        for (name, loads) in all.filter(|(_, loads)| is_measured(loads)) {
            let kind = loads["kind"].as_str().unwrap_or_default();
            sheet.row(run, runs, &[("Boundary", name), ("Kind", kind)]);
            let of_species =
                species_flows(loads).map(|(at, label)| (at, capitalised(&label), flow));
            let of_gas = columns.map(|(at, head, quantity)| (at.into(), head.into(), quantity));
            for (pointer, head, quantity) in of_gas.into_iter().chain(of_species) {
                let head = with_unit(&head, quantity, system);
                let round_off = 1e-11 * run.units.factor(quantity);
                let value = loads.pointer(&pointer).and_then(Value::as_f64);
                let value = value.filter(|value| value.abs() > round_off);
                sheet.number(&head, value.map(|value| number(value, 5)));
            }
        }
    }
    sheet.draw("What leaves the gas through each boundary as it is meshed, without mirror images. Forces leave out the reference pressure; zeros are blank.")
}
