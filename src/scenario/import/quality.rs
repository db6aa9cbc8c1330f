//! Which attribute is a link's quality, what it means, and the reliability that follows.

use super::listing::{Listing, Row};
use super::{Meaning, Options};
use crate::scenario::error::{Problem, counted, quoted};
use crate::scenario::spelling::{same_keyword, unknown};

/// The cost that OLSR can give to Ethernet links, so that routes prefer them.
const CABLE_ETX: f64 = 0.1;

const UNIFORM: &str = "--reliability P gives every link the same reliability";

impl Meaning {
    fn describe(self) -> &'static str {
        match self {
            Self::Probability => "a probability from 0 to 1",
            Self::Percent => "a percentage from 0 to 100",
            Self::Etx => "an ETX of 1 or more",
        }
    }

    /// The reliability that a number stands for, or why it cannot be of this kind.
    pub(super) fn reliability(self, number: f64) -> Result<f64, String> {
        match self {
            Self::Probability if (0.0..=1.0).contains(&number) => Ok(number),
            Self::Percent if (0.0..=100.0).contains(&number) => Ok(number / 100.0),
            Self::Etx if number >= 1.0 => Ok(1.0 / number),
            _ => Err(format!(
                "is not {}; say what it means with --quality-as probability, percent or etx",
                self.describe()
            )),
        }
    }

    /// The meaning that a column's name states. `weight` and `cost` state none.
    fn of_name(name: &str) -> Option<Self> {
        const DELIVERY: [&str; 8] = [
            "reliability",
            "pdr",
            "prr",
            "delivery",
            "success",
            "probability",
            "quality",
            "tq",
        ];
        const NEUTRAL: [&str; 11] = [
            "link", "packet", "mean", "avg", "average", "ratio", "rate", "prob", "in", "pct",
            "percent",
        ];
        let name = name.to_lowercase();
        let words: Vec<&str> = name
            .split(|letter: char| !letter.is_alphanumeric())
            .filter(|word| !word.is_empty())
            .collect();
        // Any other word, as in `loss_probability` or `pdr_stddev`, may change the sense.
        let mut telling = words
            .iter()
            .filter(|word| !NEUTRAL.contains(word))
            .peekable();
        telling.peek()?;
        if telling.clone().all(|&word| word == "etx") {
            Some(Self::Etx)
        } else if !telling.all(|word| DELIVERY.contains(word)) {
            None
        } else if name.contains('%') || words.contains(&"pct") || words.contains(&"percent") {
            Some(Self::Percent)
        } else {
            Some(Self::Probability)
        }
    }
}

/// A number as a person or a spreadsheet writes it.
#[derive(Clone, Copy, Debug)]
pub struct Number {
    pub value: f64,
    percent_sign: bool,
}

impl Number {
    /// Reads `0.8`, `0,8` or `80 %`; `None` is a value marked as missing.
    pub fn parse(text: &str) -> Result<Option<Self>, String> {
        let missing = ["", "na", "n/a", "#n/a", "nan", "null", "none", "-"];
        if missing.iter().any(|word| text.eq_ignore_ascii_case(word)) {
            return Ok(None);
        }
        let digits = text.strip_suffix('%').map(str::trim_end);
        let plain = digits.unwrap_or(text);
        let value = plain.parse().or_else(|_| plain.replace(',', ".").parse());
        let value: f64 = value.map_err(|_| "is not a number")?;
        Ok(Some(Self {
            value,
            percent_sign: digits.is_some(),
        }))
    }

    /// Whether the text is a number.
    pub fn is_one(text: &str) -> bool {
        matches!(Self::parse(text), Ok(Some(_)))
    }
}

/// Each listed link's reliability, or `None` where the file gives it no quality.
pub fn reliabilities(
    listing: &Listing,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Vec<Option<f64>>, Problem> {
    if let Some(reliability) = options.reliability {
        notes.push(format!("gave every link a reliability of {reliability}"));
        return Ok(vec![Some(reliability); listing.rows.len()]);
    }
    let column = Column {
        listing,
        position: choose_column(listing, options)?,
    };
    let mut numbers = column.numbers()?;
    let meaning = options
        .meaning
        .map_or_else(|| column.stated_meaning(&numbers), Ok)?;
    notes.push(format!("read {} as {}", column.name(), meaning.describe()));
    if meaning == Meaning::Percent && numbers.iter().flatten().all(|number| number.value <= 1.0) {
        notes.push(
            "no value is above 1 percent; if they are fractions, give --quality-as probability"
                .to_owned(),
        );
    }
    if meaning == Meaning::Etx && listing.metric.is_some() {
        let is_cable = |number: &mut Number| (number.value - CABLE_ETX).abs() < 0.01;
        let cables = numbers
            .iter_mut()
            .filter_map(|number| number.take_if(is_cable))
            .count();
        if cables > 0 {
            let links = counted(cables, "link");
            notes.push(format!(
                "took the ETX of {CABLE_ETX} on {links} for a cable's, which is no radio quality"
            ));
        }
    }
    let convert = |(row, number): (&Row, Option<Number>)| {
        let reliability = number.map(|number| match meaning {
            Meaning::Etx if number.percent_sign => Err("is a percentage, not an ETX".to_owned()),
            _ if number.percent_sign => Meaning::Percent.reliability(number.value),
            _ => meaning.reliability(number.value),
        });
        reliability
            .transpose()
            .map_err(|cause| column.problem(row, &cause))
    };
    listing.rows.iter().zip(numbers).map(convert).collect()
}

fn choose_column(listing: &Listing, options: &Options) -> Result<usize, Problem> {
    let columns = &listing.columns;
    let find = |name: &str| {
        let exact = columns.iter().position(|own| own == name);
        exact.or_else(|| columns.iter().position(|own| same_keyword(name, own)))
    };
    if let Some(name) = &options.quality {
        let choices = columns.iter().map(String::as_str);
        return find(name)
            .ok_or_else(|| format!("--quality: {}", unknown("column", name, choices)).into());
    }
    if let Some(position) = listing.quality.and_then(|(name, _)| find(name)) {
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
    let named: Vec<usize> = (0..columns.len())
        .filter(|&column| Meaning::of_name(&columns[column]).is_some())
        .collect();
    let is_weight = |name: &str| {
        ["weight", "cost", "value", "metric", "3"]
            .iter()
            .any(|word| same_keyword(name, word))
    };
    let list = |positions: &[usize]| {
        let names: Vec<String> = positions
            .iter()
            .take(12)
            .map(|&column| quoted(&columns[column]))
            .collect();
        names.join(", ")
    };
    Err(match (&named[..], &numeric[..]) {
        (&[column], _) => return Ok(column),
        ([], &[column]) if is_weight(&columns[column]) => return Ok(column),
        ([], []) => format!("its links have no quality; {UNIFORM}"),
        ([], _) => format!(
            "its links have no quality under a known name; {UNIFORM}, and --quality NAME --quality-as MEANING reads a numeric column ({})",
            list(&numeric)
        ),
        _ => format!("quality could be any of {}; choose one with --quality", list(&named)),
    }
    .into())
}

/// The column of quality.
struct Column<'a> {
    listing: &'a Listing,
    position: usize,
}

impl Column<'_> {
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
        let numbers: Vec<Option<Number>> = rows.iter().map(parse).collect::<Result<_, _>>()?;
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
            .or_else(|| Meaning::of_name(name));
        let signed = numbers.iter().flatten().all(|number| number.percent_sign);
        match stated {
            Some(Meaning::Probability) if signed => return Ok(Meaning::Percent),
            Some(meaning) => return Ok(meaning),
            None => {}
        }
        let values = numbers.iter().flatten().map(|number| number.value);
        let (least, most) = (
            values.clone().fold(f64::INFINITY, f64::min),
            values.fold(f64::NEG_INFINITY, f64::max),
        );
        let likely = match (least, most) {
            (0.0..=1.0, ..=1.0) if !signed => {
                "--quality-as probability if they are chances of delivery"
            }
            (1.0..2.0, _) if !signed => "--quality-as etx if they are expected transmissions",
            (0.0.., ..=100.0) => "--quality-as percent if they are percentages delivered",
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
