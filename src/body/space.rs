//! The mesh round a 3-D body: triangles on the wall, layers of prisms on those, and tetrahedra beyond.

use super::gmsh::Gmsh;
use super::made::{self, Made, first_success};
use super::script::{self, PREAMBLE, SizeSource, list};
use super::sizes::{Border, FarField, Sizes};
use super::skin::{Skin, area, ends, sides};
use super::solid;
use super::{offset, read};
use crate::mesh::{Shape, bounds};
use crate::vector::{self, Vector, cross, dot, norm, sub};
use manifold_rust::manifold::Manifold;
use std::collections::BTreeSet;

/// Facets that meet at a greater angle, in radians, make a sharp edge.
const SHARP: f64 = 0.6;
/// The turn from one triangle to the next on a curved wall, and the smallest triangles for it, over the usual ones.
const TURN: f64 = 0.5;
const FINEST: f64 = 0.35;
/// Facets are first merged where that moves the surface by less than this share of the usual edge.
const MERGING: f64 = 0.01;
/// A new surface must keep the wall's area to this share.
const AREA_KEPT: f64 = 0.02;
const LAYER_RATIO: f64 = 1.6;
/// The thickest layer over the usual edge.
const THICKEST_LAYER: f64 = 0.35;
/// The layers' thickness is cut by these factors, until Gmsh can fill the rest.
const THINNINGS: [f64; 3] = [1.0, 0.3, 0.0];

/// Ways to get the wall's triangles.
#[derive(Clone, Copy, Debug)]
enum Recipe {
    /// Each plane face is meshed by itself, so every edge of the file is kept.
    Faces,
    /// Each smooth patch is mapped to a plane and meshed anew, so only sharp edges are kept.
    Patches,
    /// The file's own facets, with the large ones divided.
    Facets,
}

fn is_wall(skin: &Skin, triangle: usize, field: &FarField) -> bool {
    field.border(&skin.corners(triangle)) == Border::Wall
}

pub fn wall_area(skin: &Skin, field: &FarField) -> f64 {
    let walls = skin
        .facets()
        .filter(|facet| field.border(facet) == Border::Wall);
    walls.map(|facet| norm(area(facet))).sum()
}

pub fn mesh(body: &Manifold, sizes: &Sizes, gmsh: &Gmsh) -> Result<Made, String> {
    let field = &sizes.field;
    let exact = solid::gas_around(body, field.bounds);
    let wall = wall_area(&exact, field);
    let merged = solid::gas_around(&body.simplify(MERGING * sizes.wall), field.bounds);
    let [first, second] = match is_angular(&merged, sizes) {
        true => [Recipe::Faces, Recipe::Patches],
        false => [Recipe::Patches, Recipe::Faces],
    };
    let recipes = [
        (first, &merged),
        (second, &merged),
        (first, &exact),
        (second, &exact),
        (Recipe::Facets, &exact),
    ];
    first_success(recipes, |(recipe, gas)| {
        log::debug!(
            "meshing the wall by {recipe:?} from {} facets",
            gas.triangles.len()
        );
        let skin = match recipe {
            Recipe::Faces => by_faces(gas, sizes, gmsh)?,
            Recipe::Patches => by_patches(gas, &curved_places(&exact, sizes), sizes, gmsh)?,
            Recipe::Facets => solid::gas_around(&body.refine_to_length(sizes.wall), field.bounds),
        };
        let is_outer = |corners: &[Vector]| field.border(corners) == Border::Far;
        let skin = read::close(&Vec::from_iter(skin.facets()), is_outer)
            .map_err(|_| "Gmsh left holes in the wall")?;
        if (wall_area(&skin, field) / wall - 1.0).abs() > AREA_KEPT {
            return Err("Gmsh lost a part of the wall".into());
        }
        let heights = Sizes::layers(sizes.first, LAYER_RATIO, THICKEST_LAYER * sizes.wall);
        let thinnings = THINNINGS
            .into_iter()
            .filter(|&own| own == 0.0 || !heights.is_empty());
        first_success(thinnings, |thinning| {
            let heights = heights.iter().map(|height| height * thinning);
            let heights = Vec::from_iter(heights.filter(|&height| height > 0.0));
            fill(&skin, &heights, sizes, gmsh)
        })
    })
}

/// The edges that two facets share, with the angle between those and their area.
fn creases(gas: &Skin) -> impl Iterator<Item = ([u32; 2], f64, f64)> {
    gas.edges().into_iter().filter_map(|(edge, uses)| {
        let [a, b] = <[_; 2]>::try_from(&uses[..])
            .ok()?
            .map(|(triangle, _)| gas.area(triangle));
        Some((edge, norm(cross(a, b)).atan2(dot(a, b)), norm(a) + norm(b)))
    })
}

/// Whether keeping all the edges of a wall costs few more triangles than its area and its sharp edges call for anyway.
fn is_angular(gas: &Skin, sizes: &Sizes) -> bool {
    let faces = gas.polygons(|triangle| is_wall(gas, triangle, &sizes.field));
    let edges = faces.iter().flatten().flat_map(|ring| ends(ring));
    // Each piece of a face's rim is the side of a triangle.
    let on_rims: f64 = edges
        .map(|edge| (gas.length(edge) / sizes.wall).ceil())
        .sum();
    let sharp = creases(gas).filter(|&(_, angle, _)| angle > SHARP).count() as f64;
    on_rims < 6.0 * (wall_area(gas, &sizes.field) / sizes.wall.powi(2) + sharp)
}

/// The box is meshed again later, so its cells may grow quickly.
fn surface_sizes(gas: &Skin, sources: &[SizeSource], sizes: &Sizes) -> String {
    let walls = gas
        .facets()
        .filter(|facet| sizes.field.border(facet) == Border::Wall);
    script::sizes(sources, Some((bounds(walls.flatten()), sizes.wall)), 0.5)
}

fn by_faces(gas: &Skin, sizes: &Sizes, gmsh: &Gmsh) -> Result<Skin, String> {
    let (faces, _) = script::faces(&gas.points, &gas.polygons(|_| true), |_| false);
    let text = [PREAMBLE, &faces, &surface_sizes(gas, &[], sizes)].concat();
    made::triangles(gmsh.run(2, &text, &[])?, &sizes.field)
}

fn by_patches(
    gas: &Skin,
    sources: &[SizeSource],
    sizes: &Sizes,
    gmsh: &Gmsh,
) -> Result<Skin, String> {
    let patches =
        format!("Merge \"skin.msh\";\nClassifySurfaces{{{SHARP},1,1,{SHARP}}};\nCreateGeometry;\n");
    let text = [PREAMBLE, &patches, &surface_sizes(gas, sources, sizes)].concat();
    let listing = gmsh.run(2, &text, &[("skin.msh", &msh(gas, &sizes.field))])?;
    made::triangles(listing, &sizes.field)
}

/// Where the wall bends too much for the usual triangles.
fn curved_places(gas: &Skin, sizes: &Sizes) -> Vec<SizeSource> {
    let mut sources = Vec::new();
    for (edge, angle, area) in creases(gas) {
        // The mean height of the two facets over the angle between them is a radius of curvature.
        let size = TURN * area / gas.length(edge) / angle;
        if angle < SHARP && size < 0.8 * sizes.wall {
            let ([from, to], size) = (
                edge.map(|node| gas.point(node)),
                size.max(FINEST * sizes.wall),
            );
            let count = (gas.length(edge) / size).ceil();
            let place =
                |k: usize| vector::add(from, vector::scale(sub(to, from), k as f64 / count));
            sources.extend((0..count as usize).map(|k| (place(k), size)));
        }
    }
    // One in each box of their least size is enough.
    sources.sort_by(|a, b| a.1.total_cmp(&b.1));
    let mut boxes = BTreeSet::new();
    sources.retain(|source| {
        boxes.insert(source.0.map(|x| (x / (FINEST * sizes.wall)).floor() as i64))
    });
    sources
}

/// The wall is surface 1, and the box surface 2.
fn msh(skin: &Skin, field: &FarField) -> String {
    let element = |(k, nodes)| {
        (
            Shape::Triangle,
            2 - usize::from(is_wall(skin, k, field)),
            nodes,
        )
    };
    let elements = Vec::from_iter(skin.triangles.iter().enumerate().map(element));
    script::msh("", &skin.points, &elements)
}

/// Gmsh fills the gas beyond the layers, which have these heights, and extrudes them from their top to the wall.
fn fill(skin: &Skin, heights: &[f64], sizes: &Sizes, gmsh: &Gmsh) -> Result<Made, String> {
    let field = &sizes.field;
    let walls = Vec::from_iter((0..skin.triangles.len()).filter(|&k| is_wall(skin, k, field)));
    let mut top = skin.clone();
    if !heights.is_empty() {
        top.points = offset::raised(skin, &walls, heights, field)?;
    }
    let wall_edges = BTreeSet::from_iter(walls.iter().flat_map(|&k| sides(skin.triangles[k])));
    let wall_nodes = BTreeSet::from_iter(wall_edges.iter().map(|edge| edge[0]));
    let source = |&k: &usize| {
        let longest = sides(top.triangles[k]).map(|edge| top.length(edge));
        let size = longest.into_iter().fold(0.0, f64::max);
        let size = size.clamp(FINEST * sizes.wall, sizes.wall);
        (vector::mean(top.corners(k).into_iter()), size)
    };
    let size = script::sizes(
        &Vec::from_iter(walls.iter().map(source)),
        None,
        sizes.growth,
    );

    let mut planes = skin.polygons(|triangle| !is_wall(skin, triangle, field));
    for ring in planes.iter_mut().flatten() {
        ring.retain(|node| {
            wall_nodes.contains(node) || field.sides(&[skin.point(*node)]).count() == 3
        });
    }
    let is_rim = |[a, b]: [u32; 2]| wall_edges.contains(&[a, b]) || wall_edges.contains(&[b, a]);
    let (faces, _) = script::faces(&top.points, &planes, is_rim);
    let outer = made::triangles(
        gmsh.run(2, &[PREAMBLE, &faces, &size].concat(), &[])?,
        field,
    )?;
    let facets = walls.iter().map(|&k| top.corners(k)).chain(outer.facets());
    let closed = Skin::welded(&Vec::from_iter(facets));

    let mut text =
        format!("{PREAMBLE}Merge \"skin.msh\";\nSurface Loop(1)={{1,2}};\nVolume(1)={{1}};\n");
    let mut view = String::from("View \"\" {\n");
    if let Some(total) = heights.last() {
        for &node in &wall_nodes {
            let (place, down): (Vector, _) =
                (top.point(node), sub(skin.point(node), top.point(node)));
            view += &format!("VP({}){{{}}};\n", list(place), list(down));
        }
        let depths = heights.iter().rev().skip(1).chain(&[0.0]);
        text += &format!(
            "Merge \"down.pos\";\nExtrude{{Surface{{1}}; Layers{{{{{}}},{{{}}}}}; Recombine; Using View[0];}}\n",
            list(heights.iter().map(|_| 1)),
            list(depths.map(|height| 1.0 - height / total))
        );
    }
    let files = [
        ("skin.msh", &*msh(&closed, field)),
        ("down.pos", &(view + "};\n")),
    ];
    let listing = gmsh.run(3, &(text + &size), &files)?;
    Made::new(listing, field, wall_area(skin, field), !heights.is_empty())
}
