//! The policies, a folder each, and the one list of them.

pub mod common;
mod custom;
mod definition;
mod list;
mod loading;
mod registry;

pub use custom::{
    HeldPacket, LocalFlow, LocalLink, LocalNode, NodeSetup, Parameters, Policy, RandomStream,
    SharedNode, callers_protocol, own_protocol, show_packets,
};
pub use definition::{Build, Definition, Knowledge, TableChanges};
pub use registry::Policies;

// A line here declares a policy's folder, and adds it to `PolicyName`, the file format and every command.
list::policies! {
    decentralized {
        #[default]
        Priced in priced: "The paper's policy: planned tables, truncated to the subchannels won.",
        Relaxed in relaxed: "The same tables without truncation, which does not obey interference.",
        Online in online: "The paper's three-timescale learner.",
        Auction in auction: "Links bid the gain of their best packet.",
    }
    baseline {
        QCsma in q_csma: "Q-CSMA with earliest-deadline-first on shortest paths.",
        FixedSchedule in fixed_schedule: "The optimum's independent sets, rounded to the subchannels.",
        LeastLaxity in least_laxity: "Greedy by urgency on least-expected-transmission routes.",
        Backpressure in backpressure: "Greedy max-weight on queue differences.",
        Slotframe in slotframe: "A repeating frame of cells, as TSCH and WirelessHART use.",
    }
    tsch_only {
        decentralized {
            PricedAloha in priced_aloha: "On TSCH: a packet is sent when its gain beats the price of the phase.",
        }
        baseline {
            Orchestra in orchestra: "On TSCH: cells that follow from the nodes' addresses, on the FIFO stack.",
            Schedule in schedule: "On TSCH: the scenario's own cells and routes, on the FIFO stack.",
        }
    }
}
