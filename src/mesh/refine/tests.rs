use super::*;
use crate::mesh::tests::{area, assert_closed, block, body, seeded, volume};
use crate::mesh::{Beyond, Generator, Mesh, Portion, Shape, read};
use crate::vector::norm;
use proptest::prelude::*;
use rand::{RngExt, SeedableRng};
use std::f64::consts::PI;

fn fixture(name: &str) -> Mesh {
    let path = format!("{}/tests/meshes/{name}-4.1.msh", env!("CARGO_MANIFEST_DIR"));
    read(path.as_ref(), 1.0, &[], 1 << 30).unwrap()
}

fn halved(mesh: &Mesh) -> Mesh {
    EdgeClasses::of(mesh).halve(false).mesh().unwrap()
}

fn split_at_random(mesh: &Mesh, seed: u64) -> Mesh {
    let (edges, mut random) = (
        EdgeClasses::of(mesh),
        rand_chacha::ChaCha8Rng::seed_from_u64(seed),
    );
    let mut marks = Vec::from_iter((0..edges.class_count()).map(|_| random.random_bool(0.1)));
    marks[seed as usize % edges.class_count()] = true;
    edges.split(marks, false).mesh().unwrap()
}

fn named(mesh: &Mesh, name: &str) -> Vec<bool> {
    mesh.boundaries.iter().map(|own| own == name).collect()
}

/// The least and the greatest distance of a boundary's nodes from the origin.
fn radii(mesh: &Mesh, boundary: u32) -> [f64; 2] {
    let faces =
        (0..mesh.faces.len()).filter(|&face| mesh.faces[face].beyond == Beyond::Boundary(boundary));
    let all = faces
        .flat_map(|face| mesh.face_nodes(face))
        .map(|node| norm(mesh.point(node)));
    all.fold([f64::MAX, 0.0], |[least, most], radius| {
        [least.min(radius), most.max(radius)]
    })
}

#[track_caller]
fn assert_same_space(fine: &Mesh, coarse: &Mesh) {
    assert_closed(fine);
    assert!((volume(fine) / volume(coarse) - 1.0).abs() < 1e-12);
    for (fine, coarse) in fine.areas().into_iter().zip(coarse.areas()) {
        assert!((fine - coarse).abs() < 1e-12 * (1.0 + coarse));
    }
}

#[test]
fn halving_fills_the_same_space_with_every_shape() {
    for mesh in ["line", "plane", "solid"].map(fixture) {
        let fine = halved(&mesh);
        let pyramids = mesh
            .shapes
            .iter()
            .filter(|&&shape| shape == Shape::Pyramid)
            .count();
        assert_eq!(
            fine.cells.len(),
            (mesh.cells.len() << mesh.dimensions) + 2 * pyramids
        );
        assert_same_space(&fine, &mesh);
    }
}

proptest! {
    #![proptest_config(seeded(12))]
    #[test]
    fn any_marks_leave_no_hanging_node(seed in 0..1000_u64) {
        for mesh in ["line", "plane", "solid"].map(fixture) {
            let fine = split_at_random(&split_at_random(&mesh, seed), seed + 1);
            prop_assert!(fine.cells.len() > mesh.cells.len());
            assert_same_space(&fine, &mesh);
        }
    }

    #[test]
    fn periodic_pairs_stay_pairs(seed in 0..1000_u64, dimensions in 2..=3_usize) {
        let mut mesh = block(&[3, 2, 2][..dimensions], 1.0, true);
        mesh.join_periodic(0, 1).unwrap();
        mesh.join_periodic(2, 3).unwrap();
        let fine = split_at_random(&split_at_random(&mesh, seed), seed + 1);
        assert_same_space(&fine, &mesh);
        prop_assert_eq!(area(&fine, "x_min"), 0.0);
    }

    /// The first layer is a hundred times thinner than the wall bulges.
    #[test]
    fn a_cylinder_stays_round_under_thin_layers(seed in 0..1000_u64, triangles: bool) {
        let thin = crate::mesh::Body { first_cell: Some(1e-4), outward: 20, ..body(8, Portion::Half, triangles) };
        let mesh = Generator::Cylinder(thin).generate().unwrap();
        let fine = halved(&split_at_random(&split_at_random(&mesh, seed), seed + 1));
        prop_assert!(radii(&fine, 0).iter().all(|radius| (radius - 0.5).abs() < 1e-9), "{:?}", radii(&fine, 0));
    }
}

#[test]
fn a_sphere_tends_to_its_true_area() {
    for (portion, triangles) in [
        (Portion::Whole, false),
        (Portion::Quarter, false),
        (Portion::Half, true),
    ] {
        let mesh = Generator::Sphere(body(16, portion, triangles))
            .generate()
            .unwrap();
        let fine = halved(&mesh);
        let lack = |mesh| 1.0 - area(mesh, "body") / (PI * 0.5_f64.powi(portion as i32));
        assert!(
            (3.5..4.5).contains(&(lack(&mesh) / lack(&fine))),
            "{} {}",
            lack(&mesh),
            lack(&fine)
        );
        assert!(
            radii(&fine, 0)
                .iter()
                .all(|radius| (radius - 0.5).abs() < 5e-4),
            "{:?}",
            radii(&fine, 0)
        );
    }
}

#[test]
fn a_slight_ramp_keeps_its_corner() {
    for cells in [&[6, 3][..], &[6, 3, 2]] {
        let mut skeleton = Skeleton::of(&block(cells, 1.0, false));
        skeleton
            .points
            .iter_mut()
            .for_each(|point| point[1] += 0.2 * point[0].max(0.0));
        let mesh = skeleton.mesh().unwrap();
        assert_same_space(&halved(&halved(&mesh)), &mesh);
    }
}

#[test]
fn a_plate_stays_closed() {
    let mut mesh = block(&[3, 3, 4], 1.0, true);
    let is_plate = |&face: &u32| {
        let [x, y, z] = mesh.faces[face as usize].centre;
        (z - 0.5).abs() < 1e-9 && (0.0..1.0).contains(&x) && (0.0..1.0).contains(&y)
    };
    let plates = (0..mesh.faces.len() as u32)
        .filter(is_plate)
        .map(|face| (face, 6))
        .collect();
    mesh.boundaries.push("plate".into());
    mesh.cut(&plates);
    assert!((area(&mesh, "plate") - 2.0).abs() < 1e-12);
    assert_same_space(&split_at_random(&halved(&mesh), 3), &mesh);
}

#[test]
fn the_far_field_moves_out_along_the_planes_of_symmetry() {
    let meshes = [
        Generator::Cylinder(body(12, Portion::Half, true)),
        Generator::Sphere(body(16, Portion::Quarter, false)),
    ];
    for mesh in meshes.map(|generator| generator.generate().unwrap()) {
        let wider = mesh.widened(&named(&mesh, "far_field"), &named(&mesh, "body"), 4.0);
        let wider = wider.unwrap().mesh().unwrap();
        assert!(
            radii(&wider, 1)
                .iter()
                .all(|radius| (radius - 12.0).abs() < 1e-9)
        );
        assert_eq!(area(&wider, "body"), area(&mesh, "body"));
        assert!(area(&wider, "symmetry") > 4.0 * area(&mesh, "symmetry"));
    }
}

#[test]
fn a_lining_takes_its_room_from_the_gas() {
    for (cells, shape) in [
        (&[4, 3][..], Shape::Quadrilateral),
        (&[3, 3, 2], Shape::Prism),
    ] {
        let mesh = block(cells, 1.0, true);
        let are_walls = Vec::from_iter(mesh.boundaries.iter().map(|name| name.ends_with("min")));
        let lined = mesh.lined(&are_walls).unwrap().mesh().unwrap();
        assert_same_space(&lined, &mesh);
        let mut on_walls = lined
            .outer_sides()
            .into_iter()
            .filter(|side| are_walls[side.boundary as usize]);
        assert!(on_walls.all(|side| lined.shapes[side.cell] == shape));
        assert!(lined.lined(&are_walls).is_none());
    }
}
