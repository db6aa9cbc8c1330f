//! Markdown tables of figures. Whatever cannot be read fails the test.

use std::ops::RangeInclusive;

pub struct Table {
    pub headings: Vec<String>,
    /// Each has as many cells as there are headings.
    pub rows: Vec<Vec<String>>,
}

impl Table {
    pub fn parse(lines: &[&str]) -> Self {
        let cells = |line: &&str| -> Vec<String> {
            let inner = line
                .strip_prefix('|')
                .and_then(|rest| rest.strip_suffix('|'));
            let inner = inner.unwrap_or_else(|| panic!("not a row: {line}"));
            inner
                .split('|')
                .map(|cell| cell.trim().to_owned())
                .collect()
        };
        let headings = cells(&lines[0]);
        let rows = Vec::from_iter(lines[2..].iter().map(cells));
        Self { headings, rows }
    }

    pub fn has_figures(&self) -> bool {
        self.rows.iter().flatten().any(|cell| {
            let first_word = cell.split([' ', ',']).next().unwrap();
            first_word.contains('.') && Figure::parse(first_word).is_some()
        })
    }

    /// Each cell after the first `labels` columns, with its row and its column's heading.
    pub fn cells(&self, labels: usize) -> impl Iterator<Item = (&[String], &str, &str)> {
        self.rows.iter().flat_map(move |row| {
            assert_eq!(row.len(), self.headings.len(), "{row:?}");
            let columns = self.headings.iter().zip(row).skip(labels);
            columns.map(move |(heading, cell)| (&row[..], &heading[..], &cell[..]))
        })
    }

    /// Checks that in each row the greatest figure is bold and no other. Cells have `N` figures, of
    /// which the first `ranked` are each compared across the row.
    pub fn assert_best_is_bold<const N: usize>(&self, labels: usize, ranked: usize) {
        for row in &self.rows {
            let cells = Vec::from_iter(row[labels..].iter().map(|cell| figures::<N>(cell)));
            for position in 0..ranked {
                let rivals = cells.iter().map(|cell| cell[position]);
                let best = rivals
                    .clone()
                    .fold(0.0, |best, rival| rival.value.max(best));
                for rival in rivals {
                    assert_eq!(rival.is_bold, rival.value == best, "bold in {row:?}");
                }
            }
        }
    }
}

/// A number as a page prints it.
#[derive(Clone, Copy, Debug)]
pub struct Figure {
    pub value: f64,
    decimals: usize,
    is_bold: bool,
}

impl Figure {
    fn parse(text: &str) -> Option<Self> {
        let bold = text
            .strip_prefix("**")
            .and_then(|rest| rest.strip_suffix("**"));
        let digits = bold.unwrap_or(text);
        let is_plain = digits
            .chars()
            .all(|sign| sign.is_ascii_digit() || sign == '.');
        Some(Self {
            value: digits.parse().ok().filter(|_| is_plain)?,
            decimals: digits.split_once('.').map_or(0, |(_, rest)| rest.len()),
            is_bold: bold.is_some(),
        })
    }

    /// The values that round to it. One with fewer than `decimals` has dropped its last zeros.
    pub fn range(self, decimals: usize) -> RangeInclusive<f64> {
        let half_step = 0.5 / 10_f64.powi(self.decimals.max(decimals) as i32);
        self.value - half_step..=self.value + half_step
    }
}

/// The figures of a cell, of which there must be `N`, separated by `/` or `,`.
#[track_caller]
pub fn figures<const N: usize>(cell: &str) -> [Figure; N] {
    let parsed = cell
        .split(['/', ','])
        .map(|part| Figure::parse(part.trim()));
    let parsed = parsed.collect::<Option<Vec<_>>>();
    (parsed.and_then(|all| all.try_into().ok()))
        .unwrap_or_else(|| panic!("the cell `{cell}` is not {N} figures"))
}

/// What a cell has between its first two backticks.
#[track_caller]
pub fn code_in(cell: &str) -> &str {
    let code = cell.split('`').nth(1);
    code.unwrap_or_else(|| panic!("the cell `{cell}` names nothing in backticks"))
}

#[test]
fn a_cell_is_read_whole_or_refused() {
    let [bold, whole] = figures("**.94** / 6");
    assert_eq!(
        (bold.value, bold.is_bold, whole.is_bold),
        (0.94, true, false)
    );
    assert!(bold.range(1).contains(&0.944) && !bold.range(1).contains(&0.946));
    assert!(whole.range(1).contains(&5.96) && !whole.range(1).contains(&5.7));
    for cell in [
        "",
        ".9",
        ".9 / ",
        ".9 / n/a",
        ".9 / NaN",
        "**.9 / .8",
        ".9 / .8 / .7",
    ] {
        assert!(
            std::panic::catch_unwind(|| figures::<2>(cell)).is_err(),
            "{cell}"
        );
    }
}
