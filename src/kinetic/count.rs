//! Lets code that loops over species be compiled apart for a single gas, whose values then need no lists.

use super::collision::{self, Collisions, Span};
use super::moments::Primitive;
use super::{exchange, joint};
use crate::gas::{Mixture, PerSpecies};

/// How many species a gas has.
pub trait Count {
    /// A value for each species.
    type Each<T>: AsRef<[T]> + AsMut<[T]>;
    fn each<T>(values: impl Iterator<Item = T>) -> Self::Each<T>;
    fn collisions(mixture: &Mixture, prims: &[Primitive]) -> Self::Each<Collisions>;
    /// See `joint::relax`.
    fn relax(
        mixture: &Mixture,
        before: &[Primitive],
        span: Span,
    ) -> Self::Each<(Primitive, Collisions)>;
}

pub struct Single;
/// Any number, one included.
pub struct Several;

impl Count for Single {
    type Each<T> = [T; 1];

    #[inline(always)]
    fn each<T>(mut values: impl Iterator<Item = T>) -> [T; 1] {
        [values.next().expect("a gas has a species")]
    }

    #[inline(always)]
    fn collisions(mixture: &Mixture, prims: &[Primitive]) -> [Collisions; 1] {
        [Collisions::of(&prims[0], &mixture.species[0])]
    }

    #[inline(always)]
    fn relax(mixture: &Mixture, before: &[Primitive], span: Span) -> [(Primitive, Collisions); 1] {
        [collision::relax(&before[0], span, &mixture.species[0])]
    }
}

impl Count for Several {
    type Each<T> = PerSpecies<T>;

    fn each<T>(values: impl Iterator<Item = T>) -> PerSpecies<T> {
        values.collect()
    }

    #[inline(always)]
    fn collisions(mixture: &Mixture, prims: &[Primitive]) -> PerSpecies<Collisions> {
        match prims {
            [_] => Single::collisions(mixture, prims).into(),
            _ => exchange::collisions(mixture, prims),
        }
    }

    #[inline(always)]
    fn relax(
        mixture: &Mixture,
        before: &[Primitive],
        span: Span,
    ) -> PerSpecies<(Primitive, Collisions)> {
        match before {
            [_] => Single::relax(mixture, before, span).into(),
            _ => joint::relax(mixture, before, span),
        }
    }
}
