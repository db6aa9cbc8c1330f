//! Which attribute is a link's quality, what it means, and the reliability that follows.

use super::Options;
use super::listing::{Listing, Row};
use super::meaning::{Meaning, hints_at_loss};
use super::number::Number;
use crate::scenario::input::{Problem, counted, quoted, same_keyword, unknown};

/// The cost that OLSR can give to Ethernet links, so that routes prefer them.
const CABLE_ETX: f64 = 0.1;
/// From this cost on, OLSR takes a link to be broken.
const BROKEN_ETX: f64 = 4096.0;
/// One bad value in so many rows is put down to faulty nodes, and more to a misread column. It is a rule of thumb.
const ROWS_PER_BAD_VALUE: usize = 20;
/// The most columns that a message lists.
const MOST_NAMED: usize = 12;
const UNIFORM_ADVICE: &str = "--reliability P gives every link the same reliability";

/// Each listed link's reliability, or `None` where the file gives it no quality. A column for the way back adds rows.
pub fn reliabilities(
    listing: &mut Listing,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Vec<Option<f64>>, Problem> {
    if let Some(reliability) = options.reliability {
        notes.push(format!("gave every link a reliability of {reliability}"));
        note_unused(listing, &[], notes);
        return Ok(vec![Some(reliability); listing.rows.len()]);
    }
    let position = choose_column(listing, options)?;
    let (mut reliabilities, meaning) =
        Column { listing, position }.read(options.quality_as, "", notes)?;
    let reverse = choose_reverse(listing, options, position)?;
    if let Some(position) = reverse {
        let name = &listing.columns[position];
        let named = Meaning::of_reverse_name(name).or(Meaning::of_name(name));
        let meaning = options.quality_as.or(named).or(Some(meaning));
        let (back, _) = Column { listing, position }.read(meaning, ", for the way back", notes)?;
        reliabilities.extend(back);
        listing.add_reverse_rows();
    }
    note_unused(listing, &[Some(position), reverse], notes);
    Ok(reliabilities)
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
    let is_numeric = |&column: &usize| {
        let mut rows = listing.rows.iter().take(1000);
        rows.any(|row| row.cell(column).map_or(true, Number::is_number))
    };
    let numeric: Vec<usize> = (0..columns.len()).filter(is_numeric).collect();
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
    let named = Some(named_as(false))
        .filter(|named| !named.is_empty())
        .unwrap_or_else(|| named_as(true));
    let is_weight = |name: &str| {
        ["weight", "cost", "value", "metric"]
            .iter()
            .any(|word| same_keyword(name, word))
            || name.parse::<usize>().is_ok()
    };
    Err(match (&named[..], &numeric[..]) {
        (&[column], _) => return Ok(column),
        ([], &[column]) if is_weight(&columns[column]) => return Ok(column),
        ([], []) => format!("its links have no quality; {UNIFORM_ADVICE}"),
        ([], _) => format!(
            "its links have no quality under a known name; {UNIFORM_ADVICE}, and --quality NAME --quality-as MEANING reads a numeric column ({}), \
             where the meaning is probability, percent, loss, loss-percent or etx",
            column_names(listing, &numeric)
        ),
        _ => format!(
            "quality could be any of {}; choose one with --quality, and one for the way back with --reverse-quality",
            column_names(listing, &named)
        ),
    })
}

/// A column that holds links' quality.
struct Column<'a> {
    listing: &'a Listing,
    position: usize,
}

impl Column<'_> {
    /// Each row's reliability, and the meaning that gave it.
    fn read(
        &self,
        meaning: Option<Meaning>,
        purpose: &str,
        notes: &mut Vec<String>,
    ) -> Result<(Vec<Option<f64>>, Meaning), Problem> {
        let mut numbers = self.numbers()?;
        let meaning = meaning.map_or_else(|| self.stated_meaning(&numbers), Ok)?;
        let name = self.name();
        notes.push(format!("read {name} as {}{purpose}", meaning.describe()));
        let is_fraction = |number: &Number| number.value <= 1.0 && !number.percent_sign;
        if meaning == meaning.in_percent() && numbers.iter().flatten().all(is_fraction) {
            let instead = if meaning.is_loss() {
                "loss"
            } else {
                "probability"
            };
            notes.push(format!(
                "no value is above 1 percent; if they are fractions, give --quality-as {instead}"
            ));
        }
        if !meaning.is_loss()
            && meaning != Meaning::Etx
            && hints_at_loss(&self.listing.columns[self.position])
        {
            notes.push(format!("{name} sounds like a measure of losses; if it is, give --quality-as loss or loss-percent"));
        }
        if meaning == Meaning::Etx {
            self.remove_special_etx(&mut numbers, notes);
        }
        let convert = |(row, number): (&Row, Option<Number>)| {
            let reliability = number.map(|number| match meaning {
                Meaning::Etx if number.percent_sign => {
                    Err("is a percentage, not an ETX".to_owned())
                }
                _ if number.percent_sign => meaning.in_percent().reliability(number.value),
                _ => meaning.reliability(number.value),
            });
            reliability
                .transpose()
                .map_err(|cause| self.problem(row, &cause))
        };
        let reliabilities = self.listing.rows.iter().zip(numbers).map(convert);
        Ok((self.skip_few_bad(reliabilities.collect())?, meaning))
    }

    /// Takes out the costs that mark a cable or a broken link.
    fn remove_special_etx(&self, numbers: &mut [Option<Number>], notes: &mut Vec<String>) {
        notes.push("took 1/ETX for the reliability; it includes the loss of acknowledgements, so a packet alone gets through more often".to_owned());
        let mut remove = |is_marked: &dyn Fn(f64) -> bool| {
            numbers
                .iter_mut()
                .filter_map(|number| number.take_if(|cost| is_marked(cost.value)))
                .count()
        };
        let cables =
            remove(&|cost| self.listing.metric.is_some() && (cost - CABLE_ETX).abs() < 0.01);
        let broken = remove(&|cost| cost >= BROKEN_ETX);
        if cables > 0 {
            notes.push(format!(
                "took the ETX of {CABLE_ETX} on {} for a cable's, which is no radio quality",
                counted(cables, "link")
            ));
        }
        if broken > 0 {
            notes.push(format!(
                "took an ETX of {BROKEN_ETX} or more on {} for the mark of a broken link",
                counted(broken, "link")
            ));
        }
    }

    /// Leaves out a few bad values where the format tolerates them, and otherwise refuses the first.
    fn skip_few_bad<T>(
        &self,
        values: Vec<Result<Option<T>, Problem>>,
    ) -> Result<Vec<Option<T>>, Problem> {
        let bad = values.iter().filter(|value| value.is_err()).count();
        let is_tolerated =
            self.listing.tolerates_bad_values && bad * ROWS_PER_BAD_VALUE <= values.len();
        let mut kept = Vec::new();
        for value in values {
            match value {
                Err(problem) if is_tolerated => {
                    self.listing.skipped.borrow_mut().push(problem);
                    kept.push(None);
                }
                value => kept.push(value?),
            }
        }
        Ok(kept)
    }

    fn name(&self) -> String {
        let name = &self.listing.columns[self.position];
        if name.parse::<usize>().is_ok() {
            format!("column {name}")
        } else {
            quoted(name)
        }
    }

    fn problem(&self, row: &Row, cause: &str) -> Problem {
        let cell = row.cell(self.position);
        let value = cell.map_or(String::new(), |text| format!("{} in ", quoted(text)));
        Problem::at(row.offset, format!("{value}{} {cause}", self.name()))
    }

    fn numbers(&self) -> Result<Vec<Option<Number>>, Problem> {
        let rows = &self.listing.rows;
        let has = |row: &Row, mark| {
            row.cell(self.position)
                .is_ok_and(|text| text.contains(mark))
        };
        let parse = |row| {
            let number = Row::cell(row, self.position).and_then(Number::parse);
            number.map_err(|cause| self.problem(row, &cause))
        };
        let numbers: Vec<Option<Number>> = self.skip_few_bad(rows.iter().map(parse).collect())?;
        let comma = rows.iter().find(|row| has(row, ','));
        if let Some(row) = comma.filter(|_| rows.iter().any(|row| has(row, '.'))) {
            let cause = "has a comma where other rows have a point, so one may separate thousands; use one decimal mark";
            return Err(self.problem(row, cause));
        }
        if numbers.iter().all(Option::is_none) {
            return Err(format!("{} has no values; {UNIFORM_ADVICE}", self.name()).into());
        }
        Ok(numbers)
    }

    /// The meaning that the format or the column's name states. It is never guessed from the values, which only shape the error's advice.
    fn stated_meaning(&self, numbers: &[Option<Number>]) -> Result<Meaning, Problem> {
        let name = &self.listing.columns[self.position];
        let reserved = self
            .listing
            .quality
            .filter(|(reserved, _)| same_keyword(name, reserved));
        let stated = reserved
            .and_then(|(_, meaning)| meaning)
            .or_else(|| Meaning::of_name(name))
            .or_else(|| Meaning::of_reverse_name(name));
        let have_percent_signs = numbers.iter().flatten().all(|number| number.percent_sign);
        match stated {
            Some(meaning @ (Meaning::Probability | Meaning::Loss)) if have_percent_signs => {
                return Ok(meaning.in_percent());
            }
            Some(meaning) => return Ok(meaning),
            None => {}
        }
        let values = numbers.iter().flatten().map(|number| number.value);
        let least = values.clone().fold(f64::INFINITY, f64::min);
        let most = values.fold(f64::NEG_INFINITY, f64::max);
        let likely = match (least, most) {
            (0.0.., ..=100.0) if hints_at_loss(name) => {
                if most <= 1.0 && !have_percent_signs {
                    "--quality-as loss if they are chances of a loss"
                } else {
                    "--quality-as loss-percent if they are percentages lost"
                }
            }
            (0.0..=1.0, ..=1.0) if !have_percent_signs => {
                "--quality-as probability if they are chances of delivery, or loss if they are chances of a loss"
            }
            (1.0..2.0, _) if !have_percent_signs => {
                "--quality-as etx if they are expected transmissions"
            }
            (0.0.., ..=100.0) => {
                "--quality-as percent if they are percentages delivered, loss-percent if they are percentages lost, or etx if they are expected transmissions"
            }
            _ => "--quality-as probability, percent or etx if one of those fits",
        };
        let metric = match (reserved, &self.listing.metric) {
            (Some(_), Some(metric)) => format!(" in the metric {}", quoted(metric)),
            _ => String::new(),
        };
        Err(format!(
            "it is unclear what {} means{metric}: its values run from {least} to {most}. Give {likely}; otherwise {UNIFORM_ADVICE}",
            self.name()
        )
        .into())
    }
}
