//! States of the gas: the reference, the boundaries and the start, from SI to reference units.

use super::keys::DENSITIES;
use super::mistakes::Mistakes;
use super::tree::Node;
use crate::gas::{BOLTZMANN, Gas};
use crate::output::{System, Units};
use crate::solver::{Boundary, Initial, State};
use crate::vector::{self, Vector};

/// How far a density, or the Knudsen number, may be from 1 in reference units.
const WIDEST_DENSITY_RATIO: f64 = 1e15;
/// How far the reference density may be from 1 kg/m³.
const WIDEST_DENSITY: f64 = 1e25;
const WIDEST_TEMPERATURE_RATIO: f64 = 1e4;
/// In reference speeds.
const HIGHEST_SPEED: f64 = 1e3;

/// The gas and the reference state in SI, which fill in what other states leave out.
pub struct Scales {
    gas: Gas,
    length: f64,
    reference: State,
    angle_of_attack: f64,
}

impl Scales {
    pub fn new(table: &mut Node, gas: Gas, mistakes: &mut Mistakes) -> Scales {
        if !DENSITIES.iter().any(|name| table.has(name)) {
            mistakes.add_missing(
                table,
                "key `knudsen`, `density`, `number_density` or `pressure`",
            );
        }
        if !table.has("length") {
            mistakes.add_missing(
                table,
                "key `length` (the length of the Knudsen number and of the reference units, in m)",
            );
        }
        let unknown = State {
            density: f64::NAN,
            velocity: vector::ZERO,
            t_trans: f64::NAN,
            t_rot: f64::NAN,
        };
        let mut scales = Scales {
            gas,
            length: table.number("length"),
            reference: unknown,
            angle_of_attack: 0.0,
        };
        scales.reference = scales.state_in_si(table, mistakes);
        scales.angle_of_attack = table.optional("angle_of_attack").unwrap_or(0.0);
        let State {
            density, t_trans, ..
        } = scales.reference;
        let knudsen = gas.mean_free_path(density, t_trans) / scales.length;
        if knudsen.ln().abs() > WIDEST_DENSITY_RATIO.ln() {
            let limit = WIDEST_DENSITY_RATIO;
            let message = format!(
                "the Knudsen number is {knudsen:.3e}, outside the limits of {:e} and {limit:e}; are all values in SI?",
                1.0 / limit
            );
            mistakes.add(table, message);
        } else if density.ln().abs() > WIDEST_DENSITY.ln() {
            mistakes.add(
                table,
                format!("no gas has a density of {density:.3e} kg/m³; are all values in SI?"),
            );
        }
        scales
    }

    pub fn units(&self, system: System) -> Units {
        Units {
            system,
            length: self.length,
            density: self.reference.density,
            temperature: self.reference.t_trans,
            speed: self.speed(),
        }
    }

    pub fn gas(&self) -> Gas {
        (self.gas).in_reference_units(self.reference.density, self.reference.t_trans, self.length)
    }

    fn speed(&self) -> f64 {
        (2.0 * self.gas.gas_constant * self.reference.t_trans).sqrt()
    }

    /// Values that are left out are written into the table and read back, so that it gives the same bits again.
    fn state_in_si(&self, table: &mut Node, mistakes: &mut Mistakes) -> State {
        let t_rot = table
            .optional("temperature")
            .unwrap_or(self.reference.t_rot);
        let t_trans = table.number_or("temperature", self.reference.t_trans);
        let t_rot = table.number_or("temperature_rot", t_rot);
        let density = if let Some(knudsen) = table.optional("knudsen") {
            self.gas.mean_free_path(1.0, t_trans) / (knudsen * self.length)
        } else if let Some(number_density) = table.optional("number_density") {
            number_density * BOLTZMANN / self.gas.gas_constant
        } else if let Some(pressure) = table.optional("pressure") {
            pressure / (self.gas.gas_constant * t_trans)
        } else {
            table.number_or("density", self.reference.density)
        };
        let velocity = if let Some(mach) = table.optional("mach") {
            let (sin, cos) = (table
                .number_or("angle_of_attack", self.angle_of_attack)
                .to_radians())
            .sin_cos();
            // So that a right angle leaves no trace of flow along the other axis.
            let direction = [cos, sin, 0.0].map(|part| if part.abs() < 1e-15 { 0.0 } else { part });
            vector::scale(direction, mach * self.gas.sound_speed(t_trans))
        } else {
            if let (Some(angle), false) = (table.get("angle_of_attack"), table.has("velocity")) {
                mistakes.add(angle, "needs `mach` beside it");
            }
            table.fill("velocity", &self.reference.velocity[..]);
            table.vector("velocity")
        };
        State {
            density,
            velocity,
            t_trans,
            t_rot,
        }
    }

    /// In reference units.
    pub fn state(&self, table: &mut Node, mistakes: &mut Mistakes) -> State {
        let si = self.state_in_si(table, mistakes);
        let density_key = DENSITIES
            .iter()
            .find(|name| table.has(name))
            .unwrap_or(&"density");
        let speed_key = if table.has("mach") {
            "mach"
        } else {
            "velocity"
        };
        State {
            density: ratio(
                si.density,
                self.reference.density,
                WIDEST_DENSITY_RATIO,
                table.at(density_key),
                mistakes,
            ),
            velocity: self.velocity(si.velocity, table.at(speed_key), mistakes),
            t_trans: self.temperature(table.at("temperature"), mistakes),
            t_rot: self.temperature(table.at("temperature_rot"), mistakes),
        }
    }

    fn temperature(&self, node: &Node, mistakes: &mut Mistakes) -> f64 {
        ratio(
            node.as_number(),
            self.reference.t_trans,
            WIDEST_TEMPERATURE_RATIO,
            node,
            mistakes,
        )
    }

    fn velocity(&self, si: Vector, node: &Node, mistakes: &mut Mistakes) -> Vector {
        let velocity = si.map(|component| component / self.speed());
        if vector::norm(velocity) > HIGHEST_SPEED {
            mistakes.add(
                node,
                format!("is above the limit of {HIGHEST_SPEED} reference speeds"),
            );
        }
        velocity
    }

    /// The equilibrium state behind a normal shock that stands across x in the reference flow.
    fn post_shock(&self, asking: &Node, mistakes: &mut Mistakes) -> State {
        let (gas, ahead) = (&self.gas, &self.reference);
        let [u, v, w] = ahead.velocity;
        let mach = u / gas.sound_speed(ahead.t_trans);
        if mach <= 1.0 {
            let message = format!(
                "a shock needs a reference flow above Mach 1 along x, and this one has Mach {mach:.3}"
            );
            mistakes.add(asking, message);
        }
        let r = gas.gas_constant;
        let momentum = u + r * ahead.t_trans / u;
        let enthalpy = 0.5 * (u * u + r * (5.0 * ahead.t_trans + gas.nu() * ahead.t_rot));
        let heat_capacity = 0.5 * (5.0 + gas.nu());
        // The slower root of the balance of energy; both are per unit of mass flux.
        let linear = heat_capacity * momentum;
        let discriminant = linear * linear - 4.0 * (heat_capacity - 0.5) * enthalpy;
        if mach > 1.0 && discriminant < 0.0 {
            mistakes.add(
                asking,
                "no shock can stand in a flow with so high a `temperature_rot`",
            );
        }
        let behind = 2.0 * enthalpy / (linear + discriminant.sqrt());
        let temperature = behind * (momentum - behind) / (r * ahead.t_trans);
        State {
            density: u / behind,
            velocity: [behind, v, w].map(|component| component / self.speed()),
            t_trans: temperature,
            t_rot: temperature,
        }
    }

    pub fn boundary(&self, table: &mut Node, mistakes: &mut Mistakes) -> Boundary {
        match table.text("kind") {
            "wall" => {
                table.fill("temperature", self.reference.t_trans);
                table.fill("velocity", &vector::ZERO[..]);
                Boundary::Wall {
                    temperature: self.temperature(table.at("temperature"), mistakes),
                    velocity: self.velocity(
                        table.vector("velocity"),
                        table.at("velocity"),
                        mistakes,
                    ),
                    accommodation: table.number("accommodation"),
                }
            }
            "freestream" => Boundary::Freestream(self.state(table, mistakes)),
            "post-shock" => Boundary::PostShock(self.post_shock(table.at("kind"), mistakes)),
            "pressure" => {
                let reference =
                    self.reference.density * self.gas.gas_constant * self.reference.t_trans;
                let pressure = table.number_or("pressure", reference);
                table.fill("temperature", self.reference.t_trans);
                Boundary::Pressure {
                    pressure: 0.5
                        * ratio(
                            pressure,
                            reference,
                            WIDEST_DENSITY_RATIO,
                            table.at("pressure"),
                            mistakes,
                        ),
                    temperature: self.temperature(table.at("temperature"), mistakes),
                }
            }
            "vacuum" => Boundary::Vacuum,
            "symmetry" => Boundary::Symmetry,
            "periodic" => Boundary::Periodic,
            _ => Boundary::Outflow,
        }
    }

    /// The cells of a file are left for the rank that reads it.
    pub fn initial(&self, table: &mut Node, reference: State, mistakes: &mut Mistakes) -> Initial {
        match table.text("kind") {
            "shock" => Initial::Split {
                at: 0.0,
                left: reference,
                right: self.post_shock(table.at("kind"), mistakes),
            },
            "split" => Initial::Split {
                at: table.number("at") / self.length,
                left: self.state(table.table("left"), mistakes),
                right: self.state(table.table("right"), mistakes),
            },
            "mixture" => {
                let parts = table
                    .get_mut("part")
                    .map(Node::children_mut)
                    .unwrap_or_default();
                Initial::Mixture(
                    parts
                        .into_iter()
                        .map(|part| self.state(part, mistakes))
                        .collect(),
                )
            }
            "file" => Initial::Cells(Vec::new()),
            _ => Initial::Mixture(vec![self.state(table, mistakes)]),
        }
    }
}

fn ratio(value: f64, reference: f64, widest: f64, node: &Node, mistakes: &mut Mistakes) -> f64 {
    let ratio = value / reference;
    if ratio.ln().abs() > widest.ln() {
        let message = format!(
            "is {ratio:.3e} times the reference's; the limit is a factor of {widest:e} either way"
        );
        mistakes.add(node, message);
    }
    ratio
}
