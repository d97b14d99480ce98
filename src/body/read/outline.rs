//! A 2-D outline, as a table of x and y.

use crate::mesh::read::FARTHEST;
use crate::mesh::{bounds, describe, longest_side};
use crate::text::{NumberRow, Numbers};
use crate::vector::{Vector, cross, norm, sub};
use rstar::RTree;
use rstar::primitives::Line;

const MOST_POINTS: usize = 200_000;
/// Points nearer than this share of the outline's size are the same.
const SAME_POINT: f64 = 1e-6;

/// One loop, without its first point at the end.
#[derive(Debug, PartialEq)]
pub struct Ring {
    pub points: Vec<Vector>,
    /// Whether the file comes back to the first point.
    pub is_closed: bool,
}

pub fn parse(text: &str) -> Result<Vec<Ring>, String> {
    if text.lines().nth(2 * MOST_POINTS).is_some() {
        return Err(format!(
            "it is longer than an outline of {MOST_POINTS} points, which is the limit"
        ));
    }
    let table = Numbers::parse(text)?;
    let [x, y] = columns(&table)?;
    let mut points = Vec::new();
    for NumberRow { line, values } in &table.rows {
        match [x, y].map(|column| values.get(column).copied().unwrap_or(f64::NAN)) {
            [x, y] if x.abs() < FARTHEST && y.abs() < FARTHEST => points.push((*line, [x, y, 0.0])),
            _ => {
                return Err(format!(
                    "line {line} must have a number for x and one for y"
                ));
            }
        }
    }
    let rings = rings(&points);
    rings.iter().try_for_each(check)?;
    Ok(rings)
}

fn columns(table: &Numbers) -> Result<[usize; 2], String> {
    let Some(first) = table.rows.first() else {
        return Err("it holds neither an STL or OBJ surface nor rows of x and y".into());
    };
    let named = |letters: &[&str]| {
        table.names.iter().position(|name| {
            let word = name
                .split(|c: char| !c.is_alphanumeric())
                .find(|word| !word.is_empty());
            word.is_some_and(|word| letters.contains(&word.to_lowercase().as_str()))
        })
    };
    let is_plane = |row: &NumberRow| row.values.get(2..) == first.values.get(2..);
    match (named(&["x"]), named(&["y", "r", "radius"])) {
        (Some(x), Some(y)) => Ok([x, y]),
        _ if table.rows.iter().all(is_plane) => Ok([0, 1]),
        _ => Err("it is no STL or OBJ surface, and has more columns than an outline; name two of them x and y in a \
             header, and with decimal commas put semicolons between cells"
            .into()),
    }
}

/// A loop ends where it comes back to its first point. It also ends at a gap in the lines, if it ends on the axis on
/// which it began, or nearer to its first point than to the next.
fn rings(points: &[(usize, Vector)]) -> Vec<Ring> {
    let near = SAME_POINT * longest_side(bounds(points.iter().map(|point| point.1)));
    let apart = |a: Vector, b: Vector| norm(sub(a, b));
    let spacing = points.windows(2).map(|pair| pair[1].0 - pair[0].0).min();
    let (mut rings, mut ring) = (Vec::<Ring>::new(), Vec::<Vector>::new());
    for (index, &(line, point)) in points.iter().enumerate() {
        let ended = rings.last().filter(|last| last.is_closed);
        let before = ring.last().or(ended.map(|last| &last.points[0]));
        let is_new = before.is_none_or(|&before| apart(before, point) > near);
        let is_closed = ring.len() > 2 && apart(ring[0], point) <= near;
        ring.extend((is_new && !is_closed).then_some(point));
        let is_parted = |&(next_line, next): &(usize, Vector)| {
            let is_on_axis = point[1].abs().max(ring[0][1].abs()) <= near;
            Some(next_line - line) > spacing
                && ring.len() > 2
                && (is_on_axis || apart(point, ring[0]) < apart(point, next))
        };
        if is_closed || !ring.is_empty() && points.get(index + 1).is_none_or(is_parted) {
            let points = std::mem::take(&mut ring);
            rings.push(Ring { points, is_closed });
        }
    }
    rings
}

fn check(Ring { points, .. }: &Ring) -> Result<(), String> {
    if points.len() < 3 {
        return Err(format!(
            "the loop from {} has fewer than three points; give a plate a thickness",
            describe(points[0], 2)
        ));
    }
    let ends = points.iter().zip(points.iter().cycle().skip(1));
    let sides = Vec::from_iter(ends.map(|(a, b)| Line::new([a[0], a[1]], [b[0], b[1]])));
    let parts = |one: &Line<[f64; 2]>, other: &Line<[f64; 2]>| {
        let from = |[x, y]: [f64; 2]| [x - one.from[0], y - one.from[1], 0.0];
        let [a, b] = [other.from, other.to].map(|end| cross(from(one.to), from(end))[2]);
        a * b < 0.0
    };
    let tree = RTree::bulk_load(sides);
    let mut pairs = tree.intersection_candidates_with_other_tree(&tree);
    match pairs.find(|(one, other)| parts(one, other) && parts(other, one)) {
        None => Ok(()),
        Some((Line { from, to }, _)) => Err(format!(
            "the outline crosses itself between {} and {}; list the points in their order round the body, and end \
             each loop with its first point",
            describe([from[0], from[1], 0.0], 2),
            describe([to[0], to[1], 0.0], 2)
        )),
    }
}
