//! Which attribute is a link's quality, what it means, and the reliability that follows.

mod column;
mod counts;
mod etx;

use super::Options;
use super::listing::Listing;
use super::meaning::Meaning;
use crate::scenario::input::{Problem, same_keyword, unknown};
use column::Column;
use counts::{COUNTS_ADVICE, Count, Counts};

/// The most columns that a message lists.
const MOST_NAMED: usize = 12;
const UNIFORM_ADVICE: &str = "--reliability P gives every link the same reliability";

/// What one row says of its link.
#[derive(Clone, Copy, Debug)]
pub struct Quality {
    pub reliability: f64,
    /// How much the row counts in a mean: the packets sent if they were counted, and otherwise 1.
    pub weight: f64,
}

impl Quality {
    fn unweighted(reliability: f64) -> Self {
        Self {
            reliability,
            weight: 1.0,
        }
    }
}

/// Each row's quality, or `None` where the file gives it none. A column for the way back adds rows.
/// `taken` has the columns that are used for something else.
pub fn reliabilities(
    listing: &mut Listing,
    options: &Options,
    taken: [Option<usize>; 2],
    notes: &mut Vec<String>,
) -> Result<Vec<Option<Quality>>, Problem> {
    if let Some(reliability) = options.reliability {
        notes.push(format!("gave every link a reliability of {reliability}"));
        note_unused(listing, &taken, notes);
        return Ok(vec![
            Some(Quality::unweighted(reliability));
            listing.rows.len()
        ]);
    }
    let stated = match (options.quality_as, options.etx_scale) {
        (None | Some(Meaning::Etx), Some(_)) => Some(Meaning::Etx),
        (Some(_), Some(_)) => return Err("--etx-scale needs --quality-as etx".into()),
        (meaning, None) => meaning,
    };
    let names_ratio = stated.is_some()
        || options.quality.is_some()
        || options.reverse_quality.is_some()
        || listing.quality.is_some();
    let counts = match Counts::from_flags(listing, options)? {
        None if !names_ratio => Counts::from_names(listing)?,
        counts => counts,
    };
    if let Some(counts) = counts {
        let qualities = counts.read(listing, notes)?;
        note_unused(
            listing,
            [taken, counts.columns().map(Some)].as_flattened(),
            notes,
        );
        return Ok(qualities);
    }
    let position = choose_column(listing, options)?;
    if let Ok(Some(counts)) = Counts::from_names(listing)
        && counts.columns().contains(&position)
    {
        let names = column_names(listing, &counts.columns());
        notes.push(format!(
            "the columns {names} look like counts, which give another ratio; {COUNTS_ADVICE}"
        ));
    }
    let (mut reliabilities, meaning) =
        Column { listing, position }.read(stated, options.etx_scale, "", notes)?;
    let reverse = choose_reverse(listing, options, position)?;
    if let Some(position) = reverse {
        let name = &listing.columns[position];
        let named = Meaning::of_reverse_name(name).or(Meaning::of_name(name));
        let meaning = stated.or(named).or(Some(meaning));
        let (back, _) = Column { listing, position }.read(
            meaning,
            options.etx_scale,
            ", for the way back",
            notes,
        )?;
        reliabilities.extend(back);
        listing.add_reverse_rows();
    }
    note_unused(
        listing,
        [taken, [Some(position), reverse]].as_flattened(),
        notes,
    );
    Ok(Vec::from_iter(
        reliabilities
            .into_iter()
            .map(|reliability| reliability.map(Quality::unweighted)),
    ))
}

fn note_unused(listing: &Listing, used: &[Option<usize>], notes: &mut Vec<String>) {
    let unused =
        Vec::from_iter((0..listing.columns.len()).filter(|&column| !used.contains(&Some(column))));
    if !unused.is_empty() {
        notes.push(format!("left unused: {}", column_names(listing, &unused)));
    }
}

fn column_names(listing: &Listing, positions: &[usize]) -> String {
    let names = positions
        .iter()
        .take(MOST_NAMED)
        .map(|&position| Column { listing, position }.name());
    let more = (positions.len() > MOST_NAMED)
        .then(|| format!("and {} more", positions.len() - MOST_NAMED));
    Vec::from_iter(names.chain(more)).join(", ")
}

fn find_column(listing: &Listing, flag: &str, name: &str) -> Result<usize, String> {
    let columns = || listing.columns.iter().map(String::as_str);
    (columns().position(|column| column == name))
        .or_else(|| columns().position(|column| same_keyword(name, column)))
        .ok_or_else(|| format!("{flag}: {}", unknown("column", name, columns())))
}

/// The column that holds the quality of the way back, if there is one.
fn choose_reverse(
    listing: &Listing,
    options: &Options,
    forward: usize,
) -> Result<Option<usize>, String> {
    if let Some(name) = &options.reverse_quality {
        return find_column(listing, "--reverse-quality", name).map(Some);
    }
    let meaning = |column: usize| Meaning::of_reverse_name(&listing.columns[column]);
    if meaning(forward).is_some() || options.undirected {
        return Ok(None);
    }
    let mut named =
        Vec::from_iter((0..listing.columns.len()).filter(|&column| meaning(column).is_some()));
    let is_alike = |&column: &usize| meaning(column) == Meaning::of_name(&listing.columns[forward]);
    if named.iter().any(is_alike) {
        named.retain(is_alike);
    }
    match named[..] {
        [] | [_] => Ok(named.pop()),
        _ => Err(format!(
            "the way back could be any of {}; choose one with --reverse-quality",
            column_names(listing, &named)
        )),
    }
}

/// The column that holds quality: the one that the user or the format names, or else the only one with a fitting name.
fn choose_column(listing: &Listing, options: &Options) -> Result<usize, String> {
    let columns = &listing.columns;
    if let Some(name) = &options.quality {
        return find_column(listing, "--quality", name);
    }
    if let Some((name, _)) = listing.quality
        && let Ok(position) = find_column(listing, "", name)
    {
        return Ok(position);
    }
    let numeric = listing.numeric_columns();
    let reverse = options.reverse_quality.as_ref();
    let is_reverse =
        |column: usize| reverse.is_some_and(|name| same_keyword(name, &columns[column]));
    let named_as = |is_loss: bool| {
        let fits = |&column: &usize| {
            !is_reverse(column)
                && Meaning::of_name(&columns[column])
                    .is_some_and(|meaning| meaning.is_loss() == is_loss)
        };
        Vec::from_iter((0..columns.len()).filter(fits))
    };
    // Beside a delivery ratio, a column of losses says the same, or counts them.
    let outcomes = Column::all(listing).filter(|column| column.outcome_meaning().is_some());
    let outcomes = Vec::from_iter(outcomes.map(|column| column.position));
    let mut named = [named_as(false), named_as(true), outcomes]
        .into_iter()
        .find(|named| !named.is_empty())
        .unwrap_or_default();
    // Beside a delivery ratio, `success` counts packets.
    let is_count = |&position: &usize| {
        Count::of_name(&columns[position]).is_some()
            && Column { listing, position }.is_whole_up_to(f64::MAX)
    };
    if !named.iter().all(is_count) {
        named.retain(|position| !is_count(position));
    }
    let log_remark = if listing.is_table && listing.has_repeats() {
        ". If each row is a packet that arrived, first count them for each link, beside the number sent"
    } else {
        ""
    };
    let is_weight = |name: &str| {
        ["weight", "cost", "value", "metric"]
            .iter()
            .any(|word| same_keyword(name, word))
            || name.parse::<usize>().is_ok()
    };
    Err(match (&named[..], &numeric[..]) {
        (&[column], _) => return Ok(column),
        ([], &[column]) if is_weight(&columns[column]) => return Ok(column),
        ([], []) => format!("its links have no quality; {UNIFORM_ADVICE}{log_remark}"),
        ([], _) => format!(
            "its links have no quality under a known name; {UNIFORM_ADVICE}, and --quality NAME --quality-as MEANING reads a numeric column ({}), \
             where the meaning is probability, percent, loss, loss-percent or etx; {COUNTS_ADVICE}{log_remark}",
            column_names(listing, &numeric)
        ),
        _ => format!(
            "quality could be any of {}; choose one with --quality, and one for the way back with --reverse-quality",
            column_names(listing, &named)
        ),
    })
}
