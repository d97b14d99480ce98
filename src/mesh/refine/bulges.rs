//! How far the middle of each edge lies from its chord, so that curved boundaries stay curved when they are split.
//!
//! A mesh does not say what surface it was made on, so that is inferred from its nodes. Each end of an edge proposes
//! the arc that is tangent to the boundary there, which is exact for a circle and for a sphere. Where the two differ
//! much the flatter one holds, so that the flat faces beside a slight bend stay flat.

use super::edges::EdgeClasses;
use super::skeleton::OuterSide;
use crate::mesh::nearest::Nearest;
use crate::vector::{Vector, ZERO, add, cross, dot, mean, norm, normalised, scale, sub, without};
use std::collections::{BTreeMap, HashMap, HashSet};

/// The cosine of 55°. A boundary that turns by more has a corner. Gmsh gives a circle at least seven sides.
pub const CORNER: f64 = 0.573;

/// A smaller bulge, as a share of the edge, is the rounding of a file.
const FLAT: f64 = 1e-6;

/// The smooth boundary at a node.
#[derive(Clone, Copy)]
enum Tangent {
    Line(Vector),
    /// By its normal.
    Plane(Vector),
}

/// An edge on the boundary.
struct OuterEdge {
    normals: Vec<Vector>,
    /// The boundaries that meet in it, if it is part of a curve: the outline of a 2-D mesh, or a crease of a 3-D one.
    curve: Option<[u32; 2]>,
}

impl EdgeClasses<'_> {
    /// One for each edge. A mesh that `is_round` has corners only where two boundaries meet.
    pub(super) fn bulges(&self, is_round: bool) -> Vec<Vector> {
        let (sides, corner) = (
            self.mesh.outer_sides(),
            if is_round { -0.9 } else { CORNER },
        );
        let outer = self.outer_edges(&sides, corner);
        let tangents = self.tangents(&sides, &outer, corner);
        let arcs = |edge: usize| {
            let [a, b] = self.ends[edge];
            [[a, b], [b, a]].map(|[from, to]| {
                let tangent = *tangents.get(&from)?;
                let applies = matches!(tangent, Tangent::Line(_)) == outer[&edge].curve.is_some();
                applies.then(|| tangent.bulge(sub(self.mesh.point(to), self.mesh.point(from))))
            })
        };
        let (mut bulges, mut curved) = (vec![ZERO; self.ends.len()], HashSet::new());
        for &edge in outer.keys() {
            if let [Some(one), Some(other)] = arcs(edge) {
                bulges[edge] = agreed(one, other);
                curved.extend(self.ends[edge].into_iter().filter(|_| bulges[edge] != ZERO));
            }
        }
        // An edge that ends in a corner continues the curve from its other end.
        for &edge in outer.keys() {
            let (end, arc) = match arcs(edge) {
                [Some(arc), None] => (0, arc),
                [None, Some(arc)] => (1, arc),
                _ => continue,
            };
            if is_round || curved.contains(&self.ends[edge][end]) {
                bulges[edge] = arc;
            }
        }
        self.spread(&mut bulges, &outer);
        bulges
    }

    fn outer_edges(&self, sides: &[OuterSide], corner: f64) -> BTreeMap<usize, OuterEdge> {
        let mut around: BTreeMap<usize, Vec<&OuterSide>> = BTreeMap::new();
        for side in sides {
            self.round(&side.nodes)
                .for_each(|edge| around.entry(edge).or_default().push(side));
        }
        let describe = |sides: Vec<&OuterSide>| {
            let is_smooth = matches!(sides[..], [a, b] if a.boundary == b.boundary && dot(a.normal, b.normal) > corner);
            let [a, b] = [0, sides.len() - 1].map(|k| sides[k].boundary);
            OuterEdge {
                normals: sides.iter().map(|side| side.normal).collect(),
                curve: (!is_smooth).then_some([a.min(b), a.max(b)]),
            }
        };
        around
            .into_iter()
            .map(|(edge, sides)| (edge, describe(sides)))
            .collect()
    }

    /// None at a corner. The weights are those of Max (J. Graph. Tools 4, 1, 1999).
    fn tangents(
        &self,
        sides: &[OuterSide],
        outer: &BTreeMap<usize, OuterEdge>,
        corner: f64,
    ) -> HashMap<u32, Tangent> {
        let inverse = |from: u32, to: u32| {
            let chord = sub(self.mesh.point(to), self.mesh.point(from));
            scale(chord, 1.0 / dot(chord, chord))
        };
        let mut normals: HashMap<u32, Vector> = HashMap::new();
        for nodes in sides
            .iter()
            .map(|side| &side.nodes)
            .filter(|nodes| nodes.len() > 2)
        {
            for (k, &node) in nodes.iter().enumerate() {
                let [next, last] =
                    [1, nodes.len() - 1].map(|step| inverse(node, nodes[(k + step) % nodes.len()]));
                let sum = normals.entry(node).or_default();
                *sum = add(*sum, cross(next, last));
            }
        }
        let mut curves: HashMap<u32, Vec<(Vector, [u32; 2])>> = HashMap::new();
        for (&edge, curve) in outer
            .iter()
            .filter_map(|(edge, own)| Some((edge, own.curve?)))
        {
            let [a, b] = self.ends[edge];
            for [from, to] in [[a, b], [b, a]] {
                curves
                    .entry(from)
                    .or_default()
                    .push((inverse(from, to), curve));
            }
        }
        normals.retain(|node, normal| !curves.contains_key(node) && norm(*normal).is_normal());
        let lines = curves
            .into_iter()
            .filter_map(|(node, ways)| match ways[..] {
                [(a, one), (b, other)]
                    if one == other && -dot(normalised(a), normalised(b)) > corner =>
                {
                    Some((node, Tangent::Line(normalised(sub(a, b)))))
                }
                _ => None,
            });
        let planes = normals
            .into_iter()
            .map(|(node, normal)| (node, Tangent::Plane(normalised(normal))));
        lines.chain(planes).collect()
    }

    /// Bends the edges near a curved boundary with it, since the layers on it may be far thinner than its bulge.
    fn spread(&self, bulges: &mut [Vector], outer: &BTreeMap<usize, OuterEdge>) {
        let curved = Vec::from_iter(outer.keys().copied().filter(|&edge| bulges[edge] != ZERO));
        if curved.is_empty() {
            return;
        }
        let ends = |edge: usize| self.ends[edge].map(|node| self.mesh.point(node));
        let (middle, chord) = (
            |edge| mean(ends(edge).into_iter()),
            |edge| sub(ends(edge)[1], ends(edge)[0]),
        );
        let known = Nearest::new(curved.iter().map(|&edge| middle(edge)));
        for edge in 0..bulges.len() {
            if bulges[edge] != ZERO {
                continue;
            }
            let source = curved[known.to(middle(edge))];
            let length = self.length(source);
            let nearness = (1.0 - norm(sub(middle(edge), middle(source))) / length).max(0.0);
            let overlap = (dot(chord(edge), chord(source)) / (length * length))
                .powi(2)
                .min(1.0);
            let normals = outer.get(&edge).map_or(&[][..], |own| &own.normals);
            bulges[edge] = without(scale(bulges[source], nearness * overlap), normals);
        }
    }
}

impl Tangent {
    fn bulge(self, chord: Vector) -> Vector {
        let along = normalised(chord);
        let heading = match self {
            Tangent::Line(line) => scale(line, dot(line, along).signum()),
            Tangent::Plane(normal) => normalised(without(along, &[normal])),
        };
        let aside = without(heading, &[along]);
        match norm(aside) > FLAT {
            true => scale(aside, 0.5 * norm(chord) / (1.0 + dot(heading, along))),
            false => ZERO,
        }
    }
}

fn agreed(one: Vector, other: Vector) -> Vector {
    let [flatter, rounder] = if norm(one) < norm(other) {
        [one, other]
    } else {
        [other, one]
    };
    if dot(one, other) <= 0.0 {
        ZERO
    } else if norm(rounder) > 2.5 * norm(flatter) {
        flatter
    } else {
        mean([one, other].into_iter())
    }
}
