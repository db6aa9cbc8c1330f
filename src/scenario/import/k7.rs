//! K7 connectivity traces: a line of JSON, then delivery ratios by time and channel as CSV.

use std::collections::HashMap;

use super::json::Json;
use super::listing::{Direction, Listing, same_node};
use super::number::Number;
use super::table::rows::{Cells, DELIMITERS, Rows};
use super::trace_means::{Measurement, mean_on, seconds};
use super::{Meaning, Options};
use crate::output::table::listed;
use crate::scenario::input::limits::{CHANNELS, LINKS, MEASUREMENTS};
use crate::scenario::input::{Problem, counted, plain_spelling, quoted};
use crate::scenario::yaml::rounded;

/// What was measured from one node to another.
#[derive(Default)]
struct Pair {
    offset: usize,
    measurements: Vec<Measurement>,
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
    let first_line = Json::parse(&text[..end])?.object()?;
    for channel in first_line.items("channels")? {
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
    let time = find("datetime");
    let channel = find("channel").or(find("channels"));
    let meaning = options.meaning.unwrap_or(Meaning::Probability);
    if meaning == Meaning::Etx {
        return Err("a K7 trace holds delivery ratios, not ETX"
            .to_owned()
            .into());
    }

    let mut pairs: HashMap<(String, String), Pair> = HashMap::new();
    let (mut used, mut incomplete, mut values) = (0, 0, 0);
    let (mut spellings, mut respelt) = (HashMap::new(), None);
    // The end of the trace, unless some time cannot be read.
    let mut last = Some(seconds(&first_line.word("stop_date")?).unwrap_or(f64::MIN));
    for row in rows {
        let row = row?;
        if row.is_comment || row.cells == header.cells {
            continue;
        }
        let refuse = |cause: String| Problem::at(row.offset, cause);
        let ratio = ratio(&row, pdr, header.cells.len(), meaning).map_err(refuse)?;
        let ends: (String, String) = [source, destination]
            .map(|end| {
                let (typed, plain) = (row.get(end), plain_spelling(row.get(end)));
                let known = spellings
                    .entry(plain.clone())
                    .or_insert_with(|| typed.to_owned());
                if known != typed && respelt.is_none() {
                    respelt = Some(same_node(known, typed));
                }
                plain
            })
            .into();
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
        let time = time.and_then(|column| seconds(row.get(column)));
        last = last.zip(time).map(|(last, time)| last.max(time));
        let on = numbers
            .iter()
            .copied()
            .map(Some)
            .chain(numbers.is_empty().then_some(None));
        pair.measurements.extend(on.map(|channel| Measurement {
            time: time.unwrap_or_default(),
            channel,
            ratio,
        }));
        values += numbers.len().max(1);
        MEASUREMENTS.check(values).map_err(refuse)?;
        used += 1;
        LINKS.check(pairs.len()).map_err(refuse)?;
    }

    let mut listing = Listing::new("a K7 trace");
    listing.quality = Some(("pdr", Some(meaning)));
    listing.notes.push(format!(
        "averaged {} {}, {} {}{}, counting a silent channel as 0",
        counted(used, "row"),
        if last.is_some() {
            "over time"
        } else {
            "with equal weights, as their times cannot be read"
        },
        if options.per_channel {
            "on each of"
        } else {
            "then over"
        },
        counted(channels.len().max(1), "channel"),
        if declared {
            ""
        } else {
            " (the first line lists none)"
        }
    ));
    listing.notes.extend(respelt);
    let taken = [Some(source), Some(destination), Some(pdr), channel, time];
    let unused = header
        .cells
        .iter()
        .enumerate()
        .filter(|(column, name)| !taken.contains(&Some(*column)) && !name.is_empty());
    let unused = Vec::from_iter(unused.map(|(_, name)| quoted(name)));
    listing.notes.extend(
        (!unused.is_empty()).then(|| format!("left unused: {}", listed(unused.into_iter()))),
    );
    if incomplete > 0 {
        listing.notes.push(format!(
            "left out {} with an empty src, dst or pdr",
            counted(incomplete, "row")
        ));
    }
    let mut pairs: Vec<_> = pairs.iter_mut().collect();
    // Shorter names first puts numbers in order.
    pairs.sort_unstable_by_key(|&((from, to), _)| (from.len(), from, to.len(), to));
    for ((from, to), pair) in pairs {
        listing.link(pair.offset, from, to, Direction::OneWay)?;
        pair.measurements.sort_by(|a, b| a.time.total_cmp(&b.time));
        let on = channels
            .iter()
            .copied()
            .map(Some)
            .chain(channels.is_empty().then_some(None));
        let means = Vec::from_iter(on.map(|channel| mean_on(&pair.measurements, channel, last)));
        listing.describe(
            "pdr",
            &format!("{:.11e}", means.iter().sum::<f64>() / means.len() as f64),
        )?;
        if let Some(row) = listing.rows.last_mut().filter(|_| options.per_channel) {
            // Rounding comes first, as a mean of ones can be a hair above one.
            row.channels = means
                .iter()
                .map(|mean| {
                    meaning
                        .reliability((mean * 1e4).round() / 1e4)
                        .map(|own| rounded(own, 6))
                })
                .collect::<Result<_, _>>()?;
        }
    }
    Ok(listing)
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
