//! What the iteration remembers of its past, and how a checkpoint keeps that, so that a resumed run goes on as it
//! would have.

use super::mixing::Mixer;
use super::prediction::PredictionHistory;
use super::unknowns::Unknowns;
use crate::solver::results::Recollection;
use crate::solver::scheme::Scheme;
use crate::solver::stacks::Stacks;
use serde::{Deserialize, Serialize};

/// Its long lists are not serialised, but stored cell by cell, so that any number of ranks can take them.
#[derive(Default, Serialize, Deserialize)]
pub struct History {
    /// What the last sweep took as given, and what the distribution held before it. Empty before the first.
    #[serde(skip)]
    pub last: [Vec<f64>; 2],
    /// See `Scales::of`.
    pub unbalanced: f64,
    /// That of the last iteration, relative to the size of the flow.
    pub residual: f64,
    /// A copy of the pass's, for a checkpoint.
    #[serde(skip)]
    pub limiters: Stacks<f64>,
    pub mixer: Mixer,
    pub prediction: PredictionHistory,
}

impl History {
    /// The lists in the order of `Unknowns`, and whether each is weighted.
    fn lists(&mut self) -> Vec<(&mut Vec<f64>, bool)> {
        let values = self.last.iter_mut().chain([
            &mut self.prediction.linearised_at,
            &mut self.prediction.last_change,
        ]);
        let mut lists: Vec<_> = values.map(|list| (list, false)).collect();
        if let Some(last) = &mut self.mixer.anderson.last {
            lists.extend([(&mut last.output, false), (&mut last.residual, true)]);
        }
        lists
    }

    /// Visits the numbers that belong to an owned cell, in an order that no partition changes.
    fn visit(&mut self, scheme: &Scheme, cell: usize, mut each: impl FnMut(&mut f64)) {
        let places = Unknowns::new(scheme).places_of(scheme, cell);
        for (list, _) in self.lists() {
            places.iter().for_each(|&place| each(&mut list[place]));
        }
        for secant in &mut self.mixer.anderson.secants {
            (places.iter()).for_each(|&place| secant.visit(place, &mut each));
        }
        self.limiters.at_mut(cell).iter_mut().for_each(&mut each);
        self.prediction
            .linearisation
            .visit(&scheme.grid, cell, each);
    }

    /// Collective. `key` stands for the problem.
    pub fn recollect(&mut self, scheme: &Scheme, key: u32) -> Option<Recollection> {
        self.limiters.clone_from(&scheme.pass.limiters);
        // An empty list counts as zeros.
        let last = Unknowns::new(scheme).back_pressure();
        let shared: Vec<f64> = (self.lists().into_iter())
            .map(|(list, _)| {
                list.resize(last + 1, 0.0);
                list[last]
            })
            .collect();
        let of_secants = self.mixer.anderson.secants.iter();
        let shared: (_, Vec<_>) = (
            shared,
            of_secants
                .map(|each| [each.output.get(last), each.residual.get(last)])
                .collect(),
        );
        let mut width = [0.0_f64];
        for cell in 0..scheme.grid.owned {
            let mut count = 0.0;
            self.visit(scheme, cell, |_| count += 1.0);
            width[0] = width[0].max(count);
        }
        scheme.world.max(&mut width);
        let (width, mut rows) = (
            width[0] as usize,
            Vec::with_capacity(width[0] as usize * scheme.grid.owned),
        );
        for cell in 0..scheme.grid.owned {
            self.visit(scheme, cell, |value| rows.push(*value));
            rows.resize((cell + 1) * width, 0.0);
        }
        let header = postcard::to_allocvec(&(key, shared, &*self)).ok()?;
        Some(Recollection {
            header,
            width,
            rows,
        })
    }

    /// None if it is of another problem. The ghosts are not yet filled.
    pub fn recall(recollection: &Recollection, scheme: &Scheme, key: u32) -> Option<History> {
        // An older history is not even decoded.
        let header = postcard::take_from_bytes(&recollection.header).ok();
        let (_, rest): (u32, _) = header.filter(|&(stored, _)| stored == key)?;
        let ((shared, of_secants), mut history): ((Vec<f64>, Vec<[f64; 2]>), History) =
            postcard::from_bytes(rest).ok()?;
        for ((list, is_weighted), last) in history.lists().into_iter().zip(shared) {
            list.resize(Unknowns::new(scheme).back_pressure(), 0.0);
            // Only the root counts the back pressure in a norm.
            list.push(last * f64::from(!is_weighted || scheme.world.is_root()));
        }
        let last = Unknowns::new(scheme).back_pressure();
        for (secant, [output, residual]) in
            history.mixer.anderson.secants.iter_mut().zip(of_secants)
        {
            let residual = residual * f64::from(scheme.world.is_root());
            for (list, value) in [
                (&mut secant.output, output),
                (&mut secant.residual, residual),
            ] {
                list.resize(last + 1);
                list.set(last, value);
            }
        }
        history.prediction.linearisation.resize(scheme);
        history.limiters = Stacks::new(scheme.grid.cells(), scheme.kinetics.count());
        for (cell, row) in recollection.rows.chunks(recollection.width).enumerate() {
            let mut values = row.iter();
            history.visit(scheme, cell, |value| {
                *value = *values.next().unwrap_or(&0.0)
            });
        }
        Some(history)
    }
}
