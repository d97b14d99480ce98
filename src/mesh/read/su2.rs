//! SU2's text format, for one zone.

use super::listing::{Listing, NUMBERS, POINTS, TRUNCATED, admit};
use crate::mesh::shape::Shape;
use crate::text;
use std::io::BufRead;
use std::str::FromStr;

const HIGHER_ORDER: &str = "it has cells of second or higher order, which are not read from an SU2 file; in Gmsh, save \
     it as .msh, or set Mesh.ElementOrder = 1 and mesh again";

const HALO_MARKER: &str = "the mesh has the SEND_RECEIVE markers and halo cells that old versions of SU2 add for \
     periodic boundaries (SU2_PBC) or for a partition; use the mesh from before that step, and join its periodic \
     boundaries with kind = \"periodic\"";

struct Su2Reader<'a> {
    source: &'a mut dyn BufRead,
    is_at_end: bool,
    line: usize,
    dimensions: usize,
    listing: Listing,
    /// The highest that a cell has.
    highest_node: u64,
}

pub fn parse(
    source: &mut dyn BufRead,
    listing: Listing,
    memory_limit: u64,
) -> Result<Listing, String> {
    let mut reader = Su2Reader {
        source,
        is_at_end: false,
        line: 0,
        dimensions: 0,
        listing,
        highest_node: 0,
    };
    let (mut markers, mut named, mut listed) = (None, 0, 0);
    // Other sections, such as deformation boxes, have rows of their own.
    let mut in_other_section = false;
    while let Some(line) = reader.next_line() {
        let Some((keyword, value)) = line.split_once('=') else {
            if in_other_section {
                continue;
            }
            return Err(reader.damaged("there are more rows than the count above says"));
        };
        let count = |things| {
            let count = reader.number(value.split_whitespace().next())?;
            admit(count, things, memory_limit).map(|()| count)
        };
        in_other_section = false;
        match keyword.trim() {
            "NZONE" if count("zones")? > 1 => {
                return Err("it has several zones; save the gas alone, as one zone".into());
            }
            "NDIME" => match count("dimensions")? {
                dimensions @ 1..=3 if reader.dimensions == 0 => {
                    reader.dimensions = dimensions as usize
                }
                _ => return Err(reader.damaged("NDIME must stand once, and be 1, 2 or 3")),
            },
            "NELEM" | "NPOIN" | "MARKER_TAG" | "MARKER_ELEMS" if reader.dimensions == 0 => {
                return Err(reader.damaged("NDIME must come first"));
            }
            "NELEM" => (0..count("elements")?).try_for_each(|_| reader.element(0))?,
            "NPOIN" => (0..count("nodes")?).try_for_each(|_| reader.point())?,
            "NMARK" => markers = Some(count("markers")?),
            "MARKER_TAG" => {
                named += 1;
                let name = value.trim().trim_matches('"').to_owned();
                if name == "SEND_RECEIVE" {
                    return Err(format!("line {}: {HALO_MARKER}", reader.line));
                }
                (reader.listing.names).insert((reader.dimensions - 1, named), name);
            }
            "MARKER_ELEMS" => {
                listed += 1;
                (0..count("elements")?).try_for_each(|_| reader.element(listed))?;
            }
            _ => in_other_section = true,
        }
    }
    if markers.is_some_and(|markers| listed < markers) || reader.listing.counts[POINTS] == 0 {
        return Err(TRUNCATED.into());
    }
    // SU2 counts points by their place. Their labels matter only where that cannot be meant.
    let mut listing = reader.listing;
    let count = listing.counts[POINTS];
    listing.is_numbered_by_place =
        reader.highest_node < count as u64 || listing.counts[NUMBERS] != count;
    Ok(listing)
}

fn words(row: &str) -> impl Iterator<Item = &str> {
    (row.split_whitespace()).take_while(|word| !word.starts_with('%'))
}

impl Su2Reader<'_> {
    /// The next line that is neither blank nor a comment. A source that fails counts as one that has ended.
    fn next_line(&mut self) -> Option<String> {
        loop {
            let mut bytes = Vec::with_capacity(128);
            (self.source.read_until(b'\n', &mut bytes).ok()).filter(|&length| length > 0)?;
            self.line += 1;
            self.is_at_end = self.source.fill_buf().unwrap_or_default().is_empty();
            let line =
                String::from_utf8(bytes).unwrap_or_else(|error| text::decode(error.as_bytes()));
            if !(line.trim().is_empty() || line.trim().starts_with('%')) {
                return Some(line);
            }
        }
    }

    fn damaged(&self, reason: &str) -> String {
        let remedy = match self.is_at_end {
            false => "the file is damaged, so export it again from Gmsh or your mesher",
            true => TRUNCATED,
        };
        format!("line {}: {reason}; {remedy}", self.line)
    }

    fn number<T: FromStr>(&self, word: Option<&str>) -> Result<T, String> {
        let word = word.ok_or_else(|| self.damaged("a number is missing"))?;
        let reason = || format!("\"{word:.30}\" is not the number that belongs here");
        word.parse().map_err(|_| self.damaged(&reason()))
    }

    fn point(&mut self) -> Result<(), String> {
        let row = self.next_line().ok_or(TRUNCATED)?;
        let (mut words, mut point) = (words(&row), [0.0; 3]);
        for coordinate in &mut point[..self.dimensions] {
            // Fortran writes exponents with a D.
            let word = words.next().map(|word| word.replace(['D', 'd'], "e"));
            *coordinate = self.number(word.as_deref())?;
        }
        self.listing.push_point(point);
        if let Some(label) = words.last().and_then(|label| label.parse().ok()) {
            self.listing.push_number(label);
        }
        Ok(())
    }

    /// A cell if `marker` is 0, or else a face of that marker.
    fn element(&mut self, marker: u64) -> Result<(), String> {
        let row = self.next_line().ok_or(TRUNCATED)?;
        let mut words = words(&row);
        let kind: u64 = self.number(words.next())?;
        let shape = match Shape::from_vtk(kind) {
            Some(shape) if shape.dimensions() + usize::from(marker > 0) == self.dimensions => shape,
            None if kind > 20 => return Err(HIGHER_ORDER.into()),
            _ => {
                let reason = format!("an element of type {kind} does not belong here");
                return Err(self.damaged(&reason));
            }
        };
        let nodes = &mut [0; 8][..shape.nodes()];
        for node in nodes.iter_mut() {
            *node = self.number(words.next())?;
            self.highest_node = self.highest_node.max(if marker == 0 { *node } else { 0 });
        }
        // The element's own number may follow, and a global one after that.
        if words.count() > 2 {
            return Err(HIGHER_ORDER.into());
        }
        self.listing.push(shape, nodes, marker);
        Ok(())
    }
}
