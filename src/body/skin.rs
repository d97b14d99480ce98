//! A surface of triangles.

use crate::vector::{self, Vector, cross, dot, norm, sub};
use smallvec::SmallVec;
use std::collections::{BTreeMap, HashMap};

/// How far a corner may lie off a plane face, in the body's size. STL has single precision.
const FLATNESS: f64 = 2e-6;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Skin {
    pub points: Vec<Vector>,
    pub triangles: Vec<[u32; 3]>,
}

/// A plane face by the nodes of its loops.
pub type Polygon = Vec<Vec<u32>>;

/// By an edge's nodes in rising order: its triangles, and whether each runs along it in that order.
pub type Edges = BTreeMap<[u32; 2], SmallVec<[(usize, bool); 2]>>;

pub fn sides([a, b, c]: [u32; 3]) -> [[u32; 2]; 3] {
    [[a, b], [b, c], [c, a]]
}

/// The ends of each side of a loop.
pub fn ends<T: Copy>(ring: &[T]) -> impl Iterator<Item = [T; 2]> {
    (0..ring.len()).map(|k| [ring[k], ring[(k + 1) % ring.len()]])
}

/// The normal of a triangle, times its area.
pub fn area([a, b, c]: [Vector; 3]) -> Vector {
    vector::scale(cross(sub(b, a), sub(c, a)), 0.5)
}

impl Skin {
    /// Corners at the very same place become one node.
    pub fn welded(facets: &[[Vector; 3]]) -> Skin {
        let (mut points, mut numbers) = (Vec::new(), HashMap::new());
        let mut node = |point: Vector| {
            // Adding zero turns −0 into 0.
            let key = point.map(|x| (x + 0.0).to_bits());
            *numbers.entry(key).or_insert_with(|| {
                points.push(key.map(f64::from_bits));
                points.len() as u32 - 1
            })
        };
        let triangles = facets.iter().map(|facet| facet.map(&mut node)).collect();
        Skin { points, triangles }
    }

    pub fn point(&self, node: u32) -> Vector {
        self.points[node as usize]
    }

    pub fn corners(&self, triangle: usize) -> [Vector; 3] {
        self.triangles[triangle].map(|node| self.point(node))
    }

    pub fn facets(&self) -> impl Iterator<Item = [Vector; 3]> {
        (0..self.triangles.len()).map(|triangle| self.corners(triangle))
    }

    pub fn area(&self, triangle: usize) -> Vector {
        area(self.corners(triangle))
    }

    /// Negative if the normals point inward.
    pub fn volume(&self) -> f64 {
        self.facets()
            .map(|facet| dot(facet[0], area(facet)) / 3.0)
            .sum()
    }

    pub fn length(&self, [a, b]: [u32; 2]) -> f64 {
        norm(sub(self.point(a), self.point(b)))
    }

    pub fn edges(&self) -> Edges {
        let mut edges = Edges::new();
        for (number, &triangle) in self.triangles.iter().enumerate() {
            for [a, b] in sides(triangle) {
                let uses = edges.entry([a.min(b), a.max(b)]).or_default();
                uses.push((number, a < b));
            }
        }
        edges
    }

    /// The faces that the `wanted` triangles make where they adjoin in one plane. A face grows from its largest
    /// triangle, whose plane is the best known.
    pub fn polygons(&self, wanted: impl Fn(usize) -> bool) -> Vec<Polygon> {
        let edges = self.edges();
        let mut is_free = Vec::from_iter((0..self.triangles.len()).map(wanted));
        let mut seeds = Vec::from_iter(0..self.triangles.len());
        seeds.sort_by_cached_key(|&seed| !norm(self.area(seed)).to_bits());
        let mut polygons = Vec::new();
        for seed in seeds {
            if !std::mem::take(&mut is_free[seed]) {
                continue;
            }
            let (origin, normal) = (self.corners(seed)[0], vector::normalised(self.area(seed)));
            let is_level = |corner: &Vector| dot(sub(*corner, origin), normal).abs() < FLATNESS;
            let (mut next, mut members) = (vec![seed], Vec::new());
            while let Some(triangle) = next.pop() {
                members.push(self.triangles[triangle]);
                for [a, b] in sides(self.triangles[triangle]) {
                    // Parts that touch along an edge stay apart.
                    if let [(one, _), (other, _)] = edges[&[a.min(b), a.max(b)]][..] {
                        let other = one + other - triangle;
                        if is_free[other] && self.corners(other).iter().all(is_level) {
                            is_free[other] = false;
                            next.push(other);
                        }
                    }
                }
            }
            polygons.push(rims(&members));
        }
        polygons
    }
}

/// The loops round triangles that are turned alike.
fn rims(triangles: &[[u32; 3]]) -> Polygon {
    let mut rim = std::collections::BTreeSet::new();
    for [a, b] in triangles.iter().flat_map(|&triangle| sides(triangle)) {
        if !rim.remove(&[b, a]) {
            rim.insert([a, b]);
        }
    }
    let mut loops = Vec::new();
    while let Some([first, mut node]) = rim.pop_first() {
        let mut nodes = vec![first];
        while node != first
            && let Some(&edge) = rim.range([node, 0]..=[node, u32::MAX]).next()
        {
            rim.remove(&edge);
            nodes.push(node);
            node = edge[1];
        }
        loops.push(nodes);
    }
    loops
}
