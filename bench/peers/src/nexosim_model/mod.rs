//! The `priced` policy's slots in NeXosim, with a model per node and per link.

mod link;
mod node;

use std::error::Error;
use std::time::{Duration, Instant};

use nexosim::ports::{EventSinkReader, EventSource, SinkState, event_queue};
use nexosim::simulation::{Mailbox, SimInit};
use nexosim::time::MonotonicTime;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use crate::model::Network;
use link::Link;
use node::Node;

/// Backoff counters are times. This is so long that even the least aggressive link's ends within it.
const MINI_SLOT: Duration = Duration::from_secs(10_000_000);
/// Large enough that no sender waits: a node and its link that waited for each other would deadlock.
const MAILBOX: usize = 256;

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Packet {
    flow: usize,
    arrival: usize,
}

/// Returns the seconds taken and the weight delivered in each slot.
pub fn run(
    network: &Network,
    slots: usize,
    threads: usize,
    cancels: bool,
) -> Result<Value, Box<dyn Error>> {
    let mut nodes: Vec<_> = (0..network.tables.len())
        .map(|node| Node::new(network, node))
        .collect();
    let mut links: Vec<_> = (0..network.links.len())
        .map(|link| Link::new(network, link, cancels))
        .collect();
    let node_boxes: Vec<_> = nodes
        .iter()
        .map(|_| Mailbox::with_capacity(MAILBOX))
        .collect();
    let link_boxes: Vec<_> = links
        .iter()
        .map(|_| Mailbox::with_capacity(MAILBOX))
        .collect();
    for ((link, spec), mailbox) in links.iter_mut().zip(&network.links).zip(&link_boxes) {
        nodes[spec.tail]
            .add_out_link()
            .connect(Link::enqueue, mailbox);
        link.to_transmitter
            .connect(Node::receive, &node_boxes[spec.tail]);
        link.to_receiver
            .connect(Node::receive, &node_boxes[spec.head]);
        for &other in &spec.conflicts {
            link.tone.connect(Link::hear_tone, &link_boxes[other]);
            link.signal.connect(Link::hear_signal, &link_boxes[other]);
        }
    }
    let (sink, mut deliveries) = event_queue(SinkState::Enabled);
    nodes
        .iter_mut()
        .for_each(|node| node.delivered.connect_sink(sink.clone()));

    let mut bench = SimInit::with_num_threads(threads);
    macro_rules! phase {
        ($mailboxes:expr, $input:expr) => {
            ($mailboxes.iter())
                .fold(EventSource::new(), |source, mailbox| {
                    source.connect($input, mailbox)
                })
                .register(&mut bench)
        };
    }
    let (decide, age) = (
        phase!(node_boxes, Node::decide),
        phase!(node_boxes, Node::age),
    );
    let (contend, transmit) = (
        phase!(link_boxes, Link::contend),
        phase!(link_boxes, Link::transmit),
    );
    for (position, (node, mailbox)) in nodes.into_iter().zip(node_boxes).enumerate() {
        bench = bench.add_model(node, mailbox, &format!("node{position}"));
    }
    for (position, (link, mailbox)) in links.into_iter().zip(link_boxes).enumerate() {
        bench = bench.add_model(link, mailbox, &format!("link{position}"));
    }
    let mut simulation = bench.init(MonotonicTime::EPOCH)?;

    let mut delivered = Vec::new();
    let started = Instant::now();
    for slot in 0..slots {
        simulation.process_event(&decide, slot)?;
        simulation.process_event(&contend, ())?;
        simulation.step_until(MINI_SLOT)?;
        simulation.process_event(&transmit, ())?;
        simulation.step_until(link::AIRTIME)?;
        simulation.process_event(&age, slot)?;
        delivered.push(std::iter::from_fn(|| deliveries.try_read()).sum::<f64>());
    }
    Ok(json!({"seconds": started.elapsed().as_secs_f64(), "delivered": delivered}))
}
