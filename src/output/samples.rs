//! Tables of the flow at chosen places: a 1-D mesh's cells, a line, and one cell's distribution functions.

use super::fields::{self, AXES};
use super::settings::Line;
use super::table::Table;
use super::units::{Quantity, Units};
use crate::mesh::{Locator, Mesh};
use crate::solver::{CellFields, Distribution};
use crate::vector::{self, Vector};

/// `cells` are in output units, `places` in reference units.
pub fn at_places(
    places: &[Vector],
    cells: &[CellFields],
    dimensions: usize,
    units: &Units,
) -> Table {
    let length = units.factor(Quantity::Length);
    let mut table = Table::default();
    for (axis, name) in AXES[..dimensions].iter().enumerate() {
        table.push(*name, places.iter().map(|place| place[axis] * length));
    }
    fields::push_columns(&mut table, cells);
    table
}

/// The cells of a 1-D mesh, by x.
pub fn profile(mesh: &Mesh, cells: &[CellFields], units: &Units) -> Table {
    let mut rows: Vec<_> = mesh
        .cells
        .iter()
        .map(|cell| cell.centre)
        .zip(cells.iter().copied())
        .collect();
    rows.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    let (places, cells): (Vec<_>, Vec<_>) = rows.into_iter().unzip();
    at_places(&places, &cells, 1, units)
}

/// The line's points that lie in the mesh.
pub fn line(
    line: &Line,
    locator: &Locator,
    dimensions: usize,
    cells: &[CellFields],
    units: &Units,
) -> Table {
    let sample = |point: usize| {
        let share = point as f64 / (line.points - 1).max(1) as f64;
        let place = vector::add(
            line.from,
            vector::scale(vector::sub(line.to, line.from), share),
        );
        let mut value = CellFields::default();
        for (cell, weight) in locator.weights(place)? {
            let sums = fields::numbers_mut(&mut value).iter_mut();
            sums.zip(fields::numbers(&cells[cell]))
                .for_each(|(sum, v)| *sum += weight * v);
        }
        Some((place, value))
    };
    let (places, values): (Vec<_>, Vec<_>) = (0..line.points).filter_map(sample).unzip();
    at_places(&places, &values, dimensions, units)
}

/// A row for each node, by velocity. The sum of weight times G is the density.
pub fn distribution(distribution: &Distribution, units: &Units) -> Table {
    let Distribution {
        components,
        nodes,
        weights,
        functions,
    } = distribution;
    let mut order: Vec<usize> = (0..nodes.len())
        .filter(|&node| weights[node] != 0.0)
        .collect();
    order.sort_by(|&a, &b| {
        nodes[a]
            .partial_cmp(&nodes[b])
            .expect("velocities are finite")
    });
    let speed = units.factor(Quantity::Speed);
    let volume = speed.powi(*components as i32);
    let mut table = Table::default();
    for (axis, name) in AXES[..*components].iter().enumerate() {
        table.push(
            format!("c_{name}"),
            order.iter().map(|&node| nodes[node][axis] * speed),
        );
    }
    table.push("weight", order.iter().map(|&node| weights[node] * volume));
    for (name, values) in functions {
        let carried = if *name == "G" {
            Quantity::MassPerVelocity
        } else {
            Quantity::EnergyPerVelocity
        };
        let factor = units.factor(carried(*components));
        table.push(*name, order.iter().map(|&node| values[node] * factor));
    }
    table
}
