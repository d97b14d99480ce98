//! `report.html`: one self-contained page, drawn from output folders alone.

mod accuracy;
mod axis;
mod charts;
mod loads;
mod map;
mod maps;
mod page;
mod panels;
mod plot;
mod raster;
mod region;
mod run;
mod sheet;
mod slice;
mod streamlines;
mod svg;
mod sweep;
mod tables;
mod views;

pub use region::report_bytes;

use super::draft::{self, write_atomically};
use super::error::{Error, InFile, Result};
use super::files;
use super::sweep::SWEEP_INDEX;
use maud::Markup;
use run::Run;
use std::path::Path;
use svg::Section;

/// Draws the runs in `folders`, laid over each other, or one sweep, into the file `page`, and each figure into the folder `figures`.
pub fn report(folders: &[impl AsRef<Path>], page: &Path, figures: Option<&Path>) -> Result<()> {
    let is_sweep =
        |folder: &Path| folder.join(SWEEP_INDEX).exists() && !folder.join(files::SUMMARY).exists();
    let (html, sections) = match Vec::from_iter(folders.iter().map(AsRef::as_ref))[..] {
        [folder] if is_sweep(folder) => sweep::draw(folder, page.parent() == Some(folder))?,
        ref folders => draw(folders)?,
    };
    let is_page = |name: &str| page.file_name().is_some_and(|own| own == name);
    draft::discard_stale(files::folder_of(page), is_page);
    write_atomically(page, svg::printable(html).as_bytes())?;
    if let Some(folder) = figures {
        std::fs::create_dir_all(folder).writing(folder)?;
        for figure in sections.iter().flat_map(|section| &section.figures) {
            let path = folder.join(format!("{}.svg", figure.name));
            std::fs::write(&path, svg::printable(figure.svg.clone())).writing(&path)?;
        }
    }
    Ok(())
}

fn draw(folders: &[&Path]) -> Result<(Markup, Vec<Section>)> {
    let runs = run::read_all(folders)?;
    let Some(first) = runs.first() else {
        return Err(Error::Refused("name at least one output folder".into()));
    };
    let system = first.units.system;
    if let Some(other) = runs.iter().find(|run| run.units.system != system) {
        return Err(Error::Refused(format!(
            "{} and {} have different output.units, so they cannot share axes",
            first.label, other.label
        )));
    }
    let sections = sections(&runs);
    Ok((page::html(&runs, &sections), sections))
}

fn sections(runs: &[Run]) -> Vec<Section> {
    let mut sections = vec![accuracy::convergence(runs), tables::history(runs)];
    sections.extend(maps::fields(runs));
    sections.push(views::walls(runs));
    sections.extend(tables::others(runs));
    sections.retain(|section| !section.figures.is_empty());
    sections
}
