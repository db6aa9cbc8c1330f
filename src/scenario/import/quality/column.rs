//! Reading one column of quality, once its meaning is settled.

use super::counts::Count;
use super::{UNIFORM_ADVICE, etx};
use crate::scenario::import::listing::{Listing, Row};
use crate::scenario::import::meaning::{Meaning, hints_at_loss};
use crate::scenario::import::number::Number;
use crate::scenario::input::{Problem, quoted, same_keyword};

/// One bad value in so many rows is put down to faulty nodes, and more to a misread column. It is a rule of thumb.
const ROWS_PER_BAD_VALUE: usize = 20;

/// A column that holds links' quality.
pub struct Column<'a> {
    pub listing: &'a Listing,
    pub position: usize,
}

impl<'a> Column<'a> {
    pub fn all(listing: &'a Listing) -> impl Iterator<Item = Self> {
        (0..listing.columns.len()).map(move |position| Self { listing, position })
    }

    /// Each row's reliability, and the meaning that gave it.
    pub fn read(
        &self,
        meaning: Option<Meaning>,
        etx_scale: Option<u32>,
        purpose: &str,
        notes: &mut Vec<String>,
    ) -> Result<(Vec<Option<f64>>, Meaning), Problem> {
        let mut numbers = self.numbers()?;
        let meaning = meaning.map_or_else(|| self.stated_meaning(&numbers), Ok)?;
        self.check_outcomes(&numbers)?;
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
        if !meaning.is_loss() && meaning != Meaning::Etx && hints_at_loss(self.heading()) {
            notes.push(format!("{name} sounds like a measure of losses; if it is, give --quality-as loss or loss-percent"));
        }
        if meaning == Meaning::Etx {
            etx::normalize(self, &mut numbers, etx_scale, notes)?;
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

    /// Refuses a log that marks one outcome and leaves the other blank, whose mean would be that outcome.
    fn check_outcomes(&self, numbers: &[Option<Number>]) -> Result<(), Problem> {
        let blank = numbers.iter().position(Option::is_none);
        let marks_one = || {
            self.outcome_meaning().is_some()
                && numbers.iter().flatten().all(|number| number.value == 1.0)
        };
        match blank {
            Some(row) if marks_one() => Err(self.problem(&self.listing.rows[row], "is no outcome, and all others are 1 or true; write 0 if it is the opposite, or remove the row")),
            _ => Ok(()),
        }
    }

    /// The meaning of a column such as `received` or `lost`, if it marks the outcomes of single packets.
    pub fn outcome_meaning(&self) -> Option<Meaning> {
        let meaning = match Count::of_name(self.heading())? {
            Count::Sent => return None,
            Count::Received => Meaning::Probability,
            Count::Lost => Meaning::Loss,
        };
        (self.is_whole_up_to(1.0) && self.listing.has_repeats()).then_some(meaning)
    }

    /// Whether it has values, and all are whole numbers from 0 to `most`.
    pub fn is_whole_up_to(&self, most: f64) -> bool {
        let mut numbers = self
            .listing
            .rows
            .iter()
            .filter_map(|row| self.number(row).transpose())
            .peekable();
        let is_whole = |number: Number| {
            number.value.fract() == 0.0
                && (0.0..=most).contains(&number.value)
                && !number.percent_sign
        };
        numbers.peek().is_some() && numbers.all(|number| number.is_ok_and(is_whole))
    }

    /// Whether every row has the same text.
    pub fn is_constant(&self) -> bool {
        let rows = &self.listing.rows;
        rows.windows(2)
            .all(|pair| pair[0].cell(self.position) == pair[1].cell(self.position))
    }

    pub fn heading(&self) -> &'a str {
        &self.listing.columns[self.position]
    }

    /// Its name as a flag's value, or a placeholder if a shell would need it quoted.
    pub fn argument(&self) -> &'a str {
        let is_plain = |letter: char| letter.is_alphanumeric() || "_.".contains(letter);
        Some(self.heading())
            .filter(|name| name.chars().all(is_plain))
            .unwrap_or("NAME")
    }

    /// Its name in a message.
    pub fn name(&self) -> String {
        let name = self.heading();
        if name.parse::<usize>().is_ok() {
            format!("column {name}")
        } else {
            quoted(name)
        }
    }

    pub fn number(&self, row: &Row) -> Result<Option<Number>, Problem> {
        let number = row.cell(self.position).and_then(Number::parse_outcome);
        number.map_err(|cause| self.problem(row, &cause))
    }

    pub fn problem(&self, row: &Row, cause: &str) -> Problem {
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
        let numbers = self.skip_few_bad(rows.iter().map(|row| self.number(row)).collect())?;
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
        let name = self.heading();
        let reserved = self
            .listing
            .quality
            .filter(|(reserved, _)| same_keyword(name, reserved));
        let stated = reserved
            .and_then(|(_, meaning)| meaning)
            .or_else(|| Meaning::of_name(name))
            .or_else(|| Meaning::of_reverse_name(name))
            .or_else(|| self.outcome_meaning());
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
            _ if self.is_whole_up_to(f64::MAX) && Count::of_name(name).is_some() => {
                "two of --sent, --received and --lost if they count packets"
            }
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
            (100.0.., _) if etx::looks_scaled(numbers) => etx::SCALE_ADVICE,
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
