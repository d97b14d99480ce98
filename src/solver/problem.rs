//! What the solver is asked to solve, in reference units (R = ½).

use crate::gas::Gas;
use crate::kinetic::VelocityRequest;
use crate::vector::Vector;

/// A gas in equilibrium, but for its two temperatures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct State {
    pub density: f64,
    pub velocity: Vector,
    pub t_trans: f64,
    pub t_rot: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Boundary {
    /// Maxwell's model: the share `accommodation` is re-emitted diffusely, the rest specularly.
    Wall {
        temperature: f64,
        velocity: Vector,
        accommodation: f64,
    },
    Freestream(State),
    /// The far side of a normal shock, whose state is given.
    PostShock(State),
    /// An inlet or outlet; `pressure` is ρRT, so ½ in the reference state.
    Pressure {
        pressure: f64,
        temperature: f64,
    },
    Outflow,
    Vacuum,
    Symmetry,
    /// Joined in the mesh, so without faces.
    Periodic,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Initial {
    /// The same sum of states everywhere; a uniform start is a sum of one.
    Mixture(Vec<State>),
    /// `left` where x < `at`. A shock is a split at 0.
    Split { at: f64, left: State, right: State },
    /// A state for each cell, in the mesh's order. Only the root rank holds them.
    Cells(Vec<State>),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Driver {
    Steady,
    Transient,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Problem {
    pub gas: Gas,
    pub reference: State,
    /// One for each of the mesh's boundary names.
    pub boundaries: Vec<Boundary>,
    pub initial: Initial,
    pub acceleration: Vector,
    pub velocities: VelocityRequest,
    pub driver: Driver,
}
