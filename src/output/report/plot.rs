//! Curves and markers on a pair of axes.

use super::axis::{PlotAxis, Scale, draw_axes};
use super::svg::{CHARACTER_WIDTH, Rectangle, Stroke, Svg, polyline, shorten};
use maud::Markup;
use std::collections::HashSet;

const WIDTH: f64 = 480.0;
const AREA: Rectangle = Rectangle {
    left: 78.0,
    top: 30.0,
    width: 382.0,
    height: 250.0,
};
const LEGEND_ROW: f64 = 17.0;

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [&str; 7] = [
    "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#7f3c8d",
];
pub const DASHES: [&str; 4] = ["none", "7 4", "2 3", "8 3 2 3"];
/// Paths about the pen's place: a circle, a square, two triangles and a diamond.
const MARKERS: [&str; 5] = [
    "m-2.8 0a2.8 2.8 0 1 0 5.6 0a2.8 2.8 0 1 0-5.6 0",
    "m-2.5-2.5h5v5h-5z",
    "m0-3.4l3.2 5.6h-6.4z",
    "m0 3.4l3.2-5.6h-6.4z",
    "m0-3.4l3.4 3.4l-3.4 3.4l-3.4-3.4z",
];

pub fn colour(index: usize) -> &'static str {
    COLOURS[index % COLOURS.len()]
}

#[derive(Clone, Copy, PartialEq)]
pub enum Style {
    /// With the number of a dash pattern.
    Line(usize),
    /// For our own points where they have no order.
    Dots,
    /// With the number of a shape.
    Markers(usize),
}

#[derive(Clone, Copy)]
pub struct Pen {
    pub colour: &'static str,
    pub style: Style,
}

pub struct Curve<'a> {
    pub pen: Pen,
    pub x: &'a [f64],
    pub y: &'a [f64],
    pub errors: Option<&'a [f64]>,
}

pub struct Plot<'a> {
    pub title: String,
    pub x: PlotAxis,
    pub y_name: String,
    pub logarithmic: bool,
    /// Heights that must be in view too.
    pub also_shown: &'a [f64],
    pub series: Vec<Curve<'a>>,
    pub legend: Vec<(&'a str, Pen)>,
}

impl Plot<'_> {
    pub fn draw(&self) -> Markup {
        let in_view =
            |(x, _): &(&f64, &f64)| (-1e-6..=1.0 + 1e-6).contains(&self.x.scale.share(**x));
        let points = self
            .series
            .iter()
            .flat_map(|series| series.x.iter().zip(series.y));
        let heights = points
            .filter(in_view)
            .map(|(_, &y)| y)
            .chain(self.also_shown.iter().copied());
        let scale = Scale::around(heights, self.logarithmic).padded(0.05);
        let mut svg = Svg::default();
        svg.heading([AREA.left, 19.0], &shorten(&self.title, 56));
        draw_axes(
            &mut svg,
            AREA,
            [&self.x, &PlotAxis::plain(&self.y_name, scale)],
            true,
        );
        // Data go under our own curves, which they would hide.
        let mut layers: Vec<&Curve> = self.series.iter().collect();
        layers.sort_by_key(|curve| !matches!(curve.pen.style, Style::Markers(_)));
        svg.clipped(AREA, |svg| {
            (layers.iter()).for_each(|curve| curve.draw(svg, [self.x.scale, scale]))
        });
        svg.outline(AREA);
        let height = self.draw_legend(&mut svg);
        svg.finish(&self.title, WIDTH, height)
    }

    /// Returns where the figure ends.
    fn draw_legend(&self, svg: &mut Svg) -> f64 {
        let [mut x, mut y] = [AREA.left, AREA.bottom() + 54.0];
        for (label, pen) in &self.legend {
            let label = shorten(label, 56);
            let width = 40.0 + CHARACTER_WIDTH * label.chars().count() as f64;
            if x > AREA.left && x + width > WIDTH {
                [x, y] = [AREA.left, y + LEGEND_ROW];
            }
            match pen.style {
                Style::Line(_) => pen.stroke(svg, &[[x, y], [x + 22.0, y]]),
                _ => pen.stroke(svg, &[[x + 11.0, y]]),
            }
            svg.text([x + 27.0, y + 4.0], "start", &label);
            x += width;
        }
        y + 14.0
    }
}

impl Curve<'_> {
    fn draw(&self, svg: &mut Svg, [x, y]: [Scale; 2]) {
        let place = |a, b| [x.share(a) * AREA.width, (1.0 - y.share(b)) * AREA.height];
        let rows = (0..self.x.len()).map(|row| (row, place(self.x[row], self.y[row])));
        let mut rows: Vec<_> = rows
            .filter(|(_, at)| at.iter().all(|v| v.abs() < 1e6))
            .collect();
        if !matches!(self.pen.style, Style::Line(_)) {
            let spacing = if self.pen.style == Style::Dots {
                2.0
            } else {
                7.0
            };
            let mut taken = HashSet::new();
            rows.retain(|(_, at)| {
                (-5.0..AREA.width + 5.0).contains(&at[0])
                    && taken.insert(at.map(|v| (v / spacing) as i64))
            });
        }
        if let Some(errors) = self.errors {
            let bar = |&(row, _): &(usize, _)| {
                [-1.0, 1.0].map(|side| place(self.x[row], self.y[row] + side * errors[row]))
            };
            let bars = rows
                .iter()
                .map(bar)
                .filter(|ends| ends.iter().all(|at| at[1].is_finite()));
            svg.stroke(
                &bars.map(polyline).collect::<String>(),
                self.pen.colour,
                Stroke::wide(0.8),
            );
        }
        self.pen
            .stroke(svg, &rows.into_iter().map(|(_, at)| at).collect::<Vec<_>>());
    }
}

impl Pen {
    fn stroke(&self, svg: &mut Svg, points: &[[f64; 2]]) {
        let each = |shape| String::from_iter(points.iter().map(|&at| polyline([at]) + shape));
        let mut stroke = Stroke::default();
        let path = match self.style {
            Style::Line(dash) if points.len() > 1 => {
                (stroke.width, stroke.join) = (Some(1.8), Some("round"));
                stroke.dashes = Some(DASHES[dash % DASHES.len()]);
                polyline(thinned(points))
            }
            Style::Markers(shape) => {
                stroke.opacity = Some(0.8);
                each(MARKERS[shape % MARKERS.len()])
            }
            _ => {
                (stroke.width, stroke.cap) = (Some(3.5), Some("round"));
                each("h0")
            }
        };
        svg.stroke(&path, self.colour, stroke);
    }
}

/// Of the points that follow each other within half a pixel's width, only the ends and the extremes.
fn thinned(points: &[[f64; 2]]) -> Vec<[f64; 2]> {
    let column = |at: &[f64; 2]| (2.0 * at[0].clamp(-20.0, AREA.width + 20.0)).floor();
    let mut kept = Vec::new();
    for run in points.chunk_by(|a, b| column(a) == column(b)) {
        let by_height = |&a: &usize, &b: &usize| run[a][1].total_cmp(&run[b][1]);
        let (lowest, highest) = (
            (0..run.len()).min_by(by_height),
            (0..run.len()).max_by(by_height),
        );
        let mut rows = vec![0, run.len() - 1];
        rows.extend(lowest.into_iter().chain(highest));
        rows.sort_unstable();
        rows.dedup();
        kept.extend(rows.into_iter().map(|row| run[row]));
    }
    kept
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_long_curve_is_thinned_but_keeps_its_spike() {
        let height = |i| if i == 54_321 { 200.0 } else { f64::from(i % 7) };
        let points: Vec<_> = (0..100_000)
            .map(|i| [f64::from(i) * 0.003, height(i)])
            .collect();
        let kept = thinned(&points);
        assert!(kept.len() < 2500 && kept.contains(&points[54_321]));
    }
}
