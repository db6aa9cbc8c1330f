//! YAML text to a tree of checked values, and problems in that tree back to places in the text.
//!
//! The format's [`Shape`] steers the parser, so a node's name is taken as typed and never as the
//! number or truth value that YAML would make of `01`, `1.10` or `no`.
//!
//! The parser gives a position only with an error. So values are numbered, and to find one the text
//! is parsed again up to that number.

use std::cell::{Cell, RefCell};
use std::fmt;

use serde::Deserialize;
use serde::de::{self, DeserializeSeed, Deserializer, IgnoredAny, MapAccess, SeqAccess, Visitor};

use super::field::{Key, Shape};
use super::tree::{Content, Value};
use crate::scenario::input::limits::{NESTING, VALUES};
use crate::scenario::input::{
    InputWarnings, Problem, ScenarioError, Source, check_structure, deprecation, quoted,
    same_keyword, unknown,
};

/// A kind of YAML file.
#[derive(Clone, Copy)]
pub struct Grammar {
    /// What messages call such a file.
    pub what: &'static str,
    /// Its top level.
    pub keys: &'static [Key],
    /// What to add to the message about a list or a mapping in the wrong place.
    pub shape_hint: &'static str,
}

impl Grammar {
    /// Parses a file, checking its keys and each single value, and gives the tree to `resolve`.
    pub fn read<T>(
        self,
        source: &Source,
        resolve: impl FnOnce(&Value) -> Result<T, Problem>,
    ) -> Result<(T, InputWarnings), ScenarioError> {
        let text = &source.text;
        let locate =
            |problem: Problem| problem.located(|ordinal| self.parse(text, Some(ordinal)).err());
        let parsed = check_structure(text, VALUES).and_then(|()| self.parse(text, None));
        let (root, deprecated) =
            parsed.map_err(|problem| source.refuse(problem.or_odd_space(text)))?;
        let resolved = resolve(&root).map_err(|problem| source.refuse(locate(problem)))?;
        let deprecated = deprecated.into_iter().map(locate);
        let deprecated = deprecated.map(|problem| problem.as_warning(&source.name, text));
        let warnings = source.encoding_warning.iter().cloned().chain(deprecated);
        Ok((resolved, InputWarnings(warnings.collect())))
    }

    /// The tree, and a problem for each deprecated key in it.
    fn parse(self, text: &str, stop_at: Option<usize>) -> Result<(Value, Vec<Problem>), Problem> {
        let state = ParseState {
            shape_hint: self.shape_hint,
            stop_at,
            ..ParseState::default()
        };
        let root = ValueReader {
            state: &state,
            key: self.what,
            shape: Shape::Map(self.keys),
            merging: false,
            depth: 0,
        };
        let mut documents = serde_yaml::Deserializer::from_str(text);
        let first = documents.next().ok_or(EMPTY)?;
        let value = (root.deserialize(first)).map_err(|error| state.explain(&error, text))?;
        match documents.next() {
            None => {
                let deprecated = state.deprecated.take().into_iter();
                let warn =
                    |(path, ordinal): (String, _)| Problem::at_value(ordinal, deprecation(&path));
                Ok((value, deprecated.map(warn).collect()))
            }
            Some(_) => Err(SEVERAL_DOCUMENTS.into()),
        }
    }
}

const EMPTY: &str = "it is empty; a scenario needs `links` and `flows`";
const SEVERAL_DOCUMENTS: &str =
    "it holds more than one YAML document; remove the `---` between them";

/// What the readers of one file share.
#[derive(Default)]
struct ParseState {
    shape_hint: &'static str,
    /// The ordinal of the value whose place is sought.
    stop_at: Option<usize>,
    ordinal: Cell<usize>,
    /// The keys and values that count against the limit.
    size: Cell<usize>,
    /// Why a reader refused the file. It is kept here because the parser would add a path and a position to it.
    cause: Cell<Option<String>>,
    /// The key that needs a single value, where the parser found something else.
    failed_scalar: Cell<Option<&'static str>>,
    /// Each deprecated key as `section.name`, with the ordinal of its first value.
    deprecated: RefCell<Vec<(String, usize)>>,
}

impl ParseState {
    fn refuse<E: de::Error>(&self, cause: String) -> E {
        self.cause.set(Some(cause));
        E::custom("refused")
    }

    /// Numbers the value that begins here.
    fn next_ordinal<E: de::Error>(&self) -> Result<usize, E> {
        self.ordinal.set(self.ordinal.get() + 1);
        if self.stop_at == Some(self.ordinal.get()) {
            return Err(self.refuse(String::new()));
        }
        Ok(self.ordinal.get())
    }

    /// Counts a key or a value. An alias repeats a long one without making the file longer,
    /// so every 256 bytes count as one more.
    fn count<E: de::Error>(&self, text: &str) -> Result<(), E> {
        self.size.set(self.size.get() + 1 + text.len() / 256);
        (VALUES.check(self.size.get())).map_err(|cause| self.refuse(cause))
    }

    /// Notes a deprecated key of the mapping `section`. In an experiment, a key may name its section itself.
    fn note_deprecated(&self, section: &str, name: &str, ordinal: usize) {
        let path = if name.contains('.') {
            name.to_owned()
        } else {
            format!("{section}.{name}")
        };
        let mut deprecated = self.deprecated.borrow_mut();
        if deprecated.iter().all(|(known, _)| *known != path) {
            deprecated.push((path, ordinal));
        }
    }

    fn explain(&self, error: &serde_yaml::Error, text: &str) -> Problem {
        let place = error.location().map(|place| (place.line(), place.column()));
        let line = place.and_then(|(line, _)| text.lines().nth(line.saturating_sub(1)));
        let cause = self.cause.take().unwrap_or_else(|| {
            let message: String = error.to_string().chars().take(300).collect();
            // The parser has no type for this error. A test pins its wording.
            if message.contains("repetition limit") {
                "over the limit of 100 expansions of YAML aliases for each value in the file".into()
            } else if let Some(key) = self.failed_scalar.get().filter(|_| is_well_formed(text)) {
                let advice = self.shape_hint;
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
struct ValueReader<'a> {
    state: &'a ParseState,
    key: &'static str,
    shape: Shape,
    /// Whether this is the value of YAML's merge key `<<`: part of a mapping, or a list of parts.
    merging: bool,
    /// The lists and mappings around it, which aliases can make more than the text shows.
    depth: usize,
}

impl<'de> DeserializeSeed<'de> for ValueReader<'_> {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, parser: D) -> Result<Value, D::Error> {
        if NESTING.check(self.depth).is_err() {
            let cause = format!("{}, with YAML aliases expanded", NESTING.exceeded());
            return Err(self.state.refuse(cause));
        }
        match self.shape {
            Shape::Scalar(_) => (parser.deserialize_str(self))
                .inspect_err(|_| self.state.failed_scalar.set(Some(self.key))),
            _ => parser.deserialize_any(self),
        }
    }
}

impl<'de> Visitor<'de> for ValueReader<'_> {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let expected = match self.shape {
            Shape::Scalar(_) => "a single value",
            Shape::List(..) => "a list, in brackets or with `- ` before each item",
            Shape::Map(_) => "`key: value` pairs",
            Shape::ScalarOrMap(..) => "a keyword or `key: value` pairs",
            Shape::ScalarOrList(..) => "a single value or a list in brackets",
        };
        formatter.write_str(expected)
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Value, E> {
        let ordinal = self.state.next_ordinal()?;
        self.state.count(text)?;
        let scalar = match self.shape {
            Shape::Scalar(kind) | Shape::ScalarOrMap(kind, _) | Shape::ScalarOrList(kind, _) => {
                kind.parse(self.key, text)
            }
            _ => Err(format!(
                "{}: expected {}, not {}",
                self.key,
                &self as &dyn de::Expected,
                quoted(text)
            )),
        };
        let content = Content::Scalar(scalar.map_err(|cause| self.state.refuse(cause))?);
        Ok(Value { ordinal, content })
    }

    // Where a list or a mapping is allowed too, the parser picks the type itself, so turn its value back into text.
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
            && matches!(self.shape, Shape::ScalarOrList(kind, _) if kind.is_whole())
        {
            let cause = format!("`{}` must be a whole number in plain digits", self.key);
            return Err(self.state.refuse(cause));
        }
        self.visit_str(&number.to_string())
    }

    fn visit_none<E: de::Error>(self) -> Result<Value, E> {
        Err(self.state.refuse(EMPTY.to_owned()))
    }

    fn visit_unit<E: de::Error>(self) -> Result<Value, E> {
        self.state.count("")?;
        match self.shape {
            Shape::Map(keys) => self.finish_map(keys, self.state.next_ordinal()?, Vec::new()),
            Shape::List(..) => Ok(Value {
                ordinal: self.state.next_ordinal()?,
                content: Content::List(Vec::new()),
            }),
            _ => self.visit_str(""),
        }
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        let (shape, limit) = match self.shape {
            Shape::List(item, limit) => (*item, limit),
            Shape::ScalarOrList(kind, limit) => (Shape::Scalar(kind), limit),
            shape if self.merging => (shape, VALUES),
            _ => return Err(self.wrong_shape("a list")),
        };
        let (ordinal, depth) = (self.state.next_ordinal()?, self.depth + 1);
        self.state.count("")?;
        let mut items = Vec::new();
        while let Some(item) = list.next_element_seed(Self {
            shape,
            depth,
            ..self
        })? {
            items.push(item);
            limit
                .check(items.len())
                .map_err(|cause| self.state.refuse(cause))?;
        }
        let content = if self.merging {
            Content::Map(items.into_iter().flat_map(into_entries).collect())
        } else {
            Content::List(items)
        };
        Ok(Value { ordinal, content })
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> Result<Value, A::Error> {
        let (Shape::Map(keys) | Shape::ScalarOrMap(_, keys)) = self.shape else {
            return Err(self.wrong_shape("a mapping"));
        };
        let state = self.state;
        let (ordinal, depth) = (state.next_ordinal()?, self.depth + 1);
        let (mut entries, mut merged) = (Vec::new(), Vec::new());
        while let Some(key) = map.next_key_seed(KeyReader {
            state,
            keys,
            seen: &entries,
        })? {
            // The merge key holds more entries of this same mapping.
            let (name, shape) =
                key.map_or((self.key, Shape::Map(keys)), |key| (key.name, key.shape));
            let value = map.next_value_seed(Self {
                state,
                key: name,
                shape,
                merging: key.is_none(),
                depth,
            })?;
            if key.is_some_and(|key| key.deprecated) {
                state.note_deprecated(self.key, name, value.ordinal);
            }
            match key {
                Some(_) => entries.push((name, value)),
                None => merged.extend(into_entries(value)),
            }
        }
        for (name, value) in merged {
            if entries.iter().all(|(stated, _)| *stated != name) {
                entries.push((name, value));
            }
        }
        if entries.is_empty() {
            state.count("")?;
        }
        self.finish_map(keys, ordinal, entries)
    }
}

impl ValueReader<'_> {
    fn wrong_shape<E: de::Error>(self, found: &str) -> E {
        let (key, advice) = (self.key, self.state.shape_hint);
        let expected = &self as &dyn de::Expected;
        (self.state).refuse(format!("{key}: expected {expected}, not {found}{advice}"))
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
                .state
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
    state: &'a ParseState,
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
        self.state.count(typed)?;
        let with_hint = |hint| format!("unknown key {}; {hint}", quoted(typed));
        let mut keys = self.keys.iter();
        let cause = match keys.find(|key| same_keyword(typed.trim(), key.name)) {
            None if typed == "<<" => return Ok(None),
            Some(key) if self.seen.iter().all(|(name, _)| *name != key.name) => {
                return Ok(Some(key));
            }
            Some(key) => format!("duplicate key `{}`", key.name),
            None if !typed.is_empty() && typed.bytes().all(|byte| byte.is_ascii_digit()) => {
                with_hint("a comma ends a value, so write numbers as 0.8 and 1000")
            }
            None if typed.contains(':') => with_hint("put a plain space after the colon"),
            None => {
                let current = self.keys.iter().filter(|key| !key.deprecated);
                unknown("key", typed, current.map(|key| key.name))
            }
        };
        Err(self.state.refuse(cause))
    }
}
