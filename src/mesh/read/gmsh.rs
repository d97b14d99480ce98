//! Gmsh's MSH format, versions 2.2 and 4.1, as its reference manual gives them.

use super::listing::{Listing, TRUNCATED, admit};
use super::scanner::{Binary, Scanner};
use crate::mesh::shape::Shape;
use crate::text;
use std::io::BufRead;

/// Each type of element, with its count of nodes. The corners come first, and only they are kept.
#[rustfmt::skip]
const TYPES: [(Shape, &[(u64, usize)]); 8] = [
    (Shape::Triangle, &[
        (2, 3), (9, 6), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21), (42, 28), (43, 36), (44, 45), (45, 55),
        (46, 66), (52, 18), (53, 21), (54, 24), (55, 27), (56, 30),
    ]),
    (Shape::Tetrahedron, &[
        (4, 4), (11, 10), (29, 20), (30, 35), (31, 56), (32, 22), (33, 28), (71, 84), (72, 120), (73, 165), (74, 220),
        (75, 286), (79, 34), (80, 40), (81, 46), (82, 52), (83, 58), (137, 16),
    ]),
    (Shape::Quadrilateral, &[
        (3, 4), (10, 9), (16, 8), (36, 16), (37, 25), (38, 36), (39, 12), (40, 16), (41, 20), (47, 49), (48, 64), (49, 81),
        (50, 100), (51, 121), (57, 24), (58, 28), (59, 32), (60, 36), (61, 40),
    ]),
    (Shape::Hexahedron, &[
        (5, 8), (12, 27), (17, 20), (92, 64), (93, 125), (94, 216), (95, 343), (96, 512), (97, 729), (98, 1000), (99, 32),
        (100, 44), (101, 56), (102, 68), (103, 80), (104, 92), (105, 104),
    ]),
    (Shape::Prism, &[
        (6, 6), (13, 18), (18, 15), (90, 40), (91, 75), (106, 126), (107, 196), (108, 288), (109, 405), (110, 550),
        (111, 24), (112, 33), (113, 42), (114, 51), (115, 60), (116, 69), (117, 78),
    ]),
    (Shape::Pyramid, &[
        (7, 5), (14, 14), (19, 13), (118, 30), (119, 55), (120, 91), (121, 140), (122, 204), (123, 285), (124, 385),
        (125, 21), (126, 29), (127, 37), (128, 45), (129, 53), (130, 61), (131, 69),
    ]),
    (Shape::Line, &[(1, 2), (8, 3), (26, 4), (27, 5), (28, 6), (62, 7), (63, 8), (64, 9), (65, 10), (66, 11)]),
    (Shape::Point, &[(15, 1)]),
];

struct GmshReader<'a> {
    scanner: Scanner<'a>,
    listing: Listing,
    version_4: bool,
    memory_limit: u64,
}

pub fn is_binary(bytes: &[u8]) -> bool {
    let words = bytes.split(u8::is_ascii_whitespace);
    let mut words = words.filter(|word| !word.is_empty());
    words.next() == Some(b"$MeshFormat") && words.nth(1) == Some(b"1")
}

pub fn parse(
    source: &mut dyn BufRead,
    listing: Listing,
    memory_limit: u64,
) -> Result<Listing, String> {
    let mut reader = GmshReader {
        scanner: Scanner::new(source),
        listing,
        version_4: false,
        memory_limit,
    };
    let mut has_elements = false;
    while let Some(line) = reader.scanner.line() {
        if let Some(name) = line.strip_prefix(b"$") {
            reader.scanner.end_line();
            reader.section(name)?;
            has_elements |= name == b"Elements";
        }
    }
    if !has_elements {
        return Err(format!(
            "it has no $Elements: either nothing was meshed (run gmsh with -2 or -3), or {TRUNCATED}"
        ));
    }
    Ok(reader.listing)
}

impl GmshReader<'_> {
    fn section(&mut self, name: &[u8]) -> Result<(), String> {
        let ends = |line: Vec<u8>| line.strip_prefix(b"$End") == Some(name);
        match (name, self.version_4) {
            (b"MeshFormat", _) => self.format()?,
            (b"PhysicalNames", _) => self.names()?,
            (b"Entities", true) => self.entities(false)?,
            (b"PartitionedEntities", true) => self.partitioned_entities()?,
            (b"Nodes", true) => self.node_blocks()?,
            (b"Elements", true) => self.element_blocks()?,
            (b"Nodes", false) => self.nodes(false)?,
            (b"ParametricNodes", false) => self.nodes(true)?,
            (b"Elements", false) => self.elements()?,
            _ => {
                while !ends(self.scanner.line().ok_or(TRUNCATED)?) {}
                return Ok(());
            }
        }
        if !self.scanner.line().is_some_and(ends) {
            let name = String::from_utf8_lossy(name);
            let reason = format!("${name} does not end where its header says");
            return Err(self.scanner.damaged(&reason));
        }
        Ok(())
    }

    fn format(&mut self) -> Result<(), String> {
        let scanner = &mut self.scanner;
        let version: f64 = scanner.written()?;
        let (kind, count_bytes): (u8, usize) = (scanner.written()?, scanner.written()?);
        self.version_4 = version == 4.1;
        if !self.version_4 && !(2.0..3.0).contains(&version) {
            return Err(format!(
                "it is in MSH format {version:?}, and only 2.2 and 4.1 are read; convert it with \
                 `gmsh FILE -save -format msh41 -o new.msh`"
            ));
        }
        if kind == 1 {
            scanner.end_line();
            let mut binary = Binary {
                big_endian: false,
                count_bytes,
            };
            scanner.binary = Some(binary);
            let one = scanner.int()?;
            if ![1, 1 << 24].contains(&one) || ![4, 8].contains(&count_bytes) {
                return Err(scanner.damaged("the binary header is wrong"));
            }
            binary.big_endian = one != 1;
            scanner.binary = Some(binary);
        }
        Ok(())
    }

    fn names(&mut self) -> Result<(), String> {
        for _ in 0..self.scanner.written::<u64>()? {
            let (dimension, group) = (self.scanner.written()?, self.scanner.written::<i64>()?);
            let quoted = text::decode(&self.scanner.line().ok_or(TRUNCATED)?);
            let name = (quoted.strip_prefix('"')).and_then(|name| name.strip_suffix('"'));
            let name = name.unwrap_or(&quoted).to_owned();
            (self.listing.names).insert((dimension, group.unsigned_abs()), name);
        }
        Ok(())
    }

    fn header_count(&mut self, things: &str) -> Result<u64, String> {
        let count = self.scanner.written()?;
        self.scanner.end_line();
        admit(count, things, self.memory_limit)?;
        Ok(count)
    }

    fn nodes(&mut self, parametric: bool) -> Result<(), String> {
        for _ in 0..self.header_count("nodes")? {
            self.listing.push_number(self.scanner.int()?);
            self.listing.push_point(self.scanner.point()?);
            if parametric {
                let (dimension, _entity) = (self.scanner.int()?, self.scanner.int()?);
                self.scanner.skip_reals(dimension % 3)?;
            }
        }
        Ok(())
    }

    fn elements(&mut self) -> Result<(), String> {
        // A binary file gives the type and the number of tags once for a run of elements.
        let (mut kind, mut run, mut tags) = (0, 0, 0);
        let mut previous = None;
        for _ in 0..self.header_count("elements")? {
            let scanner = &mut self.scanner;
            while scanner.binary.is_some() && run == 0 {
                (kind, run, tags) = (scanner.int()?, scanner.int()?, scanner.int()?);
            }
            let _number = scanner.int()?;
            if scanner.binary.is_none() {
                (kind, run, tags) = (scanner.int()?, 1, scanner.int()?);
            }
            run -= 1;
            let group = if tags > 0 { scanner.int()? } else { 0 };
            (1..tags).try_for_each(|_| scanner.int().map(drop))?;
            let (shape, count) = self.shape(kind)?;
            let mut nodes = [0; 8];
            for node in &mut nodes[..shape.nodes()] {
                *node = self.scanner.int()?;
            }
            (shape.nodes()..count).try_for_each(|_| self.scanner.int().map(drop))?;
            // An element in several groups is listed once for each, in a row.
            let listed = self.listing.elements[shape.dimensions()].groups.last();
            match listed.filter(|_| previous == Some((shape, nodes))) {
                Some(&first) => self.listing.add_group(shape, first, group),
                None => self.listing.push(shape, &nodes[..shape.nodes()], group),
            }
            previous = Some((shape, nodes));
        }
        Ok(())
    }

    /// Version 4 gives groups to the entities of the geometry, and entities to elements.
    fn entities(&mut self, partitioned: bool) -> Result<(), String> {
        let scanner = &mut self.scanner;
        let counts = [(); 4].map(|()| scanner.count());
        for (dimension, count) in counts.into_iter().enumerate() {
            for _ in 0..count? {
                let (entity, mut parent_dimension) = (scanner.int()?, dimension as u64);
                if partitioned {
                    (parent_dimension, _, _) = (scanner.int()?, scanner.int()?, scanner.ints()?);
                }
                scanner.skip_reals(if dimension == 0 { 3 } else { 6 })?;
                let mut groups = scanner.ints()?;
                if dimension > 0 {
                    let _bounding_entities = scanner.ints()?;
                }
                // A seam between partitions inherits the groups of the cells around it.
                if parent_dimension != dimension as u64 {
                    groups.clear();
                }
                (self.listing.unions).insert((dimension, entity_group(entity)), groups);
            }
        }
        Ok(())
    }

    fn partitioned_entities(&mut self) -> Result<(), String> {
        let _partitions = self.scanner.count()?;
        for _ in 0..self.scanner.count()? {
            let _ghost_entity = (self.scanner.int()?, self.scanner.int()?);
        }
        self.entities(true)
    }

    /// The number of blocks that follow.
    fn blocks_header(&mut self, things: &str) -> Result<u64, String> {
        let (blocks, count) = (self.scanner.count()?, self.scanner.count()?);
        admit(count, things, self.memory_limit)?;
        let _lowest_and_highest_number = (self.scanner.count()?, self.scanner.count()?);
        Ok(blocks)
    }

    fn node_blocks(&mut self) -> Result<(), String> {
        for _ in 0..self.blocks_header("nodes")? {
            let scanner = &mut self.scanner;
            let (dimension, _entity, parametric) = (scanner.int()?, scanner.int()?, scanner.int()?);
            let count = scanner.count()?;
            admit(count, "nodes", self.memory_limit)?;
            for _ in 0..count {
                self.listing.push_number(scanner.count()?);
            }
            for _ in 0..count {
                self.listing.push_point(scanner.point()?);
                scanner.skip_reals(dimension * parametric.min(1))?;
            }
        }
        Ok(())
    }

    fn element_blocks(&mut self) -> Result<(), String> {
        for _ in 0..self.blocks_header("elements")? {
            let scanner = &mut self.scanner;
            let (_dimension, entity, kind) = (scanner.int()?, scanner.int()?, scanner.int()?);
            let count = scanner.count()?;
            admit(count, "elements", self.memory_limit)?;
            let ((shape, all_nodes), group) = (self.shape(kind)?, entity_group(entity));
            (self.listing.unions.entry((shape.dimensions(), group))).or_default();
            for _ in 0..count {
                let _number = self.scanner.count()?;
                let nodes = &mut [0; 8][..shape.nodes()];
                for node in nodes.iter_mut() {
                    *node = self.scanner.count()?;
                }
                (shape.nodes()..all_nodes).try_for_each(|_| self.scanner.count().map(drop))?;
                self.listing.push(shape, nodes, group);
            }
        }
        Ok(())
    }

    fn shape(&mut self, kind: u64) -> Result<(Shape, usize), String> {
        Shape::among(&TYPES, kind).ok_or_else(|| match kind {
            1..=140 => format!(
                "it has elements of type {kind}, such as polygons or polyhedra, which are not read; mesh again in Gmsh \
                 with triangles, quadrilaterals, tetrahedra, hexahedra, prisms or pyramids"
            ),
            _ => (self.scanner).damaged(&format!("there is no element type {kind}")),
        })
    }
}

/// Entities are numbered apart from groups, whose numbers are signed and so leave the top bit free.
fn entity_group(entity: u64) -> u64 {
    entity | 1 << 63
}

impl Listing {
    /// Puts the last element of this shape's dimension in a second group.
    fn add_group(&mut self, shape: Shape, first: u64, second: u64) {
        let both = entity_group(self.counts[shape.dimensions()] as u64);
        let groups = &mut self.elements[shape.dimensions()].groups;
        let last = groups.len() - 1;
        if first != both {
            groups[last] = both;
            (self.unions).insert((shape.dimensions(), both), vec![first, second]);
        }
    }
}
