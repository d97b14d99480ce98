//! The case file, checked and turned into the plain values that the solver and the output take.
//!
//! The text becomes a tree (`parse`), takes the `--set`s (`overrides`) and is checked against the one description of
//! the keys (`keys`, `validate`). It is then deserialised (`input`), and each table is read by its own module, which
//! writes the defaults that depend on other keys back into the tree. So the tree, printed, is the resolved case, and
//! the other ranks get just that.

mod accuracy;
mod advice;
mod alone;
mod bodies;
mod boundaries;
mod components;
mod controls;
mod defaults;
mod editions;
mod form;
mod frame;
mod gas;
mod inlets;
mod input;
mod keys;
mod limits;
mod load;
mod memory;
mod meshes;
mod mistakes;
mod overrides;
mod parse;
mod quantity;
mod requests;
mod resolved;
mod schema;
mod shock;
mod states;
#[cfg(test)]
mod tests;
mod tree;
mod validate;
mod walls;

pub use accuracy::{Accuracy, LoadName, RESOLUTIONS};
pub use alone::{Sample, gas_alone};
pub use controls::{Controls, Goal};
pub use load::{Divided, Loaded, Opened, load, open};
pub use memory::{Machine, in_words, release_memory};
pub use mistakes::suggestion;
pub use quantity::split as split_quantity;
pub use resolved::{Case, RESOLVED_HEADING};
pub use schema::schema;

use mistakes::Mistakes;

/// The title in a case file's text.
pub fn title_of(text: &str) -> String {
    let tree = parse::document(text, &mut Mistakes::default());
    tree.text("title").to_string()
}
