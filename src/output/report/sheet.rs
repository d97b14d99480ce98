//! The page's tables.

use super::run::Run;
use maud::{Markup, html};
use std::collections::HashMap;

/// A row is a list of entries, each under the head of its column. Columns come in the order of their first mention.
#[derive(Default)]
pub struct Datasheet {
    /// With whether the column holds numbers.
    heads: Vec<(String, bool)>,
    rows: Vec<Vec<(String, String)>>,
    /// By row and head.
    links: HashMap<(usize, String), String>,
}

impl Datasheet {
    /// Begins a row about one of the runs, with further entries of text.
    pub fn row(&mut self, run: &Run, runs: &[Run], texts: &[(&str, &str)]) {
        self.begin_row([("Run", run.name_among(runs))].iter().chain(texts).copied());
    }

    pub fn begin_row<'a>(&mut self, texts: impl Iterator<Item = (&'a str, &'a str)>) {
        self.rows.push(Vec::new());
        texts.for_each(|(head, text)| self.add(head, false, text.to_owned()));
    }

    /// Makes an entry of the last row a link.
    pub fn link(&mut self, head: &str, address: String) {
        self.links
            .insert((self.rows.len() - 1, head.to_owned()), address);
    }

    /// Adds to the last row.
    pub fn number(&mut self, head: &str, entry: Option<String>) {
        self.add(head, true, entry.unwrap_or_default());
    }

    fn add(&mut self, head: &str, numeric: bool, entry: String) {
        if self.heads.iter().all(|(known, _)| known != head) {
            self.heads.push((head.to_owned(), numeric));
        }
        if let Some(row) = self.rows.last_mut().filter(|_| !entry.is_empty()) {
            row.push((head.to_owned(), entry));
        }
    }

    /// A column without any entry is left out, and so is a table without rows.
    pub fn draw(mut self, note: &str) -> Markup {
        let entries = || self.rows.iter().flatten();
        (self.heads).retain(|(head, _)| entries().any(|(own, _)| own == head));
        html! { @if !self.rows.is_empty() {
            div.table { table {
                tr { @for (head, numeric) in &self.heads { th class=[numeric.then_some("number")] { (head) } } }
                @for (number, row) in self.rows.iter().enumerate() {
                    tr { @for (head, numeric) in &self.heads {
                        @let entry = row.iter().find(|(own, _)| own == head).map_or("", |(_, entry)| entry);
                        td class=[numeric.then_some("number")] { @match self.links.get(&(number, head.clone())) {
                            Some(address) => a href=(address) { (entry) },
                            None => (entry),
                        } }
                    } }
                }
            } }
            @if !note.is_empty() { p.note { (note) } }
        } }
    }
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    let first = letters.next().into_iter().flat_map(char::to_uppercase);
    first.chain(letters).collect()
}
