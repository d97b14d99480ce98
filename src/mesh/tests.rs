use super::assemble::Flaw;
use super::*;
use crate::vector::{Vector, ZERO, add, dot, norm, scale, sub};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use std::f64::consts::PI;

pub fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    }
}

/// From −1 to 2 along each axis.
pub fn block(cells: &[usize], stretch: f64, triangles: bool) -> Mesh {
    let axis = |&cells| Axis {
        min: -1.0,
        max: 2.0,
        cells,
        stretch,
    };
    let axes = cells.iter().map(axis).collect();
    generated(Generator::Box { axes, triangles })
}

pub fn body(around: usize, portion: Portion, triangles: bool) -> Body {
    Body {
        radius: 0.5,
        outer_radius: 3.0,
        around,
        outward: 5,
        first_cell: Some(0.01),
        portion,
        triangles,
    }
}

fn generated(generator: Generator) -> Mesh {
    let mesh = generator.generate().unwrap();
    assert_eq!(mesh.cells.len() as f64, generator.cells());
    assert_eq!(mesh.boundaries, generator.boundaries());
    assert_closed(&mesh);
    mesh
}

pub fn volume(mesh: &Mesh) -> f64 {
    mesh.cells.iter().map(|cell| cell.volume).sum()
}

pub fn faces_of<'a>(mesh: &'a Mesh, name: &str) -> impl Iterator<Item = &'a Face> + use<'a> {
    let boundary = mesh.boundaries.iter().position(|own| own == name).unwrap();
    (mesh.faces.iter()).filter(move |face| face.beyond == Beyond::Boundary(boundary as u32))
}

pub fn area(mesh: &Mesh, name: &str) -> f64 {
    faces_of(mesh, name).map(|face| face.area).sum()
}

/// Each cell's area vectors add up to zero, and point away from its centre.
#[track_caller]
pub fn assert_closed(mesh: &Mesh) {
    for (number, cell) in mesh.cells.iter().enumerate() {
        let (mut sum, mut total) = (ZERO, 0.0);
        for (side, &index) in cell.faces.iter().enumerate() {
            let face = &mesh.faces[index as usize];
            let owns = face.owner as usize == number && !cell.faces[..side].contains(&index);
            assert!(owns || face.beyond == Beyond::Cell(number as u32));
            let sign = if owns { 1.0 } else { -1.0 };
            let shift = if owns { ZERO } else { face.shift };
            let outward = scale(face.normal, sign * face.area);
            assert!(dot(outward, sub(face.centre, add(cell.centre, shift))) > 0.0);
            (sum, total) = (add(sum, outward), total + face.area);
        }
        assert!(norm(sum) <= 1e-14 * total, "cell {number}: {sum:?}");
    }
}

/// The same cells on moved nodes, with one boundary.
pub fn deformed(mesh: &Mesh, map: impl FnMut(Vector) -> Vector) -> Result<Mesh, Flaw> {
    let points = mesh.points.iter().copied().map(map).collect();
    let (shapes, nodes) = (mesh.shapes.clone(), mesh.nodes.clone());
    Mesh::assemble(points, shapes, nodes, vec!["all".into()], |_| Some(0))
}

#[test]
fn single_cells_have_their_true_centroids_either_way_round() {
    let (o, x, y, z) = (ZERO, [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]);
    let trapezium = vec![o, scale(x, 2.0), add(x, y), y];
    let raised =
        |base: &[Vector]| [base.to_vec(), base.iter().map(|&p| add(p, z)).collect()].concat();
    #[rustfmt::skip]
    let cells = [
        (Shape::Line, vec![o, x], 1.0, [0.5, 0.0, 0.0]),
        (Shape::Triangle, vec![o, x, y], 0.5, [1.0 / 3.0, 1.0 / 3.0, 0.0]),
        (Shape::Quadrilateral, trapezium.clone(), 1.5, [7.0 / 9.0, 4.0 / 9.0, 0.0]),
        (Shape::Tetrahedron, vec![o, x, y, z], 1.0 / 6.0, [0.25; 3]),
        (Shape::Hexahedron, raised(&trapezium), 1.5, [7.0 / 9.0, 4.0 / 9.0, 0.5]),
        (Shape::Prism, raised(&[o, x, y]), 0.5, [1.0 / 3.0, 1.0 / 3.0, 0.5]),
        (Shape::Pyramid, vec![o, x, add(x, y), y, z], 1.0 / 3.0, [0.375, 0.375, 0.25]),
    ];
    for (shape, points, size, centre) in cells {
        let in_order: Vec<u32> = (0..points.len() as u32).collect();
        let mirrored = shape.mirrored().iter().map(|&k| k as u32).collect();
        for nodes in [in_order.clone(), mirrored] {
            let mesh =
                Mesh::assemble(points.clone(), vec![shape], nodes, vec![], |_| Some(0)).unwrap();
            assert_closed(&mesh);
            assert_eq!(mesh.nodes, in_order, "{shape:?}");
            assert!((volume(&mesh) - size).abs() < 1e-15, "{shape:?}");
            assert!(norm(sub(mesh.cells[0].centre, centre)) < 1e-15, "{shape:?}");
        }
    }
}

#[test]
fn a_stretched_box_has_its_ratio_and_exact_normals() {
    for cells in [9, 10] {
        let line = block(&[cells], 8.0, false);
        let widths: Vec<f64> = line.cells.iter().map(|cell| cell.volume).collect();
        assert!((widths[cells / 2] / widths[0] - 8.0).abs() < 1e-12);
        assert!(widths[..cells / 2].is_sorted());
        assert!((widths.iter().zip(widths.iter().rev())).all(|(a, b)| (a - b).abs() < 1e-15));
    }
    for triangles in [false, true] {
        let mesh = block(&[5, 2, 3], 3.0, triangles);
        assert!((volume(&mesh) - 27.0).abs() < 1e-12);
        for (number, name) in mesh.boundaries.iter().enumerate() {
            let (axis, end) = (number / 2, number % 2);
            assert!((area(&mesh, name) - 9.0).abs() < 1e-13);
            let normal = [0, 1, 2].map(|k| if k == axis { [-1.0, 1.0][end] } else { 0.0 });
            for face in faces_of(&mesh, name) {
                assert_eq!(face.normal, normal);
                assert_eq!(face.centre[axis], [-1.0, 2.0][end]);
            }
        }
    }
    assert_eq!(volume(&generated(Generator::Point)), 1.0);
}

#[test]
fn the_cylinder_is_mirror_symmetric_and_starts_with_its_first_cell() {
    for triangles in [false, true] {
        let whole = generated(Generator::Cylinder(body(12, Portion::Whole, triangles)));
        let half = generated(Generator::Cylinder(body(6, Portion::Half, triangles)));
        assert!((volume(&whole) - 3.0 * (9.0 - 0.25)).abs() < 1e-13);
        assert!((area(&half, "symmetry") - 5.0).abs() < 1e-14);
        assert!(faces_of(&half, "symmetry").all(|face| face.normal == [0.0, -1.0, 0.0]));
        assert!((whole.points[12][0] + 0.51).abs() < 1e-14);
        for cell in &half.cells {
            let [x, y, _] = cell.centre;
            for image in [[x, y, 0.0], [x, -y, 0.0]] {
                assert!((whole.cells.iter()).any(|own| norm(sub(own.centre, image)) < 1e-15));
            }
        }
    }
}

#[test]
fn the_sphere_and_its_portions_agree() {
    for triangles in [false, true] {
        let sphere = |portion| generated(Generator::Sphere(body(16, portion, triangles)));
        let whole = sphere(Portion::Whole);
        assert!((0.95..1.0).contains(&(area(&whole, "body") / PI)));
        for (portion, share) in [(Portion::Half, 0.5), (Portion::Quarter, 0.25)] {
            let cut = sphere(portion);
            assert!((volume(&cut) / volume(&whole) - share).abs() < 1e-13);
            assert!((area(&cut, "body") / area(&whole, "body") - share).abs() < 1e-13);
            let planes = &[[0.0, -1.0, 0.0], [0.0, 0.0, -1.0]][..portion as usize];
            assert!(faces_of(&cut, "symmetry").all(|face| planes.contains(&face.normal)));
        }
    }
}

#[test]
fn impossible_values_are_refused_by_key_before_anything_is_made() {
    let good = body(16, Portion::Half, false);
    #[rustfmt::skip]
    let bodies = [
        (Parameter::Cells, Body { around: 12, ..good }),
        (Parameter::Cells, Body { outward: usize::MAX, ..good }),
        (Parameter::OuterRadius, Body { outer_radius: 0.5, ..good }),
        (Parameter::FirstCell, Body { first_cell: Some(3.0), ..good }),
        (Parameter::Radius, Body { radius: 0.0, ..good }),
    ];
    for (parameter, body) in bodies {
        let invalid = Generator::Sphere(body).generate().unwrap_err();
        assert_eq!(invalid.parameter, parameter);
    }
}

#[test]
fn folded_and_flat_cells_are_refused() {
    let moved = |to: Vector, triangles| {
        let mesh = block(&[3, 3], 1.0, triangles);
        deformed(&mesh, |point| if point == ZERO { to } else { point }).unwrap_err()
    };
    assert!(matches!(moved([1.5, 0.2, 0.0], true), Flaw::Overlap(_)));
    assert!(matches!(moved([1.0, 0.0, 0.0], true), Flaw::Degenerate(_)));
    assert!(matches!(moved([1.5, 0.2, 0.0], false), Flaw::Distorted(_)));
}

#[test]
fn periodic_boundaries_become_faces_between_cells() {
    for (cells, triangles) in [(&[1][..], false), (&[2, 1], false), (&[3, 2, 1], true)] {
        let mut mesh = block(cells, 2.0, triangles);
        for axis in 0..cells.len() {
            let (low, high) = (2 * axis, 2 * axis + 1);
            let [first, second] = [[low, high], [high, low]][axis % 2];
            mesh.join_periodic(first, second).unwrap();
            mesh.join_periodic(second, first).unwrap();
        }
        assert_closed(&mesh);
        for face in &mesh.faces {
            assert!(matches!(face.beyond, Beyond::Cell(_)));
            assert!([0.0, 3.0].contains(&norm(face.shift)));
        }
    }
    let refusal = block(&[2, 2], 1.0, false).join_periodic(0, 2).unwrap_err();
    assert!(refusal.contains("\"x_min\" and \"y_min\""), "{refusal}");
}

#[test]
fn periodic_nodes_written_to_few_digits_still_close_their_cells() {
    let mut mesh = block(&[3, 3], 1.0, false);
    mesh.points[7][1] += 1e-6;
    mesh.join_periodic(0, 1).unwrap();
    assert_closed(&mesh);
}

#[test]
fn a_point_on_a_node_averages_the_cells_round_it() {
    let mesh = block(&[3, 3], 1.0, false);
    let weights = Locator::new(&mesh).weights([0.0, 0.0, 7.0]).unwrap();
    let of = |cell| -> f64 { weights.iter().filter(|w| w.0 == cell).map(|w| w.1).sum() };
    assert!((of(1) - of(3)).abs() < 1e-15 && of(1) > 0.2);
    let point = generated(Generator::Point);
    assert_eq!(Locator::new(&point).weights([1.0; 3]), Some(vec![(0, 1.0)]));
}

#[test]
fn a_curved_boundary_admits_points_on_its_curve_and_a_flat_one_no_more_than_itself() {
    for triangles in [false, true] {
        let ring = generated(Generator::Cylinder(body(12, Portion::Whole, triangles)));
        let shell = generated(Generator::Sphere(body(16, Portion::Whole, triangles)));
        for (mesh, tilt) in [(&ring, 0.0), (&shell, 0.37)] {
            let locator = Locator::new(mesh);
            for step in 0..40 {
                let (a, b) = (0.157 * f64::from(step), tilt * f64::from(step));
                let ray = [a.cos(), a.sin() * b.cos(), a.sin() * b.sin()];
                let found =
                    [0.45, 0.5, 1.7, 3.0, 3.4].map(|r| locator.cell_at(scale(ray, r)).is_some());
                assert_eq!(found, [false, true, true, true, false], "{ray:?}");
            }
        }
        let square = block(&[3, 3], 1.0, triangles);
        assert_eq!(Locator::new(&square).cell_at([2.001, 0.9, 0.0]), None);
    }
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn warped_cells_fill_their_box_and_interpolate_linear_fields(
        dimensions in 1..=3_usize,
        triangles: bool,
        phase in 0.0..100.0_f64,
        places in prop::collection::vec(prop::array::uniform3(prop_oneof![-1.0..2.0, Just(-1.0), Just(2.0)]), 20),
    ) {
        let mut count = phase;
        let shake = |point: Vector| [0, 1, 2].map(|k| {
            count += 1.0;
            let free = k < dimensions && point[k] != -1.0 && point[k] != 2.0;
            point[k] + if free { 0.15 * (count * count).sin() } else { 0.0 }
        });
        let mesh = deformed(&block(&[3; 3][..dimensions], 1.0, triangles), shake).unwrap();
        assert_closed(&mesh);
        let moment: f64 = mesh.cells.iter().map(|cell| cell.volume * cell.centre[0]).sum();
        prop_assert!((volume(&mesh) - 3_f64.powi(dimensions as i32)).abs() < 1e-12);
        prop_assert!((moment / volume(&mesh) - 0.5).abs() < 1e-13);

        let field = |point: Vector| 4.0 + (0..dimensions).map(|k| [1.0, -2.0, 3.0][k] * point[k]).sum::<f64>();
        let locator = Locator::new(&mesh);
        for place in places {
            let weights = locator.weights(place).unwrap();
            let value: f64 = weights.iter().map(|&(cell, weight)| weight * field(mesh.cells[cell].centre)).sum();
            prop_assert!((value - field(place)).abs() < 1e-9, "{value} at {place:?}");
        }
    }
}
