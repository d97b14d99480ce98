//! A velocity set as the kernels hold it.

use super::maxwellian::{Exponentials, Work};
use super::turn::Turn;
use crate::kinetic::layout::function_of;
use crate::kinetic::prefetch::Lookahead;
use crate::kinetic::simd::{Lanes, Level};
use crate::kinetic::velocities::VelocitySet;
use crate::vector::Vector;
use std::cell::{OnceCell, RefCell};
use std::ops::Range;

/// A velocity set of `C` components that carries `F` functions, in vectors of the instruction set `S`.
pub struct Vectors<S: Level, const C: usize, const F: usize> {
    pub velocities: Vec<[Lanes<S>; C]>,
    pub exponentials: Exponentials<S, C>,
    /// Where the Maxwellians of a target's two parts are worked out.
    pub work: RefCell<[Work<S>; 2]>,
    /// That of packed rows.
    pub base: OnceCell<Vec<[Lanes<S>; F]>>,
    pub lookahead: Lookahead,
    pub turns: Vec<Turn>,
    pub is_folded: bool,
}

impl<S: Level, const C: usize, const F: usize> Vectors<S, C, F> {
    /// The modes that have a function, in the order of the functions after G.
    pub const MODES: Range<usize> = (C == 3) as usize..F - function_of(0, C);
    pub const HAS_INTERNAL: bool = Self::MODES.end > 1;

    pub fn new(set: &VelocitySet) -> Self {
        let vector =
            |nodes: &[Vector]| std::array::from_fn(|axis| Lanes::of(nodes.iter().map(|c| c[axis])));
        let velocities: Vec<_> = set.nodes.chunks(S::F64_LANES).map(vector).collect();
        let exponentials = Exponentials::new(&velocities, set);
        Vectors {
            work: RefCell::new([exponentials.work_area(), exponentials.work_area()]),
            base: OnceCell::new(),
            lookahead: Lookahead::default(),
            turns: (set.half_rings.iter())
                .map(|ring| Turn::new(ring, set, S::F64_LANES))
                .collect(),
            is_folded: set.is_folded,
            velocities,
            exponentials,
        }
    }

    #[inline(always)]
    pub fn view<'a>(&self, row: &'a [f64]) -> &'a [[Lanes<S>; F]] {
        &bytemuck::cast_slice(row)[..self.velocities.len()]
    }

    #[inline(always)]
    pub fn view_mut<'a>(&self, row: &'a mut [f64]) -> &'a mut [[Lanes<S>; F]] {
        &mut bytemuck::cast_slice_mut(row)[..self.velocities.len()]
    }
}
