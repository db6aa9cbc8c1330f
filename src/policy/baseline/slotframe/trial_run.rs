//! A plan tried with random packets, at the links' mean reliabilities. It does not depend on the run's seed.

use rand::RngExt;

use super::recording::Lengths;
use crate::actor::{Packet, Random, ReleaseSize, StreamKey, is_active_next};
use crate::network::{Flow, FlowId};
use crate::policy::baseline::common::schedule::{Dispatcher, Plan};
use crate::scenario::Scenario;

/// A trial run lasts for about this many packets, within this range of slots.
const PACKETS: f64 = 30_000.0;
const SLOTS: (f64, f64) = (200.0, 20_000.0);

/// By flow: the packets released and those delivered. Every plan is given the same packets. `work` grows by the steps taken.
pub fn trial_run(
    scenario: &Scenario,
    plan: &Plan,
    lengths: Lengths,
    work: &mut u64,
) -> Vec<[f64; 2]> {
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
    let (mut chosen, mut crossed) = (Vec::new(), Vec::new());
    for slot in -3 * lengths.deadline..counted.end + lengths.deadline {
        for (position, flow) in flows.iter().enumerate() {
            let is_active = &mut is_active[position];
            let count = release(flow, scenario.scale, slot, is_active, &mut arrivals);
            if counted.contains(&slot) {
                counts[position][0] += f64::from(count);
            }
            let packet = Packet {
                flow: FlowId::at(position),
                born: slot,
                serial: 0,
                number: 0,
                deadline: flow.deadline,
                destination: flow.destination,
                weight: flow.weight,
            };
            held[flow.source.index()].extend((0..count).map(|_| packet));
        }
        let nodes = dispatchers.iter_mut().zip(&mut held);
        for (dispatcher, packets) in nodes.filter(|(_, packets)| !packets.is_empty()) {
            *work += 20 + 40 * packets.len() as u64;
            dispatcher.choose(packets, slot, &mut random, &mut chosen);
            let mut choices = chosen.drain(..);
            packets.retain(|&packet| {
                let choice = choices.next().flatten();
                let link = choice.map(|(out_link, _)| network.link(dispatcher.link(out_link)));
                let link = link.filter(|link| random.random::<f64>() < link.reliability);
                crossed.extend(link.map(|link| (link.to, packet)));
                link.is_none() && packet.slots_left(slot) > 1
            });
        }
        for (node, packet) in crossed.drain(..) {
            if node == packet.destination {
                counts[packet.flow.index()][1] += f64::from(counted.contains(&packet.born));
            } else if packet.slots_left(slot) > 1 {
                held[node.index()].push(packet);
            }
        }
        *work += (5 * flows.len() + held.len()) as u64;
    }
    counts
}

/// The packets of one slot. A flow that starts late is taken to run from the first.
fn release(flow: &Flow, scale: u32, slot: i64, is_active: &mut bool, random: &mut Random) -> u32 {
    if let Some(spells) = flow.spells {
        // A low draw ends a spell of either kind.
        let draw: f64 = random.random();
        let draw = if *is_active { 1.0 - draw } else { draw };
        *is_active = is_active_next(spells, Some(*is_active), draw);
    }
    if !*is_active || (slot - i64::from(flow.offset)).rem_euclid(flow.period.into()) != 0 {
        return 0;
    }
    ReleaseSize::of(flow, scale).draw(random)
}
