//! `ugks-mpi sweep`.

use crate::common::{Exit, Sandbox, assert_close, column, wait_until};
use crate::flows::{COUETTE, POINT};

/// Sweeps case.toml into case.out.
fn sweep(sandbox: &Sandbox, ranks: usize, over: &[&str], more: &[&str]) -> Exit {
    let over = Vec::from_iter(over.iter().flat_map(|each| ["--over", each]));
    sandbox.run(ranks, &[&["sweep", "case.toml"], &over[..], more].concat())
}

fn statuses(sandbox: &Sandbox, place: usize) -> Vec<String> {
    let table = sandbox.results("case.out").text("sweep.csv");
    let rows = table.lines().skip(1);
    rows.map(|row| row.split(',').nth(place).unwrap().to_owned())
        .collect()
}

#[test]
fn a_sweep_gives_the_answers_of_separate_runs_in_fewer_iterations() {
    let sandbox = Sandbox::with_case(COUETTE);
    // A closed domain keeps the mass of its own initial state, and not that of its neighbour's.
    let over = [
        "initial.knudsen=0.01,0.02,0.04",
        "boundary.x_min.temperature=20:40:10 degC",
    ];
    sweep(&sandbox, 2, &over, &[])
        .expect(0)
        .says("9 of its 9 points");
    let (results, mut iterations) = (sandbox.results("case.out"), 0.0);
    for (row, knudsen) in results
        .column("sweep.csv", "initial.knudsen")
        .iter()
        .enumerate()
    {
        let alone = sandbox.variant(&[
            &format!("initial.knudsen={knudsen}"),
            &format!("boundary.x_min.temperature={} degC", 20 + 10 * (row % 3)),
            "solver.tolerance=1e-8",
        ]);
        for (name, load) in [
            ("force_x_x_max", "force/0"),
            ("force_y_x_max", "force/1"),
            ("heat_x_max", "heat"),
        ] {
            let expected = alone.number(&format!("/boundaries/x_max/{load}"));
            assert_close(results.column("sweep.csv", name)[row], expected, 1e-4);
        }
        let errors = alone.column("history.csv", "error");
        iterations += 1.0 + errors.iter().position(|&error| error <= 1e-5).unwrap() as f64;
    }
    let swept: f64 = results.column("sweep.csv", "iterations").iter().sum();
    assert!(swept < 0.9 * iterations, "{swept} of {iterations}");

    let page = results.text("report.html");
    assert!(page.contains("Against initial.knudsen") && page.contains("temperature (degC)"));
    std::fs::remove_file(sandbox.path("case.out/report.html")).unwrap();
    sandbox.run(1, &["report", "case.out"]).expect(0);
    assert_eq!(results.text("report.html"), page);
}

#[test]
fn a_sweep_without_collisions_has_the_shear_of_free_molecules() {
    let sandbox = Sandbox::with_case(COUETTE);
    // The last flow is so much weaker that its guess is of no use.
    let over = ["boundary.x_max.velocity.1=100,50,0.001"];
    let settings = [
        "--set",
        "reference.knudsen=1e5",
        "--set",
        "output.units=reference",
    ];
    let exit = sweep(&sandbox, 1, &over, &settings).expect(0);
    assert!(exit.stderr.contains("starts again from its initial state"));
    let results = sandbox.results("case.out");
    let unit = sandbox
        .results("case.out/boundary.x_max.velocity.1=50")
        .number("/reference/speed");
    let shears = results.column("sweep.csv", "force_y_x_min");
    for (speed, shear) in [100.0, 50.0, 0.001].into_iter().zip(shears) {
        assert_close(
            shear,
            0.5 * speed / unit / std::f64::consts::PI.sqrt(),
            2e-3,
        );
    }
}

#[test]
fn a_point_that_fails_is_marked_and_costs_no_other() {
    let sandbox = Sandbox::with_case(COUETTE);
    sweep(
        &sandbox,
        1,
        &["reference.knudsen=1,2"],
        &["--set", "gas.specie=Ar"],
    )
    .expect(2)
    .says("gas.specie: unknown key");
    assert!(!sandbox.path("case.out").exists());

    let over = ["solver.max_iterations=-1,2,100", "title=<script>,=../b"];
    sweep(&sandbox, 2, &over, &[])
        .expect(1)
        .says("no answer at 2 of the points");
    let expected = ["refused", "not-converged", "converged"].map(|status| [status; 2]);
    assert_eq!(statuses(&sandbox, 2), expected.concat());
    let results = sandbox.results("case.out");
    assert!(results.text("sweep.csv").contains(",'=../b,converged,"));
    let page = results.text("report.html");
    assert!(
        page.contains("&lt;script&gt;") && !page.contains("<script>") && page.contains("Refused")
    );

    let over = ["solver.max_iterations=2,100", over[1]];
    sweep(&sandbox, 1, &over, &[])
        .expect(2)
        .says("holds earlier results");
    sweep(&sandbox, 1, &over, &["--resume"]).expect(3);
}

#[test]
fn a_stopped_or_killed_sweep_goes_on_to_the_same_table() {
    let [sandbox, whole] = [(); 2].map(|()| Sandbox::with_case(COUETTE));
    let (over, timed) = (
        ["reference.knudsen=0.1:0.8:0.1"],
        "checkpoint.stop_after_minutes=0",
    );
    sweep(&whole, 1, &over, &[]).expect(0);
    sweep(&sandbox, 1, &over, &["--set", timed])
        .expect(0)
        .says("to go on with --resume");
    assert_eq!(statuses(&sandbox, 1)[..2], ["stopped", "waiting"]);
    assert!(sandbox.path("case.out/.stopped").exists());
    for (signal, reached) in [("USR1", "0.2"), ("KILL", "0.5")] {
        let job = sandbox.spawn(1, &["sweep", "case.toml", "--over", over[0], "--resume"]);
        let folder = sandbox.path(&format!("case.out/knudsen={reached}"));
        wait_until("a point to start", || folder.exists());
        job.signal(signal);
        assert!(job.wait().status.is_none_or(|status| status == 0));
    }
    sweep(&sandbox, 2, &over, &["--resume"]).expect(0);
    assert_eq!(statuses(&sandbox, 1), ["converged"; 8]);
    assert!(!sandbox.path("case.out/.stopped").exists());
    let [ours, expected] =
        [&sandbox, &whole].map(|each| each.results("case.out").text("sweep.csv"));
    for (shear, expected) in column(&ours, "force_y_x_min")
        .into_iter()
        .zip(column(&expected, "force_y_x_min"))
    {
        assert_close(shear, expected, 1e-4);
    }
}

#[test]
fn an_overwritten_sweep_leaves_no_old_point_to_be_resumed() {
    let sandbox = Sandbox::with_case(POINT);
    let over = ["gas.model=coupled,rykov"];
    sweep(&sandbox, 1, &over, &[]).expect(0);
    assert_eq!(statuses(&sandbox, 1), ["finished"; 2]);
    sweep(
        &sandbox,
        1,
        &over,
        &["--overwrite", "--set", "checkpoint.stop_after_minutes=0"],
    )
    .expect(0);
    assert!(!sandbox.path("case.out/model=rykov/checkpoint.h5").exists());
}
