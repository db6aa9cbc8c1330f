//! A plan on a stock TSCH radio. A node listens in its receive cells, and fills its own from its table.

use std::sync::Arc;

use super::dispatch::Dispatcher;
use super::plan::Plan;
use crate::actor::tsch::{DataBytes, Listening, Offset};
use crate::actor::{Detail, Outbox, Protocol, Snapshot};
use crate::mac::tsch::{Device, Station, Transmit, Tsch};
use crate::network::Cell;
use crate::scenario::Scenario;

/// The protocol of a plan in which no node has two cells in a slot.
pub fn protocol(scenario: &Scenario, plan: Plan, default_warmup: u32) -> Arc<dyn Protocol> {
    let (network, frame, objective) = (&*scenario.network, Arc::clone(&plan.frame), plan.objective);
    let length = frame.slots().len() as u32;
    let mut sending = vec![Vec::new(); network.node_count()];
    let mut listening = vec![Vec::new(); network.node_count()];
    for (slot, cells) in (0..).zip(frame.slots()) {
        for &Cell { link, subchannel } in cells {
            sending[network.link(link).from.index()].push(slot);
            listening[network.link(link).to.index()].push((slot, Offset::Fixed(subchannel)));
        }
    }
    let mut protocol = Tsch::new(scenario, default_warmup, move |device| {
        let node = device.config.id;
        device.listen(Listening::new(
            length,
            listening[node.index()].iter().copied(),
        ));
        let links = device.config.out_links.iter().map(|out| (out.link, 1));
        Node {
            dispatcher: Dispatcher::new(&plan, node, links.collect()),
            length: length.into(),
            sending: sending[node.index()].clone(),
            chosen: Vec::new(),
        }
    });
    (protocol.frame, protocol.objective) = (Some(frame), objective);
    Arc::new(protocol)
}

struct Node {
    dispatcher: Dispatcher,
    /// The slots in the frame, and those in which it may send, sorted.
    length: i64,
    sending: Vec<u32>,
    /// Scratch space.
    chosen: Vec<Option<(usize, f64)>>,
}

impl Node {
    /// The first slot from `slot` on in which it has a cell to send in.
    fn next_cell(&self, slot: i64) -> Option<i64> {
        let phase = slot.rem_euclid(self.length);
        let past = self.sending.partition_point(|&at| i64::from(at) < phase);
        let in_next_frame = i64::from(*self.sending.first()?) + self.length;
        Some(
            slot - phase
                + self
                    .sending
                    .get(past)
                    .map_or(in_next_frame, |&at| at.into()),
        )
    }
}

impl Station for Node {
    fn decide(&mut self, device: &mut Device, slot: i64, out: &mut Outbox) -> Option<Transmit> {
        if self.next_cell(slot) != Some(slot) {
            return None;
        }
        let mut random = device.random.clone();
        (self.dispatcher).choose(device.packets(), slot, &mut random, &mut self.chosen);
        device.random = random;
        let mut choices = self.chosen.iter().enumerate();
        let (position, out_link) =
            choices.find_map(|(position, &choice)| Some((position, choice?.0)))?;
        out.note(|| (self.dispatcher).decision(device.packets()[position], slot, Some(out_link)));
        Some(Transmit::Unicast {
            offset: self.dispatcher.cells(slot, out_link).first()?.subchannel,
            out_link,
            packet: Some(position),
            bytes: DataBytes::new(),
        })
    }

    fn next_wake(&mut self, device: &Device, slot: i64) -> Option<i64> {
        device.packets().first().and(self.next_cell(slot + 1))
    }

    fn show(&self, _device: &Device, detail: Detail, snapshot: &mut Snapshot) {
        if detail == Detail::Tables {
            snapshot.tables = self.dispatcher.tables();
        }
    }
}
