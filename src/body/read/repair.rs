//! From loose facets to a closed surface whose normals point outward.

use crate::body::skin::{Skin, sides};
use crate::mesh::{bounds, describe, longest_side};
use crate::vector::{self, Vector, dot, norm, sub};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::collections::BTreeMap;

/// A crack is closed if it is narrower than this share of the body's size: STL has six or seven digits.
const WIDEST_CRACK: f64 = 2e-5;
const MOST_HOLES_SHOWN: usize = 3;

/// A part that has a facet which `is_outer` holds the others, and its normals point inward. So all point into the gas.
pub fn close(facets: &[[Vector; 3]], is_outer: impl Fn(&[Vector]) -> bool) -> Result<Skin, String> {
    let mut skin = Skin::welded(facets);
    if !open_edges(&skin).is_empty() {
        weld_cracks(&mut skin);
    }
    drop_repeats(&mut skin);
    if skin.triangles.is_empty() {
        return Err("it has no facets with an area; export the body again as a solid".into());
    }
    let open = open_edges(&skin);
    if !open.is_empty() {
        return Err(holes(&skin, &open));
    }
    orient(&mut skin, is_outer);
    let balance =
        |uses: &[(usize, bool)]| 2 * uses.iter().filter(|own| own.1).count() == uses.len();
    match skin.edges().iter().find(|(_, uses)| !balance(uses)) {
        None => Ok(skin),
        Some((&[node, _], _)) => Err(format!(
            "its inside cannot be told from its outside at {}; unite its parts and make its normals point outward",
            describe(skin.point(node), 3)
        )),
    }
}

fn open_edges(skin: &Skin) -> Vec<[u32; 2]> {
    let odd = skin
        .edges()
        .into_iter()
        .filter(|(_, uses)| uses.len() % 2 == 1);
    odd.map(|(edge, _)| edge).collect()
}

/// The body's size, or less where a few points lie far off, as those of a damaged file do.
fn size(points: &[Vector]) -> f64 {
    let median = |value: &dyn Fn(Vector) -> f64| {
        let mut values = Vec::from_iter(points.iter().map(|&point| value(point)));
        *values
            .select_nth_unstable_by(points.len() / 2, f64::total_cmp)
            .1
    };
    let middle = [0, 1, 2].map(|axis| median(&|point| point[axis]));
    let usual = median(&|point| norm(sub(point, middle)));
    longest_side(bounds(points.iter().copied())).min(30.0 * usual)
}

fn weld_cracks(skin: &mut Skin) {
    let reach = WIDEST_CRACK * size(&skin.points);
    let mut loose = open_edges(skin).into_flattened();
    loose.sort_unstable();
    loose.dedup();
    let placed = loose
        .iter()
        .map(|&node| GeomWithData::new(skin.point(node), node));
    let mut tree = RTree::bulk_load(placed.collect());
    let mut target = Vec::from_iter(0..skin.points.len() as u32);
    for node in loose {
        if target[node as usize] == node {
            for near in tree.drain_within_distance(skin.point(node), reach * reach) {
                target[near.data as usize] = node;
            }
        }
    }
    for node in skin.triangles.as_flattened_mut() {
        *node = target[*node as usize];
    }
}

/// Drops facets that repeat a node, and the copies of a facet. One that two touching parts share goes altogether.
fn drop_repeats(skin: &mut Skin) {
    let mut copies = BTreeMap::<[u32; 3], Vec<[u32; 3]>>::new();
    for triangle in std::mem::take(&mut skin.triangles) {
        let mut key = triangle;
        key.sort_unstable();
        if key[0] != key[1] && key[1] != key[2] {
            copies.entry(key).or_default().push(triangle);
        }
    }
    skin.triangles = copies.values().map(|own| own[0]).collect();
    if copies.values().any(|own| own.len() > 1) && !open_edges(skin).is_empty() {
        let is_opposed = |own: &&Vec<[u32; 3]>| {
            let [a, b, _] = own[0];
            own.iter().any(|&other| sides(other).contains(&[b, a]))
        };
        let single = copies.values().filter(|own| !is_opposed(own));
        skin.triangles = single.map(|own| own[0]).collect();
    }
}

fn holes(skin: &Skin, open: &[[u32; 2]]) -> String {
    let mut joined = BTreeMap::<u32, Vec<u32>>::new();
    for &[a, b] in open {
        joined.entry(a).or_default().push(b);
        joined.entry(b).or_default().push(a);
    }
    let mut rims = Vec::new();
    while let Some((first, mut next)) = joined.pop_first() {
        let mut rim = vec![skin.point(first)];
        while let Some(node) = next.pop() {
            if let Some(more) = joined.remove(&node) {
                rim.push(skin.point(node));
                next.extend(more);
            }
        }
        let width = longest_side(bounds(rim.iter().copied()));
        rims.push((width, vector::mean(rim.into_iter())));
    }
    rims.sort_by(|a, b| b.0.total_cmp(&a.0));
    let shown = rims.iter().take(MOST_HOLES_SHOWN);
    let shown = shown
        .map(|&(width, middle)| format!("{:?} wide around {}", width as f32, describe(middle, 3)));
    let count = match rims.len() {
        1 => "a hole".to_string(),
        count => format!("{count} holes, the largest"),
    };
    format!(
        "the surface is not closed: it has {count} {}, in the file's units; fill holes, give sheets a thickness, \
         and export it again",
        Vec::from_iter(shown).join(" and ")
    )
}

/// Turns each facet as its neighbours are turned. A part that is closed by itself then gets a positive volume, and a
/// piece between the seams of touching parts follows most of its area.
fn orient(skin: &mut Skin, is_outer: impl Fn(&[Vector]) -> bool) {
    let edges = skin.edges();
    let mut is_flipped = vec![None; skin.triangles.len()];
    for seed in 0..skin.triangles.len() {
        if is_flipped[seed].is_some() {
            continue;
        }
        is_flipped[seed] = Some(false);
        let (mut piece, mut seams) = (vec![(seed, false)], BTreeMap::<[u32; 2], i32>::new());
        let (origin, mut volume, mut area) = (skin.corners(seed)[0], 0.0, 0.0);
        let mut done = 0;
        while let Some(&(triangle, flipped)) = piece.get(done) {
            done += 1;
            let (sign, normal) = (if flipped { -1 } else { 1 }, skin.area(triangle));
            volume += f64::from(sign) * dot(sub(skin.corners(triangle)[0], origin), normal);
            area += f64::from(sign) * norm(normal);
            for [a, b] in sides(skin.triangles[triangle]) {
                let edge = [a.min(b), a.max(b)];
                let [one, other] = edges[&edge][..] else {
                    *seams.entry(edge).or_default() += if a < b { sign } else { -sign };
                    continue;
                };
                let next = one.0 + other.0 - triangle;
                if is_flipped[next].is_none() {
                    let flipped = flipped ^ (one.1 == other.1);
                    is_flipped[next] = Some(flipped);
                    piece.push((next, flipped));
                }
            }
        }
        let is_closed = seams.values().all(|&sum| sum == 0);
        let is_inverted = (if is_closed { volume } else { area } < 0.0)
            ^ piece.iter().any(|own| is_outer(&skin.corners(own.0)));
        for (triangle, flipped) in piece {
            is_flipped[triangle] = Some(flipped ^ is_inverted);
        }
    }
    for (triangle, flipped) in skin.triangles.iter_mut().zip(is_flipped) {
        if flipped == Some(true) {
            triangle.swap(1, 2);
        }
    }
}
