//! A guess at a steady flow, from the fields of runs like it.

use super::error::Result;
use super::interpolation::Interpolation;
use super::settings::Settings;
use super::snapshot::SnapshotFile;
use super::transfer::{fields_file, reader};
use super::units::Quantity;
use crate::gas::Mixture;
use crate::kinetic::layout::MODES;
use crate::solver::{Guess, State};
use crate::vector::{Vector, add_scaled, norm, scale, sub};
use std::array::from_fn;
use std::cell::LazyCell;
use std::path::PathBuf;

/// A `Guess` with the logarithms of its number density and its temperatures, so that every combination is physical.
type Blendable = [f64; size_of::<Guess>() / size_of::<f64>()];

/// A `fields.hdf` or its folder, and its weight in a guess. The weights of a guess add up to 1.
pub type Precedent = (PathBuf, f64);

/// A guess for each of the `middles`, which are in reference lengths. Each run is taken in its own reference units.
pub fn read_guess(
    precedents: &[Precedent],
    middles: &[Vector],
    settings: &Settings,
    mixture: &Mixture,
) -> Result<Vec<Guess>> {
    let mut sums: Vec<Blendable> = vec![[0.0; _]; middles.len()];
    // A trend that is followed across a moving shock would leave the gas ahead of it colder than any.
    let mut coldest = [f64::MAX; MODES.len()];
    for (path, weight) in precedents {
        let path = &fields_file(path);
        let snapshot = SnapshotFile::open(path)?.read()?;
        let (state_of, list, units) = (
            reader(&snapshot, path, settings, mixture),
            &snapshot.list,
            &snapshot.units,
        );
        let (stress, heat_fluxes) = (
            list.named("stress"),
            MODES.map(|mode| list.find(mode.heat_flux)),
        );
        let numbers_of = |cell: usize| {
            let (state, row) = (state_of(cell)?, snapshot.row(cell));
            let pressure = state.pressure() * units.factor(Quantity::Pressure);
            let heat = state.pressure() * state.t_trans().sqrt() * units.factor(Quantity::HeatFlux);
            Ok(bytemuck::cast(Guess {
                state: State {
                    density: (state.density / state.composition.mass).ln(),
                    temperatures: state.temperatures.map(f64::ln),
                    ..state
                },
                stress: from_fn(|k| stress.of(row)[k] / pressure),
                heat_fluxes: heat_fluxes
                    .map(|field| from_fn(|k| field.map_or(0.0, |field| field.of(row)[k] / heat))),
            }))
        };
        let known: Result<Vec<Blendable>> = (0..snapshot.grid.cells()).map(numbers_of).collect();
        let (known, grid) = (known?, &snapshot.grid);
        let interpolation = LazyCell::new(|| Interpolation::new(grid));
        for (cell, (sum, &middle)) in sums.iter_mut().zip(middles).enumerate() {
            let place = scale(middle, units.factor(Quantity::Length));
            // On the same mesh, which saves most of the time.
            let is_there =
                cell < known.len() && norm(sub(grid.middle(cell), place)) <= 1e-12 * norm(place);
            let numbers = if is_there {
                known[cell]
            } else {
                interpolation.at(place, &known)
            };
            add_scaled(sum, *weight, &numbers);
        }
        for &numbers in &known {
            let Guess { state, .. } = bytemuck::cast(numbers);
            coldest = from_fn(|mode| state.temperatures[mode].min(coldest[mode]));
        }
    }
    let guess_of = |numbers: Blendable| {
        let Guess { state, .. } = bytemuck::cast(numbers);
        let fractions = state.composition.fractions.map(|each| each.max(0.0));
        let composition = mixture.composition(&fractions[..mixture.count()]);
        let state = State {
            density: state.density.exp() * composition.mass,
            temperatures: from_fn(|mode| state.temperatures[mode].max(coldest[mode]).exp()),
            composition,
            ..state
        };
        Guess {
            state,
            ..bytemuck::cast(numbers)
        }
    };
    Ok(sums.into_iter().map(guess_of).collect())
}
