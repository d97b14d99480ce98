//! The edges of a mesh, in the classes that can only be split together.

use crate::mesh::cells::Mesh;
use crate::mesh::nearest::Nearest;
use crate::mesh::shape::Shape;
use crate::vector::{ZERO, add, mean, norm, sub};

/// An edge of a triangle may be split alone if it is at least this share of the longest (after Rivara, Int. J. Numer.
/// Methods Eng. 20, 745, 1984). Angles then stay bounded however often cells are split.
const NEARLY_LONGEST: f64 = 0.9;

/// A triangle with an edge below this share of the longest is split in four or not at all, since a half would be a sliver.
const THIN: f64 = 0.2;

/// A layer is split too if it would be so many times as thick as one neighbour, or as both.
const STEEPEST_GROWTH: f64 = 3.2;
const THICKEST_BETWEEN: f64 = 1.5;

/// Opposite edges of a quadrilateral are of one class, and so are those that face each other through a plate or a
/// periodic pair. In a structured mesh a class is thus a whole layer of cells, and among triangles a single edge.
pub struct EdgeClasses<'a> {
    pub(super) mesh: &'a Mesh,
    /// Each in rising order, and sorted.
    pub(super) ends: Vec<[u32; 2]>,
    classes: Vec<usize>,
    /// Of the longest edge of each class.
    pub(super) lengths: Vec<f64>,
}

impl Shape {
    /// Its edges, in groups that one cut goes through. Those of a group point the same way.
    #[rustfmt::skip]
    pub(super) fn directions(self) -> &'static [&'static [[usize; 2]]] {
        match self {
            Shape::Point => &[],
            Shape::Line => &[&[[0, 1]]],
            Shape::Triangle => &[&[[0, 1]], &[[1, 2]], &[[2, 0]]],
            Shape::Quadrilateral => &[&[[0, 1], [3, 2]], &[[0, 3], [1, 2]]],
            Shape::Tetrahedron => &[&[[0, 1]], &[[1, 2]], &[[2, 0]], &[[0, 3]], &[[1, 3]], &[[2, 3]]],
            Shape::Hexahedron => &[
                &[[0, 1], [3, 2], [4, 5], [7, 6]], &[[0, 3], [1, 2], [4, 7], [5, 6]], &[[0, 4], [1, 5], [2, 6], [3, 7]],
            ],
            Shape::Prism => &[&[[0, 1], [3, 4]], &[[1, 2], [4, 5]], &[[2, 0], [5, 3]], &[[0, 3], [1, 4], [2, 5]]],
            Shape::Pyramid => &[&[[0, 1], [3, 2]], &[[0, 3], [1, 2]], &[[0, 4]], &[[1, 4]], &[[2, 4]], &[[3, 4]]],
        }
    }

    fn triangles(self) -> &'static [&'static [usize]] {
        match self {
            Shape::Triangle => &[&[0, 1, 2]],
            Shape::Tetrahedron => self.sides(),
            Shape::Prism => &self.sides()[..2],
            Shape::Pyramid => &self.sides()[1..],
            _ => &[],
        }
    }

    /// The side that has no node of this one, if there is one.
    pub fn opposite(self, side: usize) -> Option<usize> {
        let own = self.sides()[side];
        (self.sides().iter()).position(|other| other.iter().all(|corner| !own.contains(corner)))
    }

    /// The edges that lead from this side straight to an opposite one, if there is one.
    fn direction_across(self, side: usize) -> Option<&'static [[usize; 2]]> {
        let corners = self.sides()[side];
        let crosses = |edges: &&[[usize; 2]]| {
            2 * edges.len() == self.nodes()
                && edges
                    .iter()
                    .all(|[a, b]| corners.contains(a) != corners.contains(b))
        };
        self.directions().iter().copied().find(crosses)
    }
}

/// Of a cell, across a layer.
#[derive(Clone, Copy)]
struct Thickness {
    class: usize,
    length: f64,
}

/// The unmarked classes in most of whose cells the marks would leave a jump of thickness.
fn too_thick(layers: &[(Thickness, Vec<Thickness>)], marks: &[bool]) -> Vec<usize> {
    let mut votes = vec![0_i64; marks.len()];
    for (own, beside) in layers.iter().filter(|(own, _)| !marks[own.class]) {
        let ratios = || {
            beside
                .iter()
                .map(|other| own.length / other.length * if marks[other.class] { 2.0 } else { 1.0 })
        };
        let is_rough = ratios().any(|ratio| ratio > STEEPEST_GROWTH)
            || ratios().all(|ratio| ratio > THICKEST_BETWEEN);
        votes[own.class] += if is_rough && beside.iter().any(|other| marks[other.class]) {
            1
        } else {
            -1
        };
    }
    (0..marks.len()).filter(|&class| votes[class] > 0).collect()
}

fn leader(leaders: &mut [usize], mut member: usize) -> usize {
    while leaders[member] != member {
        leaders[member] = leaders[leaders[member]];
        member = leaders[member];
    }
    member
}

impl<'a> EdgeClasses<'a> {
    pub fn of(mesh: &'a Mesh) -> EdgeClasses<'a> {
        let of_cell = |cell: usize| {
            let (nodes, directions) = (mesh.cell_nodes(cell), mesh.shapes[cell].directions());
            (directions.iter().copied().flatten())
                .map(|&[a, b]| [nodes[a].min(nodes[b]), nodes[a].max(nodes[b])])
        };
        let mut ends = Vec::from_iter((0..mesh.shapes.len()).flat_map(of_cell));
        ends.sort_unstable();
        ends.dedup();
        let mut edges = EdgeClasses {
            mesh,
            ends,
            classes: Vec::new(),
            lengths: Vec::new(),
        };
        edges.classify();
        edges
    }

    fn classify(&mut self) {
        let mut leaders = Vec::from_iter(0..self.ends.len());
        let mut tie = |pair: [usize; 2]| {
            let [a, b] = pair.map(|edge| leader(&mut leaders, edge));
            leaders[a.max(b)] = a.min(b);
        };
        for (cell, shape) in self.mesh.shapes.iter().enumerate() {
            for pair in shape.directions().iter().flat_map(|edges| edges.windows(2)) {
                tie([0, 1].map(|k| self.in_cell(cell, pair[k])));
            }
        }
        self.facing_pairs().into_iter().for_each(tie);
        for edge in 0..self.ends.len() {
            let class = match leader(&mut leaders, edge) {
                first if first < edge => self.classes[first],
                _ => {
                    self.lengths.push(0.0);
                    self.lengths.len() - 1
                }
            };
            self.classes.push(class);
            self.lengths[class] = self.lengths[class].max(self.length(edge));
        }
    }

    fn facing_pairs(&self) -> Vec<[usize; 2]> {
        let mut outer = Vec::new();
        for side in self
            .mesh
            .outer_sides()
            .iter()
            .filter(|side| side.nodes.len() > 1)
        {
            outer.extend(self.round(&side.nodes));
        }
        outer.sort_unstable();
        outer.dedup();
        let mut shifts = vec![ZERO];
        for face in &self.mesh.faces {
            if !shifts.contains(&face.shift) {
                shifts.push(face.shift);
            }
        }
        let middle = |edge: usize| {
            mean(
                self.ends[edge]
                    .into_iter()
                    .map(|node| self.mesh.point(node)),
            )
        };
        let known = Nearest::new(outer.iter().map(|&edge| middle(edge)));
        let image = |edge: usize, shift| {
            let place = add(middle(edge), shift);
            let other = outer[known.to(place)];
            (norm(sub(middle(other), place)) < 1e-6 * self.length(edge)).then_some([edge, other])
        };
        (shifts
            .iter()
            .flat_map(|&shift| outer.iter().filter_map(move |&edge| image(edge, shift))))
        .collect()
    }

    pub(super) fn between(&self, a: u32, b: u32) -> usize {
        (self.ends.binary_search(&[a.min(b), a.max(b)])).expect("the nodes are the ends of an edge")
    }

    pub(super) fn in_cell(&self, cell: usize, [a, b]: [usize; 2]) -> usize {
        let nodes = self.mesh.cell_nodes(cell);
        self.between(nodes[a], nodes[b])
    }

    /// Those of a side with these nodes.
    pub(super) fn round(&self, nodes: &[u32]) -> impl Iterator<Item = usize> {
        let count = if nodes.len() > 2 {
            nodes.len()
        } else {
            nodes.len() - 1
        };
        (0..count).map(|k| self.between(nodes[k], nodes[(k + 1) % nodes.len()]))
    }

    pub(super) fn length(&self, edge: usize) -> f64 {
        let [a, b] = self.ends[edge].map(|node| self.mesh.point(node));
        norm(sub(b, a))
    }

    pub fn class_count(&self) -> usize {
        self.lengths.len()
    }

    pub(super) fn class(&self, cell: usize, direction: &[[usize; 2]]) -> usize {
        self.classes[self.in_cell(cell, direction[0])]
    }

    /// One for each way in which the cell can be cut.
    pub fn classes_of(&self, cell: usize) -> impl Iterator<Item = usize> {
        (self.mesh.shapes[cell].directions().iter())
            .map(move |direction| self.class(cell, direction))
    }

    /// The classes to split in order to resolve what changes across this side of a cell. A layer is split along
    /// itself, and a triangle in all directions.
    pub fn classes_across(&self, cell: usize, side: usize) -> Vec<usize> {
        let shape = self.mesh.shapes[cell];
        if let Some(direction) = shape.direction_across(side) {
            return vec![self.class(cell, direction)];
        }
        let all = shape.directions();
        let of_triangles = &all[..all.len() - usize::from(shape == Shape::Prism)];
        let length = |direction: &[[usize; 2]]| self.length(self.in_cell(cell, direction[0]));
        let longest = of_triangles
            .iter()
            .map(|direction| length(direction))
            .fold(0.0, f64::max);
        let long = of_triangles
            .iter()
            .filter(|direction| length(direction) > 0.55 * longest);
        long.map(|direction| self.class(cell, direction)).collect()
    }

    /// Marks what else must be split for the cells to keep their shapes, and the layers their steady growth.
    pub(super) fn close(&self, marks: &mut [bool]) {
        let mut needs = self.needs();
        needs.sort_unstable();
        needs.dedup();
        let layers = self.layers();
        let mut open = Vec::from_iter((0..marks.len()).filter(|&class| marks[class]));
        while !open.is_empty() {
            while let Some(class) = open.pop() {
                let first = needs.partition_point(|need| need[0] < class);
                for &[_, other] in needs[first..].iter().take_while(|need| need[0] == class) {
                    if !std::mem::replace(&mut marks[other], true) {
                        open.push(other);
                    }
                }
            }
            open = too_thick(&layers, marks);
            open.iter().for_each(|&class| marks[class] = true);
        }
    }

    /// Each cell that lies in a layer, once for each such layer, with its neighbours across that.
    fn layers(&self) -> Vec<(Thickness, Vec<Thickness>)> {
        let mesh = self.mesh;
        let across = |cell: usize, side: usize| {
            let direction = mesh.shapes[cell].direction_across(side)?;
            Some(Thickness {
                class: self.class(cell, direction),
                length: self.length(self.in_cell(cell, direction[0])),
            })
        };
        let beyond = |cell: usize, side: usize| {
            let face = mesh.cells[cell].faces[side];
            let other = mesh.faces[face as usize]
                .cells()
                .into_iter()
                .find(|&other| other != cell)?;
            across(
                other,
                mesh.cells[other]
                    .faces
                    .iter()
                    .position(|&own| own == face)?,
            )
        };
        let mut layers = Vec::new();
        for (cell, shape) in mesh.shapes.iter().enumerate() {
            for side in 0..shape.sides().len() {
                if let Some(opposite) = shape.opposite(side).filter(|&opposite| opposite > side)
                    && let Some(own) = across(cell, side)
                {
                    layers.push((
                        own,
                        [side, opposite]
                            .into_iter()
                            .filter_map(|side| beyond(cell, side))
                            .collect(),
                    ));
                }
            }
        }
        layers
    }

    /// Pairs of classes of which the first cannot be split without the second.
    fn needs(&self) -> Vec<[usize; 2]> {
        let (mesh, mut needs) = (self.mesh, Vec::new());

        for (cell, shape) in mesh.shapes.iter().enumerate() {
            for corners in shape.triangles() {
                let edges =
                    [0, 1, 2].map(|k| self.in_cell(cell, [corners[k], corners[(k + 1) % 3]]));
                let longest = edges
                    .into_iter()
                    .max_by(|&a, &b| self.length(a).total_cmp(&self.length(b)));
                let longest = longest.expect("a triangle has edges");
                let short = edges
                    .into_iter()
                    .filter(|&edge| self.length(edge) < NEARLY_LONGEST * self.length(longest));
                needs.extend(short.map(|edge| [self.classes[edge], self.classes[longest]]));
                if edges
                    .iter()
                    .any(|&edge| self.length(edge) < THIN * self.length(longest))
                {
                    needs
                        .extend([0, 1, 2].map(|k| {
                            [edges[k], edges[(k + 1) % 3]].map(|edge| self.classes[edge])
                        }));
                }
            }
        }
        needs
    }
}
