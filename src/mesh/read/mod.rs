//! Mesh files: Gmsh's MSH 2.2 and 4.1, as text or binary, SU2 and CGNS.

pub mod cgns;
mod gmsh;
mod listing;
mod scanner;
mod su2;
#[cfg(test)]
mod tests;

pub use listing::{BATCH_LENGTH, Batch, FARTHEST, Listing, Outlet, POINTS, flatten};

use super::cells::Mesh;
use crate::text;
use std::io::{BufRead, BufReader, Read};
use std::path::Path;

/// Decoding a text may copy it this often.
const TEXT_COPIES: u64 = 4;

/// Reads a mesh, whose format is told from its content, and multiplies its lengths by `scale`.
/// A file that would need more than `memory_limit` bytes is refused. The error names the file and the remedy.
/// A named group with gas on both sides becomes a boundary if it is among the `plates`.
pub fn read(path: &Path, scale: f64, plates: &[&str], memory_limit: u64) -> Result<Mesh, String> {
    let name = path.display();
    let unreadable = |error| format!("cannot read {name}: {error}");
    let metadata = std::fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(format!("{name} is not a file"));
    }
    let size = metadata.len();
    let in_file = |reason| format!("{name}: {reason}");
    let mut source = BufReader::new(std::fs::File::open(path).map_err(unreadable)?);
    let mesh = if cgns::is_cgns(source.fill_buf().map_err(unreadable)?).map_err(in_file)? {
        cgns::read(path, Listing::default(), memory_limit)
            .and_then(|listing| listing.into_mesh(plates))
    } else {
        listing::fits("the file", size as f64 * TEXT_COPIES as f64, memory_limit)
            .map_err(in_file)?;
        let mut bytes = Vec::with_capacity(size as usize);
        (source.take(size).read_to_end(&mut bytes)).map_err(unreadable)?;
        parse(bytes, plates, memory_limit)
    };
    let mut mesh = mesh.map_err(in_file)?;
    mesh.scale(scale);
    if !mesh.cells.iter().all(|cell| cell.volume.is_normal()) {
        return Err(in_file(
            "its cells are too small or too large to compute with; check mesh.scale".into(),
        ));
    }
    Ok(mesh)
}

/// The same for the content of a Gmsh or SU2 file, unscaled.
pub fn parse(mut bytes: Vec<u8>, plates: &[&str], memory_limit: u64) -> Result<Mesh, String> {
    let unusual = |byte: &u8| matches!(byte, 0 | b'\r' | 0x1a | 0x80..);
    if !gmsh::is_binary(&bytes) && bytes.iter().any(unusual) {
        bytes = text::decode(&bytes).into_bytes();
    }
    let listing = if holds(&bytes, b"$MeshFormat") {
        gmsh::parse(&mut &bytes[..], Listing::default(), memory_limit)?
    } else if holds(&bytes, b"NDIME") {
        su2::parse(&mut &bytes[..], Listing::default(), memory_limit)?
    } else if bytes.trim_ascii().is_empty() {
        return Err("the file is empty; save the mesh again from Gmsh".into());
    } else {
        return Err("this is neither a Gmsh MSH 2.2 or 4.1 mesh nor an SU2 mesh, nor CGNS; to mesh a .geo file or convert \
             another format, run `gmsh -2 FILE -o mesh.msh` (-3 for a 3-D mesh)"
            .into());
    };
    drop(bytes);
    listing.into_mesh(plates)
}

/// The lists of a file that Gmsh has just written.
pub fn list_gmsh(mut bytes: &[u8]) -> Result<Listing, String> {
    gmsh::parse(&mut bytes, Listing::default(), u64::MAX)
}

/// Passes a file's lists on to `outlet` as they are read, and returns the rest: its counts and its names.
/// None for a file that is damaged or in an unusual encoding, which is left to `read`.
pub fn stream(path: &Path, outlet: Outlet, memory_limit: u64) -> Option<Listing> {
    let mut source = BufReader::with_capacity(1 << 20, std::fs::File::open(path).ok()?);
    let listing = Listing {
        outlet: Some(outlet),
        ..Listing::default()
    };
    let head = source.fill_buf().ok()?;
    let mut listing = match (holds(head, b"$MeshFormat"), holds(head, b"NDIME")) {
        _ if cgns::is_cgns(head).ok()? => cgns::read(path, listing, memory_limit).ok()?,
        (true, _) => gmsh::parse(&mut source, listing, memory_limit).ok()?,
        (_, true) => su2::parse(&mut source, listing, memory_limit).ok()?,
        _ => return None,
    };
    (0..listing.counts.len()).for_each(|list| listing.pass_on(list));
    listing.outlet = None;
    Some(listing)
}

/// Whether a line starts with the word.
fn holds(bytes: &[u8], word: &[u8]) -> bool {
    let mut lines = bytes.split(|&byte| byte == b'\n');
    lines.any(|line| line.trim_ascii_start().starts_with(word))
}
