//! Wavefront OBJ: its vertices and faces. Groups, materials, normals and textures are passed over.

use super::facets::{admit, damaged, point};
use crate::vector::{Vector, ZERO, add, cross, sub};
use manifold_rust::linalg::Vec2;
use manifold_rust::polygon::triangulate;

/// Cutting a face into triangles takes up to the square of its corners in time.
const MOST_CORNERS: usize = 4096;

pub fn parse(text: &str) -> Result<Vec<[Vector; 3]>, String> {
    let (mut points, mut faces, mut facets) = (Vec::new(), Vec::new(), 0);
    let mut statement = String::new();
    for (content, line) in text.lines().chain([""]).zip(1..) {
        let content = content.split('#').next().unwrap_or_default().trim_end();
        statement.extend([content.trim_end_matches('\\'), " "]);
        if content.ends_with('\\') && statement.trim_start().starts_with(['v', 'f']) {
            continue;
        }
        let mut words = statement.split_whitespace();
        match words.next() {
            Some("v") => points.push(point(&mut words, line)?),
            Some("f") => {
                let corners: Option<Vec<usize>> =
                    words.map(|word| index(word, points.len())).collect();
                let corners = corners
                    .filter(|corners| (3..=MOST_CORNERS).contains(&corners.len()))
                    .ok_or_else(|| {
                        let reason = format!("a face must list 3 to {MOST_CORNERS} vertices");
                        damaged(line, &reason)
                    })?;
                facets += corners.len() - 2;
                admit(facets)?;
                faces.push((line, corners));
            }
            _ => {}
        }
        statement.clear();
    }
    let mut facets = Vec::with_capacity(facets);
    for (line, corners) in faces {
        let corners: Option<Vec<Vector>> =
            corners.iter().map(|&k| points.get(k).copied()).collect();
        let lacking = || damaged(line, "the face has a vertex that the file does not list");
        facets.extend(triangles(&corners.ok_or_else(lacking)?));
    }
    Ok(facets)
}

/// Of a corner such as `7/2/3`. A negative one counts back from the vertices so far.
fn index(word: &str, so_far: usize) -> Option<usize> {
    match word.split('/').next()?.parse::<isize>().ok()? {
        number @ 1.. => Some(number as usize - 1),
        0 => None,
        back => so_far.checked_add_signed(back),
    }
}

/// A face may be concave.
fn triangles(corners: &[Vector]) -> Vec<[Vector; 3]> {
    if let [a, b, c] = *corners {
        return vec![[a, b, c]];
    }
    let local = Vec::from_iter(corners.iter().map(|&corner| sub(corner, corners[0])));
    let normal = (local.windows(2)).fold(ZERO, |sum, pair| add(sum, cross(pair[0], pair[1])));
    let steeper = |a: usize, b: usize| {
        if normal[b].abs() > normal[a].abs() {
            b
        } else {
            a
        }
    };
    let axis = steeper(steeper(0, 1), 2);
    let flat = |p: &Vector| Vec2::new(p[(axis + 1) % 3], p[(axis + 2) % 3] * normal[axis].signum());
    let pieces = triangulate(&vec![local.iter().map(flat).collect()], -1.0, true);
    let piece = |piece: &[i32; 3]| piece.map(|k| corners[k as usize]);
    (pieces.iter().map(|own| piece(&[own.x, own.y, own.z]))).collect()
}
