//! The measures of a link's quality, and how a column's name tells which one it holds.

use clap::ValueEnum;

/// What the number that gives a link's quality measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Meaning {
    /// The chance of delivery, from 0 to 1
    Probability,
    /// The percentage delivered, from 0 to 100
    Percent,
    /// Expected transmissions, from 1 up; reliability is 1/ETX
    Etx,
    /// The chance of a loss, from 0 to 1
    Loss,
    /// The percentage lost, from 0 to 100
    LossPercent,
}

// Words of columns' names: for deliveries, losses and percentages, those that change nothing, and those for the way back.
const DELIVERY: [&str; 8] = [
    "reliability",
    "pdr",
    "prr",
    "delivery",
    "success",
    "quality",
    "tq",
    "psr",
];
const LOSS: [&str; 6] = ["loss", "per", "plr", "fer", "drop", "error"];
const PERCENT: [&str; 3] = ["pct", "percent", "percentage"];
#[rustfmt::skip]
const NEUTRAL: [&str; 17] = [
    "link", "packet", "pkt", "frame", "mean", "avg", "average", "ratio", "rate", "fraction", "prob", "probability", "in",
    "forward", "fwd", "fw", "ab",
];
const REVERSE: [&str; 8] = [
    "reverse", "reversed", "rev", "backward", "back", "bwd", "return", "ba",
];

impl Meaning {
    pub(super) fn describe(self) -> &'static str {
        match self {
            Self::Probability => "a probability from 0 to 1",
            Self::Percent => "a percentage from 0 to 100",
            Self::Etx => "an ETX of 1 or more",
            Self::Loss => "a loss rate from 0 to 1",
            Self::LossPercent => "a percentage lost, from 0 to 100",
        }
    }

    /// Whether a higher number is a worse link.
    pub(super) fn is_loss(self) -> bool {
        matches!(self, Self::Loss | Self::LossPercent)
    }

    /// The meaning of the same quantity with a percent sign.
    pub(super) fn in_percent(self) -> Self {
        if self.is_loss() {
            Self::LossPercent
        } else {
            Self::Percent
        }
    }

    /// The reliability that a number stands for, or why it cannot be of this kind.
    pub(super) fn reliability(self, number: f64) -> Result<f64, String> {
        let is_fraction = (0.0..=1.0).contains(&number);
        let is_percentage = (0.0..=100.0).contains(&number);
        match self {
            Self::Probability if is_fraction => Ok(number),
            Self::Percent if is_percentage => Ok(number / 100.0),
            Self::Loss if is_fraction => Ok(1.0 - number),
            Self::LossPercent if is_percentage => Ok(1.0 - number / 100.0),
            Self::Etx if number >= 1.0 => Ok(1.0 / number),
            Self::Probability if number > 1.0 && number.fract() == 0.0 => Err(format!(
                "is not {}; if it counts packets, name the columns with --sent and --received, and otherwise say what it means with --quality-as percent or etx",
                self.describe()
            )),
            Self::Loss if is_percentage => Err(format!(
                "is not {}; if these are percentages, and not counts or decibels, give --quality-as loss-percent; for counts, name the columns with --sent and --lost",
                self.describe()
            )),
            _ if self.is_loss() => Err(format!("is not {}", self.describe())),
            _ => Err(format!(
                "is not {}; say what it means with --quality-as probability, percent or etx",
                self.describe()
            )),
        }
    }

    /// The meaning that a column's name states for a link's forward direction. `weight` and `cost` state none.
    pub(super) fn of_name(name: &str) -> Option<Self> {
        Self::of_words(name, &words(name))
    }

    /// The meaning that a name such as `reverse_pdr` states for the way back.
    pub(super) fn of_reverse_name(name: &str) -> Option<Self> {
        let (marks, others): (Vec<_>, Vec<_>) = words(name)
            .into_iter()
            .partition(|word| REVERSE.contains(&word.as_str()));
        Self::of_words(name, &others).filter(|_| !marks.is_empty())
    }

    fn of_words(name: &str, words: &[String]) -> Option<Self> {
        let has = |list: &[&str]| words.iter().any(|word| list.contains(&word.as_str()));
        // Any other word, as in `path_loss` or `pdr_stddev`, may change the sense.
        let significant = words
            .iter()
            .map(String::as_str)
            .filter(|word| !NEUTRAL.contains(word) && !PERCENT.contains(word));
        let significant = Vec::from_iter(significant);
        let all_in = |list: &[&str]| significant.iter().all(|word| list.contains(word));
        let meaning = match significant[..] {
            [] if has(&["probability"]) => Self::Probability,
            // These alone may be counts, or a measurement's own error.
            [] => return None,
            ["error" | "drop"] if words.len() == 1 => return None,
            _ if all_in(&["etx"]) => return Some(Self::Etx),
            _ if all_in(&DELIVERY) => Self::Probability,
            _ if all_in(&LOSS) => Self::Loss,
            _ => return None,
        };
        Some(if name.contains('%') || has(&PERCENT) {
            meaning.in_percent()
        } else {
            meaning
        })
    }
}

/// Whether a column's name has a word for losses in it, whatever else it says.
pub fn hints_at_loss(name: &str) -> bool {
    let name = name.to_lowercase();
    ["loss", "lost", "err", "drop", "fail"]
        .iter()
        .any(|word| name.contains(word))
}

/// The words of `packet_loss`, `Packet loss` or `packetLoss`, in lower case.
pub fn words(name: &str) -> Vec<String> {
    let (mut spaced, mut after_lower) = (String::new(), false);
    for letter in name.chars() {
        if after_lower && letter.is_uppercase() {
            spaced.push(' ');
        }
        spaced.extend(letter.to_lowercase());
        after_lower = letter.is_lowercase();
    }
    spaced
        .split(|letter: char| !letter.is_alphanumeric())
        .filter(|word| !word.is_empty())
        .map(str::to_owned)
        .collect()
}
