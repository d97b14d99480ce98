//! Plates of no thickness, in meshes whose cells share their nodes across the plate.

use crate::common::{Sandbox, assert_alike, assert_close, mean};
use std::f64::consts::PI;

const CASE: &str = r#"
[gas]
species = "Ar"
[reference]
temperature = 300
length = 1
area = 1
knudsen = 1e6
mach = 2
angle_of_attack = 30
[mesh]
file = "plate.su2"
[boundary]
far = { kind = "freestream" }
plate = { kind = "wall" }
[[output.line]]
name = "across"
from = [0.1, -0.02, 0.1]
to = [0.1, 0.02, 0.1]
points = 5
"#;

/// A square or cube of side 2 about the origin, with a unit plate in the plane y = 0.
fn mesh(dimensions: usize, cells: usize) -> String {
    let row = cells + 1;
    let digits = |base: usize, number: usize| -> Vec<usize> {
        Vec::from_iter((0..dimensions).map(|axis| number / base.pow(axis as u32) % base))
    };
    // The corners of the element that spans these axes from a node, in SU2's order.
    let element = |node: usize, axes: &[usize]| {
        let corners = [0, 1, 3, 2, 4, 5, 7, 6][..1 << axes.len()]
            .iter()
            .map(|corner| {
                let steps = (0..)
                    .zip(axes)
                    .map(|(bit, &axis)| (corner >> bit & 1) * row.pow(axis as u32));
                format!(" {}", node + steps.sum::<usize>())
            });
        format!(
            "{}{}\n",
            [3, 9, 12][axes.len() - 1],
            String::from_iter(corners)
        )
    };
    let (mut points, mut gas, mut far, mut plate) = (vec![], vec![], vec![], vec![]);
    let all = Vec::from_iter(0..dimensions);
    for node in 0..row.pow(dimensions as u32) {
        let at = digits(row, node);
        let place = at
            .iter()
            .map(|&index| format!("{} ", 2.0 * index as f64 / cells as f64 - 1.0));
        points.push(String::from_iter(place) + "\n");
        let spans = |axes: &[usize], range: std::ops::Range<usize>| {
            axes.iter().all(|&axis| range.contains(&at[axis]))
        };
        gas.extend(spans(&all, 0..cells).then(|| element(node, &all)));
        for normal in 0..dimensions {
            let along = Vec::from_iter(all.iter().copied().filter(|&axis| axis != normal));
            if at[normal] % cells == 0 && spans(&along, 0..cells) {
                far.push(element(node, &along));
            } else if normal == 1 && at[1] == cells / 2 && spans(&along, cells / 4..3 * cells / 4) {
                plate.push(element(node, &along));
            }
        }
    }
    let list = |key: &str, lines: &[String]| format!("{key}= {}\n{}", lines.len(), lines.concat());
    format!(
        "NDIME= {dimensions}\n{}{}NMARK= 2\nMARKER_TAG= far\n{}MARKER_TAG= plate\n{}",
        list("NELEM", &gas),
        list("NPOIN", &points),
        list("MARKER_ELEMS", &far),
        list("MARKER_ELEMS", &plate)
    )
}

/// The drag and lift coefficients of a diffuse plate at the gas's temperature, by the speed ratio and the angle.
pub fn free_molecular_loads(ratio: f64, angle: f64) -> [f64; 2] {
    let (sin, cos) = angle.sin_cos();
    let (across, squared) = (ratio * sin, ratio * ratio);
    let (edge, erf) = ((-across * across).exp() / PI.sqrt(), libm::erf(across));
    let normal =
        (2.0 * across * edge + (1.0 + 2.0 * across * across) * erf + PI.sqrt() * across) / squared;
    let along = 2.0 * cos * (edge + across * erf) / ratio;
    [normal * sin + along * cos, normal * cos - along * sin]
}

#[test]
fn a_plate_at_an_angle_has_the_free_molecular_drag_and_lift() {
    let [drag, lift] = free_molecular_loads(2.0 * (5.0_f64 / 6.0).sqrt(), PI / 6.0);
    for (dimensions, cells, ranks) in [(2, 16, 3), (3, 8, 2)] {
        let sandbox = Sandbox::with_case(CASE);
        sandbox.write("plate.su2", mesh(dimensions, cells));
        let results = sandbox.solve(ranks, "plate", &[]).within(30);
        assert_close(
            results.number("/boundaries/plate/drag_coefficient"),
            drag,
            0.01,
        );
        assert_close(
            results.number("/boundaries/plate/lift_coefficient"),
            lift,
            0.01,
        );
        let areas = results.column("surface-plate.csv", "area");
        assert_close(areas.iter().sum(), 2.0, 1e-12);
        // The nodes within the plate are doubled, and those of its rim are not.
        let nodes = (cells + 1).pow(dimensions as u32) + (cells / 2 - 1).pow(dimensions as u32 - 1);
        assert_eq!(results.dataset("Points").len(), 3 * nodes);
        let density = results.column("line-across.csv", "density");
        assert!(density[1] > 5.0 * density[3], "{density:?}");
    }
}

#[test]
fn a_plate_in_a_gas_with_collisions_is_the_same_on_any_number_of_ranks() {
    let sandbox = Sandbox::with_case(CASE);
    sandbox.write("plate.su2", mesh(2, 8));
    let settings = [
        "reference.knudsen=0.1",
        "velocity_space.resolution=coarse",
        "solver={kind='transient', steps=20}",
    ];
    let [alone, shared] =
        [1, 4].map(|ranks| sandbox.solve(ranks, &format!("on-{ranks}"), &settings));
    assert_alike(&shared.field("density"), &alone.field("density"), 1e-12);
    // The table runs along one side, and back along the other.
    let x = shared.column("surface-plate.csv", "x");
    assert!(
        x.len() == 8 && x.windows(2).all(|pair| (pair[1] - pair[0]).abs() <= 0.25),
        "{x:?}"
    );
    let [normals, pressures] =
        ["normal_y", "pressure"].map(|name| shared.column("surface-plate.csv", name));
    let turns = normals.windows(2).filter(|pair| pair[0] != pair[1]);
    assert!(turns.count() <= 2, "{normals:?}");
    let middle = mean(&pressures);
    for (normal, pressure) in normals.into_iter().zip(pressures) {
        assert_eq!(normal, if pressure > middle { -1.0 } else { 1.0 });
    }
}

#[test]
fn a_named_curve_without_a_table_stays_open() {
    let sandbox = Sandbox::with_case(&CASE.replace("plate = { kind = \"wall\" }", ""));
    sandbox.write("plate.su2", mesh(2, 8));
    let exit = sandbox.run(1, &["case.toml"]).expect(0);
    exit.says("give the group a table with kind = \"wall\"");
    let density = sandbox.results("case.out").field("density");
    assert_alike(&density, &vec![density[0]; density.len()], 1e-9);
}
