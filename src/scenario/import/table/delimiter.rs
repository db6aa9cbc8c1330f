//! Which delimiter splits a table best.

use super::rows::{SPACE, TextRow};
use crate::scenario::import::number::Number;

/// The delimiter of a table without a known header, given the first rows as each delimiter splits them.
pub fn choose_delimiter(splittings: &[(u8, Vec<TextRow>)]) -> Option<(u8, &[TextRow])> {
    let is_weighted_link = |row: &TextRow| {
        let mut ends = row.cells.iter().take(2);
        let ends_are_bare = ends.all(|end| end.starts_with('(') || !end.contains([',', ';', '|']));
        ends_are_bare && (Number::is_number(row.get(2)) || row.get(2).starts_with('{'))
    };
    // In `a b 0,8` the comma also gives two cells, so three cells count for more than two.
    let has_three = |(delimiter, rows): &&(u8, Vec<TextRow>)| match *delimiter {
        SPACE => {
            2 * rows.iter().filter(|row| is_weighted_link(row)).count()
                > rows.iter().filter(|row| !row.is_comment).count()
        }
        _ => usual_width(rows) >= 3 && !splits_python_values(rows),
    };
    let has_two = |(delimiter, rows): &&(u8, Vec<TextRow>)| {
        usual_width(rows) >= 2 && (*delimiter == SPACE || !splits_python_values(rows))
    };
    let three = splittings.iter().find(has_three);
    let (delimiter, rows) = three.or_else(|| splittings.iter().find(has_two))?;
    Some((*delimiter, rows))
}

/// The commonest number of cells in a row. A tie goes to the later row.
pub fn usual_width(rows: &[TextRow]) -> usize {
    let rows = rows.iter().filter(|row| !row.is_comment);
    let widths = Vec::from_iter(rows.map(|row| row.cells.len()));
    let frequency = |width: &usize| widths.iter().filter(|&other| other == width).count();
    widths.iter().copied().max_by_key(frequency).unwrap_or(0)
}

/// Whether rows were split at the commas within NetworkX's dictionaries or tuples.
fn splits_python_values(rows: &[TextRow]) -> bool {
    let mut first_cells = rows.iter().map(|row| row.get(0));
    first_cells.any(|cell| cell.contains(" {'") || cell.contains(") ("))
}
