//! Maps of what is not a plane of the mesh: walls in 3-D, and distribution functions.

use super::axis::{PlotAxis, Scale, with_unit};
use super::map::{Map, Panel, Spread, size_of};
use super::panels::WALL_COLUMNS;
use super::raster::{Image, Raster};
use super::run::Run;
use super::slice::Slice;
use super::svg::{Figure, Section};
use crate::mesh::Nearest;
use crate::mesh::bounds;
use crate::output::table::Table;
use crate::output::units::Quantity;
use crate::vector;
use colorous::VIRIDIS;

/// The walls of 3-D runs from the gas's side, seen from upstream and above.
pub fn walls(runs: &[Run]) -> Section {
    let eye = vector::normalised([-0.62, 0.45, 0.64]);
    let right = vector::normalised(vector::cross([0.0, 1.0, 0.0], eye));
    let axes = [right, vector::cross(eye, right), vector::scale(eye, -1.0)];
    let project = |point| axes.map(|axis| vector::dot(point, axis));
    let mut views = Vec::new();
    let has_walls = |run: &&Run| run.dimensions == 3 && !run.walls.is_empty();
    for run in runs.iter().filter(has_walls) {
        let grids = run.walls.iter().map(|(grid, _)| grid);
        let slices: Vec<Slice> = grids.map(|grid| Slice::flat(grid, project, true)).collect();
        let (mut vertices, mut triangles) = (Vec::new(), Vec::new());
        for slice in &slices {
            let shifted = |corners: &[u32; 3]| corners.map(|c| c + vertices.len() as u32);
            triangles.extend(slice.triangles.iter().map(shifted));
            vertices.extend_from_slice(&slice.vertices);
        }
        let [low, high] = bounds(vertices.iter().copied());
        let half = |a: usize| 0.55 * (high[a] - low[a]);
        let window = [0, 1].map(|a| {
            let (middle, reach) = (0.5 * (low[a] + high[a]), half(a).max(half(1 - a) / 3.0));
            Scale::between(middle - reach, middle + reach)
        });
        let raster = Raster::new(&vertices, &triangles, window, size_of(window));
        views.push((run, slices, raster));
    }
    let map = |&(name, title, quantity): &(&str, &str, Quantity)| {
        let panel = |(run, slices, raster): &(&Run, Vec<Slice>, Raster)| {
            let mut values = Vec::new();
            for (slice, &(_, table)) in slices.iter().zip(&run.walls) {
                let column = run.tables[table].1.column(name)?;
                values.extend(slice.values(|face| column[face]));
            }
            Some(Panel {
                label: run.label.clone(),
                image: raster.paint(&values),
                axes: None,
                lines: Vec::new(),
            })
        };
        let map = Map {
            name: format!("walls-{name}"),
            title: title.into(),
            legend: with_unit(name, quantity, runs[0].units.system),
            colours: VIRIDIS,
            spread: Spread::Linear,
            panels: views.iter().filter_map(panel).collect(),
        };
        map.draw()
    };
    let columns = WALL_COLUMNS[usize::from(runs[0].has_free_stream())];
    Section {
        title: "Walls".into(),
        note: "Seen from −x, +y and +z, with y upward. Faces that turn their back are left out."
            .into(),
        figures: columns.iter().filter_map(map).collect(),
    }
}

/// G over c_x and c_y, through its peak in c_z. Each pixel takes the value of the nearest node.
pub fn distribution(runs: &[Run], file: &str) -> Vec<Figure> {
    let system = runs[0].units.system;
    let panel = |(run, table): (&Run, &Table)| {
        let [x, y, mass] = ["c_x", "c_y", "G"].map(|name| table.column(name));
        let (x, y, mass) = (x?, y?, mass?);
        let node = |row: usize| [x[row], y[row], table.column("c_z").map_or(0.0, |z| z[row])];
        if !(0..mass.len()).flat_map(node).all(f64::is_finite) {
            return None;
        }
        let peak = (0..mass.len()).max_by(|&a, &b| mass[a].total_cmp(&mass[b]))?;
        let filled = (0..mass.len()).filter(|&row| mass[row] > 1e-6 * mass[peak]);
        let [low, high] = bounds(filled.map(node));
        let window = [0, 1].map(|a| Scale::between(low[a], high[a]));
        let (nodes, size) = (Nearest::new((0..mass.len()).map(node)), size_of(window));
        // One look-up serves three pixels each way.
        let share = |pixel: usize, axis: usize| (pixel as f64 + 1.5) / size[axis] as f64;
        let level = node(peak)[2];
        let mut values = Vec::new();
        for row in (0..size[1]).step_by(3) {
            let c_y = window[1].value(1.0 - share(row, 1));
            let at = |column| [mass[nodes.to([window[0].value(share(column, 0)), c_y, level])]; 3];
            let line: Vec<f64> = (0..size[0]).step_by(3).flat_map(at).collect();
            values.extend(line[..size[0]].repeat(3.min(size[1] - row)));
        }
        let axis = |a: usize| PlotAxis::new(["c_x", "c_y"][a], Quantity::Speed, system, window[a]);
        Some(Panel {
            label: run.label.clone(),
            image: Image { size, values },
            axes: Some([0, 1].map(axis)),
            lines: Vec::new(),
        })
    };
    let tables = || runs.iter().filter_map(|run| Some((run, run.table(file)?)));
    let (title, components) = match tables().any(|(_, table)| table.column("c_z").is_some()) {
        true => ("Mass distribution, through its peak", 3),
        false => ("Mass distribution", 2),
    };
    let map = Map {
        name: format!("{}-G", file.trim_end_matches(".csv")),
        title: title.into(),
        legend: with_unit("G", Quantity::MassPerVelocity(components), system),
        colours: VIRIDIS,
        spread: Spread::Peaked(5),
        panels: tables().filter_map(panel).collect(),
    };
    Vec::from_iter(map.draw())
}
