//! Splitting delimited text into rows of trimmed cells.
//!
//! The `csv` crate would let an unclosed quote swallow the rest of a file without a word, and does
//! not split at runs of spaces.

use crate::scenario::input::Problem;
use crate::scenario::input::limits::{COLUMNS, LINE_BYTES, NAME_BYTES};

/// The delimiter that stands for any run of spaces and tabs.
pub const SPACE: u8 = b' ';
/// The delimiters, from the least to the most likely to occur inside a cell.
pub const DELIMITERS: [u8; 5] = [b'\t', b';', b'|', b',', SPACE];

/// How much of a table is examined to find its layout: enough to outweigh titles and comments, and quick to split five ways.
pub const SAMPLE_ROWS: usize = 200;
pub const SAMPLE_BYTES: usize = 1 << 20;

/// What R, pandas, NumPy, Python and databases write for a missing value.
const MISSING_MARKS: [&str; 11] = [
    "NA", "<NA>", "N/A", "n/a", "NaN", "nan", "None", "NULL", "null", "\\N", "-",
];

/// What a spreadsheet writes for a formula that failed. These begin like a comment.
const SPREADSHEET_ERRORS: [&str; 6] = ["#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!"];

/// A row with at least one cell that is not empty, and no empty ones at its end.
#[derive(Clone, Debug)]
pub struct TextRow {
    /// The byte offset of the row in the file.
    pub offset: usize,
    pub cells: Vec<String>,
    /// Whether the row begins with a comment's mark, outside quotes.
    pub is_comment: bool,
    /// Whether it begins with a space.
    pub is_indented: bool,
    /// The columns whose cells are in quotes.
    pub quoted: Vec<usize>,
}

impl TextRow {
    /// The first column whose cell is `name`, in any letter case.
    pub fn find(&self, name: &str) -> Option<usize> {
        (self.cells.iter()).position(|cell| cell.eq_ignore_ascii_case(name))
    }

    /// Whether a cell stands for a missing value. In quotes it is a name, as R has it.
    pub fn is_marked_missing(&self, column: usize) -> bool {
        self.has_missing_mark(column) && !self.quoted.contains(&column)
    }

    /// Whether a cell, in quotes or not, has the text of a missing value.
    pub fn has_missing_mark(&self, column: usize) -> bool {
        MISSING_MARKS.contains(&self.get(column)) || SPREADSHEET_ERRORS.contains(&self.get(column))
    }

    /// The cell in a column, which is empty beyond the row's end.
    pub fn get(&self, column: usize) -> &str {
        self.cells.get(column).map_or("", String::as_str)
    }
}

/// Reads the rows of a text, starting at a byte offset.
pub struct RowReader<'a> {
    text: &'a str,
    offset: usize,
    delimiter: u8,
}

impl<'a> RowReader<'a> {
    pub fn new(text: &'a str, offset: usize, delimiter: u8) -> Self {
        Self {
            text,
            offset,
            delimiter,
        }
    }

    /// The next line, or lines if a quoted cell spans several.
    fn read(&mut self) -> Result<TextRow, String> {
        let offset = self.offset;
        let rest = &self.text[offset..];
        let line = rest.split('\n').next().unwrap_or_default();
        LINE_BYTES.check(line.len())?;
        let start = line.trim_start();
        let is_comment = start.starts_with(['#', '%'])
            && !SPREADSHEET_ERRORS
                .iter()
                .any(|error| start.starts_with(error));
        let mut rest = if is_comment { line } else { rest };
        let end = offset + rest.len();
        let delimiter = char::from(self.delimiter);
        let is_space = |letter: char| letter.is_whitespace() && letter != '\n';
        let is_padding =
            |letter: char| is_space(letter) && (self.delimiter == SPACE || letter != delimiter);
        let is_end = |letter: char| {
            letter == '\n' || letter == delimiter || (self.delimiter == SPACE && is_space(letter))
        };
        let (mut cells, mut quoted) = (Vec::new(), Vec::new());
        if is_rule(line) {
            rest = &rest[line.len()..];
        } else if let Some(inside) = rest.trim_start_matches(' ').strip_prefix('|')
            && delimiter == '|'
            && line.trim_end().ends_with('|')
        {
            // Markdown and databases put a bar before the first cell too.
            rest = inside;
        }
        loop {
            rest = rest.trim_start_matches(is_padding);
            if self.delimiter == SPACE && !cells.is_empty() && rest.starts_with("# ") {
                rest = &rest[rest.find('\n').unwrap_or(rest.len())..];
            }
            if let Some(inside) = rest.strip_prefix('"').filter(|_| !is_comment) {
                let (cell, after) = unquote(inside).ok_or("a quote in this row is never closed")?;
                quoted.push(cells.len());
                cells.push(cell);
                rest = after
                    .trim_start_matches(|letter| self.delimiter != SPACE && is_padding(letter));
                if !rest.is_empty() && !rest.starts_with(is_end) {
                    let cause =
                        "text follows a closing quote; double a quote that is part of a cell";
                    return Err(cause.to_owned());
                }
            } else {
                // NetworkX ends a line with a Python dictionary, which has spaces and commas in it.
                let is_dictionary = cells.len() == 2 && rest.starts_with("{'");
                // It writes a grid's nodes as tuples, which have them too.
                let tuple = if is_comment { 0 } else { tuple_length(rest) };
                let length = if is_dictionary {
                    rest.find('\n')
                } else {
                    rest[tuple..].find(is_end).map(|length| tuple + length)
                };
                let (cell, after) = rest.split_at(length.unwrap_or(rest.len()));
                cells.push(cell.trim_end().to_owned());
                rest = after;
            }
            COLUMNS.check(cells.len())?;
            let mut letters = rest.chars();
            if letters.next().is_none_or(|letter| letter == '\n') {
                break;
            }
            rest = letters.as_str();
        }
        self.offset = end - rest.len() + 1;
        while cells.pop_if(|cell| cell.is_empty()).is_some() {}
        Ok(TextRow {
            offset,
            cells,
            is_comment,
            is_indented: line.starts_with(' '),
            quoted,
        })
    }
}

impl Iterator for RowReader<'_> {
    type Item = Result<TextRow, Problem>;

    fn next(&mut self) -> Option<Self::Item> {
        loop {
            let rest = self.text.get(self.offset..)?.trim_start_matches('\n');
            if rest.is_empty() {
                return None;
            }
            let offset = self.text.len() - rest.len();
            self.offset = offset;
            match self.read() {
                Ok(row) if row.cells.is_empty() => {}
                Ok(row) => return Some(Ok(row)),
                Err(cause) => {
                    self.offset = offset + rest.find('\n').unwrap_or(rest.len());
                    return Some(Err(Problem::at(offset, cause)));
                }
            }
        }
    }
}

/// Whether a line only rules a table, as `|:---|---:|` does in Markdown.
fn is_rule(line: &str) -> bool {
    line.bytes().all(|byte| b"-=:+| ".contains(&byte))
        && ["--", "==", "|-", "-|", ":-", "-:"]
            .iter()
            .any(|mark| line.contains(mark))
}

/// The length of the tuple, such as `(0, 1)`, that a text starts with; 0 if there is none on its first line.
fn tuple_length(text: &str) -> usize {
    let mut depth = 0_usize;
    for (offset, byte) in text.bytes().enumerate().take(NAME_BYTES.most as usize) {
        depth = match byte {
            b'(' => depth + 1,
            _ if depth == 0 => break,
            b')' if depth == 1 => return offset + 1,
            b')' => depth - 1,
            b'\n' => break,
            _ => depth,
        };
    }
    0
}

/// A quoted cell's content and what follows its closing quote, given what follows its opening one.
fn unquote(mut rest: &str) -> Option<(String, &str)> {
    let mut cell = String::new();
    loop {
        let (piece, after) = rest.split_once('"')?;
        cell.push_str(piece);
        let Some(after) = after.strip_prefix('"') else {
            return Some((cell.trim().to_owned(), after));
        };
        cell.push('"');
        rest = after;
    }
}
