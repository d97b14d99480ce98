//! The page around the figures: what was run, how it ended, its totals and its deviations.

use super::axis::{number, with_unit};
use super::loads;
use super::run::Run;
use super::sheet::{Datasheet, capitalised};
use super::svg::Section;
use crate::output::units::{Quantity, UnitSystem};
use maud::{DOCTYPE, Markup, PreEscaped, html};
use serde_json::Value;

/// The keys of the summary that lead, with their names on the page. Other plain values follow under their own.
const FACTS: [(&str, &str); 11] = [
    ("gas", "Gas"),
    ("model", "Model"),
    ("knudsen", "Knudsen number"),
    ("mach", "Mach number"),
    ("reynolds", "Reynolds number"),
    ("cells", "Cells"),
    ("velocity_nodes", "Velocity nodes"),
    ("iterations", "Iterations"),
    ("solve_seconds", "Solve time (s)"),
    ("ranks", "Ranks"),
    ("simd", "SIMD"),
];
const SHOWN_ELSEWHERE: [&str; 5] = ["title", "status", "units", "version", "dimensions"];

pub fn html(runs: &[Run], sections: &[Section]) -> Markup {
    let titles = runs.iter().filter_map(|run| run.summary["title"].as_str());
    let mut titles: Vec<&str> = titles.filter(|title| !title.is_empty()).collect();
    titles.dedup();
    if titles.len() != 1 {
        titles = runs.iter().map(|run| run.label.as_str()).collect();
    }
    let title = titles.join(" · ");
    let summary = html! { (warnings(runs)) (loads::leading(runs)) (facts(runs)) (units(runs)) };
    let leading = vec![
        ("Summary", summary),
        ("Boundaries", loads::of_all_boundaries(runs)),
        ("Comparisons", comparisons(runs)),
    ];
    let statuses = html! { @for run in runs { (status(run, runs)) } };
    let cases = html! { @for run in runs { @if let Some(text) = &run.case { (case(run.name_among(runs), text)) } } };
    frame(&title, statuses, leading, sections, cases)
}

/// The sections follow the leading `parts`, and the `cases` come last.
pub fn frame<'a>(
    title: &str,
    statuses: Markup,
    mut parts: Vec<(&'a str, Markup)>,
    sections: &'a [Section],
    cases: Markup,
) -> Markup {
    parts.extend(sections.iter().map(|part| (&*part.title, figures(part))));
    parts.push(("Case", cases));
    parts.retain(|(_, body)| !body.0.is_empty());
    html! {
        (DOCTYPE)
        html lang="en" {
            head {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width, initial-scale=1";
                meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'";
                title { (title) }
                style { (PreEscaped(include_str!("style.css"))) }
            }
            body {
                header {
                    h1 { (title) }
                    p { (statuses) }
                    nav { @for (index, (heading, _)) in parts.iter().enumerate() { a href={ "#part-" (index) } { (heading) } } }
                }
                main { @for (index, (heading, content)) in parts.iter().enumerate() {
                    section id={ "part-" (index) } { h2 { (heading) } (content) } "\n"
                } }
                footer { "Drawn by ugks-mpi " (env!("CARGO_PKG_VERSION")) }
            }
        }
    }
}

fn status(run: &Run, runs: &[Run]) -> Markup {
    let name = (runs.len() > 1).then(|| format!("{}: ", run.label));
    badge(
        run.summary["status"].as_str().unwrap_or("unknown"),
        &name.unwrap_or_default(),
    )
}

pub fn badge(status: &str, before: &str) -> Markup {
    let class = match status {
        "converged" | "finished" => "good",
        "stopped" | "waiting" => "paused",
        _ => "bad",
    };
    html! { span.status.(class) { (before) (status.replace('-', " ")) } }
}

fn plain(value: &Value) -> Option<String> {
    match value {
        Value::String(text) => Some(text.clone()),
        Value::Number(n) if n.is_f64() => n.as_f64().map(|n| number(n, 5)),
        Value::Number(n) => Some(n.to_string()),
        _ => None,
    }
}

fn warnings(runs: &[Run]) -> Markup {
    html! { @for run in runs {
        @for text in run.summary["warnings"].as_array().into_iter().flatten().filter_map(Value::as_str) {
            p.warning { b { "Warning" } " " i { (run.name_among(runs)) } " " (text) }
        }
    } }
}

fn facts(runs: &[Run]) -> Markup {
    let mut keys = FACTS.map(|(key, name)| (key, name.to_owned())).to_vec();
    let summaries = runs.iter().filter_map(|run| run.summary.as_object());
    for key in summaries.flat_map(|summary| summary.keys()) {
        let name = match key.as_str() {
            "time" => with_unit("Flow time", Quantity::Time, runs[0].units.system),
            "q_rot_along_q_trans" => "Share with q_rot along q_trans".to_owned(),
            _ => capitalised(key).replace('_', " "),
        };
        if !SHOWN_ELSEWHERE.contains(&key.as_str()) && keys.iter().all(|(known, _)| known != key) {
            keys.push((key, name));
        }
    }
    let has = |run: &Run, key: &str| plain(&run.summary[key]).is_some_and(|value| value != "0");
    keys.retain(|(key, _)| runs.iter().any(|run| has(run, key)));
    if let [run] = runs {
        return html! { dl { @for (key, name) in &keys {
            div { dt { (name) } dd { (plain(&run.summary[key]).unwrap_or_default()) } }
        } } };
    }
    let mut sheet = Datasheet::default();
    for run in runs {
        sheet.row(run, runs, &[]);
        for (key, name) in &keys {
            sheet.number(name, plain(&run.summary[key]));
        }
    }
    sheet.draw("")
}

fn units(runs: &[Run]) -> Markup {
    let units = runs[0].units;
    let [length, density, temperature, speed] =
        [units.length, units.density, units.temperature, units.speed].map(|v| number(v, 5));
    html! { p.note {
        "Results are in " @if units.system == UnitSystem::Si { "SI" } @else { "reference" } " units. "
        @if runs.iter().all(|run| run.units == units) {
            "The reference is L = " (length) " m, ρ₀ = " (density) " kg/m³, T₀ = " (temperature)
            " K and U = √(2RT₀) = " (speed) " m/s."
        } @else {
            "The runs have different reference states."
        }
    } }
}

fn comparisons(runs: &[Run]) -> Markup {
    let mut sheet = Datasheet::default();
    for run in runs {
        for data in &run.comparisons {
            let verdict = (data.passed).map_or("", |passed| if passed { "met" } else { "missed" });
            let (label, table) = (("Data", &*data.label), ("Table", &*data.table));
            sheet.row(run, runs, &[label, table, ("Tolerance", verdict)]);
            sheet.number("Points", Some(data.deviations.points.to_string()));
            for name in &data.values.names {
                let found = match data.deviations.deviation.get(name) {
                    Some(share) if 100.0 * share < 0.001 => "< 0.001".to_owned(),
                    Some(share) => number(100.0 * share, 2),
                    None => continue,
                };
                let bracketed = |share: &f64| format!(" ({})", number(100.0 * share, 3));
                let allowed = data.tolerance.get(name).map(bracketed).unwrap_or_default();
                sheet.number(name, Some(format!("{found} %{allowed}")));
            }
        }
    }
    sheet.draw("The largest difference from the data, as a share of the data's peak; in brackets any tolerance. The plots below show the data as markers.")
}

fn figures(section: &Section) -> Markup {
    html! {
        p.note { (section.note) }
        div.figures { @for figure in &section.figures {
            figure id=(figure.name) class=[figure.wide.then_some("wide")] { (figure.svg) } "\n"
        } }
    }
}

pub fn case(name: &str, text: &str) -> Markup {
    html! { details { summary { "case.toml " (name) } pre { (text) } } }
}
