//! The cell fields as users see them: names, units and components.

use super::table::Table;
use super::units::{Quantity, Units};
use crate::solver::CellFields;
use std::mem::{offset_of, size_of};

pub const AXES: [&str; 3] = ["x", "y", "z"];
const SCALAR: &[&str] = &[""];
const TENSOR: &[&str] = &["xx", "yy", "zz", "xy", "yz", "xz"];

/// The numbers in one `CellFields`.
pub const WIDTH: usize = size_of::<CellFields>() / size_of::<f64>();

pub struct Field {
    pub name: &'static str,
    pub quantity: Quantity,
    pub components: &'static [&'static str],
    first: usize,
}

macro_rules! field {
    ($name:literal, $member:ident, $quantity:ident, $components:expr) => {
        Field {
            name: $name,
            quantity: Quantity::$quantity,
            components: $components,
            first: offset_of!(CellFields, $member) / size_of::<f64>(),
        }
    };
}

pub const FIELDS: [Field; 11] = [
    field!("density", density, Density, SCALAR),
    field!("velocity", velocity, Speed, &AXES),
    field!("pressure", pressure, Pressure, SCALAR),
    field!("temperature", temperature, Temperature, SCALAR),
    field!("T_trans", t_trans, Temperature, SCALAR),
    field!("T_rot", t_rot, Temperature, SCALAR),
    field!("mach", mach, Number, SCALAR),
    field!("stress", stress, Pressure, TENSOR),
    field!("q_trans", q_trans, HeatFlux, &AXES),
    field!("q_rot", q_rot, HeatFlux, &AXES),
    field!("knudsen_local", knudsen_local, Number, SCALAR),
];

pub fn numbers(cell: &CellFields) -> &[f64; WIDTH] {
    bytemuck::cast_ref(cell)
}

pub fn numbers_mut(cell: &mut CellFields) -> &mut [f64; WIDTH] {
    bytemuck::cast_mut(cell)
}

impl Field {
    pub fn of<'a>(&self, cell: &'a CellFields) -> &'a [f64] {
        &numbers(cell)[self.first..][..self.components.len()]
    }

    pub fn of_mut<'a>(&self, cell: &'a mut CellFields) -> &'a mut [f64] {
        &mut numbers_mut(cell)[self.first..][..self.components.len()]
    }

    /// The name of one component's column.
    pub fn column(&self, component: usize) -> String {
        match self.components[component] {
            "" => self.name.to_owned(),
            suffix => format!("{}_{suffix}", self.name),
        }
    }
}

pub fn to_output_units(cells: &mut [CellFields], units: &Units) {
    for field in &FIELDS {
        let factor = units.factor(field.quantity);
        for cell in cells.iter_mut() {
            field.of_mut(cell).iter_mut().for_each(|v| *v *= factor);
        }
    }
}

/// Adds a column for every component of every field.
pub fn push_columns(table: &mut Table, cells: &[CellFields]) {
    for field in &FIELDS {
        for component in 0..field.components.len() {
            let values = cells.iter().map(|cell| field.of(cell)[component]);
            table.push(field.column(component), values);
        }
    }
}
