//! YAML text to a tree of checked values that remember where they stood.
//!
//! The format's [`Shape`] steers the parser, so a node's name is taken as typed and never as the
//! number or truth value that YAML would make of `01`, `1.10` or `no`.

use std::cell::Cell;
use std::fmt;

use serde::de::{self, DeserializeSeed, Deserializer, MapAccess, SeqAccess, Visitor};

use super::error::{Problem, quoted};
use super::guard::check_structure;
use super::keys::{Key, SCENARIO, Shape};
use super::limits::{NESTING, VALUES};
use super::scalar::{Kind, Scalar};
use super::spelling::{same_keyword, unknown};

/// A value, at a byte offset in the text.
#[derive(Debug)]
pub struct Value {
    pub offset: usize,
    content: Content,
}

#[derive(Debug)]
enum Content {
    Scalar(Scalar),
    List(Vec<Value>),
    Map(Vec<(&'static str, Value)>),
}

impl Value {
    /// The single value, or [`Scalar::None`].
    pub fn scalar(&self) -> &Scalar {
        match &self.content {
            Content::Scalar(scalar) => scalar,
            _ => &Scalar::None,
        }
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

    /// The value of a mapping's key. An absent one is empty.
    pub fn get(&self, key: &str) -> &Value {
        const ABSENT: &Value = &Value {
            offset: 0,
            content: Content::Scalar(Scalar::None),
        };
        let found = self.entries().iter().find(|(name, _)| *name == key);
        found.map_or(ABSENT, |(_, value)| value)
    }

    /// The single value of a mapping's key, or [`Scalar::None`].
    pub fn field(&self, key: &str) -> &Scalar {
        self.get(key).scalar()
    }

    /// A problem at this value.
    pub fn problem(&self, cause: impl Into<String>) -> Problem {
        Problem::at(self.offset, cause)
    }
}

/// Parses a scenario, checking its keys and each single value.
pub fn parse(text: &str) -> Result<Value, Problem> {
    parse_as(text, "the scenario", SCENARIO)
}

/// Parses a file that has these `keys`, and that messages call `what`.
pub fn parse_as(text: &str, what: &'static str, keys: &'static [Key]) -> Result<Value, Problem> {
    check_structure(text, VALUES)?;
    let progress = Progress {
        text,
        offset: Cell::new(0),
        values: Cell::new(0),
        cause: Cell::new(None),
    };
    let root = Reader {
        progress: &progress,
        key: what,
        shape: Shape::Map(keys),
        merging: false,
    };
    root.deserialize(serde_yaml::Deserializer::from_str(text))
        .map_err(|error| {
            let cause = progress.cause.take();
            let Some(place) = error.location() else {
                return cause.unwrap_or_else(|| explain(&error, "")).into();
            };
            let line = text.lines().nth(place.line().saturating_sub(1));
            let cause = cause.unwrap_or_else(|| explain(&error, line.unwrap_or_default()));
            Problem::at_line(text, place.line(), place.column(), cause)
        })
}

/// The parser's own message, with the likely reason where the line shows one.
fn explain(error: &serde_yaml::Error, line: &str) -> String {
    let message: String = error.to_string().chars().take(300).collect();
    if message.contains("more than one document") {
        "it holds more than one YAML document; remove the `---` between them".to_owned()
    } else if message.contains("repetition limit") {
        "over the limit of 100 expansions of YAML aliases for each value in the file".to_owned()
    } else if message.contains("recursion limit") {
        format!("{}, with YAML aliases expanded", NESTING.exceeded())
    } else if line.contains('\t') {
        format!("{message}; YAML is indented with spaces, not tabs")
    } else {
        message
    }
}

/// What the readers of one file share.
struct Progress<'a> {
    text: &'a str,
    /// Where the latest key or single value began.
    offset: Cell<usize>,
    values: Cell<usize>,
    /// Our own reason for stopping, free of the parser's additions.
    cause: Cell<Option<String>>,
}

impl Progress<'_> {
    fn refuse<E: de::Error>(&self, cause: String) -> E {
        self.cause.set(Some(cause));
        E::custom("refused")
    }

    /// Notes a key or single value. The parser tells no positions, but lends slices of the text.
    fn reach<E: de::Error>(&self, slice: &str) -> Result<usize, E> {
        let offset = slice
            .as_ptr()
            .addr()
            .wrapping_sub(self.text.as_ptr().addr());
        if offset < self.text.len() {
            self.offset.set(offset);
        }
        // An alias repeats a long value at no cost to the file, so length counts too.
        self.values.set(self.values.get() + 1 + slice.len() / 256);
        VALUES
            .check(self.values.get())
            .map_err(|cause| self.refuse(cause))?;
        Ok(self.offset.get())
    }
}

/// Reads the value of `key`.
#[derive(Clone, Copy)]
struct Reader<'a> {
    progress: &'a Progress<'a>,
    key: &'static str,
    shape: Shape,
    /// Whether this is the value of YAML's merge key `<<`: part of a mapping, or a list of parts.
    merging: bool,
}

impl<'de> DeserializeSeed<'de> for Reader<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Value, D::Error> {
        match self.shape {
            Shape::Scalar(_) => parser.deserialize_str(self),
            _ => parser.deserialize_any(self),
        }
    }
}

impl<'de> Visitor<'de> for Reader<'_> {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let expected = match self.shape {
            Shape::Scalar(_) => "a single value",
            Shape::List(..) => "a list, in brackets or with `- ` before each item",
            Shape::Map(_) => "`key: value` pairs",
            Shape::Either(..) => "a keyword or `key: value` pairs",
            Shape::Several(..) => "a single value or a list in brackets",
        };
        formatter.write_str(expected)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        let offset = self.progress.reach(text)?;
        let scalar = match self.shape {
            Shape::Scalar(kind) | Shape::Either(kind, _) | Shape::Several(kind, _) => {
                kind.parse(self.key, text)
            }
            _ => Err(format!(
                "{}: expected {}, not {}",
                self.key,
                &self as &dyn de::Expected,
                quoted(text)
            )),
        };
        let content = Content::Scalar(scalar.map_err(|cause| self.progress.refuse(cause))?);
        Ok(Value { offset, content })
    }

    // Where a list may stand too, the parser has already taken a single value for these.
    fn visit_bool<E: de::Error>(self, flag: bool) -> Result<Value, E> {
        self.visit_str(&flag.to_string())
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Value, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_i64<E: de::Error>(self, number: i64) -> Result<Value, E> {
        self.visit_str(&number.to_string())
    }

    fn visit_f64<E: de::Error>(self, number: f64) -> Result<Value, E> {
        // Trailing zeros are lost, and with them the difference between 10.0 and 10.000.
        if number.fract() == 0.0
            && matches!(
                self.shape,
                Shape::Several(Kind::Whole(..) | Kind::WholeOrNone(..), _)
            )
        {
            let cause = format!("`{}` must be a whole number in plain digits", self.key);
            return Err(self.progress.refuse(cause));
        }
        self.visit_str(&number.to_string())
    }

    fn visit_none<E: de::Error>(self) -> Result<Value, E> {
        let cause = "it is empty; a scenario needs `links` and `flows`".to_owned();
        Err(self.progress.refuse(cause))
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        match self.shape {
            Shape::Map(keys) => self.finish_map(keys, self.progress.reach("")?, Vec::new()),
            Shape::List(..) => Ok(Value {
                offset: self.progress.reach("")?,
                content: Content::List(Vec::new()),
            }),
            _ => self.visit_str(""),
        }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        let (shape, limit) = match self.shape {
            Shape::List(item, limit) => (*item, limit),
            Shape::Several(kind, limit) => (Shape::Scalar(kind), limit),
            shape if self.merging => (shape, VALUES),
            _ => {
                return Err(de::Error::invalid_type(
                    de::Unexpected::Other("list"),
                    &self,
                ));
            }
        };
        let start = self.progress.reach("")?;
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(Self { shape, ..self })? {
            items.push(item);
            limit
                .check(items.len())
                .map_err(|cause| self.progress.refuse(cause))?;
        }
        let offset = items.first().map_or(start, |first: &Value| first.offset);
        let content = if self.merging {
            Content::Map(items.into_iter().flat_map(into_entries).collect())
        } else {
            Content::List(items)
        };
        Ok(Value { offset, content })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        let (Shape::Map(keys) | Shape::Either(_, keys)) = self.shape else {
            return Err(de::Error::invalid_type(de::Unexpected::Map, &self));
        };
        let progress = self.progress;
        let (mut entries, mut merged, mut offset) = (Vec::new(), Vec::new(), None);
        while let Some(key) = map.next_key_seed(KeyReader {
            progress,
            keys,
            seen: &entries,
        })? {
            offset.get_or_insert(progress.offset.get());
            if let Some(&Key { name, shape, .. }) = key {
                let reader = Self {
                    progress,
                    key: name,
                    shape,
                    merging: false,
                };
                entries.push((name, map.next_value_seed(reader)?));
            } else {
                let reader = Self {
                    shape: Shape::Map(keys),
                    merging: true,
                    ..self
                };
                merged.extend(into_entries(map.next_value_seed(reader)?));
            }
        }
        for (name, value) in merged {
            if entries.iter().all(|(own, _)| *own != name) {
                entries.push((name, value));
            }
        }
        let offset = offset.map_or_else(|| progress.reach(""), Ok)?;
        self.finish_map(keys, offset, entries)
    }
}

impl Reader<'_> {
    fn finish_map<E: de::Error>(
        self,
        keys: &[Key],
        offset: usize,
        entries: Vec<(&'static str, Value)>,
    ) -> Result<Value, E> {
        let absent = |key: &&Key| key.required && entries.iter().all(|(name, _)| *name != key.name);
        match keys.iter().find(absent) {
            Some(key) if !self.merging => Err(self
                .progress
                .refuse(format!("the key `{}` is missing", key.name))),
            _ => Ok(Value {
                offset,
                content: Content::Map(entries),
            }),
        }
    }
}

fn into_entries(value: Value) -> Vec<(&'static str, Value)> {
    match value.content {
        Content::Map(entries) => entries,
        _ => Vec::new(),
    }
}

/// Reads a mapping's key; `None` is the merge key.
struct KeyReader<'a> {
    progress: &'a Progress<'a>,
    keys: &'static [Key],
    seen: &'a [(&'static str, Value)],
}

impl<'de> DeserializeSeed<'de> for KeyReader<'_> {
    type Value = Option<&'static Key>;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Self::Value, D::Error> {
        parser.deserialize_str(self)
    }
}

impl Visitor<'_> for KeyReader<'_> {
    type Value = Option<&'static Key>;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("a key")
    }

    fn visit_str<E: de::Error>(self, typed: &str) -> Result<Self::Value, E> {
        self.progress.reach(typed)?;
        let cause = match self
            .keys
            .iter()
            .find(|key| same_keyword(typed.trim(), key.name))
        {
            None if typed == "<<" => return Ok(None),
            Some(key) if self.seen.iter().all(|(name, _)| *name != key.name) => {
                return Ok(Some(key));
            }
            Some(key) => format!("duplicate key `{}`", key.name),
            None if !typed.is_empty() && typed.bytes().all(|byte| byte.is_ascii_digit()) => {
                format!(
                    "unknown key {}; a comma ends a value, so write numbers as 0.8 and 1000",
                    quoted(typed)
                )
            }
            None if typed.contains(':') => {
                format!(
                    "unknown key {}; put a plain space after the colon",
                    quoted(typed)
                )
            }
            None => unknown("key", typed, self.keys.iter().map(|key| key.name)),
        };
        Err(self.progress.refuse(cause))
    }
}
