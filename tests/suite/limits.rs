//! The scheme against closed forms, in the continuum and in free-molecular flow, and what it conserves.

use crate::common::{Results, Sandbox, assert_close, mean};
use crate::flows::{CHANNEL, SPEED, viscosity};
use std::f64::consts::PI;

const SLOW_PLATES: [&str; 2] = [
    "boundary.x_min.velocity=[0, -4.02635]",
    "boundary.x_max.velocity=[0, 4.02635]",
];

fn shear(results: &Results) -> f64 {
    results.number("/boundaries/x_min/force/1")
}

#[test]
fn cells_500_mean_free_paths_wide_give_the_navier_stokes_shear() {
    let sandbox = Sandbox::default();
    let dense = [
        "mesh.stretch=",
        "mesh.cells=5",
        "reference.knudsen=4e-4",
        "compare=",
        "velocity_space={kind='half-hermite', points=[12, 8]}",
    ];
    let settings = [&dense[..], &SLOW_PLATES].concat();
    let expected = viscosity(4e-4) * 0.02;
    assert_close(
        shear(&sandbox.example("couette", 1, &settings)),
        expected,
        0.005,
    );
    let marched = [&settings[..], &["solver={kind='transient', end_time=2.2}"]].concat();
    assert_close(
        shear(&sandbox.example("couette", 1, &marched)),
        expected,
        0.005,
    );
}

#[test]
fn free_molecules_carry_the_shear_and_heat_of_the_closed_forms() {
    let sandbox = Sandbox::default();
    let free = [
        "reference.knudsen=1e7",
        "mesh.stretch=",
        "mesh.cells=4",
        "compare=",
    ];
    assert_close(
        shear(&sandbox.example("couette", 1, &free)),
        1.0 / PI.sqrt(),
        1e-4,
    );

    // The two streams have one mass flux, and each molecule carries 2kT of translation and kT of rotation.
    let (cold, hot) = (0.8_f64, 1.2_f64);
    let mass_flux = (cold * hot).sqrt() / (cold.sqrt() + hot.sqrt()) / PI.sqrt();
    let heat = sandbox
        .example("fourier", 1, &free)
        .number("/boundaries/x_min/heat");
    assert_close(heat, mass_flux * 1.5 * (hot - cold), 1e-4);
}

#[test]
fn near_the_continuum_heat_flows_with_the_conductivity_of_the_theory() {
    let weak = [
        "reference.knudsen=1e-4",
        "boundary.x_min.temperature=270",
        "boundary.x_max.temperature=276",
        "output.units=si",
        "compare=",
    ];
    let sandbox = Sandbox::default();
    for model in ["gas.model=coupled", "gas.model=rykov"] {
        let heat = sandbox
            .example("fourier", 1, &[&weak[..], &[model]].concat())
            .number("/boundaries/x_min/heat");
        let theory = ugks_mpi::Gas::new("N2", &["gas.z_rot=2.6671"])
            .unwrap()
            .transport(273.0, 1.0);
        assert_close(heat / 6.0, theory.conductivity(), 0.01);
    }
}

/// The density in Sod's tube at γ = 1.4, by x/t in units of √(RT). The star state is from the Riemann problem.
fn sod_density(speed: f64) -> f64 {
    let sound = 1.4_f64.sqrt();
    let star = bisect(|pressure| {
        let fan = 5.0 * sound * (1.0 - pressure.powf(1.0 / 7.0));
        fan - (pressure - 0.1) * (2.0 / (2.4 * 0.125) / (pressure + 0.1 / 6.0)).sqrt()
    });
    let contact = 5.0 * sound * (1.0 - star.powf(1.0 / 7.0));
    let behind = 0.125 * (6.0 * star + 0.1) / (star + 0.6);
    if speed > contact * behind / (behind - 0.125) {
        0.125
    } else if speed > contact {
        behind
    } else {
        ((5.0 - speed / sound) / 6.0)
            .powi(5)
            .clamp(star.powf(1.0 / 1.4), 1.0)
    }
}

/// The root between 0.1 and 1 of a falling function.
fn bisect(function: impl Fn(f64) -> f64) -> f64 {
    let (mut low, mut high) = (0.1, 1.0);
    for _ in 0..50 {
        let middle = 0.5 * (low + high);
        *if function(middle) > 0.0 {
            &mut low
        } else {
            &mut high
        } = middle;
    }
    low
}

#[test]
fn sods_tube_meets_the_exact_riemann_solution() {
    let sandbox = Sandbox::default();
    let results = sandbox.example("sod", 2, &[]);
    let [x, density] = ["x", "density"].map(|name| results.column("profile.csv", name));
    let time = 7.025e-4 * SPEED * 0.5_f64.sqrt();
    let errors: Vec<f64> = x
        .iter()
        .zip(&density)
        .map(|(x, found)| (found - sod_density((x - 0.5) / time)).abs())
        .collect();
    println!("mean error {:.1e}", mean(&errors));
    assert!(mean(&errors) < 0.003, "{}", mean(&errors));
    // In the middle of the fan and of the two plateaus.
    for cell in [150, 235, 310] {
        assert_close(density[cell], sod_density((x[cell] - 0.5) / time), 0.005);
    }
    assert!(
        results
            .field("T_trans")
            .iter()
            .all(|&temperature| temperature > 0.7)
    );
}

#[test]
fn a_gas_expands_safely_into_a_millionth_of_its_density() {
    let sandbox = Sandbox::default();
    for (dense, thin, most) in [(1e-5, 10.0, 0.41), (1e-2, 1e4, 0.5)] {
        let (left, right) = (
            format!("reference.knudsen={dense}"),
            format!("initial.right={{knudsen={thin}}}"),
        );
        let results = sandbox.example(
            "sod",
            1,
            &[
                &left,
                &right,
                "mesh.cells=100",
                "boundary.x_max.kind=vacuum",
            ],
        );
        for name in ["density", "T_trans", "T_rot"] {
            assert!(
                results.field(name).iter().all(|&value| value > 0.0),
                "{name}"
            );
        }
        // At the opening a continuum is sonic, and free molecules have half the density.
        let opening = mean(&results.column("profile.csv", "density")[49..=50]);
        assert!(
            ((5.0_f64 / 6.0).powi(5)..most).contains(&opening),
            "{opening}"
        );
    }
}

/// The first and the last snapshot's sums of mass, x-momentum and energy, on equal cells and in reference units.
fn totals(results: &Results, cells: usize) -> [[f64; 3]; 2] {
    let [density, velocity, temperature] =
        ["density", "velocity", "temperature"].map(|name| results.field(name));
    [0, density.len() - cells].map(|first| {
        (first..first + cells).fold([0.0; 3], |[mass, momentum, energy], cell| {
            let (rho, u) = (density[cell], &velocity[3 * cell..][..3]);
            let specific = 1.25 * temperature[cell] + 0.5 * u.iter().map(|u| u * u).sum::<f64>();
            [mass + rho, momentum + rho * u[0], energy + rho * specific]
        })
    })
}

#[test]
fn thousands_of_steps_keep_what_a_box_keeps() {
    let sandbox = Sandbox::with_case(CHANNEL);
    let long = [
        "solver={kind='transient', steps=3000}",
        "output={units='reference', interval=1e3}",
        "initial.left={velocity=[150, 40]}",
        "mesh.triangles=true",
    ];
    let walls = [
        "boundary.x_min={kind='wall'}",
        "boundary.x_max={kind='wall', accommodation=0.5}",
    ];
    let [first, last] = totals(
        &sandbox.solve(2, "closed", &[&long[..], &walls].concat()),
        60,
    );
    assert_close(last[0], first[0], 1e-12);

    let periodic = [
        "boundary.y_min={kind='periodic'}",
        "boundary.y_max={kind='periodic'}",
    ];
    let [first, last] = totals(
        &sandbox.solve(2, "periodic", &[&long[..], &periodic].concat()),
        60,
    );
    for (last, first) in last.into_iter().zip(first) {
        assert_close(last, first, 1e-12);
    }
}
