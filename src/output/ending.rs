//! What the root rank writes when a run ends: the tables, the comparisons and, last, the summary.

use super::conductance::{self, Conductance, OpeningSummary};
use super::error::{InFile, Result};
use super::fields::FieldList;
use super::files::{HISTORY, PROFILE, SUMMARY};
use super::loads::Loads;
use super::settings::Settings;
use super::summary::{Compared, Listed, Reference, RunOutcome, Status, Summary};
use super::surface::Surface;
use super::table::Table;
use super::units::Quantity;
use super::unsettled::{BoundarySummary, Unsettled};
use super::{compare, draft, samples, whole_body};
use crate::mesh::{Beyond, Locator, Mesh};
use crate::solver::{BoundaryTotal, Driver, FaceFlux};
use std::collections::BTreeMap;
use std::path::Path;

pub struct Ending<'a> {
    pub folder: &'a Path,
    pub settings: &'a Settings,
    /// The hull, whose numbers the `cells` and the `fluxes` have.
    pub mesh: &'a Mesh,
    pub total_cells: usize,
    pub q_rot_along_q_trans: Option<f64>,
    /// Present if there are lines.
    pub locator: Option<Locator<'a>>,
    /// Of each species' molecules, over the reference state's mean.
    pub masses: &'a [f64],
    pub list: &'a FieldList,
    /// In output units. Present if there are lines or a profile.
    pub cells: Vec<f64>,
    pub fluxes: Vec<FaceFlux>,
    pub totals: Vec<BoundaryTotal>,
    pub distributions: Vec<Option<Table>>,
    pub ranks: usize,
    pub simd: &'static str,
}

impl Ending<'_> {
    /// Returns the summary's warnings.
    pub fn write(&self, outcome: RunOutcome) -> Result<Vec<String>> {
        let Ending { settings, mesh, .. } = *self;
        let mut warnings = outcome.warnings;
        let tables = self.write_tables(&mut warnings)?;
        let compare = self.compare_all(&tables, &mut warnings)?;
        let openings = conductance::openings(settings, self.masses, &self.totals, &mesh.areas());
        let summary = Summary {
            title: &settings.title,
            version: env!("CARGO_PKG_VERSION"),
            status: outcome.status,
            iterations: outcome.iterations,
            time: (settings.driver == Driver::Transient)
                .then(|| outcome.time * settings.units.factor(Quantity::Time)),
            solve_seconds: outcome.solve_seconds,
            ranks: self.ranks,
            dimensions: mesh.dimensions,
            axisymmetric: mesh.is_axisymmetric,
            cells: self.total_cells,
            velocity_nodes: outcome.velocity_nodes,
            species: &settings.species,
            simd: self.simd,
            details: outcome.details,
            units: settings.units.system,
            reference: Reference::new(settings),
            warnings,
            conductance: Conductance::between(settings, &openings),
            boundaries: self.loads(outcome.status, openings)?,
            q_rot_along_q_trans: self.q_rot_along_q_trans.filter(|_| mesh.dimensions > 1),
            tables,
            compare,
        };
        let path = self.folder.join(SUMMARY);
        let text = serde_json::to_string_pretty(&summary).writing(&path)? + "\n";
        draft::write_atomically(&path, text.as_bytes())?;
        Ok(summary.warnings)
    }

    fn loads(
        &self,
        status: Status,
        openings: Vec<Option<OpeningSummary>>,
    ) -> Result<BTreeMap<&str, BoundarySummary>> {
        let Ending { settings, mesh, .. } = *self;
        let history = (status == Status::NotConverged)
            .then(|| Table::read(&self.folder.join(HISTORY)))
            .transpose()?;
        let bodies = whole_body::of_boundaries(settings, mesh);
        let slugs = settings.boundary_slugs();
        let peak = |boundary: usize| {
            let is_own = |flux: &&FaceFlux| {
                mesh.faces[flux.face as usize].beyond == Beyond::Boundary(boundary as u32)
            };
            let all = self.fluxes.iter().filter(is_own).map(|flux| flux.heat);
            let peak = all.max_by(|a, b| a.abs().total_cmp(&b.abs()).then(a.total_cmp(b)))?;
            Some(peak * settings.units.factor(Quantity::HeatFlux))
                .filter(|_| settings.is_wall(boundary))
        };
        let of_boundary = |(index, (total, opening)): (usize, _)| {
            let (body, named) = (&bodies[index], (index, slugs[index].as_str()));
            let loads = BoundarySummary {
                unsettled: (history.as_ref())
                    .and_then(|rows| Unsettled::new(rows, settings, named, body)),
                loads: Loads::new(settings, index, total, Some(body)),
                opening,
                peak_heat_flux: peak(index),
            };
            (settings.boundaries[index].0.as_str(), loads)
        };
        Ok(self
            .totals
            .iter()
            .zip(openings)
            .enumerate()
            .map(of_boundary)
            .collect())
    }

    fn write_tables(&self, warnings: &mut Vec<String>) -> Result<Vec<Listed>> {
        let Ending { settings, mesh, .. } = *self;
        let stems = settings.stems();
        let entry = |file: &str, name: &str| Listed {
            file: file.to_owned(),
            name: name.to_owned(),
        };
        let mut listed = vec![entry(HISTORY, "history")];
        let mut write = |file: String, name: &str, table: &Table| {
            listed.push(entry(&file, name));
            table.write(&self.folder.join(file))
        };
        if mesh.dimensions == 1 {
            let table = samples::profile(mesh, self.list, &self.cells, &settings.units);
            write(PROFILE.into(), "profile", &table)?;
        }
        for (line, stem) in settings.lines.iter().zip(&stems.lines) {
            let locator = self.locator.as_ref().expect("lines come with a locator");
            let table = samples::line(
                line,
                locator,
                mesh.dimensions,
                self.list,
                &self.cells,
                &settings.units,
            );
            let name = &line.name;
            if table.rows() == 0 {
                warnings.push(format!("no point of the line \"{name}\" lies in the mesh"));
            }
            write(format!("{stem}.csv"), name, &table)?;
        }
        for boundary in (0..stems.surfaces.len()).filter(|&index| settings.is_wall(index)) {
            let (name, stem) = (&settings.boundaries[boundary].0, &stems.surfaces[boundary]);
            let surface = Surface::new(mesh, settings, boundary, &self.fluxes);
            let table = surface.table();
            write(format!("{stem}.csv"), name, &table)?;
            if mesh.dimensions > 1 && table.rows() > 0 {
                surface.write_grid(&table, &self.folder.join(format!("{stem}.hdf")))?;
            }
        }
        for (index, name) in settings.distribution_names().iter().enumerate() {
            match &self.distributions[index] {
                Some(table) => write(format!("{}.csv", stems.distributions[index]), name, table)?,
                None => warnings.push(format!(
                    "the distribution \"{name}\" is at a place outside the mesh"
                )),
            }
        }
        Ok(listed)
    }

    /// Copies the data into the folder, so that the report needs nothing else. Data that do not fit only warn.
    fn compare_all(&self, tables: &[Listed], warnings: &mut Vec<String>) -> Result<Vec<Compared>> {
        let mut all = Vec::new();
        for (comparison, number) in self.settings.comparisons.iter().zip(1..) {
            let (label, data) = (&comparison.label, &comparison.data);
            let tolerance = comparison.tolerance.as_ref();
            let found = (self.settings).find_table(&comparison.table, self.mesh.dimensions);
            let table = found.unwrap_or_else(|_| comparison.table.clone());
            let measured = match tables.iter().any(|listed| listed.file == table) {
                true => compare::measure(&Table::read(&self.folder.join(&table))?, data),
                false => Err("the run wrote no such table".into()),
            };
            let (mut file, mut deviations) = (None, compare::Deviations::default());
            match measured {
                Ok((shared, found)) => {
                    let copy = file.insert(format!("compare-{number}.csv"));
                    shared.write(&self.folder.join(copy))?;
                    warnings.extend(found.doubt().map(|doubt| format!("\"{label}\" {doubt}")));
                    deviations = found;
                }
                Err(reason) => warnings.push(format!(
                    "\"{label}\" was not compared with {table}: {reason}"
                )),
            }
            let allowed = tolerance.map(|t| deviations.allowed(t)).unwrap_or_default();
            let misses = deviations.misses(&allowed);
            if file.is_some() && !misses.is_empty() {
                warnings.push(format!("{table} misses \"{label}\": {}", misses.join("; ")));
            }
            let passed = tolerance.map(|_| !allowed.is_empty() && misses.is_empty());
            all.push(Compared {
                table,
                label: label.clone(),
                file,
                deviations,
                tolerance: allowed,
                passed,
            });
        }
        Ok(all)
    }
}
