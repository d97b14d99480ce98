//! The state of the gas, as a case gives it.

use crate::gas::{Composition, Mixture};
use crate::kinetic::layout::{MODES, PerMode, R, TRANSLATION};
use crate::kinetic::moments::Primitive;

use crate::vector::{Vector, ZERO};
use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

/// How far a given temperature may be from the reference's, and how fast anything may move, in reference speeds.
pub const WIDEST_TEMPERATURE_RATIO: f64 = 1e4;
pub const HIGHEST_SPEED: f64 = 1e3;

/// A gas in equilibrium, but for its temperatures. They are the true ones, that of vibration too.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub struct State {
    pub density: f64,
    pub velocity: Vector,
    pub temperatures: PerMode<f64>,
    pub composition: Composition,
}

/// What a steady flow is expected to be in one cell.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Guess {
    pub state: State,
    /// In units of p, and in the order of `CellFields::stress`.
    pub stress: [f64; 6],
    /// In units of p√T.
    pub heat_fluxes: PerMode<Vector>,
}

impl State {
    /// Of a single gas.
    pub fn equilibrium(density: f64, velocity: Vector, temperature: f64) -> State {
        State {
            density,
            velocity,
            temperatures: [temperature; MODES.len()],
            composition: Composition::PURE,
        }
    }

    /// At rest.
    pub fn at_pressure(pressure: f64, temperature: f64, composition: Composition) -> State {
        let density = pressure * composition.mass / (R * temperature);
        State {
            composition,
            ..State::equilibrium(density, ZERO, temperature)
        }
    }

    pub fn t_trans(&self) -> f64 {
        self.temperatures[TRANSLATION]
    }

    pub fn pressure(&self) -> f64 {
        self.density * R * self.t_trans() / self.composition.mass
    }

    /// The gas as a whole, in the unit of temperature in which its gas constant is R.
    pub fn whole(&self) -> Primitive {
        let temperature = self.t_trans() / self.composition.mass;
        Primitive::maxwellian(self.density, self.velocity, [temperature; MODES.len()])
    }

    /// One species, as the solver holds it.
    pub fn species(&self, mixture: &Mixture, species: usize) -> Primitive {
        let (
            Composition {
                fractions,
                mass: mean,
            },
            mass,
        ) = (self.composition, mixture.masses[species]);
        let temperatures =
            mixture.species[species].with_level(self.temperatures.map(|each| each / mass));
        Primitive::maxwellian(
            self.density * fractions[species] * mass / mean,
            self.velocity,
            temperatures,
        )
    }
}
