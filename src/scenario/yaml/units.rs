//! Numbers with units: times such as `2ms`, rates such as `2/s`, and percentages.

use std::fmt;
use std::time::Duration;

/// The units that times are written in, the largest first, each with its nanoseconds.
const TIME_UNITS: [(&str, u64); 6] = [
    ("h", 3_600_000_000_000),
    ("min", 60_000_000_000),
    ("s", 1_000_000_000),
    ("ms", 1_000_000),
    ("us", 1_000),
    ("ns", 1),
];

/// A number of packets in a length of time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rate {
    /// The mean number of packets.
    pub packets: f64,
    /// The time in which they come; above zero.
    pub per: Duration,
}

impl Rate {
    /// Reads `2/s`, `0.5 / min` or `1/10s`.
    pub fn parse(text: &str) -> Option<Self> {
        let (packets, per) = text.split_once('/')?;
        let per = per.trim();
        let one = if per.starts_with(char::is_alphabetic) {
            "1"
        } else {
            ""
        };
        let packets: f64 = packets.trim().parse().ok()?;
        let per = parse_duration(&format!("{one}{per}")).ok()?;
        // Adding zero turns -0 into 0.
        let packets = packets + 0.0;
        (packets.is_finite() && packets >= 0.0 && !per.is_zero()).then_some(Self { packets, per })
    }

    /// The mean number of packets in `time`.
    pub fn packets_in(self, time: Duration) -> f64 {
        self.packets * time.as_nanos() as f64 / self.per.as_nanos() as f64
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match in_whole_units(self.per) {
            (1, unit) => write!(out, "{}/{unit}", self.packets),
            (count, unit) => write!(out, "{}/{count}{unit}", self.packets),
        }
    }
}

/// Why a text is no time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NoTime {
    Malformed,
    /// Its nanoseconds do not fit in 64 bits, which hold 584 years.
    TooLong,
}

/// Reads a time to the nearest nanosecond: `2ms`, `0.333 h`, or parts with falling units such as `1min 30s`.
///
/// Only the names of units are left to humantime. Its own parser joins digits across spaces, refuses most
/// fractions of an hour, and can panic.
pub fn parse_duration(text: &str) -> Result<Duration, NoTime> {
    let text = text.to_lowercase().replace(['µ', 'μ'], "u");
    let (mut rest, mut total, mut last_unit) = (text.trim(), 0_u64, u128::MAX);
    loop {
        let (number, after) = split_while(rest, |letter| matches!(letter, '0'..='9' | '.' | '_'));
        let (unit, after) = split_while(after, char::is_alphabetic);
        // `m` alone could be minutes or milliseconds, unless a smaller unit follows.
        let length = humantime::parse_duration(&format!("1{unit}")).ok();
        let length = length.filter(|_| unit != "m" || !after.is_empty());
        let length = length.map(|length| length.as_nanos());
        let length = (length.filter(|&length| length < last_unit)).ok_or(NoTime::Malformed)?;
        let part = nanoseconds(&number.replace('_', ""), length as u64)?;
        total = total.checked_add(part).ok_or(NoTime::TooLong)?;
        if after.is_empty() {
            return Ok(Duration::from_nanos(total));
        }
        (rest, last_unit) = (after, length);
    }
}

/// The letters at the start that `belong`, and what follows them and any spaces.
fn split_while(text: &str, belong: impl Fn(char) -> bool) -> (&str, &str) {
    let rest = text.trim_start_matches(belong);
    (&text[..text.len() - rest.len()], rest.trim_start())
}

/// A decimal `number` of units. Its whole part is kept out of floating point, so that long times stay exact.
fn nanoseconds(number: &str, unit: u64) -> Result<u64, NoTime> {
    number.parse::<f64>().map_err(|_| NoTime::Malformed)?;
    let (whole, decimals) = number.split_once('.').unwrap_or((number, ""));
    let fraction: f64 = format!("0.{decimals}").parse().unwrap_or_default();
    let whole = format!("0{whole}").parse::<u64>().ok();
    let total = whole.and_then(|whole| whole.checked_mul(unit));
    let total = total.and_then(|total| total.checked_add((fraction * unit as f64).round() as u64));
    total.ok_or(NoTime::TooLong)
}

/// A time in the largest unit that leaves it whole.
pub fn format_duration(time: Duration) -> String {
    match in_whole_units(time) {
        (0, _) => "0s".to_owned(),
        (count, unit) => format!("{count}{unit}"),
    }
}

fn in_whole_units(time: Duration) -> (u128, &'static str) {
    let nanoseconds = time.as_nanos();
    let mut units = TIME_UNITS.into_iter();
    let whole = units.find(|&(_, length)| nanoseconds.is_multiple_of(length.into()));
    let (unit, length) = whole.unwrap_or(("ns", 1));
    (nanoseconds / u128::from(length), unit)
}

/// Reads `99.9%` as exactly the number that `0.999` is, which a division by 100 would not give.
pub fn parse_percentage(text: &str) -> Option<f64> {
    let percent: f64 = text.strip_suffix('%')?.trim_end().parse().ok()?;
    format!("{percent}e-2").parse().ok()
}

/// Values that are all plain numbers, all times or all rates, as numbers in one unit, which is named unless they are plain.
///
/// The unit is the one that most are written in, and of equals the one that gives larger numbers. A plain 0 is 0 in any unit.
pub fn in_one_unit(values: &[String]) -> Option<(Vec<f64>, Option<String>)> {
    let all = |read: &dyn Fn(&str) -> Option<f64>| -> Option<Vec<f64>> {
        let or_zero = |value: &String| (value == "0").then_some(0.0).or_else(|| read(value));
        values.iter().map(or_zero).collect()
    };
    if let Some(plain) = all(&|text| text.parse().ok()) {
        return Some((plain, None));
    }
    let uses = |(unit, _): &&(&str, u64)| {
        let written = values
            .iter()
            .map(|value| value.trim_start_matches(|letter: char| !letter.is_alphabetic()));
        written.filter(|written| written == unit).count()
    };
    let &(unit, length) = TIME_UNITS.iter().max_by_key(uses)?;
    let time = |text: &str| Some(parse_duration(text).ok()?.as_nanos() as f64 / length as f64);
    if let Some(times) = all(&time) {
        return Some((times, Some(unit.to_owned())));
    }
    let &(unit, length) = TIME_UNITS.iter().rev().max_by_key(uses)?;
    let rate = |text: &str| Some(Rate::parse(text)?.packets_in(Duration::from_nanos(length)));
    Some((all(&rate)?, Some(format!("packets/{unit}"))))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_of_values_gets_the_unit_that_most_are_written_in() {
        for (values, numbers, unit) in [
            ("4 0.5", &[4.0, 0.5][..], None),
            ("1s 250ms 0", &[1000.0, 250.0, 0.0], Some("ms")),
            ("500ms 90s 2s", &[0.5, 90.0, 2.0], Some("s")),
            ("2/s 90/min", &[120.0, 90.0], Some("packets/min")),
            ("30/min 1/10s 1/s", &[0.5, 0.1, 1.0], Some("packets/s")),
        ] {
            let values = Vec::from_iter(values.split(' ').map(str::to_owned));
            let expected = (numbers.to_vec(), unit.map(str::to_owned));
            assert_eq!(in_one_unit(&values), Some(expected));
        }
        for mixed in [["10", "10ms"], ["1s", "1/s"], ["none", "1s"]] {
            assert_eq!(in_one_unit(&mixed.map(str::to_owned)), None);
        }
    }
}
