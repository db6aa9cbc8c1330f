//! Plain-text tables, and the formats of the numbers and names in them.

use std::fmt;

use unicode_width::UnicodeWidthStr;

/// An `f64` near 1 has no more decimals than this.
const MOST_DECIMALS: usize = 15;

/// A table whose first columns hold text, set left, and whose others hold numbers, set right.
pub struct Table {
    text_columns: usize,
    rows: Vec<Vec<String>>,
}

impl Table {
    /// A table with these headings, of which the first `text_columns` stand over text.
    pub fn new(text_columns: usize, headings: &[&str]) -> Self {
        Self {
            text_columns,
            rows: vec![headings.iter().map(|&heading| heading.to_owned()).collect()],
        }
    }

    /// Adds a row.
    pub fn row(&mut self, cells: impl IntoIterator<Item = String>) {
        self.rows.push(cells.into_iter().collect());
    }
}

impl fmt::Display for Table {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut widths = vec![0; self.rows.iter().map(Vec::len).max().unwrap_or(0)];
        for row in &self.rows {
            for (width, cell) in widths.iter_mut().zip(row) {
                *width = cell.width().max(*width);
            }
        }
        for row in &self.rows {
            let mut line = String::new();
            for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
                let padding = " ".repeat(width - cell.width());
                if column < self.text_columns {
                    line += &format!("{cell}{padding}  ");
                } else {
                    line += &format!("{padding}{cell}  ");
                }
            }
            writeln!(out, "{}", line.trim_end())?;
        }
        Ok(())
    }
}

/// A number to four decimals, with more or an exponent if those would hide it, or `-` if there is none.
pub fn number(value: impl Into<Option<f64>>) -> String {
    match value.into().filter(|value| value.is_finite()) {
        None => "-".to_owned(),
        Some(value) if value != 0.0 && value.abs() < 5e-5 => format!("{value:.1e}"),
        Some(value) if value != 0.0 && value.abs() < 1e-3 => format!("{value:.5}"),
        Some(value) => format!("{:.4}", value + 0.0),
    }
}

/// A fraction as a percentage, or `-` if there is none.
pub fn percentage(fraction: impl Into<Option<f64>>) -> String {
    match fraction.into().filter(|fraction| fraction.is_finite()) {
        None => "-".to_owned(),
        Some(fraction) => format!("{:.1}%", 100.0 * fraction),
    }
}

/// An estimate with its half-width, where it has one. Both get more decimals where four would hide
/// either, and a half-width is never rounded to zero.
pub fn estimate(value: f64, half_width: Option<f64>) -> String {
    let Some(half_width) = half_width.filter(|_| value.is_finite()) else {
        return number(value);
    };
    let decimals =
        decimals_for(half_width, 4, 1).max(decimals_for(value.abs().max(half_width), 4, 2));
    format!("{:.decimals$} ± {half_width:.decimals$}", value + 0.0)
}

/// An estimate of a fraction with its half-width, as a percentage.
pub fn percentage_estimate(fraction: Option<f64>, half_width: Option<f64>) -> String {
    let Some((fraction, half_width)) = fraction.zip(half_width) else {
        return percentage(fraction);
    };
    let (percent, half_width) = (100.0 * fraction, 100.0 * half_width);
    let decimals = decimals_for(half_width, 1, 1);
    format!("{percent:.decimals$}% ± {half_width:.decimals$}")
}

/// The decimals, at least `usual`, that show so many significant digits of `size`.
fn decimals_for(size: f64, usual: usize, digits: usize) -> usize {
    let zeros = if size > 0.0 {
        (-libm::log10(size)).ceil()
    } else {
        0.0
    };
    (zeros as usize + digits - 1).clamp(usual, MOST_DECIMALS)
}

/// A time or a rate to four significant digits, without trailing zeros.
pub fn brief(value: f64) -> String {
    if !value.is_finite() {
        return "-".to_owned();
    }
    let rounded = format!("{value:.3e}").parse().unwrap_or(value);
    rounded.to_string()
}

/// What tables and sentences call a flow: its name, or else its ends.
pub fn flow_label(name: Option<&str>, source: &str, destination: &str) -> String {
    name.map_or_else(|| format!("{source}->{destination}"), str::to_owned)
}

/// A fraction that a user stated, as a percentage with all of its digits.
pub fn stated_percentage(fraction: f64) -> String {
    let digits = format!("{:.10}", 100.0 * fraction);
    format!("{}%", digits.trim_end_matches('0').trim_end_matches('.'))
}

/// The first few of some things, for a sentence, and how many more there are.
pub fn listed(items: impl ExactSizeIterator<Item = String>) -> String {
    const MOST_NAMED: usize = 5;
    let more = items.len().checked_sub(MOST_NAMED).filter(|&more| more > 0);
    let rest = more.map(|more| format!("and {more} more"));
    Vec::from_iter(items.take(MOST_NAMED).chain(rest)).join(", ")
}
