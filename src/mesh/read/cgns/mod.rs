//! CGNS files in HDF5, as the Standard Interface Data Structures describe them (AIAA R-101A-2005).

mod apart;
mod rim;
#[cfg(test)]
mod tests;
pub mod tree;
mod zone;

use super::listing::{FARTHEST, Listing, admit};
use crate::vector::{Vector, norm, sub};
use rim::{NamedSide, free_sides, key_of, named_sides};
use rstar::RTree;
use rstar::primitives::GeomWithData;
use std::collections::{BTreeMap, HashSet};
use std::path::Path;
use tree::CgnsNode;
use zone::{Element, Zone};

/// Nodes on the edges of zones are one if they are closer than this share of the shortest edge at either.
const COINCIDENT: f64 = 0.05;

/// Whether a file that starts so is for this reader. One in the old container is refused.
pub fn is_cgns(head: &[u8]) -> Result<bool, String> {
    match head
        .get(4..)
        .is_some_and(|rest| rest.starts_with(b"ADF Database"))
    {
        true => Err(
            "it is a CGNS file in the old ADF format, and only HDF5 is read; convert it with \
             `cgnsconvert -h FILE new.cgns`, or export it again as HDF5"
                .into(),
        ),
        false => Ok(head.starts_with(b"\x89HDF")),
    }
}

pub fn read(path: &Path, listing: Listing, memory_limit: u64) -> Result<Listing, String> {
    parse(&tree::read(path, memory_limit)?, listing, memory_limit)
}

/// Lists all zones of the first base among those with the most dimensions.
pub fn parse(root: &CgnsNode, mut listing: Listing, memory_limit: u64) -> Result<Listing, String> {
    let bases = root
        .children
        .iter()
        .filter(|base| base.labelled("Zone_t").next().is_some());
    let base = bases.rev().max_by_key(|base| base.integers.first()).ok_or(
        "it is an HDF5 file without a CGNS grid; if it has only a link to one, name the file that holds it",
    )?;
    let in_zone = |zone: &CgnsNode, reason: String| format!("zone {:?}: {reason}", zone.name);
    let version = root
        .labelled("CGNSLibraryVersion_t")
        .find_map(|node| node.reals.first());
    let version = version.copied().unwrap_or_default();
    let (mut points, mut zones) = (Vec::new(), Vec::new());
    for node in base.labelled("Zone_t") {
        zones.push(
            Zone::read(node, version, &mut points, memory_limit)
                .map_err(|reason| in_zone(node, reason))?,
        );
    }
    let has_cells = |&dimensions: &usize| {
        zones
            .iter()
            .any(|zone| !zone.elements[dimensions].is_empty())
    };
    let dimensions = (1..=3)
        .rfind(has_cells)
        .ok_or("it has no cells; export the CGNS file with the gas meshed")?;
    let cells = || zones.iter().flat_map(|zone| &zone.elements[dimensions]);
    admit(cells().count() as u64, "cells", memory_limit)?;
    if let Some(point) = points
        .iter()
        .find(|point| !point.iter().all(|x| x.abs() < FARTHEST))
    {
        return Err(tree::damaged(format!("a node lies at {point:?}")));
    }
    let mut sides = Vec::new();
    for zone in &zones {
        sides.extend(
            named_sides(zone, base, dimensions).map_err(|reason| in_zone(zone.node, reason))?,
        );
    }
    let same = joined(&points, &zones, &sides, dimensions);

    listing.is_numbered_by_place = true;
    points.iter().for_each(|&point| listing.push_point(point));
    let groups = BTreeMap::from_iter(sides.iter().map(|side| (side.name, 0)));
    let groups = BTreeMap::from_iter(groups.into_keys().zip(1..));
    listing.names = (groups
        .iter()
        .map(|(&name, &group)| ((dimensions - 1, group), name.to_owned())))
    .collect();
    let sides = sides.iter().map(|named| (&named.side, groups[named.name]));
    for (element, group) in cells().map(|cell| (cell, 0)).chain(sides) {
        let mut nodes = [0; 8];
        (nodes.iter_mut().zip(element.corners()))
            .for_each(|(node, &corner)| *node = same[corner as usize].into());
        listing.push(element.shape, &nodes[..element.shape.nodes()], group);
    }
    Ok(listing)
}

/// For each point the first that is the same. Zones are joined where their sides meet and have no boundary condition,
/// and so is a structured zone with itself. The records of their connections are not needed for that.
fn joined(points: &[Vector], zones: &[Zone], named: &[NamedSide], dimensions: usize) -> Vec<u32> {
    let mut same = Vec::from_iter(0..points.len() as u32);
    if matches!(zones, [zone] if zone.lattice.is_empty()) {
        return same;
    }
    let walled = HashSet::<_>::from_iter(
        named
            .iter()
            .filter(|each| each.is_boundary)
            .map(|each| key_of(&each.side)),
    );
    let mut reaches = BTreeMap::new();
    for cells in zones.iter().map(|zone| &zone.elements[dimensions]) {
        for side in free_sides(cells)
            .iter()
            .filter(|side| !walled.contains(&key_of(side)))
        {
            reaches.extend(side.corners().iter().map(|&corner| (corner, f64::MAX)));
        }
        cells
            .iter()
            .for_each(|cell| shorten(&mut reaches, cell, points));
    }
    let entry = |&point: &u32| GeomWithData::new(points[point as usize], point);
    let open = RTree::bulk_load(reaches.keys().map(entry).collect());
    for (&point, &reach) in &reaches {
        let place = points[point as usize];
        let near = open
            .locate_within_distance(place, reach * reach)
            .map(|other| other.data);
        let near = near.filter(|other| norm(sub(points[*other as usize], place)) <= reaches[other]);
        same[point as usize] = same[near.min().unwrap_or(point) as usize];
    }
    same
}

/// Cuts the reach of the cell's corners to its share of the distance to the others.
fn shorten(reaches: &mut BTreeMap<u32, f64>, cell: &Element, points: &[Vector]) {
    for &corner in cell.corners() {
        if let Some(reach) = reaches.get_mut(&corner) {
            let others = cell.corners().iter().filter(|&&other| other != corner);
            let distances =
                others.map(|&other| norm(sub(points[other as usize], points[corner as usize])));
            *reach = distances.fold(*reach, |least, distance| least.min(COINCIDENT * distance));
        }
    }
}
