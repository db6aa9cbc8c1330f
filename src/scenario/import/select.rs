//! From listed links to a network, saying what was merged or left out.

use std::collections::{HashMap, HashSet};

use super::listing::{Direction, Listing, Row};
use super::{Merge, Options};
use crate::network::{Channels, Network};
use crate::scenario::generate::draft::{NamedLink, network_of, parts};
use crate::scenario::input::counted;
use crate::scenario::yaml::{TINIEST, rounded};

/// Links below this reliability are kept, but pointed out.
const FEEBLE: f64 = 0.01;

type Ends<'a> = (&'a str, &'a str);

/// The usable links of a listing, given each row's reliability.
pub fn network(
    listing: &Listing,
    reliabilities: &[Option<f64>],
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Network, String> {
    let mut rows: Vec<(&Row, Option<f64>)> = listing
        .rows
        .iter()
        .zip(reliabilities.iter().copied())
        .collect();
    let loops = remove(&mut rows, |(row, _)| row.from == row.to);
    note_left_out(notes, loops, "self-loop", "");
    let listed: HashSet<Ends<'_>> = rows.iter().map(|(row, _)| (&*row.from, &*row.to)).collect();
    let unmeasured = remove(&mut rows, |(_, reliability)| reliability.is_none());
    note_left_out(notes, unmeasured, "link", " without a value for quality");

    let mut links = merge(&rows, &listed, options, notes);
    let dead = remove(&mut links, |link| link.reliability < TINIEST);
    note_left_out(notes, dead, "directed link", " of reliability 0");
    let least = options.least_reliability;
    let weak = remove(&mut links, |link| link.reliability < least);
    note_left_out(
        notes,
        weak,
        "directed link",
        &format!(" below a reliability of {least}"),
    );
    if links.is_empty() {
        let advice = if weak > 0 {
            "; lower --min-reliability"
        } else {
            ""
        };
        return Err(format!(
            "no usable link remains: {}{advice}",
            notes.join("; ")
        ));
    }

    let mut network = network_of(&links)?;
    let named = listed.iter().flat_map(|&(from, to)| [from, to]);
    let looped = listing.rows.iter().map(|row| &*row.from);
    let known: HashSet<&str> = listing
        .nodes
        .iter()
        .map(|name| &**name)
        .chain(named)
        .chain(looped)
        .collect();
    if !listing.nodes.is_empty() && known.len() > listing.nodes.len() {
        let unlisted = counted(known.len() - listing.nodes.len(), "node");
        notes.push(format!(
            "links name {unlisted} that the file's list of nodes lacks"
        ));
    }
    note_left_out(
        notes,
        known.len() - network.node_count(),
        "node",
        " without a usable link",
    );

    if let [largest, others @ ..] = &parts(&network)[..]
        && !others.is_empty()
    {
        if options.largest_part {
            let kept: HashSet<&str> = largest
                .iter()
                .map(|&node| network.node_name(node))
                .collect();
            links.retain(|link| kept.contains(link.from));
            let place = format!(" in {}", counted(others.len(), "smaller part"));
            note_left_out(notes, network.node_count() - kept.len(), "node", &place);
            network = network_of(&links)?;
        } else {
            notes.push(format!(
                "the network is not connected; --largest-part keeps only the part with {} nodes",
                largest.len()
            ));
        }
    }
    let feeble = links
        .iter()
        .filter(|link| link.reliability < FEEBLE)
        .count();
    if feeble > 0 {
        notes.push(format!(
            "kept {} below a reliability of {FEEBLE}; --min-reliability leaves weak links out",
            counted(feeble, "directed link")
        ));
    }
    let measured = listing.rows.iter().filter(|row| !row.channels.is_empty());
    let channels = measured.filter_map(|row| {
        let link = network.find_link(network.find_node(&row.from)?, network.find_node(&row.to)?)?;
        Some((
            link,
            Channels {
                reliabilities: row.channels.clone(),
                burst_length: None,
            },
        ))
    });
    let channels = channels.collect();
    Ok(network.with_channels(channels))
}

/// One link for each direction that the rows cover, in the order of first mention.
fn merge<'a>(
    rows: &[(&'a Row, Option<f64>)],
    listed: &HashSet<Ends<'_>>,
    options: &Options,
    notes: &mut Vec<String>,
) -> Vec<NamedLink<'a>> {
    let has_reverse = |row: &Row| listed.contains(&(&*row.to, &*row.from));
    let some_reversed = listed
        .iter()
        .any(|&(from, to)| listed.contains(&(to, from)));
    let mut positions: HashMap<Ends<'_>, usize> = HashMap::new();
    let mut links: Vec<(NamedLink<'a>, f64)> = Vec::new();
    let (mut repeats, mut assumed_both, mut assumed_one) = (0, 0, 0);
    for &(row, reliability) in rows {
        let both_ways = match (options.directed, row.direction) {
            (Some(directed), _) => !directed,
            (None, Direction::OneWay) => false,
            (None, Direction::BothWays) => true,
            (None, Direction::Unstated) if some_reversed => {
                assumed_one += usize::from(!has_reverse(row));
                false
            }
            (None, Direction::Mirrored | Direction::Unstated) => {
                assumed_both += usize::from(!has_reverse(row));
                !has_reverse(row)
            }
        };
        let reliability = reliability.unwrap_or_default();
        let directions = [(&*row.from, &*row.to), (&*row.to, &*row.from)];
        repeats += usize::from(positions.contains_key(&directions[0]));
        for (from, to) in directions.into_iter().take(if both_ways { 2 } else { 1 }) {
            let position = *positions.entry((from, to)).or_insert(links.len());
            if position == links.len() {
                links.push((
                    NamedLink {
                        from,
                        to,
                        reliability: 0.0,
                    },
                    0.0,
                ));
            }
            let (link, count) = &mut links[position];
            *count += 1.0;
            link.reliability = match options.merge {
                Merge::Best => link.reliability.max(reliability),
                Merge::Mean => link.reliability + (reliability - link.reliability) / *count,
            };
        }
    }
    if assumed_both > 0 {
        let links = counted(assumed_both, "link");
        notes.push(format!(
            "took {links} listed in one direction to work both ways; --directed does not"
        ));
    }
    if assumed_one > 0 {
        let links = counted(assumed_one, "link");
        notes.push(format!("took {links} to be one-way, because others are listed in both directions; --undirected does not"));
    }
    if repeats > 0 {
        let one_way = rows
            .iter()
            .all(|(row, _)| row.direction == Direction::OneWay);
        let noun = if one_way {
            "parallel directed link"
        } else {
            "parallel link"
        };
        let kept = match options.merge {
            Merge::Best => "the best in each direction; --merge mean averages instead",
            Merge::Mean => "the mean in each direction",
        };
        notes.push(format!("merged {}, keeping {kept}", counted(repeats, noun)));
    }
    let tidy = |(link, _): (NamedLink<'a>, f64)| NamedLink {
        reliability: rounded(link.reliability, 6),
        ..link
    };
    links.into_iter().map(tidy).collect()
}

/// Removes the items that are `unwanted`, and counts them.
fn remove<T>(items: &mut Vec<T>, unwanted: impl Fn(&T) -> bool) -> usize {
    let before = items.len();
    items.retain(|item| !unwanted(item));
    before - items.len()
}

fn note_left_out(notes: &mut Vec<String>, count: usize, noun: &str, reason: &str) {
    if count > 0 {
        notes.push(format!("left out {}{reason}", counted(count, noun)));
    }
}
