//! Users' text files as editors and spreadsheets save them: any encoding, and tables of numbers in any CSV dialect.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use std::io::Read;
use std::path::Path;

/// The largest case file or table, in bytes.
const LARGEST_FILE: u64 = 64 << 20;

/// The text of a file, with plain newlines. Bytes that are neither UTF-8 nor UTF-16 are read as Windows-1252.
pub fn decode(bytes: &[u8]) -> String {
    let encoding = match (Encoding::for_bom(bytes), bytes) {
        (Some((marked, _)), _) => marked,
        (None, [1..=255, 0, _, 0, ..]) => UTF_16LE,
        (None, [0, 1..=255, 0, _, ..]) => UTF_16BE,
        _ => UTF_8,
    };
    let mut text = String::new();
    if encoding == UTF_8 {
        // A file that has been through two editors may be UTF-8 in all but one comment.
        for chunk in bytes.utf8_chunks() {
            text += chunk.valid();
            text += &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0;
        }
    } else {
        text += &encoding.decode_without_bom_handling(bytes).0;
    }
    text.trim_start_matches('\u{feff}')
        .trim_end_matches(['\u{1a}', '\0'])
        .replace("\r\r\n", "\n")
        .replace("\r\n", "\n")
        .replace('\r', "\n")
}

/// Reads and decodes a file. The error names it.
pub fn read(path: &Path) -> Result<String, String> {
    let (name, mut bytes) = (path.display(), Vec::new());
    std::fs::File::open(path)
        .and_then(|file| file.take(LARGEST_FILE + 1).read_to_end(&mut bytes))
        .map_err(|error| format!("cannot read {name}: {error}"))?;
    if bytes.len() as u64 > LARGEST_FILE {
        let limit = LARGEST_FILE >> 20;
        return Err(format!("{name} is larger than the limit of {limit} MiB"));
    }
    let text = decode(&bytes);
    if text.contains('\0') {
        return Err(format!(
            "{name} is not a text file; save it as plain text or CSV"
        ));
    }
    Ok(text)
}

/// The numbers that FIRST:LAST:STEP stands for, unless they are more than `most`. The steps must lead toward LAST.
pub fn range([first, last, step]: [f64; 3], most: usize) -> Option<impl Iterator<Item = f64>> {
    let steps = ((last - first) / step + 1e-9).floor();
    let numbers = (0..=steps as u32).map(move |count| first + f64::from(count) * step);
    (0.0..most as f64).contains(&steps).then_some(numbers)
}

/// Named columns of numbers, all of one length. NaN stands for a missing value.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Table {
    pub names: Vec<String>,
    pub columns: Vec<Vec<f64>>,
}

struct Row {
    line: usize,
    cells: Vec<String>,
}

impl Table {
    pub fn push(&mut self, name: impl Into<String>, values: impl IntoIterator<Item = f64>) {
        self.names.push(name.into());
        self.columns.push(values.into_iter().collect());
    }

    pub fn rows(&self) -> usize {
        self.columns.first().map_or(0, Vec::len)
    }

    /// Reads a user's CSV file. The error names the file and the line.
    pub fn import(path: &Path) -> Result<Table, String> {
        Table::parse_any(&read(path)?).map_err(|reason| format!("{}: {reason}", path.display()))
    }

    /// Takes commas, semicolons, tabs, bars or spaces between cells, decimal points or commas, and passes over
    /// comments, blank lines, titles above the header, a row of units below it, and columns without a name or a
    /// number. Spaces and hyphens in a name become underscores.
    fn parse_any(text: &str) -> Result<Table, String> {
        let rows = Row::all_in(text);
        let (header, first) = find_header(&rows)?;
        let body: Vec<&Row> = (rows[first..].iter())
            .filter(|row| !row.is_comment() && row.cells != header.cells)
            .collect();
        let comma = has_decimal_commas(&body, delimiter_of(text))?;

        let mut columns = Table::default();
        if let Some(row) = body.iter().find(|row| row.cells.len() > header.cells.len()) {
            return Err(format!(
                "line {} has {} cells, but the header on line {} names {}; with decimal commas, put semicolons between cells",
                row.line,
                row.cells.len(),
                header.line,
                header.cells.len()
            ));
        }
        for (index, name) in header.cells.iter().enumerate() {
            let name = name.trim_start_matches(['#', '%']).trim();
            let name = &name.replace([' ', '-'], "_");
            let is_number = |row: &&Row| row.cells.get(index).is_some_and(|cell| is_number(cell));
            if name.is_empty() || !body.iter().any(is_number) {
                continue;
            }
            if columns.column(name).is_some() {
                let line = header.line;
                return Err(format!("line {line}: two columns are named {name:?}"));
            }
            let value_in = |Row { line, cells }: &Row| {
                let cell = cells.get(index).map_or("", String::as_str);
                let refusal =
                    || format!("line {line}: {cell:?} in column {name:?} is not a number");
                number(cell, comma).ok_or_else(refusal)
            };
            let values: Vec<f64> = Result::from_iter(body.iter().copied().map(value_in))?;
            columns.push(name, values);
        }
        Ok(columns)
    }

    /// The column of this name, in any letter case.
    pub fn column(&self, name: &str) -> Option<&[f64]> {
        let index = (self.names.iter()).position(|own| own.eq_ignore_ascii_case(name))?;
        Some(&self.columns[index])
    }
}

/// The rows of numbers in a text, in the dialects that `Table` takes. It needs no header.
pub struct Numbers {
    /// The cells of the header, if there is one.
    pub names: Vec<String>,
    pub rows: Vec<NumberRow>,
}

pub struct NumberRow {
    pub line: usize,
    /// NaN for a cell that is no number.
    pub values: Vec<f64>,
}

impl Numbers {
    pub fn parse(text: &str) -> Result<Numbers, String> {
        let rows = Row::all_in(text);
        // A row with a mistyped number must not pass for a remark.
        let has_number =
            |row: &&Row| !row.is_comment() && row.cells.iter().any(|cell| is_number(cell));
        let body = Vec::from_iter(
            rows.iter()
                .skip_while(|row| !row.is_numbers())
                .filter(has_number),
        );
        let comma = has_decimal_commas(&body, delimiter_of(text))?;
        let value = |cell: &String| number(cell, comma).unwrap_or(f64::NAN);
        let numbers = |row: &&Row| NumberRow {
            line: row.line,
            values: row.cells.iter().map(value).collect(),
        };
        Ok(Numbers {
            names: find_header(&rows).map_or(Vec::new(), |(header, _)| header.cells.clone()),
            rows: body.iter().map(numbers).collect(),
        })
    }
}

impl Row {
    /// Those that are not blank.
    fn all_in(text: &str) -> Vec<Row> {
        let delimiter = delimiter_of(text);
        (text.lines().zip(1..))
            .map(|(content, line)| Row::new(content, line, delimiter))
            .filter(|row| !row.cells.is_empty())
            .collect()
    }

    fn new(content: &str, line: usize, delimiter: char) -> Row {
        let mut cells = vec![String::new()];
        let mut quoted = false;
        // Line by line, so that a stray quote in a title cannot swallow the table.
        for character in content.chars() {
            match character {
                '"' => quoted = !quoted,
                _ if character == delimiter && !quoted => cells.push(String::new()),
                _ => cells.last_mut().expect("a cell is begun").push(character),
            }
        }
        let padding = |c: char| c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}');
        for cell in &mut cells {
            *cell = cell.trim_matches(padding).to_string();
        }
        if delimiter == ' ' {
            cells.retain(|cell| !cell.is_empty() && (cell != "#" || !content.starts_with("# ")));
            if content.starts_with("# ") && !cells.is_empty() {
                cells[0].insert(0, '#');
            }
        }
        while cells.last().is_some_and(String::is_empty) {
            cells.pop();
        }
        Row { line, cells }
    }

    fn is_comment(&self) -> bool {
        self.cells[0].starts_with(['#', '%'])
    }

    fn is_numbers(&self) -> bool {
        let count = self.cells.iter().filter(|cell| is_number(cell)).count();
        !self.is_comment() && (2 * count > self.cells.len() || is_number(&self.cells[0]))
    }

    fn is_units(&self) -> bool {
        let unit = |cell: &String| cell.is_empty() || cell == "-" || cell.starts_with(['[', '(']);
        self.cells.iter().all(unit)
    }
}

/// The first of the usual delimiters that most lines of numbers hold.
fn delimiter_of(text: &str) -> char {
    let starts_number = |line: &&str| {
        line.trim_start_matches([' ', '\t', '"', '\'', '-', '−', '+', '.'])
            .starts_with(|c: char| c.is_ascii_digit())
    };
    let lines: Vec<&str> = text.lines().filter(starts_number).collect();
    let common = |&delimiter: &char| {
        2 * lines.iter().filter(|line| line.contains(delimiter)).count() > lines.len()
    };
    let usual = [';', '\t', '|', ',', ' '];
    usual.into_iter().find(common).unwrap_or(',')
}

/// The header, and the index of the first row of numbers.
fn find_header(rows: &[Row]) -> Result<(&Row, usize), String> {
    let first = (rows.iter().position(Row::is_numbers)).ok_or("there are no rows of numbers")?;
    let above = || rows[..first].iter().rev().filter(|row| !row.is_units());
    // NumPy and gnuplot write the header as the last comment.
    let width = rows[first].cells.len();
    let commented = above().next().filter(|row| row.cells.len() == width);
    let header = above().find(|row| !row.is_comment()).or(commented);
    header.map(|header| (header, first)).ok_or_else(|| {
        format!(
            "there is no header above the numbers on line {}; add a row that names the columns",
            rows[first].line
        )
    })
}

/// Whether commas mark decimals. Fails where they could as well mark thousands, or where both marks are used.
fn has_decimal_commas(body: &[&Row], delimiter: char) -> Result<bool, String> {
    let cells =
        || (body.iter()).flat_map(|row| row.cells.iter().map(|cell| (row.line, cell.as_str())));
    let needs = |comma: bool| {
        cells().find(|(_, cell)| number(cell, comma).is_some() && number(cell, !comma).is_none())
    };
    let any_comma = cells().find(|(_, cell)| cell.contains(','));
    match (needs(true), needs(false), any_comma) {
        (Some((line, comma)), Some((other, point)), _) => Err(format!(
            "line {line} has a decimal comma ({comma:?}) and line {other} a decimal point ({point:?}); use one of them throughout"
        )),
        (None, None, Some((line, cell))) if delimiter != ';' => Err(format!(
            "line {line}: the comma in {cell:?} may mark decimals or thousands; write decimal points and no thousands separators"
        )),
        (None, None, comma) => Ok(comma.is_some()),
        (comma, ..) => Ok(comma.is_some()),
    }
}

fn is_number(cell: &str) -> bool {
    let with_mark = |comma| number(cell, comma).is_some_and(f64::is_finite);
    with_mark(false) || with_mark(true)
}

/// A cell's value, given its decimal mark. The other mark, a space or an apostrophe may group thousands.
fn number(cell: &str, comma: bool) -> Option<f64> {
    const MISSING: [&str; 7] = ["", "-", "nan", "na", "n/a", "#n/a", "null"];
    if MISSING.iter().any(|word| cell.eq_ignore_ascii_case(word)) {
        return Some(f64::NAN);
    }
    let (decimal, grouping) = if comma { (',', '.') } else { ('.', ',') };
    let cell = cell.trim_matches('\'').replace(['−', '–'], "-");
    let cell = cell.replace(['d', 'D'], "e");
    let (whole, fraction) = cell.split_once(decimal).unwrap_or((&cell, ""));
    let separators = [grouping, ' ', '\u{a0}', '\u{202f}', '\'', '’'];
    let groups: Vec<&str> = whole.split(separators).collect();
    let lead = groups[0].trim_start_matches(['-', '+']);
    let grouped = (1..=3).contains(&lead.len())
        && !lead.starts_with('0')
        && (groups[1..].iter())
            .all(|group| group.len() == 3 && group.bytes().all(|b| b.is_ascii_digit()));
    if groups.len() > 1 && !grouped {
        return None;
    }
    let point = if fraction.is_empty() { "" } else { "." };
    let plain = format!("{}{point}{fraction}", groups.concat());
    plain.parse().ok().filter(|value: &f64| value.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_encoding_gives_the_same_text() {
        let text = "a = 1 # é\nb = 2\n";
        let windows = text.replace('\n', "\r\n");
        let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(bytes).collect()
        };
        for bytes in [
            format!("\u{feff}{windows}").into_bytes(),
            utf16(&format!("\u{feff}{windows}"), u16::to_le_bytes),
            utf16(&format!("\u{feff}{text}"), u16::to_be_bytes),
            utf16(text, u16::to_le_bytes),
            b"a = 1 # \xe9\rb = 2\r".to_vec(),
        ] {
            assert_eq!(decode(&bytes), text);
        }
        assert_eq!(decode(b"\xc3\xa9 # \xb0"), "é # °");
    }

    #[test]
    fn every_dialect_gives_the_same_table() {
        let clean = Table {
            names: vec!["x".into(), "T".into()],
            columns: vec![vec![-0.5, 1.0], vec![1234.5, 2e-3]],
        };
        for text in [
            "# a, b\nx,T\n-0.5,1234.5\n1,2e-3\n",
            "My \"run;\n;\nx;T\n\n-0,5;1.234,5\n1;2,0E-03\n;\n",
            "sep=;\nx;T;\n[m];[K]\n−0,5;1 234,5;\n1;0,002;",
            "Shock, argon\n\"x\",\"T\"\n\"-0,5\",\"1234,5\"\n1,\"0,002\"",
            "x\tT\n-0.5\t1,234.5\n1\t2D-3",
            "# x T\n  -.5   1234.5\n  1.  0.002",
            "x,Remarks,T,By\n-0.5,checked,1234.5,me\n1,,0.002,me",
            ",x,T\n0,-0.5,1234.5\n1,1,0.002",
        ] {
            assert_eq!(Table::parse_any(text).as_ref(), Ok(&clean), "{text}");
        }
    }

    #[test]
    fn what_is_ambiguous_is_refused_with_its_cause() {
        for (text, cause) in [
            ("x\tT\n1\t1,234", "decimals or thousands"),
            ("x;T\n0,5;0.5", "decimal comma"),
            ("x,T\n0,5,1,25", "line 2 has 4 cells"),
            ("1,2\n3,4", "no header"),
            ("x,T\n1,2\n3,hot", "line 3: \"hot\""),
            ("x,x\n1,2", "two columns"),
            ("x,T\n", "no rows"),
        ] {
            let message = Table::parse_any(text).unwrap_err();
            assert!(message.contains(cause), "{message}");
        }
    }
}
