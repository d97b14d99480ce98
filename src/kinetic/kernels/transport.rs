//! Free transport: reconstruction, the foot values at faces, and the divergence of the flux.

use super::Vectors;
use crate::kinetic::rows::Rows;
use crate::kinetic::simd::{Lanes, Level};
use crate::vector::{Vector, dot, scale};
use std::cell::Cell;

/// Those of a hexahedron.
pub const MAX_FACES: usize = 6;
/// Those of a tetrahedron, and theirs.
pub const MAX_NEIGHBOURS: usize = 16;

/// A molecule whose normal speed is below this moves along the face, and belongs half to each side.
const GRAZING: f64 = 1e-11;

/// Which way the molecules of one vector cross a face.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Heading {
    Along,
    Against,
    Mixed,
}

impl Heading {
    pub fn of(velocities: &[Vector], normal: Vector) -> Heading {
        let all = |sign: f64| {
            velocities
                .iter()
                .all(|&c| sign * dot(c, normal) > 2.0 * GRAZING)
        };
        if all(1.0) {
            Heading::Along
        } else if all(-1.0) {
            Heading::Against
        } else {
            Heading::Mixed
        }
    }
}

/// A cell's gradient is the sum over its neighbours of weight · (row − the cell's own).
#[derive(Clone, Copy, Default)]
pub struct Neighbour<'a> {
    pub row: &'a [f64],
    pub weight: Vector,
}

/// One face of a cell, as the reconstruction needs it.
#[derive(Clone, Copy)]
pub struct Foot<'a> {
    /// The face's row.
    pub slot: usize,
    /// From the cell's centre to the face's.
    pub offset: Vector,
    pub half_step: f64,
    /// Out of the cell.
    pub normal: Vector,
    /// One for each vector of velocities.
    pub headings: &'a [Heading],
    /// The heading that leaves the cell.
    pub leaving: Heading,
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

impl<S: Level, const C: usize, const F: usize> Vectors<S, C, F> {
    /// For a cell of `N` faces in `D` dimensions, whose gradient comes from `M` neighbours.
    #[inline(always)]
    pub(super) fn trace_feet<const D: usize, const N: usize, const M: usize>(
        &self,
        (cell, steepest): (&[f64], f64),
        neighbours: &[Neighbour],
        feet: &[Foot],
        faces: &mut Rows,
    ) {
        let count = self.velocities.len();

        let cell = self.view(cell);
        // Shared cells, since both ends of a periodic face may be one cell's.
        let faces: &mut [[Lanes<S>; F]] = bytemuck::cast_slice_mut(faces.all_mut());
        let faces = Cell::from_mut(faces).as_slice_of_cells();
        let (mut around, mut weights) = ([cell; M], [[0.0; 3]; M]);
        for n in 0..M {
            (around[n], weights[n]) = (self.view(neighbours[n].row), neighbours[n].weight);
        }
        let (mut outputs, mut sides) = ([&faces[..count]; N], [feet[0]; N]);
        for n in 0..N {
            outputs[n] = &faces[feet[n].slot * count..][..count];
            sides[n] = Foot {
                headings: &feet[n].headings[..count],
                ..feet[n]
            };
        }

        for (v, c) in self.velocities.iter().enumerate() {
            // 1. The least-squares gradient.
            let f = cell[v];
            let mut room = f;
            for value in &mut room {
                *value = *value * steepest;
            }
            let mut gradient = [[Lanes::<S>::splat(0.0); D]; F];
            for n in 0..M {
                for k in 0..F {
                    let difference = around[n][v][k] - f[k];
                    for d in 0..D {
                        gradient[k][d] =
                            difference.mul_add(Lanes::splat(weights[n][d]), gradient[k][d]);
                    }
                }
            }

            for n in 0..N {
                let (side, heading) = (&sides[n], sides[n].headings[v]);
                if heading != side.leaving && heading != Heading::Mixed {
                    continue;
                }
                // 2. The value at x_face − cΔt/2, within the room that keeps it positive.
                let mut path = Lanes::splat_first::<D>(side.offset);
                for d in 0..D.min(C) {
                    path[d] = c[d].mul_add(Lanes::splat(-side.half_step), path[d]);
                }
                let mut foot = f;
                for k in 0..F {
                    foot[k] += S::limit(Lanes::dot(&path, &gradient[k]), room[k]);
                }
                // 3. Where both cells have molecules in this vector, each adds its own.
                if heading == Heading::Mixed {
                    let mine = share(Lanes::dot(c, &Lanes::splat_first::<C>(side.normal)));
                    let other = outputs[n][v].get();
                    for k in 0..F {
                        foot[k] = if side.second {
                            foot[k] * mine + other[k]
                        } else {
                            foot[k] * mine
                        };
                    }
                }
                outputs[n][v].set(foot);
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
