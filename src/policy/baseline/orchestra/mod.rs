//! `orchestra`: cells that follow from the nodes' addresses, on the FIFO stack (Duquennoy and others, SenSys 2015).

use std::collections::BTreeSet;
use std::fmt;
use std::sync::Arc;

use crate::actor::tsch::Address;
use crate::network::{Cell, Frame, Link, NodeId};
use crate::policy::baseline::common::fifo::{Stack, routes_over};
use crate::policy::{Definition, Knowledge};
use crate::scenario::field::Keyword;
use crate::scenario::{PolicySchema, Radios, Scenario, Uses, parameters};

parameters! {
    "orchestra" {
        /// Whose address gives the slot in which a link may send: the receiver's, the sender's, or both (link). Under minimal, all links share one cell.
        cells: Form = Form::Receiver, keyword::<Form>();
        /// The slots in Orchestra's frame.
        length: u32 = 17, whole(1, 65_535);
        /// The fewest cells that a node skips after a failed attempt. The standard has 0, and TSCH-Sim 1.
        least_wait: u32 = 0, whole(0, 100);
    }
}

/// The policy.
pub const POLICY: Definition = Definition {
    schema: PolicySchema::new(
        "orchestra",
        &[Parameters::SECTION],
        Uses {
            routes: true,
            ..Uses::NOTHING
        },
    )
    .on(Radios::Tsch),
    knowledge: Knowledge::Central("routes"),
    plans_on_shares: false,
    build: &|scenario| stack(scenario).protocol(scenario),
};

/// Contiki-NG leaves the offsets below this to beacons and broadcasts.
const FIRST_OFFSET: u128 = 2;
/// Contiki-NG's multiplier in the hash of a link's two addresses.
const LINK_HASH: u128 = 264;

/// The rule that gives a link its cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    /// One cell for all, as in RFC 8180.
    Minimal,
    /// A slot for each receiver.
    Receiver,
    /// A slot for each sender.
    Sender,
    /// A slot for each link.
    Link,
}

impl Keyword for Form {
    const VALUES: &[Self] = &[Self::Minimal, Self::Receiver, Self::Sender, Self::Link];
    const NAMES: &[&str] = &["minimal", "receiver", "sender", "link"];
}

impl fmt::Display for Form {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str(Self::NAMES[*self as usize])
    }
}

/// The cells of the links that the routes use, and where each node listens.
fn stack(scenario: &Scenario) -> Stack {
    let (network, parameters) = (&*scenario.network, Parameters::of(&scenario.parameters));
    let number = |node| u128::from(Address::of(network.node_name(node)).number);
    let cell = |from: NodeId, to: NodeId| {
        let (slot, offset) = match parameters.cells {
            Form::Minimal => (0, 0),
            Form::Receiver => (number(to), FIRST_OFFSET + number(to)),
            Form::Sender => (number(from), FIRST_OFFSET + number(to)),
            Form::Link => (
                number(from) + LINK_HASH * number(to),
                FIRST_OFFSET + number(to),
            ),
        };
        let modulo = |value: u128, count: u32| (value % u128::from(count)) as u32;
        (
            modulo(slot, parameters.length),
            modulo(offset, scenario.scale),
        )
    };

    let routes = routes_over(scenario, |_| true);
    let mut slots = vec![Vec::new(); parameters.length as usize];
    let mut listening = vec![Vec::new(); network.node_count()];
    for &link in BTreeSet::from_iter(routes.iter().flatten()) {
        let Link { from, to, .. } = *network.link(link);
        let (slot, subchannel) = cell(from, to);
        slots[slot as usize].push(Cell { link, subchannel });
        // A node listens for its parents too, as it cannot know that they have nothing to say.
        listening[to.index()].push((slot, subchannel));
        listening[from.index()].push(cell(to, from));
    }
    if matches!(parameters.cells, Form::Minimal | Form::Receiver) {
        listening = Vec::from_iter(network.node_ids().map(|node| vec![cell(node, node)]));
    }
    let mut frame = Frame::new(slots);
    frame.routes = routes;
    Stack {
        frame: Arc::new(frame),
        listening,
        always_backs_off: true,
        least_wait: parameters.least_wait,
    }
}
