//! The exponential of a Maxwellian at every node, times the node's weight.

use crate::kinetic::simd::{Lanes, Level};
use std::collections::HashMap;
use std::f64::consts::LOG2_E;

/// An exponential is a long chain of dependent steps. So many at once keep the processor busy.
const TOGETHER: usize = 4;

/// As many as a byte can name, so that looking one up needs no check.
const MOST_FACTORS: usize = 256;

/// A vector of `N` components, and the log₂ of its weights.
type Point<S, const N: usize> = ([Lanes<S>; N], Lanes<S>);

/// In whole batches.
pub struct Points<S: Level, const N: usize>(Vec<[Point<S, N>; TOGETHER]>);

impl<S: Level, const N: usize> Points<S, N> {
    fn new(points: &[Point<S, N>]) -> Self {
        let batch = |chunk: &[_]| std::array::from_fn(|k| chunk[k.min(chunk.len() - 1)]);
        Points(points.chunks(TOGETHER).map(batch).collect())
    }

    fn len(&self) -> usize {
        self.0.len() * TOGETHER
    }
}

/// On a tensor grid few vectors differ in any one component, and the Maxwellian is a product of a factor for each.
pub struct Product<S: Level, const C: usize> {
    /// The distinct vectors of each component.
    axes: [Points<S, 1>; C],
    /// For each vector, its place among them.
    places: Vec<[u8; C]>,
    weights: Vec<Lanes<S>>,
}

/// A way to get weight · exp(−|c − u|²/2θ) for each vector of a set.
pub trait Method<S: Level> {
    /// Does all that takes an exponential.
    fn prepare(&self, u: &[f64], inverse_theta: f64, work: &mut [Lanes<S>]);
    /// What `prepare` left in `work`, as a function of the vector's index, which is below `count`.
    fn values<'a>(
        &'a self,
        work: &'a [Lanes<S>],
        count: usize,
    ) -> impl Fn(usize) -> Lanes<S> + Copy + 'a;
}

impl<S: Level, const N: usize> Method<S> for Points<S, N> {
    #[inline(always)]
    fn prepare(&self, u: &[f64], inverse_theta: f64, work: &mut [Lanes<S>]) {
        let exponent = Lanes::splat(-0.5 * LOG2_E * inverse_theta);
        let mut centre = [exponent; N];
        for axis in 0..N {
            centre[axis] = Lanes::splat(u[axis]);
        }
        for (batch, values) in self.0.iter().zip(work.as_chunks_mut::<TOGETHER>().0) {
            let mut powers = [exponent; TOGETHER];
            for k in 0..TOGETHER {
                let (mut peculiar, log_weight) = batch[k];
                for axis in 0..N {
                    peculiar[axis] = centre[axis] - peculiar[axis];
                }
                powers[k] = Lanes::dot(&peculiar, &peculiar).mul_add(exponent, log_weight);
            }
            *values = Lanes::exp2(powers);
        }
    }

    #[inline(always)]
    fn values<'a>(
        &'a self,
        work: &'a [Lanes<S>],
        count: usize,
    ) -> impl Fn(usize) -> Lanes<S> + Copy + 'a {
        let values = &work[..count];
        #[inline(always)]
        move |v| values[v]
    }
}

impl<S: Level, const C: usize> Method<S> for Product<S, C> {
    #[inline(always)]
    fn prepare(&self, u: &[f64], inverse_theta: f64, work: &mut [Lanes<S>]) {
        for axis in 0..C {
            self.axes[axis].prepare(&u[axis..], inverse_theta, &mut work[axis * MOST_FACTORS..]);
        }
    }

    #[inline(always)]
    fn values<'a>(
        &'a self,
        work: &'a [Lanes<S>],
        count: usize,
    ) -> impl Fn(usize) -> Lanes<S> + Copy + 'a {
        let (places, weights) = (&self.places[..count], &self.weights[..count]);
        let factors = &work.as_chunks::<MOST_FACTORS>().0[..C];
        #[inline(always)]
        move |v| {
            let mut value = weights[v];
            for axis in 0..C {
                value = value * factors[axis][usize::from(places[v][axis])];
            }
            value
        }
    }
}

pub enum Exponentials<S: Level, const C: usize> {
    Direct(Points<S, C>),
    Product(Product<S, C>),
}

impl<S: Level, const C: usize> Exponentials<S, C> {
    pub fn new(velocities: &[[Lanes<S>; C]], weights: &[f64]) -> Self {
        let packed = |of: fn(f64) -> f64| {
            let vectors = weights.chunks(S::F64_LANES);
            vectors.map(move |chunk| Lanes::of(chunk.iter().map(|&weight| of(weight))))
        };
        let mut places = vec![[0; C]; velocities.len()];
        let axes: [Points<S, 1>; C] = std::array::from_fn(|axis| {
            let (mut known, mut distinct) = (HashMap::new(), Vec::new());
            for (c, place) in velocities.iter().zip(&mut places) {
                place[axis] = *known
                    .entry(bytemuck::bytes_of(&c[axis]))
                    .or_insert_with(|| {
                        distinct.push(([c[axis]], Lanes::splat(0.0)));
                        (distinct.len() - 1) as u8
                    });
            }
            Points::new(&distinct)
        });
        let counts = axes.each_ref().map(Points::len);
        if counts.iter().all(|&count| count <= MOST_FACTORS)
            && 2 * counts.iter().sum::<usize>() < velocities.len()
        {
            let weights = packed(|weight| weight).collect();
            return Exponentials::Product(Product {
                axes,
                places,
                weights,
            });
        }
        let points: Vec<_> = velocities.iter().copied().zip(packed(f64::log2)).collect();
        Exponentials::Direct(Points::new(&points))
    }

    /// Room for one Maxwellian.
    pub fn work_area(&self) -> Vec<Lanes<S>> {
        let length = match self {
            Exponentials::Direct(points) => points.len(),
            Exponentials::Product(_) => C * MOST_FACTORS,
        };
        vec![Lanes::splat(0.0); length]
    }
}
