//! The sections that are drawn from tables.

use super::charts::Chart;
use super::panels::{distribution_panels, field_panels, panel, wall_panels};
use super::run::Run;
use super::{Section, views};
use crate::output::files::{HISTORY, PROFILE};
use crate::output::units::Quantity;

pub fn history(runs: &[Run]) -> Section {
    let chart = Chart::new(runs, HISTORY);
    let steady = chart.has("iteration");
    let abscissa = if steady { "iteration" } else { "time" };
    let dimensions = runs[0].dimensions;
    let group = |starts: &[&str], key, title, quantity| {
        chart.starting(starts, panel(key, title, quantity, true))
    };
    let (title, note, residuals): (_, _, &[&str]) = match (dimensions, steady) {
        (0, _) => ("Relaxation", "", &[]),
        (_, true) => (
            "Convergence",
            "The tolerance bounds the estimated error. A residual is the largest change of any cell in an iteration, in reference units.",
            if runs.len() > 1 {
                &["error"]
            } else {
                &["error", "residual_"]
            },
        ),
        (_, false) => (
            "History",
            "A residual is the largest rate of change of any cell, in reference units.",
            if runs.len() > 1 {
                &["residual_energy"]
            } else {
                &["residual_"]
            },
        ),
    };
    let mut panels = field_panels(true);
    if dimensions > 0 {
        panels = vec![
            match runs[0].has_free_stream() {
                true => group(
                    &["drag_coefficient_", "lift_coefficient_"],
                    "forces",
                    "Force coefficients",
                    Quantity::Number,
                ),
                false => group(
                    &["force_"],
                    "forces",
                    "Force on the walls",
                    Quantity::Force(dimensions),
                ),
            },
            group(
                &["heat_"],
                "heat",
                "Heat into the walls",
                Quantity::Power(dimensions),
            ),
        ];
        if !runs[0].has_free_stream() {
            panels.push(group(
                &["mass_flow_"],
                "mass_flow",
                "Mass flow out",
                Quantity::MassFlow(dimensions),
            ));
        }
    }
    let residuals = chart.figure(
        &group(residuals, "residuals", "Residuals", Quantity::Number),
        abscissa,
        true,
    );
    let figures = residuals
        .into_iter()
        .chain(chart.figures(&panels, abscissa))
        .collect();
    Section {
        title: title.into(),
        note: note.into(),
        figures,
    }
}

/// A section for each profile, line, wall and distribution.
pub fn others(runs: &[Run]) -> Vec<Section> {
    let mut seen = vec![HISTORY];
    let mut sections = Vec::new();
    for (run, (listed, table)) in runs
        .iter()
        .flat_map(|run| run.tables.iter().map(move |t| (run, t)))
    {
        if seen.contains(&listed.file.as_str()) || table.rows() < 2 {
            continue;
        }
        seen.push(&listed.file);
        let chart = Chart::new(runs, &listed.file);
        let (title, figures) = match listed.file.split_once('-').map(|(kind, _)| kind) {
            Some("surface") => (
                "Wall",
                chart.figures(&wall_panels(run.has_free_stream()), chart.place()),
            ),
            Some("distribution") if chart.has("c_y") => {
                ("Distribution", views::distribution(runs, &listed.file))
            }
            Some("distribution") => ("Distribution", chart.figures(&distribution_panels(), "c_x")),
            _ => ("Line", chart.figures(&field_panels(false), chart.place())),
        };
        let title = if listed.file == PROFILE {
            "Profile".into()
        } else {
            format!("{title}: {}", listed.name)
        };
        sections.push(Section {
            title,
            note: format!("From {}.", listed.file),
            figures,
        });
    }
    sections
}
