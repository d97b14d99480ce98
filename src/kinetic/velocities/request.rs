//! The velocity set that a case asks for.

use crate::vector::Vector;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Resolution {
    Coarse,
    Normal,
    Fine,
    Finer,
    Finest,
}

/// The ways in which releases have chosen the automatic set. A checkpoint goes on with the set that it was written on,
/// so an edition never changes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Edition {
    First,
    /// Has fewer nodes for a fast stream, and is otherwise the first.
    #[default]
    Second,
}

impl Edition {
    pub const EARLIER: [Edition; 1] = [Edition::First];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// The midpoint rule.
    Uniform,
    /// Boole's composite rule, on 4n + 1 points.
    NewtonCotes,
    Hermite,
    /// A half-range rule on each side of the centre, on an even number of points.
    HalfHermite,
}

/// The velocity set that a case asks for, in reference speeds.
#[derive(Clone, Debug, PartialEq)]
pub enum VelocityRequest {
    Automatic(Resolution, Edition),
    /// One entry of `points` (and of `span`) for each resolved component. A Gauss rule is stretched to fill its span.
    Tensor {
        rule: Rule,
        points: Vec<usize>,
        span: Option<Vec<[f64; 2]>>,
    },
    /// The number of components, and the user's own nodes, with weights such that ∫f dc = Σ weight·f.
    Nodes(usize, Vec<(Vector, f64)>),
}
