//! The report of a sweep: a table of its points, and a plot of each load against each key.

use super::axis::{PlotAxis, Scale, number, with_unit};
use super::page;
use super::plot::{Curve, Pen, Plot, Style, colour};
use super::sheet::{Datasheet, capitalised};
use super::svg::{Figure, Section};
use crate::output::error::Result;
use crate::output::files::{REPORT, slugs};
use crate::output::headlines::headlines;
use crate::output::sweep::{PointStatus, SWEEP_TABLE, SweepIndex, SweptKey};
use crate::output::units::UnitSystem;
use maud::{Markup, html};
use serde::Deserialize;
use std::collections::BTreeMap;
use std::path::Path;

const MOST_PLOTTED_LOADS: usize = 24;
const LONGEST_LEGEND: usize = 28;

/// One load at all the points that have it, with its uncertainty or NaN.
struct SweptLoad {
    boundary: String,
    label: String,
    /// The label with its unit.
    head: String,
    values: BTreeMap<usize, [f64; 2]>,
}

/// The page, and its figures. Only a page in the sweep's own folder, which `is_beside` its points, has links to them.
pub fn draw(folder: &Path, is_beside: bool) -> Result<(Markup, Vec<Section>)> {
    let index = &SweepIndex::read(folder)?;
    let loads = loads(index);
    let keys = (0..index.keys.len()).filter(|&key| index.keys[key].values.len() > 1);
    let mut sections = Vec::from_iter(keys.map(|key| section(index, key, &loads)));
    sections.retain(|section| !section.figures.is_empty());

    let first = index.points.iter().find(|point| !point.results().is_null());
    let title = first.and_then(|point| point.summary["title"].as_str());
    let mut counts = BTreeMap::new();
    for point in &index.points {
        *counts.entry(point.status.word()).or_insert(0) += 1;
    }
    let statuses =
        html! { @for (status, count) in counts { (page::badge(&status, &format!("{count} "))) } };
    let case = first.and_then(|point| {
        let text = std::fs::read_to_string(folder.join(&point.folder).join("case.toml")).ok()?;
        Some(page::case(&point.folder, &text))
    });
    let leading = vec![(
        "Points",
        html! { (failures(index)) (points(index, &loads, is_beside)) },
    )];
    let page = page::frame(
        title.unwrap_or("Sweep"),
        statuses,
        leading,
        &sections,
        case.unwrap_or_default(),
    );
    Ok((page, sections))
}

fn loads(index: &SweepIndex) -> Vec<SweptLoad> {
    let mut all: Vec<SweptLoad> = Vec::new();
    for (number, point) in index.points.iter().enumerate() {
        let system = UnitSystem::deserialize(&point.summary["units"]).unwrap_or(UnitSystem::Si);
        for headline in headlines(point.results()) {
            for load in headline.loads {
                let label = capitalised(&load.label);
                let head = with_unit(&label, load.quantity, system);
                let is_same =
                    |known: &SweptLoad| known.boundary == headline.name && known.head == head;
                let place = all.iter().position(is_same).unwrap_or(all.len());
                if place == all.len() {
                    let (boundary, values) = (headline.name.clone(), BTreeMap::new());
                    all.push(SweptLoad {
                        boundary,
                        label,
                        head,
                        values,
                    });
                }
                let value = [load.value, load.uncertainty.unwrap_or(f64::NAN)];
                all[place].values.insert(number, value);
            }
        }
    }
    all
}

fn failures(index: &SweepIndex) -> Markup {
    html! { @for point in &index.points { @if let Some(reason) = &point.reason {
        p.warning { b { (capitalised(&point.status.word())) } " " i { (point.folder) } " " (reason) }
    } } }
}

fn points(index: &SweepIndex, loads: &[SweptLoad], has_links: bool) -> Markup {
    let mut sheet = Datasheet::default();
    for (row, point) in index.points.iter().enumerate() {
        let status = point.status.word().replace('-', " ");
        sheet.begin_row(index.values(row).chain([("Status", status.as_str())]));
        if has_links && !point.results().is_null() {
            sheet.link("Status", format!("./{}/{REPORT}", point.folder));
        }
        let results = point.results();
        let warnings = results["warnings"].as_array().map_or(0, Vec::len);
        sheet.number("Warnings", (warnings > 0).then(|| warnings.to_string()));
        sheet.number(
            "Iterations",
            results["iterations"].as_u64().map(|n| n.to_string()),
        );
        for load in loads {
            let entry = load
                .values
                .get(&row)
                .map(|&[value, error]| match error.is_nan() {
                    true => number(value, 5),
                    false => format!("{} ± {}", number(value, 5), number(error, 2)),
                });
            sheet.number(&format!("{}: {}", load.boundary, load.head), entry);
        }
    }
    sheet.draw(&format!(
        "The loads of a body in a stream are those of the whole body. Each point's own report has its warnings, and {SWEEP_TABLE} has all loads."
    ))
}

/// With the place of each value on it.
fn abscissa(key: &SweptKey) -> (PlotAxis, Vec<f64>) {
    let (mut places, mut name, mut words) = (key.numbers.clone(), key.name.clone(), Vec::new());
    if places.is_empty() {
        (places, words) = (
            (0..key.values.len()).map(|place| place as f64).collect(),
            key.values.clone(),
        );
    } else if !key.unit.is_empty() {
        name += &format!(" ({})", key.unit);
    }
    let margin = if words.is_empty() {
        0.05
    } else {
        0.5 / (words.len() - 1) as f64
    };
    let scale = Scale::around(places.iter().copied(), key.is_logarithmic()).padded(margin);
    (PlotAxis { name, scale, words }, places)
}

/// Each plot has a curve for each combination of the other keys.
fn section(index: &SweepIndex, key: usize, loads: &[SweptLoad]) -> Section {
    let (swept, stride) = (&index.keys[key], index.stride(key));
    let starts =
        Vec::from_iter((0..index.points.len()).filter(|&point| index.places(point)[key] == 0));
    let label = |&start: &usize| {
        let others = index.values(start).filter(|&(name, _)| name != swept.name);
        let tail = |name: &str| {
            name.split_once('.')
                .map_or(name, |(_, tail)| tail)
                .to_owned()
        };
        Vec::from_iter(others.map(|(name, value)| format!("{} {value}", tail(name)))).join(", ")
    };
    let labels = Vec::from_iter(starts.iter().map(label));
    let plot = |load: &SweptLoad| {
        let (x, places) = abscissa(swept);
        let columns = |&start: &usize| {
            let points = (places.iter().zip((start..).step_by(stride)))
                .filter(|&(_, point)| index.points[point].status != PointStatus::NotConverged);
            let rows = points
                .filter_map(|(&x, point)| load.values.get(&point).map(|&[y, error]| [x, y, error]));
            let mut rows = Vec::from_iter(rows);
            rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
            [0, 1, 2].map(|column| Vec::from_iter(rows.iter().map(|row| row[column])))
        };
        let curves = Vec::from_iter(starts.iter().map(columns));
        let (mut series, mut legend) = (Vec::new(), Vec::new());
        for (number, [x, y, errors]) in curves
            .iter()
            .enumerate()
            .filter(|(_, curve)| !curve[0].is_empty())
        {
            let pen = |style| Pen {
                colour: colour(number),
                style,
            };
            let (line, markers) = (pen(Style::Line(0)), pen(Style::Markers(number)));
            series.push(Curve {
                pen: markers,
                x,
                y,
                errors: Some(errors),
            });
            series.extend((!swept.numbers.is_empty()).then_some(Curve {
                pen: line,
                x,
                y,
                errors: None,
            }));
            legend.extend(
                (2..=LONGEST_LEGEND)
                    .contains(&curves.len())
                    .then(|| (labels[number].as_str(), markers)),
            );
        }
        let ends = series
            .iter()
            .flat_map(|curve| curve.y.iter().zip(curve.errors.unwrap_or_default()));
        let ends = Vec::from_iter(ends.flat_map(|(y, error)| [y - error, y + error]));
        // A load that spans decades, as a flow does over a range of pressures.
        let sizes = Scale::around(load.values.values().map(|[value, _]| *value), false);
        let plot = Plot {
            title: format!("{}: {}", load.boundary, load.label),
            logarithmic: x.scale.logarithmic && sizes.low > 0.0 && sizes.high > 30.0 * sizes.low,
            x,
            also_shown: &ends,
            y_name: load.head.clone(),
            series,
            legend,
        };
        (!plot.series.is_empty()).then(|| plot.draw())
    };
    let loads = &loads[..loads.len().min(MOST_PLOTTED_LOADS)];
    let names = Vec::from_iter(loads.iter().map(|load| {
        format!(
            "{}-{}-{}",
            swept.name,
            load.boundary,
            load.label.to_lowercase()
        )
    }));
    let figure = |(load, name)| {
        Some(Figure {
            name,
            svg: plot(load)?,
            wide: false,
        })
    };
    Section {
        title: format!("Against {}", swept.name),
        note: "Points that have not converged are left out.".into(),
        figures: loads
            .iter()
            .zip(slugs(names.iter().map(String::as_str)))
            .filter_map(figure)
            .collect(),
    }
}
