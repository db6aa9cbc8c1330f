//! A plan tried with random packets, at the links' mean reliabilities. It uses a seed of its own.

use rand::RngExt;
use rand_distr::{Binomial, Poisson};

use crate::actor::{Packet, Random, StreamKey};
use crate::network::{Arrivals, Flow, FlowId};
use crate::policy::baseline::common::schedule::{Dispatcher, Plan};
use crate::scenario::Scenario;

/// A rehearsal has about this many packets, within these many slots.
const PACKETS: f64 = 30_000.0;
const SLOTS: (f64, f64) = (200.0, 20_000.0);

/// By flow: the packets released and those delivered. Every plan is given the same packets. `work` grows by the steps taken.
pub fn rehearse(scenario: &Scenario, plan: &Plan, period: u64, work: &mut u64) -> Vec<[f64; 2]> {
    let (network, flows) = (&*scenario.network, scenario.network.flows());
    let offered = f64::from(scenario.scale) * flows.iter().map(Flow::mean_rate).sum::<f64>();
    let slots =
        ((PACKETS / offered).clamp(SLOTS.0, SLOTS.1) as u64).next_multiple_of(period) as i64;
    let deadline = i64::from(flows.iter().fold(0, |most, flow| flow.deadline.max(most)));
    let mut nodes = Vec::from_iter(network.node_ids().map(|node| {
        let links = network
            .outgoing(node)
            .iter()
            .map(|&link| (link, network.link(link).capacity));
        (
            Dispatcher::new(plan, node, links.collect()),
            Vec::<Packet>::new(),
        )
    }));
    let [mut arrivals, mut random] =
        ["arrivals", "attempts"].map(|name| StreamKey::ZERO.named(name).stream());
    let (mut counts, mut is_active) = (vec![[0.0; 2]; flows.len()], vec![true; flows.len()]);
    let (mut chosen, mut crossed) = (Vec::new(), Vec::new());
    for born in -3 * deadline..slots + deadline {
        for (position, flow) in flows.iter().enumerate() {
            let count = release(
                flow,
                scenario.scale,
                born,
                &mut is_active[position],
                &mut arrivals,
            );
            counts[position][0] += if (0..slots).contains(&born) {
                f64::from(count)
            } else {
                0.0
            };
            let packet = Packet {
                flow: FlowId::at(position),
                born,
                serial: 0,
                number: 0,
                deadline: flow.deadline,
                destination: flow.destination,
                weight: flow.weight,
            };
            nodes[flow.source.index()]
                .1
                .extend((0..count).map(|_| packet));
        }
        for (dispatcher, packets) in nodes.iter_mut().filter(|(_, packets)| !packets.is_empty()) {
            *work += 20 + 40 * packets.len() as u64;
            dispatcher.choose(packets, born, &mut random, &mut chosen);
            let mut links = chosen
                .iter()
                .map(|choice| choice.map(|(out_link, _)| network.link(dispatcher.link(out_link))));
            packets.retain(|&packet| {
                let link = links
                    .next()
                    .flatten()
                    .filter(|link| random.random::<f64>() < link.reliability);
                crossed.extend(link.map(|link| (link.to, packet)));
                link.is_none() && packet.slots_left(born) > 1
            });
        }
        for (node, packet) in crossed.drain(..) {
            if node == packet.destination {
                counts[packet.flow.index()][1] += f64::from((0..slots).contains(&packet.born));
            } else if packet.slots_left(born) > 1 {
                nodes[node.index()].1.push(packet);
            }
        }
        *work += (5 * flows.len() + nodes.len()) as u64;
    }
    counts
}

/// The packets of one slot. A flow that starts late is taken to run from the first.
fn release(flow: &Flow, scale: u32, slot: i64, is_active: &mut bool, random: &mut Random) -> u32 {
    if let Some(spells) = flow.spells {
        *is_active ^= random.random::<f64>()
            * if *is_active {
                spells.active
            } else {
                spells.idle
            }
            < 1.0;
    }
    if !*is_active || (slot - i64::from(flow.offset)).rem_euclid(flow.period.into()) != 0 {
        return 0;
    }
    match flow.arrivals {
        Arrivals::Packets(count) => {
            count as u32 + u32::from(random.random::<f64>() < count.fract())
        }
        Arrivals::Binomial => {
            Binomial::new(scale.into(), flow.rate).map_or(0, |own| random.sample(own) as u32)
        }
        Arrivals::Poisson => {
            Poisson::new(f64::from(scale) * flow.rate).map_or(0, |own| random.sample(own) as u32)
        }
    }
}
