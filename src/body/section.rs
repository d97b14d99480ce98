//! The mesh round a 2-D outline: layers of quadrilaterals at the wall, and triangles beyond.

use super::gmsh::Gmsh;
use super::made::{self, Made};
use super::script::{self, PREAMBLE, SizeSource, list};
use super::sizes::{Border, Sizes};
use super::skin::ends;
use crate::vector::{Vector, ZERO, add, cross, dot, norm, scale, sub};
use manifold_rust::cross_section::CrossSection;
use manifold_rust::linalg::Vec2;
use manifold_rust::types::Rect;
use std::collections::BTreeMap;
use std::f64::consts::PI;

/// Where the outline turns by more, in radians, it has a corner.
const CORNER: f64 = 0.5;
/// The turn from one edge to the next on a curve.
const TURN: f64 = 0.12;
/// The shortest edge that a curve calls for, and the edges at a corner, over the usual edge.
const FINEST: f64 = 0.05;
const AT_CORNER: f64 = 0.3;
/// The steps in which a straight edge is measured out, over the size of its cells.
const FINE_STEP: f64 = 0.02;
/// Every other point of a slanted wall is set off by this. Where three lie in a line to round-off, Gmsh 4.8 may take
/// the wrong side for the gas.
const ZIGZAG: f64 = 2e-9;
const LAYER_RATIO: f64 = 1.2;
/// The layers' thickness is cut by these factors, until they fit into hollows and gaps.
const THINNINGS: [f64; 5] = [1.0, 0.3, 0.1, 0.03, 0.0];

pub fn loops(section: &CrossSection) -> Vec<Vec<Vector>> {
    let points = |ring: &Vec<Vec2>| ring.iter().map(|p| [p.x, p.y, 0.0]).collect();
    section.to_polygons().iter().map(points).collect()
}

pub fn rectangle([low, high]: [Vector; 2]) -> CrossSection {
    let [min, max] = [low, high].map(|corner| Vec2::new(corner[0], corner[1]));
    CrossSection::from_rect(&Rect { min, max })
}

/// A closed chain of edges with the gas to its left. Edge `k` follows point `k`.
struct Chain<'a> {
    points: Vec<Vector>,
    sizes: &'a Sizes,
}

impl Chain<'_> {
    fn before(&self, k: usize) -> usize {
        (k + self.points.len() - 1) % self.points.len()
    }

    fn after(&self, k: usize) -> usize {
        (k + 1) % self.points.len()
    }

    fn edge(&self, k: usize) -> Vector {
        sub(self.points[self.after(k)], self.points[k])
    }

    fn is_wall(&self, k: usize) -> bool {
        let ends = [self.points[k], self.points[self.after(k)]];
        self.sizes.field.border(&ends) == Border::Wall
    }

    /// How far the wall bends away from the gas at a point. At the axis it goes on in its mirror image.
    fn bend(&self, k: usize) -> f64 {
        let (before, after) = (self.edge(self.before(k)), self.edge(k));
        let turn = cross(before, after)[2].atan2(dot(before, after));
        match [self.before(k), k].map(|k| self.is_wall(k)) {
            [true, true] => -turn,
            [false, false] => 0.0,
            _ => PI - 2.0 * turn,
        }
    }

    /// Layers cannot end at a sharp tip, so they go on along the axis.
    fn is_layered(&self, k: usize) -> bool {
        self.is_wall(k) || self.bend(k).max(self.bend(self.after(k))) > 2.0 * CORNER
    }

    fn sources(&self) -> impl Iterator<Item = SizeSource> {
        let on_wall =
            (0..self.points.len()).filter(|&k| self.is_wall(self.before(k)) || self.is_wall(k));
        on_wall.map(|k| {
            let usual = self.sizes.wall;
            let most = usual
                * if self.bend(k) > CORNER {
                    AT_CORNER
                } else {
                    1.0
                };
            let shorter = norm(self.edge(self.before(k))).min(norm(self.edge(k)));
            (self.points[k], shorter.clamp(FINEST * usual, most))
        })
    }

    /// Keeps the corners, and between them those points that best divide the length and the turning.
    fn thinned(self) -> Self {
        let (points, count) = (&self.points, self.points.len());
        let is_fixed = |k: usize| {
            self.bend(k).abs() > CORNER || !self.is_wall(k) || !self.is_wall(self.before(k))
        };
        let mut fixed = Vec::from_iter((0..count).filter(|&k| is_fixed(k)));
        if fixed.is_empty() {
            fixed.extend((0..count).min_by(|&a, &b| points[a][0].total_cmp(&points[b][0])));
        }
        // How many edges each of the file's calls for.
        let turns = |k: usize| {
            if is_fixed(k) {
                0.0
            } else {
                self.bend(k).abs() / TURN
            }
        };
        let weights = Vec::from_iter((0..count).map(|k| {
            let length = norm(self.edge(k)) / self.sizes.wall;
            (0.5 * (turns(k) + turns(self.after(k)))).clamp(length, length / FINEST)
        }));
        let mut kept = Vec::new();
        for [from, to] in ends(&fixed) {
            let run = (from..if to > from { to } else { to + count }).map(|k| k % count);
            let chosen = even_choice(&Vec::from_iter(run.map(|k| weights[k])));
            kept.extend(chosen.into_iter().map(|k| points[(from + k) % count]));
        }
        Chain {
            points: kept,
            ..self
        }
    }

    /// Divides the long edges of the wall. The chords of a curve stay whole, since a point on one lies off the curve.
    fn divided(self) -> Self {
        let (sources, sizes) = (Vec::from_iter(self.sources()), self.sizes);
        let size = |place: Vector| {
            let grown =
                |&(source, size): &SizeSource| size + sizes.growth * norm(sub(place, source));
            sources.iter().map(grown).fold(sizes.wall, f64::min)
        };
        let mut points = Vec::new();
        for (k, &start) in self.points.iter().enumerate() {
            let (edge, length) = (self.edge(k), norm(self.edge(k)));
            let place = |share: f64| add(start, scale(edge, share));
            let is_curve = self.bend(k).max(self.bend(self.after(k))) < CORNER;
            let longest = if is_curve {
                sizes.wall
            } else {
                size(place(0.5))
            };
            let mut shares = vec![0.0];
            if self.is_wall(k) && length > 1.6 * longest {
                let step = |&share: &f64| {
                    Some(share + FINE_STEP * size(place(share)) / length).filter(|&next| next < 1.0)
                };
                let steps = Vec::from_iter(std::iter::successors(Some(0.0), step));
                shares = even_choice(&vec![FINE_STEP; steps.len()])
                    .iter()
                    .map(|&k| steps[k])
                    .collect();
            }
            let aside = match edge[0] * edge[1] {
                0.0 => ZERO,
                _ => scale([edge[1], -edge[0], 0.0], ZIGZAG / length),
            };
            for share in shares {
                let is_odd = points.len() % 2 == 1 && (share > 0.0 || self.is_wall(self.before(k)));
                points.push(add(place(share), if is_odd { aside } else { ZERO }));
            }
        }
        Chain { points, sizes }
    }
}

/// Of steps with these weights, those whose starts are nearest to dividing the whole evenly into parts of up to 1.
fn even_choice(weights: &[f64]) -> Vec<usize> {
    let total: f64 = weights.iter().sum();
    let (part, mut sum, mut passed) = (total / total.ceil(), 0.0, -1.0);
    let is_nearest = |&k: &usize| {
        let mark = ((sum + 0.5 * weights[k]) / part).floor();
        sum += weights[k];
        mark > std::mem::replace(&mut passed, mark)
    };
    (0..weights.len()).filter(is_nearest).collect()
}

pub fn mesh(body: &CrossSection, sizes: &Sizes, gmsh: &Gmsh) -> Result<Made, String> {
    let pieces = rectangle(sizes.field.bounds).difference(body).decompose();
    // The others are closed hollows.
    let width = |piece: &CrossSection| piece.bounds().size().x;
    let gas = pieces.iter().max_by(|a, b| width(a).total_cmp(&width(b)));
    let (mut points, mut polygon, mut sources) = (Vec::new(), Vec::new(), Vec::new());
    let (mut walls, mut layered, mut feet, mut fans) =
        (BTreeMap::new(), Vec::new(), Vec::new(), Vec::new());
    for ring in loops(gas.ok_or("there is no gas round it")?) {
        let chain = Chain {
            points: ring,
            sizes,
        }
        .thinned()
        .divided();
        let nodes = Vec::from_iter((points.len() as u32..).take(chain.points.len()));
        for (k, [node, next]) in ends(&nodes).enumerate() {
            let (edge, before) = ([node.min(next), node.max(next)], chain.before(k));
            walls.extend(chain.is_wall(k).then(|| (edge, norm(chain.edge(k)))));
            layered.extend(chain.is_layered(k).then_some(edge));
            feet.extend((chain.is_layered(before) != chain.is_layered(k)).then_some(node + 1));
            let is_sharp =
                chain.is_wall(before) && chain.is_wall(k) && chain.bend(k) > 2.0 * CORNER;
            fans.extend(is_sharp.then_some(node + 1));
        }
        sources.extend(chain.sources());
        points.extend(chain.points);
        polygon.push(nodes);
    }
    let (faces, lines) = script::faces(&points, &[polygon], |edge| walls.contains_key(&edge));
    let text = [
        PREAMBLE,
        &faces,
        &script::sizes(&sources, None, sizes.growth),
    ]
    .concat();
    let lists = [
        ("CurvesList", list(layered.iter().map(|edge| lines[edge]))),
        ("PointsList", list(feet)),
        ("FanPointsList", list(fans)),
    ];
    let lists = lists.iter().filter(|(_, tags)| !tags.is_empty());
    let lists =
        String::from_iter(lists.map(|(name, tags)| format!("Field[1].{name}={{{tags}}};\n")));

    let first = sizes.first.min(0.5 * sizes.wall);
    let heights = Sizes::layers(first, LAYER_RATIO, sizes.wall);
    let thickness = heights[heights.len() - 1].min(0.2 * sizes.girth);
    made::first_success(THINNINGS, |thinning| {
        let thickness = 1.001 * thinning * thickness;
        let first = (thinning > 0.0).then_some(first.min(0.999 * thickness));
        let layers = first.map_or(String::new(), |first| {
            format!(
                "Field[1]=BoundaryLayer;\n{lists}Field[1].Size={first:?}; Field[1].Ratio={LAYER_RATIO};\n\
                 Field[1].Thickness={thickness:?}; Field[1].Quads=1;\nBoundaryLayer Field=1;\n"
            )
        });
        let listing = gmsh.run(2, &format!("{text}{layers}"), &[])?;
        Made::new(listing, &sizes.field, walls.values().sum(), first.is_some())
    })
}
