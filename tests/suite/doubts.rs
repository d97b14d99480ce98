//! A steady run warns when its own answer is not to be trusted.

use crate::common::{Results, Sandbox, project_file};
use crate::flows::COARSE;

/// Expects a warning with these words, a place and a remedy.
#[track_caller]
fn assert_doubted(results: &Results, words: &str, remedy: &str) {
    let warnings = results.warnings();
    let is_it = |warning: &String| {
        [words, ") m", remedy]
            .iter()
            .all(|part| warning.contains(part))
    };
    assert!(warnings.iter().any(is_it), "{warnings:#?}");
}

#[test]
fn too_few_cells_across_a_layer_are_named_with_their_wall() {
    let sandbox = Sandbox::default();
    for (case, ranks, coarse, wall) in [
        (
            "wire",
            1,
            &["mesh.cells=6,8", "mesh.first_cell=5e-4"][..],
            "\"body\"",
        ),
        ("channel-quads", 3, &["mesh.cells=10,3"], "\"y_min\""),
        ("convection", 2, &["mesh.cells=6,6"], "\"x_max\""),
    ] {
        let words = format!("numerical viscosity rivals the gas's own at the wall {wall}");
        assert_doubted(
            &sandbox.test_case(case, ranks, coarse),
            &words,
            "thinner cells",
        );
    }
}

#[test]
fn cells_that_grow_too_fast_are_found_away_from_the_wall() {
    let sandbox = Sandbox::default();
    let results = sandbox.test_case("wire", 2, &["mesh.cells=6,7", "mesh.first_cell=2e-6"]);
    assert_doubted(
        &results,
        "of the dissipation in the flow",
        "refine the mesh",
    );
}

/// An outflow fixes no pressure, so friction dams the stream up until it stops.
#[test]
fn a_stream_that_is_dammed_up_is_not_held() {
    let settings = [
        "reference.velocity=0.1",
        "mesh.cells=20,8",
        "boundary.x_min={kind='freestream'}",
        "boundary.x_max={kind='outflow'}",
    ];
    let sandbox = Sandbox::default();
    let results = sandbox.test_case("channel-quads", 2, &settings);
    assert_doubted(
        &results,
        "\"x_min\" does not hold its state",
        "\"pressure\"",
    );
}

#[test]
fn a_stream_at_rest_is_no_reservoir() {
    let settings = [
        "mesh.cells=20,12",
        "boundary.x_min={kind='freestream', pressure=100010}",
    ];
    let sandbox = Sandbox::default();
    let results = sandbox.test_case("channel-quads", 1, &settings);
    assert_doubted(&results, "\"x_min\" does not hold its pressure", "its kind");
}

/// These velocities are all too slow for the gas that the walls emit.
#[test]
fn a_temperature_that_nothing_can_produce_is_reported() {
    let sandbox = Sandbox::default();
    sandbox.write(
        "case.toml",
        std::fs::read(project_file("tests/cases/convection.toml")).unwrap(),
    );
    let settings = [
        "mesh.cells=4,4",
        "reference.pressure=1e-3",
        "solver.max_iterations=50",
        "velocity_space={kind='uniform', points=[4, 4], span=[[-0.5, 0.5], [-0.5, 0.5]]}",
    ];
    let settings = settings.iter().flat_map(|setting| ["--set", setting]);
    sandbox
        .run(
            2,
            &["case.toml"]
                .into_iter()
                .chain(settings)
                .collect::<Vec<_>>(),
        )
        .expect(3);
    assert_doubted(
        &sandbox.results("case.out"),
        "K below what the boundaries can produce",
        "velocity set",
    );
}

#[test]
fn a_flow_that_is_lost_in_round_off_says_so() {
    let settings = [
        "reference.pressure=1e8",
        "reference.velocity=1.6e-5",
        "mesh.cells=20,30",
    ];
    let sandbox = Sandbox::default();
    let warnings = sandbox.test_case("wire", 1, &settings).warnings();
    assert!(
        warnings
            .iter()
            .any(|warning| warning.contains("round-off in the pressure")),
        "{warnings:?}"
    );
}

/// The cells of the other shipped cases are narrower than their free paths.
#[test]
fn the_densest_shipped_cases_raise_no_doubt() {
    let sandbox = Sandbox::default();
    for case in [
        "cavity-re100",
        "cavity-re1000",
        "cylinder-kn0.01",
        "channel",
        "slit",
    ] {
        sandbox.example(case, 2, &[]).undoubted();
    }
}

#[test]
fn flows_of_mass_that_do_not_yet_balance_are_named() {
    let settings = [COARSE, "solver.tolerance=0.5", "reference.pressure=100"];
    let sandbox = Sandbox::default();
    let warnings = sandbox.example("orifice", 1, &settings).warnings();
    assert!(warnings.concat().contains("the mass that leaves differs"));
}

#[test]
fn the_drag_of_a_stream_that_a_hot_body_drowns_is_doubted() {
    let sandbox = Sandbox::default();
    let doubts = |stream: &str| {
        let hot = [
            "boundary.body.temperature=600",
            "mesh.cells=12,10",
            "mesh.first_cell=",
            "compare=",
            COARSE,
            stream,
        ];
        let warnings = sandbox.example("cylinder-kn0.1", 1, &hot).warnings();
        (warnings.iter())
            .any(|warning| warning.contains("times weaker than the flow that the walls drive"))
    };
    assert!(doubts("reference.mach=1e-7") && !doubts("reference.mach=0.05"));
}
