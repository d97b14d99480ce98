//! Splitting edges, and with them the cells.

use super::edges::EdgeClasses;
use super::pieces::{Corners, Piece, corners, cut_in_turn, halves};
use super::skeleton::{OuterSide, Skeleton};
use crate::mesh::assemble::{SideKey, key};
use crate::mesh::cells::Mesh;
use crate::mesh::shape::Shape;
use crate::vector::{Vector, ZERO, add, dot, mean, norm, scale, sub};
use std::collections::HashMap;

const MOST_FLATTENED: f64 = 0.05;

/// A mesh while its cells are cut.
struct Cutting<'a> {
    edges: &'a EdgeClasses<'a>,
    bulges: &'a [Vector],
    skeleton: Skeleton,
    /// The new nodes, by the old ones that each is the middle of.
    middles: HashMap<SideKey, u32>,
    parents: Vec<usize>,
}

impl EdgeClasses<'_> {
    /// The mesh with every edge split. A mesh that `is_round` has no corner within a boundary.
    pub fn halve(&self, is_round: bool) -> Skeleton {
        self.cut(vec![true; self.class_count()], is_round).0
    }

    /// The mesh with the marked classes split, and what else that takes.
    pub fn split(&self, marks: Vec<bool>, is_round: bool) -> Skeleton {
        let (mut skeleton, flattened) = self.cut(marks, is_round);
        // Bisected thin tetrahedra cannot follow a curve, but halved ones can.
        if flattened > MOST_FLATTENED {
            return self.halve(is_round);
        }
        skeleton.mend_triangles();
        skeleton
    }

    /// Also gives the share of the bulges that had to be lessened.
    fn cut(&self, mut marks: Vec<bool>, is_round: bool) -> (Skeleton, f64) {
        let (sides, wanted) = (self.mesh.outer_sides(), self.bulges(is_round));
        let mut bulges = wanted.clone();
        loop {
            self.close(&mut marks);
            let cutting = Cutting::new(self, &bulges, &marks, &sides);
            let spoilt = cutting.spoilt_cells();
            // A thin cell folds if one of its long edges bends and the other is not split. Failing that, it stays flat.
            let mut changed = false;
            for class in spoilt.iter().flat_map(|&cell| self.classes_of(cell)) {
                changed |= !std::mem::replace(&mut marks[class], true);
            }
            let Cutting { skeleton, .. } = cutting;
            if changed {
                continue;
            }
            for &cell in &spoilt {
                for &ends in self.mesh.shapes[cell]
                    .directions()
                    .iter()
                    .copied()
                    .flatten()
                {
                    let (edge, least) = (self.in_cell(cell, ends), 1e-4);
                    changed |= bulges[edge] != ZERO;
                    let is_slight = norm(bulges[edge]) < least * self.length(edge);
                    bulges[edge] = if is_slight {
                        ZERO
                    } else {
                        scale(bulges[edge], 0.5)
                    };
                }
            }
            if !changed {
                let lessened = bulges
                    .iter()
                    .zip(&wanted)
                    .filter(|(own, wanted)| own != wanted)
                    .count();
                let curved = wanted.iter().filter(|&&bulge| bulge != ZERO).count();
                return (skeleton, lessened as f64 / curved.max(1) as f64);
            }
        }
    }
}

impl<'a> Cutting<'a> {
    fn new(
        edges: &'a EdgeClasses,
        bulges: &'a [Vector],
        marks: &[bool],
        sides: &[OuterSide],
    ) -> Cutting<'a> {
        let mut cutting = Cutting {
            edges,
            bulges,
            skeleton: Skeleton::without_cells(edges.mesh),
            middles: HashMap::new(),
            parents: Vec::new(),
        };
        let (is_uniform, mut sides) = (marks.iter().all(|&marked| marked), sides);
        for cell in 0..edges.mesh.shapes.len() {
            let (outer, rest) = sides.split_at(sides.partition_point(|side| side.cell == cell));
            let pieces = cutting.pieces(cell, marks, is_uniform);
            cutting.add(cell, &pieces, outer);
            sides = rest;
        }
        cutting
    }

    /// Two cells cut the triangle between them alike: both into four like it, or both by the longest classes first.
    fn pieces(&self, cell: usize, marks: &[bool], is_uniform: bool) -> Vec<Piece> {
        let (edges, shape) = (self.edges, self.edges.mesh.shapes[cell]);
        let mut cuts = Vec::from_iter(edges.classes_of(cell).zip(shape.directions()));
        cuts.retain(|&(class, _)| marks[class]);
        if is_uniform || (shape == Shape::Triangle && cuts.len() == 3) {
            return halves(shape, |[a, b]| {
                norm(sub(self.place(cell, a), self.place(cell, b)))
            });
        }
        cuts.sort_by(|&(a, _), &(b, _)| {
            edges.lengths[b]
                .total_cmp(&edges.lengths[a])
                .then(a.cmp(&b))
        });
        cut_in_turn(
            vec![Piece::whole(shape)],
            cuts.into_iter().map(|(_, direction)| *direction),
        )
    }

    fn add(&mut self, cell: usize, pieces: &[Piece], outer: &[OuterSide]) {
        let (shape, mut centre) = (self.edges.mesh.shapes[cell], None);
        for piece in pieces {
            let nodes = Vec::from_iter(
                piece
                    .nodes()
                    .iter()
                    .map(|&bits| self.node(cell, bits, &mut centre)),
            );
            for side in piece.shape.sides() {
                let reached = side.iter().fold(0, |bits, &k| bits | piece.nodes()[k]);
                let holds = |outer: &&OuterSide| reached & !corners(shape.sides()[outer.side]) == 0;
                let name =
                    |outer: &OuterSide| (key(side.iter().map(|&k| nodes[k])), outer.boundary);
                self.skeleton
                    .named
                    .extend(outer.iter().find(holds).map(name));
            }
            self.skeleton.shapes.push(piece.shape);
            self.skeleton.nodes.extend(nodes);
            self.parents.push(cell);
        }
    }

    fn old_nodes(&self, cell: usize, bits: Corners) -> Vec<u32> {
        let nodes = self.edges.mesh.cell_nodes(cell).iter().enumerate();
        nodes
            .filter(|(corner, _)| bits >> corner & 1 == 1)
            .map(|(_, &node)| node)
            .collect()
    }

    /// `centre` keeps the node in the middle of a hexahedron, which no other cell has.
    fn node(&mut self, cell: usize, bits: Corners, centre: &mut Option<u32>) -> u32 {
        let (old, next) = (
            self.old_nodes(cell, bits),
            self.skeleton.points.len() as u32,
        );
        let node = match old.len() {
            1 => old[0],
            ..=4 => *self.middles.entry(key(old.into_iter())).or_insert(next),
            _ => *centre.get_or_insert(next),
        };
        if node == next {
            self.skeleton.points.push(self.place(cell, bits));
        }
        node
    }

    /// By transfinite interpolation between the bent edges (Gordon and Hall, Int. J. Numer. Methods Eng. 7, 461, 1973).
    fn place(&self, cell: usize, bits: Corners) -> Vector {
        let (mesh, old) = (self.edges.mesh, self.old_nodes(cell, bits));
        let edges = mesh.shapes[cell].directions().iter().copied().flatten();
        let within = edges.filter(|ends| corners(*ends) & !bits == 0);
        let bulge = within.fold(ZERO, |sum, &ends| {
            add(sum, self.bulges[self.edges.in_cell(cell, ends)])
        });
        add(
            mean(old.iter().map(|&node| mesh.point(node))),
            scale(bulge, 2.0 / old.len() as f64),
        )
    }

    /// Those with a piece that is inside out, or nearly so.
    fn spoilt_cells(&self) -> Vec<usize> {
        let Skeleton {
            points,
            shapes,
            nodes,
            ..
        } = &self.skeleton;
        let mesh = Mesh::bare(
            self.edges.mesh.dimensions,
            points.clone(),
            shapes.clone(),
            nodes.clone(),
        );
        let least = |piece: usize| 1e-3 * self.edges.mesh.centroid(self.parents[piece]).1;
        let is_sound = |piece: usize| {
            let (centre, volume) = mesh.centroid(piece);
            let mut sides = (0..shapes[piece].sides().len()).map(|side| mesh.side(piece, side));
            volume > least(piece)
                && sides.all(|side| dot(sub(side.centre, centre), side.area) > 0.02 * volume)
        };
        let mut spoilt = Vec::from_iter(
            (0..shapes.len())
                .filter(|&piece| !is_sound(piece))
                .map(|piece| self.parents[piece]),
        );
        spoilt.dedup();
        spoilt
    }
}
