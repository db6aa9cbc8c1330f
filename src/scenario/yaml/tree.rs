//! A file as a tree of checked values.

use super::field::Field;
use super::scalar::Scalar;
use crate::scenario::input::Problem;

/// A value, with its number in the order of reading.
#[derive(Debug)]
pub struct Value {
    pub(super) ordinal: usize,
    pub(super) content: Content,
}

/// What a [`Value`] holds.
#[derive(Debug)]
pub enum Content {
    Scalar(Scalar),
    List(Vec<Value>),
    Map(Vec<(&'static str, Value)>),
}

impl Value {
    /// The tree of a file that states only `scalar`, under `name` in `section` or at the top.
    pub fn single(section: Option<&'static str>, name: &'static str, scalar: Scalar) -> Self {
        let unplaced = |content| Self {
            ordinal: 0,
            content,
        };
        let within = |value, name| unplaced(Content::Map(vec![(name, value)]));
        let path = [name].into_iter().chain(section);
        path.fold(unplaced(Content::Scalar(scalar)), within)
    }

    /// The single value, or [`Scalar::None`].
    pub fn scalar(&self) -> &Scalar {
        match &self.content {
            Content::Scalar(scalar) => scalar,
            _ => &Scalar::None,
        }
    }

    /// The name or text; empty for any other value.
    pub fn name(&self) -> &str {
        self.scalar().name()
    }

    /// Whether it is a list, even an empty one.
    pub fn is_list(&self) -> bool {
        matches!(self.content, Content::List(_))
    }

    /// A list's items.
    pub fn items(&self) -> &[Value] {
        match &self.content {
            Content::List(items) => items,
            _ => &[],
        }
    }

    /// A mapping's entries.
    pub fn entries(&self) -> &[(&'static str, Value)] {
        match &self.content {
            Content::Map(entries) => entries,
            _ => &[],
        }
    }

    /// The value of a mapping's key, if it is stated.
    pub fn find<T>(&self, field: &Field<T>) -> Option<&Value> {
        self.entry(field.key.name)
    }

    /// The same, for a key that is known only by its name.
    pub fn entry(&self, key: &str) -> Option<&Value> {
        let mut entries = self.entries().iter();
        entries.find_map(|(name, value)| (*name == key).then_some(value))
    }

    /// The value of a mapping's key. If the key is absent, a value with no scalar, items or entries.
    pub fn get<T>(&self, field: &Field<T>) -> &Value {
        const ABSENT: &Value = &Value {
            ordinal: 0,
            content: Content::Scalar(Scalar::None),
        };
        self.find(field).unwrap_or(ABSENT)
    }

    /// The single value of a mapping's key, if it is stated.
    pub fn read<T>(&self, field: &Field<T>) -> Option<T> {
        (field.read)(self.find(field)?.scalar())
    }

    /// Overwrites `setting` with the single value of a mapping's key, if it is stated.
    pub fn update<T>(&self, field: &Field<T>, setting: &mut T) {
        if let Some(value) = self.read(field) {
            *setting = value;
        }
    }

    /// A problem at this value.
    pub fn problem(&self, cause: impl Into<String>) -> Problem {
        Problem::at_value(self.ordinal, cause)
    }
}
