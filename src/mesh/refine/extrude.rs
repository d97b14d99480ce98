//! New layers of cells on a boundary: outward to move the far field away, and inward to line a wall.

use super::skeleton::{OuterSide, Skeleton, meetings};
use crate::mesh::assemble::key;
use crate::mesh::cells::Mesh;
use crate::mesh::geometry::bounds;
use crate::mesh::shape::Shape;
use crate::vector::{Vector, ZERO, add, dot, mean, norm, normalised, scale, sub, without};
use std::collections::{BTreeMap, HashMap};

/// The bounds on the factor by which each layer of the far field reaches further than the last.
const GROWTH: [f64; 2] = [1.15, 1.42];
/// The thickness of a lining, as a share of the cells that make room for it. Each is tried in turn.
const LININGS: [f64; 3] = [0.4, 0.2, 0.1];
/// A lining thins to nothing at a node from which no direction leaves all its faces at a sine of this or more.
const STEEP: f64 = 0.3;
const SAME_PLANE: f64 = 1e-6;

impl Mesh {
    /// The mesh with the boundaries that `are_far` moved to `factor` times their distance from those that `are_walls`.
    /// Any other boundary that they meet is continued in its plane. None if the shape does not allow that.
    pub fn widened(&self, are_far: &[bool], are_walls: &[bool], factor: f64) -> Option<Skeleton> {
        let sides = self.outer_sides();
        let is_far = |side: &&OuterSide| are_far[side.boundary as usize];
        let mut planes: Vec<(Vector, Vector)> = Vec::new();
        let meetings = meetings(&sides);
        for stretch in sides.iter().filter(is_far).flat_map(OuterSide::rim) {
            for next in meetings[&key(stretch.into_iter())]
                .iter()
                .map(|&index| &sides[index])
            {
                if !is_far(&next)
                    && planes
                        .iter()
                        .all(|(normal, _)| norm(sub(*normal, next.normal)) > SAME_PLANE)
                {
                    planes.push((next.normal, self.point(next.nodes[0])));
                }
            }
        }
        // Between two planes that face each other, the mesh grows only along them.
        let faces_another = |normal: &Vector| {
            planes
                .iter()
                .any(|(other, _)| norm(add(*normal, *other)) < SAME_PLANE)
        };
        let barred = Vec::from_iter(planes.iter().map(|plane| plane.0).filter(faces_another));
        let walls = sides
            .iter()
            .filter(|side| are_walls[side.boundary as usize]);
        let mut centre = mean(
            bounds(
                walls
                    .flat_map(|side| &side.nodes)
                    .map(|&node| self.point(node)),
            )
            .into_iter(),
        );
        for &(normal, point) in planes.iter().cycle().take(1000) {
            centre = sub(centre, scale(normal, dot(sub(centre, point), normal)));
        }
        let outward = |place| without(sub(place, centre), &barred);
        let (mut steps, far) = (0.0, Vec::from_iter(sides.iter().filter(is_far)));
        for side in &far {
            let facet = self.side(side.cell, side.side);
            let distance = dot(outward(facet.centre), side.normal);
            if distance.is_nan() || distance <= 0.05 * norm(outward(facet.centre)) {
                return None;
            }
            steps +=
                2.0 * dot(sub(facet.centre, self.cells[side.cell].centre), side.normal) / distance;
        }
        let growth = (1.0 + 1.5 * steps / far.len() as f64).clamp(GROWTH[0], GROWTH[1]);
        let layers = (factor.ln() / growth.ln()).ceil();
        let column = |node: u32| {
            let (place, reach) = (self.point(node), |layer: u32| {
                factor.powf(f64::from(layer) / layers) - 1.0
            });
            (
                node,
                Vec::from_iter(
                    (1..=layers as u32)
                        .map(|layer| add(place, scale(outward(place), reach(layer)))),
                ),
            )
        };
        let columns = far
            .iter()
            .flat_map(|side| &side.nodes)
            .map(|&node| column(node))
            .collect();
        let wider = self.extruded(&sides, are_far, &columns)?;
        // A curved neighbour has no plane to continue in.
        let stays_in_plane = |side: &OuterSide| {
            let mut moved = side
                .nodes
                .iter()
                .filter(|node| columns.contains_key(node))
                .map(|&node| outward(self.point(node)));
            is_far(&side)
                || moved.all(|way| dot(way, side.normal).abs() < 1e3 * SAME_PLANE * norm(way))
        };
        (sides.iter().all(stays_in_plane) && wider.mesh().is_ok()).then_some(wider)
    }

    /// The mesh with a layer of quadrilaterals or prisms on each wall that has mostly triangles or tetrahedra on it.
    /// Unlike those, a layer can be split along the wall alone. None if there is no such wall, or no room.
    pub fn lined(&self, are_walls: &[bool]) -> Option<Skeleton> {
        let (sides, mut votes) = (self.outer_sides(), vec![0; self.boundaries.len()]);
        for side in sides
            .iter()
            .filter(|side| are_walls[side.boundary as usize])
        {
            let is_simplex = matches!(self.shapes[side.cell], Shape::Triangle | Shape::Tetrahedron);
            votes[side.boundary as usize] += if is_simplex { 1 } else { -1 };
        }
        let are_bare = Vec::from_iter(votes.iter().map(|&votes| votes > 0));
        let rises = self.rises(&sides, &are_bare);
        let columns = rises
            .keys()
            .map(|&node| (node, vec![self.point(node)]))
            .collect();
        let mut lined = self
            .extruded(&sides, &are_bare, &columns)
            .filter(|_| !rises.is_empty())?;
        let fits = |share: f64| {
            for (&node, &rise) in &rises {
                lined.points[node as usize] = add(self.point(node), scale(rise, share));
            }
            lined.mesh().is_ok()
        };
        LININGS.into_iter().any(fits).then_some(lined)
    }

    /// For the nodes of these boundaries, the way into the gas, as long as the cells around them are high.
    fn rises(&self, sides: &[OuterSide], are_bare: &[bool]) -> BTreeMap<u32, Vector> {
        let mut normals: BTreeMap<u32, [Vec<Vector>; 2]> = BTreeMap::new();
        for side in sides {
            for &node in &side.nodes {
                let known = &mut normals.entry(node).or_default()
                    [usize::from(are_bare[side.boundary as usize])];
                if known.iter().all(|&normal| dot(normal, side.normal) < 0.999) {
                    known.push(side.normal);
                }
            }
        }
        let rise = |(node, [others, walls]): (u32, [Vec<Vector>; 2])| {
            let way = normalised(without(
                walls.iter().fold(ZERO, |sum, &normal| sub(sum, normal)),
                &others,
            ));
            let is_steep =
                !walls.is_empty() && walls.iter().all(|&normal| -dot(way, normal) > STEEP);
            is_steep.then_some((node, way))
        };
        let ways: BTreeMap<u32, Vector> = normals.into_iter().filter_map(rise).collect();
        let mut heights: HashMap<u32, f64> = HashMap::new();
        for (cell, shape) in self.shapes.iter().enumerate() {
            for (corner, &node) in self
                .cell_nodes(cell)
                .iter()
                .enumerate()
                .filter(|(_, node)| ways.contains_key(node))
            {
                let opposite =
                    (0..shape.sides().len()).filter(|&side| !shape.sides()[side].contains(&corner));
                for facet in opposite.map(|side| self.side(cell, side)) {
                    let normal = normalised(facet.area);
                    let height = dot(sub(facet.centre, self.point(node)), normal)
                        / dot(ways[&node], normal).max(0.7);
                    let least = heights.entry(node).or_insert(height);
                    *least = least.min(height);
                }
            }
        }
        ways.into_iter()
            .map(|(node, way)| (node, scale(way, heights[&node])))
            .collect()
    }

    /// Piles cells on the boundaries that `are_moved`, through the places in each node's column. A node without a
    /// column stays, and the cells at it are pinched. None if no shape of cell can be pinched so.
    fn extruded(
        &self,
        sides: &[OuterSide],
        are_moved: &[bool],
        columns: &BTreeMap<u32, Vec<Vector>>,
    ) -> Option<Skeleton> {
        let (mut skeleton, mut firsts) = (Skeleton::of(self), HashMap::new());
        for (&node, places) in columns {
            firsts.insert(node, skeleton.points.len() as u32);
            skeleton.points.extend(places);
        }
        let layers = columns.values().next()?.len() as u32;
        let at = |nodes: &[u32], level: u32| {
            let raised = |node: &u32| {
                firsts
                    .get(node)
                    .filter(|_| level > 0)
                    .map_or(*node, |first| first + level - 1)
            };
            Vec::from_iter(nodes.iter().map(raised))
        };
        let (is_moved, meetings) = (
            |side: &OuterSide| are_moved[side.boundary as usize],
            meetings(sides),
        );
        skeleton.named = sides
            .iter()
            .filter(|side| !is_moved(side))
            .map(OuterSide::name)
            .collect();
        for side in sides.iter().filter(|side| is_moved(side)) {
            skeleton
                .named
                .push((key(at(&side.nodes, layers).into_iter()), side.boundary));
            for level in
                (0..layers).filter(|_| side.nodes.iter().any(|node| firsts.contains_key(node)))
            {
                let (shape, nodes) = between(&at(&side.nodes, level), &at(&side.nodes, level + 1))?;
                skeleton.shapes.push(shape);
                skeleton.nodes.extend(nodes);
                for stretch in side.rim() {
                    let mut around = meetings[&key(stretch.iter().copied())]
                        .iter()
                        .map(|&index| &sides[index]);
                    let mut flank = [at(&stretch, level), at(&stretch, level + 1)].concat();
                    flank.sort_unstable();
                    flank.dedup();
                    let next = around.find(|next| !is_moved(next));
                    skeleton
                        .named
                        .extend(next.map(|next| (key(flank.into_iter()), next.boundary)));
                }
            }
        }
        Some(skeleton)
    }
}

/// The cell between a side and its copy, which may share some of its nodes.
fn between(low: &[u32], high: &[u32]) -> Option<(Shape, Vec<u32>)> {
    let moved = Vec::from_iter((0..low.len()).filter(|&k| low[k] != high[k]));
    Some(match (low.len(), &moved[..]) {
        (1, [_]) => (Shape::Line, vec![low[0], high[0]]),
        (2, &[k]) => (Shape::Triangle, vec![low[0], low[1], high[k]]),
        (2, [_, _]) => (Shape::Quadrilateral, vec![low[1], low[0], high[0], high[1]]),
        (3, &[k]) => (Shape::Tetrahedron, [low, &[high[k]]].concat()),
        (3, &[a, b]) => (
            Shape::Pyramid,
            vec![low[a], low[b], high[b], high[a], low[3 - a - b]],
        ),
        (3, [_, _, _]) => (Shape::Prism, [low, high].concat()),
        (4, [_, _, _, _]) => (Shape::Hexahedron, [low, high].concat()),
        _ => return None,
    })
}
