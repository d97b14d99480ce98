//! A sweep's own files: `sweep.json`, which lists its points, and `sweep.csv`, the table of their loads.

use super::draft::{discard_stale, write_atomically};
use super::error::{InFile, Result};
use super::fields::AXES;
use super::files::{self, SUMMARY};
use super::table::Shortest;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use std::collections::HashMap;
use std::path::Path;

pub const SWEEP_INDEX: &str = "sweep.json";
pub const SWEEP_TABLE: &str = "sweep.csv";
/// File systems allow 255.
const LONGEST_NAME_BYTES: usize = 200;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct SweptKey {
    pub name: String,
    /// As `--set` takes them.
    pub values: Vec<String>,
    /// Empty unless all values are numbers with one `unit`.
    pub numbers: Vec<f64>,
    pub unit: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum PointStatus {
    Converged,
    Finished,
    NotConverged,
    Diverged,
    Refused,
    Failed,
    Stopped,
    Waiting,
}

#[derive(Serialize, Deserialize)]
pub struct SweepPoint {
    pub folder: String,
    pub status: PointStatus,
    /// Why it has diverged, was refused or has failed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<String>,
    /// Null unless it is of the point's last launch.
    #[serde(skip)]
    pub summary: Value,
}

#[derive(Serialize, Deserialize)]
pub struct SweepIndex {
    pub keys: Vec<SweptKey>,
    /// The last key varies fastest.
    pub points: Vec<SweepPoint>,
}

impl SweptKey {
    /// Whether the numbers are more evenly spaced in their logarithms.
    pub fn is_logarithmic(&self) -> bool {
        let mut numbers = self.numbers.clone();
        numbers.sort_by(f64::total_cmp);
        let unevenness = |of: fn(f64) -> f64| {
            let steps = || numbers.windows(2).map(|pair| of(pair[1]) - of(pair[0]));
            steps().fold(0.0, f64::max) / steps().fold(f64::MAX, f64::min)
        };
        numbers.len() > 2 && numbers[0] > 0.0 && unevenness(f64::ln) < unevenness(|number| number)
    }
}

impl PointStatus {
    /// Whether the point's loads are its answer.
    pub fn is_done(self) -> bool {
        matches!(self, PointStatus::Converged | PointStatus::Finished)
    }

    pub fn word(self) -> String {
        let word = serde_json::json!(self);
        word.as_str().unwrap_or_default().to_owned()
    }
}

impl SweepPoint {
    /// The summary, if the run has come to an end with loads.
    pub fn results(&self) -> &Value {
        match self.status.is_done() || self.status == PointStatus::NotConverged {
            true => &self.summary,
            false => &Value::Null,
        }
    }
}

/// Null if the folder has none that can be read.
pub fn summary_in(folder: &Path) -> Value {
    let text = std::fs::read(folder.join(SUMMARY)).unwrap_or_default();
    serde_json::from_slice(&text).unwrap_or_default()
}

impl SweepIndex {
    /// With a waiting point for every combination of the values. A folder is named after those, so that a longer list of
    /// values finds it again.
    pub fn new(keys: Vec<SweptKey>) -> SweepIndex {
        let count = keys.iter().map(|key| key.values.len()).product();
        let tail = |key: &SweptKey| key.name.rsplit('.').next().unwrap_or_default().to_owned();
        let short = |key: &SweptKey| {
            let is_clear = keys.iter().filter(|other| tail(other) == tail(key)).count() == 1;
            match is_clear && tail(key).starts_with(char::is_alphabetic) {
                true => tail(key),
                false => key.name.clone(),
            }
        };
        let slugs = |names: &[String]| files::slugs(names.iter().map(String::as_str));
        let names = slugs(&Vec::from_iter(keys.iter().map(short)));
        let values = Vec::from_iter(keys.iter().map(|key| slugs(&key.values)));
        let mut index = SweepIndex {
            keys,
            points: Vec::new(),
        };
        for point in 0..count {
            let parts = names.iter().zip(&values).zip(index.places(point));
            let parts = parts.map(|((name, values), place)| format!("{name}={}", values[place]));
            let mut folder = Vec::from_iter(parts).join("_");
            if folder.len() > LONGEST_NAME_BYTES {
                folder = format!("point={:08x}", crc32fast::hash(folder.as_bytes()));
            }
            index.points.push(SweepPoint {
                folder,
                status: PointStatus::Waiting,
                reason: None,
                summary: Value::Null,
            });
        }
        index
    }

    /// By how much the number of a point grows from one value of a key to the next.
    pub fn stride(&self, key: usize) -> usize {
        let later = self.keys[key + 1..].iter();
        later.map(|key| key.values.len()).product()
    }

    /// The place of each key's value at a point.
    pub fn places(&self, point: usize) -> Vec<usize> {
        let place = |key: usize| point / self.stride(key) % self.keys[key].values.len();
        (0..self.keys.len()).map(place).collect()
    }

    /// Each key's name and value at a point.
    pub fn values(&self, point: usize) -> impl Iterator<Item = (&str, &str)> {
        let each = self.keys.iter().zip(self.places(point));
        each.map(|(key, place)| (key.name.as_str(), key.values[place].as_str()))
    }

    /// With the summaries of the points.
    pub fn read(folder: &Path) -> Result<SweepIndex> {
        let path = &folder.join(SWEEP_INDEX);
        let text = std::fs::read(path).reading(path)?;
        let mut index: SweepIndex = serde_json::from_slice(&text).reading(path)?;
        let count = (index.keys.iter()).try_fold(1_usize, |count, key| {
            let is_whole = key.numbers.is_empty() || key.numbers.len() == key.values.len();
            count.checked_mul(key.values.len()).filter(|_| is_whole)
        });
        let is_inside = |point: &SweepPoint| {
            (Path::new(&point.folder).file_name()).is_some_and(|name| *name == *point.folder)
        };
        if count != Some(index.points.len())
            || count == Some(0)
            || !index.points.iter().all(is_inside)
        {
            return Err("its points are not those of its keys; run the sweep again with --resume")
                .reading(path);
        }
        for point in &mut index.points {
            if point.status.is_done() || point.status == PointStatus::NotConverged {
                point.summary = summary_in(&folder.join(&point.folder));
            }
        }
        Ok(index)
    }

    pub fn write(&self, folder: &Path) -> Result<()> {
        discard_stale(folder, |name| [SWEEP_INDEX, SWEEP_TABLE].contains(&name));
        let path = &folder.join(SWEEP_INDEX);
        let text = serde_json::to_string_pretty(self).writing(path)? + "\n";
        write_atomically(path, text.as_bytes())?;
        write_atomically(&folder.join(SWEEP_TABLE), self.to_csv().as_bytes())
    }

    fn to_csv(&self) -> String {
        let mut heads = Vec::from_iter(self.keys.iter().map(|key| key.name.clone()));
        heads.extend(["status", "iterations"].map(String::from));
        let loads = Vec::from_iter(self.points.iter().map(|point| loads(point.results())));
        let (first, mut columns) = (heads.len(), HashMap::new());
        for (name, _) in loads.iter().flatten() {
            columns.entry(name).or_insert_with(|| {
                heads.push(name.clone());
                heads.len() - 1
            });
        }
        heads.push("folder".into());
        let mut text = line(&heads);
        for (number, (point, loads)) in self.points.iter().zip(&loads).enumerate() {
            let mut row = Vec::from_iter(self.values(number).map(|(_, value)| value.to_owned()));
            row.resize(heads.len() - 1, String::new());
            row[first - 2] = point.status.word();
            row[first - 1].extend(point.summary["iterations"].as_u64().map(|n| n.to_string()));
            (loads.iter())
                .for_each(|(name, value)| row[columns[name]] = Shortest(*value).to_string());
            row.push(point.folder.clone());
            text += &line(&row);
        }
        text
    }
}

/// The numbers of a summary's boundaries, named as in the history. Each is followed by its uncertainty, if it has one.
fn loads(summary: &Value) -> Vec<(String, f64)> {
    let boundaries = || summary["boundaries"].as_object().into_iter().flatten();
    let slugs = files::slugs(boundaries().map(|(name, _)| name.as_str()));
    let mut named = Vec::from_iter(slugs.iter().zip(boundaries().map(|(_, loads)| loads)));
    named.retain(|(_, loads)| loads["kind"] != "symmetry" && loads["kind"] != "axis");
    named.sort_by_key(|(_, loads)| loads["kind"] != "wall");
    let mut all = Vec::new();
    for (slug, loads) in named {
        flatten([loads, &loads["uncertainty"]], "", slug, &mut all);
    }
    let conductance = &summary["conductance"];
    flatten(
        [&conductance["value"], &conductance["uncertainty"]["value"]],
        "conductance",
        "",
        &mut all,
    );
    all
}

fn flatten([value, error]: [&Value; 2], start: &str, end: &str, all: &mut Vec<(String, f64)>) {
    match value {
        Value::Object(entries) => {
            for (key, value) in entries {
                if !["uncertainty", "unsettled", "copies"].contains(&key.as_str()) {
                    flatten([value, &error[key]], &format!("{start}{key}_"), end, all);
                }
            }
        }
        Value::Array(components) => {
            for (place, (axis, value)) in AXES.iter().zip(components).enumerate() {
                flatten([value, &error[place]], &format!("{start}{axis}_"), end, all);
            }
        }
        _ => {
            all.extend(value.as_f64().map(|value| (format!("{start}{end}"), value)));
            all.extend(
                error
                    .as_f64()
                    .map(|error| (format!("{start}{end}_uncertainty"), error)),
            );
        }
    }
}

/// A spreadsheet would run text that starts like a formula, unless an apostrophe comes first.
fn line(cells: &[String]) -> String {
    let cell = |text: &String| {
        let is_formula = text.starts_with(['=', '+', '-', '@']) && text.parse::<f64>().is_err();
        let text = format!(
            "{}{}",
            if is_formula { "'" } else { "" },
            text.replace(char::is_control, " ")
        );
        match text.contains([',', ';', '"']) {
            true => format!("\"{}\"", text.replace('"', "\"\"")),
            false => text,
        }
    };
    Vec::from_iter(cells.iter().map(cell)).join(",") + "\n"
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn text_stays_text_and_each_uncertainty_follows_its_load() {
        let values = ["../=x", "=1+\"2\",3", "-5"].map(String::from).to_vec();
        let key = SweptKey {
            name: "title".into(),
            values,
            numbers: Vec::new(),
            unit: String::new(),
        };
        let mut index = SweepIndex::new(vec![key]);
        index.points[1].status = PointStatus::Converged;
        index.points[1].summary = serde_json::json!({"iterations": 7, "boundaries": {
            "a b": {"kind": "wall", "force": [1.0, 2.0], "heat": 3.0, "uncertainty": {"force": [0.5], "heat": 0.25}},
        }});
        let expected = "title,status,iterations,force_x_a_b,force_x_a_b_uncertainty,force_y_a_b,heat_a_b,heat_a_b_uncertainty,folder\n\
            ../=x,waiting,,,,,,,title=____x\n\
            \"'=1+\"\"2\"\",3\",converged,7,1,0.5,2,3,0.25,title=_1__2__3\n\
            -5,waiting,,,,,,,title=-5\n";
        assert_eq!(index.to_csv(), expected);
    }
}
