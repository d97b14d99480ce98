//! The distribution on a face: the values half a step upstream, relaxed over that half step.
//!
//! This is the simplified UGKS flux (Zhang et al. 2024), which is that of the discrete UGKS (Guo, Xu and
//! Wang, Phys. Rev. E 88, 033305, 2013), and not the full time integral of Xu and Huang.

use super::dissipation::{Dissipation, Gap, mobility, permeance};
use super::jacobian::carried_by_mass;
use super::low_mach::centred_face;
use super::reconstruction::{FaceSide, Reconstructed};
use crate::gas::{GasModel, MOST_SPECIES, PerSpecies};
use crate::kinetic::collision::{self, Span, Target};
use crate::kinetic::count::{Count, Several};
use crate::kinetic::joint::{self, mean_velocity};
use crate::kinetic::layout::{Conserved, MASS, R, momentum};
use crate::kinetic::moments::{Moments, Primitive};
use crate::solver::cells::CellGas;
use crate::solver::kinetics::{Component, Kinetics};
use crate::solver::stacks::Stack;
use crate::vector::{Vector, add_scaled, dot};

/// With ½ a face has just the upwind composition. The rest is a margin for how the two reconstructions differ.
const UPWINDING: f64 = 0.6;

/// No species leaves a cell faster than these multiples of the flow's speed and of its own thermal speed. Free molecules
/// stay below that, and a stable step cannot empty a cell at it.
const FASTEST_LEAVING: [f64; 2] = [1.8, 0.8];

/// No target on a face is colder than this share of the coldest species beside it.
const COLDEST_TARGET: f64 = 0.5;

/// What keeps the relaxation of a face in a shock from harm.
#[derive(Clone, Copy, Default)]
pub struct ShockGuard {
    /// The share of Δt that is added to τ.
    delay: f64,
    /// The least true temperature of a target in a mixture. The exchange at the foot of a shock can leave a species so cold that
    /// its Maxwellian falls between the nodes, or on one of them with many times its mass.
    coldest: f64,
}

impl ShockGuard {
    #[inline]
    pub fn new(kinetics: &Kinetics, cells: [CellGas; 2], delay: f64) -> ShockGuard {
        let coldest = |cell: CellGas| {
            let each = cell.species().iter().zip(&kinetics.mixture.masses);
            each.fold(f64::MAX, |least, (state, mass)| {
                least.min(mass * state.prim.t_trans())
            })
        };
        ShockGuard {
            delay,
            coldest: match kinetics.is_mixture() {
                true => COLDEST_TARGET * coldest(cells[0]).min(coldest(cells[1])),
                false => 0.0,
            },
        }
    }
}

/// What a pass leaves behind at a face.
#[derive(Clone, Copy, Debug, Default)]
pub struct FaceResult {
    /// Of W, per unit area, out of the owner.
    pub flux: Conserved,
    /// The share x/(1 + x) of the face's distribution that is the target's.
    pub equilibrium_share: f64,
    /// W on the face.
    pub conserved: Conserved,
}

/// What a face's relaxation leaves of a species.
pub struct RelaxedFace {
    pub moments: Moments,
    pub prim: Primitive,
    pub equilibrium_share: f64,
    /// The velocity and the pressure of the whole gas.
    pub whole: (Vector, f64),
}

/// The gas of the two cells beside a face, and as they reconstruct it on the face.
#[derive(Clone, Copy)]
pub struct Surround<'a> {
    pub cells: [CellGas<'a>; 2],
    pub sides: [Stack<'a, Reconstructed>; 2],
    pub gap: &'a Gap,
    pub centring: f64,
}

impl FaceResult {
    /// Puts those of the species into a stack, with their sum.
    #[inline]
    pub fn stack(species: impl IntoIterator<Item = FaceResult>, stack: &mut [FaceResult]) {
        stack
            .iter_mut()
            .zip(species)
            .for_each(|(result, given)| *result = given);
        if let Some((whole, species @ [_, ..])) = stack.split_last_mut() {
            *whole = FaceResult::default();
            for each in species {
                add_scaled(&mut whole.flux, 1.0, &each.flux);
                add_scaled(&mut whole.conserved, 1.0, &each.conserved);
                whole.equilibrium_share += each.equilibrium_share * each.conserved[MASS];
            }
            whole.equilibrium_share /= whole.conserved[MASS].max(f64::MIN_POSITIVE);
        }
    }
}

/// Turns the foot values in each species' row into the face's distribution, relax(foot, Δt/2).
#[inline]
pub fn relax_face(
    kinetics: &Kinetics,
    rows: &mut [&mut [f64]],
    half_step: f64,
    guard: ShockGuard,
) -> PerSpecies<RelaxedFace> {
    let ([component], [row]) = (&kinetics.components[..], &mut *rows) else {
        return relax_mixture(kinetics, rows, half_step, guard);
    };
    [relax_single(kinetics, component, row, half_step, guard)].into()
}

/// The same for a single gas.
#[inline(always)]
pub fn relax_single(
    kinetics: &Kinetics,
    component: &Component,
    row: &mut [f64],
    half_step: f64,
    guard: ShockGuard,
) -> RelaxedFace {
    let mut face = RelaxedFace::foot(kinetics, component, row, half_step);
    // No gas, or too little to have a temperature, has no collisions.
    if face.prim.is_physical() {
        let tau = || {
            component
                .gas
                .relaxation_time(face.prim.density, face.prim.t_trans())
        };
        let span = delayed(half_step, guard.delay, tau);
        let (prim, collisions) = collision::relax(&face.prim, span, &component.gas);
        let target = Target::new(&prim, &collisions, &component.gas);
        face.collide(component, row, prim, &target, [collisions.tau, span.time]);
        face.whole = (prim.velocity, prim.pressure());
    }
    face
}

fn delayed(half_step: f64, delay: f64, tau: impl FnOnce() -> f64) -> Span {
    Span::uniform(match delay {
        0.0..1e-12 => half_step,
        _ => half_step / (1.0 + 2.0 * delay * half_step / tau()),
    })
}

fn relax_mixture(
    kinetics: &Kinetics,
    rows: &mut [&mut [f64]],
    half_step: f64,
    guard: ShockGuard,
) -> PerSpecies<RelaxedFace> {
    let each = kinetics.components.iter().zip(&mut *rows);
    let mut faces: PerSpecies<_> = each
        .map(|(component, row)| RelaxedFace::foot(kinetics, component, row, half_step))
        .collect();
    let is_present = |prim: &Primitive| prim.density > 1e-150 && prim.pressure().is_finite();
    let each = faces
        .iter()
        .zip(&kinetics.mixture.masses)
        .map(|(face, &mass)| (face.prim, mass));
    let present = each.filter(|(prim, _)| is_present(prim));
    let Some((densest, heaviness)) = present.max_by(|a, b| a.0.density.total_cmp(&b.0.density))
    else {
        return faces;
    };
    // A species that has no molecules here is stood in for by next to none.
    let absent = |component: &Component| Primitive {
        density: 1e-100 * densest.density,
        ..component.equilibrium(densest.velocity, densest.t_trans().abs() * heaviness)
    };
    let each = faces.iter().zip(&kinetics.components);
    let feet: PerSpecies<_> = each
        .map(|(face, component)| {
            if is_present(&face.prim) {
                face.prim
            } else {
                absent(component)
            }
        })
        .collect();
    let pressure = joint::whole_pressure(&feet);
    if pressure <= 0.0 {
        return faces;
    }
    let span = delayed(half_step, guard.delay, || {
        kinetics.nominal.viscosity_at(densest.t_trans().abs()) / pressure
    });
    let relaxed = Several::relax(&kinetics.mixture, &feet, span);
    let prims: PerSpecies<_> = relaxed.iter().map(|(prim, _)| *prim).collect();
    let whole = (
        mean_velocity(&prims),
        prims.iter().map(Primitive::pressure).sum(),
    );
    for (a, (face, (prim, collisions))) in faces.iter_mut().zip(&relaxed).enumerate() {
        face.whole = whole;
        let (component, row) = (&kinetics.components[a], &mut *rows[a]);
        if !is_present(&face.prim) {
            row.fill(0.0);
        }
        if prim.is_physical() {
            let mut target = Target::new(prim, collisions, &component.gas);
            for part in &mut target.parts {
                part.theta = part.theta.max(R * guard.coldest / component.mass);
            }
            face.collide(component, row, *prim, &target, [collisions.tau, span.time]);
        }
    }
    faces
}

/// The moments of a flux of mass through a face, with all that it carries of the gas `prim`.
pub fn mass_flux_moments(
    mass_flux: f64,
    prim: &Primitive,
    normal: Vector,
    gas: &GasModel,
) -> Moments {
    Moments::carrying(
        &carried_by_mass(prim, gas).map(|each| mass_flux * each),
        normal,
    )
}

impl Surround<'_> {
    /// The fluxes of a species' mass for a unit jump of its mole fraction and of its mass fraction, if the whole gas on the
    /// face holds `conserved`. Collided molecules carry the mean composition of both sides, and the second makes it the
    /// upwind one, without which a cell could give away more than it has.
    pub fn mixing(
        cells: [CellGas; 2],
        gap: &Gap,
        conserved: &Conserved,
        [equilibrium_share, centring]: [f64; 2],
    ) -> [f64; 2] {
        let wholes = cells.map(Stack::whole);
        let speed =
            dot(momentum(conserved), gap.normal).abs() / conserved[MASS].max(f64::MIN_POSITIVE);
        // Where even the lightest molecules are slower than the flow, they come from upwind anyway.
        let states = cells.iter().flat_map(|cell| cell.species());
        let ratio = speed * speed / states.fold(0.0, |most, state| state.prim.t_trans().max(most));
        let mean = centring + (1.0 - centring) * equilibrium_share / (1.0 + ratio * ratio);
        let density = wholes[0].prim.density.max(wholes[1].prim.density);
        [
            centring * permeance(wholes, gap),
            UPWINDING * density * speed * mean,
        ]
    }

    /// Alters the `fluxes` of mass that are to be added to the `moments` of the species, so that none leaves a cell faster
    /// than its molecules there could. Others go in its place. The whole gas crosses at this `speed`.
    fn spare_scarce(&self, moments: &[Moments], speed: f64, fluxes: &mut [f64]) {
        for (cell, sign) in self.cells.into_iter().zip([1.0, -1.0]) {
            let mut held_back = 0.0;
            for ((state, moments), flux) in cell.species().iter().zip(moments).zip(&mut *fluxes) {
                let fastest = (sign * speed)
                    .max(sign * dot(state.prim.velocity, self.gap.normal))
                    .max(0.0);
                let most = state.prim.density
                    * (FASTEST_LEAVING[0] * fastest
                        + FASTEST_LEAVING[1] * state.prim.t_trans().sqrt());
                let excess =
                    (sign * (dot(moments.momentum, self.gap.normal) + *flux) - most).max(0.0);
                *flux -= sign * excess;
                held_back += excess;
            }
            (0..moments.len()).for_each(|a| fluxes[a] += sign * held_back * cell.mass_fraction(a));
        }
    }

    /// Adds to the distributions in `rows` what damps the jumps: in a centred face, and in the composition of a mixture.
    pub fn damp(&self, kinetics: &Kinetics, rows: &mut [&mut [f64]], faces: &mut [RelaxedFace]) {
        let (gap, centring) = (self.gap, self.centring);
        let sides = |a: usize| self.sides.map(|side| FaceSide::of(side, a));
        let mut wanted: PerSpecies<Moments> = faces.iter().map(|face| face.moments).collect();
        let sound = || {
            faces
                .iter()
                .zip(&kinetics.components)
                .enumerate()
                .filter(|(_, (face, _))| face.prim.is_physical())
        };
        if centring > 0.0 {
            let mobility = mobility(self.cells.map(Stack::whole), gap, kinetics);
            for (a, (face, Component { gas, .. })) in sound() {
                let dissipation = Dissipation::new(self.cells.map(|cell| &cell.0[a]), gap, gas);
                wanted[a] = centred_face(
                    &face.prim,
                    face.whole,
                    sides(a),
                    (&dissipation, mobility),
                    centring,
                    gap.normal,
                )
                .moments(gas);
            }
        }
        if kinetics.is_mixture() {
            let (mut whole, mut relaxed, mut fluxes) =
                (Conserved::default(), 0.0, [0.0; MOST_SPECIES]);
            for (face, moments) in faces.iter().zip(&wanted) {
                add_scaled(&mut whole, 1.0, &moments.conserved());
                relaxed += face.equilibrium_share * moments.mass;
            }
            let [by_moles, by_mass] = Surround::mixing(
                self.cells,
                gap,
                &whole,
                [relaxed / whole[MASS].max(f64::MIN_POSITIVE), centring],
            );
            for (a, _) in sound() {
                let [near, far] = sides(a);
                fluxes[a] = by_moles * (near.fraction() - far.fraction())
                    + by_mass * (near.mass_fraction() - far.mass_fraction());
            }
            self.spare_scarce(
                &wanted,
                dot(momentum(&whole), gap.normal) / whole[MASS],
                &mut fluxes,
            );
            for (a, (face, Component { gas, .. })) in sound() {
                wanted[a] = wanted[a].blend(
                    1.0,
                    &mass_flux_moments(fluxes[a], &face.prim, gap.normal, gas),
                    1.0,
                );
            }
        }
        for (a, face) in faces
            .iter_mut()
            .enumerate()
            .filter(|(_, face)| face.prim.is_physical())
        {
            face.shift_to(wanted[a], &kinetics.components[a], rows[a]);
        }
    }
}

impl RelaxedFace {
    /// Before any collision.
    #[inline(always)]
    fn foot(
        kinetics: &Kinetics,
        component: &Component,
        row: &mut [f64],
        half_step: f64,
    ) -> RelaxedFace {
        let mut moments = component.kernels.moments(row);
        if let Some(pushed) = kinetics.add_force(component, row, &moments, half_step) {
            moments = moments.blend(1.0, &pushed, 1.0);
        }
        let prim = moments.primitive(&component.gas);
        RelaxedFace {
            moments,
            prim,
            equilibrium_share: 0.0,
            whole: (prim.velocity, prim.pressure()),
        }
    }

    #[inline(always)]
    fn collide(
        &mut self,
        component: &Component,
        row: &mut [f64],
        prim: Primitive,
        target: &Target,
        times @ [tau, span]: [f64; 2],
    ) {
        let [keep, share] = times.map(|time| time / (tau + span));
        component
            .kernels
            .add_target(row, keep, &target.times(share));
        (self.moments, self.prim, self.equilibrium_share) =
            (prim.moments(&component.gas), prim, share);
    }

    /// Gives the distribution in `row` other moments, near its own.
    pub fn shift_to(&mut self, moments: Moments, component: &Component, row: &mut [f64]) {
        let change = moments.blend(1.0, &self.moments, -1.0);
        component.add_moments(row, &self.prim, &change);
        self.moments = moments;
    }

    #[inline]
    pub fn result(&self, normal: Vector) -> FaceResult {
        FaceResult {
            flux: self.moments.flux(normal),
            conserved: self.moments.conserved(),
            equilibrium_share: self.equilibrium_share,
        }
    }
}
