//! The plots of one table: the curves of all the runs, and the users' data.

use super::axis::{PlotAxis, Scale, with_unit};
use super::panels::{SPECIES_SUBJECTS, Subject, Subplot, field_panels};
use super::plot::{Curve, DASHES, Pen, Plot, Style, colour};
use super::run::{Data, Run};
use super::svg::{Figure, INK};
use crate::output::compare::{extent, peak};
use crate::output::fields::{AXES, MOLE_FRACTION};
use crate::output::files::PROFILE;
use crate::output::table::Table;
use crate::output::units::Quantity;

/// One file of all the runs that have it.
pub struct Chart<'a> {
    file: &'a str,
    runs: &'a [Run],
    /// With the number of each one's run.
    tables: Vec<(usize, &'a Table)>,
    data: Vec<&'a Data>,
}

impl<'a> Chart<'a> {
    pub fn new(runs: &'a [Run], file: &'a str) -> Chart<'a> {
        let numbered = runs.iter().enumerate();
        let tables = numbered.filter_map(|(number, run)| Some((number, run.table(file)?)));
        let mut data: Vec<&Data> = Vec::new();
        let comparisons = runs.iter().flat_map(|run| &run.comparisons);
        for new in comparisons.filter(|data| data.table == file) {
            let same =
                |old: &&Data| old.label == new.label && old.values.to_csv() == new.values.to_csv();
            if !data.iter().any(same) {
                data.push(new);
            }
        }
        Chart {
            file,
            runs,
            tables: tables.collect(),
            data,
        }
    }

    fn values(&self, column: &str) -> impl Iterator<Item = f64> {
        let of_table = move |&(_, table): &(usize, &'a Table)| table.column(column);
        self.tables.iter().filter_map(of_table).flatten().copied()
    }

    pub fn has(&self, column: &str) -> bool {
        self.values(column).next().is_some()
    }

    /// The abscissa of the users' data, or else the coordinate that changes most.
    pub fn place(&self) -> &'a str {
        let extent = |axis: &str| extent(self.values(axis));
        let longer = |best, axis| match extent(axis) > 1.01 * extent(best) {
            true => axis,
            false => best,
        };
        match self.data.first() {
            Some(data) => &data.deviations.abscissa,
            None if self.has("angle") => "angle",
            None => AXES.into_iter().fold("x", longer),
        }
    }

    fn axis(&self, column: &str) -> PlotAxis {
        let (name, quantity) = match column {
            "x" | "y" | "z" => (column, Quantity::Length),
            "time" => ("Time", Quantity::Time),
            "iteration" => ("Iteration", Quantity::Number),
            "angle" => (
                "Angle from the stagnation point (degrees)",
                Quantity::Number,
            ),
            "c_x" => ("Molecular velocity c_x", Quantity::Speed),
            _ => (column, Quantity::Number),
        };
        let mut scale = match column {
            "angle" => Scale::between(0.0, 180.0),
            _ => Scale::around(self.values(column), false),
        };
        if self.file == PROFILE
            && column == "x"
            && let Some(active) = self.active_range()
        {
            let wide = active.padded(0.2);
            scale = Scale::between(wide.low.max(scale.low), wide.high.min(scale.high));
        }
        PlotAxis::new(name, quantity, self.runs[0].units.system, scale)
    }

    /// Where a profile differs from its ends, so that a shock in a long domain fills its plot.
    fn active_range(&self) -> Option<Scale> {
        let mut ends = Vec::new();
        for (_, table) in &self.tables {
            let x = table.column("x")?;
            let watched = ["density", "velocity_y", "T_trans", "T_rot", "T_vib"];
            for values in watched.into_iter().filter_map(|name| table.column(name)) {
                let range = Scale::around(values.iter().copied(), false);
                let least = (2e-3 * (range.high - range.low)).max(1e-12);
                let differs = |row: usize, end: usize| (values[row] - values[end]).abs() > least;
                let first = (0..x.len()).find(|&row| differs(row, 0));
                let last = (0..x.len()).rfind(|&row| differs(row, x.len() - 1));
                ends.extend(first.into_iter().chain(last).map(|row| x[row]));
            }
        }
        (!ends.is_empty()).then(|| Scale::around(ends, false))
    }

    fn columns<'p>(&self, panel: &'p Subplot, logarithmic: bool) -> Vec<&'p str> {
        let largest = peak(panel.usual.iter().flat_map(|column| self.values(column)));
        let round_off = 1e-11 * self.runs[0].units.factor(panel.subject.2);
        let negligible = (2e-3 * largest).max(round_off);
        let floor = if logarithmic { 0.0 } else { negligible };
        let monatomic =
            |column: &str| column == "T_rot" && self.values("T_rot").eq(self.values("T_trans"));
        let compared = |column: &&str| {
            let has_it = |data: &&Data| data.deviations.largest_difference.contains_key(*column);
            self.data.iter().any(has_it)
        };
        let shows = |c: &&str| compared(c) || peak(self.values(c)) > floor && !monatomic(c);
        let usual = panel.usual.iter().map(String::as_str).filter(shows);
        let others = panel.others.iter().map(String::as_str).filter(compared);
        usual.chain(others).collect()
    }

    /// Colours tell the columns apart and dashes the runs; with one column, or many runs, it is the other way round.
    pub fn figure(&self, panel: &Subplot, abscissa: &str, logarithmic: bool) -> Option<Figure> {
        let columns = self.columns(panel, logarithmic);
        let by_run = columns.len() == 1 || self.runs.len() > DASHES.len();
        let scattered = self.file.starts_with("surface-") && self.runs[0].dimensions == 3;
        let several = self.runs.len() > 1;
        let pen = |in_ink: bool, hue, style| Pen {
            colour: if in_ink { INK } else { colour(hue) },
            style: match style {
                Style::Line(_) if scattered => Style::Dots,
                style => style,
            },
        };
        let ours = |in_ink, run, column| match (by_run, columns.len()) {
            (true, 1) => pen(in_ink, run, Style::Line(run)),
            (true, _) => pen(in_ink, run, Style::Line(column)),
            (false, _) => pen(in_ink, column, Style::Line(run)),
        };
        let curve = |table: &'a Table, column: &str, pen| {
            let errors = table.column(&format!("{column}_err"));
            Some(Curve {
                pen,
                x: table.column(abscissa)?,
                y: table.column(column)?,
                errors,
            })
        };
        let (mut series, mut legend) = (Vec::new(), Vec::new());
        for (index, &column) in columns.iter().enumerate() {
            for &(run, table) in &self.tables {
                series.extend(curve(table, column, ours(false, run, index)));
            }
            for (number, data) in self.data.iter().enumerate() {
                let pen = pen(by_run, index, Style::Markers(number));
                series.extend(curve(&data.values, column, pen));
            }
            if columns.len() > 1 || !several {
                legend.push((column, ours(by_run && several, 0, index)));
            }
        }
        for &(run, _) in self.tables.iter().filter(|_| several) {
            legend.push((&self.runs[run].label, ours(!by_run, run, 0)));
        }
        for (number, data) in self.data.iter().enumerate() {
            if (columns.iter()).any(|column| data.values.column(column).is_some()) {
                legend.push((&data.label, pen(true, 0, Style::Markers(number))));
            }
        }
        let (key, title, quantity) = panel.subject;
        // Where the legend names only the runs, the axis names the column.
        let y_name = match columns[..] {
            [column] if several && column != key => column,
            _ => title,
        };
        let plot = Plot {
            title: title.to_owned(),
            x: self.axis(abscissa),
            y_name: with_unit(y_name, quantity, self.runs[0].units.system),
            logarithmic,
            also_shown: &[],
            series,
            legend,
        };
        (!plot.series.is_empty()).then(|| Figure {
            name: format!("{}-{}", self.file.trim_end_matches(".csv"), key),
            svg: plot.draw(),
            wide: false,
        })
    }

    pub fn figures(&self, panels: &[Subplot], abscissa: &str) -> Vec<Figure> {
        let figure = |panel| self.figure(panel, abscissa, false);
        panels.iter().filter_map(figure).collect()
    }

    /// Those of the whole gas's fields, and then of the species'.
    pub fn field_figures(&self, homogeneous: bool, abscissa: &str) -> Vec<Figure> {
        let of_gas = field_panels(homogeneous);
        let mut figures = self.figures(&of_gas, abscissa);
        let drawn = Vec::from_iter(of_gas.iter().flat_map(|p| p.usual.iter().chain(&p.others)));
        for (start, subject) in SPECIES_SUBJECTS {
            let mut panel = self.starting(&[start], subject);
            panel.usual.retain(|column| !drawn.contains(&column));
            // A trace species would be lost on a linear scale.
            let is_trace = |column: &String| peak(self.values(column)) < 0.01;
            let logarithmic = start == MOLE_FRACTION && panel.usual.iter().any(is_trace);
            figures.extend(self.figure(&panel, abscissa, logarithmic));
        }
        figures
    }

    /// A panel of the columns whose names start in one of these ways.
    pub fn starting(&self, starts: &[&str], subject: Subject) -> Subplot {
        let mut usual = Vec::new();
        for name in self.tables.iter().flat_map(|(_, table)| &table.names) {
            if starts.iter().any(|start| name.starts_with(start)) && !usual.contains(name) {
                usual.push(name.clone());
            }
        }
        Subplot {
            subject,
            usual,
            others: Vec::new(),
        }
    }
}
