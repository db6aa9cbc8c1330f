//! A plan tried with random packets, on the links' real channels and fades, and within the limits of the link layer.
//! It does not depend on the run's seed.

use std::collections::BTreeSet;

use rand::RngExt;

use super::channels::{Fades, LinkChannels};
use super::dispatch::Dispatcher;
use super::lengths::Lengths;
use super::link_layer::LinkLayer;
use super::plan::Plan;
use crate::actor::{Packet, Random, ReleaseSize, StreamKey, is_active_next};
use crate::network::{Cell, Flow, FlowId, LinkId};
use crate::scenario::Scenario;

/// A trial run lasts for about this many packets, within this range of slots.
const PACKETS: f64 = 30_000.0;
const SLOTS: (f64, f64) = (200.0, 20_000.0);

/// By flow, the packets released and those delivered; and the steps taken. Every plan is given the same packets.
/// `attempted` is told the link and slot of each attempt.
pub fn trial_run(
    scenario: &Scenario,
    plan: &Plan,
    lengths: Lengths,
    mut attempted: impl FnMut(LinkId, i64),
) -> (Vec<[f64; 2]>, u64) {
    let (network, flows) = (&*scenario.network, scenario.network.flows());
    let offered = f64::from(scenario.scale) * flows.iter().map(Flow::mean_rate).sum::<f64>();
    let slots = (PACKETS / offered).clamp(SLOTS.0, SLOTS.1) as u64;
    let counted = 0..slots.next_multiple_of(lengths.period) as i64;
    let mut dispatchers = Vec::from_iter(network.node_ids().map(|node| {
        let links = network.outgoing(node).iter();
        let links = links.map(|&link| (link, network.link(link).capacity));
        Dispatcher::new(plan, node, links.collect())
    }));
    let mut held = vec![Vec::new(); network.node_count()];
    let [mut arrivals, mut random] =
        ["arrivals", "attempts"].map(|name| StreamKey::ZERO.named(name).stream());
    let (mut counts, mut is_active) = (vec![[0.0; 2]; flows.len()], vec![true; flows.len()]);
    let sizes = Vec::from_iter(
        flows
            .iter()
            .map(|flow| ReleaseSize::of(flow, scenario.scale)),
    );
    let mut links = Vec::from_iter(plan.channels.iter().map(TrialLink::new));
    let (mut chosen, mut crossed, mut work) = (Vec::new(), Vec::new(), 0);
    let link_layer = LinkLayer::of(scenario);
    let room = |held: &Vec<Packet>| {
        link_layer.queue.map_or(usize::MAX, |most| {
            (most as usize).saturating_sub(held.len())
        })
    };
    // The packets that have reached each node, where acknowledgements can be lost and copies come.
    let mut seen = BTreeSet::new();
    for slot in -3 * lengths.deadline..counted.end + lengths.deadline {
        for (position, flow) in flows.iter().enumerate() {
            let is_active = &mut is_active[position];
            let count = release(flow, &sizes[position], slot, is_active, &mut arrivals);
            if counted.contains(&slot) {
                counts[position][0] += f64::from(count);
            }
            let packet = Packet {
                failures: 0,
                hops: 0,
                flow: FlowId::at(position),
                born: slot,
                serial: 0,
                number: 0,
                deadline: flow.deadline,
                destination: flow.destination,
                weight: flow.weight,
            };
            let held = &mut held[flow.source.index()];
            held.extend(
                (0..count)
                    .map(|serial| Packet { serial, ..packet })
                    .take(room(held)),
            );
        }
        let nodes = dispatchers.iter_mut().zip(&mut held);
        for (dispatcher, packets) in nodes.filter(|(_, packets)| !packets.is_empty()) {
            work += 20 + 40 * packets.len() as u64;
            dispatcher.choose(packets, slot, &mut random, &mut chosen);
            let mut choices = chosen.drain(..);
            packets.retain_mut(|packet| {
                let Some((out_link, _)) = choices.next().flatten() else {
                    return packet.slots_left(slot) > 1;
                };
                let link = dispatcher.link(out_link);
                attempted(link, slot);
                let (cells, ends) = (dispatcher.cells(slot, out_link), network.link(link));
                let state = &mut links[link.index()];
                let subchannel = state.next_subchannel(slot, cells, ends.capacity);
                let mut is_done =
                    (state.fades).carries(state.channels, slot, subchannel, random.random());
                if is_done {
                    let back = link_layer.way_back(network, link);
                    if back.is_none() || seen.insert((packet.id(), ends.to)) {
                        crossed.push((
                            ends.to,
                            Packet {
                                failures: 0,
                                ..*packet
                            },
                        ));
                    }
                    is_done = back.is_none_or(|back| {
                        random.random::<f64>()
                            < plan.channels[back.index()].reliability(slot, subchannel)
                    });
                }
                packet.failures = packet.failures.saturating_add(1);
                let gives_up = link_layer
                    .retries
                    .is_some_and(|most| u32::from(packet.failures) > most);
                !is_done && !gives_up && packet.slots_left(slot) > 1
            });
        }
        for (node, packet) in crossed.drain(..) {
            if node == packet.destination {
                counts[packet.flow.index()][1] += f64::from(counted.contains(&packet.born));
            } else if packet.slots_left(slot) > 1 && room(&held[node.index()]) > 0 {
                held[node.index()].push(packet);
            }
        }
        work += (5 * flows.len() + held.len()) as u64;
    }
    (counts, work)
}

/// The state of a link's channels in a trial run.
struct TrialLink<'a> {
    channels: &'a LinkChannels,
    fades: Fades,
    /// The slot of the latest attempt, the attempts made in it, and its subchannels in order of use.
    slot: i64,
    attempts: u32,
    subchannels: Vec<u32>,
}

impl<'a> TrialLink<'a> {
    fn new(channels: &'a LinkChannels) -> Self {
        Self {
            channels,
            fades: Fades::default(),
            slot: i64::MIN,
            attempts: 0,
            subchannels: Vec::new(),
        }
    }

    /// The subchannel of one more attempt in a slot in which the link has these cells.
    fn next_subchannel(&mut self, slot: i64, cells: &[Cell], capacity: u32) -> u32 {
        if self.slot != slot {
            (self.slot, self.attempts) = (slot, 0);
            self.channels.order(slot, cells, &mut self.subchannels);
        }
        self.attempts += 1;
        self.subchannels[((self.attempts - 1) / capacity) as usize]
    }
}

/// The packets of one slot. A flow that starts late is taken to run from the first.
fn release(
    flow: &Flow,
    size: &ReleaseSize,
    slot: i64,
    is_active: &mut bool,
    random: &mut Random,
) -> u32 {
    if let Some(spells) = flow.spells {
        // A low draw ends a spell of either kind.
        let draw: f64 = random.random();
        let draw = if *is_active { 1.0 - draw } else { draw };
        *is_active = is_active_next(spells, Some(*is_active), draw);
    }
    if !*is_active || (slot - i64::from(flow.offset)).rem_euclid(flow.period.into()) != 0 {
        return 0;
    }
    size.draw(random)
}
