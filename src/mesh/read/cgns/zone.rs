//! The points and the elements of one zone, structured or not.

use super::super::listing::admit;
use super::tree::{CgnsNode, damaged};
use crate::mesh::shape::Shape;
use crate::vector::Vector;
use std::array::from_fn;

const MIXED: i64 = 20;
const POLYHEDRA: [i64; 2] = [22, 23];

/// The standard's number of each type of element, with its count of nodes. The corners come first, in Gmsh's order.
#[rustfmt::skip]
const TYPES: [(Shape, &[(i64, usize)]); 8] = [
    (Shape::Point, &[(2, 1)]),
    (Shape::Line, &[(3, 2), (4, 3), (24, 4), (40, 5)]),
    (Shape::Triangle, &[(5, 3), (6, 6), (25, 9), (26, 10), (41, 12), (42, 15)]),
    (Shape::Quadrilateral, &[(7, 4), (8, 8), (9, 9), (27, 12), (28, 16), (43, 16), (44, 25)]),
    (Shape::Tetrahedron, &[(10, 4), (11, 10), (29, 16), (30, 20), (45, 22), (46, 34), (47, 35)]),
    (Shape::Pyramid, &[(12, 5), (13, 14), (21, 13), (31, 21), (32, 29), (33, 30), (48, 29), (49, 50), (50, 55)]),
    (Shape::Prism, &[(14, 6), (15, 15), (16, 18), (34, 24), (35, 38), (36, 40), (51, 33), (52, 66), (53, 75)]),
    (Shape::Hexahedron, &[(17, 8), (18, 20), (19, 27), (37, 32), (38, 56), (39, 64), (54, 44), (55, 98), (56, 125)]),
];

/// Version 3.0 alone had the pyramid of 13 nodes in the middle of the list.
fn todays(kind: i64, version: f64) -> i64 {
    match (kind, (2.99..3.09).contains(&version)) {
        (13, true) => 21,
        (14..=21, true) => kind - 1,
        _ => kind,
    }
}

/// By its corners, which are numbered from 0 across all zones.
#[derive(Clone, Copy)]
pub struct Element {
    pub shape: Shape,
    corners: [u32; 8],
    /// In its zone. A structured zone gives none.
    pub number: i64,
    /// The place of its section among the zone's children.
    pub section: u32,
}

pub struct Zone<'a> {
    pub node: &'a CgnsNode,
    /// The number of its first point, and how many it has.
    first: usize,
    count: usize,
    /// The count of points along each index, if it is structured.
    pub lattice: Vec<usize>,
    /// By dimension, in the order of their numbers.
    pub elements: [Vec<Element>; 4],
}

impl Element {
    pub fn new(shape: Shape, corners: impl Iterator<Item = u32>) -> Element {
        let mut element = Element {
            shape,
            corners: [0; 8],
            number: 0,
            section: 0,
        };
        (element.corners.iter_mut().zip(corners)).for_each(|(own, corner)| *own = corner);
        element
    }

    pub fn corners(&self) -> &[u32] {
        &self.corners[..self.shape.nodes()]
    }
}

impl<'a> Zone<'a> {
    /// Adds its `points` to those of the zones before it.
    pub fn read(
        node: &'a CgnsNode,
        version: f64,
        points: &mut Vec<Vector>,
        memory_limit: u64,
    ) -> Result<Zone<'a>, String> {
        let is_structured = node.text_of("ZoneType_t") != Some("Unstructured");
        let indices = if is_structured {
            node.integers.len() / 3
        } else {
            1
        };
        let sizes = (node.integers.get(..indices))
            .filter(|sizes| (1..=3).contains(&sizes.len()) && sizes.iter().all(|&size| size > 0))
            .ok_or_else(|| damaged("it has no size"))?;
        let count = (sizes.iter()).fold(1_u64, |count, &size| count.saturating_mul(size as u64));
        admit(
            count.saturating_add(points.len() as u64),
            "nodes",
            memory_limit,
        )?;
        let mut zone = Zone {
            node,
            first: points.len(),
            count: count as usize,
            lattice: sizes
                .iter()
                .filter(|_| is_structured)
                .map(|&size| size as usize)
                .collect(),
            elements: Default::default(),
        };
        zone.add_points(points)?;
        if is_structured {
            zone.add_lattice();
        }
        for (place, section) in node.children.iter().enumerate() {
            if section.label == "Elements_t" && !is_structured {
                zone.add_section(section, place as u32, version)?;
            }
        }
        (zone.elements.iter_mut())
            .for_each(|elements| elements.sort_by_key(|element| element.number));
        Ok(zone)
    }

    fn add_points(&self, points: &mut Vec<Vector>) -> Result<(), String> {
        let grid = self.node.named("GridCoordinates");
        let axes = ["CoordinateX", "CoordinateY", "CoordinateZ"]
            .map(|name| Some(&grid?.named(name)?.reals));
        if axes[0].is_none() {
            return Err("it has no CoordinateX. Export the CGNS grid in Cartesian coordinates; if this file has only a link \
                 to it, name the file that holds it"
                .into());
        }
        if axes.iter().flatten().any(|axis| axis.len() != self.count) {
            return Err(format!(
                "its coordinates are not those of its {} nodes; export the CGNS file again, without rind planes",
                self.count
            ));
        }
        points.extend(
            (0..self.count).map(|point| axes.map(|axis| axis.map_or(0.0, |axis| axis[point]))),
        );
        Ok(())
    }

    /// The point with this number in the file, which counts from 1.
    pub fn point(&self, number: i64) -> Result<u32, String> {
        match (1..=self.count as i64).contains(&number) {
            true => Ok((self.first + number as usize - 1) as u32),
            false => Err(damaged(format!("it has no node {number}"))),
        }
    }

    /// The point with these indices, which count from 0.
    pub fn point_at(&self, indices: [usize; 3]) -> u32 {
        let each = indices.iter().zip(&self.lattice).rev();
        (self.first + each.fold(0, |place, (index, size)| place * size + index)) as u32
    }

    fn add_lattice(&mut self) {
        // A plane may be stored as a block that is one point thick.
        let axes = Vec::from_iter((0..self.lattice.len()).filter(|&axis| self.lattice[axis] > 1));
        let shape = [
            Shape::Point,
            Shape::Line,
            Shape::Quadrilateral,
            Shape::Hexahedron,
        ][axes.len()];
        let cells = from_fn(|axis| self.lattice.get(axis).map_or(1, |size| (size - 1).max(1)));
        for lowest in block([0; 3], cells) {
            let corner = |corner: usize| {
                let (mut indices, steps) =
                    (lowest, [corner ^ (corner >> 1), corner >> 1, corner >> 2]);
                (axes.iter().zip(steps)).for_each(|(&axis, step)| indices[axis] += step & 1);
                self.point_at(indices)
            };
            let element = Element::new(shape, (0..shape.nodes()).map(corner));
            self.elements[axes.len()].push(element);
        }
    }

    /// In a MIXED section each element starts with its type, whether or not the file has their offsets too.
    fn add_section(&mut self, section: &CgnsNode, place: u32, version: f64) -> Result<(), String> {
        let flawed = || {
            damaged(format!(
                "its section {:?} does not hold the elements that it names",
                section.name
            ))
        };
        let array = |name| section.named(name).map_or(&[][..], |array| &array.integers);
        let (&[kind, ..], &[first, last]) = (&section.integers[..], array("ElementRange")) else {
            return Err(flawed());
        };
        let kind = todays(kind, version);
        if POLYHEDRA.contains(&kind) {
            return Err("it has polygons or polyhedra (NGON_n), which are not read; export the CGNS file with standard \
                 elements, or mesh again without polyhedra"
                .into());
        }
        let mut rest = array("ElementConnectivity");
        for number in first..=last {
            let kind = match kind {
                MIXED => todays(*rest.split_off_first().ok_or_else(flawed)?, version),
                _ => kind,
            };
            let (shape, count) = Shape::among(&TYPES, kind).ok_or_else(flawed)?;
            let nodes = rest.split_off(..count).ok_or_else(flawed)?;
            let mut corners = [0; 8];
            for (corner, &node) in corners.iter_mut().zip(&nodes[..shape.nodes()]) {
                *corner = self.point(node)?;
            }
            self.elements[shape.dimensions()].push(Element {
                shape,
                corners,
                number,
                section: place,
            });
        }
        rest.is_empty().then_some(()).ok_or_else(flawed)
    }
}

/// The indices from `low` up to but not including `high`. The first varies fastest.
pub fn block(low: [usize; 3], high: [usize; 3]) -> impl Iterator<Item = [usize; 3]> {
    let row = move |j, k| (low[0]..high[0]).map(move |i| [i, j, k]);
    (low[2]..high[2]).flat_map(move |k| (low[1]..high[1]).flat_map(move |j| row(j, k)))
}
