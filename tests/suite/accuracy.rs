//! `[accuracy]`: the uncertainties against exact answers, the limits, and resuming.

use crate::common::{Results, Sandbox, assert_close, project_file};
use std::f64::consts::PI;

const CYLINDER: &str = r#"
gas = { species = "Ar" }
reference = { temperature = 273.0, length = 1.0, knudsen = 1e5, mach = 2.0 }
mesh = { kind = "cylinder", half = true, radius = 0.5, outer_radius = 1.5, cells = [4, 3] }
boundary = { body = { kind = "wall" }, far_field = { kind = "freestream" }, symmetry = { kind = "symmetry" } }
accuracy = { target = 0.01, loads = ["drag_coefficient"] }
"#;

const CHANNEL: &str = r#"
gas = { species = "Ar", model = "bgk" }
reference = { temperature = 273.0, length = 1.0, knudsen = 0.01 }
mesh = { kind = "box", min = [0, 0], max = [1, 1], cells = [4, 1] }
boundary = { x_min = { kind = "wall" }, x_max = { kind = "wall" }, y_min = { kind = "periodic" } }
force = { acceleration = [0, 10] }
output = { units = "reference" }
accuracy = { target = 0.01 }
"#;

/// A load and its uncertainty.
fn load(results: &Results, boundary: &str, name: &str) -> [f64; 2] {
    ["", "/uncertainty"]
        .map(|within| results.number(&format!("/boundaries/{boundary}{within}/{name}")))
}

#[track_caller]
fn assert_honest([value, uncertainty]: [f64; 2], truth: f64, target: f64) {
    println!("{value} ± {uncertainty} against {truth}");
    assert!((value - truth).abs() <= uncertainty && uncertainty <= target * value.abs());
}

fn solves(results: &Results) -> Vec<(String, u64)> {
    let all = results.summary()["accuracy"]["solves"]
        .as_array()
        .unwrap()
        .clone();
    (all.iter().map(|solve| {
        (
            solve["purpose"].to_string(),
            solve["cells"].as_u64().unwrap(),
        )
    }))
    .collect()
}

/// The first mesh makes an octagon of it, whose drag is 2 % lower.
#[test]
fn a_cylinder_of_four_faces_gets_the_free_molecular_drag_of_a_round_one() {
    let sandbox = Sandbox::with_case(CYLINDER);
    let exit = sandbox.run(2, &["case.toml", "--output", "out"]).expect(0);
    assert!(
        exit.says("met the accuracy target of 1 %")
            .stderr
            .contains(" ± ")
    );
    // Stalder and Zurick (1951), at the speed ratio s.
    let s = 2.0 * (5.0_f64 / 6.0).sqrt();
    let bessel = |order: f64| {
        let angles = (0..64).map(|k| PI * (f64::from(k) + 0.5) / 64.0);
        angles
            .map(|angle| (0.5 * s * s * (angle.cos() - 1.0)).exp() * (order * angle).cos())
            .sum::<f64>()
            / 64.0
    };
    let drag =
        PI.sqrt() / s * ((s * s + 1.5) * bessel(0.0) + (s * s + 0.5) * bessel(1.0) + PI / 4.0);
    let results = sandbox.results("out");
    assert_honest(load(&results, "body", "drag_coefficient"), 0.5 * drag, 0.01);
    assert_honest(
        load(&results, "body", "whole_body/drag_coefficient"),
        drag,
        0.01,
    );
    assert_eq!(results.summary()["status"], "converged");
    let [x, y, heat] = ["x", "y", "heat_flux"].map(|name| results.column("surface-body.csv", name));
    assert!(x.len() > 8 && x.iter().zip(&y).all(|(x, y)| x.hypot(*y) > 0.49));
    assert_eq!(load(&results, "body", "peak_heat_flux")[0], heat[0]);
    let report = results.text("report.html");
    assert!(report.contains("id=\"accuracy-1\"") && report.contains(" ± "));
}

#[test]
fn slip_flow_on_triangles_gets_the_mass_flow_of_the_slip_law() {
    let sandbox = Sandbox::with_case(CHANNEL);
    let results = sandbox.variant(&[
        "mesh.cells=4,4",
        "mesh.triangles=true",
        "accuracy.target=0.03",
        "accuracy.loads=mass_flow",
    ]);
    // With δ = pH/(μU), the flow is ρaH²/U (δ/6 + σ + (2σ² − 1)/δ), where σ = 1.0162 (Cercignani 1963).
    let speed = results.number("/reference/speed");
    let viscosity = ugks_mpi::Gas::new("Ar", &[])
        .unwrap()
        .transport(273.0, 1.0)
        .viscosity;
    let rarefaction = 0.5 * results.number("/reference/stress") / (viscosity * speed);
    let exact = 10.0 / (speed * speed) * (rarefaction / 6.0 + 1.0162 + 1.0653 / rarefaction);
    assert_honest(load(&results, "y_max", "mass_flow"), exact, 0.03);
}

#[test]
fn a_near_far_field_is_moved_until_the_heat_loss_is_that_into_endless_gas() {
    let sandbox = Sandbox::with_case(CYLINDER);
    let sphere = [
        "mesh.axisymmetric=true",
        "boundary.symmetry.kind=axis",
        "reference.mach=0",
        "reference.knudsen=0.002",
        "boundary.body.temperature=274",
        "velocity_space.resolution=coarse",
        "mesh.cells=8,8",
        "accuracy={target=0.06, loads=[\"heat\"]}",
    ];
    let results = sandbox.variant(&sphere);
    // 4πκRΔT, less 1 % for the jump of temperature.
    let conductivity = ugks_mpi::Gas::new("Ar", &[])
        .unwrap()
        .transport(273.5, 1.0)
        .conductivity();
    let endless = -2.0 * PI * conductivity * 0.99;
    assert_honest(load(&results, "body", "heat"), endless, 0.06);
    let bounded = sandbox.variant(&[&sphere[..], &["accuracy.far_field=false"]].concat());
    assert_close(load(&bounded, "body", "heat")[0], 1.5 * endless, 0.06);
}

#[test]
fn a_study_that_is_stopped_again_and_again_ends_like_an_unbroken_one() {
    let sandbox = Sandbox::with_case(CHANNEL);
    let whole = sandbox.variant(&["accuracy.target=0.03"]);
    let resume = [
        "case.toml",
        "--output",
        "out",
        "--resume",
        "--set",
        "accuracy.target=0.03",
    ];
    let pieces = sandbox.results("out");
    for launch in 0..24 {
        let stop = [&resume[..], &["--set", "checkpoint.stop_after_minutes=0"]].concat();
        sandbox
            .run(if launch % 12 == 5 { 3 } else { 1 }, &stop)
            .expect(0);
        assert_eq!(pieces.summary()["status"], "stopped");
    }
    sandbox.run(2, &resume).expect(0).says("resuming after");
    assert_eq!(solves(&pieces), solves(&whole));
    assert_close(pieces.mass_flow("y_max"), whole.mass_flow("y_max"), 1e-3);

    let ended = pieces.text("summary.json");
    sandbox.run(1, &resume).expect(0);
    assert_eq!(pieces.text("summary.json"), ended);
    (sandbox
        .run(
            1,
            &[&resume[..], &["--set", "reference.knudsen=0.02"]].concat(),
        )
        .expect(2))
    .says("reference.knudsen is 0.01 there, and 0.02 here");
    // A tighter target goes on from there.
    sandbox.run(1, &resume[..4]).expect(0);
    assert!(
        solves(&pieces).starts_with(&solves(&whole)) && pieces.number("/accuracy/reached") <= 0.01
    );

    sandbox
        .run(
            1,
            &[
                "case.toml",
                "--output",
                "out",
                "--overwrite",
                "--set",
                "accuracy=",
            ],
        )
        .expect(0);
    assert!(!sandbox.path("out/.accuracy").exists());
}

#[test]
fn a_limit_ends_the_run_with_its_best_answer_and_says_so() {
    let sandbox = Sandbox::with_case(CHANNEL);
    for (limit, setting) in [
        ("time", "accuracy.max_minutes=0"),
        ("memory", "accuracy.max_memory_gb=0.06"),
    ] {
        let arguments = [
            "case.toml",
            "--output",
            limit,
            "--set",
            setting,
            "--set",
            "accuracy.target=1e-4",
        ];
        sandbox
            .run(1, &arguments)
            .expect(3)
            .says(&format!("would pass the {limit} limit"));
        let results = sandbox.results(limit);
        let summary = results.summary();
        assert_eq!(
            [&summary["status"], &summary["accuracy"]["limit"]],
            ["not-converged", limit]
        );
        let [value, uncertainty] = load(&results, "y_max", "mass_flow");
        assert!(uncertainty > 1e-4 * value);
        assert_eq!(
            results.field("density").len() as f64,
            results.number("/cells")
        );
    }
}

#[test]
fn what_cannot_be_refined_or_resumed_is_refused() {
    let sandbox = Sandbox::with_case(CHANNEL);
    let transient = ["case.toml", "--set", "solver={kind=\"transient\", steps=2}"];
    sandbox
        .run(1, &transient)
        .expect(2)
        .says("only a steady run can refine itself");
    (sandbox
        .run(
            1,
            &["case.toml", "--set", "accuracy.loads=drag_coefficient"],
        )
        .expect(2))
    .says("has no drag_coefficient");
    sandbox.write("out/.accuracy/study.json", "{\"format\": 1, \"flow\"");
    (sandbox
        .run(2, &["case.toml", "--output", "out", "--resume"])
        .expect(2))
    .says("study.json: it is damaged");
}

/// Never write this record again: a new format adds its own.
#[test]
fn a_study_of_format_1_goes_on() {
    let sandbox = Sandbox::with_case(CHANNEL);
    let record = std::fs::read(project_file("tests/fixtures/study-format-1.json")).unwrap();
    sandbox.write("out/.accuracy/study.json", record);
    let exit = sandbox
        .run(1, &["case.toml", "--output", "out", "--resume"])
        .expect(0);
    assert!(!exit.stderr.contains("first mesh"));
    assert!(sandbox.results("out").number("/accuracy/reached") <= 0.01);
}

#[test]
fn a_sweep_lists_the_uncertainty_of_each_point() {
    let sandbox = Sandbox::with_case(CHANNEL);
    let sweep = [
        "sweep",
        "case.toml",
        "--output",
        "out",
        "--over",
        "reference.knudsen=0.3,1",
    ];
    sandbox.run(1, &sweep).expect(0);
    let table = sandbox.results("out");
    let stated = table.column("sweep.csv", "mass_flow_y_max_uncertainty");
    assert_eq!(
        stated[1],
        load(&sandbox.results("out/knudsen=1"), "y_max", "mass_flow")[1]
    );
    assert!(stated[0] > 0.0 && stated[0] <= 0.01 * table.column("sweep.csv", "mass_flow_y_max")[0]);
}

/// DSMC gives 56.92 N/m and 304.5 kW/m² (Lofthouse, PhD thesis, University of Michigan, 2008). The first mesh is 4 % off in the
/// one and 18 % in the other.
#[test]
fn a_mach_25_cylinder_gets_the_drag_and_the_peak_heating_of_dsmc() {
    let sandbox = Sandbox::with_case(CYLINDER);
    let results = sandbox.variant(&[
        "gas={species='Ar', viscosity_index=0.734, diameter=3.595e-10, viscosity_temperature=1000}",
        "reference={temperature=200, length=0.3048, number_density=8.494e19, velocity=[6585]}",
        "mesh.radius=0.1524",
        "mesh.outer_radius=0.75",
        "mesh.cells=16,16",
        "boundary.body.temperature=1500",
        "accuracy={target=0.02}",
    ]);
    assert_close(2.0 * load(&results, "body", "force/0")[0], 56.92, 0.02);
    assert_close(load(&results, "body", "peak_heat_flux")[0], 304.5e3, 0.05);
    assert!(results.number("/cells") < 128.0 * 128.0 / 3.0);
}
