//! Judging from a table's values which two columns are a link's ends.

use std::collections::HashSet;
use std::iter::zip;

use super::delimiter::usual_width;
use super::rows::{SPACE, TextRow};
use crate::scenario::import::meaning::Meaning;
use crate::scenario::import::number::Number;
use crate::scenario::import::trace_means::seconds;
use crate::scenario::input::Problem;

/// The first rows below a table's header.
#[derive(Clone, Copy)]
pub struct Sample<'a>(pub &'a [&'a TextRow]);

/// The columns of a transmitter and a receiver.
pub type Ends = (usize, usize);

impl<'a> Sample<'a> {
    /// A column's cells, without those marked as missing.
    fn column(self, column: usize) -> impl Iterator<Item = &'a str> + Clone {
        let present = self
            .0
            .iter()
            .filter(move |row| !row.is_marked_missing(column));
        present.map(move |row| row.get(column))
    }

    fn numbers(self, column: usize) -> Option<Vec<f64>> {
        self.column(column)
            .map(|cell| Some(Number::parse(cell).ok()??.value))
            .collect()
    }

    /// Whether over 90% of a column could be names of nodes: words or whole numbers, but no fractions or dictionaries.
    pub fn could_be_nodes(self, column: usize) -> bool {
        let is_name = |cell: &&str| match Number::parse(cell) {
            Ok(Some(number)) => {
                number.value.fract() == 0.0 && number.value >= 0.0 && !number.percent_sign
            }
            Ok(None) => !cell.is_empty(),
            Err(_) => !cell.starts_with('{'),
        };
        self.column(column).filter(is_name).count() * 10 > self.column(column).count() * 9
    }

    /// Whether some cell of a column is a word.
    pub fn has_words(self, column: usize) -> bool {
        self.column(column)
            .any(|cell| Number::parse(cell).is_err() && !cell.starts_with('{'))
    }

    /// How many names appear in both columns, as relays do. Columns that are not ends seldom have any.
    pub fn overlap(self, (from, to): Ends) -> usize {
        let [senders, receivers] =
            [from, to].map(|column| HashSet::<&str>::from_iter(self.column(column)));
        senders.intersection(&receivers).count()
    }

    /// Whether a column numbers the rows, as pandas and R do. A filtered table has gaps.
    pub fn counts_up(self, column: usize) -> bool {
        self.could_be_nodes(column)
            && self
                .numbers(column)
                .is_some_and(|numbers| numbers.is_sorted_by(|a, b| a < b))
    }

    /// Whether no two cells of a column are alike.
    pub fn is_distinct(self, column: usize) -> bool {
        HashSet::<&str>::from_iter(self.column(column)).len() == self.0.len()
    }

    /// Whether two columns could count the packets sent and those received.
    pub fn could_be_counts(self, (sent, received): Ends) -> bool {
        let counts = self.numbers(sent).zip(self.numbers(received));
        counts.is_some_and(|(sent, received)| {
            zip(sent, received).all(|(sent, received)| received <= sent)
        })
    }

    /// Whether the first of two columns holds clock times. 10⁸ seconds is in 1973, and above any likely id of a node.
    pub fn are_times(self, (start, _): Ends) -> bool {
        self.column(start)
            .all(|cell| seconds(cell).is_some_and(|seconds| seconds > 1e8))
    }

    /// Whether two other columns under `header` share as many names as `ends` do.
    pub fn has_rival_ends(self, header: &TextRow, ends: Ends) -> bool {
        let is_candidate = |&column: &usize| {
            let name = header.get(column);
            ![ends.0, ends.1].contains(&column)
                && self.could_be_nodes(column)
                && Meaning::of_name(name).is_none()
                && !is_index_name(name)
        };
        let candidates = Vec::from_iter((0..header.cells.len().min(20)).filter(is_candidate));
        let least = self.overlap(ends);
        let mut places = candidates.iter().enumerate();
        places.any(|(place, &to)| {
            candidates[..place]
                .iter()
                .any(|&from| self.overlap((from, to)) >= least)
        })
    }
}

/// Whether pandas, R or a spreadsheet gives this name to a column of row numbers.
fn is_index_name(name: &str) -> bool {
    let name = name.to_lowercase();
    ["", "#", "index", "row", "...1"].contains(&name.as_str()) || name.starts_with("unnamed")
}

/// The flags that choose two columns, by number where a name would need quoting.
pub fn flags_for(header: &TextRow, (from, to): Ends) -> String {
    let is_plain = |name: &str| {
        name.starts_with(char::is_alphabetic)
            && name
                .chars()
                .all(|letter| letter.is_alphanumeric() || "_.".contains(letter))
    };
    if is_plain(header.get(from)) && is_plain(header.get(to)) {
        format!("--from {} --to {}", header.get(from), header.get(to))
    } else {
        format!("--from {} --to {}", from + 1, to + 1)
    }
}

/// The ends in a table without a header: the first two columns, unless the first numbers or labels the rows.
pub fn ends_without_header(delimiter: u8, width: usize, rows: Sample<'_>) -> Result<Ends, Problem> {
    let refuse = |cause: &str| Err(Problem::at(rows.0[0].offset, cause));
    let [first, shifted] = [(0, 1), (1, 2)].map(|ends| rows.overlap(ends));
    // A NetworkX dictionary comes third, unless spaces inside the nodes' names have pushed it further.
    let is_late_dictionary =
        |row: &&TextRow| row.cells.iter().skip(3).any(|cell| cell.starts_with('{'));
    let has_late_dictionary = rows.0.iter().any(is_late_dictionary);
    let could_shift =
        width > 2 && rows.could_be_nodes(1) && rows.could_be_nodes(2) && !has_late_dictionary;
    let is_uneven = rows.0.iter().any(|row| row.cells.len() != width);
    if could_shift && rows.counts_up(0) && rows.has_words(1) && rows.has_words(2) {
        Ok((1, 2))
    } else if could_shift && (shifted > first || width > 3 && rows.counts_up(0) && shifted > 0) {
        refuse(
            "a link's ends could be columns 1 and 2 (--from 1 --to 2), or columns 2 and 3 after a row's number or label (--from 2 --to 3); choose one pair",
        )
    } else if delimiter == SPACE
        && (has_late_dictionary
            || rows.has_words(2) && (is_uneven || first == 0 || rows.overlap((0, 2)) > 0))
    {
        refuse(
            "either the nodes' names have spaces in them, or the ends are the first two words; if they have, quote them or write the file with commas between its columns, and otherwise give --from 1 --to 2",
        )
    } else {
        Ok((0, 1))
    }
}

/// Whether the rows below a header start with a name that has no heading, as R's `write.table` gives them.
pub fn has_row_names(delimiter: u8, header: &TextRow, (from, to): Ends, below: &[TextRow]) -> bool {
    let rows = Vec::from_iter(below.iter().filter(|row| !row.is_comment));
    let (rows, width) = (Sample(&rows), header.cells.len());
    let has_decimal_comma = delimiter == b','
        && rows.0.iter().all(|row| {
            ["0", "1"].contains(&row.get(width - 1)) && row.get(width).parse::<u64>().is_ok()
        });
    let [unshifted, shifted] = [(from, to), (from + 1, to + 1)].map(|ends| rows.overlap(ends));
    // pandas prints the names of an index on a line of their own, with no heading above the values.
    let could_be_index = delimiter == SPACE
        && width == 2
        && !header.is_indented
        && header.quoted.is_empty()
        && unshifted > shifted;
    usual_width(below) == width + 1
        && !could_be_index
        && !header.is_comment
        && !has_decimal_comma
        && rows.is_distinct(0)
        && rows.could_be_nodes(from + 1)
        && rows.could_be_nodes(to + 1)
        && (rows.counts_up(0) || shifted > unshifted)
}
