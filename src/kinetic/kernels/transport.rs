//! Free transport: reconstruction, the foot values at faces, and the divergence of the flux.

use super::Vectors;
use crate::kinetic::rows::Rows;
use crate::kinetic::simd::{Lanes, Level, prefetch_all};
use crate::vector::{Vector, dot, scale};
use std::ops::Range;

/// Those of a hexahedron.
pub const MAX_FACES: usize = 6;
/// Those of a tetrahedron, and theirs.
pub const MAX_NEIGHBOURS: usize = 16;

/// A molecule whose normal speed is below this moves along the face, and belongs half to each side.
const GRAZING: f64 = 1e-11;

/// The reconstruction takes this many vectors at a time, so that their gradients stay in the nearest cache.
pub(super) const STRETCH: usize = u32::BITS as usize;

/// Which way the molecules of a stretch of vectors cross a face, with a bit for each vector.
#[derive(Clone, Copy, Debug, Default)]
pub struct Headings {
    /// The vectors that move wholly along the normal, and wholly against it.
    clear: [u32; 2],
    mixed: u32,
}

impl Headings {
    pub fn of(nodes: &[Vector], lanes: usize, normal: Vector) -> impl Iterator<Item = Headings> {
        nodes.chunks(lanes * STRETCH).map(move |stretch| {
            let mut headings = Headings::default();
            for (v, vector) in stretch.chunks(lanes).enumerate() {
                let all = |sign: &f64| {
                    vector
                        .iter()
                        .all(|&c| sign * dot(c, normal) > 2.0 * GRAZING)
                };
                match [1.0, -1.0].iter().position(all) {
                    Some(way) => headings.clear[way] |= 1 << v,
                    None => headings.mixed |= 1 << v,
                }
            }
            headings
        })
    }
}

/// Clears the lowest run of set bits, and returns their places.
#[inline(always)]
fn take_run(bits: &mut u32) -> Option<Range<usize>> {
    let (start, carried) = (
        bits.trailing_zeros(),
        bits.wrapping_add(*bits & bits.wrapping_neg()),
    );
    let run = (*bits != 0).then_some(start as usize..carried.trailing_zeros() as usize);
    *bits &= carried;
    run
}

/// A cell's gradient is the sum over its neighbours of weight · (row − the cell's own).
#[derive(Clone, Copy, Default)]
pub struct Neighbour<'a> {
    pub row: &'a [f64],
    pub weight: Vector,
}

/// A cell to reconstruct.
pub struct Stencil<'a> {
    pub row: &'a [f64],
    pub neighbours: &'a [Neighbour<'a>],
    /// The largest share by which a face's value may differ from the cell's.
    pub room: f64,
    /// A row that the next cell will need, to be fetched from memory meanwhile.
    pub upcoming: &'a [f64],
}

/// One face of a cell, as the reconstruction needs it.
#[derive(Clone, Copy, Default)]
pub struct Foot<'a> {
    /// The face's row.
    pub slot: usize,
    /// From the cell's centre to the face's.
    pub offset: Vector,
    pub half_step: f64,
    /// Out of the cell.
    pub normal: Vector,
    pub headings: &'a [Headings],
    /// Whether the normal of the headings points into the cell.
    pub reversed: bool,
    /// Whether the cell on the other side has written its share already.
    pub second: bool,
}

/// The distribution on one face of a cell.
#[derive(Clone, Copy, Default)]
pub struct FaceValue<'a> {
    pub row: &'a [f64],
    /// The outward normal, times the face's area over the cell's volume.
    pub normal: Vector,
}

/// 1 for molecules that move along the normal, 0 for those against it, and ½ for those that graze.
#[inline(always)]
fn share<S: Level>(normal_speed: Lanes<S>) -> Lanes<S> {
    let not_along = normal_speed.if_above(-GRAZING, Lanes::splat(0.5), Lanes::splat(0.0));
    normal_speed.if_above(GRAZING, Lanes::splat(1.0), not_along)
}

/// From a cell's centre to a face's, and from there half a step back in time.
struct Path<S: Level, const D: usize> {
    offset: [Lanes<S>; D],
    back: Lanes<S>,
    room: Lanes<S>,
}

impl<S: Level, const D: usize> Path<S, D> {
    /// The value at x_face − cΔt/2, within the room that keeps it positive.
    #[inline(always)]
    fn foot<const C: usize, const F: usize>(
        &self,
        c: &[Lanes<S>; C],
        mut f: [Lanes<S>; F],
        gradient: &[[Lanes<S>; D]; F],
    ) -> [Lanes<S>; F] {
        let mut path = self.offset;
        for d in 0..D.min(C) {
            path[d] = c[d].mul_add(self.back, path[d]);
        }
        for k in 0..F {
            f[k] += S::limit(Lanes::dot(&path, &gradient[k]), f[k] * self.room);
        }
        f
    }
}

impl<S: Level, const C: usize, const F: usize> Vectors<S, C, F> {
    /// For a cell in `D` dimensions whose gradient comes from `M` neighbours.
    #[inline(always)]
    pub(super) fn trace_feet<const D: usize, const M: usize>(
        &self,
        stencil: &Stencil,
        feet: &[Foot],
        faces: &mut Rows,
    ) {
        let Stencil {
            row,
            neighbours,
            room,
            upcoming,
        } = *stencil;
        let work = &mut self.gradients.borrow_mut()[..STRETCH * F * D];
        let gradients: &mut [[[Lanes<S>; D]; F]] = bytemuck::cast_slice_mut(work);
        for (stretch, velocities) in self.velocities.chunks(STRETCH).enumerate() {
            let (first, count) = (stretch * STRETCH, velocities.len());
            let (cell, gradients) = (&self.view(row)[first..][..count], &mut gradients[..count]);

            // 1. The least-squares gradient.
            let (mut around, mut weights) = ([cell; M], [[Lanes::<S>::splat(0.0); D]; M]);
            for n in 0..M {
                around[n] = &self.view(neighbours[n].row)[first..][..count];
                weights[n] = Lanes::splat_first(scale(neighbours[n].weight, -1.0));
            }
            let upcoming = &self.view(upcoming)[first..][..count];
            for v in 0..count {
                prefetch_all(&upcoming[v]);
                for k in 0..F {
                    let mut gradient = weights[0];
                    for n in 0..M {
                        let difference = cell[v][k] - around[n][v][k];
                        for d in 0..D {
                            gradient[d] = match n {
                                0 => difference * weights[n][d],
                                _ => difference.mul_add(weights[n][d], gradient[d]),
                            };
                        }
                    }
                    gradients[v][k] = gradient;
                }
            }

            for side in feet {
                // 2. The values of the molecules that leave.
                let (face, headings) = (
                    &mut self.view_mut(faces.row_mut(side.slot))[first..][..count],
                    side.headings[stretch],
                );
                let path = Path {
                    offset: Lanes::splat_first(side.offset),
                    back: Lanes::splat(-side.half_step),
                    room: Lanes::splat(room),
                };
                let Headings {
                    mut clear,
                    mut mixed,
                } = headings;
                while let Some(run) = take_run(&mut clear[usize::from(side.reversed)]) {
                    for v in run.start..run.end.min(count) {
                        face[v] = path.foot(&velocities[v], cell[v], &gradients[v]);
                    }
                }
                // 3. Where both cells have molecules in a vector, each adds its own.
                while mixed != 0 {
                    let v = mixed.trailing_zeros() as usize;
                    mixed &= mixed - 1;
                    let foot = path.foot(&velocities[v], cell[v], &gradients[v]);
                    let mine = share(Lanes::dot(
                        &velocities[v],
                        &Lanes::splat_first::<C>(side.normal),
                    ));
                    for k in 0..F {
                        face[v][k] = if side.second {
                            foot[k] * mine + face[v][k]
                        } else {
                            foot[k] * mine
                        };
                    }
                }
            }
        }
    }

    #[inline(always)]
    pub(super) fn merge_halves(
        &self,
        row: &mut [f64],
        normal: Vector,
        inflow: &[f64],
        factor: f64,
    ) {
        let normal = Lanes::splat_first::<C>(normal);
        let nodes = self.velocities.iter().zip(self.view(inflow));
        for ((c, entering), f) in nodes.zip(self.view_mut(row)) {
            let kept = share(Lanes::dot(c, &normal));
            let replaced = (Lanes::splat(1.0) - kept) * factor;
            for k in 0..F {
                f[k] = entering[k].mul_add(replaced, f[k] * kept);
            }
        }
    }

    #[inline(always)]
    pub(super) fn subtract_fluxes<const N: usize>(
        &self,
        row: &mut [f64],
        keep: f64,
        span: f64,
        faces: &[FaceValue],
    ) {
        let mut values: [&[[Lanes<S>; F]]; N] = [&[]; N];
        let mut inward = [[Lanes::<S>::splat(0.0); C]; N];
        for n in 0..N {
            values[n] = self.view(faces[n].row);
            inward[n] = Lanes::splat_first(scale(faces[n].normal, -span));
        }
        let row = self.view_mut(row);
        for (v, c) in self.velocities.iter().enumerate() {
            let mut sum = row[v];
            for value in &mut sum {
                *value = *value * keep;
            }
            for n in 0..N {
                let rate = Lanes::dot(c, &inward[n]);
                for k in 0..F {
                    sum[k] = rate.mul_add(values[n][v][k], sum[k]);
                }
            }
            row[v] = sum;
        }
    }
}
