//! The parameters of a user's policy.

use std::ops::RangeInclusive;

use crate::scenario::field::{self, Field, Key, Shown};
use crate::scenario::{ParameterValues, same_keyword};

/// Where a policy of your own declares its parameters and gets their values.
///
/// A parameter `slack` of the policy `my-rule` is then `my_rule: {slack: 2}` in a scenario,
/// `--set my_rule.slack=2` on the command line, and `my_rule.slack` in a sweep.
///
/// emu learns the parameters by making the policy once with their defaults. So ask for each of them
/// every time, whatever the values of the others.
#[derive(Debug)]
pub struct Parameters<'a>(Purpose<'a>);

#[derive(Debug)]
enum Purpose<'a> {
    Declaring(&'a mut Vec<Key>),
    Reading(&'static str, &'a ParameterValues),
}

impl<'a> Parameters<'a> {
    /// The parameters that `make` asks for, unless one could not be set or used.
    pub(super) fn declared_by(make: impl FnOnce(&mut Parameters<'_>)) -> Result<Vec<Key>, String> {
        let mut keys = Vec::new();
        make(&mut Parameters(Purpose::Declaring(&mut keys)));
        for (position, key) in keys.iter().enumerate() {
            check_name(key.name)?;
            if keys[..position]
                .iter()
                .any(|earlier| same_keyword(earlier.name, key.name))
            {
                return Err(format!("the parameter `{}` is declared twice", key.name));
            }
            let default = key.default.map(ToString::to_string).unwrap_or_default();
            let field = Field::new(key.shape, |_| Some(())).named(key.name, "");
            (field.parse(&default))
                .map_err(|cause| format!("a default is not allowed: {cause}"))?;
        }
        Ok(keys)
    }

    pub(super) fn stated_in(section: &'static str, values: &'a ParameterValues) -> Self {
        Self(Purpose::Reading(section, values))
    }

    /// A real number within `allowed`. `about` describes it in `emu schema`.
    pub fn number(
        &mut self,
        name: &'static str,
        default: f64,
        allowed: RangeInclusive<f64>,
        about: &'static str,
    ) -> f64 {
        let field = field::real(*allowed.start(), *allowed.end());
        self.get(field.named(name, about), default)
    }

    /// A whole number within `allowed`.
    pub fn whole(
        &mut self,
        name: &'static str,
        default: u32,
        allowed: RangeInclusive<u32>,
        about: &'static str,
    ) -> u32 {
        let field = field::whole(*allowed.start(), *allowed.end());
        self.get(field.named(name, about), default)
    }

    /// True or false.
    pub fn flag(&mut self, name: &'static str, default: bool, about: &'static str) -> bool {
        self.get(field::flag().named(name, about), default)
    }

    fn get<T: Copy + Shown + 'static>(&mut self, field: Field<T>, default: T) -> T {
        match &mut self.0 {
            Purpose::Reading(section, values) => values.get(section, &field).unwrap_or(default),
            Purpose::Declaring(keys) => {
                keys.push(Key {
                    default: Some(Box::leak(Box::new(default))),
                    ..field.key
                });
                default
            }
        }
    }
}

/// Refuses a name that files, flags and CSV headings could not carry as it is.
pub fn check_name(name: &str) -> Result<(), String> {
    let plain = |letter: char| letter.is_ascii_alphanumeric() || "-_".contains(letter);
    if name.starts_with(|first: char| first.is_ascii_alphabetic()) && name.chars().all(plain) {
        Ok(())
    } else {
        Err(format!(
            "the name {name:?} must start with a letter, and have only letters, digits, `-` and `_`"
        ))
    }
}
