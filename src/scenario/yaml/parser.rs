//! YAML text to a tree of checked values, and problems in that tree back to places in the text.
//!
//! The format's [`Shape`] steers the parser, so a node's name is taken as typed and never as the
//! number or truth value that YAML would make of `01`, `1.10` or `no`.
//!
//! The parser tells a position only with an error. So values are numbered, and to find one the text
//! is parsed again up to that number.

use std::cell::Cell;
use std::fmt;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::field::{Key, Shape};
use super::tree::{Content, Value};
use crate::scenario::input::limits::{NESTING, VALUES};
use crate::scenario::input::{Problem, check_structure, quoted, same_keyword, unknown};

/// A kind of YAML file.
#[derive(Clone, Copy)]
pub struct Grammar {
    /// What messages call such a file.
    pub what: &'static str,
    /// Its top level.
    pub keys: &'static [Key],
    /// What to add to the message about a list or a mapping in the wrong place.
    pub advice_on_shapes: &'static str,
}

impl Grammar {
    /// Parses `text`, checking its keys and each single value, and gives the tree to `resolve`.
    pub fn read<T>(
        self,
        text: &str,
        resolve: impl FnOnce(&Value) -> Result<T, Problem>,
    ) -> Result<T, Problem> {
        check_structure(text, VALUES)?;
        let resolved = resolve(&self.parse(text, None)?);
        resolved.map_err(|problem| problem.located(|ordinal| self.parse(text, Some(ordinal)).err()))
    }

    fn parse(self, text: &str, stop_at: Option<usize>) -> Result<Value, Problem> {
        let progress = Progress {
            advice_on_shapes: self.advice_on_shapes,
            stop_at,
            ..Progress::default()
        };
        let root = Reader {
            progress: &progress,
            key: self.what,
            shape: Shape::Map(self.keys),
            merging: false,
            depth: 0,
        };
        let mut documents = serde_yaml::Deserializer::from_str(text);
        let first = documents.next().ok_or_else(|| EMPTY.to_owned())?;
        let value = (root.deserialize(first)).map_err(|error| progress.explain(&error, text))?;
        match documents.next() {
            None => Ok(value),
            Some(_) => Err(SEVERAL_DOCUMENTS.to_owned().into()),
        }
    }
}

const EMPTY: &str = "it is empty; a scenario needs `links` and `flows`";
const SEVERAL_DOCUMENTS: &str =
    "it holds more than one YAML document; remove the `---` between them";

/// What the readers of one file share.
#[derive(Default)]
struct Progress {
    advice_on_shapes: &'static str,
    /// The ordinal of the value whose place is sought.
    stop_at: Option<usize>,
    ordinal: Cell<usize>,
    /// The keys and values that count against the limit.
    size: Cell<usize>,
    /// Our own reason for stopping, free of the parser's additions.
    cause: Cell<Option<String>>,
    /// The key whose single value the parser failed to give.
    unread: Cell<Option<&'static str>>,
}

impl Progress {
    fn refuse<E: de::Error>(&self, cause: String) -> E {
        self.cause.set(Some(cause));
        E::custom("refused")
    }

    /// Numbers the value that begins here.
    fn begin<E: de::Error>(&self) -> Result<usize, E> {
        self.ordinal.set(self.ordinal.get() + 1);
        if self.stop_at == Some(self.ordinal.get()) {
            return Err(self.refuse(String::new()));
        }
        Ok(self.ordinal.get())
    }

    /// Counts a key or a value. An alias repeats a long one at no cost to the file, so length counts too.
    fn count<E: de::Error>(&self, text: &str) -> Result<(), E> {
        self.size.set(self.size.get() + 1 + text.len() / 256);
        (VALUES.check(self.size.get())).map_err(|cause| self.refuse(cause))
    }

    fn explain(&self, error: &serde_yaml::Error, text: &str) -> Problem {
        let place = error.location().map(|place| (place.line(), place.column()));
        let line = place.and_then(|(line, _)| text.lines().nth(line.saturating_sub(1)));
        let cause = self.cause.take().unwrap_or_else(|| {
            let message: String = error.to_string().chars().take(300).collect();
            // The parser has no type for this error. A test pins its wording.
            if message.contains("repetition limit") {
                "over the limit of 100 expansions of YAML aliases for each value in the file".into()
            } else if let Some(key) = self.unread.get().filter(|_| is_well_formed(text)) {
                let advice = self.advice_on_shapes;
                format!("`{key}` must be a single value, not a list or a mapping{advice}")
            } else if line.is_some_and(|line| line.contains('\t')) {
                format!("{message}; YAML is indented with spaces, not tabs")
            } else {
                message
            }
        });
        match place {
            Some((line, column)) => Problem::at_line(text, line, column, cause),
            None => cause.into(),
        }
    }
}

fn is_well_formed(text: &str) -> bool {
    let first = serde_yaml::Deserializer::from_str(text).next();
    first.is_some_and(|document| IgnoredAny::deserialize(document).is_ok())
}

/// Reads the value of `key`.
#[derive(Clone, Copy)]
struct Reader<'a> {
    progress: &'a Progress,
    key: &'static str,
    shape: Shape,
    /// Whether this is the value of YAML's merge key `<<`: part of a mapping, or a list of parts.
    merging: bool,
    /// The lists and mappings around it, which aliases can make more than the text shows.
    depth: usize,
}

impl<'de> DeserializeSeed<'de> for Reader<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Value, D::Error> {
        if NESTING.check(self.depth).is_err() {
            let cause = format!("{}, with YAML aliases expanded", NESTING.exceeded());
            return Err(self.progress.refuse(cause));
        }
        match self.shape {
            Shape::Scalar(_) => (parser.deserialize_str(self))
                .inspect_err(|_| self.progress.unread.set(Some(self.key))),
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
        let ordinal = self.progress.begin()?;
        self.progress.count(text)?;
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
        Ok(Value { ordinal, content })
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
        if number.fract() == 0.0 && matches!(self.shape, Shape::Several(kind, _) if kind.is_whole())
        {
            let cause = format!("`{}` must be a whole number in plain digits", self.key);
            return Err(self.progress.refuse(cause));
        }
        self.visit_str(&number.to_string())
    }

    fn visit_none<E: de::Error>(self) -> Result<Value, E> {
        Err(self.progress.refuse(EMPTY.to_owned()))
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        self.progress.count("")?;
        match self.shape {
            Shape::Map(keys) => self.finish_map(keys, self.progress.begin()?, Vec::new()),
            Shape::List(..) => Ok(Value {
                ordinal: self.progress.begin()?,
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
            _ => return Err(self.wrong_shape("a list")),
        };
        let (ordinal, depth) = (self.progress.begin()?, self.depth + 1);
        self.progress.count("")?;
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(Self {
            shape,
            depth,
            ..self
        })? {
            items.push(item);
            limit
                .check(items.len())
                .map_err(|cause| self.progress.refuse(cause))?;
        }
        let content = if self.merging {
            Content::Map(items.into_iter().flat_map(into_entries).collect())
        } else {
            Content::List(items)
        };
        Ok(Value { ordinal, content })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        let (Shape::Map(keys) | Shape::Either(_, keys)) = self.shape else {
            return Err(self.wrong_shape("a mapping"));
        };
        let progress = self.progress;
        let (ordinal, depth) = (progress.begin()?, self.depth + 1);
        let (mut entries, mut merged) = (Vec::new(), Vec::new());
        while let Some(key) = map.next_key_seed(KeyReader {
            progress,
            keys,
            seen: &entries,
        })? {
            if let Some(&Key { name, shape, .. }) = key {
                let reader = Self {
                    progress,
                    key: name,
                    shape,
                    merging: false,
                    depth,
                };
                entries.push((name, map.next_value_seed(reader)?));
            } else {
                let reader = Self {
                    shape: Shape::Map(keys),
                    merging: true,
                    depth,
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
        if entries.is_empty() {
            progress.count("")?;
        }
        self.finish_map(keys, ordinal, entries)
    }
}

impl Reader<'_> {
    fn wrong_shape<E: de::Error>(self, found: &str) -> E {
        let (key, advice) = (self.key, self.progress.advice_on_shapes);
        let expected = &self as &dyn de::Expected;
        (self.progress).refuse(format!("{key}: expected {expected}, not {found}{advice}"))
    }

    fn finish_map<E: de::Error>(
        self,
        keys: &[Key],
        ordinal: usize,
        entries: Vec<(&'static str, Value)>,
    ) -> Result<Value, E> {
        let absent = |key: &&Key| key.required && entries.iter().all(|(name, _)| *name != key.name);
        match keys.iter().find(absent) {
            Some(key) if !self.merging => Err(self
                .progress
                .refuse(format!("the key `{}` is missing", key.name))),
            _ => Ok(Value {
                ordinal,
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
    progress: &'a Progress,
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
        self.progress.count(typed)?;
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
