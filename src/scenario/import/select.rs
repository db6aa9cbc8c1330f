//! From listed links to a network, saying what was merged or left out.

use std::collections::{BTreeMap, HashMap, HashSet};

use super::listing::{Direction, Listing, Row, note_left_out};
use super::options::{Merge, Options};
use crate::network::{Channels, Network};
use crate::scenario::generate::draft::{NamedLink, connected_parts, network_of};
use crate::scenario::input::counted;
use crate::scenario::yaml::{LEAST_POSITIVE, rounded};

/// Links below this reliability, which need over 100 attempts for each packet, are kept with a note.
const VERY_WEAK: f64 = 0.01;

type Ends<'a> = (&'a str, &'a str);

/// The usable links of a listing, given each row's reliability.
pub fn network(
    listing: &Listing,
    reliabilities: &[Option<f64>],
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Network, String> {
    let mut rows = Vec::from_iter(listing.rows.iter().zip(reliabilities.iter().copied()));
    let loops = remove(&mut rows, |(row, _)| row.from == row.to);
    note_left_out(notes, loops, "self-loop", "");
    let listed: HashSet<Ends<'_>> = rows.iter().map(|(row, _)| (&*row.from, &*row.to)).collect();
    let unmeasured = remove(&mut rows, |(_, reliability)| reliability.is_none());
    note_left_out(notes, unmeasured, "link", " without a value for quality");

    let mut links = merge(&rows, &listed, options, notes);
    let dead = remove(&mut links, |link| link.reliability < LEAST_POSITIVE);
    note_left_out(notes, dead, "directed link", " of reliability 0");
    let least = options.min_reliability.unwrap_or(0.0);
    let weak = remove(&mut links, |link| link.reliability < least);
    let reason = format!(" below a reliability of {least}");
    note_left_out(notes, weak, "directed link", &reason);
    if links.is_empty() {
        notes.extend((weak > 0).then(|| "lower --min-reliability".to_owned()));
        return Err(format!("no usable link remains: {}", notes.join("; ")));
    }

    let mut network = network_of(&links)?;
    let mut known = HashSet::<&str>::from_iter(listing.nodes.iter().map(|name| &**name));
    known.extend(listing.rows.iter().flat_map(|row| [&*row.from, &*row.to]));
    if !listing.nodes.is_empty() && known.len() > listing.nodes.len() {
        let unlisted = counted(known.len() - listing.nodes.len(), "node");
        notes.push(format!(
            "links name {unlisted} that the file's list of nodes lacks"
        ));
    }
    let unlinked = known.len() - network.node_count();
    note_left_out(notes, unlinked, "node", " without a usable link");

    if let [largest, others @ ..] = &connected_parts(&network)[..]
        && !others.is_empty()
    {
        if options.largest_part {
            let kept = HashSet::<_>::from_iter(largest.iter().map(|&node| network.node_name(node)));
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
    let very_weak = links.iter().filter(|link| link.reliability < VERY_WEAK);
    let very_weak = very_weak.count();
    if very_weak > 0 {
        notes.push(format!(
            "kept {} below a reliability of {VERY_WEAK}; --min-reliability leaves weak links out",
            counted(very_weak, "directed link")
        ));
    }
    let mut channels = BTreeMap::<_, Channels>::new();
    for row in listing.rows.iter().filter(|row| !row.channels.is_empty()) {
        let ends = network.find_node(&row.from).zip(network.find_node(&row.to));
        if let Some(link) = ends.and_then(|(from, to)| network.find_link(from, to)) {
            channels.entry(link).or_default().reliabilities = row.channels.clone();
        }
    }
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
    // Each link's ends, its merged reliability, and the number of values merged.
    let mut links: Vec<(Ends<'a>, f64, f64)> = Vec::new();
    let (mut repeats, mut assumed_both, mut assumed_one) = (0, 0, 0);
    for &(row, reliability) in rows {
        let both_ways = match row.direction {
            _ if options.directed || options.undirected => options.undirected,
            Direction::OneWay => false,
            Direction::BothWays => true,
            Direction::Unstated if some_reversed => {
                assumed_one += usize::from(!has_reverse(row));
                false
            }
            Direction::Mirrored | Direction::Unstated => {
                assumed_both += usize::from(!has_reverse(row));
                !has_reverse(row)
            }
        };
        let reliability = reliability.unwrap_or_default();
        let directions = [(&*row.from, &*row.to), (&*row.to, &*row.from)];
        repeats += usize::from(positions.contains_key(&directions[0]));
        for ends in directions.into_iter().take(if both_ways { 2 } else { 1 }) {
            let position = *positions.entry(ends).or_insert(links.len());
            if position == links.len() {
                links.push((ends, 0.0, 0.0));
            }
            let (_, merged, count) = &mut links[position];
            *count += 1.0;
            *merged = match options.merge {
                Merge::Best => merged.max(reliability),
                Merge::Mean => *merged + (reliability - *merged) / *count,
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
        let is_one_way = |(row, _): &(&Row, _)| row.direction == Direction::OneWay;
        let noun = if rows.iter().all(is_one_way) {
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
    let link = |((from, to), merged, _)| NamedLink {
        from,
        to,
        reliability: rounded(merged, 6),
    };
    links.into_iter().map(link).collect()
}

/// Removes the items that are `unwanted`, and counts them.
fn remove<T>(items: &mut Vec<T>, unwanted: impl Fn(&T) -> bool) -> usize {
    let before = items.len();
    items.retain(|item| !unwanted(item));
    before - items.len()
}
