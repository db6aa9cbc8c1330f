//! Frames that are too long for a deadline: a packet released in some slots could not arrive even if nothing were in its way.

use crate::engine::Outcome;
use crate::network::{Flow, FlowId, Frame, LinkId, Network};
use crate::scenario::Scenario;

/// The share of a flow's releases that are late whatever the traffic and the channels, in a run on a TSCH radio with cells.
pub fn late_share(scenario: &Scenario, outcome: &Outcome, id: FlowId) -> f64 {
    let (network, flow) = (&*scenario.network, &scenario.network.flows()[id.index()]);
    let Some(frame) = outcome.frame.as_deref().filter(|_| scenario.is_tsch()) else {
        return 0.0;
    };
    let route = frame.routes.get(id.index());
    // No frame would help those.
    if !network.is_in_reach(flow) || route.is_some_and(|route| route.len() > flow.deadline as usize)
    {
        return 0.0;
    }
    let is_usable = |link| route.is_none_or(|route| route.contains(&link));
    let Some(delays) = least_delays(network, frame, flow, is_usable) else {
        return 0.0;
    };
    // After as many releases as the frame has slots, their places in it repeat.
    let length = delays.len() as u64;
    let releases = flow
        .releases_before(outcome.counters.slots)
        .clamp(1, length);
    let slots =
        (0..releases).map(|release| u64::from(flow.offset) + release * u64::from(flow.period));
    let late = slots.filter(|slot| delays[(slot % length) as usize] > i64::from(flow.deadline));
    late.count() as f64 / releases as f64
}

/// For each slot of the frame, the delay of a packet that is released in it and never fails, unless no cells lead to its destination.
///
/// It goes backwards through the frame, again and again, with each node's earliest arrival from that slot on.
fn least_delays(
    network: &Network,
    frame: &Frame,
    flow: &Flow,
    is_usable: impl Fn(LinkId) -> bool,
) -> Option<Vec<i64>> {
    let length = frame.slots().len() as i64;
    let usable = |slot| frame.at(slot).iter().filter(|cell| is_usable(cell.link));
    let links_by_slot = Vec::from_iter(
        (0..length).map(|slot| Vec::from_iter(usable(slot).map(|cell| *network.link(cell.link)))),
    );
    let mut arrivals = vec![None; network.node_count()];
    let mut delays = vec![None; length as usize];
    loop {
        let before = arrivals.clone();
        for (slot, links) in links_by_slot.iter().enumerate().rev() {
            arrivals[flow.destination.index()] = Some(slot as i64 + 1);
            let onward = links
                .iter()
                .filter_map(|link| Some((link.from, arrivals[link.to.index()]?)));
            for (node, arrival) in Vec::from_iter(onward) {
                let known = arrivals[node.index()].get_or_insert(arrival);
                *known = arrival.min(*known);
            }
            delays[slot] = arrivals[flow.source.index()].map(|arrival| arrival - slot as i64);
        }
        arrivals
            .iter_mut()
            .flatten()
            .for_each(|arrival| *arrival += length);
        if arrivals == before {
            return delays.into_iter().collect();
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::Cell;

    #[test]
    fn delays_are_those_of_waiting_for_each_cell_in_turn() {
        let line = "links: [{from: a, to: b}, {from: b, to: c}, {from: c, to: d}]
flows: [{source: a, destination: d, rate: 0.1, deadline: 9}]";
        let network = Scenario::from_yaml(line).unwrap().network;
        for code in 0..125 {
            let places = [code % 5, code / 5 % 5, code / 25];
            let mut slots = vec![Vec::new(); 5];
            for (link, place) in network.link_ids().zip(places) {
                slots[place as usize].push(Cell {
                    link,
                    subchannel: 0,
                });
            }
            let after_hop = |now: i64, place: i64| now + (place - now).rem_euclid(5) + 1;
            let walked = (0..5).map(|start| places.into_iter().fold(start, after_hop) - start);
            let (frame, flow) = (Frame::new(slots), &network.flows()[0]);
            let found = least_delays(&network, &frame, flow, |_| true);
            assert_eq!(found, Some(walked.collect()), "{places:?}");
            assert_eq!(
                least_delays(&network, &frame, flow, |link| link.0 != 1),
                None
            );
        }
    }
}
