//! Which attribute is a link's quality, what it means, and the reliability that follows.

use super::listing::{Listing, Row};
use super::meaning::hints_at_loss;
use super::number::Number;
use super::{Meaning, Options};
use crate::scenario::input::{Problem, counted, quoted, same_keyword, unknown};

/// The cost that OLSR can give to Ethernet links, so that routes prefer them.
const CABLE_ETX: f64 = 0.1;

/// From this cost on, OLSR takes a link to be broken.
const BROKEN_ETX: f64 = 4096.0;
const ROWS_PER_BAD_VALUE: usize = 20;
const MOST_NAMED: usize = 12;
const UNIFORM: &str = "--reliability P gives every link the same reliability";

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
        Column { listing, position }.read(options.meaning, "", notes)?;
    let reverse = choose_reverse(listing, options, position)?;
    if let Some(position) = reverse {
        let name = &listing.columns[position];
        let own = Meaning::of_reverse_name(name)
            .or(Meaning::of_name(name))
            .filter(|_| options.meaning.is_none());
        reliabilities.extend(
            Column { listing, position }
                .read(own.or(Some(meaning)), ", for the way back", notes)?
                .0,
        );
        listing.add_reverse_rows();
    }
    note_unused(listing, &[Some(position), reverse], notes);
    Ok(reliabilities)
}

fn note_unused(listing: &Listing, used: &[Option<usize>], notes: &mut Vec<String>) {
    let unused =
        Vec::from_iter((0..listing.columns.len()).filter(|&column| !used.contains(&Some(column))));
    if !unused.is_empty() {
        notes.push(format!("left unused: {}", list(listing, &unused)));
    }
}

fn list(listing: &Listing, positions: &[usize]) -> String {
    let names = positions
        .iter()
        .take(MOST_NAMED)
        .map(|&position| Column { listing, position }.name());
    let more = (positions.len() > MOST_NAMED)
        .then(|| format!("and {} more", positions.len() - MOST_NAMED));
    Vec::from_iter(names.chain(more)).join(", ")
}

fn find_column(listing: &Listing, flag: &str, name: &str) -> Result<usize, Problem> {
    let columns = &listing.columns;
    let found = (columns.iter().position(|own| own == name))
        .or_else(|| columns.iter().position(|own| same_keyword(name, own)));
    found.ok_or_else(|| {
        format!(
            "{flag}: {}",
            unknown("column", name, columns.iter().map(String::as_str))
        )
        .into()
    })
}

fn choose_reverse(
    listing: &Listing,
    options: &Options,
    forward: usize,
) -> Result<Option<usize>, Problem> {
    if let Some(name) = &options.reverse_quality {
        return find_column(listing, "--reverse-quality", name).map(Some);
    }
    let meaning = |column: usize| Meaning::of_reverse_name(&listing.columns[column]);
    if meaning(forward).is_some() || options.directed == Some(false) {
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
            list(listing, &named)
        )
        .into()),
    }
}

fn choose_column(listing: &Listing, options: &Options) -> Result<usize, Problem> {
    let columns = &listing.columns;
    if let Some(name) = &options.quality {
        return find_column(listing, "--quality", name);
    }
    if let Some(position) = listing
        .quality
        .and_then(|(name, _)| find_column(listing, "", name).ok())
    {
        return Ok(position);
    }
    let is_numeric = |&column: &usize| {
        listing
            .rows
            .iter()
            .take(1000)
            .any(|row| row.cell(column).map_or(true, Number::is_one))
    };
    let numeric: Vec<usize> = (0..columns.len()).filter(is_numeric).collect();
    let is_reverse = |column: usize| {
        options
            .reverse_quality
            .as_ref()
            .is_some_and(|name| same_keyword(name, &columns[column]))
    };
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
        ([], []) => format!("its links have no quality; {UNIFORM}"),
        ([], _) => format!(
            "its links have no quality under a known name; {UNIFORM}, and --quality NAME --quality-as MEANING reads a numeric column ({}), \
             where the meaning is probability, percent, loss, loss-percent or etx",
            list(listing, &numeric)
        ),
        _ => format!("quality could be any of {}; choose one with --quality, and one for the way back with --reverse-quality", list(listing, &named)),
    }
    .into())
}

/// The column of quality.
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
        notes.push(format!(
            "read {} as {}{purpose}",
            self.name(),
            meaning.describe()
        ));
        if meaning == meaning.in_percent()
            && numbers
                .iter()
                .flatten()
                .all(|number| number.value <= 1.0 && !number.percent_sign)
        {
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
            notes.push(format!("{} sounds like a measure of losses; if it is, give --quality-as loss or loss-percent", self.name()));
        }
        if meaning == Meaning::Etx {
            self.weed_etx(&mut numbers, notes);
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
        Ok((self.without_bad(reliabilities.collect())?, meaning))
    }

    /// Takes out the costs that mark a cable or a broken link.
    fn weed_etx(&self, numbers: &mut [Option<Number>], notes: &mut Vec<String>) {
        notes.push("took 1/ETX for the reliability; it includes the loss of acknowledgements, so a packet alone gets through more often".to_owned());
        let mut remove = |is_marked: &dyn Fn(f64) -> bool| {
            numbers
                .iter_mut()
                .filter_map(|number| number.take_if(|own| is_marked(own.value)))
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

    /// In a large map, a few bad values are left out. More of them show that the column is misread.
    fn without_bad<T>(
        &self,
        values: Vec<Result<Option<T>, Problem>>,
    ) -> Result<Vec<Option<T>>, Problem> {
        let bad = values.iter().filter(|value| value.is_err()).count();
        let is_tolerated = self.listing.is_map && bad * ROWS_PER_BAD_VALUE <= values.len();
        let tolerate = |problem| {
            if is_tolerated {
                self.listing.skipped.borrow_mut().push(problem);
                Ok(None)
            } else {
                Err(problem)
            }
        };
        values
            .into_iter()
            .map(|value| value.or_else(tolerate))
            .collect()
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
        let value = row
            .cell(self.position)
            .map(|text| format!("{} in ", quoted(text)));
        Problem::at(
            row.offset,
            format!("{}{} {cause}", value.unwrap_or_default(), self.name()),
        )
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
        let numbers: Vec<Option<Number>> = self.without_bad(rows.iter().map(parse).collect())?;
        let comma = rows.iter().find(|row| has(row, ','));
        if let Some(row) = comma.filter(|_| rows.iter().any(|row| has(row, '.'))) {
            let cause = "has a comma where other rows have a point, so one may separate thousands; use one decimal mark";
            return Err(self.problem(row, cause));
        }
        if numbers.iter().all(Option::is_none) {
            return Err(format!("{} has no values; {UNIFORM}", self.name()).into());
        }
        Ok(numbers)
    }

    fn stated_meaning(&self, numbers: &[Option<Number>]) -> Result<Meaning, Problem> {
        let name = &self.listing.columns[self.position];
        let reserved = self
            .listing
            .quality
            .filter(|(own, _)| same_keyword(name, own));
        let stated = reserved
            .and_then(|(_, meaning)| meaning)
            .or_else(|| Meaning::of_name(name))
            .or_else(|| Meaning::of_reverse_name(name));
        let signed = numbers.iter().flatten().all(|number| number.percent_sign);
        match stated {
            Some(meaning @ (Meaning::Probability | Meaning::Loss)) if signed => {
                return Ok(meaning.in_percent());
            }
            Some(meaning) => return Ok(meaning),
            None => {}
        }
        let values = numbers.iter().flatten().map(|number| number.value);
        let (least, most) = (
            values.clone().fold(f64::INFINITY, f64::min),
            values.fold(f64::NEG_INFINITY, f64::max),
        );
        let likely = match (least, most) {
            (0.0.., ..=100.0) if hints_at_loss(name) => {
                if most <= 1.0 && !signed {
                    "--quality-as loss if they are chances of a loss"
                } else {
                    "--quality-as loss-percent if they are percentages lost"
                }
            }
            (0.0..=1.0, ..=1.0) if !signed => {
                "--quality-as probability if they are chances of delivery, or loss if they are chances of a loss"
            }
            (1.0..2.0, _) if !signed => "--quality-as etx if they are expected transmissions",
            (0.0.., ..=100.0) => {
                "--quality-as percent if they are percentages delivered, loss-percent if they are percentages lost, or etx if they are expected transmissions"
            }
            _ => "--quality-as probability, percent or etx if one of those fits",
        };
        let metric = self
            .listing
            .metric
            .as_deref()
            .filter(|_| reserved.is_some());
        let metric = metric.map(|metric| format!(" in the metric {}", quoted(metric)));
        Err(format!(
            "it is unclear what {} means{}: its values run from {least} to {most}. Give {likely}; otherwise {UNIFORM}",
            self.name(),
            metric.unwrap_or_default()
        )
        .into())
    }
}
