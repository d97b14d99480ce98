//! The nearest of many points, by a k-d tree kept in one list.

use crate::vector::{self, Vector};

struct Node {
    point: Vector,
    index: usize,
    /// The box around this node's subtree. It prunes well also for places far from all the points.
    bounds: [Vector; 2],
}

pub struct Nearest(Vec<Node>);

/// The least and greatest coordinates.
pub fn bounds(points: impl IntoIterator<Item = Vector>) -> [Vector; 2] {
    let empty = [[f64::INFINITY; 3], [f64::NEG_INFINITY; 3]];
    points.into_iter().fold(empty, |[low, high], p| {
        [[0, 1, 2].map(|a| low[a].min(p[a])), [0, 1, 2].map(|a| high[a].max(p[a]))]
    })
}

impl Nearest {
    pub fn new(points: impl Iterator<Item = Vector>) -> Nearest {
        let node = |(index, point)| Node { point, index, bounds: [point; 2] };
        let mut nodes: Vec<Node> = points.enumerate().map(node).collect();
        arrange(&mut nodes);
        Nearest(nodes)
    }

    /// The index of the point nearest to `place`.
    pub fn to(&self, place: Vector) -> usize {
        let mut best = (f64::INFINITY, 0);
        search(&self.0, place, &mut best);
        best.1
    }
}

/// Puts the median along the longest side in the middle, and so on for each half.
fn arrange(nodes: &mut [Node]) {
    if nodes.len() < 2 {
        return;
    }
    let bounds = bounds(nodes.iter().map(|node| node.point));
    let sides = vector::sub(bounds[1], bounds[0]);
    let axis = (1..3).fold(0, |best, a| if sides[a] > sides[best] { a } else { best });
    let order = |a: &Node, b: &Node| a.point[axis].total_cmp(&b.point[axis]);
    let (before, middle, after) = nodes.select_nth_unstable_by(nodes.len() / 2, order);
    middle.bounds = bounds;
    arrange(before);
    arrange(after);
}

/// The squared distance to the box around `nodes`.
fn gap(nodes: &[Node], place: Vector) -> f64 {
    nodes.get(nodes.len() / 2).map_or(f64::INFINITY, |node| {
        let [low, high] = node.bounds;
        let outside = [0, 1, 2].map(|a| (low[a] - place[a]).max(place[a] - high[a]).max(0.0));
        vector::dot(outside, outside)
    })
}

fn search(nodes: &[Node], place: Vector, best: &mut (f64, usize)) {
    let (before, rest) = nodes.split_at(nodes.len() / 2);
    let Some((middle, after)) = rest.split_first() else { return };
    let offset = vector::sub(middle.point, place);
    if vector::dot(offset, offset) < best.0 {
        *best = (vector::dot(offset, offset), middle.index);
    }
    let mut halves = [before, after].map(|half| (gap(half, place), half));
    if halves[1].0 < halves[0].0 {
        halves.swap(0, 1);
    }
    for (gap, half) in halves {
        if gap < best.0 {
            search(half, place, best);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn no_point_is_nearer(
            points in prop::collection::vec(prop::array::uniform3(-1.0..1.0f64), 1..60),
            place in prop::array::uniform3(-2.0..2.0f64),
        ) {
            let distance = |point| vector::norm(vector::sub(point, place));
            let found = distance(points[Nearest::new(points.iter().copied()).to(place)]);
            prop_assert!(points.iter().all(|&point| distance(point) >= found));
        }
    }
}
