//! K7 connectivity traces: a line of JSON, then delivery ratios by time and channel as CSV.

use std::collections::HashMap;

use super::Options;
use super::hopping::{channel_numbers, sort_for_hopping};
use super::json::Json;
use super::listing::{Direction, Listing, note_left_out, same_node_note};
use super::meaning::Meaning;
use super::number::Number;
use super::table::rows::{DELIMITERS, RowReader, TextRow};
use super::trace_means::{Measurement, mean_on, seconds};
use crate::output::table::listed;
use crate::scenario::input::limits::{CHANNELS, LINKS, MEASUREMENTS};
use crate::scenario::input::{Problem, counted, plain_spelling, quoted};
use crate::scenario::yaml::rounded;

/// What was measured from one node to another.
struct LinkMeasurements {
    /// The byte offset of its first row.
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
        let numbers = channel_numbers(&channel.text()?);
        for number in numbers.map_err(|cause| Problem::at(channel.offset, cause))? {
            add_channel(&mut channels, number)?;
        }
    }
    let declared = !channels.is_empty();

    let column_line = text[end..].trim_start().lines().next().unwrap_or_default();
    let delimiter = DELIMITERS
        .into_iter()
        .find(|&byte| column_line.contains(char::from(byte)));
    let mut rows = RowReader::new(text, end, delimiter.unwrap_or(b','));
    let header = rows.next().ok_or("it has no columns")??;
    let require = |name| {
        let cause = format!("a K7 trace needs the column `{name}`");
        header.find(name).ok_or(Problem::at(header.offset, cause))
    };
    let (source, destination, pdr) = (require("src")?, require("dst")?, require("pdr")?);
    let time = header.find("datetime");
    let channel = header.find("channel").or(header.find("channels"));
    let meaning = options.quality_as.unwrap_or(Meaning::Probability);
    if meaning == Meaning::Etx {
        return Err("a K7 trace holds delivery ratios, not ETX".into());
    }

    let mut links: HashMap<(String, String), LinkMeasurements> = HashMap::new();
    let (mut used, mut incomplete, mut values) = (0, 0, 0);
    let (mut spellings, mut spelling_note) = (HashMap::new(), None);
    // The end of the trace, unless some time cannot be read.
    let mut end_time = Some(seconds(&first_line.trimmed_text("stop_date")?).unwrap_or(f64::MIN));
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
                if known != typed && spelling_note.is_none() {
                    spelling_note = Some(same_node_note(known, typed));
                }
                plain
            })
            .into();
        let is_absent = |end| row.get(end).is_empty() || row.is_marked_missing(end);
        let Some(ratio) = ratio.filter(|_| !is_absent(source) && !is_absent(destination)) else {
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
        let link = links.entry(ends).or_insert_with(|| LinkMeasurements {
            offset: row.offset,
            measurements: Vec::new(),
        });
        let time = time.and_then(|column| seconds(row.get(column)));
        end_time = end_time
            .zip(time)
            .map(|(end_time, time)| end_time.max(time));
        let on = each_channel(&numbers);
        link.measurements.extend(on.map(|channel| Measurement {
            time: time.unwrap_or_default(),
            channel,
            ratio,
        }));
        values += numbers.len().max(1);
        MEASUREMENTS.check(values).map_err(refuse)?;
        used += 1;
        LINKS.check(links.len()).map_err(refuse)?;
    }

    let mut listing = Listing::new("a K7 trace");
    listing.quality = Some(("pdr", Some(meaning)));
    let weighting = match end_time {
        Some(_) => "over time",
        None => "with equal weights, as their times cannot be read",
    };
    let across = if options.per_channel {
        "on each of"
    } else {
        "then over"
    };
    let rows = counted(used, "row");
    let mut count = counted(channels.len().max(1), "channel");
    if !declared {
        count += " (the first line lists none)";
    }
    listing.notes.push(format!(
        "averaged {rows} {weighting}, {across} {count}, counting a silent channel as 0"
    ));
    if options.per_channel && channels.len() > 1 {
        listing.notes.push(sort_for_hopping(&mut channels));
    }
    listing.notes.extend(spelling_note);
    let taken = [Some(source), Some(destination), Some(pdr), channel, time];
    let unused = (0..header.cells.len())
        .filter(|&column| !taken.contains(&Some(column)) && !header.get(column).is_empty());
    let unused = Vec::from_iter(unused.map(|column| quoted(header.get(column))));
    if !unused.is_empty() {
        let names = listed(unused.into_iter());
        listing.notes.push(format!("left unused: {names}"));
    }
    note_left_out(
        &mut listing.notes,
        incomplete,
        "row",
        " with an empty src, dst or pdr",
    );
    let mut links: Vec<_> = links.iter_mut().collect();
    // Shorter names first puts numbers in order.
    links.sort_unstable_by_key(|&((from, to), _)| (from.len(), from, to.len(), to));
    for ((from, to), link) in links {
        listing.add_link(link.offset, from, to, Direction::OneWay)?;
        link.measurements.sort_by(|a, b| a.time.total_cmp(&b.time));
        let on = each_channel(&channels);
        let means =
            Vec::from_iter(on.map(|channel| mean_on(&link.measurements, channel, end_time)));
        let mean = means.iter().sum::<f64>() / means.len() as f64;
        listing.add_attribute("pdr", &format!("{mean:.11e}"))?;
        if let Some(row) = listing.rows.last_mut().filter(|_| options.per_channel) {
            for mean in means {
                // Rounding comes first, as a mean of ones can be slightly above one.
                let reliability = meaning.reliability((mean * 1e4).round() / 1e4)?;
                row.channels.push(rounded(reliability, 6));
            }
        }
    }
    Ok(listing)
}

/// Each of these channels; if there are none, a single `None`, which stands for all.
fn each_channel(numbers: &[u32]) -> impl Iterator<Item = Option<u32>> {
    let all = numbers.is_empty().then_some(None);
    numbers.iter().copied().map(Some).chain(all)
}

/// A row's delivery ratio, checked here because averaging would hide a bad one.
fn ratio(
    row: &TextRow,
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
    let cell = row.get(column);
    let refuse = |cause| format!("{} in `pdr` {cause}", quoted(cell));
    let Some(number) = Number::parse(cell).map_err(refuse)? else {
        return Ok(None);
    };
    meaning.reliability(number.value).map_err(refuse)?;
    Ok(Some(number.value))
}

fn add_channel(channels: &mut Vec<u32>, number: u32) -> Result<(), String> {
    if !channels.contains(&number) {
        channels.push(number);
    }
    CHANNELS.check(channels.len())
}
