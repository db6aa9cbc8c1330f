//! What a table's values say of which columns are a link's ends.

use std::collections::HashSet;

use super::Meaning;
use super::number::Number;
use super::rows::Cells;
use super::trace_means::seconds;

/// The first rows below a table's header.
#[derive(Clone, Copy)]
pub struct Sample<'a>(pub &'a [&'a Cells]);

/// The columns of a transmitter and a receiver.
pub type Ends = (usize, usize);

impl<'a> Sample<'a> {
    fn column(self, column: usize) -> impl Iterator<Item = &'a str> + Clone {
        self.0.iter().map(move |row| row.get(column))
    }

    fn numbers(self, column: usize) -> Option<Vec<f64>> {
        self.column(column)
            .map(|cell| Some(Number::parse(cell).ok()??.value))
            .collect()
    }

    /// Whether most cells of a column could name nodes, as no fraction or dictionary does.
    pub fn could_be_nodes(self, column: usize) -> bool {
        let is_name = |cell: &&str| match Number::parse(cell) {
            Ok(Some(number)) => {
                number.value.fract() == 0.0 && number.value >= 0.0 && !number.percent_sign
            }
            Ok(None) => false,
            Err(_) => !cell.starts_with('{'),
        };
        self.column(column).filter(is_name).count() * 10 > self.0.len() * 9
    }

    /// Whether some cell of a column is a word.
    pub fn has_words(self, column: usize) -> bool {
        self.column(column)
            .any(|cell| Number::parse(cell).is_err() && !cell.starts_with('{'))
    }

    /// The nodes that would both send and receive. Columns that are not ends seldom have any.
    pub fn overlap(self, (from, to): Ends) -> usize {
        let [senders, receivers] =
            [from, to].map(|column| HashSet::<&str>::from_iter(self.column(column)));
        senders.intersection(&receivers).count()
    }

    /// Whether a column numbers the rows, as pandas and R do. A filtered table has gaps.
    pub fn rises(self, column: usize) -> bool {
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
            sent.iter()
                .zip(received)
                .all(|(&sent, received)| received <= sent)
        })
    }

    /// Whether two columns hold clock times.
    pub fn are_times(self, (start, _): Ends) -> bool {
        self.column(start)
            .all(|cell| seconds(cell).is_some_and(|seconds| seconds > 1e8))
    }

    /// The two columns under `header` that are likeliest to be the ends, if they stand out.
    pub fn likeliest(self, header: &Cells) -> Option<Ends> {
        let is_candidate = |&column: &usize| {
            let name = header.get(column);
            self.could_be_nodes(column) && Meaning::of_name(name).is_none() && !is_index_name(name)
        };
        let candidates = Vec::from_iter((0..header.cells.len().min(20)).filter(is_candidate));
        let pairs =
            (1..candidates.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        let merit = |ends: Ends| {
            (
                self.has_words(ends.0) && self.has_words(ends.1) && self.overlap(ends) > 0,
                self.overlap(ends),
            )
        };
        let mut pairs =
            Vec::from_iter(pairs.map(|(first, second)| (candidates[first], candidates[second])));
        pairs.sort_by_key(|&ends| std::cmp::Reverse(merit(ends)));
        match pairs[..] {
            [best, next, ..] if merit(best) == merit(next) => None,
            _ => pairs.first().copied(),
        }
    }
}

/// Whether pandas, R or a spreadsheet gives this name to a column of row numbers.
fn is_index_name(name: &str) -> bool {
    let name = name.to_lowercase();
    ["", "#", "index", "row", "...1"].contains(&name.as_str()) || name.starts_with("unnamed")
}
