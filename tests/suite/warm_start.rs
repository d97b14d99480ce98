//! Steady runs that start from the fields of others.

use crate::common::{Sandbox, assert_close};

#[test]
fn a_coarse_answer_shortens_the_way_to_the_same_fine_one() {
    let sandbox = Sandbox::default();
    let solve = |ranks, more: &[&str]| {
        let common = [
            "compare=",
            "output.line=",
            "mesh.first_cell=0.01",
            "velocity_space.resolution=coarse",
        ];
        sandbox.example("cylinder-kn0.1", ranks, &[&common, more].concat())
    };
    let coarse = solve(1, &["mesh.cells=16,20"]);
    let cold = solve(1, &["mesh.cells=32,40"]);
    let start = format!("initial.file={}", coarse.folder.display());
    let warm = solve(2, &["mesh.cells=32,40", &start]).within(cold.number("/iterations") as u32);
    let [sooner, later] = [&warm, &cold].map(|run| {
        let errors = run.column("history.csv", "error");
        errors.iter().position(|&error| error < 1e-3).unwrap()
    });
    assert!(sooner + 3 <= later, "{sooner} and {later}");
    for load in ["drag_coefficient", "heat"] {
        let load = format!("/boundaries/body/{load}");
        assert_close(warm.number(&load), cold.number(&load), 5e-5);
    }
}
