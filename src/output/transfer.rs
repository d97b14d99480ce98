//! Another run's fields as the initial state of this one.

use super::error::{InFile, Result};
use super::fields::{Field, MOLE_FRACTION};
use super::files::FIELDS_FILE;
use super::settings::Settings;
use super::snapshot::{Snapshot, SnapshotFile};
use super::units::Quantity;
use crate::gas::{Composition, Mixture};
use crate::kinetic::layout::{MODES, R, ROTATION, TRANSLATION, VIBRATION};
use crate::mesh::Nearest;
use crate::solver::State;
use crate::vector::{self, Vector};
use std::array::from_fn;
use std::path::{Path, PathBuf};

pub(super) fn fields_file(path: &Path) -> PathBuf {
    match path.is_dir() {
        true => path.join(FIELDS_FILE),
        false => path.to_owned(),
    }
}

/// The reference length in the units of a file that `read_states` can read.
pub fn unit_of_length(path: &Path) -> Option<f64> {
    let units = SnapshotFile::open(&fields_file(path)).ok()?.units().ok()?;
    Some(units.factor(Quantity::Length))
}

/// A state for each of the `middles`, from the nearest cell of the last snapshot in a `fields.hdf` or its folder.
/// They are in its `unit_of_length`.
/// Each run is taken in its own reference units, so that a flow carries over to another Knudsen number or scale.
pub fn read_states(
    path: &Path,
    middles: &[Vector],
    settings: &Settings,
    mixture: &Mixture,
) -> Result<Vec<State>> {
    let path = &fields_file(path);
    let snapshot = SnapshotFile::open(path)?.read()?;
    let grid = &snapshot.grid;
    let known = Nearest::new((0..grid.cells()).map(|cell| grid.middle(cell)));
    let state_of = reader(&snapshot, path, settings, mixture);
    (middles.iter())
        .map(|&middle| state_of(known.to(middle)))
        .collect()
}

/// What gives the state in a cell of the snapshot from `path`, as a gas of this run.
pub(super) fn reader(
    snapshot: &Snapshot,
    path: &Path,
    settings: &Settings,
    mixture: &Mixture,
) -> impl Fn(usize) -> Result<State> {
    let Snapshot { units, list, .. } = snapshot;
    let [density, velocity, pressure] =
        ["density", "velocity", "pressure"].map(|name| list.named(name));
    let temperatures = from_fn(|mode| {
        let own = list.find(MODES[mode].temperature);
        own.filter(|_| mode != VIBRATION || settings.vibrates)
            .unwrap_or(list.named(MODES[ROTATION].temperature))
    });
    let fraction_of = |name: &String| list.find(&format!("{MOLE_FRACTION}{name}"));
    let fractions = Vec::from_iter(settings.species.iter().map(fraction_of));
    move |source| {
        let row = snapshot.row(source);
        let value = |field: &Field| field.of(row)[0] / units.factor(field.quantity);
        let temperatures = temperatures.map(value);
        let composition = composition(
            fractions.iter().map(|field| field.map(value)),
            settings.reference.composition,
            mixture,
        );
        // The molecules are counted, so that the pressure carries over to a gas of other masses.
        let molecules = match list.species.is_empty() {
            true => value(density),
            false => value(pressure) / (R * temperatures[TRANSLATION]),
        };
        let state = State {
            density: molecules * composition.mass,
            velocity: vector::scale(
                from_fn(|axis| velocity.of(row)[axis]),
                1.0 / units.factor(Quantity::Speed),
            ),
            temperatures,
            composition,
        };
        let is_sound = state.whole().is_physical()
            && (temperatures.iter()).all(|&each| each > 0.0 && each.is_finite())
            && vector::norm(state.velocity).is_finite();
        let flaw = || format!("its cell {source} has no positive density and temperature");
        is_sound.then_some(state).ok_or_else(flaw).reading(path)
    }
}

/// A species that the file lacks keeps its fraction of the reference state. The others share the rest as `stored`.
fn composition(
    stored: impl Iterator<Item = Option<f64>>,
    reference: Composition,
    mixture: &Mixture,
) -> Composition {
    let stored = stored.map(|fraction| fraction.map(|fraction| fraction.max(0.0)));
    let both = Vec::from_iter(stored.zip(reference.fractions));
    let total: f64 = both.iter().filter_map(|&(stored, _)| stored).sum();
    if total == 0.0 {
        return reference;
    }
    let rest: f64 = (both
        .iter()
        .filter_map(|&(stored, own)| stored.and(Some(own))))
    .sum();
    let share = |&(stored, own): &(Option<f64>, f64)| stored.map_or(own, |x| x * rest / total);
    mixture.composition(&Vec::from_iter(both.iter().map(share)))
}
