//! STL, as text or binary. Its normals are passed over, since many programs leave them zero.

use super::facets::{admit, damaged, point};
use crate::mesh::read::FARTHEST;
use crate::vector::Vector;

const HEADER_BYTES: usize = 84;
const FACET_BYTES: usize = 50;

fn stated_facets(bytes: &[u8]) -> Option<usize> {
    let count = bytes.get(..HEADER_BYTES)?.last_chunk()?;
    Some(u32::from_le_bytes(*count) as usize)
}

/// A binary header may begin with "solid" too, so this goes by the length, or by bytes that no text has.
pub fn is_binary(bytes: &[u8]) -> bool {
    let head = crate::text::decode(&bytes[..bytes.len().min(1024)]);
    stated_facets(bytes).is_some_and(|count| bytes.len() == HEADER_BYTES + FACET_BYTES * count)
        || head.contains(|c| c < '\t') && !head.contains("outer loop")
}

pub fn binary(bytes: &[u8]) -> Result<Vec<[Vector; 3]>, String> {
    let records = bytes.get(HEADER_BYTES..).unwrap_or_default();
    let (records, rest) = records.as_chunks::<FACET_BYTES>();
    // Programs that write to a pipe leave the count zero.
    let stated = stated_facets(bytes).unwrap_or(1);
    if stated != records.len() && (stated != 0 || !rest.is_empty()) {
        return Err(format!(
            "as a binary STL it should hold {stated} facets, but it has room for {}; if it is one, copy or export \
             it again, and if not, export the body as STL or OBJ",
            records.len()
        ));
    }
    admit(records.len())?;
    let facet = |(record, number): (&[u8; FACET_BYTES], usize)| {
        let values = record.as_chunks::<4>().0;
        let corner =
            |k: usize| [0, 1, 2].map(|axis| f32::from_le_bytes(values[3 * k + axis]).into());
        let corners: [Vector; 3] = [1, 2, 3].map(corner);
        let is_sound = corners.as_flattened().iter().all(|x| x.abs() < FARTHEST);
        is_sound.then_some(corners).ok_or_else(|| {
            format!("facet {number} has a coordinate out of range; the file is damaged, so export it again")
        })
    };
    records.iter().zip(1..).map(facet).collect()
}

pub fn text(text: &str) -> Result<Vec<[Vector; 3]>, String> {
    let (mut facets, mut corners) = (Vec::new(), Vec::new());
    for (content, line) in text.lines().zip(1..) {
        let mut words = content.split_whitespace();
        let keyword = words.next().unwrap_or_default();
        if keyword.eq_ignore_ascii_case("vertex") {
            corners.push(point(&mut words, line)?);
        } else if keyword.eq_ignore_ascii_case("endloop") {
            let facet = corners[..].try_into();
            facets.push(facet.map_err(|_| damaged(line, "a facet must have three vertices"))?);
            corners.clear();
            admit(facets.len())?;
        }
    }
    match corners.is_empty() {
        true => Ok(facets),
        false => Err("the file ends within a facet; copy or export it again".into()),
    }
}
