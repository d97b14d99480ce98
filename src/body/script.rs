//! The files that Gmsh is given, in its own languages. All that varies in them is numbers.

use super::skin::{Polygon, ends};
use crate::mesh::Shape;
use crate::vector::Vector;
use std::collections::BTreeMap;
use std::fmt::{Debug, Write};

/// A place, and the size of the cells there.
pub type SizeSource = (Vector, f64);

/// Sources whose sizes are within this factor share one field.
const SIZE_STEP: f64 = 1.25;
/// Beyond any far field, in the body's size.
const FAR: f64 = 1e7;
/// Tags from here on are free of those that Gmsh gives to what it finds in a merged mesh.
const FIRST_SOURCE: usize = 50_000_000;

pub const PREAMBLE: &str = "Geometry.AutoCoherence = 0;\nMesh.SaveAll = 1;\nMesh.MeshSizeFromPoints = 0;\n\
     Mesh.MeshSizeExtendFromBoundary = 0;\nMesh.LcIntegrationPrecision = 1e-4;\n";

/// With commas between, and all the digits.
pub fn list<T: Debug>(numbers: impl IntoIterator<Item = T>) -> String {
    Vec::from_iter(numbers.into_iter().map(|number| format!("{number:?}"))).join(",")
}

/// Plane surfaces, and the tag of each line by its nodes in rising order. A node's tag is its number plus one.
/// Gmsh is not to divide the lines that `is_whole`.
pub fn faces(
    points: &[Vector],
    polygons: &[Polygon],
    is_whole: impl Fn([u32; 2]) -> bool,
) -> (String, BTreeMap<[u32; 2], i64>) {
    let (mut text, mut lines, mut loops) = (String::new(), BTreeMap::new(), 0);
    let mut is_written = vec![false; points.len()];
    for (polygon, surface) in polygons.iter().zip(1..) {
        for nodes in polygon {
            for node in nodes.iter().map(|&node| node as usize) {
                if !std::mem::replace(&mut is_written[node], true) {
                    _ = writeln!(text, "Point({})={{{}}};", node + 1, list(points[node]));
                }
            }
            let mut tags = Vec::new();
            for [a, b] in ends(nodes) {
                let (edge, next) = ([a.min(b), a.max(b)], lines.len() as i64 + 1);
                let tag = *lines.entry(edge).or_insert(next);
                if tag == next {
                    _ = writeln!(text, "Line({tag})={{{}}};", list(edge.map(|node| node + 1)));
                }
                tags.push(if a < b { tag } else { -tag });
            }
            loops += 1;
            _ = writeln!(text, "Curve Loop({loops})={{{}}};", list(tags));
        }
        let own = list(loops + 1 - polygon.len()..=loops);
        _ = writeln!(text, "Plane Surface({surface})={{{own}}};");
    }
    let whole = lines.iter().filter(|line| is_whole(*line.0));
    let whole = list(whole.map(|line| line.1));
    _ = writeln!(text, "Transfinite Curve{{{whole}}}=2;");
    (text, lines)
}

/// Cells grow with their distance from the sources, and from a box in which they have at most the given size.
/// The fields have tags from 2 on.
pub fn sizes(sources: &[SizeSource], within: Option<([Vector; 2], f64)>, growth: f64) -> String {
    let (mut text, mut groups) = (String::new(), BTreeMap::<i32, Vec<usize>>::new());
    let largest = sources.iter().map(|source| source.1).fold(0.0, f64::max);
    for (&(place, size), tag) in sources.iter().zip(FIRST_SOURCE..) {
        _ = writeln!(text, "Point({tag})={{{}}};", list(place));
        let step = (size / largest).log(SIZE_STEP).round() as i32;
        groups.entry(step).or_default().push(tag);
    }
    let (mut fields, top) = (Vec::new(), growth * FAR);
    for ((step, tags), field) in groups.into_iter().zip((4..).step_by(2)) {
        let (size, tags, distance) = (largest * SIZE_STEP.powi(step), list(tags), field + 1);
        _ = writeln!(
            text,
            "Field[{distance}]=Distance; Field[{distance}].PointsList={{{tags}}};\n\
             Field[{field}]=Threshold; Field[{field}].InField={distance}; Field[{field}].DistMin=0;\n\
             Field[{field}].DistMax={FAR}; Field[{field}].SizeMin={size:?}; Field[{field}].SizeMax={top};"
        );
        fields.push(field);
    }
    if let Some(([low, high], size)) = within {
        _ = writeln!(
            text,
            "Field[3]=Box; Field[3].VIn={size:?}; Field[3].VOut={top}; Field[3].Thickness={FAR};"
        );
        for (axis, name) in ['X', 'Y', 'Z'].into_iter().enumerate() {
            let (low, high) = (low[axis], high[axis]);
            _ = writeln!(
                text,
                "Field[3].{name}Min={low:?}; Field[3].{name}Max={high:?};"
            );
        }
        fields.push(3);
    }
    let fields = list(fields);
    text + &format!("Field[2]=Min; Field[2].FieldsList={{{fields}}};\nBackground Field=2;\n")
}

/// A mesh in the format MSH 2.2, with these sections after the first. An element is a shape, a group and its nodes.
pub fn msh<N: AsRef<[u32]>>(
    sections: &str,
    points: &[Vector],
    elements: &[(Shape, usize, N)],
) -> String {
    let mut text = format!("$MeshFormat\n2.2 0 8\n$EndMeshFormat\n{sections}");
    _ = writeln!(text, "$Nodes\n{}", points.len());
    for ([x, y, z], tag) in points.iter().zip(1..) {
        _ = writeln!(text, "{tag} {x:?} {y:?} {z:?}");
    }
    _ = writeln!(text, "$EndNodes\n$Elements\n{}", elements.len());
    for ((shape, group, nodes), tag) in elements.iter().zip(1..) {
        // Gmsh numbers its shapes in our order, but for the point.
        _ = write!(text, "{tag} {} 2 {group} {group}", *shape as u8);
        (nodes.as_ref().iter()).for_each(|node| _ = write!(text, " {}", node + 1));
        text.push('\n');
    }
    text + "$EndElements\n"
}
