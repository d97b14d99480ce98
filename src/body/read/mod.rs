//! A body's file: STL, OBJ, or a table of the points of an outline.

mod facets;
mod obj;
mod outline;
mod repair;
mod stl;
#[cfg(test)]
pub mod tests;

use super::skin::Skin;
use crate::text;
use crate::vector::Vector;
use std::io::Read;
use std::path::Path;

pub use outline::Ring;
pub use repair::close;

const LARGEST_FILE_BYTES: u64 = 512 << 20;

/// In the file's own units.
#[derive(Debug, PartialEq)]
pub enum Drawing {
    /// Closed, with its normals outward. Its parts may overlap.
    Surface(Skin),
    Outline(Vec<Ring>),
}

/// The error does not name the file.
pub fn bytes_of(path: &Path) -> Result<Vec<u8>, String> {
    let unreadable = |error| format!("cannot read it: {error}");
    let metadata = std::fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() {
        return Err("it is not a file".into());
    }
    if metadata.len() > LARGEST_FILE_BYTES {
        return Err(format!(
            "it is larger than the limit of {} MiB; export it as a binary STL with fewer facets",
            LARGEST_FILE_BYTES >> 20
        ));
    }
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|file| file.take(metadata.len()).read_to_end(&mut bytes))
        .map_err(unreadable)?;
    Ok(bytes)
}

/// The format is told from the content.
pub fn parse(bytes: &[u8]) -> Result<Drawing, String> {
    let surface = |facets: Vec<[Vector; 3]>| close(&facets, |_| false).map(Drawing::Surface);
    if stl::is_binary(bytes) {
        return surface(stl::binary(bytes)?);
    }
    let text = text::decode(bytes);
    let has = |keyword: &str| {
        let mut words = text.lines().flat_map(|line| line.split_whitespace().next());
        words.any(|word| word.eq_ignore_ascii_case(keyword))
    };
    if has("facet") || has("solid") {
        surface(stl::text(&text)?)
    } else if has("v") {
        surface(obj::parse(&text)?)
    } else if has("$MeshFormat") || text.contains("NDIME") {
        Err("this is a mesh of the gas already; set kind = \"file\"".into())
    } else if has("ISO-10303-21;") || has("ply") {
        Err("STEP and PLY are not read; export the body as STL or OBJ".into())
    } else {
        outline::parse(&text).map(Drawing::Outline)
    }
}
