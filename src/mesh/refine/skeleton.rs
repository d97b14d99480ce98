//! A mesh by its nodes alone, as it is changed and stored.

use crate::mesh::assemble::{SideKey, key};
use crate::mesh::cells::{Beyond, Mesh};
use crate::mesh::shape::Shape;
use crate::vector::{Vector, normalised};
use serde::{Deserialize, Serialize};
use std::collections::{BTreeSet, HashMap};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Skeleton {
    pub(super) points: Vec<Vector>,
    pub(super) shapes: Vec<Shape>,
    pub(super) nodes: Vec<u32>,
    /// The sides on each boundary, periodic ones too.
    pub(super) named: Vec<(SideKey, u32)>,
    boundaries: Vec<String>,
    periodic: BTreeSet<[u32; 2]>,
    pub is_axisymmetric: bool,
}

/// A side of a cell that lies on a boundary.
pub(super) struct OuterSide {
    pub cell: usize,
    pub side: usize,
    pub boundary: u32,
    pub nodes: Vec<u32>,
    /// Of unit length, out of the gas.
    pub normal: Vector,
}

impl OuterSide {
    pub fn name(&self) -> (SideKey, u32) {
        (key(self.nodes.iter().copied()), self.boundary)
    }

    /// Where it meets the next sides: at single nodes in 2-D, and along edges in 3-D.
    pub fn rim(&self) -> impl Iterator<Item = Vec<u32>> {
        let count = self.nodes.len();
        let width = count.min(3) - 1;
        let stretch =
            move |first| Vec::from_iter((0..width).map(|k| self.nodes[(first + k) % count]));
        (0..count).filter(move |_| width > 0).map(stretch)
    }
}

/// For each stretch of a rim, the sides that meet there.
pub(super) fn meetings(sides: &[OuterSide]) -> HashMap<SideKey, Vec<usize>> {
    let mut all: HashMap<_, Vec<_>> = HashMap::new();
    for (index, side) in sides.iter().enumerate() {
        for stretch in side.rim() {
            all.entry(key(stretch.into_iter())).or_default().push(index);
        }
    }
    all
}

impl Mesh {
    /// In the order of the cells.
    pub(super) fn outer_sides(&self) -> Vec<OuterSide> {
        let mut all = Vec::new();
        for (cell, faces) in self.cells.iter().map(|cell| &cell.faces).enumerate() {
            for (side, number) in faces.iter().enumerate() {
                let face = &self.faces[*number as usize];
                let is_far = face.owner as usize != cell || faces[..side].contains(number);
                let boundary = match (face.beyond, face.joins) {
                    (Beyond::Boundary(boundary), _) => boundary,
                    (_, Some(pair)) => pair[usize::from(is_far)],
                    _ => continue,
                };
                all.push(OuterSide {
                    cell,
                    side,
                    boundary,
                    nodes: self.side_nodes(cell, side).collect(),
                    normal: normalised(self.side(cell, side).area),
                });
            }
        }
        all
    }

    pub(super) fn point(&self, node: u32) -> Vector {
        self.points[node as usize]
    }
}

impl Skeleton {
    pub fn of(mesh: &Mesh) -> Skeleton {
        Skeleton {
            shapes: mesh.shapes.clone(),
            nodes: mesh.nodes.clone(),
            named: mesh.outer_sides().iter().map(OuterSide::name).collect(),
            ..Skeleton::without_cells(mesh)
        }
    }

    pub(super) fn without_cells(mesh: &Mesh) -> Skeleton {
        let pairs = mesh.faces.iter().filter_map(|face| face.joins);
        Skeleton {
            points: mesh.points.clone(),
            shapes: Vec::new(),
            nodes: Vec::new(),
            named: Vec::new(),
            boundaries: mesh.boundaries.clone(),
            periodic: pairs.map(|[a, b]| [a.min(b), a.max(b)]).collect(),
            is_axisymmetric: mesh.is_axisymmetric,
        }
    }

    /// With its faces, its plates, its axis and its periodic pairs. The error says what is wrong with it.
    pub fn mesh(&self) -> Result<Mesh, String> {
        if !self.is_whole() {
            return Err("its lists do not fit together".into());
        }
        let named: HashMap<SideKey, u32> = self.named.iter().copied().collect();
        let mut mesh = Mesh::assemble(
            self.points.clone(),
            self.shapes.clone(),
            self.nodes.clone(),
            self.boundaries.clone(),
            |side| named.get(side).copied(),
        )
        .map_err(|flaw| flaw.to_string())?;
        // The two sides of a plate share their nodes along its free edges.
        let inner = (0..mesh.faces.len())
            .filter(|&face| matches!(mesh.faces[face].beyond, Beyond::Cell(_)));
        let plate = |face| {
            Some((
                face as u32,
                *named.get(&key(mesh.face_nodes(face).into_iter()))?,
            ))
        };
        mesh.cut(&inner.filter_map(plate).collect());
        if self.is_axisymmetric {
            mesh.revolve()?;
        }
        for &[boundary, partner] in &self.periodic {
            mesh.join_periodic(boundary as usize, partner as usize)?;
        }
        Ok(mesh)
    }

    /// It may have come from a file.
    fn is_whole(&self) -> bool {
        let dimensions = self.shapes.first().map_or(0, |shape| shape.dimensions());
        let mut boundaries =
            (self.named.iter().map(|(_, boundary)| boundary)).chain(self.periodic.iter().flatten());
        dimensions > 0
            && self
                .shapes
                .iter()
                .all(|shape| shape.dimensions() == dimensions)
            && self.nodes.len() == self.shapes.iter().map(|shape| shape.nodes()).sum::<usize>()
            && self
                .nodes
                .iter()
                .all(|&node| (node as usize) < self.points.len())
            && boundaries.all(|&boundary| (boundary as usize) < self.boundaries.len())
    }
}
