//! A checked tree, deserialised into the structs of `keys`. Each value remembers its place in the tree, so that a
//! mistake in it names the user's line, and a default for it reaches the resolved case.

use super::form::{Form, TableForm};
use super::mistakes::Mistakes;
use super::tree::{Item, Value};
use crate::vector::{Vector, ZERO};
use serde::Deserialize;
use serde::de::DeserializeOwned;
use std::cell::{Ref, RefCell};
use std::ops::{Deref, DerefMut};
use std::path::Path;
use std::rc::Rc;

/// A table, a list of tables or an `Entry`.
#[derive(Deserialize)]
pub struct Placed<T> {
    /// The names and indices that lead to it.
    path: Vec<String>,
    /// Whether the tree has it, sound or not.
    pub given: bool,
    value: T,
    #[serde(skip)]
    input: Rc<Input>,
}

pub type Place = Placed<()>;
/// A key's value: none if it is left out, or if it is a mistake that has been reported.
pub type Entry<T> = Placed<Option<T>>;
pub type Tables<T> = Placed<Vec<Placed<T>>>;

#[derive(Clone, Deserialize)]
#[serde(untagged)]
pub enum NumberOr<T> {
    Number(f64),
    Other(T),
}

/// What all values of a case share: its checked tree, and what is wrong with it so far.
#[derive(Default)]
pub struct Input {
    /// Its name in messages.
    file: String,
    tree: RefCell<Item>,
    mistakes: RefCell<Mistakes>,
}

/// Hands the input to every value within, which deserialising cannot do.
pub trait Attach {
    fn attach(&mut self, _: &Rc<Input>) {}
}

impl<T> Attach for Option<T> {}

impl<T: Attach> Attach for Vec<T> {
    fn attach(&mut self, input: &Rc<Input>) {
        self.iter_mut().for_each(|item| item.attach(input));
    }
}

impl<T: Attach> Attach for Placed<T> {
    fn attach(&mut self, input: &Rc<Input>) {
        self.input = input.clone();
        self.value.attach(input);
    }
}

/// A struct with a field for each key of its form.
pub trait Typed: DeserializeOwned + Attach {
    const FORM: &TableForm;
}

/// `tree` is the checked one of the file of this name.
pub fn typed<T: Typed>(tree: Item, file: &str, mistakes: Mistakes) -> Placed<T> {
    let input = Rc::new(Input {
        file: file.to_owned(),
        tree: tree.into(),
        mistakes: mistakes.into(),
    });
    deserialise(&input, &[])
}

fn deserialise<T: Typed>(input: &Rc<Input>, path: &[String]) -> Placed<T> {
    let tree = input.tree.borrow();
    let fields = placed(Some(tree.follow(path)), &Form::Table(T::FORM), path);
    let mut table: Placed<T> = (fields.try_into()).expect("a checked value has its key's type");
    table.attach(input);
    table
}

/// The fields of a `Placed`. A table has the keys of all its kinds.
fn placed(node: Option<&Item>, form: &Form, place: &[String]) -> toml::Value {
    let child = |name: &str, node, form| placed(node, form, &[place, &[name.to_string()]].concat());
    let value = match form {
        Form::Table(table) => {
            let keys = table.keys(None).into_iter().map(|key| {
                let entry = node.and_then(|node| node.get(key.name));
                (key.name.to_string(), child(key.name, entry, &key.form))
            });
            let parts = (table.parts.iter())
                .map(|(name, part)| (name.to_string(), placed(node, &Form::Table(part), place)));
            Some(toml::Value::Table(keys.chain(parts).collect()))
        }
        Form::Named(item) => {
            let entries = node.into_iter().flat_map(Item::entries);
            let entries = entries.map(|(name, node)| child(name, Some(node), item));
            Some(toml::Value::Array(entries.collect()))
        }
        Form::List(item @ (Form::Table(_) | Form::List(..)), ..) => {
            let items = node.into_iter().flat_map(Item::items).enumerate();
            let items = items.map(|(index, node)| child(&index.to_string(), Some(node), item));
            Some(toml::Value::Array(items.collect()))
        }
        _ => node.and_then(|node| plain(node, form)),
    };
    let mut fields = toml::Table::new();
    fields.insert("path".into(), place.to_vec().into());
    fields.insert("given".into(), node.is_some().into());
    fields.extend(value.map(|value| ("value".into(), value)));
    fields.into()
}

/// Lists and tables hold numbers, formulas or names here, of which a mistaken one is NaN.
fn plain(node: &Item, form: &Form) -> Option<toml::Value> {
    let named = |(name, node): &(String, Item)| -> Vec<toml::Value> {
        vec![name.as_str().into(), node.as_number().into()]
    };
    let entry = |node: &Item| match (form, node.as_text()) {
        (Form::List(Form::Formula(_) | Form::Text | Form::Word(_), ..), Some(text)) => {
            toml::Value::from(text)
        }
        _ => node.as_number().into(),
    };
    Some(match &node.value {
        // It has a unit that is yet to be settled, or belongs to a namesake in another kind of table.
        Value::Text(_) if matches!(form, Form::Number(_) | Form::NumberOr(_, Form::Named(_))) => {
            return None;
        }
        Value::Number(number) => (*number).into(),
        Value::Integer(integer) => (*integer).into(),
        Value::Flag(flag) => (*flag).into(),
        Value::Text(text) => text.as_str().into(),
        Value::List(items) => Vec::from_iter(items.iter().map(entry)).into(),
        Value::Table(entries) => Vec::from_iter(entries.iter().map(named)).into(),
        Value::Invalid => return None,
    })
}

impl<T> Placed<T> {
    pub fn name(&self) -> &str {
        self.path.last().map_or("", String::as_str)
    }

    /// Its own place, or with names one within it.
    pub fn place(&self, names: &[&str]) -> Place {
        let names = names.iter().map(ToString::to_string);
        Placed {
            path: self.path.iter().cloned().chain(names).collect(),
            given: self.given,
            value: (),
            input: self.input.clone(),
        }
    }

    /// For a key that is left out, this is its table: the place to blame for it.
    pub fn node(&self) -> Ref<'_, Item> {
        Ref::map(self.input.tree.borrow(), |tree| tree.follow(&self.path))
    }

    /// The text that the tree has here.
    pub fn word(&self) -> String {
        self.node().as_text().unwrap_or_default().to_owned()
    }

    pub fn refuse(&self, message: impl AsRef<str>) {
        self.input.mistakes.borrow_mut().add(&self.node(), message);
    }

    pub fn lacks(&self, what: impl AsRef<str>) {
        (self.input.mistakes.borrow_mut()).add_missing(&self.node(), what);
    }

    /// Writes a value into the tree alone, for the resolved case.
    pub fn put(&self, value: impl Into<Value>) -> bool {
        self.input.tree.borrow_mut().put(&self.path, value.into())
    }

    /// Takes all but these keys out of this table in the resolved case.
    pub fn retain(&self, names: &[&str]) {
        let mut table = self.node().clone();
        table.retain(|name, _| names.contains(&name));
        self.put(table.value);
    }

    /// Fails with the mistakes found so far in the whole case.
    pub fn check(&self) -> Result<(), String> {
        self.input.mistakes.borrow_mut().check(&self.input.file)
    }
}

impl<T: Typed> Placed<T> {
    /// A copy of a whole case, whose defaults and mistakes stay its own.
    pub fn duplicate(&self) -> Placed<T> {
        typed(self.node().clone(), &self.input.file, Mistakes::default())
    }
}

impl<T: Typed> Tables<T> {
    pub fn position(&self, name: &str) -> Option<usize> {
        self.iter().position(|table| table.name() == name)
    }

    /// The index of the table of this name, which is added if there is none.
    pub fn require(&mut self, name: &str) -> usize {
        self.position(name).unwrap_or_else(|| {
            let Placed { path, input, .. } = self.place(&[name]);
            input.tree.borrow_mut().put(&path, Value::Table(Vec::new()));
            self.push(deserialise(&input, &path));
            self.len() - 1
        })
    }
}

impl<T: Clone + Into<Value>> Entry<T> {
    pub fn set(&mut self, value: T) {
        if self.put(value.clone()) {
            (self.given, self.value) = (true, Some(value));
        }
    }

    /// Gives a key that is left out its default.
    pub fn fill(&mut self, default: T) -> &Entry<T> {
        if !self.given {
            self.set(default);
        }
        self
    }
}

impl Entry<f64> {
    /// NaN if there is none. No comparison holds with that, so no further mistake follows from it.
    pub fn number(&self) -> f64 {
        self.unwrap_or(f64::NAN)
    }

    pub fn optional(&self) -> Option<f64> {
        self.given.then(|| self.number())
    }

    pub fn in_units_of(&self, unit: f64) -> Option<f64> {
        self.optional().map(|value| value / unit)
    }
}

impl Entry<String> {
    /// Reads the file that it names, if any. A failure is a mistake here.
    pub fn read<T, E: ToString>(&self, reader: impl FnOnce(&Path) -> Result<T, E>) -> Option<T> {
        let read = reader(Path::new(self.as_deref()?));
        read.map_err(|reason| self.refuse(reason.to_string())).ok()
    }

    pub fn text(&self) -> &str {
        self.as_deref().unwrap_or_default()
    }
}

impl Entry<Vec<f64>> {
    pub fn numbers(&self) -> &[f64] {
        self.as_deref().unwrap_or_default()
    }

    /// Components that the list lacks are zero.
    pub fn vector(&self) -> Vector {
        let spoilt = self.given && self.is_none() || self.numbers().iter().any(|x| x.is_nan());
        let mut vector = if spoilt { [f64::NAN; 3] } else { ZERO };
        vector[..self.numbers().len()].copy_from_slice(self.numbers());
        vector
    }
}

impl<T> Deref for Placed<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.value
    }
}

impl<T> DerefMut for Placed<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.value
    }
}

impl<T: Into<Value>> From<NumberOr<T>> for Value {
    fn from(either: NumberOr<T>) -> Value {
        match either {
            NumberOr::Number(number) => number.into(),
            NumberOr::Other(other) => other.into(),
        }
    }
}
