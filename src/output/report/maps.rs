//! Which maps a run gets: of the fields in a plane, of the walls in 3-D, and of distribution functions.

use super::axis::{Axis, Scale, number, with_unit};
use super::charts::WALL_COLUMNS;
use super::map::{Map, Panel, Spread, size_of};
use super::raster::{Image, Raster};
use super::run::Run;
use super::slice::Slice;
use super::{Figure, Section, streamlines};
use crate::mesh::bounds;
use crate::output::fields::{AXES, FIELDS, Field};
use crate::output::nearest::Nearest;
use crate::output::table::Table;
use crate::output::units::Quantity;
use crate::output::vtkhdf::Snapshot;
use crate::vector::{self, Vector};
use colorous::{CIVIDIS, Gradient, INFERNO, PLASMA, VIRIDIS};

/// A field's name, its map's title, colours and spread, and the share of a vector's peak below which it has no lines.
type Shown = (&'static str, &'static str, Gradient, Spread, f64);

const SHOWN: [Shown; 9] = [
    (
        "velocity",
        "Speed and streamlines",
        VIRIDIS,
        Spread::Linear,
        1e-6,
    ),
    ("density", "Density", VIRIDIS, Spread::Positive, 0.0),
    ("pressure", "Pressure", VIRIDIS, Spread::Positive, 0.0),
    (
        "T_trans",
        "Translational temperature",
        INFERNO,
        Spread::Linear,
        0.0,
    ),
    (
        "T_rot",
        "Rotational temperature",
        INFERNO,
        Spread::Linear,
        0.0,
    ),
    ("mach", "Mach number", VIRIDIS, Spread::Linear, 0.0),
    (
        "q_trans",
        "Translational heat flux and its lines",
        PLASMA,
        Spread::Peaked(4),
        1e-4,
    ),
    (
        "q_rot",
        "Rotational heat flux and its lines",
        PLASMA,
        Spread::Peaked(4),
        1e-4,
    ),
    (
        "knudsen_local",
        "Local Knudsen number",
        CIVIDIS,
        Spread::Peaked(4),
        0.0,
    ),
];

/// The region that a run's maps show.
struct Region {
    low: Vector,
    high: Vector,
    /// The cuts of a 3-D mesh pass through it.
    focus: Vector,
    zoomed: bool,
}

impl Region {
    /// The whole mesh, or with `zoom` the surroundings of a body that is small in it.
    fn new(run: &Run, fields: &Snapshot, zoom: bool) -> Region {
        let [low, high] = bounds(fields.grid.points.iter().copied());
        let [near, far] = bounds(run.walls.iter().flat_map(|(wall, _)| &wall.points).copied());
        let extent = vector::sub(high, low);
        let size = vector::sub(far, near).into_iter().fold(0.0, f64::max);
        let is_body = size > 0.0 && 3.0 * size < extent.into_iter().fold(0.0, f64::max);
        let mut region = Region {
            low,
            high,
            focus: vector::scale(vector::add(low, high), 0.5),
            zoomed: false,
        };
        for axis in (0..run.dimensions.min(3)).filter(|_| is_body) {
            // A body that is cut by a plane of symmetry has its middle on that plane.
            let skin = 1e-7 * extent[axis];
            region.focus[axis] =
                match (near[axis] < low[axis] + skin, far[axis] > high[axis] - skin) {
                    (true, false) => low[axis] + skin,
                    (false, true) => high[axis] - skin,
                    _ => 0.5 * (near[axis] + far[axis]),
                };
            if zoom {
                let [before, behind] = if axis == 0 { [2.5, 3.5] } else { [2.5, 2.5] };
                region.low[axis] = low[axis].max(region.focus[axis] - before * size);
                region.high[axis] = high[axis].min(region.focus[axis] + behind * size);
            }
        }
        region.zoomed = region.low != low || region.high != high;
        region
    }
}

/// One run's fields, seen in one plane.
struct View<'a> {
    run: &'a Run,
    fields: &'a Snapshot,
    /// Across, up, and out of the plane.
    axes: [usize; 3],
    region: Region,
    window: [Scale; 2],
    slice: Slice<'a>,
    raster: Raster,
}

impl<'a> View<'a> {
    fn all(runs: &'a [Run], axes: [usize; 3], zoom: bool) -> Vec<View<'a>> {
        let view = |run: &'a Run| {
            let fields = run.fields.as_ref().filter(|_| axes[1] < run.dimensions)?;
            let region = Region::new(run, fields, zoom);
            let window =
                [0, 1].map(|a| Scale::around([region.low[axes[a]], region.high[axes[a]]], false));
            let slice = match run.dimensions {
                2 => Slice::flat(&fields.grid, |point| point, false),
                _ => Slice::cut(&fields.grid, axes, region.focus[axes[2]]),
            };
            let raster = Raster::new(&slice.vertices, &slice.triangles, window, size_of(window));
            Some(View {
                run,
                fields,
                axes,
                region,
                window,
                slice,
                raster,
            })
        };
        runs.iter().filter_map(view).collect()
    }

    fn paint(&self, field: &Field, value: impl Fn(&[f64]) -> f64) -> Image {
        self.raster.paint(
            &self
                .slice
                .values(|cell| value(field.of(&self.fields.cells[cell]))),
        )
    }

    fn panel(&self, field: &Field, weakest: f64) -> Panel {
        let image = self.paint(field, magnitude);
        let mut lines = Vec::new();
        if field.components.len() == 3 {
            let components = [0, 1].map(|a| self.paint(field, |vector| vector[self.axes[a]]));
            let stretch =
                [0, 1].map(|a| image.size[a] as f64 / (self.window[a].high - self.window[a].low));
            let peak = image
                .values
                .iter()
                .fold(0.0, |peak, &value| f64::max(peak, value));
            lines = streamlines::trace(&components, stretch, weakest * peak);
        }
        let axis = |a: usize| Axis {
            name: with_unit(AXES[self.axes[a]], Quantity::Length, self.run.units.system),
            scale: self.window[a],
        };
        Panel {
            label: self.run.label.clone(),
            image,
            axes: Some([0, 1].map(axis)),
            lines,
        }
    }

    /// Not if it is round-off, or the rotational temperature of a gas without one.
    fn has(&self, field: &Field) -> bool {
        let round_off = 1e-12 * self.run.units.factor(field.quantity);
        self.fields.cells.iter().any(|cell| match field.name {
            "T_rot" => cell.t_rot != cell.t_trans,
            _ => magnitude(field.of(cell)) > round_off,
        })
    }
}

fn magnitude(components: &[f64]) -> f64 {
    components.iter().map(|c| c * c).sum::<f64>().sqrt()
}

fn field_map(
    views: &[View],
    prefix: &str,
    &(name, title, colours, spread, weakest): &Shown,
) -> Option<Figure> {
    let field = FIELDS.iter().find(|field| field.name == name)?;
    let first = views.iter().find(|view| view.has(field))?;
    let symbol = if field.components.len() > 1 {
        format!("|{name}|")
    } else {
        name.to_owned()
    };
    let map = Map {
        name: format!("{prefix}-{name}"),
        title: title.to_owned(),
        legend: with_unit(&symbol, field.quantity, first.run.units.system),
        colours,
        spread,
        panels: views
            .iter()
            .map(|view| view.panel(field, weakest))
            .collect(),
    };
    Some(map.draw())
}

/// The x–y plane; in 3-D the x–z plane too; and the whole mesh, if those are zoomed in.
pub fn fields(runs: &[Run]) -> Vec<Section> {
    let mut sections = Vec::new();
    let mut zoomed = false;
    for (prefix, axes, zoom, shown) in [
        ("map", [0, 1, 2], true, &[0, 1, 2, 3, 4, 5, 6, 7, 8][..]),
        ("map-xz", [0, 2, 1], true, &[0, 1, 3]),
        ("map-whole", [0, 1, 2], false, &[0, 1, 3]),
    ] {
        let views = if zoom || zoomed {
            View::all(runs, axes, zoom)
        } else {
            Vec::new()
        };
        let Some(first) = views.first() else { continue };
        zoomed |= views.iter().any(|view| view.region.zoomed);
        let mut title = if zoom { "Fields" } else { "The whole mesh" }.to_owned();
        let mut notes = Vec::new();
        if first.run.dimensions == 3 {
            let thickness = first.region.high[axes[2]] - first.region.low[axes[2]];
            let level = (first.region.focus[axes[2]] / thickness * 1e4).round() * thickness / 1e4;
            let unit = Quantity::Length.symbol(first.run.units.system);
            title += &format!(" at {} = {} {unit}", AXES[axes[2]], number(level, 3));
            notes.push("Lines follow the components that lie in the plane.");
        }
        if first.region.zoomed {
            notes.push("Zoomed in on the body.");
        }
        if first.run.summary.get("time").is_some() {
            notes.push("At the end of the run.");
        }
        let figures = shown
            .iter()
            .filter_map(|&index| field_map(&views, prefix, &SHOWN[index]))
            .collect();
        sections.push(Section {
            title,
            note: notes.join(" "),
            figures,
        });
    }
    sections
}

/// The walls of 3-D runs from the gas's side, seen from upstream and above.
pub fn walls(runs: &[Run]) -> Section {
    let unit = |v: Vector| vector::scale(v, 1.0 / vector::norm(v));
    let eye = unit([-0.62, 0.45, 0.64]);
    let right = unit(vector::cross([0.0, 1.0, 0.0], eye));
    let project = |p| {
        [
            vector::dot(p, right),
            vector::dot(p, vector::cross(eye, right)),
            -vector::dot(p, eye),
        ]
    };
    let mut views = Vec::new();
    for run in runs
        .iter()
        .filter(|run| run.dimensions == 3 && !run.walls.is_empty())
    {
        let slices: Vec<Slice> = run
            .walls
            .iter()
            .map(|(grid, _)| Slice::flat(grid, project, true))
            .collect();
        let (mut vertices, mut triangles) = (Vec::new(), Vec::new());
        for slice in &slices {
            triangles.extend(
                slice
                    .triangles
                    .iter()
                    .map(|corners| corners.map(|c| c + vertices.len() as u32)),
            );
            vertices.extend_from_slice(&slice.vertices);
        }
        let [low, high] = bounds(vertices.iter().copied());
        let (middle, half) = (
            vector::scale(vector::add(low, high), 0.5),
            vector::scale(vector::sub(high, low), 0.55),
        );
        let reach = [0, 1].map(|a| half[a].max(half[1 - a] / 3.0));
        let window =
            [0, 1].map(|a| Scale::around([middle[a] - reach[a], middle[a] + reach[a]], false));
        views.push((
            run,
            slices,
            Raster::new(&vertices, &triangles, window, size_of(window)),
        ));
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
        let panels: Vec<Panel> = views.iter().filter_map(panel).collect();
        let legend = with_unit(name, quantity, runs[0].units.system);
        let map = Map {
            name: format!("walls-{name}"),
            title: title.into(),
            legend,
            colours: VIRIDIS,
            spread: Spread::Linear,
            panels,
        };
        (!map.panels.is_empty()).then(|| map.draw())
    };
    Section {
        title: "Walls".into(),
        note: "Seen from −x, +y and +z, with y upward. Faces that turn their back are left out."
            .into(),
        figures: WALL_COLUMNS[usize::from(runs[0].has_free_stream())]
            .iter()
            .filter_map(map)
            .collect(),
    }
}

/// G over c_x and c_y, through its peak in c_z. Each pixel takes the value of the nearest node.
pub fn distribution(runs: &[Run], file: &str) -> Vec<Figure> {
    let system = runs[0].units.system;
    let panel = |run: &Run, table: &Table| {
        let (x, y, mass) = (
            table.column("c_x")?,
            table.column("c_y")?,
            table.column("G")?,
        );
        let node = |row: usize| [x[row], y[row], table.column("c_z").map_or(0.0, |z| z[row])];
        if !(0..mass.len()).flat_map(node).all(f64::is_finite) {
            return None;
        }
        let peak = (0..mass.len()).max_by(|&a, &b| mass[a].total_cmp(&mass[b]))?;
        let [low, high] = bounds(
            (0..mass.len())
                .filter(|&row| mass[row] > 1e-6 * mass[peak])
                .map(node),
        );
        let window = [0, 1].map(|a| Scale::around([low[a], high[a]], false));
        let (nodes, size) = (Nearest::new((0..mass.len()).map(node)), size_of(window));
        // One look-up serves three pixels each way.
        let share = |pixel: usize, axis: usize| (pixel as f64 + 1.5) / size[axis] as f64;
        let level = node(peak)[2];
        let mut values = Vec::new();
        for row in (0..size[1]).step_by(3) {
            let at = |column| {
                [
                    window[0].value(share(column, 0)),
                    window[1].value(1.0 - share(row, 1)),
                    level,
                ]
            };
            let line = (0..size[0])
                .step_by(3)
                .flat_map(|column| [mass[nodes.to(at(column))]; 3]);
            values.extend(
                line.take(size[0])
                    .collect::<Vec<_>>()
                    .repeat(3.min(size[1] - row)),
            );
        }
        let axis = |a: usize| Axis {
            name: with_unit(["c_x", "c_y"][a], Quantity::Speed, system),
            scale: window[a],
        };
        Some(Panel {
            label: run.label.clone(),
            image: Image { size, values },
            axes: Some([0, 1].map(axis)),
            lines: Vec::new(),
        })
    };
    let solid = runs
        .iter()
        .filter_map(|run| run.table(file))
        .any(|table| table.column("c_z").is_some());
    let map = Map {
        name: format!("{}-G", file.trim_end_matches(".csv")),
        title: if solid {
            "Mass distribution, through its peak"
        } else {
            "Mass distribution"
        }
        .into(),
        legend: with_unit(
            "G",
            Quantity::MassPerVelocity(if solid { 3 } else { 2 }),
            system,
        ),
        colours: VIRIDIS,
        spread: Spread::Peaked(5),
        panels: runs
            .iter()
            .filter_map(|run| panel(run, run.table(file)?))
            .collect(),
    };
    (!map.panels.is_empty())
        .then(|| map.draw())
        .into_iter()
        .collect()
}
