//! From listed links to a network, saying what was merged or left out.

use std::collections::{BTreeMap, HashSet};

use super::listing::{Listing, note_left_out};
use super::merge::{Ends, MergedLink, merge};
use super::options::Options;
use super::quality::Quality;
use crate::network::{Channels, Network};
use crate::scenario::generate::draft::{NamedLink, connected_parts, network_of};
use crate::scenario::input::{Problem, counted};
use crate::scenario::yaml::LEAST_POSITIVE;

/// Links below this reliability, which need over 100 attempts for each packet, are kept with a note.
const VERY_WEAK: f64 = 0.01;

/// The usable links of a listing, given each row's reliability.
pub fn network(
    listing: &Listing,
    reliabilities: &[Option<Quality>],
    options: &Options,
    notes: &mut Vec<String>,
) -> Result<Network, Problem> {
    let mut rows = Vec::from_iter(listing.rows.iter().zip(reliabilities.iter().copied()));
    let loops = remove(&mut rows, |(row, _)| row.from == row.to);
    note_left_out(notes, loops, "self-loop", "");
    let listed: HashSet<Ends<'_>> = rows.iter().map(|(row, _)| (&*row.from, &*row.to)).collect();
    let unmeasured = remove(&mut rows, |(_, reliability)| reliability.is_none());
    let noun = if listing.is_table && listing.has_repeats() {
        "row"
    } else {
        "link"
    };
    note_left_out(notes, unmeasured, noun, " without a value for quality");

    let rows = Vec::from_iter(
        rows.into_iter()
            .filter_map(|(row, quality)| Some((row, quality?))),
    );
    let mut links = merge(listing, &rows, &listed, options, notes)?;
    let dead = remove(&mut links, |link| link.reliability < LEAST_POSITIVE);
    note_left_out(notes, dead, "directed link", " of reliability 0");
    let least = options.min_reliability.unwrap_or(0.0);
    let weak = remove(&mut links, |link| link.reliability < least);
    let reason = format!(" below a reliability of {least}");
    note_left_out(notes, weak, "directed link", &reason);
    if links.is_empty() {
        notes.extend((weak > 0).then(|| "lower --min-reliability".to_owned()));
        return Err(format!("no usable link remains: {}", notes.join("; ")).into());
    }

    let mut network = bare_network(&links)?;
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
            links.retain(|link| kept.contains(link.ends.0));
            let place = format!(" in {}", counted(others.len(), "smaller part"));
            note_left_out(notes, network.node_count() - kept.len(), "node", &place);
            network = bare_network(&links)?;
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
    for merged in links.into_iter().filter(|link| !link.channels.is_empty()) {
        let ends = network
            .find_node(merged.ends.0)
            .zip(network.find_node(merged.ends.1));
        if let Some(link) = ends.and_then(|(from, to)| network.find_link(from, to)) {
            channels.entry(link).or_default().reliabilities = merged.channels;
        }
    }
    Ok(network.with_channels(channels))
}

/// The network of these links, without their channels.
fn bare_network(links: &[MergedLink<'_>]) -> Result<Network, String> {
    let named = links.iter().map(|link| NamedLink {
        from: link.ends.0,
        to: link.ends.1,
        reliability: link.reliability,
    });
    network_of(&Vec::from_iter(named))
}

/// Removes the items that are `unwanted`, and counts them.
fn remove<T>(items: &mut Vec<T>, unwanted: impl Fn(&T) -> bool) -> usize {
    let before = items.len();
    items.retain(|item| !unwanted(item));
    before - items.len()
}
