//! Finding a table's header: a row that names a link's ends, or one that a library made up.

use super::delimiter::usual_width;
use super::ends::{Ends, Sample, has_row_names};
use super::layout::Layout;
use super::printed::check_header_rows;
use super::rows::{SPACE, TextRow};
use crate::scenario::import::number::Number;
use crate::scenario::input::Problem;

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

/// Words for a node's address, which a column's name may have after `src` and the like.
const ADDRESS_WORDS: [&str; 6] = ["address", "addr", "mac", "ip", "eui64", "name"];

/// What pandas, R, MATLAB, Polars and Spark put before a column's number when it has no name.
const NUMBER_PREFIXES: [&str; 7] = ["", "V", "X", "Var", "column_", "Column", "_c"];

/// The layout under the first row that names both ends.
pub fn find_header(
    delimiter: u8,
    rows: &[TextRow],
    stated: Option<(&str, &str)>,
) -> Option<Result<Layout, Problem>> {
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
                let rank = END_NAMES.iter().position(|pair| find_pair(pair).is_some());
                let ends = END_NAMES
                    .iter()
                    .find_map(find_pair)
                    .or_else(|| addressed_ends(&header))?;
                if rank.is_none_or(|rank| rank >= UNAMBIGUOUS_NAMES)
                    && !is_header_not_link(above, row, below)
                {
                    return None;
                }
                let pairs = END_NAMES.iter().filter_map(find_pair);
                other_ends.extend(pairs.filter(|&other| other != ends));
                ends
            }
        };
        if let Err(problem) = check_header_rows(delimiter, rows, index, ends) {
            return Some(Err(problem));
        }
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
        (!is_prose && !is_sentence && !follows_data).then_some(Ok(Layout {
            delimiter,
            first: header,
            has_header: true,
            width,
            ends,
            other_ends,
            made_up_header: None,
        }))
    })
}

/// The ends, if just one pair is named like `src_mac` and `dst_mac`. A node's own log marks only
/// the other end: Mercator's receivers write `mac` and `srcmac`.
fn addressed_ends(header: &TextRow) -> Option<Ends> {
    const SENDER: [&str; 6] = ["src", "source", "sender", "from", "tx", "transmitter"];
    const RECEIVER: [&str; 7] = [
        "dst",
        "dest",
        "destination",
        "target",
        "to",
        "rx",
        "receiver",
    ];
    let names = Vec::from_iter(header.cells.iter().map(|cell| letters(cell)));
    let pairs = ADDRESS_WORDS.iter().filter_map(|address| {
        let marked = |marks: &[&str]| {
            let is_marked = |&column: &usize| {
                let name = &names[column];
                name.strip_suffix(address)
                    .or(name.strip_prefix(address))
                    .is_some_and(|mark| marks.contains(&mark))
            };
            Vec::from_iter((0..names.len()).filter(is_marked))
        };
        match (
            &marked(&SENDER)[..],
            &marked(&RECEIVER)[..],
            &marked(&[""])[..],
        ) {
            (&[from], &[to], _) | (&[from], [], &[to]) | ([], &[to], &[from]) => Some((from, to)),
            _ => None,
        }
    });
    match Vec::from_iter(pairs)[..] {
        [only] => Some(only),
        _ => None,
    }
}

/// If a row only numbers the columns, as `0,1,2` or `V1,V2,V3` do, whether the rows below start with an index.
pub fn made_up_header(
    delimiter: u8,
    row: &TextRow,
    below: Sample<'_>,
) -> Result<Option<bool>, Problem> {
    let names = &row.cells[usize::from(row.get(0).is_empty())..];
    let counts_from = |prefix: &str, first: usize| {
        (first..)
            .zip(names)
            .all(|(number, name)| *name == format!("{prefix}{number}"))
    };
    let prefix = NUMBER_PREFIXES
        .into_iter()
        .find(|prefix| counts_from(prefix, 0) || !prefix.is_empty() && counts_from(prefix, 1));
    let Some(prefix) = prefix.filter(|_| names.len() > 1 && !below.0.is_empty()) else {
        return Ok(None);
    };
    let has_index = below.0.iter().all(|other| other.cells.len() > names.len())
        && below.is_distinct(0)
        || row.get(0).is_empty();
    let start = usize::from(has_index);
    let is_alike = |cell: &str| {
        cell.strip_prefix(prefix)
            .is_some_and(|number| number.parse::<f64>().is_ok())
    };
    let could_be_link = below
        .0
        .iter()
        .any(|other| is_alike(other.get(start)) || is_alike(other.get(start + 1)));
    let is_fraction = |other: &&TextRow| {
        Number::parse(other.get(2))
            .is_ok_and(|number| number.is_none_or(|number| number.value <= 1.0))
    };
    let is_marked =
        row.get(0).is_empty() || has_index && (row.is_indented || !row.quoted.is_empty());
    if is_marked
        || !could_be_link
        || names.len() > 3
        || names.len() == 3 && (!prefix.is_empty() || below.0.iter().all(is_fraction))
    {
        Ok(Some(has_index))
    } else if names.len() == 3 && delimiter != SPACE {
        let cause = "this row could be pandas' default header, or a link from 0 to 1; replace it by a header such as `from,to,weight`, or put one above it";
        Err(Problem::at(row.offset, cause))
    } else {
        Ok(None)
    }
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

fn looks_like_data(row: &TextRow) -> bool {
    row.cells
        .iter()
        .any(|cell| Number::is_number(cell) || cell.starts_with('{'))
}

/// Whether a row has words where the rows below it have numbers.
pub fn looks_like_header(row: &TextRow, below: &[&TextRow]) -> bool {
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
pub fn plain_name(name: &str) -> String {
    let name = letters(name);
    let name = name.strip_suffix("id").unwrap_or(&name);
    name.strip_suffix("node")
        .filter(|rest| !rest.is_empty())
        .unwrap_or(name)
        .to_owned()
}

fn letters(name: &str) -> String {
    let mut name = name.to_lowercase();
    name.retain(char::is_alphanumeric);
    name
}
