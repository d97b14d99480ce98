//! Tables in the CSV form that this program writes.

use super::draft::write_atomically;
use super::error::{InFile, Result};
use std::fmt::{self, Write};
use std::path::Path;

pub use crate::text::Table;

/// A number with the fewest digits that read back to the same bits.
pub(super) struct Shortest(pub f64);

impl fmt::Display for Shortest {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            0.0 => write!(out, "0"),
            v if (1e-4..1e15).contains(&v.abs()) => write!(out, "{v}"),
            v => write!(out, "{v:e}"),
        }
    }
}

impl Table {
    pub fn to_csv(&self) -> String {
        self.header() + &self.body()
    }

    /// The names are the program's own, so none needs quoting.
    pub(super) fn header(&self) -> String {
        self.names.join(",") + "\n"
    }

    pub(super) fn body(&self) -> String {
        let mut text = String::new();
        for row in 0..self.rows() {
            for column in &self.columns {
                let _ = write!(text, "{},", Shortest(column[row]));
            }
            text.pop();
            text.push('\n');
        }
        text
    }

    pub(super) fn write(&self, path: &Path) -> Result<()> {
        write_atomically(path, self.to_csv().as_bytes())
    }

    /// Reads a table that this program wrote, less a last row that is still being written.
    pub(super) fn read(path: &Path) -> Result<Table> {
        let text = std::fs::read_to_string(path).reading(path)?;
        Table::parse(&text).reading(path)
    }

    pub(super) fn parse(text: &str) -> std::result::Result<Table, String> {
        let mut lines = text[..text.rfind('\n').unwrap_or(0)].lines();
        let mut table = Table::default();
        for name in lines.next().into_iter().flat_map(|line| line.split(',')) {
            table.push(name, []);
        }
        for (row, line) in lines.enumerate() {
            let damaged = || format!("line {} is not a full row of numbers", row + 2);
            let mut cells = line.split(',');
            for column in &mut table.columns {
                let value = cells.next().and_then(|cell| cell.parse().ok());
                column.push(value.ok_or_else(damaged)?);
            }
        }
        Ok(table)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn numbers_read_back_exactly(values in prop::collection::vec(any::<f64>(), 0..20)) {
            let mut table = Table::default();
            table.push("a", values.iter().copied());
            table.push("b", values.iter().map(|v| v.abs().powf(0.03)));
            prop_assert_eq!(Table::parse(&table.to_csv()), Ok(table));
        }
    }

    #[test]
    fn an_unfinished_row_is_left_out_and_a_short_one_refused() {
        assert_eq!(Table::parse("a,b\n1,2\n3,4").unwrap().rows(), 1);
        assert!(Table::parse("a,b\n1\n").unwrap_err().contains("line 2"));
    }
}
