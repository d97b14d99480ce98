//! How far the wall layers reach from each node of a 3-D wall, and in which direction.

use super::sizes::FarField;
use super::skin::{Skin, area, sides};
use crate::mesh::{Mesh, Shape, bounds};
use crate::vector::{Vector, ZERO, add, cross, dot, normalised, scale, sub};
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

/// The share of a gap that the layers on one of its sides may take.
const SHARE_OF_GAP: f64 = 0.3;
/// How much thicker the layers may get for each unit of distance along the wall.
const STEEPEST: f64 = 0.4;
const MOST_ROUNDS: usize = 30;

/// The skin's points, with those of the `walls` raised to the top of layers of these heights, or lower where there is
/// no room. The skin's normals point into the gas.
pub fn raised(
    skin: &Skin,
    walls: &[usize],
    heights: &[f64],
    field: &FarField,
) -> Result<Vec<Vector>, String> {
    let total = heights[heights.len() - 1];
    let mut normals = vec![Vec::new(); skin.points.len()];
    for &triangle in walls {
        let normal = normalised(skin.area(triangle));
        (skin.triangles[triangle].iter()).for_each(|&node| normals[node as usize].push(normal));
    }
    let boxed = |(triangle, corners): (usize, [Vector; 3])| {
        let [low, high] = bounds(corners.into_iter());
        GeomWithData::new(Rectangle::from_corners(low, high), triangle)
    };
    let tree = RTree::bulk_load(skin.facets().enumerate().map(boxed).collect());
    let (mut directions, mut reaches) = (Vec::new(), Vec::new());
    for (node, (&point, normals)) in skin.points.iter().zip(&normals).enumerate() {
        let direction = direction(point, normals, field);
        let gap = |&ray: &Vector| {
            let far = add(point, scale(ray, total / SHARE_OF_GAP));
            let near = tree.locate_in_envelope_intersecting(AABB::from_corners(point, far));
            let others = near.filter(|near| !skin.triangles[near.data].contains(&(node as u32)));
            let hits = others.filter_map(|near| hit(point, ray, skin.corners(near.data)));
            hits.fold(f64::INFINITY, f64::min)
        };
        let rays = normals.iter().chain(normals.first().map(|_| &direction));
        reaches.push(
            rays.map(|ray| SHARE_OF_GAP * gap(ray))
                .fold(total, f64::min),
        );
        directions.push(direction);
    }
    for _ in 0..MOST_ROUNDS {
        for [a, b] in walls
            .iter()
            .flat_map(|&triangle| sides(skin.triangles[triangle]))
        {
            let most =
                reaches[a as usize].min(reaches[b as usize]) + STEEPEST * skin.length([a, b]);
            [a, b]
                .into_iter()
                .for_each(|node| reaches[node as usize] = reaches[node as usize].min(most));
        }
        let step = |node: u32| scale(directions[node as usize], reaches[node as usize]);
        let is_bad =
            |&&k: &&usize| !is_sound(skin.corners(k), skin.triangles[k].map(step), heights);
        let bad = walls.iter().filter(is_bad).flat_map(|&k| skin.triangles[k]);
        let bad = std::collections::BTreeSet::from_iter(bad);
        if bad.is_empty() {
            return Ok((skin.points.iter().zip(0..))
                .map(|(&point, node)| add(point, step(node)))
                .collect());
        }
        bad.into_iter()
            .for_each(|node| reaches[node as usize] *= 0.7);
    }
    Err("the wall has a corner with no room for layers".into())
}

/// One that leads away from all the faces at a point, if there is any, and stays in its planes of symmetry.
/// It is drawn toward the normal that it is furthest from, as in Bădoiu and Clarkson's smallest enclosing ball.
fn direction(point: Vector, normals: &[Vector], field: &FarField) -> Vector {
    let in_planes = |mut vector: Vector| {
        field
            .sides(&[point])
            .for_each(|(axis, _)| vector[axis] = 0.0);
        vector
    };
    let mut sum = in_planes(normals.iter().copied().fold(ZERO, add));
    for _ in 0..2000 {
        let lean = |normal: &Vector| dot(*normal, sum);
        match normals.iter().min_by(|a, b| lean(a).total_cmp(&lean(b))) {
            None => return ZERO,
            Some(worst) if dot(*worst, normalised(sum)) > 0.7 => break,
            Some(&worst) => sum = add(sum, in_planes(worst)),
        }
    }
    normalised(sum)
}

/// How far a ray goes until it meets a triangle (Möller and Trumbore, 1997).
fn hit(from: Vector, ray: Vector, [a, b, c]: [Vector; 3]) -> Option<f64> {
    let (ab, ac, start) = (sub(b, a), sub(c, a), sub(from, a));
    let (p, q) = (cross(ray, ac), cross(start, ab));
    let [u, v, distance] = [dot(start, p), dot(ray, q), dot(ac, q)].map(|x| x / dot(ab, p));
    (u.min(v).min(1.0 - u - v) > -1e-9 && distance > 1e-9).then_some(distance)
}

/// Whether the solver would take the prisms on a triangle whose corners rise by these steps.
fn is_sound(base: [Vector; 3], steps: [Vector; 3], heights: &[f64]) -> bool {
    let total = heights[heights.len() - 1];
    let level = |height: &f64| [0, 1, 2].map(|k| add(base[k], scale(steps[k], height / total)));
    let (below, above) = (area(base), area(level(&total)));
    let is_upright = steps
        .iter()
        .all(|&step| dot(step, below).min(dot(step, above)) > 0.0);
    is_upright && dot(below, above) > 0.3 * dot(below, below) && {
        let points = [0.0].iter().chain(heights).flat_map(level).collect();
        let nodes = (0..heights.len() as u32)
            .flat_map(|k| 3 * k..3 * k + 6)
            .collect();
        let shapes = vec![Shape::Prism; heights.len()];
        Mesh::assemble(points, shapes, nodes, Vec::new(), |_| Some(0)).is_ok()
    }
}
