//! Going down and coming back, for any policy's machines.

use crate::actor::{Detail, Machine, Message, Outbox, Phase, Port, Snapshot, Step};
use crate::network::{Change, Faults, Network};

/// A machine that hears and does nothing between a crash and a restart. Its tables survive.
struct Crashable {
    machine: Box<dyn Machine>,
    down: bool,
}

/// Lets the nodes that a scenario takes down crash, with the links that they transmit on.
/// `machines` lists the nodes and then the links.
pub fn make_crashable(
    machines: Vec<Box<dyn Machine>>,
    network: &Network,
    faults: &Faults,
) -> Vec<Box<dyn Machine>> {
    let mut crashes = vec![false; network.node_count()];
    for timed in &faults.events {
        if let Change::Down(node) = timed.change {
            crashes[node.index()] = true;
        }
    }
    let devices = (network.node_ids()).chain(network.links().iter().map(|link| link.from));
    let wrapped = machines.into_iter().zip(devices).map(|(machine, node)| {
        if crashes[node.index()] {
            let down = false;
            Box::new(Crashable { machine, down })
        } else {
            machine
        }
    });
    wrapped.collect()
}

impl Machine for Crashable {
    fn handle_message(&mut self, from: Port, message: Message) {
        if !self.down {
            self.machine.handle_message(from, message);
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        self.down &= !matches!(step.phase, Phase::Restart);
        if !self.down {
            self.machine.handle_step(step, out);
        }
        self.down |= matches!(step.phase, Phase::Crash);
    }

    fn snapshot(&self, detail: Detail) -> Snapshot {
        self.machine.snapshot(detail)
    }
}
