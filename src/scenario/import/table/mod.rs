//! Edge lists and CSV, whose delimiter, header and columns must first be worked out.

mod delimiter;
mod ends;
mod header;
mod layout;
mod matrix;
mod printed;
pub mod rows;

use super::Options;
use super::listing::{Direction, Listing};
use crate::scenario::input::limits::LINES;
use crate::scenario::input::{Problem, counted, quoted};
use layout::find_layout;
use rows::{RowReader, SPACE};

pub fn read(text: &str, options: &Options) -> Result<Listing, Problem> {
    LINES.check(text.bytes().filter(|&byte| byte == b'\n').count())?;
    printed::check_printed(text)?;
    let layout = find_layout(text, options)?;
    let (first, has_header, (from, to)) = (&layout.first, layout.has_header, layout.ends);
    let mut listing = Listing::new("an edge list");
    listing.is_table = true;
    let is_title = |line: &&str| {
        line.contains(char::is_alphanumeric)
            && !line.trim_start().starts_with(['#', '%'])
            && !line.starts_with("sep=")
    };
    let titles = text[..first.offset].lines().filter(is_title).count();
    if layout.made_up_header.is_some() {
        listing
            .notes
            .push("skipped a header that only numbers the columns".to_owned());
    } else if titles > 0 {
        let lines = counted(titles, "line");
        listing
            .notes
            .push(format!("skipped {lines} above the table"));
    }
    if !has_header && options.ends().is_none() {
        let [from, to] = [from, to].map(|column| quoted(first.get(column)));
        listing.notes.push(format!(
            "found no header, so the first link is from {from} to {to}; --from and --to choose other columns"
        ));
    }
    if !has_header
        && layout.made_up_header.is_none()
        && first.cells == ["0", "1"]
        && layout.delimiter != SPACE
    {
        listing
            .notes
            .push("if that first row is pandas' default header, remove it".to_owned());
    }
    let name = |column: usize| match first.get(column) {
        name if has_header && !name.is_empty() => name.to_owned(),
        _ => (column + 1).to_string(),
    };
    let names: Vec<String> = (0..layout.width).map(name).collect();
    let called = |column: usize| match names.get(column) {
        Some(name) if name.parse::<usize>().is_err() => quoted(name),
        _ => format!("column {}", column + 1),
    };
    listing.notes.push(format!(
        "took {} for the transmitter and {} for the receiver",
        called(from),
        called(to)
    ));
    let type_column = names
        .iter()
        .position(|name| name.eq_ignore_ascii_case("type"));

    let first_attribute = usize::from(layout.made_up_header == Some(true));
    let (mut comments, mut incomplete, mut doubtful_name) = (0, Vec::new(), None);
    for row in RowReader::new(text, first.offset, layout.delimiter).skip(usize::from(has_header)) {
        let row = row?;
        comments += usize::from(row.is_comment);
        // Tables that were joined end to end repeat their header.
        if row.is_comment || (has_header && row.cells == first.cells) {
            continue;
        }
        layout.check(&row)?;
        if let Some(end) = [from, to]
            .into_iter()
            .find(|&end| row.is_marked_missing(end))
        {
            incomplete.push(quoted(row.get(end)));
            continue;
        }
        if let Some(end) = [from, to]
            .into_iter()
            .find(|&end| row.has_missing_mark(end))
        {
            doubtful_name.get_or_insert_with(|| quoted(row.get(end)));
        }
        // Gephi says in each row whether the link is directed.
        let kind = type_column.map(|column| row.get(column).to_lowercase());
        let direction = match kind.as_deref() {
            Some("directed") => Direction::OneWay,
            Some("undirected") => Direction::BothWays,
            _ => Direction::Unstated,
        };
        listing.add_link(row.offset, row.get(from), row.get(to), direction)?;
        for column in
            (first_attribute..layout.width).filter(|&column| column != from && column != to)
        {
            let cell = row.get(column);
            match cell
                .strip_prefix('{')
                .and_then(|rest| rest.strip_suffix('}'))
            {
                Some(pairs) if !has_header => add_dictionary(&mut listing, pairs)?,
                _ => listing.add_attribute(&names[column], cell)?,
            }
        }
    }
    if let Some(mark) = incomplete.first() {
        let rows = counted(incomplete.len(), "row");
        listing.notes.push(format!("left out {rows} with a missing end, written {mark}; if that is a node's name, put it in double quotes"));
    }
    if let Some(name) = doubtful_name {
        listing.notes.push(format!(
            "took {name} for a node's name, and not for a missing value, because it is in quotes"
        ));
    }
    if comments > 0 {
        listing.notes.push(format!(
            "skipped {} starting with # or % among the links",
            counted(comments, "line")
        ));
    }
    Ok(listing)
}

/// Adds the attributes that NetworkX writes as `{'weight': 0.5, 'key': 1}`.
fn add_dictionary(listing: &mut Listing, pairs: &str) -> Result<(), Problem> {
    for (key, value) in pairs.split(',').filter_map(|pair| pair.split_once(':')) {
        listing.add_attribute(key.trim().trim_matches(['\'', '"']), value)?;
    }
    Ok(())
}
