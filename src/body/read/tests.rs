use super::super::skin::Skin;
use super::{Drawing, Ring, parse};
use crate::vector::{Vector, add};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

type Facets = Vec<[Vector; 3]>;

const SQUARES: [[usize; 4]; 6] = [
    [0, 4, 6, 2],
    [1, 3, 7, 5],
    [0, 1, 5, 4],
    [2, 6, 7, 3],
    [0, 2, 3, 1],
    [4, 5, 7, 6],
];

/// A unit cube. Opposite sides have the same diagonal, so two cubes that touch share their facets.
pub fn cube(at: Vector) -> Facets {
    let corner = |k: usize| add(at, [0, 1, 2].map(|axis| (k >> axis & 1) as f64));
    let halves = |[a, b, c, d]: [usize; 4]| [[a, b, c], [a, c, d]].map(|own| own.map(corner));
    SQUARES.into_iter().flat_map(halves).collect()
}

pub fn text_stl(facets: &[[Vector; 3]]) -> String {
    let facet = |corners: &[Vector; 3]| {
        let corners = corners.map(|[x, y, z]| format!("  vertex {x:e} {y:e} {z:e}\n"));
        format!(
            "facet normal 0 0 0\n outer loop\n{} endloop\nendfacet\n",
            corners.concat()
        )
    };
    format!(
        "solid part\n{}endsolid part\n",
        String::from_iter(facets.iter().map(facet))
    )
}

fn binary_stl(header: &str, facets: &[[Vector; 3]]) -> Vec<u8> {
    let mut bytes = format!("{header:80}").into_bytes();
    bytes.extend((facets.len() as u32).to_le_bytes());
    for facet in facets {
        let values = [0.0; 3].iter().chain(facet.as_flattened());
        bytes.extend(values.flat_map(|&x| (x as f32).to_le_bytes()).chain([0; 2]));
    }
    bytes
}

#[track_caller]
fn surface(bytes: impl AsRef<[u8]>) -> Skin {
    match parse(bytes.as_ref()) {
        Ok(Drawing::Surface(skin)) => skin,
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn outline(text: &str) -> Vec<Vec<[f64; 2]>> {
    let flat = |ring: &Ring| ring.points.iter().map(|p| [p[0], p[1]]).collect();
    match parse(text.as_bytes()) {
        Ok(Drawing::Outline(rings)) => rings.iter().map(flat).collect(),
        other => panic!("{other:?}"),
    }
}

#[track_caller]
fn assert_volume(skin: &Skin, volume: f64) {
    assert!((skin.volume() - volume).abs() < 1e-5, "{}", skin.volume());
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, words: &str) {
    let reason = parse(bytes.as_ref()).unwrap_err();
    assert!(reason.contains(words), "{reason}");
}

#[test]
fn stl_is_read_as_programs_save_it() {
    let facets = cube([0.5; 3]);
    let (text, binary) = (text_stl(&facets), binary_stl("solid facet normal", &facets));
    let mut uncounted = binary_stl("", &facets);
    uncounted[80] = 0;
    let wide = Vec::from_iter(
        format!("\u{feff}{text}")
            .encode_utf16()
            .flat_map(u16::to_le_bytes),
    );
    let texts = [
        text.to_uppercase().replace('\n', "\r\n"),
        text.replace('.', ","),
        text.replace("endsolid part\n", ""),
        text_stl(&facets[..5]) + &text_stl(&facets[5..]),
    ];
    for bytes in [binary, uncounted, wide]
        .into_iter()
        .chain(texts.map(String::into_bytes))
    {
        assert_eq!(surface(bytes), surface(&text));
    }
    assert_volume(&surface(text), 1.0);
}

#[test]
fn obj_may_have_concave_faces_relative_indices_and_continued_lines() {
    let corners = ["0 0", "2 0", "2 1", "1 1", "1 2", "0 2"];
    let mut text = String::from("mtllib a.mtl\no ell # an L\nvn 0 0 1\nvt 0 0\n");
    for z in [0, 1] {
        text.extend(corners.map(|corner| format!("v {corner} {z} 0.5 0.5 0.5\n")));
    }
    text += "g caps\nusemtl gold\nf 3/1 2/1 1/1 6/1 5/1 4/1\nf -4//1 -3//1 -2//1 \\\n -1//1 -6//1 -5//1\ng sides\ns off\n";
    text.extend((1..=6).map(|k| format!("f {k}/1/1 {} {} {}\n", k % 6 + 1, k % 6 + 7, k + 6)));
    let skin = surface(&text);
    assert_volume(&skin, 3.0);
    let area: f64 = (0..20).map(|k| crate::vector::norm(skin.area(k))).sum();
    assert_eq!(area, 14.0);
    assert_refused(text + "f 1 2 13\n", "line 30: the face has a vertex");
}

#[test]
fn cracks_slivers_and_copies_are_mended() {
    let mut facets = cube([0.0; 3]);
    facets[3][0][1] += 1e-6;
    facets.extend([facets[7], [facets[1][0], facets[1][0], facets[1][1]]]);
    let skin = surface(text_stl(&facets));
    assert_eq!(skin.triangles.len(), 12);
    assert_volume(&skin, 1.0);
}

#[test]
fn parts_may_share_a_face_an_edge_or_a_corner() {
    for at in [[1.0, 0.0, 0.0], [1.0, 1.0, 0.0], [1.0; 3], [3.0; 3]] {
        assert_volume(
            &surface(text_stl(&[cube([0.0; 3]), cube(at)].concat())),
            2.0,
        );
    }
}

#[test]
fn holes_and_damage_are_refused_with_their_place() {
    let facets = cube([10.0, 0.0, 0.0]);
    assert_refused(
        text_stl(&facets[2..]),
        "a hole 1.0 wide around (10.0, 0.5, 0.5)",
    );
    assert_refused(text_stl(&facets[4..]), "2 holes");
    let (text, mut binary) = (text_stl(&facets), binary_stl("solid", &facets));
    assert_refused(
        text.replacen("1e1", "nan", 1),
        "line 4: \"nan\" is not a coordinate",
    );
    assert_refused(
        &text[..text.rfind(" endloop").unwrap()],
        "ends within a facet",
    );
    assert_refused(
        &binary[..400],
        "should hold 12 facets, but it has room for 6",
    );
    binary[80..84].fill(255);
    assert_refused(binary, "4294967295 facets");
    assert_refused("", "neither an STL");
    assert_refused("$MeshFormat\n2.2 0 8\n", "kind = \"file\"");
    assert_refused("0,0\n1,1\n1,0\n0,1\n", "crosses itself");
    assert_refused("x,y\n0,0\n1,\n0,1\n", "line 3");
    assert_refused("x,y\n0,0\n1,0\nl,1\n0,1\n", "line 4");
    assert_refused("1 0 0\n2 1 0\n3 0 1\n", "name two of them x and y");
}

#[test]
fn an_outline_is_read_as_people_save_it() {
    let triangle = vec![[0.0, 0.0], [1.5, 0.0], [0.0, 2.0]];
    for text in [
        "0,0\n1.5,0\n0,2",
        "x,y\n0,0\n1.5,0\n1.5,0\n0,2\n0,0\n",
        "A wedge\n\n  0.0  0.0\n\n  1.5  0.0\n\n  0.0  2.0\n",
        "point;Y [mm];X [mm]\r\n1;0;0\r\n2;0;1,5\r\n3;2;0\r\n",
        "# x y z\n0\t0\t7\n1.5\t0\t7\n0\t2\t7\n",
    ] {
        assert_eq!(outline(text), std::slice::from_ref(&triangle), "{text}");
    }
    let both = [triangle, vec![[9.0, 0.0], [10.0, 0.0], [9.0, 1.0]]];
    for between in ["0,0\n", "\n", "# the flap\n", "nan,nan\n"] {
        assert_eq!(
            outline(&format!("0,0\n1.5,0\n0,2\n{between}9,0\n10,0\n9,1\n")),
            both
        );
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]
    #[test]
    fn facets_in_any_order_and_direction_make_the_same_solid(
        mut facets in Just([cube([0.0; 3]), cube([1.0, 1.0, 0.5])].concat()).prop_shuffle(),
        flips: [bool; 24],
    ) {
        for (facet, _) in facets.iter_mut().zip(flips).filter(|own| own.1) {
            facet.reverse();
        }
        assert_volume(&surface(binary_stl("", &facets)), 2.0);
    }

    #[test]
    fn a_damaged_file_is_refused_or_still_closed(place in 0..684_usize, byte: u8, is_text: bool) {
        let facets = cube([0.0; 3]);
        let mut bytes = if is_text { text_stl(&facets).into_bytes() } else { binary_stl("", &facets) };
        bytes[place] = byte;
        if let Ok(Drawing::Surface(skin)) = parse(&bytes) {
            prop_assert!((skin.volume() - 1.0).abs() < 1e-3);
        }
    }
}
