//! Snapshots of seeded results, so that any change of behaviour shows in review.
//!
//! After a change that is meant, `INSTA_UPDATE=always cargo test seeded_results` rewrites them.

use std::fmt::Write;

use emu::{PolicyName, Report};

use crate::support::{Folder, parse, run};

/// Has capacities, a fixed aggression, weights, and periodic and Poisson arrivals.
const NETWORK: &str = "
scale: 3
slots: 400
planning_rounds: 400
warmup: 400
links:
  - {from: a, to: b, reliability: 0.9, bidirectional: true}
  - {from: b, to: c, reliability: 0.7, capacity: 2}
  - {from: a, to: c, reliability: 0.4}
  - {from: c, to: d, reliability: 0.8, bidirectional: true}
  - {from: b, to: e, reliability: 0.6, aggression: 2}
  - {from: e, to: d}
  - {from: d, to: f, reliability: 0.9}
flows:
  - {source: a, destination: d, rate: 0.3, deadline: 6, weight: 2}
  - {source: b, destination: f, rate: 0.2, deadline: 8, arrivals: poisson}
  - {source: d, destination: c, rate: 0.7, deadline: 2, period: 3, offset: 1}
";

const EVENTS: &str = "events: [{at: 100, link: b->c, reliability: 0.2},
    {at: 150, node: e, state: down}, {at: 250, node: e, state: up}]";

fn conditions() -> [(&'static str, String); 4] {
    [
        ("no fault", String::new()),
        (
            "lost and late messages, and timed events",
            format!("control_loss: 0.3, control_delay: 2, {EVENTS}"),
        ),
        (
            "missed carriers and coarse timers",
            "missed_carrier: 0.1, backoff_slots: 16".to_owned(),
        ),
        (
            "frozen control",
            "freeze_control: true, control_delay: 1".to_owned(),
        ),
    ]
}

fn describe(report: &Report, text: &mut String) -> std::fmt::Result {
    let (throughput, planned) = (report.weighted_throughput, report.planned_throughput);
    writeln!(text, "throughput {throughput:.6}, planned {planned:.6?}")?;
    for flow in &report.flows {
        let counts = [flow.arrived, flow.delivered, flow.expired, flow.dropped];
        let delays = flow.delay.as_ref().map(|delay| &delay.histogram);
        let (source, destination) = (&flow.source, &flow.destination);
        writeln!(text, "flow {source}->{destination} {counts:?} {delays:?}")?;
    }
    for link in &report.links {
        let counts = [link.attempts, link.successes, link.collisions];
        let (from, to, gauges) = (&link.from, &link.to, [link.price, link.aggression]);
        writeln!(
            text,
            "link {from}->{to} {counts:?} {:.6} {gauges:.6?}",
            link.share
        )?;
    }
    for cost in &report.control.kinds {
        let per_slot = [cost.messages_per_slot, cost.bytes_per_slot];
        writeln!(text, "control {} {per_slot:.4?}", cost.kind)?;
    }
    Ok(())
}

/// The number of events in a full trace on the actors, and a checksum of their bytes.
fn trace_digest(yaml: &str) -> String {
    let folder = Folder::with("net.yaml", yaml);
    folder.text(
        "run net.yaml --slots 160 --trace t.jsonl --trace-events all --trace-slots=-20.. \
         --trace-rounds 0..20",
    );
    let trace = String::from_utf8(folder.read("t.jsonl")).unwrap();
    let mut checksum = flate2::Crc::new();
    let events = trace.lines().skip(1);
    let count = events
        .inspect(|line| checksum.update(line.as_bytes()))
        .count();
    format!("trace {count} lines, CRC {:08x}", checksum.sum())
}

#[test]
fn every_policy_gives_its_recorded_results() {
    for policy in PolicyName::ALL {
        let mut text = String::new();
        for (condition, faults) in conditions() {
            let yaml = format!("policy: {policy}\nfaults: {{{faults}}}\n{NETWORK}");
            writeln!(text, "# {condition}").unwrap();
            describe(&run(&parse(&yaml)), &mut text).unwrap();
            writeln!(text, "{}\n", trace_digest(&yaml)).unwrap();
        }
        insta::assert_snapshot!(policy.as_str(), text);
    }
}
