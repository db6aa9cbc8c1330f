//! JSON read a level at a time, so that numbers stay as typed and every value knows its place.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::scenario::input::limits::IMPORT_VALUES;
use crate::scenario::input::{Problem, check_structure, same_keyword};

/// A well-formed JSON value within a file.
#[derive(Clone, Copy, Debug)]
pub struct Json<'a> {
    raw: &'a str,
    /// The byte offset in the file.
    pub offset: usize,
}

/// A JSON object's members, in the file's order.
#[derive(Debug)]
pub struct Object<'a> {
    pub members: Vec<(String, Json<'a>)>,
    /// The byte offset in the file.
    pub offset: usize,
}

impl<'a> Json<'a> {
    /// Checks the syntax of `text`. It must begin where its file does, for offsets to be right.
    pub fn parse(text: &'a str) -> Result<Self, Problem> {
        check_structure(text, IMPORT_VALUES)?;
        let raw = serde_json::from_str(text).map_err(|error| {
            let message = error.to_string();
            let cause = message.split(" at line ").next().unwrap_or_default();
            let before = text
                .split_inclusive('\n')
                .take(error.line().saturating_sub(1));
            let offset = before.map(str::len).sum::<usize>() + error.column().saturating_sub(1);
            let hint = match text.get(offset..).and_then(|rest| rest.chars().next()) {
                _ if error.is_eof() => "; the file is cut short",
                Some('/' | '#') => "; JSON has no comments",
                Some('\'') => "; JSON needs double quotes",
                Some('N' | 'I') => "; JSON has no NaN, Infinity or None, so write null",
                Some(']' | '}') => "; look for a comma before this bracket",
                _ => "",
            };
            Problem::at(offset, format!("invalid JSON: {cause}{hint}"))
        })?;
        let offset = 0;
        Ok(Self { raw: text, offset }.part(raw))
    }

    /// A value inside this one, with its offset in the file.
    fn part(self, part: &'a RawValue) -> Self {
        let raw = part.get();
        let offset = self.offset + (raw.as_ptr().addr() - self.raw.as_ptr().addr());
        Self { raw, offset }
    }

    pub fn is_object(self) -> bool {
        self.raw.starts_with('{')
    }

    pub fn is_array(self) -> bool {
        self.raw.starts_with('[')
    }

    pub fn object(self) -> Result<Object<'a>, Problem> {
        let Members(members) = serde_json::from_str(self.raw)
            .map_err(|_| Problem::at(self.offset, "expected an object here"))?;
        let members = members
            .into_iter()
            .map(|(key, value)| (key, self.part(value)));
        Ok(Object {
            members: members.collect(),
            offset: self.offset,
        })
    }

    pub fn array(self) -> Result<Vec<Self>, Problem> {
        let items: Vec<&RawValue> = serde_json::from_str(self.raw)
            .map_err(|_| Problem::at(self.offset, "expected an array here"))?;
        Ok(items.into_iter().map(|item| self.part(item)).collect())
    }

    /// A string's content, or any other value as typed. Null is empty.
    pub fn text(self) -> Result<Cow<'a, str>, Problem> {
        match self.raw.as_bytes().first() {
            Some(b'"') => serde_json::from_str(self.raw)
                .map(Cow::Owned)
                .map_err(|_| Problem::at(self.offset, "this string has an invalid escape")),
            Some(b'n') => Ok(Cow::Borrowed("")),
            _ => Ok(Cow::Borrowed(self.raw)),
        }
    }

    /// A node's name. NetworkX writes a tuple as an array, which becomes `[0,1]`.
    pub fn name(self) -> Result<Cow<'a, str>, Problem> {
        if self.is_object() {
            // A copy of the node, as d3 leaves it; its other members may be private.
            return self.object()?.require("id")?.name();
        }
        if !self.is_array() {
            return self.text();
        }
        let parts = self.array()?.into_iter().map(Self::name);
        let parts: Vec<_> = parts.collect::<Result<_, _>>()?;
        Ok(Cow::Owned(format!("[{}]", parts.join(","))))
    }
}

impl<'a> Object<'a> {
    /// The member with this key in any letter case.
    pub fn get(&self, key: &str) -> Result<Option<Json<'a>>, Problem> {
        let mut found = self
            .members
            .iter()
            .filter(|(name, _)| same_keyword(name.trim(), key));
        match (found.next(), found.next()) {
            (_, Some((_, again))) => {
                Err(Problem::at(again.offset, format!("duplicate key `{key}`")))
            }
            (first, None) => Ok(first.map(|&(_, value)| value)),
        }
    }

    pub fn require(&self, key: &str) -> Result<Json<'a>, Problem> {
        self.get(key)?
            .ok_or_else(|| Problem::at(self.offset, format!("the key `{key}` is missing")))
    }

    /// A member's text without surrounding space, which is empty if it is absent.
    pub fn trimmed_text(&self, key: &str) -> Result<String, Problem> {
        let text = self.get(key)?.map(Json::text).transpose()?;
        Ok(text.unwrap_or_default().trim().to_owned())
    }

    /// The objects among a member's items. Other items are passed over.
    pub fn objects(&self, key: &str) -> Result<Vec<Self>, Problem> {
        let items = self.items(key)?.into_iter();
        Ok(items.filter_map(|item| item.object().ok()).collect())
    }

    /// A member's items, which are none if it is absent.
    pub fn items(&self, key: &str) -> Result<Vec<Json<'a>>, Problem> {
        self.get(key)?.map_or(Ok(Vec::new()), Json::array)
    }
}

/// An object that keeps duplicate keys, which a map would hide.
struct Members<'a>(Vec<(String, &'a RawValue)>);

impl<'de> Deserialize<'de> for Members<'de> {
    fn deserialize<D: Deserializer<'de>>(parser: D) -> Result<Self, D::Error> {
        parser.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members<'de> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}
