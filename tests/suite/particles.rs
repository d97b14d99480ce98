//! Homogeneous DSMC, and the coupled model against it.

use crate::common::{Sandbox, assert_close};

/// The paper's two Maxwellians.
const RELAXATION: &str = r#"
gas = { species = "N2", z_rot_dsmc = 3.0, vss_alpha = 1.0 }
reference = { temperature = 273.0, length = 1.0, density = 4.65e-6 }
mesh.kind = "point"
solver = { kind = "particles", end_time = 6e-5, particles = 200000 }

[initial]
kind = "mixture"
part = [{ velocity = [2695.2, 0, 0] }, { velocity = [336.9, 0, 0], temperature = 2730.0 }]
"#;

#[test]
fn the_coupled_model_follows_the_particles() {
    for (omega, kernel, end) in [
        (0.5, "pullin", 3e-5),
        (0.74, "pullin", 5e-5),
        (1.0, "pullin", 9e-5),
        (0.74, "borgnakke-larsen", 5e-5),
    ] {
        let sandbox = Sandbox::with_case(RELAXATION);
        let (molecule, span) = (
            format!("gas.viscosity_index={omega}"),
            format!("solver.end_time={end}"),
        );
        let (collision, rows) = (
            format!("solver.kernel={kernel}"),
            format!("solver.time_step={}", end / 20.0),
        );
        sandbox.solve(1, "particles", &[&molecule, &span, &collision, &rows]);
        let model = RELAXATION
            .replace("\"particles\"", "\"transient\"")
            .replace(", particles = 200000", "");
        sandbox.write(
            "case.toml",
            model + "[[compare]]\ntable = \"history\"\nfile = \"particles/history.csv\"\n",
        );
        let model = sandbox.solve(1, "model", &[&molecule, &span]);
        for (column, allowed) in [
            ("T_trans", 0.015),
            ("T_rot", 0.015),
            ("q_trans_x", 0.04),
            ("q_rot_x", 0.04),
        ] {
            let deviation = model.number(&format!("/compare/0/deviation/{column}"));
            println!("ω = {omega}, {kernel}: {column} {:.2} %", 100.0 * deviation);
            assert!(
                deviation < allowed,
                "ω = {omega}, {kernel}: {column} is off by {deviation}"
            );
        }
        let flux = model.column("history.csv", "q_trans_x");
        assert!(
            flux[flux.len() - 1] / flux[0] < 0.1,
            "the run must cover the relaxation"
        );
    }
}

#[test]
fn particles_keep_their_totals_and_depend_on_the_seed_alone() {
    let sandbox = Sandbox::with_case(
        &RELAXATION
            .replace("200000", "2000")
            .replace("end_time = 6e-5", "steps = 40"),
    );
    let whole = sandbox.solve(1, "whole", &[]);
    for conserved in ["velocity_x", "temperature"] {
        let values = whole.column("history.csv", conserved);
        values
            .iter()
            .for_each(|&value| assert_close(value, values[0], 1e-13));
    }
    sandbox.solve(3, "broken", &["solver.steps=15"]);
    sandbox
        .run(2, &["case.toml", "--output", "broken", "--resume"])
        .expect(0);
    assert_eq!(
        sandbox.results("broken").text("history.csv"),
        whole.text("history.csv")
    );
    assert_ne!(
        sandbox
            .solve(1, "other", &["solver.seed=2"])
            .text("history.csv"),
        whole.text("history.csv")
    );
}

#[test]
fn a_collision_number_out_of_reach_is_refused_with_the_range() {
    let sandbox = Sandbox::with_case(
        &RELAXATION.replace("z_rot_dsmc = 3.0", "z_rot = 1.05, viscosity_index = 0.5"),
    );
    sandbox
        .run(1, &["case.toml"])
        .expect(2)
        .says("above 1.1200");
}
