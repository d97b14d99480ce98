//! Mending the blunt triangles that bisection leaves, on which the steady iteration settles badly.
//!
//! EdgeClasses are swapped and nodes are moved only where that lessens the widest angle (Freitag and Ollivier-Gooch, Int. J.
//! Numer. Methods Eng. 40, 3979, 1997). So the thin right triangles of a boundary layer stay as they are.

use super::skeleton::Skeleton;
use crate::mesh::shape::Shape;
use crate::vector::{Vector, cross, dot, mean, normalised, sub};
use std::collections::{BTreeMap, HashMap, HashSet};

/// Minus the cosine of 100°.
const BLUNT: f64 = 0.17;
/// A change must gain this much, so that it is never undone.
const GAIN: f64 = 0.01;
const PASSES: usize = 6;

struct Triangles<'a> {
    points: &'a mut [Vector],
    /// Anticlockwise.
    corners: Vec<[u32; 3]>,
    /// The nodes of boundaries and of other cells.
    fixed: HashSet<u32>,
    outer: HashSet<[u32; 2]>,
}

impl Skeleton {
    pub(super) fn mend_triangles(&mut self) {
        let (mut starts, mut fixed, mut start) = (Vec::new(), HashSet::new(), 0);
        for shape in &self.shapes {
            match shape {
                Shape::Triangle => starts.push(start),
                _ => fixed.extend(&self.nodes[start..][..shape.nodes()]),
            }
            start += shape.nodes();
        }
        fixed.extend(self.named.iter().flat_map(|(side, _)| side));
        let mut triangles = Triangles {
            points: &mut self.points,
            corners: (starts
                .iter()
                .map(|&start| [0, 1, 2].map(|k| self.nodes[start + k])))
            .collect(),
            fixed,
            outer: self
                .named
                .iter()
                .map(|(side, _)| [side[0], side[1]])
                .collect(),
        };
        for _ in 0..PASSES {
            triangles.swap_edges();
            triangles.move_nodes();
        }
        for (start, corners) in starts.into_iter().zip(triangles.corners) {
            self.nodes[start..][..3].copy_from_slice(&corners);
        }
    }
}

impl Triangles<'_> {
    /// Minus the cosine of the widest angle among them; above 1 if one is inside out.
    fn bluntness(&self, all: impl IntoIterator<Item = [u32; 3]>) -> f64 {
        let of_one = |corners: [u32; 3]| {
            let ways = [0, 1, 2].map(|k| {
                normalised(sub(
                    self.points[corners[(k + 1) % 3] as usize],
                    self.points[corners[k] as usize],
                ))
            });
            let widest = (0..3)
                .map(|k| dot(ways[k], ways[(k + 1) % 3]))
                .fold(-1.0, f64::max);
            if cross(ways[0], ways[1])[2] > 0.0 {
                widest
            } else {
                2.0
            }
        };
        all.into_iter().map(of_one).fold(-1.0, f64::max)
    }

    fn swap_edges(&mut self) {
        let turned = |[a, b, c]: [u32; 3]| [[a, b, c], [b, c, a], [c, a, b]];
        let all = self.corners.iter().enumerate();
        let at_edge: HashMap<_, _> = all
            .flat_map(|(index, &own)| turned(own).map(|[a, b, c]| ([a, b], (index, c))))
            .collect();
        let mut is_changed = vec![false; self.corners.len()];
        for one in 0..self.corners.len() {
            for [a, b, c] in turned(self.corners[one]) {
                let Some(&(other, d)) = at_edge
                    .get(&[b, a])
                    .filter(|_| !self.outer.contains(&[a.min(b), a.max(b)]))
                else {
                    continue;
                };
                let (before, swapped) = (
                    self.bluntness([[a, b, c], [b, a, d]]),
                    [[c, a, d], [d, b, c]],
                );
                if !is_changed[one]
                    && !is_changed[other]
                    && before > BLUNT
                    && self.bluntness(swapped) < before - GAIN
                {
                    [self.corners[one], self.corners[other]] = swapped;
                    (is_changed[one], is_changed[other]) = (true, true);
                }
            }
        }
    }

    fn move_nodes(&mut self) {
        let mut around: BTreeMap<u32, Vec<[u32; 3]>> = BTreeMap::new();
        for &corners in &self.corners {
            for node in corners
                .into_iter()
                .filter(|node| !self.fixed.contains(node))
            {
                around.entry(node).or_default().push(corners);
            }
        }
        for (node, ring) in around {
            let (before, place) = (
                self.bluntness(ring.iter().copied()),
                self.points[node as usize],
            );
            if before > BLUNT {
                self.points[node as usize] = mean(
                    ring.as_flattened()
                        .iter()
                        .map(|&other| self.points[other as usize]),
                );
                if self.bluntness(ring) > before - GAIN {
                    self.points[node as usize] = place;
                }
            }
        }
    }
}
