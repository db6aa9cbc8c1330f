//! Policies' parameters: how a policy declares them, and the values that a scenario gives them.

use std::collections::BTreeMap;

use crate::scenario::yaml::Scalar;
use crate::scenario::yaml::field::{Field, Key};

/// A mapping at the top level of a scenario that holds one policy's parameters.
#[derive(Clone, Copy, Debug)]
pub struct Section {
    /// Its key.
    pub name: &'static str,
    /// The parameters.
    pub keys: &'static [Key],
}

/// The parameters that a scenario states, by section and name.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ParameterValues(BTreeMap<&'static str, BTreeMap<&'static str, Scalar>>);

impl ParameterValues {
    /// A parameter's value, if it is stated.
    pub fn get<T>(&self, section: &str, field: &Field<T>) -> Option<T> {
        (field.read)(self.stated(section, field.key.name)?)
    }

    /// A parameter's value before its conversion to a type, if it is stated.
    pub fn stated(&self, section: &str, name: &str) -> Option<&Scalar> {
        self.0.get(section)?.get(name)
    }

    /// Whether any parameter of a section is stated.
    pub fn has_section(&self, section: &str) -> bool {
        self.0.contains_key(section)
    }

    /// Forgets what is stated in a section.
    pub(crate) fn remove(&mut self, section: &str) {
        self.0.remove(section);
    }

    pub(crate) fn set(&mut self, section: &'static str, name: &'static str, value: Scalar) {
        self.0.entry(section).or_default().insert(name, value);
    }
}

/// Declares a policy's `Parameters`: a struct with `SECTION` and `of(values)`. Each line gives a
/// parameter's description, name, type, default and allowed values.
///
/// A last line such as `deprecated: [old, older];` lists the parameters that a release had and that
/// have been deleted. They are still accepted, with a warning.
macro_rules! parameters {
    ($section:literal {
        $($(#[doc = $about:literal])+ $name:ident: $type:ty = $default:expr, $field:expr;)*
        $(deprecated: [$($deprecated:ident),+ $(,)?];)?
    }) => {
        #[doc = concat!("The `", $section, "` section of a scenario.")]
        #[derive(Clone, Copy, Debug)]
        pub struct Parameters {
            $($(#[doc = $about])+ pub $name: $type,)*
        }

        impl Parameters {
            /// The keys, for the reader.
            pub const SECTION: $crate::scenario::Section = {
                use $crate::scenario::field::*;
                $crate::scenario::Section {
                    name: $section,
                    keys: &[
                        $(Key {
                            default: Some(&($default as $type)),
                            ..$field.named(stringify!($name), concat!($($about),+)).key
                        },)*
                        $($(Key::deprecated(stringify!($deprecated)),)+)?
                    ],
                }
            };

            /// The values that a scenario states, and the defaults of the rest.
            pub fn of(values: &$crate::scenario::ParameterValues) -> Self {
                use $crate::scenario::field::*;
                Self {
                    $($name: (values.get($section, &$field.named(stringify!($name), "")))
                        .unwrap_or($default),)*
                }
            }
        }
    };
}

pub(crate) use parameters;
