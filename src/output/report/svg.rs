//! The few SVG elements that the figures are made of.

use std::fmt::{Arguments, Write};

pub const INK: &str = "#1f2933";
pub const FAINT: &str = "#e4e7eb";
pub const FRAME: &str = "#7b8794";
/// About the mean width of a character, for laying out text without measuring it.
pub const CHARACTER_WIDTH: f64 = 6.6;

/// Text that stays text in HTML and XML.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for c in text.chars() {
        match c {
            '&' => escaped.push_str("&amp;"),
            '<' => escaped.push_str("&lt;"),
            '>' => escaped.push_str("&gt;"),
            '"' => escaped.push_str("&quot;"),
            '\n' | '\t' => escaped.push(c),
            _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => escaped.push('\u{fffd}'),
            _ => escaped.push(c),
        }
    }
    escaped
}

/// At most `length` characters of a name.
pub fn shorten(text: &str, length: usize) -> String {
    if text.chars().count() <= length {
        return text.to_owned();
    }
    text.chars().take(length - 1).chain(['…']).collect()
}

#[derive(Clone, Copy)]
pub struct Rectangle {
    pub left: f64,
    pub top: f64,
    pub width: f64,
    pub height: f64,
}

impl Rectangle {
    pub fn right(&self) -> f64 {
        self.left + self.width
    }

    pub fn bottom(&self) -> f64 {
        self.top + self.height
    }

    pub fn attributes(&self) -> String {
        let Rectangle {
            left,
            top,
            width,
            height,
        } = self;
        format!(r#"x="{left:.1}" y="{top:.1}" width="{width:.1}" height="{height:.1}""#)
    }
}

#[derive(Default)]
pub struct Svg(String);

impl Svg {
    /// For `write!`, which cannot fail on a string.
    pub fn write_fmt(&mut self, markup: Arguments) {
        let _ = self.0.write_fmt(markup);
    }

    /// `anchor` is `start`, `middle` or `end`.
    pub fn text(&mut self, [x, y]: [f64; 2], anchor: &str, text: &str) {
        write!(
            self,
            r#"<text x="{x:.1}" y="{y:.1}" text-anchor="{anchor}">{}</text>"#,
            escape(text)
        );
    }

    /// Centred on the place, reading upward.
    pub fn upright_text(&mut self, [x, y]: [f64; 2], text: &str) {
        write!(
            self,
            r#"<g transform="translate({x:.1} {y:.1}) rotate(-90)">"#
        );
        self.text([0.0, 0.0], "middle", text);
        write!(self, "</g>");
    }

    pub fn heading(&mut self, place: [f64; 2], text: &str) {
        write!(self, r#"<g font-weight="600" font-size="13">"#);
        self.text(place, "start", text);
        write!(self, "</g>");
    }

    /// `style` holds further attributes.
    pub fn stroke(&mut self, path: &str, colour: &str, style: &str) {
        if !path.is_empty() {
            write!(
                self,
                r#"<path d="{path}" fill="none" stroke="{colour}" {style}/>"#
            );
        }
    }

    pub fn outline(&mut self, area: Rectangle) {
        write!(
            self,
            r#"<rect {} fill="none" stroke="{FRAME}"/>"#,
            area.attributes()
        );
    }

    /// Draws with the origin at the corner of `area`, and nothing outside it.
    pub fn clipped(&mut self, area: Rectangle, draw: impl FnOnce(&mut Svg)) {
        write!(self, "<svg {}>", area.attributes());
        draw(self);
        write!(self, "</svg>");
    }

    pub fn finish(self, title: &str, width: f64, height: f64) -> String {
        format!(
            r#"<svg xmlns="http://www.w3.org/2000/svg" role="img" width="{width:.0}" height="{height:.0}" viewBox="0 0 {width:.0} {height:.0}" font-family="Helvetica, Arial, sans-serif" font-size="12" fill="{INK}"><title>{}</title><rect width="100%" height="100%" fill="white"/>{}</svg>"#,
            escape(title),
            self.0
        )
    }
}

/// The path data of a line through the points.
pub fn polyline(points: impl IntoIterator<Item = [f64; 2]>) -> String {
    let mut path = String::new();
    for [x, y] in points {
        let command = if path.is_empty() { 'M' } else { ' ' };
        let _ = write!(path, "{command}{x:.1} {y:.1}");
    }
    path
}
