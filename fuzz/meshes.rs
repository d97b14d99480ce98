//! Feeds arbitrary bytes to the readers of meshes and of bodies. It takes their source by path, so it needs none of the solver.

#![no_main]
#![expect(dead_code, unused_imports, reason = "only the readers are called")]

#[path = "../src/body/mod.rs"]
mod body;
#[path = "../src/mesh/mod.rs"]
mod mesh;
#[path = "../src/text.rs"]
mod text;
#[path = "../src/vector.rs"]
mod vector;

use mesh::read::{Listing, cgns};

/// An input that starts so is the tree of a CGNS file. HDF5 itself works in another process, and shows no coverage.
const TREE: &[u8] = b"CGNS";

/// Turns the CGNS files of the corpus into such trees.
fn plant_trees() {
    let corpus = std::env::args().nth(1).unwrap_or_default();
    for file in std::fs::read_dir(corpus).into_iter().flatten().flatten() {
        if file.file_name().to_string_lossy().ends_with(".cgns") {
            let tree = cgns::tree::read(&file.path(), u64::MAX).unwrap();
            std::fs::write(
                file.path(),
                postcard::to_extend(&tree, TREE.to_vec()).unwrap(),
            )
            .unwrap();
        }
    }
}

/// No memory limit, so that a header cannot be trusted just because it passed one.
fn read(bytes: &[u8]) -> Option<mesh::Mesh> {
    let plates = &["1", "2", "plate"];
    let Some(tree) = bytes.strip_prefix(TREE) else {
        return mesh::read::parse(bytes.to_vec(), plates, u64::MAX).ok();
    };
    let listing = cgns::parse(
        &postcard::from_bytes(tree).ok()?,
        Listing::default(),
        u64::MAX,
    );
    listing.ok()?.into_mesh(plates).ok()
}

libfuzzer_sys::fuzz_target!(init: plant_trees(), |bytes: &[u8]| {
    if let Ok(figure) = body::BodyShape::new(bytes, 1.0, bytes.len() % 2, false) {
        assert!(figure.width() > 0.0);
    }
    if let Some(mesh) = read(bytes) {
        assert!(mesh.cells.iter().all(|cell| cell.volume > 0.0));
        assert!(mesh.faces.iter().all(|face| match face.beyond {
            mesh::Beyond::Cell(cell) => (cell as usize) < mesh.cells.len(),
            mesh::Beyond::Boundary(name) => (name as usize) < mesh.boundaries.len(),
        }));
    }
});
