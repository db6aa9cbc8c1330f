//! Telling an adjacency matrix from a list of links.

use super::ends::Sample;
use super::rows::{SAMPLE_ROWS, TextRow};
use crate::scenario::import::number::Number;
use crate::scenario::import::unsupported::read_with_networkx;
use crate::scenario::input::Problem;

/// Refuses an adjacency matrix, with or without names above and beside it.
pub fn check_not_matrix(rows: &[&TextRow]) -> Result<(), Problem> {
    let [header, body @ ..] = rows else {
        return Ok(());
    };
    let names = &header.cells[usize::from(header.get(0).is_empty())..];
    let counts_from = |first: usize| {
        (first..)
            .zip(names)
            .all(|(number, name)| *name == number.to_string())
    };
    let has_names =
        counts_from(0) || counts_from(1) || !names.iter().any(|name| Number::is_number(name));
    let fits_names = names.len() > 1 && body.len() == names.len().min(SAMPLE_ROWS - 1);
    // pandas also numbers the rows and columns of a list of links from 0.
    let is_labelled = !counts_from(0)
        && (header.get(0).is_empty() || body.iter().all(|row| row.cells.len() > names.len()))
        && body.iter().zip(names).all(|(row, name)| row.get(0) == name);
    let reader = if fits_names && (is_labelled || has_names && is_square(body, 1)) {
        "networkx.from_pandas_adjacency(frame, create_using=networkx.DiGraph)"
    } else if is_square(rows, 0) || fits_names && has_names && is_square(body, 0) {
        "networkx.from_numpy_array(array, create_using=networkx.DiGraph)"
    } else {
        return Ok(());
    };
    let cause = read_with_networkx("an adjacency matrix", reader)
        + ". If each row is a link already, name its ends with --from and --to";
    Err(Problem::at(header.offset, cause))
}

/// Whether the columns from `first` on form a square with zeros on its diagonal, or with nothing but fractions.
fn is_square(rows: &[&TextRow], first: usize) -> bool {
    let is_at_most = |most: f64, cell: &str| {
        Number::parse(cell)
            .is_ok_and(|number| number.is_none_or(|number| (0.0..=most).contains(&number.value)))
    };
    let mut diagonal = rows
        .iter()
        .zip(first..)
        .map(|(row, column)| row.get(column));
    let mut cells = rows.iter().flat_map(|row| row.cells.iter().skip(first));
    rows.len() >= 3
        && (rows.len() + first == rows[0].cells.len()
            || rows.len() + 1 >= SAMPLE_ROWS && rows[0].cells.len() > rows.len())
        && (diagonal.all(|cell| is_at_most(0.0, cell))
            || cells.all(|cell| is_at_most(1.0, cell))
                && !(Sample(rows).could_be_nodes(first) && Sample(rows).could_be_nodes(first + 1)))
}
