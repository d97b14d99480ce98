//! `--over KEY=VALUES`.

use crate::case::split_quantity;
use crate::output::{SweptKey, rounded};
use crate::text;

const MOST_POINTS: usize = 1000;
const FORMS: &str =
    "write it as KEY=A,B,C or KEY=FIRST:LAST:STEP, such as reference.knudsen=0.01,0.1,1";

pub fn parse(arguments: &[String]) -> Result<Vec<SweptKey>, String> {
    let (mut keys, mut points) = (Vec::<SweptKey>::new(), 1);
    for argument in arguments {
        let refusal = |reason: String| format!("--over {argument}: {reason}");
        let key = key(argument).map_err(refusal)?;
        points *= key.values.len();
        if points > MOST_POINTS {
            return Err(refusal(too_many()));
        }
        if keys.iter().any(|known| known.name == key.name) {
            return Err(refusal(
                "that key is swept already; give all its values in one list".into(),
            ));
        }
        keys.push(key);
    }
    Ok(keys)
}

fn too_many() -> String {
    format!(
        "the sweep would have more than the limit of {MOST_POINTS} points; divide it into several"
    )
}

fn key(argument: &str) -> Result<SweptKey, String> {
    let name = split(argument, '=')[0];
    let list = argument.get(name.len() + 1..).ok_or(FORMS)?;
    let mut values: Vec<String> = Vec::new();
    for entry in split(list, ',') {
        for value in range(entry)?.unwrap_or_else(|| vec![entry.trim().to_owned()]) {
            if value.is_empty() || name.trim().is_empty() {
                return Err(FORMS.into());
            } else if values.len() == MOST_POINTS {
                return Err(too_many());
            } else if values.contains(&value) {
                return Err(format!(
                    "{value} is there twice; write decimal points, and a list that is one value in brackets, as in [48,64],[96,128]"
                ));
            }
            values.push(value);
        }
    }
    let quantities: Option<Vec<_>> = values.iter().map(|value| quantity(value)).collect();
    let quantities = quantities.filter(|all| all.iter().all(|(_, unit)| *unit == all[0].1));
    let (numbers, units): (_, Vec<_>) = quantities.into_iter().flatten().unzip();
    Ok(SweptKey {
        name: name.trim().to_owned(),
        numbers,
        unit: units.first().copied().unwrap_or_default().to_owned(),
        values,
    })
}

/// The parts between the marks that are in no quotes or brackets.
fn split(text: &str, mark: char) -> Vec<&str> {
    let (mut depth, mut quote, mut before) = (0_usize, None, ' ');
    let parts = text.split(|character| {
        match (character, quote) {
            // An apostrophe within a word opens nothing.
            ('"' | '\'', None) if !before.is_alphanumeric() => quote = Some(character),
            (_, Some(open)) if open == character => quote = None,
            ('(' | '[' | '{', None) => depth += 1,
            (')' | ']' | '}', None) => depth = depth.saturating_sub(1),
            _ => {}
        }
        before = character;
        character == mark && depth == 0 && quote.is_none()
    });
    parts.collect()
}

/// A number and its unit, which may be empty.
fn quantity(text: &str) -> Option<(f64, &str)> {
    let text = text.trim().trim_matches(['"', '\'']);
    let plain = text.parse().ok().map(|number| (number, ""));
    let is_unit = |(_, unit): &(f64, &str)| {
        unit.starts_with(|first: char| first.is_alphabetic() || first == '°')
    };
    (plain.or_else(|| split_quantity(text).filter(is_unit)))
        .filter(|(number, _)| number.is_finite())
}

/// The values of FIRST:LAST:STEP, whose unit may follow any of the three. None for an entry that is no range.
fn range(entry: &str) -> Result<Option<Vec<String>>, String> {
    let parts: Option<Vec<_>> = split(entry, ':').into_iter().map(quantity).collect();
    let parts = match parts.as_deref() {
        None | Some([_]) => return Ok(None),
        Some(&[first, last, step]) => [first, last, step],
        Some(_) => return Err(FORMS.into()),
    };
    let unit = parts.iter().map(|part| part.1).max().unwrap_or_default();
    if parts.iter().any(|part| !["", unit].contains(&part.1)) {
        return Err("give a range in one unit, as in \"1:5:1 mbar\"".into());
    }
    let [first, last, step] = parts.map(|part| part.0);
    if step == 0.0 || (last - first) / step < 0.0 {
        return Err(format!(
            "steps of {step} do not lead from {first} to {last}; write FIRST:LAST:STEP"
        ));
    }
    // Without the round-off of the sum, which would show in the names of the folders.
    let written = |number: f64| {
        let number = if number.abs() < 1e-9 * step.abs() {
            0.0
        } else {
            number
        };
        format!("{} {unit}", rounded(number, 12))
            .trim_end()
            .to_owned()
    };
    let numbers = text::range([first, last, step], MOST_POINTS).ok_or_else(too_many)?;
    Ok(Some(numbers.map(written).collect()))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    #[test]
    fn values_are_numbers_quantities_words_or_lists() {
        for (argument, values, numbers) in [
            ("a=-0.3:0.3:0.3, 2", "-0.3|0|0.3|2", 4),
            ("a=30:5:-10", "30|20|10", 3),
            ("a=1:2:1 mbar", "1 mbar|2 mbar", 2),
            ("a=1 Pa,1 mbar", "1 Pa|1 mbar", 0),
            (
                "a=[1,2],{b=1,c='x,y'},max(x,y),\"u,v\"",
                "[1,2]|{b=1,c='x,y'}|max(x,y)|\"u,v\"",
                0,
            ),
            ("a.\"b=c\"=it's,C:\\a.msh", "it's|C:\\a.msh", 0),
        ] {
            let key = key(argument).unwrap();
            assert_eq!(
                (&*key.values.join("|"), key.numbers.len()),
                (values, numbers)
            );
        }
    }

    #[test]
    fn each_mistake_has_its_remedy() {
        for (arguments, words) in [
            ("a", "KEY=A,B,C"),
            ("a=1,,2", "KEY=A,B,C"),
            ("a=0:30", "FIRST:LAST:STEP"),
            ("a=0:30:-1", "do not lead"),
            ("a=0,1,0,2", "decimal points"),
            ("a=1Pa:2bar:1Pa", "one unit"),
            ("a=0:1:1e-300", "limit"),
            ("a=1:40:1 b=1:40:1", "limit"),
            ("a=1 a=2", "swept already"),
        ] {
            let message =
                parse(&Vec::from_iter(arguments.split(' ').map(String::from))).unwrap_err();
            assert!(message.contains(words), "{message}");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]
        #[test]
        fn any_text_is_refused_or_has_values(list in "[-0-9e.:,='\"\\[\\] °µ]{0,12}") {
            if let Ok(key) = key(&format!("a={list}")) {
                prop_assert!(!key.values.is_empty() && [0, key.values.len()].contains(&key.numbers.len()));
            }
        }
    }
}
