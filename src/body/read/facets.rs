//! What the readers of surfaces share.

use crate::mesh::read::FARTHEST;
use crate::vector::Vector;

const MOST_FACETS: usize = 2_000_000;

pub fn admit(facets: usize) -> Result<(), String> {
    match facets > MOST_FACETS {
        true => Err(format!(
            "it has more than the limit of {MOST_FACETS} facets; export it with a wider tolerance"
        )),
        false => Ok(()),
    }
}

/// From the next three words of a line. Some exporters write the decimal commas of their locale.
pub fn point<'a>(words: &mut impl Iterator<Item = &'a str>, line: usize) -> Result<Vector, String> {
    let mut coordinate = || {
        let word = words.next().unwrap_or_default();
        let number = (word.parse().ok())
            .or_else(|| word.replace(',', ".").replace(['d', 'D'], "e").parse().ok());
        number.filter(|x: &f64| x.abs() < FARTHEST).ok_or_else(|| {
            let word = String::from_iter(word.chars().take(30));
            damaged(line, &format!("{word:?} is not a coordinate"))
        })
    };
    Ok([coordinate()?, coordinate()?, coordinate()?])
}

pub fn damaged(line: usize, reason: &str) -> String {
    format!("line {line}: {reason}; the file is damaged, so copy or export it again")
}
