//! The mean and the band of the loads of a steady run that has not converged, over the later half of its history.

use super::conductance::OpeningSummary;
use super::loads::{self, Loads};
use super::settings::Settings;
use super::table::Table;
use super::whole_body::WholeBody;
use serde::Serialize;
use std::collections::BTreeMap;

/// What the summary says of a boundary.
#[derive(Serialize)]
pub struct BoundarySummary {
    #[serde(flatten)]
    pub loads: Loads,
    #[serde(flatten)]
    pub opening: Option<OpeningSummary>,
    /// Of a wall: the heat flux of the face where that is greatest in size.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub peak_heat_flux: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub unsettled: Option<Unsettled>,
}

#[derive(Serialize)]
pub struct Band {
    mean: f64,
    min: f64,
    max: f64,
}

/// Under the names that the loads have.
#[derive(Serialize)]
pub struct Unsettled {
    /// The first and the last that count.
    iterations: [u64; 2],
    #[serde(skip_serializing_if = "Option::is_none")]
    mass_flow: Option<Band>,
    #[serde(flatten)]
    species_flows: BTreeMap<String, Band>,
    #[serde(flatten)]
    wall: Option<WallBands>,
}

#[derive(Serialize)]
struct WallBands {
    force: [Band; 3],
    heat: Band,
    #[serde(flatten)]
    coefficients: Option<CoefficientBands>,
    #[serde(skip_serializing_if = "Option::is_none")]
    whole_body: Option<CoefficientBands>,
}

#[derive(Serialize)]
struct CoefficientBands {
    drag_coefficient: Band,
    lift_coefficient: Band,
    side_coefficient: Band,
}

impl Band {
    fn of(values: impl Iterator<Item = f64> + Clone) -> Band {
        Band {
            mean: values.clone().sum::<f64>() / values.clone().count() as f64,
            min: values.clone().fold(f64::INFINITY, f64::min),
            max: values.fold(f64::NEG_INFINITY, f64::max),
        }
    }
}

impl Unsettled {
    /// None for a boundary that the history has no loads of.
    pub fn new(
        history: &Table,
        settings: &Settings,
        (boundary, slug): (usize, &str),
        body: &WholeBody,
    ) -> Option<Unsettled> {
        let iterations = history.column("iteration")?;
        let later = (loads::recorded(history, settings, boundary, slug)?.into_iter())
            .zip(iterations)
            .skip(history.rows() / 2);
        // A column that a resumed run has added is empty in the earlier rows.
        let (totals, iterations): (Vec<_>, Vec<f64>) = later
            .filter(|(total, _)| !(total.mass_flow + total.heat).is_nan())
            .unzip();
        let rows: Vec<Loads> = (totals.iter())
            .map(|total| Loads::new(settings, boundary, total, Some(body)))
            .collect();
        let coefficients = |of: fn(&Loads) -> Option<&loads::LoadCoefficients>| {
            let all: Vec<_> = rows.iter().map(of).collect::<Option<_>>()?;
            Some(CoefficientBands {
                drag_coefficient: Band::of(all.iter().map(|row| row.drag_coefficient)),
                lift_coefficient: Band::of(all.iter().map(|row| row.lift_coefficient)),
                side_coefficient: Band::of(all.iter().map(|row| row.side_coefficient)),
            })
        };
        let is_wall = settings.is_wall(boundary);
        Some(Unsettled {
            iterations: [*iterations.first()? as u64, *iterations.last()? as u64],
            mass_flow: (!is_wall).then(|| Band::of(rows.iter().map(|row| row.mass_flow))),
            species_flows: (rows.first()?.species_flows.keys().filter(|_| !is_wall))
                .map(|key| {
                    (
                        key.clone(),
                        Band::of(rows.iter().map(|row| row.species_flows[key])),
                    )
                })
                .collect(),
            wall: is_wall.then(|| WallBands {
                force: [0, 1, 2].map(|axis| Band::of(rows.iter().map(|row| row.force[axis]))),
                heat: Band::of(rows.iter().map(|row| row.heat)),
                coefficients: coefficients(|row| row.coefficients.as_ref()),
                whole_body: coefficients(|row| Some(&row.whole_body.as_ref()?.coefficients)),
            }),
        })
    }
}
