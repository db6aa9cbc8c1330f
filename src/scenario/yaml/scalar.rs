//! Single values: what each kind accepts, in files and in overrides alike.

use std::time::Duration;

use super::units::{NoTime, Rate, format_duration, parse_duration, parse_percentage};
use crate::scenario::input::limits::grouped;
use crate::scenario::input::{check_name, quoted, same_keyword, unknown};

/// The least positive real accepted, so that no ratio of two inputs overflows.
pub const LEAST_POSITIVE: f64 = 1e-9;

/// The type and range of a single value.
#[derive(Clone, Copy, Debug)]
pub enum Kind {
    /// An integer from the first bound to the second.
    Whole(u64, u64),
    /// An integer within the bounds, or `none` for the default.
    WholeOrNone(u64, u64),
    /// A real from the first bound to the second.
    Real(f64, f64),
    /// The same, which may also be written as a percentage.
    Fraction(f64, f64),
    /// Such a fraction, or `none`.
    FractionOrNone(f64, f64),
    /// A real from 0 to this bound, or a number of packets in a unit of time.
    Rate(f64),
    /// A length of time with its unit, above zero.
    Duration,
    /// A number of slots of this kind, or a length of time with its unit.
    SlotsOrTime(&'static Kind),
    /// True or false.
    Flag,
    /// One of these keywords.
    Word(&'static [&'static str]),
    /// The name of a node or a flow.
    Name,
    /// A link's name, `from->to`.
    Link,
    /// A line of text, such as a path.
    Text,
}

/// A value that its [`Kind`] accepted.
#[derive(Clone, Debug, PartialEq)]
pub enum Scalar {
    Whole(u64),
    Real(f64),
    Duration(Duration),
    Rate(Rate),
    Flag(bool),
    /// A position in the kind's keywords.
    Word(usize),
    Name(Box<str>),
    None,
}

impl Kind {
    /// Whether a number must be whole.
    pub fn is_whole(self) -> bool {
        match self {
            Self::SlotsOrTime(slots) => slots.is_whole(),
            kind => matches!(kind, Self::Whole(..) | Self::WholeOrNone(..)),
        }
    }

    /// A value of this kind, as the documentation spells it.
    pub fn format(self, scalar: &Scalar) -> String {
        match (scalar, self) {
            (Scalar::Whole(number), _) => number.to_string(),
            (Scalar::Real(number), _) => number.to_string(),
            (&Scalar::Duration(time), _) => format_duration(time),
            (Scalar::Rate(rate), _) => rate.to_string(),
            (Scalar::Flag(flag), _) => flag.to_string(),
            (Scalar::Name(name), _) => name.to_string(),
            (&Scalar::Word(position), Self::Word(words)) => words[position].to_owned(),
            _ => "none".to_owned(),
        }
    }

    /// Reads the value of `key`.
    pub fn parse(self, key: &str, typed: &str) -> Result<Scalar, String> {
        let text = typed.trim();
        let is_any = |words: &[&str]| words.iter().any(|word| same_keyword(text, word));
        let expected = |what: &str| format!("`{key}` must be {what}, not {}", quoted(text));
        match self {
            Self::WholeOrNone(..) | Self::FractionOrNone(..) if is_any(&["none", "null", "~"]) => {
                Ok(Scalar::None)
            }
            _ if text.is_empty() => Err(format!("`{key}` has no value")),
            Self::Whole(least, most) | Self::WholeOrNone(least, most) => match parse_whole(text) {
                Some(number) if (least.into()..=most.into()).contains(&number) => {
                    Ok(Scalar::Whole(number as u64))
                }
                Some(number) if number > most.into() => Err(format!(
                    "`{key}` is {}, over the limit of {}",
                    quoted(text),
                    grouped(most)
                )),
                Some(_) => Err(expected(&format!("at least {least}"))),
                None => Err(expected("a whole number in plain digits")),
            },
            Self::Real(..) if text.ends_with('%') => {
                Err(expected("a plain number, since it is no fraction"))
            }
            Self::Real(least, most) => checked_real(key, text, text.parse().ok(), least, most),
            Self::Fraction(least, most) | Self::FractionOrNone(least, most) => {
                match text.parse::<f64>() {
                    Ok(number) if number > most && number <= 100.0 * most && most <= 1.0 => {
                        let cause = expected(&format!("within the limits of {least} and {most}"));
                        Err(format!("{cause}; a percentage needs its sign: {number}%"))
                    }
                    plain => {
                        let number = plain.ok().or_else(|| parse_percentage(text));
                        checked_real(key, text, number, least, most)
                    }
                }
            }
            Self::Rate(most) if text.parse::<f64>().is_ok() || text.contains(',') => {
                Self::Real(0.0, most).parse(key, typed)
            }
            Self::Rate(_) => Rate::parse(text).map(Scalar::Rate).ok_or_else(|| {
                expected("a number, or packets in a unit of time such as 2/s, 5/min or 1/h")
            }),
            Self::SlotsOrTime(_) | Self::Duration => match (parse_duration(text), self) {
                (Err(NoTime::TooLong), _) => Err(format!(
                    "`{key}` is {}, over the limit of 584 years",
                    quoted(text)
                )),
                (Ok(time), Self::SlotsOrTime(_)) => Ok(Scalar::Duration(time)),
                (Ok(time), _) if !time.is_zero() => Ok(Scalar::Duration(time)),
                (_, Self::SlotsOrTime(_))
                    if text.contains(|letter: char| letter.is_ascii_digit())
                        && text.ends_with(char::is_alphabetic) =>
                {
                    Err(expected(&format!("a number of slots, or a time: {TIME}")))
                }
                (_, Self::SlotsOrTime(slots)) => slots.parse(key, typed),
                _ => Err(expected(&format!("a time above zero: {TIME}"))),
            },
            Self::Flag if is_any(&["true", "yes", "on"]) => Ok(Scalar::Flag(true)),
            Self::Flag if is_any(&["false", "no", "off"]) => Ok(Scalar::Flag(false)),
            Self::Flag => Err(expected("true or false")),
            Self::Word(words) => keyword(key, text, words).map(Scalar::Word),
            Self::Text if typed.contains(char::is_control) => Err(expected("one line of text")),
            Self::Text => Ok(Scalar::Name(typed.into())),
            Self::Name => check_name(typed).map(|()| Scalar::Name(typed.into())),
            Self::Link if !typed.contains("->") => Err(expected("a link written as `from->to`")),
            Self::Link => {
                let ends = typed.splitn(2, "->");
                ends.map(str::trim).try_for_each(check_name)?;
                Ok(Scalar::Name(typed.into()))
            }
        }
    }
}

const TIME: &str = "one number with a unit of us, ms, s, min or h, such as 2ms";

/// The `number` that was read from `text`, if there is one and it is within the limits.
fn checked_real(
    key: &str,
    text: &str,
    number: Option<f64>,
    least: f64,
    most: f64,
) -> Result<Scalar, String> {
    let expected = |what: &str| format!("`{key}` must be {what}, not {}", quoted(text));
    match number {
        Some(number) if number > 0.0 && number < LEAST_POSITIVE => Err(format!(
            "`{key}` is {}, under the limit of {LEAST_POSITIVE:e} for a positive number",
            quoted(text)
        )),
        // Adding zero turns -0 into 0.
        Some(number) if (least..=most).contains(&number) => Ok(Scalar::Real(number + 0.0)),
        Some(_) => Err(expected(&format!(
            "within the limits of {least} and {most}"
        ))),
        None if text.contains(',') => Err(expected("a number with a decimal point")),
        None => Err(expected("a number")),
    }
}

/// The nearest number with this many significant digits, which then prints briefly.
pub fn rounded(number: f64, digits: usize) -> f64 {
    format!("{number:.*e}", digits - 1)
        .parse()
        .unwrap_or(number)
}

/// The position of `typed` among the keywords for `key`.
pub fn keyword(key: &str, typed: &str, words: &[&str]) -> Result<usize, String> {
    let found = words.iter().position(|word| same_keyword(typed, word));
    found.ok_or_else(|| unknown(key, typed, words.iter().copied()))
}

/// Reads `10000`, `10_000`, `1e4` and `10000.0`, but not `10.000`, which many write for 10000.
fn parse_whole(text: &str) -> Option<i128> {
    let digits = text.replace('_', "");
    digits.parse().ok().or_else(|| {
        let number: f64 = digits.parse().ok()?;
        // Above 2^53 a float may not be the number typed. Above 2^64 it is over every limit anyway.
        let exact = number.abs() <= 2f64.powi(53) || number.abs() > 2f64.powi(64);
        (exact && number.fract() == 0.0 && !digits.ends_with(".000")).then_some(number as i128)
    })
}

impl Scalar {
    /// The integer, if this is one.
    pub fn whole(&self) -> Option<u64> {
        match *self {
            Self::Whole(number) => Some(number),
            _ => None,
        }
    }

    /// The integer, if this is one that fits in 32 bits.
    pub fn whole_u32(&self) -> Option<u32> {
        self.whole()?.try_into().ok()
    }

    /// The real, if this is one.
    pub fn real(&self) -> Option<f64> {
        match *self {
            Self::Real(number) => Some(number),
            _ => None,
        }
    }

    /// The length of time, if this is one.
    pub fn duration(&self) -> Option<Duration> {
        match *self {
            Self::Duration(time) => Some(time),
            _ => None,
        }
    }

    /// The rate, if this is one with a unit.
    pub fn rate(&self) -> Option<Rate> {
        match *self {
            Self::Rate(rate) => Some(rate),
            _ => None,
        }
    }

    /// The truth value, if this is one.
    pub fn flag(&self) -> Option<bool> {
        match *self {
            Self::Flag(flag) => Some(flag),
            _ => None,
        }
    }

    /// The keyword's position, if this is a keyword.
    pub fn word_position(&self) -> Option<usize> {
        match *self {
            Self::Word(position) => Some(position),
            _ => None,
        }
    }

    /// The name or text; empty for any other value.
    pub fn name(&self) -> &str {
        match self {
            Self::Name(name) => name,
            _ => "",
        }
    }
}
