use super::*;
use crate::mesh::tests::{area, assert_closed, seeded, volume};
use crate::mesh::{Beyond, Shape, memory_needed};
use proptest::prelude::*;
use std::path::PathBuf;

pub(super) const MEMORY: u64 = 1 << 30;
const FORMATS: [&str; 5] = [
    "-2.2.msh",
    "-2.2-binary.msh",
    "-4.1.msh",
    "-4.1-binary.msh",
    ".su2",
];

/// Two triangles, one of them clockwise, with gaps in the numbers and an unused node.
const SQUARE: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$PhysicalNames\n1\n1 7 \"côté\"\n$EndPhysicalNames\n\
    $Nodes\n5\n10 0 0 0\n20 1 0 0\n25 9 9 9\n30 1 1 0\n2000000000 0 1 0\n$EndNodes\n$Elements\n6\n\
    1 1 2 7 1 10 20\n2 1 2 7 1 20 30\n3 1 2 7 1 30 2000000000\n4 1 2 7 1 2000000000 10\n\
    5 2 2 0 1 10 20 30\n6 2 2 0 1 10 2000000000 30\n$EndElements\n";

pub(super) fn path(name: &str) -> PathBuf {
    Path::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/meshes")).join(name)
}

fn fixture(name: &str) -> Vec<u8> {
    std::fs::read(path(name)).unwrap()
}

fn text_of(name: &str) -> String {
    String::from_utf8(fixture(name)).unwrap()
}

#[track_caller]
fn assert_refused(bytes: impl Into<Vec<u8>>, words: &str) {
    let message = parse(bytes.into(), &[], MEMORY).unwrap_err();
    assert!(message.contains(words), "{message}");
}

#[test]
fn every_format_gives_the_same_mesh() {
    use Shape::*;
    let more = [
        "-4.1-all.msh",
        "-2.2-parametric.msh",
        "-4.1-partitioned.msh",
        "-2.2-order-3.msh",
        "-4.1-order-2.msh",
    ];
    #[rustfmt::skip]
    let meshes = [
        ("line", FORMATS[..4].to_vec(), vec![Line], 2.0, vec![1.0, 1.0]),
        ("plane", [&FORMATS[..], &more].concat(), vec![Triangle, Quadrilateral], 2.0, vec![1.0, 1.0, 4.0]),
        ("solid", FORMATS.to_vec(), vec![Tetrahedron, Hexahedron, Prism, Pyramid], 4.0, vec![2.0, 14.0]),
    ];
    for (stem, formats, shapes, size, areas) in meshes {
        let first = read(&path(&format!("{stem}{}", formats[0])), 1.0, &[], MEMORY).unwrap();
        for format in formats {
            let mesh = read(&path(&format!("{stem}{format}")), 2.0, &[], MEMORY).unwrap();
            let growth = 2_f64.powi(mesh.dimensions as i32);
            assert_closed(&mesh);
            let has_all = shapes.iter().all(|shape| mesh.shapes.contains(shape));
            assert!(has_all, "{stem}{format}");
            assert_eq!(mesh.cells.len(), first.cells.len());
            assert_eq!(mesh.faces.len(), first.faces.len());
            assert!((volume(&mesh) - growth * size).abs() < 1e-12);
            assert!(mesh.dimensions == 3 || mesh.points.iter().all(|point| point[2] == 0.0));
            // Gmsh writes no spaces in SU2's names.
            let names = Vec::from_iter(mesh.boundaries.iter().map(|name| name.replace('_', " ")));
            assert_eq!(names, first.boundaries);
            assert_eq!(names.len(), areas.len());
            for (name, expected) in mesh.boundaries.iter().zip(&areas) {
                let error = area(&mesh, name) - growth / 2.0 * expected;
                assert!(error.abs() < 1e-12, "{name}");
            }
        }
    }
}

#[test]
fn files_as_people_save_them_give_the_same_mesh() {
    let square = parse(SQUARE.into(), &[], MEMORY).unwrap();
    assert_eq!(square.points.len(), 4);
    assert_eq!((volume(&square), area(&square, "côté")), (1.0, 4.0));
    let [gmsh, su2] = ["plane-4.1.msh", "plane.su2"].map(text_of);
    for clean in [SQUARE.to_owned(), gmsh, su2] {
        let windows = format!("\u{feff}{}", clean.replace('\n', " \r\n\r\n"));
        let extra = if clean.starts_with('$') {
            format!("$Comments\n$Nodes\n$EndComments\n{clean}$NodeData\n1\n\"p\"\n$EndNodeData")
        } else {
            format!("% by hand\nNZONE= 1\nIZONE= 1\n{clean}NPERIODIC= 1\n0 0 0\n")
        };
        for bytes in [
            windows.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            windows.into_bytes(),
            clean.chars().map(|latin| latin as u8).collect(),
            clean.replace(' ', "\t").replace("i\tc", "i c").into_bytes(),
            extra.into_bytes(),
        ] {
            assert_eq!(
                parse(bytes, &[], MEMORY),
                parse(clean.clone().into(), &[], MEMORY)
            );
        }
    }
}

#[test]
fn big_endian_files_are_read() {
    let ints =
        |numbers: &[i32]| -> Vec<u8> { numbers.iter().flat_map(|n| n.to_be_bytes()).collect() };
    let node = |number, x: f64| [ints(&[number]), x.to_be_bytes().into(), vec![0; 16]].concat();
    let bytes = [
        b"$MeshFormat\n2.2 1 8\n".into(),
        ints(&[1]),
        b"\n$EndMeshFormat\n$Nodes\n2\n".into(),
        [node(10, 1.0), node(2, 3.5)].concat(),
        b"\n$EndNodes\n$Elements\n3\n".into(),
        ints(&[15, 2, 1, 1, 4, 10, 2, 5, 2, 1, 1, 0, 3, 10, 2]),
        b"\n$EndElements\n".into(),
    ];
    let mesh = parse(bytes.concat(), &[], MEMORY).unwrap();
    assert_eq!(volume(&mesh), 2.5);
    assert_eq!(mesh.boundaries, ["4", "5"]);
}

#[test]
fn su2_points_may_be_numbered_with_gaps() {
    let text = "NDIME=2\nNPOIN=3 3\n0 0 1\n1D0 0 5\n0 1 9\nNELEM=1\n5 1 5 9\n\
                NMARK=1\nMARKER_TAG=a\nMARKER_ELEMS=3\n3 1 5\n3 5 9\n3 9 1";
    assert_eq!(volume(&parse(text.into(), &[], MEMORY).unwrap()), 0.5);
    let miscounted = text.replace("NELEM=1", "NELEM=0");
    assert_refused(miscounted, "line 7: there are more rows");
    assert_refused(format!("NZONE=2\n{text}"), "several zones");
}

#[test]
fn each_flaw_is_named_with_its_remedy() {
    for (from, to, words) in [
        (
            "2 1 2 7",
            "2 1 2 0",
            "at (1.0, 0.5); in Gmsh, put every outer Curve in a named Physical Curve",
        ),
        ("1 10 20 30", "1 10 20 20", "degenerate"),
        ("20 1 0 0", "20 0.5 0.5 0", "Coherence"),
        ("20 1 0 0", "20 0.2 0.8 0", "overlap"),
        ("20 1 0 0", "20 1 0 1", "Physical Volume"),
        ("20 1 0 0", "20 nan 0 0", "node 20"),
        ("20 1 0 0", "20 1,0 0 0", "line 11: \"1,0\""),
        ("25 9", "20 9", "two nodes have the number 20"),
        (
            "20 1 0 0",
            "21 1 0 0",
            "node 20, which the file does not list",
        ),
        (
            "$Elements\n6\n",
            "$Elements\n7\n0 1 2 8 1 10 20\n",
            "two boundaries, \"côté\" and \"8\"",
        ),
        ("$Elements\n6\n", "$Elements\n5\n", "$Elements does not end"),
        ("2.2 0", "4 0", "-format msh41"),
    ] {
        assert_refused(SQUARE.replacen(from, to, 1), words);
    }
    let curves_only = SQUARE
        .replace("\n6\n", "\n4\n")
        .replace("5 2 2 0 1 10 20 30\n6 2 2 0 1 10 2000000000 30\n", "");
    assert_refused(curves_only, "Physical Surface");
    assert_refused(SQUARE.replace("5 2 2", "5 34 2"), "polygons or polyhedra");
    assert_refused("Point(1) = {0, 0, 0};", "gmsh -2");
    let message = read(&path("absent.msh"), 1.0, &[], MEMORY).unwrap_err();
    assert!(message.contains("absent.msh"));
}

#[test]
fn a_header_that_asks_too_much_is_refused_with_the_estimate() {
    let estimate = format!("about {:.1} GB", memory_needed(4e8, 2) / 1e9);
    assert_refused(SQUARE.replace("$Nodes\n5", "$Nodes\n400000000"), &estimate);
    let version_4 = "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Elements\n1 400000000 1 9\n";
    assert_refused(version_4, &estimate);
    assert_refused("NDIME= 2\nNELEM= 400000000\n", &estimate);
    let message = read(&path("plane.su2"), 1.0, &[], 1000).unwrap_err();
    assert!(message.contains("of memory"));
}

#[test]
fn no_truncated_file_is_taken_for_a_whole_one() {
    for format in FORMATS {
        let bytes = fixture(&format!("plane{format}"));
        for length in 0..bytes.trim_ascii_end().len() {
            let message = parse(bytes[..length].to_vec(), &[], MEMORY).unwrap_err();
            let has_remedy = message.contains("Gmsh");
            assert!(has_remedy, "{format} cut at {length}: {message}");
        }
        assert_refused(&bytes[..bytes.len() / 2], "ends too early");
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_damaged_file_is_refused_or_gives_a_sound_mesh(
        format in prop::sample::select(&FORMATS[..]),
        edits in prop::collection::vec((any::<prop::sample::Index>(), prop_oneof![any::<u8>(), b'0'..=b'9']), 1..4),
    ) {
        let mut bytes = fixture(&format!("plane{format}"));
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        match parse(bytes, &[], MEMORY) {
            Ok(mesh) => assert_closed(&mesh),
            Err(message) => prop_assert!(message.contains("msh") || message.contains("NDIME"), "{message}"),
        }
    }
}

/// A square of 4 × 4 cells whose markers "a" and "b" have the given edges, each by its first node and its direction.
fn square_with_edges(a: &[(usize, bool)], b: &[(usize, bool)]) -> Vec<u8> {
    let marker = |name: &str, edges: &[(usize, bool)]| {
        let line =
            |&(node, up): &(usize, bool)| format!("3 {node} {}\n", node + 1 + 4 * usize::from(up));
        let lines = String::from_iter(edges.iter().map(line));
        format!("MARKER_TAG= {name}\nMARKER_ELEMS= {}\n{lines}", edges.len())
    };
    let rim = (0..4).flat_map(|k| {
        [
            (k, false),
            (20 + k, false),
            (5 * k, true),
            (5 * k + 4, true),
        ]
    });
    let firsts = (0..16).map(|cell| cell + cell / 4);
    let cells = String::from_iter(firsts.map(|n| format!("9 {n} {} {} {}\n", n + 1, n + 6, n + 5)));
    let points = String::from_iter((0..25).map(|node| format!("{} {}\n", node % 5, node / 5)));
    let markers = [
        marker("rim", &Vec::from_iter(rim)),
        marker("a", a),
        marker("b", b),
    ]
    .concat();
    format!("NDIME= 2\nNELEM= 16\n{cells}NPOIN= 25\n{points}NMARK= 3\n{markers}").into_bytes()
}

#[test]
fn a_face_belongs_to_one_plate() {
    let twice = square_with_edges(&[(6, true)], &[(6, true)]);
    assert_eq!(
        parse(twice.clone(), &["b"], MEMORY).unwrap().boundaries,
        ["rim", "b"]
    );
    let message = parse(twice, &["a", "b"], MEMORY).unwrap_err();
    assert!(
        message.contains("(1.0, 1.5) is in two boundaries"),
        "{message}"
    );
}

fn inner_edges() -> impl Strategy<Value = Vec<(usize, bool)>> {
    let edges = (0..4).flat_map(|along| {
        (1..4).flat_map(move |at| [(5 * at + along, false), (5 * along + at, true)])
    });
    prop::sample::subsequence(Vec::from_iter(edges), 1..=24)
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn plates_that_meet_in_any_way_have_two_sides_and_part_nothing_else(edges in inner_edges()) {
        let mesh = parse(square_with_edges(&edges, &[]), &["a"], MEMORY).unwrap();
        assert_closed(&mesh);
        prop_assert_eq!(area(&mesh, "a"), 2.0 * edges.len() as f64);
        prop_assert_eq!(mesh.faces.len(), 40 + edges.len());
        for (number, face) in mesh.faces.iter().enumerate() {
            if let Beyond::Cell(other) = face.beyond {
                let far = mesh.cell_nodes(other as usize);
                prop_assert!(mesh.face_nodes(number).iter().all(|node| far.contains(node)));
            }
        }
    }
}
