//! Scales, their ticks, and the frame that they make around a plot.

use super::svg::{CHARACTER_WIDTH, FAINT, FRAME, Rectangle, Stroke, Svg, polyline, shorten};
use crate::output::headlines::rounded;
use crate::output::units::{Quantity, UnitSystem};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Scale {
    pub low: f64,
    pub high: f64,
    pub logarithmic: bool,
}

impl Scale {
    /// The range of the values that such a scale can show, widened if they are all but equal.
    pub fn around(values: impl IntoIterator<Item = f64>, logarithmic: bool) -> Scale {
        let (mut low, mut high) = (f64::INFINITY, f64::NEG_INFINITY);
        let can_show = |&v: &f64| v.abs() < 1e300 && (!logarithmic || v > 1e-300);
        for value in values.into_iter().filter(can_show) {
            (low, high) = (low.min(value), high.max(value));
        }
        if low > high {
            (low, high) = (1.0, 1.0);
        }
        if high - low <= 1e-9 * high.abs() + 1e-300 {
            let size = high.abs();
            let margin = if size > 1e-300 { 0.05 * size } else { 1.0 };
            (low, high) = (low - margin, high + margin);
        }
        Scale {
            low,
            high,
            logarithmic,
        }
    }

    pub fn between(low: f64, high: f64) -> Scale {
        Scale::around([low, high], false)
    }

    /// Wider at each end by a share of its length.
    pub fn padded(self, share: f64) -> Scale {
        Scale {
            low: self.value(-share),
            high: self.value(1.0 + share),
            ..self
        }
    }

    /// 0 at the low end and 1 at the high end.
    pub fn share(&self, value: f64) -> f64 {
        if self.logarithmic {
            (value.ln() - self.low.ln()) / (self.high.ln() - self.low.ln())
        } else {
            (value - self.low) / (self.high - self.low)
        }
    }

    pub fn value(&self, share: f64) -> f64 {
        if self.logarithmic {
            (self.low.ln() + share * (self.high.ln() - self.low.ln())).exp()
        } else {
            self.low + share * (self.high - self.low)
        }
    }

    /// About `wanted` round values, each with its share of the scale and its label.
    pub fn ticks(&self, wanted: f64) -> Vec<(f64, String)> {
        let mut tries = (0..6).map(|more| self.round_values(wanted + f64::from(more)));
        tries
            .find(|ticks| ticks.len() >= 3)
            .unwrap_or_else(|| self.round_values(wanted))
    }

    fn round_values(&self, wanted: f64) -> Vec<(f64, String)> {
        let decades = self.high.log10() - self.low.log10();
        let mut ticks: Vec<(f64, String)> = if self.logarithmic && decades > 1.0 {
            let stride = (decades / wanted).ceil() as i32;
            let leads = &[1.0, 2.0, 5.0][..if decades < 2.5 { 3 } else { 1 }];
            (self.low.log10().floor() as i32..=self.high.log10().ceil() as i32)
                .filter(|power| power % stride == 0)
                .flat_map(|power| leads.iter().map(move |lead| lead * 10f64.powi(power)))
                .map(|value| (self.share(value), number(value, 1)))
                .collect()
        } else {
            let rough = (self.high - self.low) / wanted;
            let decade = 10f64.powf(rough.log10().floor());
            let lead = [1.0, 2.0, 5.0]
                .into_iter()
                .find(|lead| 1.3 * lead * decade >= rough);
            let step = decade * lead.unwrap_or(10.0);
            let largest = self.low.abs().max(self.high.abs());
            let first = (self.low / step).floor();
            (0..30)
                .map(|count| (first + f64::from(count)) * step)
                .map(|value| (self.share(value), tick_label(value, step, largest)))
                .collect()
        };
        ticks.retain(|(share, _)| (-1e-6..=1.0 + 1e-6).contains(share));
        ticks
    }
}

fn tick_label(value: f64, step: f64, largest: f64) -> String {
    let last_place = (1.001 * step).log10().floor();
    let text = if value == 0.0 {
        "0".to_owned()
    } else if (2e-3..1e5).contains(&largest) {
        format!("{value:.*}", (-last_place).max(0.0) as usize)
    } else {
        let first_place = (1.001 * value.abs()).log10().floor();
        format!("{value:.*e}", (first_place - last_place).max(0.0) as usize)
    };
    text.replace('-', "−")
}

/// A number to so many significant digits, without needless zeros.
pub fn number(value: f64, digits: usize) -> String {
    rounded(value, digits).replace('-', "−")
}

/// The name of an axis, with its unit.
pub fn with_unit(name: &str, quantity: Quantity, system: UnitSystem) -> String {
    match quantity.symbol(system) {
        "" => name.to_owned(),
        unit => format!("{name} ({unit})"),
    }
}

pub struct PlotAxis {
    pub name: String,
    pub scale: Scale,
    /// If there are any, they stand at 0, 1, 2 and so on, in place of numbers.
    pub words: Vec<String>,
}

impl PlotAxis {
    pub fn new(name: &str, quantity: Quantity, system: UnitSystem, scale: Scale) -> PlotAxis {
        let name = with_unit(name, quantity, system);
        PlotAxis {
            name,
            scale,
            words: Vec::new(),
        }
    }

    pub fn plain(name: &str, scale: Scale) -> PlotAxis {
        PlotAxis::new(name, Quantity::Number, UnitSystem::Si, scale)
    }

    /// For an axis of this length.
    fn ticks_across(&self, width: f64) -> Vec<(f64, String)> {
        if self.words.is_empty() {
            let room = (label_width(&self.scale.ticks(6.0)) + 30.0).max(62.0);
            return self.scale.ticks((width / room).max(2.0));
        }
        let letters = (width / self.words.len() as f64 / CHARACTER_WIDTH) as usize;
        let tick = |(word, place): (&String, u32)| {
            (
                self.scale.share(place.into()),
                shorten(word, letters.max(2)),
            )
        };
        self.words.iter().zip(0..).map(tick).collect()
    }
}

pub fn label_width(ticks: &[(f64, String)]) -> f64 {
    let longest = ticks.iter().map(|(_, label)| label.chars().count()).max();
    CHARACTER_WIDTH * longest.unwrap_or(0) as f64
}

/// Draws ticks, labels and names outside `area`, and with `grid` faint lines across it.
pub fn draw_axes(svg: &mut Svg, area: Rectangle, [x, y]: [&PlotAxis; 2], grid: bool) {
    let (mut marks, mut lines) = (String::new(), String::new());
    for (share, label) in x.ticks_across(area.width) {
        let at = area.left + share * area.width;
        marks += &polyline([[at, area.bottom()], [at, area.bottom() + 4.0]]);
        lines += &polyline([[at, area.top], [at, area.bottom()]]);
        svg.text([at, area.bottom() + 17.0], "middle", &label);
    }
    let ticks = y.scale.ticks((area.height / 45.0).max(2.0));
    for (share, label) in &ticks {
        let at = area.bottom() - share * area.height;
        marks += &polyline([[area.left - 4.0, at], [area.left, at]]);
        lines += &polyline([[area.left, at], [area.right(), at]]);
        svg.text([area.left - 7.0, at + 4.0], "end", label);
    }
    if grid {
        svg.stroke(&lines, FAINT, Stroke::default());
    }
    svg.stroke(&marks, FRAME, Stroke::default());
    let below = [area.left + 0.5 * area.width, area.bottom() + 35.0];
    svg.text(below, "middle", &x.name);
    let beside = (area.left - label_width(&ticks) - 16.0).max(11.0);
    svg.upright_text([beside, area.top + 0.5 * area.height], &y.name);
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    fn labels(values: [f64; 2], logarithmic: bool) -> Vec<String> {
        let ticks = Scale::around(values, logarithmic).ticks(5.0);
        ticks.into_iter().map(|(_, label)| label).collect()
    }

    #[test]
    fn ticks_are_round_numbers() {
        assert_eq!(
            labels([-0.25, 0.65], false),
            ["−0.2", "0", "0.2", "0.4", "0.6"]
        );
        assert_eq!(
            labels([0.0, 2e-6], false),
            ["0", "5e−7", "1.0e−6", "1.5e−6", "2.0e−6"]
        );
        assert_eq!(
            labels([1e-4, 2.0], true),
            ["1e−4", "0.001", "0.01", "0.1", "1"]
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn any_values_get_distinct_labels(low: f64, spread in -18.0..30.0f64, logarithmic: bool) {
            let mut labels = labels([low, low + low.abs() * 10f64.powf(spread)], logarithmic);
            let count = labels.len();
            labels.dedup();
            prop_assert!(labels.len() == count && (2..=12).contains(&count), "{labels:?}");
        }
    }
}
