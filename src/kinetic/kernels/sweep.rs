//! The implicit upwind solve (1/τ + c·∇) δf = residual, one cell after another downwind.

use super::frequency::SpeedLaw;
use super::packing::{Functions, Packer, Precision};
use super::transport::MAX_FACES;
use super::vectors::Vectors;
use crate::kinetic::prefetch::prefetch_all;
use crate::kinetic::rows::Rows;
use crate::kinetic::simd::{Lanes, Level};

use crate::vector::Vector;
use std::cell::Cell;
use std::ops::Range;

/// How many vectors ahead to ask for memory: the order of a sweep is one that no processor predicts.
const LOOK_AHEAD: usize = 40;

#[derive(Clone, Copy, Debug, Default)]
pub struct SweepCell {
    /// 1/τ.
    pub rate: f64,
    /// What leaves the cell is δf + slope · (δf − what enters). It brings the solve nearer to the second-order flux.
    pub slope: f64,
    pub volume: f64,
    /// 1/r in axisymmetric flow.
    pub curvature: f64,
    pub first_side: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct SweepSide {
    /// The inward normal, times the face's area over the cell's volume.
    pub inward: Vector,
    /// The row of `changes` that holds what enters here.
    pub source: u32,
    /// The place in `SweepGroup::sources` of the nodes of that row which do.
    pub image: u32,
}

pub struct SweepGroup {
    pub nodes: Range<usize>,
    /// The `HalfRing::turning_factor`, if molecules turn into this group from the one before it.
    pub turning: Option<f64>,
    /// Its own first node, and then the first of its image in each plane of symmetry.
    pub sources: Vec<usize>,
}

/// One cell in the order of one group of velocities. The masks have a bit for each of its sides.
#[derive(Clone, Copy, Debug)]
#[repr(C, packed(2))]
pub struct Visit {
    pub cell: u32,
    /// The sides through which some of the group may enter.
    pub entering: u8,
    /// Those of them whose change is known by now. The rest count as unchanged.
    pub known: u8,
}

pub struct Sweep<'a> {
    pub cells: &'a [SweepCell],
    pub sides: &'a [SweepSide],
    /// One for each cell if the frequency depends on speed, and otherwise none.
    pub laws: &'a [SpeedLaw],
    /// Gains δf.
    pub distribution: &'a mut Rows,
    /// A cell's residual until it is visited, and then the change in what leaves it.
    pub changes: &'a mut Rows,
}

/// The vectors of one group in one row.
type GroupRow<'a, T, S, const F: usize> = &'a [Cell<Functions<T, S, F>>];

/// The factor of the turning, with the velocities and the changes of the group that turns into another.
type Turning<'a, T, S, const C: usize, const F: usize> =
    (f64, &'a [[Lanes<S>; C]], GroupRow<'a, T, S, F>);

/// What one visit works on.
struct Balance<'a, T: Precision, S: Level, const C: usize, const F: usize> {
    velocities: &'a [[Lanes<S>; C]],
    cell: &'a SweepCell,
    law: Option<&'a SpeedLaw>,
    distribution: GroupRow<'a, T, S, F>,
    changes: GroupRow<'a, T, S, F>,
    /// Those two of a cell that is soon to be visited.
    ahead: [GroupRow<'a, T, S, F>; 2],

    turning: Option<Turning<'a, T, S, C, F>>,
}

impl<'a, T: Precision, S: Level, const C: usize, const F: usize> Balance<'a, T, S, C, F> {
    /// For a cell with at most `N` sides through which the group enters. `entry` gives each, with the change there if that is known.
    /// Returns the density that is added.
    #[inline(always)]
    fn solve<const N: usize>(
        &self,
        mut entering: u8,
        entry: impl Fn(u32) -> (Vector, Option<GroupRow<'a, T, S, F>>),
    ) -> Lanes<S> {
        let (zero, count) = (Lanes::<S>::splat(0.0), self.velocities.len());
        let (mut inward, mut upwind, mut known) =
            ([[zero; C]; N], [&self.changes[..count]; N], [zero; N]);
        for n in 0..N {
            if entering != 0 {
                let (normal, change) = entry(entering.trailing_zeros());
                entering &= entering - 1;
                inward[n] = Lanes::splat_first(normal);
                if let Some(change) = change {
                    (upwind[n], known[n]) = (&change[..count], Lanes::splat(1.0));
                }
            }
        }
        let (distribution, changes) = (&self.distribution[..count], &self.changes[..count]);
        let ahead = [&self.ahead[0][..count], &self.ahead[1][..count]];
        let (steep, back) = (
            Lanes::splat(1.0 + self.cell.slope),
            Lanes::splat(-self.cell.slope),
        );
        let (collision_rate, mut density) = (Lanes::splat(self.cell.rate), zero);

        for (v, c) in self.velocities.iter().enumerate() {
            prefetch_all(&ahead[0][v..=v]);
            prefetch_all(&ahead[1][v..=v]);
            // 1. The rate at which molecules pass through the cell, and the change that they bring in.
            let (mut passing, mut inflow) = (Lanes::splat(1e-100), [zero; F]);
            for n in 0..N {
                let rate = Lanes::dot(c, &inward[n]).max(zero);
                passing += rate;
                for k in 0..F {
                    inflow[k] =
                        (rate * known[n]).mul_add(T::widen(upwind[n][v].get()[k]), inflow[k]);
                }
            }
            if let (3, false, Some((factor, before, turned))) = (C, T::IS_PACKED, self.turning) {
                let rate = (c[C - 1] + before[v][C - 1]) * (factor * self.cell.curvature);
                passing += rate;
                for k in 0..F {
                    inflow[k] = rate.mul_add(T::widen(turned[v].get()[k]), inflow[k]);
                }
            }

            // 2. The cell's balance. One division serves for both reciprocals.
            let mut colliding = collision_rate;
            if let Some(law) = self.law {
                colliding = colliding * law.base(c).rough_power(law.power);
            }
            let diagonal = passing.mul_add(steep, colliding);
            let both = Lanes::splat(1.0) / (diagonal * passing);
            let (over_diagonal, backward) = (both * passing, both * (diagonal * back));
            let mut f = Packer::<T, S, F>::widen(&distribution[v].get());
            let mut leaving = Packer::<T, S, F>::widen(&changes[v].get());
            for k in 0..F {
                let change = inflow[k].mul_add(steep, leaving[k]) * over_diagonal;
                f[k] += change;
                leaving[k] = change.mul_add(steep, inflow[k] * backward);
                if k == 0 {
                    density += change;
                }
            }
            distribution[v].set(Packer::<T, S, F>::narrow(f));
            changes[v].set(Packer::<T, S, F>::narrow(leaving));
        }
        density
    }
}

impl<S: Level, const C: usize, const F: usize> Vectors<S, C, F> {
    #[inline(always)]
    pub(super) fn sweep_group<T: Precision>(
        &self,
        sweep: &mut Sweep,
        group: &SweepGroup,
        visits: &[Visit],
    ) -> f64 {
        let (width, first) = (self.velocities.len(), group.nodes.start / S::F64_LANES);
        let velocities = &self.velocities[first..group.nodes.end / S::F64_LANES];
        let (count, look_ahead) = (
            velocities.len(),
            LOOK_AHEAD.div_ceil(velocities.len()).max(2),
        );
        let distribution: GroupRow<T, S, F> =
            Cell::from_mut(bytemuck::cast_slice_mut(sweep.distribution.all_mut()))
                .as_slice_of_cells();
        let changes: GroupRow<T, S, F> =
            Cell::from_mut(bytemuck::cast_slice_mut(sweep.changes.all_mut())).as_slice_of_cells();
        let start_of = |row: u32| row as usize * width + first;
        let mut mass = Lanes::<S>::splat(0.0);

        for visit in visits.iter().take(look_ahead) {
            prefetch_all(&distribution[start_of(visit.cell)..][..count]);
            prefetch_all(&changes[start_of(visit.cell)..][..count]);
        }
        for (position, visit) in visits.iter().enumerate() {
            let later = visits[(position + look_ahead).min(visits.len() - 1)].cell;
            let (own, ahead, cell) = (
                start_of(visit.cell),
                start_of(later),
                &sweep.cells[visit.cell as usize],
            );
            prefetch_all(&sweep.cells[later as usize..=later as usize]);
            let balance = Balance::<T, S, C, F> {
                velocities,
                cell,
                law: sweep.laws.get(visit.cell as usize),
                distribution: &distribution[own..][..count],
                changes: &changes[own..][..count],
                ahead: [&distribution[ahead..][..count], &changes[ahead..][..count]],
                turning: (group.turning).map(|factor| {
                    (
                        factor,
                        &self.velocities[first - count..],
                        &changes[own - count..],
                    )
                }),
            };
            let entry = |index: u32| {
                let side = &sweep.sides[(cell.first_side + index) as usize];
                let start = side.source as usize * width
                    + group.sources[side.image as usize] / S::F64_LANES;
                (
                    side.inward,
                    (visit.known >> index & 1 == 1).then(|| &changes[start..]),
                )
            };
            let density = match visit.entering.count_ones() {
                ..=2 => balance.solve::<2>(visit.entering, entry),
                3 => balance.solve::<3>(visit.entering, entry),
                _ => balance.solve::<MAX_FACES>(visit.entering, entry),
            };
            mass = density.mul_add(Lanes::splat(cell.volume), mass);
        }
        mass.sum()
    }
}
