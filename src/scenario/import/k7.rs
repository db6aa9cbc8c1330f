//! K7 connectivity traces: a line of JSON, then delivery ratios by time and channel as CSV.

use std::collections::HashMap;

use super::json::Json;
use super::listing::{Direction, Listing};
use super::quality::Number;
use super::rows::{Cells, DELIMITERS, Rows};
use super::{Meaning, Options};
use crate::scenario::error::{Problem, counted, quoted};
use crate::scenario::limits::{CHANNELS, LINKS};

/// The sum and the number of measurements.
type Tally = (f64, f64);

/// What was measured from one node to another.
#[derive(Default)]
struct Pair {
    offset: usize,
    by_channel: Vec<(u32, Tally)>,
    /// Measurements that hold for every channel.
    overall: Tally,
}

/// Whether a file's second line is a trace's CSV header.
pub fn is_column_line(line: &str) -> bool {
    let line = line[..line.floor_char_boundary(1000)].to_lowercase();
    line.contains("src") && line.contains("dst") && !line.contains(':')
}

pub fn read(text: &str, options: &Options) -> Result<Listing, Problem> {
    let start = text.len() - text.trim_start().len();
    let end = start + text[start..].find('\n').unwrap_or(0);
    let mut channels = Vec::new();
    for channel in Json::parse(&text[..end])?.object()?.items("channels")? {
        for number in
            channel_numbers(&channel.text()?).map_err(|cause| Problem::at(channel.offset, cause))?
        {
            add_channel(&mut channels, number)?;
        }
    }
    let declared = !channels.is_empty();

    let column_line = text[end..].trim_start().lines().next().unwrap_or_default();
    let delimiter = DELIMITERS
        .into_iter()
        .find(|&own| column_line.contains(char::from(own)));
    let mut rows = Rows::new(text, end, delimiter.unwrap_or(b','));
    let header = rows
        .next()
        .unwrap_or_else(|| Err("it has no columns".to_owned().into()))?;
    let find = |name: &str| {
        header
            .cells
            .iter()
            .position(|own| own.eq_ignore_ascii_case(name))
    };
    let require = |name| {
        find(name).ok_or_else(|| {
            Problem::at(
                header.offset,
                format!("a K7 trace needs the column `{name}`"),
            )
        })
    };
    let (source, destination, pdr) = (require("src")?, require("dst")?, require("pdr")?);
    let channel = find("channel").or(find("channels"));
    let meaning = options.meaning.unwrap_or(Meaning::Probability);
    if meaning == Meaning::Etx {
        return Err("a K7 trace holds delivery ratios, not ETX"
            .to_owned()
            .into());
    }

    let mut pairs: HashMap<(String, String), Pair> = HashMap::new();
    let (mut used, mut incomplete) = (0, 0);
    for row in rows {
        let row = row?;
        if row.is_comment || row.cells == header.cells {
            continue;
        }
        let refuse = |cause: String| Problem::at(row.offset, cause);
        let ratio = ratio(&row, pdr, header.cells.len(), meaning).map_err(refuse)?;
        let ends = (row.get(source).to_owned(), row.get(destination).to_owned());
        let Some(ratio) = ratio.filter(|_| !ends.0.is_empty() && !ends.1.is_empty()) else {
            incomplete += 1;
            continue;
        };
        let numbers =
            channel_numbers(channel.map_or("", |column| row.get(column))).map_err(refuse)?;
        for &number in &numbers {
            if declared && !channels.contains(&number) {
                return Err(refuse(format!(
                    "channel {number} is not among the `channels` of the first line"
                )));
            }
            add_channel(&mut channels, number)?;
        }
        let pair = pairs.entry(ends).or_insert_with(|| Pair {
            offset: row.offset,
            ..Pair::default()
        });
        pair.add(&numbers, ratio);
        used += 1;
        LINKS.check(pairs.len()).map_err(refuse)?;
    }

    let mut listing = Listing::new("a K7 trace");
    listing.quality = Some(("pdr", Some(meaning)));
    listing.notes.push(format!(
        "averaged {} over time, then over {}{}, counting a silent channel as 0",
        counted(used, "row"),
        counted(channels.len().max(1), "channel"),
        if declared {
            ""
        } else {
            " (the first line lists none)"
        }
    ));
    if incomplete > 0 {
        listing.notes.push(format!(
            "left out {} with an empty src, dst or pdr",
            counted(incomplete, "row")
        ));
    }
    let mut pairs: Vec<_> = pairs.iter().collect();
    // Shorter names first puts numbers in order.
    pairs.sort_unstable_by_key(|((from, to), _)| (from.len(), from, to.len(), to));
    for ((from, to), pair) in pairs {
        listing.link(pair.offset, from, to, Direction::OneWay)?;
        listing.describe("pdr", &format!("{:.11e}", pair.mean(channels.len().max(1))))?;
    }
    Ok(listing)
}

impl Pair {
    fn add(&mut self, channels: &[u32], ratio: f64) {
        let add = |tally: &mut Tally| *tally = (tally.0 + ratio, tally.1 + 1.0);
        if channels.is_empty() {
            add(&mut self.overall);
        }
        for &channel in channels {
            match self.by_channel.iter_mut().find(|(own, _)| *own == channel) {
                Some((_, tally)) => add(tally),
                None => self.by_channel.push((channel, (ratio, 1.0))),
            }
        }
    }

    /// The mean over `channels` channels of each one's mean over time.
    fn mean(&self, channels: usize) -> f64 {
        let over_time =
            |(sum, count): Tally| (sum + self.overall.0) / (count + self.overall.1).max(1.0);
        let measured: f64 = self
            .by_channel
            .iter()
            .map(|&(_, tally)| over_time(tally))
            .sum();
        let others = (channels - self.by_channel.len()) as f64 * over_time((0.0, 0.0));
        (measured + others) / channels as f64
    }
}

/// A row's delivery ratio, checked here because averaging would hide a bad one.
fn ratio(
    row: &Cells,
    column: usize,
    width: usize,
    meaning: Meaning,
) -> Result<Option<f64>, String> {
    if row.cells.len() > width {
        return Err(format!(
            "this row has {} cells where the header has {width}",
            row.cells.len()
        ));
    }
    let checked = Number::parse(row.get(column)).and_then(|number| {
        number
            .map(|number| meaning.reliability(number.value).map(|_| number.value))
            .transpose()
    });
    checked.map_err(|cause| format!("{} in `pdr` {cause}", quoted(row.get(column))))
}

/// The channels in `11`, `11.0` or `[11;12]`; an empty cell has none.
fn channel_numbers(cell: &str) -> Result<Vec<u32>, String> {
    let words = cell
        .split(['[', ']', ';', ',', ' '])
        .filter(|word| !word.is_empty());
    let number = |word: &str| word.strip_suffix(".0").unwrap_or(word).parse();
    let numbers: Result<_, _> = words.map(number).collect();
    numbers.map_err(|_| format!("{} is not a channel's number", quoted(cell)))
}

fn add_channel(channels: &mut Vec<u32>, number: u32) -> Result<(), String> {
    if !channels.contains(&number) {
        channels.push(number);
    }
    CHANNELS.check(channels.len())
}
