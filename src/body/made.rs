//! What Gmsh has made, checked and given its boundaries.

use super::sizes::{Border, FarField};
use super::skin::Skin;
use crate::mesh::read::Listing;
use crate::mesh::{Mesh, Shape, SideKey};
use std::collections::HashMap;

/// In the order of `Border`.
pub const BORDERS: [&str; 3] = ["body", "far_field", "symmetry"];

pub struct Made {
    pub mesh: Mesh,
    pub has_layers: bool,
}

/// Tries the recipes in turn. If all fail, the error is the last one's, which is the plainest.
pub fn first_success<R, T>(
    recipes: impl IntoIterator<Item = R>,
    mut attempt: impl FnMut(R) -> Result<T, String>,
) -> Result<T, String> {
    let mut failure = String::new();
    for recipe in recipes {
        match attempt(recipe) {
            Ok(made) => return Ok(made),
            Err(reason) => failure = reason,
        }
        log::debug!("a recipe for the mesh failed: {failure}");
    }
    Err(failure)
}

/// The bare elements of one dimension. Points on the box are put exactly on it.
fn elements(mut listing: Listing, dimensions: usize, field: &FarField) -> Result<Mesh, String> {
    let cells = std::mem::take(&mut listing.elements[dimensions]);
    let (mut points, places): (_, HashMap<u64, u32>) = listing.used_points(&cells.nodes)?;
    for point in &mut points {
        for (axis, end) in field.sides(&[*point]) {
            point[axis] = field.bounds[end][axis];
        }
    }
    let nodes = cells.nodes.iter().map(|node| places[node]).collect();
    Ok(Mesh::bare(dimensions, points, cells.shapes, nodes))
}

pub fn triangles(listing: Listing, field: &FarField) -> Result<Skin, String> {
    let Mesh {
        points,
        shapes,
        nodes,
        ..
    } = elements(listing, 2, field)?;
    if shapes.iter().any(|&shape| shape != Shape::Triangle) {
        return Err("Gmsh made other faces than triangles".into());
    }
    let triangles = nodes.as_chunks().0.to_vec();
    Ok(Skin { points, triangles })
}

impl Made {
    /// Gmsh may leave a gap without a word, which would pass for wall. So the wall must have the given area.
    pub fn new(
        listing: Listing,
        field: &FarField,
        wall: f64,
        has_layers: bool,
    ) -> Result<Made, String> {
        let Mesh {
            points,
            shapes,
            nodes,
            ..
        } = elements(listing, field.dimensions, field)?;
        let places = points.clone();
        let border = |side: &SideKey| {
            let corners = side.iter().filter_map(|&node| places.get(node as usize));
            Some(field.border(&Vec::from_iter(corners.copied())) as u32)
        };
        let names = BORDERS.map(String::from).to_vec();
        let mesh = Mesh::assemble(points, shapes, nodes, names, border)
            .map_err(|_| "Gmsh made cells that are flat or overlap")?;
        match (mesh.areas()[Border::Wall as usize] / wall - 1.0).abs() < 1e-7 {
            true => Ok(Made { mesh, has_layers }),
            false => Err("Gmsh left gaps in the mesh".into()),
        }
    }
}
