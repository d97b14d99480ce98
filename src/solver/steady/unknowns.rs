//! What a sweep takes as given, as one list of numbers that can be mixed: each cell's gas and heat fluxes, each wall
//! face's densities and, with a heat balance, its temperature, and a shock's back pressure. Densities and temperatures are
//! logarithms, so every combination is physical.
//!
//! A cell of a mixture starts with the number density and the temperature of its whole gas, and its species have their
//! mole fractions in place of densities. So a combination of states at one pressure has that pressure. A fraction has a little
//! added before its logarithm is taken, since that of a scarce species jumps by decades, and no combination could follow.

use super::tuning::{LEAST_EMISSION, LEAST_FRACTION, THIN};
use crate::gas::{MOST_SPECIES, PerSpecies};
use crate::kinetic::layout::{PerMode, R};
use crate::kinetic::moments::Primitive;
use crate::solver::boundary::Holds;
use crate::solver::cells::Cells;
use crate::solver::scheme::Scheme;
use crate::vector::{Vector, scale};
use std::array::from_fn;
use std::ops::Range;

/// The places of the first logarithms in the numbers of a cell, and in those of a species.
pub const DENSITY: usize = 0;
pub const TEMPERATURE: usize = 1;

#[derive(Clone, Copy)]
pub struct Unknowns {
    shape: CellShape,
    abundances: [f64; MOST_SPECIES],
    cells: usize,
    faces: usize,
    /// The numbers of a boundary face.
    pub per_face: usize,
}

/// How many numbers a cell has.
#[derive(Clone, Copy)]
pub struct CellShape {
    components: usize,
    species: usize,
    /// Those of the species that has most, and rotation in any case.
    modes: usize,
}

/// The unit of a cell's heat fluxes.
pub fn heat_flux_unit(prim: &Primitive) -> f64 {
    prim.density * prim.t_trans() * prim.t_trans().sqrt()
}

impl CellShape {
    /// For a flow that moves in so many components, and the modes of each species.
    pub fn new(components: usize, modes: &[usize]) -> CellShape {
        CellShape {
            components,
            species: modes.len(),
            modes: modes.iter().copied().fold(2, usize::max),
        }
    }

    fn of_whole(&self) -> usize {
        2 * usize::from(self.species > 1)
    }

    fn of_species(&self) -> usize {
        (1 + self.modes) * (1 + self.components)
    }

    pub fn width(&self) -> usize {
        self.of_whole() + self.species * self.of_species()
    }
}

impl Unknowns {
    pub fn new(scheme: &Scheme) -> Unknowns {
        let modes = Vec::from_iter(
            scheme
                .kinetics
                .components
                .iter()
                .map(|each| each.gas.modes()),
        );
        Unknowns {
            shape: CellShape::new(scheme.kinetics.flow_components(), &modes),
            abundances: from_fn(|a| scheme.kinetics.abundances.get(a).copied().unwrap_or(0.0)),
            cells: scheme.grid.owned,
            faces: scheme.boundaries.faces.len(),
            per_face: modes.len() + usize::from(scheme.boundaries.has_balance),
        }
    }

    pub fn per_cell(&self) -> usize {
        self.shape.width()
    }

    pub fn cell(&self, cell: usize) -> Range<usize> {
        cell * self.per_cell()..(cell + 1) * self.per_cell()
    }

    pub fn species(&self, cell: usize, species: usize) -> Range<usize> {
        let start =
            self.cell(cell).start + self.shape.of_whole() + species * self.shape.of_species();
        start..start + self.shape.of_species()
    }

    /// Within a species' numbers, as is the velocity, which each mode's heat flux follows.
    pub fn temperatures(&self) -> Range<usize> {
        TEMPERATURE..TEMPERATURE + self.shape.modes
    }

    pub fn velocity(&self) -> Range<usize> {
        self.temperatures().end..self.temperatures().end + self.shape.components
    }

    /// The place of its first density. They stay zero on a boundary face that is neither a wall nor a mass-flow inlet.
    pub fn face(&self, face: usize) -> usize {
        self.cells * self.per_cell() + face * self.per_face
    }

    /// Only for a wall with a heat balance.
    pub fn face_temperature(&self, face: usize) -> usize {
        self.face(face) + self.shape.species
    }

    /// Those of an owned cell and of its boundary faces, in an order that no partition changes.
    pub fn places_of(&self, scheme: &Scheme, cell: usize) -> Vec<usize> {
        let sides = scheme.grid.sides(cell).iter();
        let faces = sides.filter_map(|side| scheme.boundaries.find(side.face));
        let of_faces = faces.flat_map(|face| self.face(face)..self.face(face + 1));
        self.cell(cell).chain(of_faces).collect()
    }

    /// The last. Every rank holds it.
    pub fn back_pressure(&self) -> usize {
        self.face(self.faces)
    }

    fn of_fraction(&self, species: usize, fraction: f64) -> f64 {
        (fraction + THIN * self.abundances[species]).ln()
    }

    fn fraction(&self, species: usize, value: f64) -> f64 {
        (value.exp() - THIN * self.abundances[species])
            .max(LEAST_FRACTION[1] * self.abundances[species])
    }

    /// Multiplies the mole fractions of a cell of a mixture by these factors, and scales them to a sum of 1.
    pub fn enrich(&self, values: &mut [f64], cell: usize, factor: impl Fn(usize) -> f64) {
        let places = (0..self.shape.species).map(|a| self.species(cell, a).start + DENSITY);
        let fractions: PerSpecies<f64> = places
            .clone()
            .enumerate()
            .map(|(a, place)| factor(a) * self.fraction(a, values[place]))
            .collect();
        let total: f64 = fractions.iter().sum();
        places
            .enumerate()
            .for_each(|(a, place)| values[place] = self.of_fraction(a, fractions[a] / total));
    }

    /// As the distribution has them.
    pub fn measure(&self, scheme: &Scheme, cells: &Cells) -> Vec<f64> {
        let (
            CellShape {
                components, modes, ..
            },
            kinetics,
        ) = (self.shape, &scheme.kinetics);
        let mut values = Vec::with_capacity(self.back_pressure() + 1);
        for gas in (0..self.cells).map(|cell| cells.at(cell)) {
            if kinetics.is_mixture() {
                values.extend([gas.number_density(), gas.t_trans()].map(f64::ln));
            }
            for (a, prim) in gas.species().iter().map(|state| &state.prim).enumerate() {
                values.push(if kinetics.is_mixture() {
                    self.of_fraction(a, gas.fraction(a))
                } else {
                    prim.density.ln()
                });
                values.extend(prim.temperatures[..modes].iter().map(|each| each.ln()));
                values.extend(&prim.velocity[..components]);
                for &flux in &prim.heat_fluxes[..modes] {
                    values.extend(&scale(flux, 1.0 / heat_flux_unit(prim))[..components]);
                }
            }
        }
        let boundaries = &scheme.boundaries;
        for (index, face) in boundaries.faces.iter().enumerate() {
            if face.kind.is_wall() || face.kind.holds(Holds::MassFlow) {
                let each = boundaries.emitted(index).iter().zip(cells.at(face.cell).0);
                values.extend(
                    each.map(|(density, state)| {
                        density.max(LEAST_EMISSION * state.prim.density).ln()
                    }),
                );
            }
            if face.kind.floats() {
                values.push(
                    kinetics
                        .emitting(boundaries.contacts[index].temperature)
                        .ln(),
                );
            }
            values.resize(self.face(index + 1), 0.0);
        }
        values.push(boundaries.back_pressure.ln());
        values
    }

    /// One for each species.
    pub fn primitives(&self, values: &[f64], cell: usize) -> PerSpecies<Primitive> {
        let CellShape {
            components,
            modes,
            species,
        } = self.shape;
        let (mut prims, mut total) = (PerSpecies::new(), 0.0);
        for a in 0..species {
            let own = &values[self.species(cell, a)];
            let amount = if species > 1 {
                self.fraction(a, own[DENSITY])
            } else {
                own[DENSITY].exp()
            };
            let vector = |which: usize| -> Vector {
                let values = own
                    .get(self.velocity().start + which * components..)
                    .unwrap_or_default();
                from_fn(|axis| {
                    values
                        .get(axis)
                        .filter(|_| axis < components)
                        .copied()
                        .unwrap_or(0.0)
                })
            };
            let mut temperatures: PerMode<f64> = [own[TEMPERATURE].exp(); _];
            (1..modes).for_each(|mode| temperatures[mode] = own[TEMPERATURE + mode].exp());
            let prim = Primitive::maxwellian(amount, vector(0), temperatures);
            total += prim.density;
            prims.push(Primitive {
                heat_fluxes: from_fn(|mode| vector(1 + mode)),
                ..prim
            });
        }
        let whole = &values[self.cell(cell)];
        for prim in &mut prims {
            if species > 1 {
                let pressure = R * (whole[DENSITY] + whole[TEMPERATURE]).exp();
                prim.density *= pressure / (total * R * prim.t_trans());
            }
            prim.heat_fluxes = prim
                .heat_fluxes
                .map(|flux| scale(flux, heat_flux_unit(prim)));
        }
        prims
    }
}
