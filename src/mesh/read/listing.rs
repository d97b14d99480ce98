//! What a mesh file lists, in any format, and how that becomes a mesh.

use crate::mesh::assemble::{Flaw, SideKey, key};
use crate::mesh::cells::{Beyond, MOST_CELLS, Mesh, memory_needed};
use crate::mesh::geometry::{bounds, describe, diagonal};
use crate::mesh::shape::Shape;
use crate::vector::Vector;
use serde::{Deserialize, Serialize};
use std::collections::{BTreeMap, HashMap};

/// Squares of areas must not overflow.
pub const FARTHEST: f64 = 1e30;
/// How far a 1-D or 2-D mesh may stray from its line or plane, in its own diagonals.
const FLATNESS: f64 = 1e-6;

pub const TRUNCATED: &str = "the file ends too early; copy it again, or save it again from Gmsh";

/// Refuses what would need more bytes than the limit.
pub fn fits(what: &str, needed: f64, limit: u64) -> Result<(), String> {
    if needed <= limit as f64 {
        return Ok(());
    }
    Err(format!(
        "{what} would need about {:.1} GB of memory, and {:.1} GB are free; use a coarser mesh (in Gmsh, a larger \
         Mesh.MeshSizeFactor) or a larger machine, or save the file again if it is damaged",
        needed / 1e9,
        limit as f64 / 1e9
    ))
}

/// Refuses a header's count of nodes or elements, before they are read.
pub fn admit(count: u64, things: &str, memory_limit: u64) -> Result<(), String> {
    let needed = memory_needed(count as f64, 2);
    fits(&format!("its {count} {things}"), needed, memory_limit)?;
    if count > MOST_CELLS as u64 {
        return Err(format!(
            "its {count} {things} exceed the limit of {MOST_CELLS}"
        ));
    }
    Ok(())
}

/// The elements of one dimension.
#[derive(Default, Serialize, Deserialize)]
pub struct Elements {
    pub shapes: Vec<Shape>,
    /// By the file's numbers, element after element.
    pub nodes: Vec<u64>,
    /// Each element's group, or 0.
    pub groups: Vec<u64>,
}

/// A file has six lists: the elements of each dimension, and then these.
pub const POINTS: usize = 4;
pub const NUMBERS: usize = 5;
/// The entries of a `Batch`, but for the last of its list.
pub const BATCH_LENGTH: usize = if cfg!(test) { 16 } else { 1024 };

/// A stretch of one of the lists.
#[derive(Serialize, Deserialize)]
pub enum Batch {
    Elements(Elements),
    Points(Vec<Vector>),
    Numbers(Vec<u64>),
}

/// Takes a batch, with the list that it is from and its place among that one's batches.
pub type Outlet = Box<dyn FnMut(usize, usize, Batch)>;

#[derive(Default)]
pub struct Listing {
    /// With this the lists are passed on as they fill.
    pub(super) outlet: Option<Outlet>,
    /// Of each list, with what has been passed on.
    pub counts: [usize; 6],
    /// Whether the points go by their places, whatever their `numbers`.
    pub is_numbered_by_place: bool,
    pub points: Vec<Vector>,
    /// The number that the file gives each point.
    pub numbers: Vec<u64>,
    /// By dimension. The highest are the cells, and the next name the boundary faces.
    pub elements: [Elements; 4],
    /// By dimension and group. A group without a name goes by its number.
    pub names: HashMap<(usize, u64), String>,
    /// Groups that stand for several, or for none, by dimension and group. Others stand for themselves.
    pub unions: HashMap<(usize, u64), Vec<u64>>,
}

impl Listing {
    pub fn push(&mut self, shape: Shape, nodes: &[u64], group: u64) {
        self.make_room(shape.dimensions());
        let elements = &mut self.elements[shape.dimensions()];
        elements.shapes.push(shape);
        elements.nodes.extend(nodes);
        elements.groups.push(group);
    }

    pub fn push_point(&mut self, point: Vector) {
        self.make_room(POINTS);
        self.points.push(point);
    }

    pub fn push_number(&mut self, number: u64) {
        self.make_room(NUMBERS);
        self.numbers.push(number);
    }

    fn make_room(&mut self, list: usize) {
        if self.counts[list].is_multiple_of(BATCH_LENGTH) {
            self.pass_on(list);
        }
        self.counts[list] += 1;
    }

    pub(super) fn pass_on(&mut self, list: usize) {
        let (Some(outlet), Some(last)) = (&mut self.outlet, self.counts[list].checked_sub(1))
        else {
            return;
        };
        let batch = match list {
            POINTS => Batch::Points(std::mem::take(&mut self.points)),
            NUMBERS => Batch::Numbers(std::mem::take(&mut self.numbers)),
            _ => Batch::Elements(std::mem::take(&mut self.elements[list])),
        };
        outlet(list, last / BATCH_LENGTH, batch);
    }

    /// Takes in what another listing has passed on.
    pub fn append(&mut self, list: usize, batch: Batch) {
        match batch {
            Batch::Points(points) => self.points.extend(points),
            Batch::Numbers(numbers) => self.numbers.extend(numbers),
            Batch::Elements(more) => {
                let elements = &mut self.elements[list];
                elements.shapes.extend(more.shapes);
                elements.nodes.extend(more.nodes);
                elements.groups.extend(more.groups);
            }
        }
    }

    /// Those of the cells, if there are any.
    pub fn dimensions(&self) -> Option<usize> {
        (1..=3).rfind(|&dimension| self.counts[dimension] > 0)
    }

    pub fn into_mesh(mut self, plates: &[&str]) -> Result<Mesh, String> {
        if self.is_numbered_by_place {
            self.numbers = (0..self.points.len() as u64).collect();
        }
        let dimensions = self.dimensions().ok_or(
            "it has no cells; in Gmsh, put the gas in a Physical Surface (or Volume), mesh it with -2 (or -3), and save",
        )?;
        let cells = std::mem::take(&mut self.elements[dimensions]);
        if cells.shapes.len().max(self.points.len()) > MOST_CELLS {
            return Err(format!(
                "it exceeds the limit of {MOST_CELLS} cells or nodes"
            ));
        }
        let (mut points, numbers) = self.used_points(&cells.nodes)?;
        flatten(bounds(points.iter().copied()), &mut points, dimensions)?;
        let nodes = cells.nodes.iter().map(|node| numbers[node]).collect();
        let (names, mut named) = self.named_sides(dimensions - 1, &numbers);
        drop((self, numbers, cells.nodes));

        let (mut faces_in, mut contested) = (vec![0; names.len()], None);
        let corners = points.clone();
        let boundary_of = |side: &SideKey| {
            let [boundary, rival] = named.remove(side)?;
            faces_in[boundary as usize] += 1;
            if boundary != rival {
                contested.get_or_insert((corners[side[0] as usize], boundary, rival));
            }
            Some(boundary)
        };
        let mut mesh = Mesh::assemble(points, cells.shapes, nodes, names, boundary_of)
            .map_err(|flaw| format!("{flaw}; {}", remedy(&flaw, dimensions)))?;
        // A group that lies on the edge too has always been a boundary only there.
        let is_plate = Vec::from_iter(
            (mesh.boundaries.iter().zip(&faces_in))
                .map(|(name, &faces)| faces == 0 && plates.contains(&name.as_str())),
        );
        let mut cuts = HashMap::new();
        for face in (0..mesh.faces.len()).filter(|_| is_plate.contains(&true)) {
            let side = key(mesh.face_nodes(face).into_iter());
            let groups = named.get(&side).into_iter().flatten().copied();
            let mut groups = groups.filter(|&group| is_plate[group as usize]);
            let Some(plate) = groups.next() else { continue };
            if let Some(rival) = groups.find(|&rival| rival != plate) {
                contested.get_or_insert((mesh.faces[face].centre, plate, rival));
            }
            named.remove(&side);
            faces_in[plate as usize] += 2;
            cuts.insert(face as u32, plate);
        }
        mesh.cut(&cuts);
        if let Some((place, boundary, rival)) = contested {
            return Err(format!(
                "the face at {} is in two boundaries, {:?} and {:?}; in Gmsh, leave it in one Physical {}",
                describe(place, dimensions),
                mesh.boundaries[boundary as usize],
                mesh.boundaries[rival as usize],
                ENTITIES[dimensions - 1],
            ));
        }
        warn_of_strays(&mesh, named, &is_plate, &faces_in);
        mesh.keep_boundaries(|boundary| faces_in[boundary] > 0);
        Ok(mesh)
    }

    /// The points of the cells, in the file's order, and their places by the file's numbers.
    pub fn used_points(&self, nodes: &[u64]) -> Result<(Vec<Vector>, HashMap<u64, u32>), String> {
        const UNSEEN: u32 = u32::MAX;
        let mut places: HashMap<u64, u32> = nodes.iter().map(|&node| (node, UNSEEN)).collect();
        let mut points = Vec::new();
        for (number, &point) in self.numbers.iter().zip(&self.points) {
            let Some(place) = places.get_mut(number) else {
                continue;
            };
            if !point.iter().all(|x| x.abs() < FARTHEST) {
                return Err(format!(
                    "node {number} lies at {point:?}, which is out of range; mesh again in Gmsh"
                ));
            }
            if *place == UNSEEN {
                *place = points.len() as u32;
                points.push(point);
            } else if points[*place as usize] != point {
                return Err(format!(
                    "two nodes have the number {number}; in Gmsh, run RenumberMeshNodes and save again"
                ));
            }
        }
        match nodes.iter().find(|node| places[node] == UNSEEN) {
            Some(node) => Err(format!(
                "a cell has node {node}, which the file does not list; save it again from Gmsh"
            )),
            None => Ok((points, places)),
        }
    }

    /// The names in the order of their groups; and for each side two of its boundaries, the same if it has one.
    pub fn named_sides(
        &self,
        dimension: usize,
        places: &HashMap<u64, u32>,
    ) -> (Vec<String>, HashMap<SideKey, [u32; 2]>) {
        let sides = &self.elements[dimension];
        let mut members: BTreeMap<u64, Vec<SideKey>> = BTreeMap::new();
        let mut rest = &sides.nodes[..];
        for (shape, group) in sides.shapes.iter().zip(&sides.groups) {
            let (nodes, after) = rest.split_at(shape.nodes());
            rest = after;
            // A node that no cell has gives a side that no cell has.
            let side = key((nodes.iter()).map(|node| *places.get(node).unwrap_or(&(u32::MAX - 1))));
            let union = self.unions.get(&(dimension, *group));
            let groups = union.map_or(std::slice::from_ref(group), Vec::as_slice);
            // Two are enough to tell that a side is in too many.
            for &group in groups.iter().take(2).filter(|&&group| group != 0) {
                members.entry(group).or_default().push(side);
            }
        }
        let (mut names, mut numbers, mut named) = (Vec::new(), HashMap::new(), HashMap::new());
        for (group, sides) in members {
            let given = (self.names.get(&(dimension, group))).filter(|name| !name.is_empty());
            let name = given.map_or_else(|| group.to_string(), String::clone);
            let boundary = *numbers.entry(name.clone()).or_insert_with(|| {
                names.push(name);
                names.len() as u32 - 1
            });
            for side in sides {
                let both = named.entry(side).or_insert([boundary; 2]);
                if both[0] != boundary {
                    both[1] = boundary;
                }
            }
        }
        (names, named)
    }
}

/// `named` are the sides that have become no boundary.
fn warn_of_strays(
    mesh: &Mesh,
    named: HashMap<SideKey, [u32; 2]>,
    is_plate: &[bool],
    faces_in: &[usize],
) {
    let dimensions = mesh.dimensions;
    let mut strays = BTreeMap::new();
    for [boundary, _] in named.into_values() {
        *strays.entry(boundary as usize).or_insert(0) += 1;
    }
    for (boundary, count) in strays {
        let remedy = match (is_plate[boundary], faces_in[boundary]) {
            (true, _) => format!(
                "they lie between no two cells, so in Gmsh embed the {} In the {}",
                ENTITIES[dimensions - 1],
                ENTITIES[dimensions]
            ),
            (false, 0) => {
                "to make them a plate of no thickness, give the group a table with kind = \"wall\""
                    .to_owned()
            }
            (false, _) => {
                "to make them a plate of no thickness, put them in a group of their own".to_owned()
            }
        };
        let name = &mesh.boundaries[boundary];
        log::warn!(
            "{count} faces of {name:?} are not on the edge of the mesh, and are no boundary; {remedy}"
        );
    }
}

impl Mesh {
    fn keep_boundaries(&mut self, keep: impl Fn(usize) -> bool) {
        let mut numbers = Vec::new();
        for (boundary, name) in std::mem::take(&mut self.boundaries).into_iter().enumerate() {
            numbers.push(self.boundaries.len() as u32);
            self.boundaries.extend(keep(boundary).then_some(name));
        }
        for face in &mut self.faces {
            if let Beyond::Boundary(boundary) = &mut face.beyond {
                *boundary = numbers[*boundary as usize];
            }
        }
    }
}

/// Gmsh's words, by dimension.
const ENTITIES: [&str; 4] = ["Point", "Curve", "Surface", "Volume"];

/// Moves a 2-D mesh to z = 0, and a 1-D mesh on to the x axis. It takes the bounds of the whole, and any of its points.
pub fn flatten(
    [low, high]: [Vector; 2],
    points: &mut [Vector],
    dimensions: usize,
) -> Result<(), String> {
    if (dimensions..3).any(|axis| high[axis] - low[axis] > FLATNESS * diagonal([low, high])) {
        let (cells, home) = [
            ("lines", "along x"),
            ("surfaces", "in a plane of constant z"),
        ][dimensions - 1];
        let (more, entity) = (dimensions + 1, ENTITIES[dimensions + 1]);
        return Err(format!(
            "it holds only {cells}, and they do not lie {home}. For a {more}-D mesh, put the gas in a Physical \
             {entity} in Gmsh and mesh with -{more}; for a {dimensions}-D mesh, Rotate the geometry"
        ));
    }
    for point in points {
        point[dimensions..].fill(0.0);
    }
    Ok(())
}

fn remedy(flaw: &Flaw, dimensions: usize) -> String {
    match flaw {
        Flaw::Degenerate(_) => {
            "in Gmsh, merge double points with Coherence, remove slivers from the geometry, and mesh again".into()
        }
        Flaw::Distorted(_) => {
            "in Gmsh, refine there, raise Mesh.Smoothing, or leave out Recombine, and mesh again".into()
        }
        Flaw::Overlap(_) => format!(
            "in Gmsh, check that no {} is there twice and that boundary layers do not cross, and mesh again",
            ENTITIES[dimensions]
        ),
        Flaw::Unnamed { .. } => format!(
            "in Gmsh, put every outer {0} in a named Physical {0} (a marker in SU2, a boundary \
             condition in CGNS) and save without Mesh.SaveAll; if that place is inside the gas, \
             join the parts there with Coherence",
            ENTITIES[dimensions - 1]
        ),
    }
}
