//! Bodies in three dimensions, channels, and jets into vacuum.

use crate::common::{Sandbox, assert_alike, assert_close, mean};
use crate::flows::COARSE;
use std::f64::consts::PI;

/// Of a sphere at the gas's temperature, by the speed ratio V/√(2RT).
pub fn free_molecular_drag(ratio: f64, accommodation: f64) -> f64 {
    let squared = ratio * ratio;
    (2.0 * squared + 1.0) * (-squared).exp() / (PI.sqrt() * ratio.powi(3))
        + (4.0 * squared * (squared + 1.0) - 1.0) * libm::erf(ratio) / (2.0 * squared * squared)
        + accommodation * 2.0 * PI.sqrt() / (3.0 * ratio)
}

#[test]
fn a_sphere_has_the_free_molecular_drag_on_hexahedra_and_tetrahedra() {
    let sandbox = Sandbox::default();
    for shape in ["mesh.triangles=false", "mesh.triangles=true"] {
        for accommodation in [1.0, 0.5] {
            let wall = format!("boundary.body.accommodation={accommodation}");
            let settings = [
                shape,
                &wall,
                COARSE,
                "reference.mach=2",
                "mesh.cells=[40, 2]",
                "mesh.outer_radius=0.6",
            ];
            let drag = sandbox
                .example("satellite", 1, &settings)
                .within(40)
                .number("/boundaries/body/drag_coefficient");
            assert_close(
                drag,
                free_molecular_drag(2.0 * 0.7_f64.sqrt(), accommodation),
                0.01,
            );
        }
    }
}

#[test]
fn an_extruded_cavity_gives_the_plane_answer() {
    let sandbox = Sandbox::default();
    // With a slow lid the limiter rests, which would weigh six neighbours otherwise than four.
    let common = [
        "boundary.y_max.velocity=[1, 0]",
        "mesh.stretch=",
        "compare=",
        "output.line=",
        "solver.tolerance=1e-7",
    ];
    let plane = [
        "mesh.cells=[8, 8]",
        "velocity_space={kind='half-hermite', points=[12, 12]}",
    ];
    let plane = sandbox.example("cavity-kn0.075", 1, &[&common[..], &plane].concat());
    for ends in ["periodic", "symmetry"] {
        let [low, high] = ["z_min", "z_max"].map(|name| format!("boundary.{name}.kind={ends}"));
        let solid = [
            "mesh={kind='box', min=[0, 0, 0], max=[1, 1, 50], cells=[8, 8, 2]}",
            "velocity_space={kind='half-hermite', points=[12, 12, 12]}",
            &low,
            &high,
        ];
        let solid = sandbox.example("cavity-kn0.075", 2, &[&common[..], &solid].concat());
        for name in ["velocity", "q_trans", "q_rot"] {
            assert_alike(&solid.field(name), &plane.field(name).repeat(2), 1e-3);
        }
    }
}

/// The setting for argon at the rarefaction δ = pH/(μ√(2RT)).
fn rarefaction(delta: f64) -> String {
    let omega = 0.81;
    format!(
        "reference.knudsen={}",
        (5.0 - 2.0 * omega) * (7.0 - 2.0 * omega) / (15.0 * PI.sqrt() * delta)
    )
}

/// Flow rates G_P of Loyalka (1979) for BGK, and of Sharipov, J. Micromech. Microeng. 9 (1999) 394, for Shakhov's model.
#[test]
fn poiseuille_flow_has_the_published_rates_and_knudsens_minimum() {
    let sandbox = Sandbox::default();
    for (model, published) in [
        ("gas.model=bgk", [2.0328, 1.5386, 2.7686]),
        ("gas.model=shakhov", [2.038, 1.549, 2.772]),
    ] {
        for (delta, published) in [0.1, 1.0, 10.0].into_iter().zip(published) {
            let results = sandbox
                .example(
                    "poiseuille",
                    1,
                    &[model, &rarefaction(delta), "mesh.stretch="],
                )
                .within(30);
            let force = 1e8 * 1e-6 / results.number("/reference/speed").powi(2);
            assert_close(
                mean(&results.column("profile.csv", "velocity_y")) / force,
                published,
                0.01,
            );
        }
    }
}

/// The linearised BGK shear over the free-molecular one, as tabulated in github.com/olegrog/latex.
#[test]
fn couette_flow_has_the_published_shear() {
    let sandbox = Sandbox::default();
    for (delta, published) in [(0.1, 0.9258), (1.0, 0.6007), (10.0, 0.1473)] {
        let results = sandbox.example(
            "poiseuille",
            1,
            &[
                "gas.model=bgk",
                &rarefaction(delta),
                "force=",
                "boundary.x_max.velocity=[0, 1]",
            ],
        );
        let free = 0.5 / PI.sqrt() / results.number("/reference/speed");
        assert_close(
            results.number("/boundaries/x_min/force/1"),
            published * free,
            0.01,
        );
    }
}

#[test]
fn a_long_channel_delivers_what_it_takes_in() {
    let sandbox = Sandbox::default();
    let results = sandbox
        .example("channel", 2, &["mesh.cells=[50, 10]"])
        .within(25);
    assert!(results.mass_flow("x_max") > 0.0);
    assert_close(
        results.mass_flow("x_max"),
        -results.mass_flow("x_min"),
        1e-3,
    );
}

#[test]
fn a_slit_effuses_when_rarefied_and_freezes_rotation_when_dense() {
    let sandbox = Sandbox::default();
    let thin = sandbox
        .example(
            "slit",
            1,
            &[
                COARSE,
                "reference.pressure=5e-3",
                "boundary.reservoir.pressure=5e-3",
            ],
        )
        .within(80);
    assert_close(thin.mass_flow("chamber"), 0.25 / PI.sqrt(), 0.01);

    let dense = sandbox.example("slit", 1, &[COARSE]).within(55);
    let denser = sandbox
        .example(
            "slit",
            1,
            &[
                COARSE,
                "reference.pressure=5750",
                "boundary.reservoir.pressure=5750",
            ],
        )
        .within(60);
    assert_close(
        denser.mass_flow("chamber"),
        dense.mass_flow("chamber"),
        0.03,
    );
    let [trans, rot] = ["T_trans", "T_rot"].map(|name| dense.column("line-axis.csv", name)[200]);
    println!("in the jet T_t = {trans:.3}, T_r = {rot:.3}");
    assert!(rot > 1.1 * trans && trans < 0.6, "{trans}, {rot}");
}

#[test]
fn joined_reservoirs_settle_at_pressures_as_the_root_of_temperature() {
    let sandbox = Sandbox::default();
    let pressure = sandbox
        .example("reservoirs", 1, &[COARSE])
        .within(35)
        .column("line-off-axis.csv", "pressure");
    assert_close(pressure[1] / pressure[0], 2.0_f64.sqrt(), 0.01);
}
