//! The sides on the edge of a zone, and the names that its boundary conditions give them.

use super::tree::{CgnsNode, damaged};
use super::zone::{Element, Zone, block};
use crate::mesh::assemble::{SideKey, key};
use crate::mesh::shape::Shape;
use std::cell::LazyCell;
use std::collections::{BTreeMap, HashSet};

/// What a boundary condition lies on.
enum Support<'a> {
    /// Ranges of the numbers of elements.
    Elements(Vec<&'a [i64]>),
    Points(HashSet<u32>),
}

pub struct NamedSide<'a> {
    pub side: Element,
    pub name: &'a str,
    /// Whether it has a boundary condition, and not merely a section.
    pub is_boundary: bool,
}

pub fn key_of(side: &Element) -> SideKey {
    key(side.corners().iter().copied())
}

/// The sides that only one of the cells has, in the order of their keys.
pub fn free_sides(cells: &[Element]) -> Vec<Element> {
    let mut all = Vec::new();
    for (place, cell) in cells.iter().enumerate() {
        for (side, corners) in cell.shape.sides().iter().enumerate() {
            all.push((
                key(corners.iter().map(|&corner| cell.corners()[corner])),
                place as u32,
                side as u8,
            ));
        }
    }
    all.sort_unstable();
    let lone = all
        .chunk_by(|a, b| a.0 == b.0)
        .filter(|alike| alike.len() == 1);
    let side = |&(_, cell, side): &(SideKey, u32, u8)| {
        let cell = &cells[cell as usize];
        let corners = cell.shape.sides()[usize::from(side)];
        Element::new(
            Shape::ALL[corners.len() - 1],
            corners.iter().map(|&corner| cell.corners()[corner]),
        )
    };
    lone.flatten().map(side).collect()
}

/// A side goes by the condition that names its element; or else by the smallest that has all its nodes; or else by its
/// section. A periodic connection counts as a condition.
pub fn named_sides<'a>(
    zone: &Zone<'a>,
    base: &'a CgnsNode,
    dimensions: usize,
) -> Result<Vec<NamedSide<'a>>, String> {
    let (sides, node) = (&zone.elements[dimensions - 1], zone.node);
    let conditions = node.labelled("ZoneBC_t").flat_map(|all| &all.children);
    let connections = node
        .labelled("ZoneGridConnectivity_t")
        .flat_map(|all| &all.children);
    let periodic =
        connections.filter(|each| each.labelled("GridConnectivityProperty_t").next().is_some());
    let (mut named, mut by_points) = (BTreeMap::new(), Vec::new());
    let mut add = |side: &Element, name: &'a str, is_boundary: bool| {
        named.entry(key_of(side)).or_insert(NamedSide {
            side: *side,
            name,
            is_boundary,
        });
    };
    for condition in conditions.chain(periodic) {
        let name = name_of(condition, base);
        match support(condition, zone)
            .map_err(|reason| format!("at {:?}, {reason}", condition.name))?
        {
            Support::Points(points) => by_points.push((points, name)),
            Support::Elements(ranges) => {
                for range in ranges {
                    let [first, last] = [range[0], range[range.len() - 1]];
                    let from =
                        &sides[sides.partition_point(|side| side.number < first.min(last))..];
                    (from
                        .iter()
                        .take_while(|side| side.number <= first.max(last)))
                    .for_each(|side| add(side, name, true));
                }
            }
        }
    }
    by_points.sort_by_key(|(points, _)| points.len());
    let free = LazyCell::new(|| free_sides(&zone.elements[dimensions]));
    for (points, name) in by_points {
        for &point in &points {
            let from = &free[free.partition_point(|side| key_of(side)[0] < point)..];
            (from.iter().take_while(|side| key_of(side)[0] == point))
                .filter(|side| side.corners().iter().all(|corner| points.contains(corner)))
                .for_each(|side| add(side, name, true));
        }
    }
    (sides.iter()).for_each(|side| add(side, &node.children[side.section as usize].name, false));
    Ok(named.into_values().collect())
}

/// That of its family, if it has one.
fn name_of<'a>(condition: &'a CgnsNode, base: &'a CgnsNode) -> &'a str {
    let family = condition
        .text_of("FamilyName_t")
        .and_then(|path| path.rsplit('/').next());
    let Some(family) = family.filter(|family| !["", "Unspecified"].contains(family)) else {
        return &condition.name;
    };
    // Gmsh makes a family of each point, line or surface, and lists its physical groups in that.
    let is_entity = matches!(
        family.as_bytes(),
        [b'P' | b'L' | b'S', b'_', b'0'..=b'9', ..]
    );
    let group = base
        .named(family)
        .and_then(|family| family.text_of("FamilyName_t"));
    group.filter(|_| is_entity).unwrap_or(family)
}

fn support<'a>(condition: &'a CgnsNode, zone: &Zone) -> Result<Support<'a>, String> {
    let names = ["PointRange", "PointList", "ElementRange", "ElementList"];
    let Some(set) = names.into_iter().find_map(|name| condition.named(name)) else {
        return Ok(Support::Elements(Vec::new()));
    };
    let (numbers, indices) = (&set.integers[..], zone.lattice.len().max(1));
    let is_range = set.name.ends_with("Range");
    if numbers.len() % indices != 0 || (is_range && numbers.len() != 2 * indices) {
        return Err(damaged(format!("its {} has the wrong length", set.name)));
    }
    let location = condition.text_of("GridLocation_t").unwrap_or("Vertex");
    let sets = numbers.chunks(if is_range { numbers.len() } else { indices });
    let mut points = HashSet::new();
    if !zone.lattice.is_empty() {
        for set in sets {
            points.extend(patch(
                [&set[..indices], &set[set.len() - indices..]],
                location,
                zone,
            )?);
        }
    } else if set.name.starts_with("Element") || location != "Vertex" {
        return Ok(Support::Elements(sets.collect()));
    } else {
        for set in sets {
            let [first, last] = [zone.point(set[0])?, zone.point(set[set.len() - 1])?];
            points.extend(first.min(last)..=first.max(last));
        }
    }
    Ok(Support::Points(points))
}

/// The points of a structured zone between two corners, which are those of points or of faces.
fn patch(
    [one, other]: [&[i64]; 2],
    location: &str,
    zone: &Zone,
) -> Result<impl Iterator<Item = u32>, String> {
    let sizes = &zone.lattice;
    let is_flat =
        |&axis: &usize| one[axis] == other[axis] && [1, sizes[axis] as i64].contains(&one[axis]);
    let normal = (["IFace", "JFace", "KFace"]
        .iter()
        .position(|start| location.starts_with(start)))
    .or_else(|| (0..sizes.len()).find(is_flat));
    let (mut low, mut high) = ([0; 3], [1; 3]);
    for (axis, &size) in sizes.iter().enumerate() {
        let beyond = i64::from(location != "Vertex" && normal != Some(axis));
        let (first, last) = (one[axis].min(other[axis]), one[axis].max(other[axis]));
        if first < 1 || last > size as i64 - beyond {
            return Err(damaged("it reaches beyond its zone"));
        }
        (low[axis], high[axis]) = (first as usize - 1, (last + beyond) as usize);
    }
    Ok(block(low, high).map(|indices| zone.point_at(indices)))
}
