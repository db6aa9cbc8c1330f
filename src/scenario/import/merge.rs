//! From rows to one value for each directed link.
//!
//! Rows that measure the same radio are averaged. Of a link's parallel radios, the best is kept.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use super::hopping::{channel_numbers, sort_for_hopping};
use super::listing::{Direction, Listing, Row};
use super::options::{Merge, Options};
use super::quality::Quality;
use crate::scenario::input::limits::{CHANNELS, MEASUREMENTS};
use crate::scenario::input::{Problem, counted, quoted};
use crate::scenario::yaml::rounded;

// The names of the columns that tell a link's rows apart.
const CHANNEL_NAMES: [&str; 5] = ["channel", "chan", "ch", "frequency", "freq"];
const RADIO_NAMES: [&str; 5] = ["radio", "interface", "iface", "ifname", "band"];
const TIME_NAMES: [&str; 6] = ["time", "timestamp", "datetime", "date", "day", "seq"];

pub type Ends<'a> = (&'a str, &'a str);

/// A directed link, with all its rows taken together.
pub struct MergedLink<'a> {
    pub ends: Ends<'a>,
    pub reliability: f64,
    /// Its reliability on each channel, if those are kept apart.
    pub channels: Vec<f64>,
}

/// What the rows of one link are.
#[derive(Clone, Copy)]
enum Repeats {
    Measurements,
    ParallelRadios,
    /// Measurements of the radios that this column names.
    RadiosIn(usize),
}

/// What tells a link's radios apart.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Radio<'a> {
    Only,
    AtOffset(usize),
    Named(&'a str),
}

/// One link for each direction that the rows cover, in the order of first mention.
/// `listed` also has the ends of the rows without a quality.
pub fn merge<'a>(
    listing: &Listing,
    rows: &[(&'a Row, Quality)],
    listed: &HashSet<Ends<'_>>,
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Vec<MergedLink<'a>>, Problem> {
    let repeats = Repeats::of(listing, options);
    let channel_column = listing.column_named(&CHANNEL_NAMES);
    // A K7 trace's rows have their channels already.
    let by_channel = options.per_channel && rows.iter().all(|(row, _)| row.channels.is_empty());
    if by_channel && channel_column.is_none() {
        return Err("--per-channel needs a K7 trace, or a column named `channel`".into());
    }

    let mut links: Vec<MergedLink<'a>> = Vec::new();
    let mut positions: HashMap<Ends<'_>, usize> = HashMap::new();
    // The weighted sum and the weight, by link, channel and radio.
    let mut sums = BTreeMap::<(usize, Option<u32>, Radio<'_>), (f64, f64)>::new();
    let mut repeated = 0;
    for (&(row, quality), both_ways) in rows.iter().zip(both_ways(rows, listed, options, notes)) {
        let channel = channel_column.filter(|_| by_channel);
        let channel = channel.map(|column| channel_of(row, column)).transpose()?;
        let directions = [(&*row.from, &*row.to), (&*row.to, &*row.from)];
        repeated += usize::from(positions.contains_key(&directions[0]));
        for ends in directions.into_iter().take(if both_ways { 2 } else { 1 }) {
            let position = *positions.entry(ends).or_insert(links.len());
            if position == links.len() {
                links.push(MergedLink {
                    ends,
                    reliability: 0.0,
                    channels: row.channels.clone(),
                });
            }
            let (sum, weight) = sums
                .entry((position, channel, repeats.radio(row)))
                .or_default();
            *sum += quality.weight * quality.reliability;
            *weight += quality.weight;
        }
    }
    let mut best = BTreeMap::<_, f64>::new();
    for ((position, channel, _), (sum, weight)) in sums {
        let best = best.entry((position, channel)).or_default();
        *best = best.max(sum / weight);
    }
    if by_channel {
        let has_radios = repeated > 0 && !matches!(repeats, Repeats::Measurements);
        notes.extend(has_radios.then(|| "kept each link's best radio on each channel".to_owned()));
        list_channels(&mut links, &best, notes)?;
        return Ok(links);
    }
    for ((position, _), reliability) in best {
        links[position].reliability = rounded(reliability, 6);
    }
    if repeated > 0 {
        notes.push(repeats.describe(listing, repeated));
        let note = "a link's mean is over the channels that it has rows for; --per-channel keeps the channels apart";
        let has_means = channel_column.is_some() && !matches!(repeats, Repeats::ParallelRadios);
        notes.extend(has_means.then(|| note.to_owned()));
    }
    Ok(links)
}

/// The columns of channels and of radios, where [`merge`] goes by them.
pub fn columns_used(listing: &Listing, options: &Options) -> [Option<usize>; 2] {
    let radio = match Repeats::of(listing, options) {
        Repeats::RadiosIn(column) => Some(column),
        _ => None,
    };
    [
        listing
            .column_named(&CHANNEL_NAMES)
            .filter(|_| options.per_channel),
        radio,
    ]
}

impl Repeats {
    fn of(listing: &Listing, options: &Options) -> Self {
        let is_log = listing.is_table
            || listing.column_named(&TIME_NAMES).is_some()
            || listing.column_named(&CHANNEL_NAMES).is_some();
        match (options.merge, listing.column_named(&RADIO_NAMES)) {
            (Some(Merge::Mean), _) => Self::Measurements,
            (None, Some(column)) if is_log => Self::RadiosIn(column),
            (None, None) if is_log => Self::Measurements,
            (Some(Merge::Best) | None, _) => Self::ParallelRadios,
        }
    }

    fn radio(self, row: &Row) -> Radio<'_> {
        match self {
            Self::Measurements => Radio::Only,
            Self::ParallelRadios => Radio::AtOffset(row.offset),
            Self::RadiosIn(column) => Radio::Named(row.cell(column).unwrap_or_default()),
        }
    }

    fn describe(self, listing: &Listing, repeated: usize) -> String {
        let rows = counted(repeated, "repeated row");
        match self {
            Self::Measurements => format!(
                "averaged {rows} as measurements of one link; --merge best keeps the best, as for parallel radios"
            ),
            Self::RadiosIn(column) => format!(
                "averaged {rows} within each {}, and kept each link's best; --merge mean averages them all",
                quoted(&listing.columns[column])
            ),
            Self::ParallelRadios => {
                let is_one_way = |row: &Row| row.direction == Direction::OneWay;
                let noun = if listing.rows.iter().all(is_one_way) {
                    "parallel directed link"
                } else {
                    "parallel link"
                };
                format!(
                    "merged {}, keeping the best in each direction; --merge mean averages instead",
                    counted(repeated, noun)
                )
            }
        }
    }
}

/// Whether each row stands for the way back too.
fn both_ways(
    rows: &[(&Row, Quality)],
    listed: &HashSet<Ends<'_>>,
    options: &Options,
    notes: &mut Vec<String>,
) -> Vec<bool> {
    let has_reverse = |&(from, to): &Ends<'_>| listed.contains(&(to, from));
    let some_reversed = listed.iter().any(has_reverse);
    let (mut assumed_both, mut assumed_one) = (HashSet::new(), HashSet::new());
    let both_ways = Vec::from_iter(rows.iter().map(|(row, _)| {
        let alone = Some((&*row.from, &*row.to)).filter(|ends| !has_reverse(ends));
        match row.direction {
            _ if options.directed || options.undirected => options.undirected,
            Direction::OneWay => false,
            Direction::BothWays => true,
            Direction::Unstated if some_reversed => {
                assumed_one.extend(alone);
                false
            }
            Direction::Mirrored | Direction::Unstated => {
                assumed_both.extend(alone);
                alone.is_some()
            }
        }
    }));
    if !assumed_both.is_empty() {
        let links = counted(assumed_both.len(), "link");
        notes.push(format!(
            "took {links} listed in one direction to work both ways; --directed does not"
        ));
    }
    if !assumed_one.is_empty() {
        let links = counted(assumed_one.len(), "link");
        notes.push(format!("took {links} to be one-way, because others are listed in both directions; --undirected does not"));
    }
    both_ways
}

fn channel_of(row: &Row, column: usize) -> Result<u32, Problem> {
    let number = match row.cell(column).and_then(channel_numbers).as_deref() {
        Ok(&[number]) => Ok(number),
        Ok(_) => Err("--per-channel needs one channel's number in each row".to_owned()),
        Err(cause) => Err(cause.clone()),
    };
    number.map_err(|cause| Problem::at(row.offset, cause))
}

/// Gives each link its list of reliabilities, and their mean.
fn list_channels(
    links: &mut [MergedLink<'_>],
    values: &BTreeMap<(usize, Option<u32>), f64>,
    notes: &mut Vec<String>,
) -> Result<(), String> {
    let channels = BTreeSet::from_iter(values.keys().filter_map(|&(_, channel)| channel));
    let mut channels = Vec::from_iter(channels);
    CHANNELS.check(channels.len())?;
    let entries = links.len() * channels.len();
    MEASUREMENTS.check(entries)?;
    notes.push(sort_for_hopping(&mut channels));
    for (position, link) in links.iter_mut().enumerate() {
        let on = |&channel| values.get(&(position, Some(channel)));
        let list = channels.iter().map(on);
        link.channels = Vec::from_iter(list.map(|value| rounded(*value.unwrap_or(&0.0), 6)));
        link.reliability = rounded(link.channels.iter().sum::<f64>() / channels.len() as f64, 6);
    }
    if entries > values.len() {
        notes.push(format!(
            "counted a channel as 0 where a link has no value for it, which is so in {}",
            counted(entries - values.len(), "case")
        ));
    }
    Ok(())
}
