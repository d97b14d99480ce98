//! The neighbours from which a cell takes its gradient, and their least-squares weights.

use super::grid::{Across, Grid, Side, StencilEntry};
use crate::kinetic::kernels::neighbour_count;
use crate::vector::{Vector, ZERO, add, dot, norm, scale, sub};
use nalgebra::{Matrix3, Vector3};

/// Of the tetrahedra inside a Gmsh mesh, 99 in 100 stay below this.
const LARGEST_GAIN: f64 = 1.3;

/// The linear function's value at a neighbour amplifies the differences by about 1 on an ordinary mesh.
const LARGEST_LEVERAGE: f64 = 4.0;

/// The cosine of 25°, between the ways from a cell to a face and to the neighbour there. Its layer turns by twice that.
const SHARP_TURN: f64 = 0.9;

/// A triangle whose sides differ by more than this factor is thin.
const THIN: f64 = 3.0;

/// The weight of a triangle's second ring, which is there to steady the fit and not to widen it.
const FAINT: f64 = 0.25;

/// An entry for each side, and as many more as the kernel for the cell's shape takes; and how many the fit has to spare.
pub fn stencil(grid: &Grid, cell: usize) -> (Vec<StencilEntry>, u8) {
    let sides = grid.sides(cell);
    let mut entries: Vec<StencilEntry> = sides
        .iter()
        .map(|side| StencilEntry {
            across: side.across,
            reach: side.reach,
            ..StencilEntry::NONE
        })
        .collect();
    let is_tetrahedron = |cell: usize| grid.varying == 3 && grid.sides(cell).len() == 4;
    let beside_one = sides
        .iter()
        .any(|side| matches!(side.across, Across::Cell(other) if is_tetrahedron(other)));
    // A gradient from the four neighbours of a tetrahedron makes advection unstable, however they are weighted
    // (Haider, Croisille and Courbet, Numer. Math. 113, 555, 2009).
    let wide = is_tetrahedron(cell) || (sides.len() == 5 && beside_one);
    let one_sided = sides.iter().any(|side| side.across == Across::Nothing);
    // A plane through the two neighbours of a triangle at a boundary leaves no jump at its faces, and so nothing damps
    // a ripple there. Thin triangles fare little better.
    let ratios = || sides.iter().map(|side| side.area_over_volume);
    let is_thin = ratios().fold(0.0, f64::max) > THIN * ratios().fold(f64::MAX, f64::min);
    let steadied = grid.is_triangle(cell) && (one_sided || is_thin);
    if wide || steadied {
        add_second_ring(grid, sides, &mut entries);
    }
    if !sides.is_empty() {
        let wanted = if wide { usize::MAX } else { entries.len() };
        entries.resize(
            neighbour_count(grid.dimensions, sides.len(), wanted),
            StencilEntry::NONE,
        );
    }
    let ring = |index: usize| {
        if steadied && index >= sides.len() {
            FAINT
        } else {
            1.0
        }
    };
    let mut spare = fit(&mut entries, one_sided, ring);
    // Where thin layers turn a sharp corner, the neighbour round it lies many heights off the cell's axis. A fit to it
    // amplifies the differences across the layer by as much, and a rarefied flow then never settles.
    let is_layered = !wide && !grid.is_triangle(cell);
    let turns = |side: &Side| {
        dot(side.offset, side.reach) < SHARP_TURN * norm(side.offset) * norm(side.reach)
    };
    let trust =
        |side: &Side| match is_layered && matches!(side.across, Across::Cell(_)) && turns(side) {
            true => (LARGEST_GAIN / gain(&entries, side.offset))
                .min(1.0)
                .powi(4),
            false => 1.0,
        };
    let trusts = Vec::from_iter(sides.iter().map(trust));
    if trusts.iter().any(|&trust| trust < 1.0) {
        spare = fit(&mut entries, one_sided, |index| {
            *trusts.get(index).unwrap_or(&1.0)
        });
    }

    // At a boundary all neighbours may lie downwind. What leaves the cell must still depend mainly on the cell itself.
    let borrowed = |side: &Side| {
        entries
            .iter()
            .map(|entry| dot(entry.weight, side.offset))
            .sum::<f64>()
    };
    let most = sides
        .iter()
        .filter(|side| side.across != Across::Nothing)
        .map(borrowed)
        .fold(0.0, f64::max);
    let allowed = if wide { 0.5 } else { 0.75 };
    // A misshapen tetrahedron extrapolates far from neighbours that lie close together, and so amplifies their differences.
    let largest = if wide {
        sides
            .iter()
            .map(|side| gain(&entries, side.offset))
            .fold(0.0, f64::max)
    } else {
        0.0
    };
    let excess = (most / allowed).max(largest / LARGEST_GAIN).max(1.0);
    entries
        .iter_mut()
        .for_each(|entry| entry.weight = scale(entry.weight, 1.0 / excess));
    // Along a curved wall a long, thin cell's neighbours lie many of its heights off its axis. The linear function
    // misses them by as many times the steep change across the cell, in a flow that is perfectly smooth.
    for index in 0..entries.len() {
        let leverage = gain(&entries, entries[index].reach);
        entries[index].relevance = (LARGEST_LEVERAGE / leverage).min(1.0).powi(2);
    }
    (entries, spare)
}

/// The factor by which the fitted function's value at this offset amplifies the differences to the neighbours.
fn gain(entries: &[StencilEntry], offset: Vector) -> f64 {
    entries
        .iter()
        .map(|entry| dot(entry.weight, offset).abs())
        .sum()
}

fn add_second_ring(grid: &Grid, sides: &[Side], entries: &mut Vec<StencilEntry>) {
    for side in sides {
        let Across::Cell(neighbour) = side.across else {
            continue;
        };
        for next in grid
            .sides(neighbour)
            .iter()
            .filter(|next| matches!(next.across, Across::Cell(_)))
        {
            // By place, not by number: across a periodic boundary one cell can lie in two.
            let reach = add(side.reach, next.reach);
            if entries
                .iter()
                .map(|entry| entry.reach)
                .chain([ZERO])
                .all(|known| norm(sub(known, reach)) > 1e-6 * norm(side.reach))
            {
                entries.push(StencilEntry {
                    across: next.across,
                    reach,
                    ..StencilEntry::NONE
                });
            }
        }
    }
    entries[sides.len()..].sort_by(|a, b| norm(a.reach).total_cmp(&norm(b.reach)));
}

/// Sets the weights of a least-squares fit by inverse distance, and returns how many neighbours it has to spare.
fn fit(entries: &mut [StencilEntry], one_sided: bool, importance: impl Fn(usize) -> f64) -> u8 {
    // A direction that the neighbours barely span gets no gradient, which would be mostly noise. But long thin cells
    // inside the mesh span their width weakly, and need it.
    let weakest = if one_sided { 0.02 } else { 1e-9 };
    let scaled = |index: usize, entry: &StencilEntry| {
        Vector3::from(entry.reach) * importance(index) / dot(entry.reach, entry.reach)
    };
    let is_used = |entry: &StencilEntry| entry.across != Across::Nothing;
    let mut spread = Matrix3::zeros();
    let mut spare: u8 = 0;
    for (index, entry) in entries
        .iter()
        .enumerate()
        .filter(|(_, entry)| is_used(entry))
    {
        spread += scaled(index, entry) * Vector3::from(entry.reach).transpose();
        spare += 1;
    }
    let eigen = spread.symmetric_eigen();
    let mut inverse = Matrix3::zeros();
    for (axis, &value) in eigen.eigenvectors.column_iter().zip(&eigen.eigenvalues) {
        if value > weakest {
            inverse += axis * axis.transpose() / value;
            spare = spare.saturating_sub(1);
        }
    }
    for (index, entry) in entries
        .iter_mut()
        .enumerate()
        .filter(|(_, entry)| is_used(entry))
    {
        entry.weight = (inverse * scaled(index, entry)).into();
    }
    spare
}
