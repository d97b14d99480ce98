use super::super::tests::{MEMORY, path};
use super::*;
use crate::mesh::Mesh;
use crate::mesh::tests::{area, assert_closed, seeded, volume};
use hdf5::types::FixedAscii;
use proptest::prelude::*;

fn mesh_in(path: &Path) -> Result<Mesh, String> {
    super::super::read(path, 1.0, &[], MEMORY)
}

fn mesh_of(tree: &CgnsNode) -> Result<Mesh, String> {
    parse(tree, Listing::default(), MEMORY)?.into_mesh(&[])
}

fn at<'a>(node: &'a mut CgnsNode, path: &str) -> &'a mut CgnsNode {
    path.split('/').fold(node, |node, name| {
        node.children
            .iter_mut()
            .find(|child| child.name == name)
            .unwrap()
    })
}

#[test]
fn gmsh_writes_the_same_mesh_in_cgns_as_in_its_own_format() {
    for files in [
        ["plane.cgns", "plane-4.1.msh"],
        ["solid-order-2.cgns", "solid-4.1.msh"],
    ] {
        let [ours, own] = files.map(|file| mesh_in(&path(file)).unwrap());
        assert_closed(&ours);
        let counts = |mesh: &Mesh| [mesh.cells.len(), mesh.faces.len(), mesh.boundaries.len()];
        assert_eq!(counts(&ours), counts(&own));
        assert!((volume(&ours) - volume(&own)).abs() < 1e-12);
        for name in &own.boundaries {
            assert!(
                (area(&ours, name) - area(&own, name)).abs() < 1e-12,
                "{name}"
            );
        }
    }
}

#[test]
fn structured_zones_are_joined_to_themselves_and_to_each_other() {
    let mesh = mesh_in(&path("blocks.cgns")).unwrap();
    assert_closed(&mesh);
    assert_eq!((mesh.cells.len(), mesh.points.len()), (32, 40));
    let side = 2.0 * (std::f64::consts::PI / 8.0).sin();
    let expected = [8.0 * 8_f64.sqrt(), 8.0 * side, 24.0 * side];
    for (found, expected) in [volume(&mesh), area(&mesh, "body"), area(&mesh, "far")]
        .into_iter()
        .zip(expected)
    {
        assert!((found / expected - 1.0).abs() < 1e-6);
    }
}

#[test]
fn sides_are_named_by_elements_by_points_and_by_sections() {
    let mesh = mesh_in(&path("mixed.cgns")).unwrap();
    assert_eq!(volume(&mesh), 2.0);
    assert_eq!(mesh.boundaries, ["floor", "left", "lid", "right"]);
    assert_eq!(
        ["floor", "left", "lid", "right"].map(|name| area(&mesh, name)),
        [2.0, 1.0, 2.0, 1.0]
    );
}

#[test]
fn each_flaw_is_named_with_its_remedy() {
    let sound = tree::read(&path("mixed.cgns"), MEMORY).unwrap();
    for (place, number, words) in [
        ("gas/cells", 22, "polyhedra"),
        ("gas/cells/ElementRange", 2, "section \"cells\""),
        (
            "gas/floor/ElementConnectivity",
            7,
            "zone \"gas\": it has no node 7",
        ),
        ("gas/ZoneBC/lid/PointList", 6, "belong to no boundary"),
        ("gas", 5, "rind planes"),
        ("gas", 400_000_000, "GB of memory"),
    ] {
        let mut tree = sound.clone();
        at(at(&mut tree, "Base"), place).integers[0] = number;
        let message = mesh_of(&tree).unwrap_err();
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn a_file_that_is_old_cut_short_oversized_or_elsewhere_is_refused() {
    let (folder, sound) = (
        tempfile::tempdir().unwrap(),
        std::fs::read(path("mixed.cgns")).unwrap(),
    );
    let file = &folder.path().join("mesh");
    let refused = |bytes: &[u8], change: Option<&dyn Fn(&hdf5::Group)>, words: &str| {
        std::fs::write(file, bytes).unwrap();
        if let Some(change) = change {
            // Without a lock on the file, which the process of another test's reader would inherit.
            let file = hdf5::File::with_options()
                .with_fapl(|access| access.file_locking(false))
                .open_rw(file)
                .unwrap();
            let grid = file.group("Base/gas/GridCoordinates").unwrap();
            grid.unlink("CoordinateX").unwrap();
            change(&grid);
        }
        let message = mesh_in(file).unwrap_err();
        assert!(message.contains(words), "{message}");
    };
    refused(
        b"\xc0\xa8\xa3\xa9ADF Database Version A02011>",
        None,
        "cgnsconvert -h",
    );
    refused(&sound[..sound.len() / 2], None, "damaged");
    for (count, words) in [(1 << 40, "GB of memory"), (1 << 20, "are not in the file")] {
        let hollow = |grid: &hdf5::Group| {
            let node = grid.create_group("CoordinateX").unwrap();
            let label = FixedAscii::<33>::from_ascii("DataArray_t").unwrap();
            (node
                .new_attr::<FixedAscii<33>>()
                .create("label")
                .unwrap()
                .write_scalar(&label))
            .unwrap();
            node.new_dataset::<f64>()
                .shape(count)
                .create(" data")
                .unwrap();
        };
        refused(&sound, Some(&hollow), words);
    }
    let other = path("mixed.cgns").display().to_string();
    let linked = |grid: &hdf5::Group| {
        (grid.link_external(
            &other,
            "Base/gas/GridCoordinates/CoordinateX",
            "CoordinateX",
        ))
        .unwrap()
    };
    refused(&sound, Some(&linked), "only a link");
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn a_damaged_file_is_refused_or_gives_a_sound_mesh(edits in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..20)) {
        let (file, mut bytes) = (tempfile::NamedTempFile::new().unwrap(), std::fs::read(path("plane.cgns")).unwrap());
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        std::fs::write(&file, bytes).unwrap();
        if let Ok(mesh) = mesh_in(file.path()) {
            assert_closed(&mesh);
        }
    }
}
