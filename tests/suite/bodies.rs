//! Meshes that Gmsh makes round a body's surface or outline.

use crate::common::{Results, Sandbox, assert_close, column, project_file};
use crate::engineering::free_molecular_drag;
use crate::flows::COARSE;
use crate::plates::free_molecular_loads;
use std::f64::consts::PI;
use std::os::unix::fs::PermissionsExt;

const CASE: &str = "gas = { species = 'Ar' }
reference = { temperature = 273.0, knudsen = 1e6, mach = 1.5 }
mesh = { kind = 'body', file = 'shape', scale = 1e-3 }";
/// V/√(2RT) in that case.
const SPEED_RATIO: f64 = 1.369_306_393_762_915;
const DRAG: &str = "/boundaries/body/drag_coefficient";
const WHOLE_DRAG: &str = "/boundaries/body/whole_body/drag_coefficient";
const SQUARE: &str = "0,-50\n100,-50\n100,50\n0,50\n";

fn with_shape(shape: impl AsRef<[u8]>) -> Sandbox {
    let sandbox = Sandbox::with_case(CASE);
    sandbox.write("shape", shape);
    sandbox
}

/// A binary STL of quadrilaterals.
fn stl(faces: impl Iterator<Item = [[f64; 3]; 4]>) -> Vec<u8> {
    let facets = Vec::from_iter(faces.flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]));
    let mut bytes = format!("{:80}", "solid shape").into_bytes();
    bytes.extend((facets.len() as u32).to_le_bytes());
    for facet in &facets {
        let values = [0.0; 3].iter().chain(facet.as_flattened());
        bytes.extend(values.flat_map(|&x| (x as f32).to_le_bytes()).chain([0; 2]));
    }
    bytes
}

/// Half of its faces are turned inward.
fn cube() -> Vec<u8> {
    stl((0..6).map(|face| {
        [[-50.0, -50.0], [50.0, -50.0], [50.0, 50.0], [-50.0, 50.0]].map(|[u, v]| {
            let mut corner = [[-50.0, 50.0][face % 2], u, v];
            corner.rotate_right(face / 2);
            corner
        })
    }))
}

/// With slivers and facets without area at its poles.
fn sphere() -> Vec<u8> {
    let point = |[i, j]: [usize; 2]| {
        let [(sin, cos), (y, x)] = [i, j].map(|k| (k as f64 * PI / 48.0).sin_cos());
        [sin * x, sin * y, cos].map(|part| 50.0 * part)
    };
    let cells = (0..48).flat_map(|i| (0..96).map(move |j| [i, j]));
    stl(cells.map(|[i, j]| [[i, j], [i + 1, j], [i + 1, j + 1], [i, j + 1]].map(point)))
}

fn half_circle() -> String {
    let point = |k| (f64::from(k) * PI / 180.0).sin_cos();
    String::from_iter(
        (0..=180)
            .map(point)
            .map(|(y, x)| format!("{:.4},{:.4}\n", 50.0 * x, 50.0 * y)),
    )
}

/// The drag of a box over its frontal area, from those of its pairs of faces: one across the stream and some along it.
fn box_drag(pairs_along: f64) -> f64 {
    let plate = |angle| free_molecular_loads(SPEED_RATIO, angle)[0];
    plate(PI / 2.0) + pairs_along * plate(0.0)
}

fn wall_area(results: &Results) -> f64 {
    results.column("surface-body.csv", "area").iter().sum()
}

#[test]
fn a_cube_and_a_sphere_from_stl_have_their_free_molecular_drag() {
    for (shape, drag) in [
        (cube(), box_drag(2.0)),
        (sphere(), free_molecular_drag(SPEED_RATIO, 1.0)),
    ] {
        let sandbox = with_shape(shape);
        let results = sandbox.variant(&["mesh.quarter=true", COARSE]);
        assert_close(results.number(WHOLE_DRAG), drag, 0.015);
    }
}

#[test]
fn a_square_has_its_free_molecular_drag() {
    assert_close(
        with_shape(SQUARE).variant(&[]).number(DRAG),
        box_drag(1.0),
        0.01,
    );
}

/// The drag coefficients are those in the headers of the references of `cylinder-kn0.1` and `sphere-axisymmetric`.
#[test]
fn a_half_circle_has_the_drag_of_the_cylinder_and_of_the_sphere() {
    let sandbox = with_shape(half_circle());
    let flow = [
        "gas={species='N2', z_rot=3.5}",
        "reference.knudsen=0.1",
        "reference.mach=5",
        COARSE,
    ];
    let solve = |key| sandbox.variant(&[&flow[..], &[key]].concat()).undoubted();
    assert_close(solve("mesh.half=true").number(WHOLE_DRAG), 1.6057, 0.02);
    assert_close(solve("mesh.axisymmetric=true").number(DRAG), 1.5224, 0.02);
}

#[test]
fn the_cubesats_parts_are_united_and_get_wall_layers() {
    let once = [
        "solver={kind='transient', steps=1}",
        "velocity_space={kind='hermite', points=[4, 4, 4]}",
    ];
    let slow = [
        "reference.mach=0.1",
        "reference.knudsen=0.05",
        "mesh.cell_size=0.04",
        "mesh.margin=0.1",
    ];
    let sandbox = Sandbox::default();
    let results = sandbox.example("cubesat", 1, &[&once[..], &slow].concat());
    let (bus, wings) = (4.0 * 0.034 + 2.0 * 0.01, 4.0 * 0.2 * (0.096 + 0.004));
    assert_close(wall_area(&results), bus + wings, 1e-9);
    const PRISM: f64 = 13.0;
    assert!(results.dataset("Types").contains(&PRISM));
}

#[test]
fn the_probe_keeps_the_area_of_its_outline() {
    let sandbox = Sandbox::default();
    let results = sandbox
        .example("probe", 1, &[COARSE, "accuracy="])
        .undoubted();
    let outline = std::fs::read_to_string(project_file("cases/meshes/probe.csv")).unwrap();
    let [x, y] = ["x", "y"].map(|name| column(outline.split_once('\n').unwrap().1, name));
    let ring = |k: usize| PI * (y[k] + y[k - 1]) * (x[k] - x[k - 1]).hypot(y[k] - y[k - 1]);
    assert_close(
        wall_area(&results),
        1e-6 * (1..x.len()).map(ring).sum::<f64>(),
        1e-3,
    );
}

#[test]
fn a_resumed_run_needs_no_gmsh_and_its_mesh_is_that_of_any_rank_count() {
    let mut sandbox = with_shape(half_circle());
    let run = |sandbox: &Sandbox, ranks, output, most: &str| {
        let keys = [
            "mesh.axisymmetric=true",
            "mesh.cell_size=0.01",
            COARSE,
            most,
        ];
        let keys = keys.into_iter().flat_map(|key| ["--set", key]);
        let words = ["case.toml", "--resume", "--output", output]
            .into_iter()
            .chain(keys);
        sandbox.run(ranks, &Vec::from_iter(words))
    };
    run(&sandbox, 1, "one", "solver.max_iterations=1").says("its width across x");
    run(&sandbox, 2, "two", "solver.max_iterations=1");
    let [one, two] = ["one", "two"]
        .map(|output| std::fs::read(sandbox.path(output).join("body-mesh.msh")).unwrap());
    assert!(one == two);
    sandbox.variables.push(("UGKS_GMSH", "./none"));
    run(&sandbox, 1, "two", "solver.max_iterations=100")
        .expect(0)
        .says("resuming after 1");
    run(&sandbox, 1, "new", "solver.max_iterations=1")
        .expect(2)
        .says("apt-get install gmsh");
}

/// The stand-in for Gmsh keeps all that it is given, and then fails.
#[test]
fn gmsh_gets_none_of_the_users_text_and_its_failure_is_told() {
    let mut sandbox = Sandbox::with_case(CASE);
    let (name, seen) = (
        "a\"; Printf(\"marker\"); $(marker).csv",
        sandbox.path("seen"),
    );
    sandbox.write(name, format!("Printf(\"marker\");\n{SQUARE}"));
    let script = format!(
        "#!/bin/sh\n[ $1 = --version ] && echo 4.13.1 && exit\n(echo \"$@\"; env; cat ./*.geo) >> '{}'\n\
         echo 'Error   : out of luck'\nexit 1\n",
        seen.display()
    );
    sandbox.write("mesher", script);
    std::fs::set_permissions(sandbox.path("mesher"), PermissionsExt::from_mode(0o755)).unwrap();
    sandbox.variables.push(("UGKS_GMSH", "./mesher"));
    let exit = sandbox.run(
        1,
        &[
            "check",
            "case.toml",
            "--set",
            &format!("mesh.file='{name}'"),
        ],
    );
    exit.expect(2).says("out of luck").says("mesh.cell_size");
    let seen = std::fs::read_to_string(seen).unwrap();
    assert!(seen.contains("Plane Surface") && !seen.contains("marker") && !seen.contains("OMPI_"));
}

#[test]
fn keys_that_do_not_suit_the_body_are_refused() {
    let below = "0,-1\n1,-1\n1,-2\n";
    for (shape, key, words) in [
        (&cube()[..], "mesh.axisymmetric=true", "needs an outline"),
        (&cube(), "mesh.cell_size=2e-6", "of memory"),
        (&cube(), "mesh.margin=1e-9", "must lie between"),
        (SQUARE.as_bytes(), "mesh.quarter=true", "use half = true"),
        (below.as_bytes(), "mesh.half=true", "from y = -2.0 to -1.0"),
        (
            b"0,0\n1,1\n3,2\n",
            "mesh.axisymmetric=true",
            "lead it back to the axis",
        ),
        (b"0,0\n1,1\n2,2\n", "mesh.half=false", "encloses nothing"),
    ] {
        with_shape(shape)
            .run(1, &["check", "case.toml", "--set", key])
            .expect(2)
            .says(words);
    }
}
