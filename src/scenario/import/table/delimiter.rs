//! Which delimiter splits a table best.

use super::rows::{Cells, SPACE};
use crate::scenario::import::number::Number;

/// The delimiter of a table without a known header, and the rows that it gives.
pub fn choose_delimiter(samples: &[(u8, Vec<Cells>)]) -> Option<(u8, &[Cells])> {
    let is_weighted = |row: &Cells| {
        let ends_are_bare = row
            .cells
            .iter()
            .take(2)
            .all(|end| end.starts_with('(') || !end.contains([',', ';', '|']));
        ends_are_bare && (Number::is_one(row.get(2)) || row.get(2).starts_with('{'))
    };
    // In `a b 0,8` the comma also gives two cells, so three cells count for more than two.
    let has_three = |(delimiter, rows): &&(u8, Vec<Cells>)| match *delimiter {
        SPACE => {
            2 * rows.iter().filter(|row| is_weighted(row)).count()
                > rows.iter().filter(|row| !row.is_comment).count()
        }
        _ => usual_width(rows) >= 3 && !splits_python(rows),
    };
    let has_two = |(delimiter, rows): &&(u8, Vec<Cells>)| {
        usual_width(rows) >= 2 && (*delimiter == SPACE || !splits_python(rows))
    };
    let (delimiter, rows) = samples
        .iter()
        .find(has_three)
        .or_else(|| samples.iter().find(has_two))?;
    Some((*delimiter, rows))
}

/// The commonest number of cells in a row, and of equally common ones the last row's.
pub fn usual_width(rows: &[Cells]) -> usize {
    let widths: Vec<usize> = rows
        .iter()
        .filter(|row| !row.is_comment)
        .map(|row| row.cells.len())
        .collect();
    let frequency = |width: &usize| widths.iter().filter(|&own| own == width).count();
    widths.iter().copied().max_by_key(frequency).unwrap_or(0)
}

/// Whether rows were split at the commas within NetworkX's dictionaries or tuples.
fn splits_python(rows: &[Cells]) -> bool {
    let mut first_cells = rows.iter().map(|row| row.get(0));
    first_cells.any(|cell| cell.contains(" {'") || cell.contains(") ("))
}
