//! Uniting the parts of a body, and cutting it out of the gas, with the library Manifold.

use super::skin::Skin;
use crate::vector::{Vector, sub};
use manifold_rust::cancel::CancelToken;
use manifold_rust::linalg::Vec3;
use manifold_rust::manifold::Manifold;
use manifold_rust::types::{MeshGL64, WindingRule};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

/// Edges that are shorter, and facets that are narrower, are dropped as slivers; in the body's size.
const SLIVER: f64 = 1e-6;
const PATIENCE: Duration = Duration::from_secs(300);

pub fn united(skin: &Skin) -> Result<Manifold, String> {
    let mut solid = Manifold::from_mesh_gl64_robust(&MeshGL64 {
        num_prop: 3,
        vert_properties: skin.points.as_flattened().to_vec(),
        tri_verts: Vec::from_iter(
            skin.triangles
                .as_flattened()
                .iter()
                .map(|&node| node.into()),
        ),
        ..MeshGL64::default()
    });
    if solid.as_impl().is_soup || solid.has_self_intersections() || solid.decompose().len() > 1 {
        let (token, (done, wait)) = (CancelToken::new(), channel::<()>());
        let timer = token.clone();
        std::thread::spawn(move || {
            if wait.recv_timeout(PATIENCE) == Err(RecvTimeoutError::Timeout) {
                timer.cancel();
            }
        });
        solid = solid.rebuild_solid_with_token(WindingRule::Nonzero, Some(&token));
        drop(done);
    }
    let solid = solid.as_original().simplify(SLIVER);
    match solid.volume() > 0.0 {
        true => Ok(solid),
        false => Err(
            "its facets make no solid; give it a thickness, unite its parts, and export it again"
                .into(),
        ),
    }
}

pub fn block([low, high]: [Vector; 2]) -> Manifold {
    let vector = |[x, y, z]: Vector| Vec3::new(x, y, z);
    Manifold::cube(vector(sub(high, low)), false).translate(vector(low))
}

/// The surface of the gas in a box, with its normals out of the gas. Closed hollows are left out.
pub fn gas_around(body: &Manifold, bounds: [Vector; 2]) -> Skin {
    let pieces = block(bounds).difference(body).decompose();
    let width = |piece: &Manifold| piece.bounding_box().size().x;
    // The body is a piece of its own if it does not touch the box, and then has a negative volume.
    let outer = pieces.iter().map(width).fold(0.0, f64::max);
    let is_gas = |piece: &&Manifold| width(piece) == outer || skin_of(piece).volume() < 0.0;
    let kept = Vec::from_iter(pieces.iter().filter(is_gas).map(skin_of));
    Skin::welded(&Vec::from_iter(kept.iter().flat_map(Skin::facets)))
}

pub fn skin_of(solid: &Manifold) -> Skin {
    let mesh = solid.get_mesh_gl64(-1);
    let triangles = mesh.tri_verts.as_chunks().0.iter();
    Skin {
        points: mesh.vert_properties.as_chunks().0.to_vec(),
        triangles: triangles
            .map(|nodes| nodes.map(|node| node as u32))
            .collect(),
    }
}
