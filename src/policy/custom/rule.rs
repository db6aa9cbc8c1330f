//! The trait that a user's policy implements, and what it is shown.

use super::NodeSetup;
use crate::actor::{NodeConfig, Packet};

/// A policy of your own, for a [`Run`](crate::Run), a [`Compare`](crate::Compare) or a
/// [`Command`](crate::Command).
///
/// Every node runs its own clone, which may keep any state. It is shown only that node's packets and
/// links, and the numbers that the nodes at the other ends have advertised. On each subchannel a link
/// bids for its best free packets, and links with high bids that do not conflict get to send.
///
/// On a `tsch` radio a node sends its best positive bid, whatever the others do, and otherwise listens.
///
/// ```
/// use emu::{HeldPacket, LocalLink, Policy, Run, Scenario};
///
/// #[derive(Clone)]
/// struct EarliestDeadline;
///
/// impl Policy for EarliestDeadline {
///     fn bid(&mut self, packet: &HeldPacket, _link: &LocalLink) -> f64 {
///         1.0 / f64::from(packet.slots_left)
///     }
/// }
///
/// let scenario = Scenario::from_yaml(
///     "links: [{from: a, to: b}]\nflows: [{source: a, destination: b, rate: 1, deadline: 1}]",
/// )?;
/// let report = Run::new(&scenario).policy("edf", EarliestDeadline).execute()?;
/// assert_eq!(report.weighted_throughput, 1.0);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub trait Policy: Clone + Send + Sync + 'static {
    /// Tells this clone which node it runs at, and gives it a random stream. It is called once, before the other methods.
    fn set_up(&mut self, _node: NodeSetup) {}

    /// What this node tells the nodes that can send to it about a flow, if anything.
    ///
    /// It is called at the start of every slot, for each flow that can pass through the node or ends
    /// there. The number travels in a control message, which faults can lose or delay.
    ///
    /// On a `tsch` radio it travels in a beacon, rounded to an `f32`. It is then asked for every flow that the node has
    /// heard of only when a beacon is due, and in other slots for the flows whose packets the node holds.
    fn advertise(&mut self, _flow: &LocalFlow, _links: &[LocalLink]) -> Option<f64> {
        None
    }

    /// What it is worth to send `packet` on `link` in this slot. Unless that is above zero, the packet
    /// does not go on that link.
    ///
    /// It is called once a slot for each pair. Packets that cannot arrive in time have been dropped.
    ///
    /// On a `tsch` radio they have not, and it is not called in the one slot of 17 that is kept for adverts.
    fn bid(&mut self, packet: &HeldPacket, link: &LocalLink) -> f64;

    /// Tells how an attempt went, with the packet and link as `bid` saw them.
    ///
    /// It is called at the end of the slot. A loss and a collision look alike: no
    /// acknowledgement came.
    fn attempted(&mut self, _packet: &HeldPacket, _link: &LocalLink, _acknowledged: bool) {}
}

/// A flow, as one node sees it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LocalFlow {
    /// Its position in the scenario, from 0.
    pub id: usize,
    /// The value of one timely delivery.
    pub weight: f64,
    /// Whether this node is its destination.
    pub ends_here: bool,
    /// How many of its packets this node holds.
    pub queued: usize,
}

/// A packet at a node.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct HeldPacket {
    /// Its flow.
    pub flow: LocalFlow,
    /// The slots since it arrived at its source.
    pub age: u32,
    /// The slots in which it may still be sent, this one included.
    pub slots_left: u32,
    /// Its place among the flow's packets at this node, from 0 for the oldest.
    pub position: usize,
    /// The current slot, which is negative in the warm-up.
    pub slot: i64,
}

impl HeldPacket {
    pub(super) fn new(packet: &Packet, slot: i64, flow: LocalFlow, position: usize) -> Self {
        Self {
            flow,
            age: packet.age(slot),
            slots_left: packet.slots_left(slot),
            position,
            slot,
        }
    }
}

/// One of a node's outgoing links, as the node sees it for one flow.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LocalLink {
    /// Its position among the node's outgoing links, from 0.
    pub id: usize,
    /// The chance that an attempt succeeds, as it was at the start of the run.
    pub reliability: f64,
    /// Its attempts per subchannel.
    pub capacity: u32,
    /// What the node at its other end was last heard to advertise for the flow.
    pub advertised: Option<f64>,
}

impl LocalLink {
    /// A link over which no advert has been heard.
    pub(super) fn new(id: usize, reliability: f64, capacity: u32) -> Self {
        Self {
            id,
            reliability,
            capacity,
            advertised: None,
        }
    }

    /// A node's out-links, before any advert.
    pub(super) fn all_of(config: &NodeConfig) -> impl Iterator<Item = Self> {
        let links = config.out_links.iter().enumerate();
        links.map(|(id, link)| Self::new(id, link.reliability, link.capacity))
    }
}
