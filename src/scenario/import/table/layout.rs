//! Finding a table's delimiter, its header and the columns of a link's ends.

use super::delimiter::{choose_delimiter, usual_width};
use super::ends::{Ends, Sample, flags, has_row_names, settle_bare_ends};
use super::rows::{Cells, DELIMITERS, Rows, SPACE};
use crate::scenario::import::Options;
use crate::scenario::import::number::Number;
use crate::scenario::input::{Problem, quoted, unknown};

/// The rows that are examined to find the layout.
const SAMPLE: usize = 200;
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

/// How many of [`END_NAMES`] come before those that nodes could have.
const UNMISTAKABLE: usize = 6;

/// Where a table's links are.
pub struct Layout {
    pub delimiter: u8,
    /// The header, or else the first link.
    pub first: Cells,
    pub has_header: bool,
    pub width: usize,
    /// The columns of the transmitter and the receiver.
    pub ends: Ends,
    /// Other columns that the header names like ends.
    rivals: Vec<Ends>,
}

impl Layout {
    /// Refuses a row that does not fit the table.
    pub fn check(&self, row: &Cells) -> Result<(), Problem> {
        let cause = if row.cells.len() > self.width {
            let hint = if self.delimiter == b',' {
                "; quote a cell that has a comma, as a decimal comma does"
            } else {
                "; quote a cell that has the delimiter in it"
            };
            format!(
                "this row has {} cells where the table has {}{hint}",
                row.cells.len(),
                self.width
            )
        } else if row.get(self.ends.0).is_empty() || row.get(self.ends.1).is_empty() {
            "this row does not name both ends of a link; remove it, or begin it with #".to_owned()
        } else if self.delimiter == SPACE && row.cells.len() < self.width && self.width > 3 {
            format!(
                "this row has {} cells where the table has {}, and spaces do not show which is missing",
                row.cells.len(),
                self.width
            )
        } else {
            return Ok(());
        };
        Err(Problem::at(row.offset, cause))
    }
}

pub fn find_layout(text: &str, options: &Options) -> Result<Layout, Problem> {
    let text = &text[..text.floor_char_boundary(SAMPLE_BYTES)];
    let sample = |delimiter| {
        (
            delimiter,
            Rows::new(text, 0, delimiter)
                .take(SAMPLE)
                .flatten()
                .collect::<Vec<Cells>>(),
        )
    };
    let samples = DELIMITERS.map(sample);
    let numbered = options.ends.as_ref().and_then(|(from, to)| {
        let position = |number: &str| number.parse::<usize>().ok()?.checked_sub(1);
        position(from).zip(position(to))
    });
    let headed = samples.iter().filter_map(|(delimiter, rows)| {
        find_header(
            *delimiter,
            rows,
            options.ends.as_ref().filter(|_| numbered.is_none()),
        )
    });
    if let Some(layout) = headed.min_by_key(|layout| layout.first.offset) {
        let rows = samples
            .iter()
            .filter(|(delimiter, _)| *delimiter == layout.delimiter)
            .flat_map(|(_, rows)| rows);
        let below = Vec::from_iter(rows.filter(|row| {
            row.offset > layout.first.offset && !row.is_comment && row.cells != layout.first.cells
        }));
        let ends = match numbered {
            Some(ends) => ends,
            None if options.ends.is_some() => layout.ends,
            None => settle_named_ends(&layout, Sample(&below))?,
        };
        return Ok(Layout { ends, ..layout });
    }

    let Some((delimiter, rows)) = choose_delimiter(&samples) else {
        Rows::new(text, 0, b',')
            .take(SAMPLE)
            .try_for_each(|row| row.map(drop))?;
        return Err("it is not K7, NetJSON, meshviewer, node-link JSON or GraphML, nor a table with a link's two ends in each row".to_owned().into());
    };
    let width = usual_width(rows);
    let is_title = |row: &&Cells| {
        let is_end = |name: &String| {
            let mut full = rows.iter().filter(|other| other.cells.len() == width);
            full.any(|other| other.cells.iter().take(2).any(|end| end == name))
        };
        let length = row.cells.len();
        let could_be_link = length > width && Number::is_one(row.get(length - 1))
            || length >= 2 && row.cells[..2].iter().any(is_end);
        length != width && !could_be_link
    };
    let is_cut_link = |row: &&Cells| {
        delimiter == SPACE
            && row.cells.len() > 2
            && row.cells.iter().any(|cell| cell.starts_with('{'))
    };
    let rows: Vec<&Cells> = rows
        .iter()
        .filter(|row| !row.is_comment)
        .skip_while(|row| is_title(row) && !is_cut_link(row))
        .collect();
    let Some((&first, rest)) = rows.split_first() else {
        return Err("it has no rows".to_owned().into());
    };
    if options.ends.is_none() && is_matrix(&rows) {
        let cause = "this looks like an adjacency matrix; list one link in each row, or if that is so already, give --from 1 --to 2";
        return Err(Problem::at(first.offset, cause));
    }
    let has_header = looks_like_header(first, rest);
    match (&options.ends, numbered) {
        (Some((from, to)), None) => {
            let absent = if first
                .cells
                .iter()
                .any(|cell| cell.eq_ignore_ascii_case(from))
            {
                to
            } else {
                from
            };
            Err(Problem::at(
                first.offset,
                unknown("column", absent, first.cells.iter().map(String::as_str)),
            ))
        }
        (None, _) if has_header => {
            let advice = match Sample(rest).likeliest(first) {
                Some(ends) => format!("; name them, as in {}", flags(first, ends)),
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
            ends: numbered.map_or_else(|| settle_bare_ends(delimiter, width, Sample(&rows)), Ok)?,
            rivals: Vec::new(),
        }),
    }
}

/// Chooses among the columns that are named like ends. `tx` and `rx` often count packets, and `start` and `end` are times.
fn settle_named_ends(layout: &Layout, below: Sample<'_>) -> Result<Ends, Problem> {
    let header = &layout.first;
    let is_counter =
        |ends: Ends| plain_name(header.get(ends.0)) == "tx" && below.could_be_counts(ends);
    let mut readings = [&[layout.ends][..], &layout.rivals].concat();
    if readings.len() > 1 {
        readings.retain(|&ends| {
            !is_counter(ends)
                && !below.are_times(ends)
                && below.could_be_nodes(ends.0)
                && below.could_be_nodes(ends.1)
        });
    } else if is_counter(layout.ends) {
        let mut others = header.clone();
        [layout.ends.0, layout.ends.1]
            .into_iter()
            .for_each(|column| others.cells[column].clear());
        readings.extend(
            below
                .likeliest(&others)
                .filter(|&ends| below.overlap(ends) >= below.overlap(layout.ends)),
        );
    }
    let [one, other] = match readings[..] {
        [only] => return Ok(only),
        [one, other, ..] => [one, other],
        [] => [layout.ends, layout.rivals[0]],
    };
    let name = |(from, to): Ends| {
        format!(
            "{} and {} ({})",
            quoted(header.get(from)),
            quoted(header.get(to)),
            flags(header, (from, to))
        )
    };
    Err(Problem::at(
        header.offset,
        format!(
            "a link's ends could be {}, or {}; choose one pair",
            name(one),
            name(other)
        ),
    ))
}

/// The layout under the first row that names both ends.
fn find_header(delimiter: u8, rows: &[Cells], stated: Option<&(String, String)>) -> Option<Layout> {
    rows.iter().enumerate().find_map(|(index, row)| {
        let mut header = row.clone();
        if row.is_comment {
            header.cells[0] = row.get(0).trim_start_matches(['#', '%']).trim().to_owned();
            if delimiter == SPACE && header.cells[0].is_empty() {
                header.cells.remove(0);
            }
        }
        let plain: Vec<String> = header.cells.iter().map(|cell| plain_name(cell)).collect();
        let find = |name: &str| plain.iter().position(|own| own == name);
        let exact = |name: &str| {
            header
                .cells
                .iter()
                .position(|own| own.to_lowercase() == name.to_lowercase())
        };
        let mut rivals = Vec::new();
        let mut ends = match stated {
            Some((from, to)) => exact(from).zip(exact(to))?,
            None => {
                // Nodes may well be called `u` or `node1`, so those count in a table's first row only.
                let names = END_NAMES.iter().enumerate();
                let mut names = names.filter(|&(rank, _)| {
                    rank < UNMISTAKABLE || heads_alone(&rows[..index], row, &rows[index + 1..])
                });
                let ends = names.find_map(|(_, (from, to))| find(from).zip(find(to)))?;
                rivals.extend(
                    END_NAMES
                        .iter()
                        .filter_map(|(from, to)| find(from).zip(find(to)))
                        .filter(|&other| other != ends),
                );
                ends
            }
        };
        if has_row_names(delimiter, &header, ends, &rows[index + 1..]) {
            header.cells.insert(0, String::new());
            for ends in rivals.iter_mut().chain([&mut ends]) {
                *ends = (ends.0 + 1, ends.1 + 1);
            }
        }
        // A title or a comment may say "from A to B" too.
        let width = header.cells.len();
        let is_prose = (delimiter == SPACE || row.is_comment)
            && !rows[index + 1..].is_empty()
            && usual_width(&rows[index + 1..]) != width;
        let is_sentence = delimiter == SPACE && stated.is_none() && ends.0.abs_diff(ends.1) != 1;
        let is_late = rows[..index]
            .iter()
            .any(|above| !above.is_comment && above.cells.len() == width && looks_like_data(above));
        (!is_prose && !is_sentence && !is_late).then_some(Layout {
            delimiter,
            first: header,
            has_header: true,
            width,
            ends,
            rivals,
        })
    })
}

/// Whether a row that could be a link is rather the header: no full row is above it, none of
/// its cells is a number, and its names do not come back as nodes.
fn heads_alone(above: &[Cells], row: &Cells, below: &[Cells]) -> bool {
    let returns = |name: &String| {
        below
            .iter()
            .any(|other| other.cells != row.cells && other.cells.contains(name))
    };
    above
        .iter()
        .all(|other| other.is_comment || other.cells.len() != row.cells.len())
        && !looks_like_data(row)
        && !row.cells.iter().any(returns)
        && (row.cells.len() > 2 || below.iter().all(looks_like_data))
}

/// Whether the rows are labelled like the columns, or form a square with zeros on its diagonal.
fn is_matrix(rows: &[&Cells]) -> bool {
    let mut places = rows.iter().enumerate();
    let is_labelled = places
        .clone()
        .skip(1)
        .all(|(index, row)| row.get(0) == rows[0].get(index));
    let is_square = rows.len() >= 3 && rows.len() == rows[0].cells.len().min(SAMPLE);
    is_square
        && (is_labelled && rows[0].get(0).is_empty()
            || places.all(|(index, row)| row.get(index).parse() == Ok(0.0)))
}

fn looks_like_data(row: &Cells) -> bool {
    row.cells
        .iter()
        .any(|cell| Number::is_one(cell) || cell.starts_with('{'))
}

/// Whether a row has words where the rows below it have numbers.
fn looks_like_header(row: &Cells, below: &[&Cells]) -> bool {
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
    let name: String = name
        .to_lowercase()
        .chars()
        .filter(|letter| letter.is_alphanumeric())
        .collect();
    let name = name.strip_suffix("id").unwrap_or(&name);
    name.strip_suffix("node")
        .filter(|rest| !rest.is_empty())
        .unwrap_or(name)
        .to_owned()
}
