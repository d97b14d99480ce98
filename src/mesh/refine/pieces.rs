//! The pieces into which one cell is cut.

use crate::mesh::shape::Shape;
use std::array::from_fn;

/// A node of a piece is the middle of some corners of the cell, and has a bit for each of them.
pub type Corners = u8;

#[derive(Clone, Copy)]
pub struct Piece {
    pub shape: Shape,
    nodes: [Corners; 8],
}

pub fn corners(list: &[usize]) -> Corners {
    list.iter().fold(0, |bits, corner| bits | 1 << corner)
}

impl Piece {
    pub fn whole(shape: Shape) -> Piece {
        Piece {
            shape,
            nodes: from_fn(|corner| 1 << corner),
        }
    }

    fn new(shape: Shape, nodes: &[Corners]) -> Piece {
        Piece {
            shape,
            nodes: from_fn(|k| nodes.get(k).copied().unwrap_or(0)),
        }
    }

    pub fn nodes(&self) -> &[Corners] {
        &self.nodes[..self.shape.nodes()]
    }

    /// Its two halves, if it reaches from one end of these edges of the cell to the other; else itself.
    pub fn cut(self, edges: &[[usize; 2]]) -> Vec<Piece> {
        let image = |bits: Corners, from: usize| {
            let moved = edges.iter().filter(|edge| bits >> edge[from] & 1 == 1);
            moved.fold(0, |bits, edge| bits | 1 << edge[1 - from])
        };
        let is_along = |own: &&&[[usize; 2]]| {
            let [a, b] = own[0].map(|node| self.nodes[node]);
            (0..2).any(|from| image(a, from) == b && image(b, 1 - from) == a)
        };
        let Some(own) = self.shape.directions().iter().find(is_along) else {
            return vec![self];
        };
        let half = |moved: usize| {
            let mut half = self;
            for edge in *own {
                half.nodes[edge[moved]] = self.nodes[edge[0]] | self.nodes[edge[1]];
            }
            half
        };
        match (self.shape, own[0]) {
            (Shape::Pyramid, [foot, 4]) => {
                let (low, base) = (half(1), |k: usize| self.nodes[(foot + k) % 4]);
                let cap = |k| {
                    Piece::new(
                        Shape::Tetrahedron,
                        &[base(k + 1), base(k), self.nodes[4], low.nodes[4]],
                    )
                };
                vec![low, cap(1), cap(2)]
            }
            _ => vec![half(1), half(0)],
        }
    }
}

/// A cell with all its edges split, in pieces as like itself as can be. `distance` is that between two nodes.
pub fn halves(shape: Shape, distance: impl Fn([Corners; 2]) -> f64) -> Vec<Piece> {
    let middle = |a: usize, b: usize| corners(&[a, b]);
    let at_corner = |shape: Shape, corner| Piece {
        shape,
        nodes: from_fn(|other| middle(corner, other)),
    };
    let (pieces, directions) = match shape {
        Shape::Triangle | Shape::Prism => {
            let triangles = [
                [[0, 0], [0, 1], [0, 2]],
                [[0, 1], [1, 1], [1, 2]],
                [[0, 2], [1, 2], [2, 2]],
                [[0, 1], [1, 2], [0, 2]],
            ];
            let swept = |triangle: [[usize; 2]; 3]| {
                let floor = triangle.map(|ends| corners(&ends));
                Piece::new(shape, [floor, floor.map(|bits| bits << 3)].as_flattened())
            };
            (triangles.map(swept).to_vec(), &shape.directions()[3..])
        }
        // The shortest diagonal of the octahedron keeps the shapes from worsening (Zhang, Houston J. Math. 21, 541, 1995).
        Shape::Tetrahedron => {
            let diagonal = |[a, b, c]: [usize; 3]| [middle(0, a), middle(b, c)];
            let turns = [[1, 2, 3], [2, 3, 1], [3, 1, 2]].into_iter();
            let shortest =
                turns.min_by(|&a, &b| distance(diagonal(a)).total_cmp(&distance(diagonal(b))));
            let [a, b, c] = shortest.expect("there are three");
            let ([from, to], ring) = (
                diagonal([a, b, c]),
                [middle(0, b), middle(0, c), middle(a, c), middle(a, b)],
            );
            let inner = |k: usize| Piece::new(shape, &[from, to, ring[k], ring[(k + 1) % 4]]);
            (
                (0..4)
                    .flat_map(|k| [at_corner(shape, k), inner(k)])
                    .collect(),
                &[][..],
            )
        }
        Shape::Pyramid => {
            let (centre, up) = (corners(&[0, 1, 2, 3]), |k: usize| middle(k % 4, 4));
            let mut pieces = vec![
                at_corner(shape, 4),
                Piece::new(shape, &[up(0), up(3), up(2), up(1), centre]),
            ];
            for k in 0..4 {
                let mut corner = at_corner(shape, k);
                corner.nodes[(k + 2) % 4] = centre;
                let wedge = [middle(k, (k + 1) % 4), centre, up(k), up(k + 1)];
                pieces.extend([corner, Piece::new(Shape::Tetrahedron, &wedge)]);
            }
            (pieces, &[][..])
        }
        _ => (vec![Piece::whole(shape)], shape.directions()),
    };
    cut_in_turn(pieces, directions.iter().copied())
}

pub fn cut_in_turn<'a>(
    pieces: Vec<Piece>,
    directions: impl Iterator<Item = &'a [[usize; 2]]>,
) -> Vec<Piece> {
    directions.fold(pieces, |pieces, edges| {
        pieces
            .into_iter()
            .flat_map(|piece| piece.cut(edges))
            .collect()
    })
}
