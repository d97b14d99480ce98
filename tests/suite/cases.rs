//! Every shipped case: against its independent reference where it has one, or else shrunk, with its result pinned.

use crate::common::{Results, Sandbox, assert_close, project_file};
use crate::flows::COARSE;

/// The cases with a tolerance that are quick at full size: their most iterations, and whether Rykov's model has data too.
const WHOLE: [(&str, u32, bool); 15] = [
    ("relaxation-hard-sphere", 2000, true),
    ("relaxation-nitrogen", 2000, true),
    ("relaxation-maxwell", 2000, true),
    ("couette", 16, true),
    ("fourier", 18, true),
    ("shock-ma1.53", 16, false),
    ("shock-ma4", 30, false),
    ("shock-ma7", 28, false),
    ("shock-ma7-heat-flux", 26, true),
    ("shock-ma4-dsmc", 22, false),
    ("shock-ma10", 27, false),
    ("shock-argon-ma8", 27, false),
    ("shock-ma15-vibration", 32, false),
    ("shock-helium-argon", 18, false),
    ("relaxation-vibration", 5000, false),
];

const CAVITY: &[&str] = &[COARSE, "mesh.cells=[16, 16]"];
const CYLINDER: &[&str] = &[COARSE, "mesh.cells=[16, 24]", "mesh.first_cell=0.005"];
const DRAG: &str = "/boundaries/body/drag_coefficient";
const LID: &str = "/boundaries/y_max/force/0";

/// The rest: the settings that shrink them, their most iterations, and a number of the summary as it last came out.
const SHRUNK: [(&str, &[&str], u32, &str, f64); 13] = [
    ("cavity-kn0.075", CAVITY, 18, LID, -0.028893),
    ("cavity-kn1", CAVITY, 20, LID, -0.044007),
    ("cavity-kn10", CAVITY, 20, LID, -0.046349),
    ("cavity-re100", CAVITY, 14, LID, -0.0031982),
    ("cavity-re1000", CAVITY, 16, LID, -0.00065747),
    (
        "cavity-argon",
        &["mesh.cells=[12, 12]"],
        20,
        LID,
        -0.0043599,
    ),
    ("cylinder-kn1", CYLINDER, 18, DRAG, 1.0063),
    ("cylinder-kn0.1", CYLINDER, 18, DRAG, 0.80793),
    ("cylinder-kn0.01", CYLINDER, 20, DRAG, 0.71578),
    ("cylinder-gmsh", &[COARSE], 28, DRAG, 0.80232),
    (
        "sphere-altitude",
        &[COARSE, "mesh.cells=[10, 10]"],
        30,
        DRAG,
        1.9620,
    ),
    (
        "sphere",
        &[COARSE, "mesh.cells=[16, 12]", "mesh.first_cell=0.02"],
        18,
        DRAG,
        1.5993,
    ),
    ("capsule", &[COARSE, "reference.mach=1.5"], 32, DRAG, 3.0647),
];

/// Those that other tests hold against closed forms and published tables.
const ELSEWHERE: [&str; 18] = [
    "cubesat",
    "probe",
    "cone",
    "nozzle",
    "orifice",
    "sphere-axisymmetric",
    "sod",
    "satellite",
    "poiseuille",
    "channel",
    "slit",
    "reservoirs",
    "knudsen-pump",
    "fourier-vibration",
    "cylinder-ma15-vibration",
    "fourier-helium-argon",
    "couette-helium-argon",
    "orifice-helium-argon",
];

/// Of the cases above, those whose gas would vibrate, and those whose gas would dissociate. The first keep the rigid
/// molecules of their references.
const EXCITED: [&str; 13] = [
    "relaxation-hard-sphere",
    "relaxation-nitrogen",
    "relaxation-maxwell",
    "shock-ma4",
    "shock-ma4-dsmc",
    "shock-ma7",
    "shock-ma7-heat-flux",
    "shock-ma10",
    "cylinder-kn1",
    "cylinder-kn0.1",
    "cylinder-kn0.01",
    "cylinder-gmsh",
    "sphere",
];
const DISSOCIATING: [&str; 3] = ["shock-ma10", "shock-ma15-vibration", "sphere-altitude"];

#[track_caller]
fn assert_warns_if_hot(case: &str, results: &Results) {
    let said = results.warnings().concat();
    let found = ["vibration would add", "would dissociate"].map(|words| said.contains(words));
    assert_eq!(
        found,
        [EXCITED.contains(&case), DISSOCIATING.contains(&case)],
        "{case}: {said}"
    );
}

/// Expects `count` comparisons to have a tolerance, and each of them to meet it.
#[track_caller]
pub fn assert_passed(results: &Results, count: usize) {
    let summary = results.summary();
    let verdicts = summary["compare"].as_array().unwrap().iter();
    let judged: Vec<_> = verdicts
        .filter(|verdict| verdict.get("tolerance").is_some())
        .collect();
    assert_eq!(judged.len(), count, "{:#}", summary["compare"]);
    for verdict in judged {
        println!("{}: {}", verdict["table"], verdict["deviation"]);
        assert_eq!(verdict["passed"], true, "{verdict:#}");
    }
}

#[test]
fn the_cases_in_one_dimension_or_none_meet_their_references() {
    let sandbox = Sandbox::default();
    for (case, most, has_rykov) in WHOLE {
        let coupled = sandbox.example(case, 1, &[]).within(most).undoubted();
        assert_passed(&coupled, 1);
        assert_warns_if_hot(case, &coupled);
        if has_rykov {
            let resolved: toml::Table = coupled.text("case.toml").parse().unwrap();
            let data = resolved["compare"][0]["file"]
                .as_str()
                .unwrap()
                .replace("-coupled.csv", "-rykov.csv");
            assert_passed(
                &sandbox
                    .example(
                        case,
                        1,
                        &["gas.model=rykov", &format!("compare.0.file={data}")],
                    )
                    .within(most),
                1,
            );
        }
    }
}

#[test]
fn the_cavities_meet_their_references_on_both_centrelines() {
    let sandbox = Sandbox::default();
    for case in ["cavity-kn0.075", "cavity-kn1", "cavity-kn10"] {
        assert_passed(&sandbox.example(case, 1, &[]).undoubted(), 2);
    }
}

/// The drag coefficients are those in the headers of the references.
#[test]
fn the_cylinders_meet_their_references_on_the_wall_and_the_stagnation_line() {
    let sandbox = Sandbox::default();
    for (case, drag) in [("cylinder-kn0.1", 1.6057), ("cylinder-kn1", 2.0124)] {
        let results = sandbox.example(case, 1, &[]).undoubted();
        assert_passed(&results, 2);
        assert_close(
            results.number("/boundaries/body/whole_body/drag_coefficient"),
            drag,
            0.005,
        );
    }
}

#[test]
fn the_papers_own_shock_grid_runs() {
    let grid = [
        "mesh.cells=500",
        "velocity_space={kind='newton-cotes', points=[401], span=[[-18, 18]]}",
    ];
    let sandbox = Sandbox::default();
    let results = sandbox.example("shock-ma7", 2, &grid).within(30);
    assert!(results.number("/compare/0/deviation/density") < 0.005);
}

#[test]
fn the_larger_cases_give_what_they_gave() {
    let sandbox = Sandbox::default();
    for (case, settings, most, number, pinned) in SHRUNK {
        let results = sandbox.example(case, 1, settings).within(most);
        assert_close(results.number(number), pinned, 1e-3);
        assert_warns_if_hot(case, &results);
    }
}

#[test]
fn no_case_goes_untested() {
    let tested = WHOLE
        .iter()
        .map(|case| case.0)
        .chain(SHRUNK.iter().map(|case| case.0))
        .chain(ELSEWHERE);
    let tested: Vec<String> = tested.map(|name| format!("{name}.toml")).collect();
    for entry in std::fs::read_dir(project_file("cases")).unwrap() {
        let name = entry.unwrap().file_name().into_string().unwrap();
        assert!(!name.ends_with(".toml") || tested.contains(&name), "{name}");
    }
}
