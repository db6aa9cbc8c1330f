//! Finding a table's delimiter, its header and the columns of a link's ends.

use super::delimiter::{choose_delimiter, usual_width};
use super::ends::{Ends, Sample, ends_without_header, flags_for, has_row_names};
use super::rows::{DELIMITERS, RowReader, SPACE, TextRow};
use crate::scenario::import::Options;
use crate::scenario::import::number::Number;
use crate::scenario::input::{Problem, quoted, unknown};

/// How much of a table is examined to find its layout: enough to outweigh titles and comments, and quick to split five ways.
const SAMPLE_ROWS: usize = 200;
const SAMPLE_BYTES: usize = 1 << 20;

/// The usual names of a link's ends, in lower case and without `node`, `id` or punctuation.
const END_NAMES: [(&str, &str); 17] = [
    ("from", "to"),
    ("source", "target"),
    ("source", "destination"),
    ("source", "dest"),
    ("src", "dst"),
    ("src", "dest"),
    ("tx", "rx"),
    ("sender", "receiver"),
    ("transmitter", "receiver"),
    ("start", "end"),
    ("mote", "neighbor"),
    ("mote", "neighbour"),
    ("node", "neighbor"),
    ("node", "neighbour"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("u", "v"),
];

/// The first so many of [`END_NAMES`] are never names of nodes. The rest, such as `u` or `node1`, may be.
const UNAMBIGUOUS_NAMES: usize = 6;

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
    other_ends: Vec<Ends>,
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
        } else if self.delimiter == SPACE && cells < width && width > 3 {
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
    let headers = samples
        .iter()
        .filter_map(|(delimiter, rows)| Some((find_header(*delimiter, rows, named)?, rows)));
    if let Some((layout, rows)) = headers.min_by_key(|(layout, _)| layout.first.offset) {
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
    let rows = rows
        .iter()
        .filter(|row| !row.is_comment)
        .skip_while(|row| is_title(row, delimiter, width, rows));
    let rows = Vec::from_iter(rows);
    let Some((&first, rest)) = rows.split_first() else {
        return Err("it has no rows".into());
    };
    if options.ends().is_none() && is_matrix(&rows) {
        let cause = "this looks like an adjacency matrix; list one link in each row, or if that is so already, give --from 1 --to 2";
        return Err(Problem::at(first.offset, cause));
    }
    let has_header = looks_like_header(first, rest);
    match (named, numbered) {
        (Some((from, to)), _) => {
            let absent = if first.find(from).is_some() { to } else { from };
            let cause = unknown("column", absent, first.cells.iter().map(String::as_str));
            Err(Problem::at(first.offset, cause))
        }
        (None, None) if has_header => {
            let advice = match Sample(rest).likeliest_ends(first) {
                Some(ends) => format!("; name them, as in {}", flags_for(first, ends)),
                None => ", nor do the values; name them with --from and --to".to_owned(),
            };
            let cause = format!("this header does not say which columns are a link's ends{advice}");
            Err(Problem::at(first.offset, cause))
        }
        _ => Ok(Layout {
            delimiter,
            first: first.clone(),
            has_header,
            width,
            ends: numbered
                .map_or_else(|| ends_without_header(delimiter, width, Sample(&rows)), Ok)?,
            other_ends: Vec::new(),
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
    } else if is_counter(layout.ends) {
        let mut others = header.clone();
        others.cells[layout.ends.0].clear();
        others.cells[layout.ends.1].clear();
        let likeliest = below.likeliest_ends(&others);
        candidates
            .extend(likeliest.filter(|&ends| below.overlap(ends) >= below.overlap(layout.ends)));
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

/// The layout under the first row that names both ends.
fn find_header(delimiter: u8, rows: &[TextRow], stated: Option<(&str, &str)>) -> Option<Layout> {
    rows.iter().enumerate().find_map(|(index, row)| {
        let mut header = row.clone();
        if row.is_comment {
            header.cells[0] = row.get(0).trim_start_matches(['#', '%']).trim().to_owned();
            if delimiter == SPACE && header.cells[0].is_empty() {
                header.cells.remove(0);
            }
        }
        let plain: Vec<String> = header.cells.iter().map(|cell| plain_name(cell)).collect();
        let find = |name: &str| plain.iter().position(|cell| cell == name);
        let find_pair = |(from, to): &(&str, &str)| find(from).zip(find(to));
        let exact = |name: &str| {
            let mut cells = header.cells.iter();
            cells.position(|cell| cell.to_lowercase() == name.to_lowercase())
        };
        let (above, below) = (&rows[..index], &rows[index + 1..]);
        let mut other_ends = Vec::new();
        let mut ends = match stated {
            Some((from, to)) => exact(from).zip(exact(to))?,
            None => {
                let rank = END_NAMES
                    .iter()
                    .position(|pair| find_pair(pair).is_some())?;
                if rank >= UNAMBIGUOUS_NAMES && !is_header_not_link(above, row, below) {
                    return None;
                }
                let ends = find_pair(&END_NAMES[rank])?;
                let pairs = END_NAMES.iter().filter_map(find_pair);
                other_ends.extend(pairs.filter(|&other| other != ends));
                ends
            }
        };
        if has_row_names(delimiter, &header, ends, below) {
            header.cells.insert(0, String::new());
            for ends in other_ends.iter_mut().chain([&mut ends]) {
                *ends = (ends.0 + 1, ends.1 + 1);
            }
        }
        // A title or a comment may say "from A to B" too.
        let width = header.cells.len();
        let is_prose = (delimiter == SPACE || row.is_comment)
            && !below.is_empty()
            && usual_width(below) != width;
        let is_sentence = delimiter == SPACE && stated.is_none() && ends.0.abs_diff(ends.1) != 1;
        let follows_data = above
            .iter()
            .any(|row| !row.is_comment && row.cells.len() == width && looks_like_data(row));
        (!is_prose && !is_sentence && !follows_data).then_some(Layout {
            delimiter,
            first: header,
            has_header: true,
            width,
            ends,
            other_ends,
        })
    })
}

/// Whether a row that could be a link is rather the header: no full row is above it, none of
/// its cells is a number, and its names do not come back as nodes.
fn is_header_not_link(above: &[TextRow], row: &TextRow, below: &[TextRow]) -> bool {
    let recurs = |name: &String| {
        below
            .iter()
            .any(|other| other.cells != row.cells && other.cells.contains(name))
    };
    above
        .iter()
        .all(|other| other.is_comment || other.cells.len() != row.cells.len())
        && !looks_like_data(row)
        && !row.cells.iter().any(recurs)
        && (row.cells.len() > 2 || below.iter().all(looks_like_data))
}

/// Whether the rows are labelled like the columns, or form a square with zeros on its diagonal.
fn is_matrix(rows: &[&TextRow]) -> bool {
    let mut places = rows.iter().enumerate();
    let is_labelled = places
        .clone()
        .skip(1)
        .all(|(index, row)| row.get(0) == rows[0].get(index));
    let is_square = rows.len() >= 3 && rows.len() == rows[0].cells.len().min(SAMPLE_ROWS);
    is_square
        && (is_labelled && rows[0].get(0).is_empty()
            || places.all(|(index, row)| row.get(index).parse() == Ok(0.0)))
}

fn looks_like_data(row: &TextRow) -> bool {
    row.cells
        .iter()
        .any(|cell| Number::is_number(cell) || cell.starts_with('{'))
}

/// Whether a row has words where the rows below it have numbers.
fn looks_like_header(row: &TextRow, below: &[&TextRow]) -> bool {
    let is_numeric = |column: usize| {
        let mut cells = below.iter().map(|other| Number::parse(other.get(column)));
        cells.clone().all(|cell| cell.is_ok()) && cells.any(|cell| matches!(cell, Ok(Some(_))))
    };
    let is_label = |column: usize| is_numeric(column) && Number::parse(row.get(column)).is_err();
    // A word above whole numbers in one of the first two columns may just be a node.
    let is_heading =
        |column: usize| is_label(column) && (column > 1 || !Sample(below).could_be_nodes(column));
    !looks_like_data(row) && (is_label(0) && is_label(1) || (0..row.cells.len()).any(is_heading))
}

/// A column's name as [`END_NAMES`] has it: `Source Node ID` is `source`.
fn plain_name(name: &str) -> String {
    let mut name = name.to_lowercase();
    name.retain(char::is_alphanumeric);
    let name = name.strip_suffix("id").unwrap_or(&name);
    name.strip_suffix("node")
        .filter(|rest| !rest.is_empty())
        .unwrap_or(name)
        .to_owned()
}
