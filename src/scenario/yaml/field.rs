//! Typed keys. Code reads a file through these, so a mistyped key does not compile.

use std::fmt::{Debug, Display};
use std::panic::RefUnwindSafe;
use std::time::Duration;

use super::scalar::{Kind, Scalar};
use crate::scenario::input::limits::Limit;

/// What a value must be: a single value (a scalar), a list or a mapping.
#[derive(Clone, Copy, Debug)]
pub enum Shape {
    Scalar(Kind),
    List(&'static Shape, Limit),
    Map(&'static [Key]),
    ScalarOrMap(Kind, &'static [Key]),
    ScalarOrList(Kind, Limit),
}

/// A parameter's default value, which the JSON Schema prints.
pub trait Shown: Debug + Display + RefUnwindSafe + Sync {}

impl<T: Debug + Display + RefUnwindSafe + Sync> Shown for T {}

/// A key of a mapping.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub name: &'static str,
    pub shape: Shape,
    pub required: bool,
    /// Its description in the JSON Schema.
    pub about: &'static str,
    /// A parameter's default, which `about` then leaves out.
    pub default: Option<&'static dyn Shown>,
    /// Whether it is a deleted parameter, which is accepted with a warning and has no effect.
    pub deprecated: bool,
}

impl Key {
    /// An optional key.
    pub const fn new(name: &'static str, shape: Shape, about: &'static str) -> Self {
        Self {
            name,
            shape,
            required: false,
            about,
            default: None,
            deprecated: false,
        }
    }

    /// The key of a deleted parameter. It accepts any single value, since none is used.
    pub const fn deprecated(name: &'static str) -> Self {
        let about = "This parameter is deprecated and has no effect.";
        Self {
            deprecated: true,
            ..Self::new(name, Shape::Scalar(Kind::Text), about)
        }
    }
}

/// A type whose values are written as keywords.
pub trait Keyword: Copy + 'static {
    /// Every value.
    const VALUES: &[Self];
    /// Their keywords, in the same order.
    const NAMES: &[&str];
}

/// A key whose single value is read as a `T`.
#[derive(Clone, Copy, Debug)]
pub struct Field<T> {
    pub key: Key,
    pub read: fn(&Scalar) -> Option<T>,
}

impl<T> Field<T> {
    /// A field without a key, which [`Self::named`] then gives it.
    pub const fn new(shape: Shape, read: fn(&Scalar) -> Option<T>) -> Self {
        let key = Key::new("", shape, "");
        Self { key, read }
    }

    /// The same field with its name, and a sentence about it.
    pub const fn named(mut self, name: &'static str, about: &'static str) -> Self {
        (self.key.name, self.key.about) = (name, about.trim_ascii());
        self
    }

    /// The same field, which a file must have.
    pub const fn required(mut self) -> Self {
        self.key.required = true;
        self
    }

    /// Reads a value that was typed outside a file, and may have a unit.
    pub fn parse_scalar(&self, text: &str) -> Result<Scalar, String> {
        match self.key.shape {
            Shape::Scalar(kind) | Shape::ScalarOrMap(kind, _) => kind.parse(self.key.name, text),
            _ => Ok(Scalar::None),
        }
    }

    /// Reads a value that was typed outside a file, and has no unit.
    pub fn parse(&self, text: &str) -> Result<T, String> {
        let read = (self.read)(&self.parse_scalar(text)?);
        read.ok_or_else(|| format!("`{}` must be a plain number here", self.key.name))
    }
}

/// A real within these limits. If it cannot exceed 1, it is a fraction, and may be written with `%`.
pub const fn real(least: f64, most: f64) -> Field<f64> {
    let kind = if most <= 1.0 {
        Kind::Fraction(least, most)
    } else {
        Kind::Real(least, most)
    };
    Field::new(Shape::Scalar(kind), Scalar::real)
}

/// An integer within these limits.
pub const fn whole(least: u32, most: u32) -> Field<u32> {
    let kind = Kind::Whole(least as u64, most as u64);
    Field::new(Shape::Scalar(kind), Scalar::whole_u32)
}

/// An integer within these limits, or `none`.
pub const fn whole_or_none(least: u32, most: u32) -> Field<Option<u32>> {
    let kind = Kind::WholeOrNone(least as u64, most as u64);
    Field::new(Shape::Scalar(kind), |scalar| Some(scalar.whole_u32()))
}

/// A length of time with its unit.
pub const fn duration() -> Field<Duration> {
    Field::new(Shape::Scalar(Kind::Duration), Scalar::duration)
}

/// A number of slots of this kind, or a time. `read` sees no number in a time, which is converted once the radio is known.
pub const fn slots_or_time<T>(slots: &'static Kind, read: fn(&Scalar) -> Option<T>) -> Field<T> {
    Field::new(Shape::Scalar(Kind::SlotsOrTime(slots)), read)
}

/// True or false.
pub const fn flag() -> Field<bool> {
    Field::new(Shape::Scalar(Kind::Flag), Scalar::flag)
}

/// One of a type's keywords.
pub const fn keyword<T: Keyword>() -> Field<T> {
    Field::new(Shape::Scalar(Kind::Word(T::NAMES)), |scalar| {
        T::VALUES.get(scalar.word_position()?).copied()
    })
}

/// One of a type's keywords, or a mapping with these keys.
pub const fn keyword_or<T: Keyword>(keys: &'static [Key]) -> Field<T> {
    let shape = Shape::ScalarOrMap(Kind::Word(T::NAMES), keys);
    Field::new(shape, keyword::<T>().read)
}

/// A name, a list or a mapping, which the caller reads from the parsed tree.
pub const fn tree(shape: Shape) -> Field<()> {
    Field::new(shape, |_| None)
}

/// Declares the keys of one mapping: a constant with a [`Field`] for each, and `KEYS` on its type.
/// A field's name is its key, and its doc comment is its description in the schema.
macro_rules! mapping {
    ($(#[$doc:meta])* $constant:ident: $keys:ident {
        $($(#[doc = $about:literal])+ $name:ident: $type:ty = $field:expr,)*
    }) => {
        $(#[$doc])*
        pub struct $keys {
            $($(#[doc = $about])+ pub $name: $crate::scenario::field::Field<$type>,)*
        }

        $(#[$doc])*
        pub const $constant: $keys = $keys {
            $($name: $field.named(stringify!($name), concat!($($about),+)),)*
        };

        impl $keys {
            /// The same keys, for the parser.
            pub const KEYS: &[$crate::scenario::field::Key] = &[$($constant.$name.key),*];
        }
    };
}

pub(crate) use mapping;
