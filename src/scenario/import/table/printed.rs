//! Tables that were laid out for reading, and have lost what a program needs.

use super::delimiter::usual_width;
use super::rows::{SPACE, TextRow};
use crate::scenario::import::number::Number;
use crate::scenario::input::Problem;

const SAVE_ADVICE: &str = "save the table as CSV, which in pandas is `.reset_index().to_csv(path)`";

/// Refuses a table as pandas, Polars or R print it, where that has left out rows or names.
pub fn check_printed(text: &str) -> Result<(), Problem> {
    let (mut offset, mut full_row) = (0, "");
    for line in text.split('\n') {
        let is_dots =
            |word: &str| word == "…" || word.len() > 1 && word.bytes().all(|byte| byte == b'.');
        let is_footer =
            line.starts_with("dtype: ") || line.starts_with("Name: ") && line.contains(" dtype: ");
        let cause = if omits_first_cell(line, full_row) {
            "this row leaves out a name that repeats the one above, as a printed table with several index columns does"
        } else if !line.trim().is_empty() && line.split_whitespace().all(is_dots) {
            "these dots stand for rows that were not printed"
        } else if is_footer
            || line.starts_with(['│', '┌'])
            || line.trim_start().starts_with("[1,] ")
        {
            "this table was printed for reading"
        } else {
            (offset, full_row) = (offset + line.len() + 1, line);
            continue;
        };
        return Err(Problem::at(offset, format!("{cause}; {SAVE_ADVICE}")));
    }
    Ok(())
}

/// Whether a line is aligned with the row above it, but is blank below that row's first cell.
fn omits_first_cell(line: &str, above: &str) -> bool {
    let indent = |line: &str| line.len() - line.trim_start_matches(' ').len();
    let has_number = |line: &str| line.split_whitespace().any(Number::is_number);
    let words = |line: &str| line.split_whitespace().count();
    indent(line) > indent(above)
        && line.trim_end().chars().count() == above.trim_end().chars().count()
        && (2..words(above)).contains(&words(line))
        && has_number(line)
        && has_number(above)
        && !above.contains(['#', '%', ',', ';', '|', '\t', '"'])
}

/// Refuses a header of several rows, as pandas writes for columns with levels. `rows[index]` names the ends.
pub fn check_header_rows(
    delimiter: u8,
    rows: &[TextRow],
    index: usize,
    (from, to): (usize, usize),
) -> Result<(), Problem> {
    let (header, below) = (&rows[index], &rows[index + 1..]);
    let width = usual_width(below);
    let is_level = |row: &&TextRow| !row.is_comment && row.get(to).is_empty();
    // The ends are named in the last of the rows if they are an index, and otherwise in the first.
    let upper = rows[..index]
        .iter()
        .rev()
        .take_while(|row| is_level(row) && row.cells.len() == width && header.cells.len() < width);
    let lower = below.iter().take_while(|row| {
        let has_words = row.cells.iter().any(|cell| Number::parse(cell).is_err());
        let has_twins = header.cells.windows(2).any(|pair| pair[0] == pair[1]);
        is_level(row) && row.get(from).is_empty() && (has_words || has_twins)
    });
    let (upper, lower) = (upper.count(), lower.count());
    if delimiter == SPACE || upper + lower == 0 {
        return Ok(());
    }
    let cause = format!(
        "this table has {} header rows, as pandas writes for columns with several levels; keep one row that names every column, such as `src,dst,pdr`",
        1 + upper + lower
    );
    Err(Problem::at(rows[index - upper].offset, cause))
}
