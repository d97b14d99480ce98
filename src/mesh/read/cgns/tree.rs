//! The nodes of a CGNS file that describe its grid, as the standard's mapping to HDF5 stores them.

use super::super::listing::fits;
use super::apart;
use crate::text;
use hdf5::types::{FixedAscii, TypeDescriptor};
use hdf5::{Dataset, Group, LinkType};
use serde::{Deserialize, Serialize};
use std::path::Path;

/// The labels of the nodes that are read, by that of their parent. None is among its own descendants.
#[rustfmt::skip]
const WANTED: [(&str, &[&str]); 11] = [
    ("", &["CGNSBase_t", "CGNSLibraryVersion_t"]),
    ("CGNSBase_t", &["Zone_t", "Family_t"]),
    ("Family_t", &["FamilyName_t"]),
    ("Zone_t", &["ZoneType_t", "GridCoordinates_t", "Elements_t", "ZoneBC_t", "ZoneGridConnectivity_t"]),
    ("GridCoordinates_t", &["DataArray_t"]),
    ("Elements_t", &["IndexRange_t", "DataArray_t"]),
    ("ZoneBC_t", &["BC_t"]),
    ("BC_t", &["IndexRange_t", "IndexArray_t", "GridLocation_t", "FamilyName_t"]),
    ("ZoneGridConnectivity_t", &["GridConnectivity1to1_t", "GridConnectivity_t"]),
    ("GridConnectivity1to1_t", OF_A_CONNECTION),
    ("GridConnectivity_t", OF_A_CONNECTION),
];
const OF_A_CONNECTION: &[&str] = &[
    "IndexRange_t",
    "IndexArray_t",
    "GridLocation_t",
    "GridConnectivityProperty_t",
];
/// Arrays that may be large, and that say nothing new.
const PASSED_OVER: [&str; 4] = [
    "ElementStartOffset",
    "ParentData",
    "ParentElements",
    "ParentElementsPosition",
];

/// No compression packs an array by more than this.
const BEST_COMPRESSION: f64 = 1100.0;
/// The memory for each number of the file, with the mesh that is made of it.
const BYTES_PER_NUMBER: f64 = 40.0;
/// The processor time that the library may take: so many seconds, and one more for each of the next count of bytes.
const SECONDS: u64 = 2;
const BYTES_PER_SECOND: u64 = 2 << 20;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct CgnsNode {
    pub name: String,
    pub label: String,
    /// It has at most one of these three.
    pub text: String,
    pub integers: Vec<i64>,
    pub reals: Vec<f64>,
    pub children: Vec<CgnsNode>,
}

impl CgnsNode {
    pub fn labelled<'a>(&'a self, label: &'a str) -> impl Iterator<Item = &'a CgnsNode> {
        self.children
            .iter()
            .filter(move |child| child.label == label)
    }

    pub fn named(&self, name: &str) -> Option<&CgnsNode> {
        self.children.iter().find(|child| child.name == name)
    }

    /// That of the first child with this label.
    pub fn text_of<'a>(&'a self, label: &'a str) -> Option<&'a str> {
        self.labelled(label).next().map(|child| child.text.as_str())
    }
}

pub fn damaged(reason: impl std::fmt::Display) -> String {
    format!("{reason}; the CGNS file is damaged, so copy or export it again")
}

/// The root of the file. HDF5 trusts what it reads, so it works in a process of its own.
pub fn read(path: &Path, memory_limit: u64) -> Result<CgnsNode, String> {
    let size = std::fs::metadata(path).map_or(0, |file| file.len());
    let mut reader = TreeReader {
        size,
        memory_limit,
        numbers: 0.0,
        refusal: None,
    };
    let job = || {
        let file = hdf5::File::with_options()
            .with_fapl(|access| access.file_locking(false))
            .open(path);
        let children = file.and_then(|file| reader.children(&file, ""));
        children.map_err(|error| {
            (reader.refusal).unwrap_or_else(|| damaged(format!("HDF5 cannot read it ({error})")))
        })
    };
    // With the library's lock, so that no other thread has it.
    let children = hdf5::sync::sync(|| apart::run(SECONDS + size / BYTES_PER_SECOND, job))
        .map_err(|error| format!("cannot start a process to read it: {error}"))?
        .ok_or_else(|| damaged("HDF5 has crashed on it, or come to no end"))??;
    Ok(CgnsNode {
        children,
        ..CgnsNode::default()
    })
}

struct TreeReader {
    /// Of the file.
    size: u64,
    memory_limit: u64,
    /// Those that have been read.
    numbers: f64,
    /// The cause of an error, if it is not damage.
    refusal: Option<String>,
}

impl TreeReader {
    fn children(&mut self, group: &Group, label: &str) -> hdf5::Result<Vec<CgnsNode>> {
        let Some((_, wanted)) = WANTED.iter().find(|(parent, _)| *parent == label) else {
            return Ok(Vec::new());
        };
        let mut children = Vec::new();
        // The library's own members start with a space.
        for name in members(group)?
            .into_iter()
            .filter(|name| !name.starts_with(' '))
        {
            let Ok(child) = group.group(&name) else {
                continue;
            };
            let Ok(label) = child.attr("label") else {
                continue;
            };
            let label = label.read_scalar::<FixedAscii<33>>()?;
            let label = text::decode(label.as_bytes());
            if !wanted.contains(&label.trim()) || PASSED_OVER.contains(&name.as_str()) {
                continue;
            }
            let mut node = CgnsNode {
                name,
                label: label.trim().to_owned(),
                ..CgnsNode::default()
            };
            if members(&child)?.iter().any(|name| name == " data") {
                self.fill(&mut node, &child.dataset(" data")?)?;
            }
            node.children = self.children(&child, &node.label)?;
            children.push(node);
        }
        Ok(children)
    }

    fn fill(&mut self, node: &mut CgnsNode, data: &Dataset) -> hdf5::Result<()> {
        let count = data
            .shape()
            .iter()
            .map(|&length| length as f64)
            .product::<f64>();
        self.numbers += count;
        self.refusal = fits(
            "its grid",
            BYTES_PER_NUMBER * self.numbers,
            self.memory_limit,
        )
        .err();
        let storage = data.dcpl()?;
        let is_here =
            storage.external().is_empty() && storage.layout() != hdf5::dataset::Layout::Virtual;
        let is_whole = count <= BEST_COMPRESSION * data.storage_size().min(self.size) as f64;
        if self.refusal.is_some() || !is_here || !is_whole {
            return Err(format!("the numbers of {:?} are not in the file", node.name).into());
        }
        let kind = data.dtype()?;
        match kind.to_descriptor()? {
            TypeDescriptor::Float(_) => node.reals = data.read_raw()?,
            TypeDescriptor::Integer(_) | TypeDescriptor::Unsigned(_) if kind.size() > 1 => {
                node.integers = data.read_raw()?
            }
            _ => {
                // Whether the letters have a sign depends on the machine that wrote them.
                let letters = data
                    .read_raw::<i16>()?
                    .into_iter()
                    .map(|letter| letter as u8);
                let letters = Vec::from_iter(letters.take_while(|&letter| letter != 0));
                node.text = text::decode(&letters).trim().to_owned();
            }
        }
        Ok(())
    }
}

/// No link to another place or file is followed.
fn members(group: &Group) -> hdf5::Result<Vec<String>> {
    let mut names = Vec::new();
    group.iter_visit_default(|name, link| {
        names.extend(
            (link.link_type == LinkType::Hard && !name.contains('/')).then(|| name.to_owned()),
        );
        Ok(())
    })?;
    Ok(names)
}
