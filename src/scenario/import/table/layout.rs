//! Where a table's links are: its delimiter, its first row and the columns of a link's ends.

use super::delimiter::{choose_delimiter, usual_width};
use super::ends::{Ends, Sample, ends_without_header, flags_for};
use super::header::{find_header, looks_like_header, made_up_header, plain_name};
use super::matrix::check_not_matrix;
use super::rows::{DELIMITERS, RowReader, SAMPLE_BYTES, SAMPLE_ROWS, SPACE, TextRow};
use crate::scenario::import::Options;
use crate::scenario::import::number::Number;
use crate::scenario::input::{Problem, has_lost_digits, quoted, unknown};

/// Where a table's links are.
pub struct Layout {
    pub delimiter: u8,
    /// The header, or else the first link.
    pub first: TextRow,
    pub has_header: bool,
    pub width: usize,
    /// The columns of the transmitter and the receiver.
    pub ends: Ends,
    /// Other columns that the header names like ends.
    pub other_ends: Vec<Ends>,
    /// If a row that only numbers the columns was skipped, whether the first column is an index.
    pub made_up_header: Option<bool>,
}

impl Layout {
    /// Refuses a row that does not fit the table.
    pub fn check(&self, row: &TextRow) -> Result<(), Problem> {
        let (cells, width) = (row.cells.len(), self.width);
        let mismatch = || format!("this row has {cells} cells where the table has {width}");
        let cause = if cells > width && self.delimiter == b',' {
            mismatch() + "; quote a cell that has a comma, as a decimal comma does"
        } else if cells > width {
            mismatch() + "; quote a cell that has the delimiter in it"
        } else if row.get(self.ends.0).is_empty() || row.get(self.ends.1).is_empty() {
            "this row does not name both ends of a link; remove it, or begin it with #".to_owned()
        } else if has_lost_digits(row.get(self.ends.0)) || has_lost_digits(row.get(self.ends.1)) {
            "an id in this row was rounded, so that different nodes may share it; save the ids as text or as whole numbers".to_owned()
        } else if self.delimiter == SPACE
            && cells < width
            && (width > 3 || row.is_indented && !self.first.is_indented)
        {
            mismatch() + ", and spaces do not show which is missing"
        } else {
            return Ok(());
        };
        Err(Problem::at(row.offset, cause))
    }
}

pub fn find_layout(text: &str, options: &Options) -> Result<Layout, Problem> {
    let text = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    let samples = DELIMITERS.map(|delimiter| {
        let rows = RowReader::new(text, 0, delimiter).take(SAMPLE_ROWS);
        (delimiter, Vec::from_iter(rows.flatten()))
    });
    // The user gives the columns of the ends by number, by name or not at all.
    let position = |number: &str| number.parse::<usize>().ok()?.checked_sub(1);
    let numbered = (options.ends()).and_then(|(from, to)| position(from).zip(position(to)));
    let named = options.ends().filter(|_| numbered.is_none());
    let mut headers = Vec::new();
    for (delimiter, rows) in &samples {
        headers.extend(
            find_header(*delimiter, rows, named)
                .transpose()?
                .map(|layout| (layout, rows)),
        );
    }
    if let Some((layout, rows)) = headers
        .into_iter()
        .min_by_key(|(layout, _)| layout.first.offset)
    {
        let below = Vec::from_iter(rows.iter().filter(|row| {
            row.offset > layout.first.offset && !row.is_comment && row.cells != layout.first.cells
        }));
        let ends = match numbered {
            Some(ends) => ends,
            None if named.is_some() => layout.ends,
            None => ends_from_header(&layout, Sample(&below))?,
        };
        return Ok(Layout { ends, ..layout });
    }

    let Some((delimiter, rows)) = choose_delimiter(&samples) else {
        RowReader::new(text, 0, b',')
            .take(SAMPLE_ROWS)
            .try_for_each(|row| row.map(drop))?;
        return Err("it is not K7, NetJSON, meshviewer, node-link JSON or GraphML, nor a table with a link's two ends in each row".into());
    };
    let width = usual_width(rows);
    let uncommented = Vec::from_iter(rows.iter().filter(|row| !row.is_comment));
    if options.ends().is_none() {
        check_not_matrix(&uncommented)?;
    }
    let made_up_header = match uncommented.split_first() {
        Some((first, rest)) => made_up_header(delimiter, first, Sample(rest))?,
        None => None,
    };
    let rows = Vec::from_iter(
        (uncommented.into_iter())
            .skip(usize::from(made_up_header.is_some()))
            .skip_while(|row| made_up_header.is_none() && is_title(row, delimiter, width, rows)),
    );
    let Some((&first, rest)) = rows.split_first() else {
        return Err("it has no rows".into());
    };
    if options.ends().is_none() {
        check_not_matrix(&rows)?;
    }
    let has_header = looks_like_header(first, rest);
    match (named, numbered) {
        (Some((from, to)), _) => {
            let absent = if first.find(from).is_some() { to } else { from };
            let cause = unknown("column", absent, first.cells.iter().map(String::as_str));
            Err(Problem::at(first.offset, cause))
        }
        (None, None) if has_header => {
            // Values may show which columns hold nodes, but never which of the two sends.
            let cause = "this header does not say which columns are a link's ends; name the transmitter's with --from, and the receiver's with --to";
            Err(Problem::at(first.offset, cause))
        }
        _ => Ok(Layout {
            delimiter,
            first: first.clone(),
            has_header,
            width,
            ends: match numbered {
                Some(ends) => ends,
                None if made_up_header == Some(true) => (1, 2),
                None => ends_without_header(delimiter, width, Sample(&rows))?,
            },
            other_ends: Vec::new(),
            made_up_header,
        }),
    }
}

/// Whether a row above a table of `width` columns is a title, and not a link with more or fewer cells.
fn is_title(row: &TextRow, delimiter: u8, width: usize, rows: &[TextRow]) -> bool {
    let is_end = |name: &String| {
        let mut full = rows.iter().filter(|other| other.cells.len() == width);
        full.any(|other| other.cells.iter().take(2).any(|end| end == name))
    };
    let length = row.cells.len();
    let has_dictionary = row.cells.iter().any(|cell| cell.starts_with('{'));
    let could_be_link = length > width && Number::is_number(row.get(length - 1))
        || length >= 2 && row.cells[..2].iter().any(is_end)
        || length > 2 && delimiter == SPACE && has_dictionary;
    length != width && !could_be_link
}

/// Chooses among the columns that are named like ends. `tx` and `rx` often count packets, and `start` and `end` are times.
fn ends_from_header(layout: &Layout, below: Sample<'_>) -> Result<Ends, Problem> {
    let header = &layout.first;
    let is_counter =
        |ends: Ends| plain_name(header.get(ends.0)) == "tx" && below.could_be_counts(ends);
    let mut candidates = [&[layout.ends][..], &layout.other_ends].concat();
    if candidates.len() > 1 {
        candidates.retain(|&ends| {
            !is_counter(ends)
                && !below.are_times(ends)
                && below.could_be_nodes(ends.0)
                && below.could_be_nodes(ends.1)
        });
    } else if is_counter(layout.ends) && below.has_rival_ends(header, layout.ends) {
        let [sent, received] =
            [layout.ends.0, layout.ends.1].map(|column| quoted(header.get(column)));
        let cause = format!(
            "{sent} and {received} could be a link's ends ({}), or count packets; if they count, name the transmitter's column with --from, and the receiver's with --to",
            flags_for(header, layout.ends)
        );
        return Err(Problem::at(header.offset, cause));
    }
    let [one, other] = match candidates[..] {
        [only] => return Ok(only),
        [one, other, ..] => [one, other],
        [] => [layout.ends, layout.other_ends[0]],
    };
    let [one, other] = [one, other].map(|ends| {
        let [from, to] = [ends.0, ends.1].map(|column| quoted(header.get(column)));
        format!("{from} and {to} ({})", flags_for(header, ends))
    });
    let cause = format!("a link's ends could be {one}, or {other}; choose one pair");
    Err(Problem::at(header.offset, cause))
}
