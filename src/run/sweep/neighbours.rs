//! The converged points from which the next one is guessed.

use crate::output::{PointStatus, SweepIndex, SweptKey};

/// A straight line is followed for at most so many times the last step.
const LONGEST_STEP: f64 = 2.2;
/// The guess goes along so many keys at most. Each triples the files that it reads.
const MOST_KEYS: usize = 2;

/// The weights of the value at `place` and of those before it, in a difference that vanishes for a constant. If it
/// `follows_trend` and the values allow, it vanishes for a straight line too.
fn difference(key: &SweptKey, place: usize, follows_trend: bool) -> Vec<f64> {
    let last_three = place
        .checked_sub(2)
        .and_then(|first| key.numbers.get(first..=place));
    let ratio = last_three.filter(|_| follows_trend).map(|numbers| {
        let at = |k: usize| {
            if key.is_logarithmic() {
                numbers[k].ln()
            } else {
                numbers[k]
            }
        };
        (at(2) - at(1)) / (at(1) - at(0))
    });
    match ratio {
        Some(ratio) if ratio.abs() <= LONGEST_STEP => vec![1.0, -1.0 - ratio, ratio],
        _ => vec![1.0, -1.0],
    }
}

/// Points before this one, with weights that add up to 1. The guess makes the product of the keys' differences vanish,
/// so it changes along one key as it did at the earlier values of the other. Where a point that this needs has no
/// answer, it is the nearest that has.
pub fn of(index: &SweepIndex, point: usize) -> Vec<(usize, f64)> {
    let is_converged = |point: usize| index.points[point].status == PointStatus::Converged;
    let places = index.places(point);
    let extrapolation = |follows_trend: bool| {
        let mut terms = vec![(point, -1.0)];
        for key in (0..places.len())
            .rev()
            .filter(|&key| places[key] > 0)
            .take(MOST_KEYS)
        {
            let weights = difference(&index.keys[key], places[key], follows_trend);
            let spread = |&(from, factor): &(usize, f64)| {
                let each = weights.iter().enumerate();
                each.map(move |(back, weight)| (from - back * index.stride(key), factor * weight))
            };
            terms = terms.iter().flat_map(spread).collect();
        }
        terms.remove(0);
        (terms.iter().all(|&(point, _)| is_converged(point))).then_some(terms)
    };
    let distance = |&other: &usize| {
        let each = places.iter().zip(index.places(other));
        each.map(|(&own, other)| own.abs_diff(other)).sum::<usize>()
    };
    let nearest = || {
        (0..point)
            .rev()
            .filter(|&other| is_converged(other))
            .min_by_key(distance)
    };
    (extrapolation(true).or_else(|| extrapolation(false)))
        .unwrap_or_else(|| Vec::from_iter(nearest().map(|point| (point, 1.0))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_guess_is_exact_for_a_linear_trend_and_passes_over_a_failure() {
        let arguments = ["a=0.01,0.03,0.1,1", "b=0,10,25"].map(String::from);
        let mut index = SweepIndex::new(super::super::keys::parse(&arguments).unwrap());
        (index.points.iter_mut()).for_each(|point| point.status = PointStatus::Converged);
        let value = |point: usize| {
            let [a, b] = [0, 1].map(|key| index.keys[key].numbers[index.places(point)[key]]);
            1.0 + a.ln() + b + b * a.ln()
        };
        for point in [2, 5, 6, 7, 8, 9, 10, 11] {
            let guess: f64 = (of(&index, point).iter())
                .map(|&(other, weight)| weight * value(other))
                .sum();
            assert!((guess - value(point)).abs() < 1e-10, "{point}");
        }
        assert_eq!(of(&index, 0), []);
        index.points[7].status = PointStatus::Diverged;
        assert_eq!(of(&index, 8), [(5, 1.0)]);
    }
}
