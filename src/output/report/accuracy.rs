//! How the loads settled as `[accuracy]` refined the run.

use super::axis::{PlotAxis, Scale, with_unit};
use super::plot::{Curve, Pen, Plot, Style, colour};
use super::run::Run;
use super::sheet::capitalised;
use super::svg::{Figure, Section};
use crate::output::headlines::{Headline, Load, headlines};
use crate::output::units::Quantity;
use serde_json::Value;

const MOST_FIGURES: usize = 12;
const NOTE: &str = "Each load on the meshes that the run went through. A bar is the uncertainty from the mesh, the velocity set \
    and the far field together. The error of the gas model and of the wall model is not in it.";

/// One load in the solves of a run: on the adapted meshes, or on the halved ones, which have uncertainties.
#[derive(Default)]
struct Track {
    cells: Vec<f64>,
    values: Vec<f64>,
    errors: Vec<f64>,
}

fn track(run: &Run, purpose: &str, boundary: &str, label: &str) -> Track {
    let mut track = Track::default();
    let solves = run.summary["accuracy"]["solves"]
        .as_array()
        .into_iter()
        .flatten();
    for solve in solves.filter(|solve| solve["purpose"] == purpose) {
        let mut summary: Value = solve.clone();
        for key in ["dimensions", "axisymmetric"] {
            summary[key] = run.summary[key].clone();
        }
        let own = headlines(&summary)
            .into_iter()
            .filter(|headline| headline.name == boundary);
        if let Some(load) = own
            .flat_map(|headline| headline.loads)
            .find(|load| load.label == label)
        {
            track
                .cells
                .push(solve["cells"].as_f64().unwrap_or(f64::NAN));
            track.values.push(load.value);
            track.errors.push(load.uncertainty.unwrap_or(0.0));
        }
    }
    track
}

fn figure(runs: &[Run], headline: &Headline, load: &Load, number: usize) -> Figure {
    let tracks =
        |run| ["mesh", "halved"].map(|purpose| track(run, purpose, &headline.name, &load.label));
    let tracks = Vec::from_iter(runs.iter().map(tracks));
    let (mut series, mut legend) = (Vec::new(), Vec::new());
    for (index, (run, [adapted, halved])) in runs.iter().zip(&tracks).enumerate() {
        let [line, markers] = [Style::Line(0), Style::Markers(0)].map(|style| Pen {
            colour: colour(index),
            style,
        });
        series.push(Curve {
            pen: line,
            x: &adapted.cells,
            y: &adapted.values,
            errors: None,
        });
        series.push(Curve {
            pen: markers,
            x: &halved.cells,
            y: &halved.values,
            errors: Some(&halved.errors),
        });
        match runs.len() {
            1 => legend.extend([("adapted mesh", line), ("with every edge halved", markers)]),
            _ => legend.push((run.label.as_str(), line)),
        }
    }
    let last_bars = tracks
        .iter()
        .filter_map(|[_, halved]| halved.values.last().zip(halved.errors.last()));
    let ends = Vec::from_iter(last_bars.flat_map(|(value, error)| [value - error, value + error]));
    let (system, name) = (runs[0].units.system, capitalised(&load.label));
    let cells = tracks
        .iter()
        .flatten()
        .flat_map(|track| &track.cells)
        .copied();
    let plot = Plot {
        title: format!("{}: {}", headline.name, load.label),
        x: PlotAxis::new(
            "Cells",
            Quantity::Number,
            system,
            Scale::around(cells, true).padded(0.05),
        ),
        y_name: with_unit(&name, load.quantity, system),
        logarithmic: false,
        also_shown: &ends,
        series,
        legend,
    };
    Figure {
        name: format!("accuracy-{number}"),
        svg: plot.draw(),
        wide: false,
    }
}

pub fn convergence(runs: &[Run]) -> Section {
    let refined = runs
        .iter()
        .find(|run| run.summary.get("accuracy").is_some());
    let all = refined.map_or(Vec::new(), |run| headlines(&run.summary));
    let loads = all
        .iter()
        .flat_map(|headline| headline.loads.iter().map(move |load| (headline, load)));
    let shown = loads
        .filter(|(_, load)| load.value != 0.0)
        .take(MOST_FIGURES);
    Section {
        title: "Accuracy".into(),
        note: NOTE.into(),
        figures: (shown
            .zip(1..)
            .map(|((headline, load), number)| figure(runs, headline, load, number)))
        .collect(),
    }
}
