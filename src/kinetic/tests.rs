//! The collisions of mixtures, and those that depend on speed, against what they must keep.

use super::collision::{Collisions, Span, Target};
use super::count::{Count, Several};
use super::kernels::{Excess, SpeedLaw, kernels};
use super::layout::{ENERGY, R};
use super::moments::{Moments, Primitive};
use super::rows::Rows;
use super::simd::InstructionSet;
use super::velocities::VelocitySet;
use super::velocities::tests::{GAS, demand};
use super::{Rule, VelocityRequest, exchange};
use crate::gas::{
    BOLTZMANN, CrossSection, GasModel, Mixture, Model, Vibration, VibrationalRelaxation,
};
use crate::mesh::tests::seeded;
use crate::vector::{dot, sub};
use proptest::prelude::*;
use std::array::from_fn;

/// Molecules that vibrate, and where the mass is negative, atoms.
fn mixture(masses: &[f64]) -> Mixture {
    let species = |&mass: &f64| {
        let gas = GasModel {
            gas_constant: BOLTZMANN / (mass.abs() * 1e-26),
            viscosity: 2e-5,
            viscosity_temperature: 300.0,
            ..GAS
        };
        match mass > 0.0 {
            true => GasModel {
                vibration: Some(Vibration::new(
                    &[400.0],
                    VibrationalRelaxation::CollisionNumber(9.0),
                )),
                ..gas
            },
            false => GasModel {
                rotational_dof: 0.0,
                model: Model::Shakhov { prandtl: 2.0 / 3.0 },
                ..gas
            },
        }
    };
    let all: Vec<GasModel> = masses.iter().map(species).collect();
    let mixture = Mixture::new(all.clone(), |a, b| {
        (CrossSection::mean([&all[a], &all[b]], None), None)
    });
    mixture.in_reference_units(
        &mixture.composition(&vec![1.0; all.len()]),
        1e-7,
        300.0,
        1.0,
    )
}

/// A species away from equilibrium by about `size`, in a way that `phase` picks.
fn stirred(mixture: &Mixture, species: usize, size: f64, phase: f64) -> Primitive {
    let (gas, temperature) = (&mixture.species[species], 1.0 / mixture.masses[species]);
    let noise = |k: usize| size * (phase * (k * k + 1) as f64).sin();
    let mut temperatures = gas.with_level(from_fn(|mode| temperature * noise(mode).exp()));
    let t_trans = temperatures[0];
    temperatures[gas.modes()..].fill(t_trans);
    let mut prim = Primitive::maxwellian(noise(3).exp(), from_fn(|k| noise(4 + k)), temperatures);
    prim.stress = exchange::deviator(from_fn(|k| noise(7 + k) * prim.pressure().sqrt()));
    for mode in 0..gas.modes() {
        prim.heat_fluxes[mode] =
            from_fn(|k| noise(10 + 3 * mode + k) * prim.pressure() * t_trans.sqrt());
    }
    prim
}

fn numbers(moments: &Moments) -> Vec<f64> {
    [
        &moments.conserved()[..],
        moments.second.as_flattened(),
        moments.energy_fluxes.as_flattened(),
    ]
    .concat()
}

fn distance(a: &Moments, b: &Moments) -> f64 {
    numbers(&a.blend(1.0, b, -1.0))
        .into_iter()
        .fold(0.0, |most, each| each.abs().max(most))
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn collisions_keep_the_momentum_and_the_energy_of_a_mixture(phase in 0.1..6.0, decades in -3.0..9.0_f64) {
        let mixture = mixture(&[-0.4, 4.0, 3.0, -40.0]);
        let before = Vec::from_iter((0..4).map(|a| stirred(&mixture, a, 0.5, phase + a as f64)));
        let after = Several::relax(&mixture, &before, Span::uniform(10f64.powf(decades)));
        let mut totals = [[0.0; 2]; ENERGY + 1];
        for (a, collisions) in Several::collisions(&mixture, &before).iter().enumerate() {
            let gas = &mixture.species[a];
            let [old, new, target] = [before[a].moments(gas), after[a].0.moments(gas), Target::new(&before[a], collisions, gas).moments()];
            for (k, total) in totals.iter_mut().enumerate() {
                total[0] += new.conserved()[k] - old.conserved()[k];
                total[1] += (target.conserved()[k] - old.conserved()[k]) / collisions.tau;
            }
        }
        prop_assert!(totals.as_flattened().iter().all(|total| total.abs() < 1e-11), "{totals:?}");
    }

    /// It takes the rates from an estimate, so it errs by the square of the departure from equilibrium.
    #[test]
    fn the_joint_relaxation_solves_its_equation(phase in 0.1..6.0, decades in -2.0..2.0_f64) {
        let (mixture, time) = (mixture(&[-0.4, 4.0, 3.0]), 10f64.powf(decades));
        let before = Vec::from_iter((0..3).map(|a| stirred(&mixture, a, 1e-4, phase + a as f64)));
        let after = Vec::from_iter(Several::relax(&mixture, &before, Span::uniform(time)).iter().map(|each| each.0));
        for (a, collisions) in Several::collisions(&mixture, &after).iter().enumerate() {
            let (gas, share) = (&mixture.species[a], time / (time + collisions.tau));
            let target = Target::new(&after[a], collisions, gas).moments();
            let wanted = before[a].moments(gas).blend(1.0 - share, &target, share);
            prop_assert!(distance(&after[a].moments(gas), &wanted) < 1e-7, "{a}: {:?} against {wanted:?}", after[a].moments(gas));
        }
    }

    #[test]
    fn like_species_have_the_target_of_one_gas(phase in 0.1..6.0, share in 0.001..0.999) {
        let mixture = mixture(&[4.0, 4.0]);
        let (gas, whole) = (&mixture.species[0], stirred(&mixture, 0, 0.5, phase));
        let parts = [share, 1.0 - share].map(|share| whole.moments(gas).blend(share, &Moments::default(), 0.0).primitive(gas));
        let (alone, collisions) = (Collisions::of(&whole, gas), Several::collisions(&mixture, &parts)[0]);
        prop_assert!((collisions.tau / alone.tau - 1.0).abs() < 1e-12);
        let targets = [Target::new(&parts[0], &collisions, gas), Target::new(&whole, &alone, gas).times(share)];
        prop_assert!(distance(&targets[0].moments(), &targets[1].moments()) < 1e-12);
    }

    #[test]
    fn the_kernel_has_the_frequency_of_the_formula(power in 0.0..0.5, temperature in 0.05..4.0_f64, speed in -2.0..2.0) {
        let request = VelocityRequest::Tensor { rule: Rule::Uniform, points: vec![20; 2], span: Some(vec![[-9.0, 9.0]; 2]) };
        let set = VelocitySet::new(&request, &demand(2, 0.0, 1.0)).unwrap();
        let law = SpeedLaw { velocity: [speed, 0.3, 0.0], inverse_theta: 1.0 / (R * temperature), power };
        let square = |node: usize| dot(sub(set.nodes[node], law.velocity), sub(set.nodes[node], law.velocity)) * law.inverse_theta + 1.0;
        let chi: f64 = (0..set.nodes.len()).map(|node| 0.75 * ((square(node) / 25.0).max(1.0).powf(power) - 1.0)).sum();
        for simd in InstructionSet::ALL {
            let kernels = kernels(&set, 1, simd);
            let (layout, mut rows) = (kernels.layout(), Rows::new(2, kernels.layout().width()));
            let [target, distribution] = rows.pair_mut(0, 1);
            target.fill(1.0);
            let [_, fast] = kernels.add_excess(target, distribution, &Excess { law, keep: 1.0, share: None });
            prop_assert!((fast.mass - chi).abs() < 1e-4 * set.nodes.len() as f64);
            for node in 0..set.nodes.len() {
                prop_assert!((target[layout.index(node, 0)] - ((square(node) + 2.0) / 9.0).powf(power)).abs() < 1e-6);
            }
        }
    }
}

proptest! {
    #![proptest_config(seeded(12))]

    /// The error is relative to the departure from the base, however small that is.
    #[test]
    fn a_packed_row_collides_as_a_plain_one_does(phase in 0.1..6.0, decades in -6.0..-1.0_f64, keep in 0.0..1.0) {
        let (mixture, size) = (mixture(&[4.0]), 10f64.powf(decades));
        let request = VelocityRequest::Tensor { rule: Rule::HalfHermite, points: vec![12; 2], span: None };
        let (gas, set) = (&mixture.species[0], VelocitySet::new(&request, &demand(2, 0.0, 1.0)).unwrap());
        let [base, before, after] = [(0.0, 0.0), (size, phase), (size, phase + 1.0)].map(|(size, phase)| {
            let prim = stirred(&mixture, 0, size, phase);
            Target::new(&prim, &Collisions::of(&prim, gas), gas)
        });
        for simd in InstructionSet::ALL {
            let kernels = kernels(&set, gas.modes(), simd);
            let width = kernels.layout().width();
            let (mut rows, mut packed) = (Rows::new(2, width), Rows::new(1, width / 2));
            let ([plain, unpacked], packed) = (rows.pair_mut(0, 1), packed.all_mut());
            kernels.add_target(plain, 0.0, &base);
            kernels.set_base(plain);
            kernels.add_target(plain, 0.0, &before);
            kernels.copy(plain, packed);
            for row in [&mut *plain, &mut *packed] {
                kernels.add_target(row, keep, &after.times(1.0 - keep));
            }
            kernels.copy(packed, unpacked);
            prop_assert!(distance(&kernels.moments(plain), &base.moments()) > 0.01 * size);
            prop_assert!(distance(&kernels.moments(plain), &kernels.moments(packed)) < 2e-7 * size);
            prop_assert!(plain.iter().zip(&*unpacked).all(|(a, b)| (a - b).abs() < 2e-7 * size));
        }
    }
}
