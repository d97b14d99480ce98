//! The terms in which `keys` describes the case file.

use super::mistakes::folded;
use super::quantity::dimensions::Dimension;
use super::tree::{Item, Value};
use crate::gas::Species;

/// The numbers from `least` (itself left out if `open`) to `most`.
#[derive(Clone, Copy)]
pub struct Range {
    pub least: f64,
    pub open: bool,
    pub most: f64,
    /// What they measure, if they may be given with a unit.
    pub dimension: Option<&'static Dimension>,
}

/// What a value must look like.
#[derive(Clone, Copy)]
pub enum Form {
    Number(Range),
    /// A number, or text that computes it from place and time.
    Formula(Range),
    /// A whole number, from the first to the second.
    Count(i64, i64),
    Flag,
    Text,
    Word(&'static [&'static str]),
    Species,
    /// A number, or else the other form.
    NumberOr(Range, &'static Form),
    /// With the least and the most entries. A lone entry needs no brackets.
    List(&'static Form, usize, usize),
    Table(&'static TableForm),
    /// A table whose names the user chooses.
    Named(&'static Form),
}

/// What stands for a key that is left out.
#[derive(Clone, Copy)]
pub enum Absent {
    Mistake,
    /// Nothing, or a value that depends on other keys.
    Nothing,
    Number(f64),
    Word(&'static str),
    False,
    EmptyTable,
}

#[derive(Clone, Copy)]
pub struct Key {
    pub name: &'static str,
    pub form: Form,
    pub help: &'static str,
    pub absent: Absent,
    /// Keys that cannot stand beside this one. Naming them on one side is enough.
    pub rivals: &'static [&'static str],
}

/// The keys of a table, in groups, each for some of the table's kinds or, naming none, for all.
pub struct TableForm {
    pub selector: Option<Selector>,
    pub groups: &'static [(&'static [&'static str], &'static [Key])],
    /// The groups that it shares with other tables, each by the field that holds it.
    pub parts: &'static [(&'static str, &'static TableForm)],
}

/// The key that tells a table's kind.
pub struct Selector {
    pub name: &'static str,
    /// The kind of a table that names none, given that table and the whole case.
    pub implied: fn(&Item, &Item) -> Option<&'static str>,
}

/// Defines enums of the words that keys may have, each with its `FORM`.
macro_rules! words {
    ($($name:ident { $($variant:ident = $word:literal),* })*) => {$(
        #[derive(Clone, Copy, PartialEq, serde::Serialize, Deserialize)]
        pub enum $name { $(#[serde(rename = $word)] $variant),* }

        impl $name {
            const FORM: Form = Form::Word(&[$($word),*]);
        }

        impl From<$name> for Value {
            fn from(word: $name) -> Value {
                [$($word),*][word as usize].into()
            }
        }
    )*};
}

/// Defines structs with a field for each key, each with its `FORM`. After a struct's name and selector come its
/// groups: `[kinds] { key: Type = form, help, rule(); }`, or `[kinds] ..field: Struct` for another struct's keys.
macro_rules! tables {
    ($($(#[$doc:meta])* $name:ident: $selector:expr, $(
        [$($kind:literal),*]
        $(..$part:ident: $shared:ident)?
        $({ $($key:ident: $type:ty = $form:expr, $help:expr $(, $rule:ident($($argument:expr)?))*;)* })?
    )+)*) => {$(
        $(#[$doc])*
        #[derive(Deserialize)]
        pub struct $name { $($(pub $part: Placed<$shared>,)? $($(pub $key: $type,)*)?)+ }

        impl Attach for $name {
            fn attach(&mut self, input: &Rc<Input>) {
                $($(self.$part.attach(input);)? $($(self.$key.attach(input);)*)?)+
            }
        }

        impl Typed for $name {
            const FORM: &TableForm = &TableForm {
                selector: $selector,
                groups: &[$((
                    &[$($kind),*],
                    $($shared::FORM.groups[0].1)?
                    $(&[$(key(stringify!($key), $form, $help)$(.$rule($($argument)?))*),*])?
                )),+],
                parts: &[$($((stringify!($part), $shared::FORM),)?)+],
            };
        }
    )*};
}

pub(super) use {tables, words};

pub const fn key(name: &'static str, form: Form, help: &'static str) -> Key {
    Key {
        name,
        form,
        help,
        absent: Absent::Nothing,
        rivals: &[],
    }
}

impl Key {
    pub const fn required(self) -> Key {
        self.or(Absent::Mistake)
    }

    pub const fn or(self, absent: Absent) -> Key {
        Key { absent, ..self }
    }

    pub const fn not_with(self, rivals: &'static [&'static str]) -> Key {
        Key { rivals, ..self }
    }

    pub fn default(&self) -> Option<Value> {
        match self.absent {
            Absent::Mistake | Absent::Nothing => None,
            Absent::Number(number) => Some(number.into()),
            Absent::Word(word) => Some(word.into()),
            Absent::False => Some(Value::Flag(false)),
            Absent::EmptyTable => Some(Value::Table(Vec::new())),
        }
    }
}

impl Range {
    pub const fn of(self, dimension: &'static Dimension) -> Range {
        Range {
            dimension: Some(dimension),
            ..self
        }
    }

    pub fn holds(&self, number: f64) -> bool {
        (number > self.least || !self.open && number == self.least) && number <= self.most
    }
}

impl Form {
    pub fn words(&self) -> Vec<&'static str> {
        match self {
            Form::Word(words) => words.to_vec(),
            Form::Species => Species::ALL.iter().map(|species| species.name).collect(),
            _ => Vec::new(),
        }
    }

    /// The form of a table's entry of this name.
    pub fn inner(&self, name: &str) -> Option<Form> {
        match self {
            Form::Table(layout) => layout.key(name, None).map(|key| key.form),
            Form::Named(item) | Form::NumberOr(_, Form::Named(item)) => Some(**item),
            _ => None,
        }
    }

    /// The word that the text spells, in any letter case.
    pub fn word(&self, text: &str) -> Option<&'static str> {
        if let Form::Species = self {
            return Species::named(text).map(|species| species.name);
        }
        let is_spelt = |word: &&str| folded(word) == folded(text);
        self.words().into_iter().find(is_spelt)
    }
}

impl TableForm {
    /// The keys of this kind of table, or of every kind.
    pub fn keys(&self, kind: Option<&str>) -> Vec<&'static Key> {
        let applies =
            |kinds: &[&str]| kinds.is_empty() || kind.is_none_or(|kind| kinds.contains(&kind));
        let groups = self.groups.iter().filter(|(kinds, _)| applies(kinds));
        groups.flat_map(|(_, keys)| keys.iter()).collect()
    }

    pub fn key(&self, name: &str, kind: Option<&str>) -> Option<&'static Key> {
        self.keys(kind).into_iter().find(|key| key.name == name)
    }

    /// The kinds of table that have this key.
    pub fn kinds_with(&self, name: &str) -> Vec<&'static str> {
        let has_it = |keys: &[Key]| keys.iter().any(|key| key.name == name);
        let groups = self.groups.iter().filter(|(_, keys)| has_it(keys));
        groups.flat_map(|(kinds, _)| kinds.to_vec()).collect()
    }

    /// The kind of a table of the case, if it can be told.
    pub fn kind(&self, table: &Item, case: &Item) -> Option<&'static str> {
        let selector = self.selector.as_ref()?;
        match table.get(selector.name) {
            Some(node) => self.key(selector.name, None)?.form.word(node.as_text()?),
            None => (selector.implied)(table, case),
        }
    }

    pub fn are_rivals(&self, one: &str, other: &str) -> bool {
        let keys = self.keys(None);
        let excludes = |name, rival| {
            let mut named = keys.iter().filter(|key| key.name == name);
            named.any(|key| key.rivals.contains(&rival))
        };
        one != other && (excludes(one, other) || excludes(other, one))
    }
}
