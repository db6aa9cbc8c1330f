//! Small random scenarios that use every feature of the model.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

/// A seeded property test of this many cases. A failing case prints its seed, which cannot shrink.
pub fn cases(cases: u32) -> ProptestConfig {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1),
        max_shrink_iters: 0,
        failure_persistence: None,
        ..Config::default()
    }
}

/// A scenario in parts, each link, conflict, flow and fault a line of YAML.
#[derive(Clone, Debug)]
pub struct RandomNetwork {
    pub scale: u32,
    pub links: Vec<String>,
    /// A named rule, or `None` for the listed conflicts.
    pub rule: Option<&'static str>,
    pub conflicts: Vec<String>,
    pub flows: Vec<String>,
    pub faults: Vec<String>,
    pub events: Vec<String>,
    /// Further lines at the top level.
    pub settings: Vec<String>,
    ends: Vec<(String, String)>,
    random: Xoshiro256PlusPlus,
}

impl RandomNetwork {
    /// The measured slots of every such scenario.
    pub const SLOTS: u64 = 120;

    /// A network of 2 to 7 nodes whose names end in `suffix`, with weights up to 3 × `weight`.
    pub fn new(seed: u64, suffix: &str, weight: f64) -> Self {
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let names: Vec<String> = (0..random.random_range(2..=7))
            .map(|node| format!("n{node}{suffix}"))
            .collect();
        let mut ends = Vec::new();
        for (a, from) in names.iter().enumerate() {
            for (b, to) in names.iter().enumerate() {
                if b == a + 1 || (a != b && random.random_bool(0.35)) {
                    ends.push((from.clone(), to.clone()));
                }
            }
        }
        let links = ends.iter().map(|(from, to)| {
            let reliability = *[0.0, 0.3, 0.5, 0.7, 0.8, 0.9, 1.0, 1.0]
                .choose(&mut random)
                .unwrap();
            let extra = [
                "",
                "",
                "",
                ", capacity: 2",
                ", capacity: 3",
                ", aggression: 2",
            ]
            .choose(&mut random)
            .unwrap();
            format!("{{from: {from}, to: {to}, reliability: {reliability}{extra}}}")
        });
        let links = links.collect();
        let mut conflicts = Vec::new();
        for (position, (a, b)) in ends.iter().enumerate() {
            for (c, d) in ends[..position].iter().filter(|_| random.random_bool(0.4)) {
                conflicts.push(format!("[{a}->{b}, {c}->{d}]"));
            }
        }
        let flows = (0..random.random_range(1..=4)).map(|_| {
            let pair: Vec<_> = names.sample(&mut random, 2).collect();
            let (rate, deadline) = (random.random_range(0.05..1.0), random.random_range(1..=8));
            let weight = weight * f64::from(random.random_range(1..=3));
            let extra = ["", "", ", arrivals: poisson", ", period: 3, offset: 1"].choose(&mut random).unwrap();
            format!("{{source: {}, destination: {}, rate: {rate}, deadline: {deadline}, weight: {weight}{extra}}}", pair[0], pair[1])
        });
        let flows = flows.collect();
        let rules = [
            Some("node-exclusive"),
            Some("two-hop"),
            Some("all"),
            Some("none"),
            None,
            None,
        ];
        Self {
            scale: *[1, 1, 2, 3, 4, 5, 16, 70].choose(&mut random).unwrap(),
            rule: *rules.choose(&mut random).unwrap(),
            links,
            conflicts,
            flows,
            faults: Vec::new(),
            events: Vec::new(),
            settings: Vec::new(),
            ends,
            random,
        }
    }

    /// Adds lost and late messages, crashes and changes of reliability: the faults that cause no collision.
    pub fn with_faults(mut self) -> Self {
        let random = &mut self.random;
        self.faults.push(format!(
            "control_loss: {}",
            [0.0, 0.3, 0.9].choose(random).unwrap()
        ));
        self.faults
            .push(format!("control_delay: {}", random.random_range(0..3)));
        for _ in 0..random.random_range(0..8) {
            let (at, (from, to)) = (
                random.random_range(0..Self::SLOTS),
                self.ends.choose(random).unwrap(),
            );
            self.events.push(match random.random_range(0..4) {
                0 => format!(
                    "{{at: {at}, link: {from}->{to}, reliability: {}}}",
                    random.random::<f64>()
                ),
                1 => format!("{{at: {at}, node: {from}, state: up}}"),
                2 => format!("{{at: {at}, node: {from}, state: down}}"),
                _ => format!("{{at: {at}, node: {to}, state: down}}"),
            });
        }
        self
    }

    /// Adds missed carriers, coarse timers, or both.
    pub fn with_imperfect_contention(mut self) -> Self {
        let kinds = self.random.random_range(1..4);
        if kinds & 1 != 0 {
            self.faults.push(format!(
                "missed_carrier: {}",
                self.random.random_range(0.01..0.5)
            ));
        }
        if kinds & 2 != 0 {
            self.faults.push(format!(
                "backoff_slots: {}",
                self.random.random_range(1..40)
            ));
        }
        self
    }

    /// Adds a radio with random limits and sensing, lists of reliabilities, and perhaps bursts.
    pub fn with_radio_limits(mut self) -> Self {
        let random = &mut self.random;
        self.settings.push(format!(
            "radio: {{half_duplex: {}, transceivers: {}, sensing: {}}}",
            random.random_bool(0.5),
            ["none", "1", "1", "2", "3"].choose(random).unwrap(),
            ["conflicts", "transmitters"].choose(random).unwrap(),
        ));
        if self.events.is_empty() && random.random_bool(0.5) {
            self.settings.push("burst_length: 4".to_owned());
        }
        for link in &mut self.links {
            *link = link.replace("reliability: 0.7", "reliability: [0.9, 0, 1]");
        }
        self
    }

    /// Puts it on a TSCH radio with random limits, with less traffic and longer deadlines, lists of reliabilities, and perhaps bursts.
    pub fn on_tsch(mut self) -> Self {
        let random = &mut self.random;
        self.settings.push(format!(
            "radio: {{profile: tsch, acks: {}{}{}{}}}\norchestra: {{cells: {}, length: {}}}",
            ["perfect", "lossy", "lossy"].choose(random).unwrap(),
            ["", ", queue: 1", ", queue: 4"].choose(random).unwrap(),
            ["", ", retries: 0", ", retries: 2"].choose(random).unwrap(),
            ["", "", ", duty_cycle: 0.1"].choose(random).unwrap(),
            ["minimal", "receiver", "sender", "link"]
                .choose(random)
                .unwrap(),
            random.random_range(1..6),
        ));
        if self.events.is_empty() && random.random_bool(0.5) {
            self.settings.push("burst_length: 4".to_owned());
        }
        self.scale = self.scale.min(16);
        self.faults.clear();
        for link in &mut self.links {
            *link = link.replace("reliability: 0.7", "reliability: [0.9, 0, 1]");
            for unused in [", capacity: 2", ", capacity: 3", ", aggression: 2"] {
                *link = link.replace(unused, "");
            }
        }
        for flow in &mut self.flows {
            *flow = flow.replace("rate: 0.", "rate: 0.0");
            *flow = flow.replace(
                "deadline: ",
                ["deadline: ", "deadline: 2"].choose(random).unwrap(),
            );
        }
        self
    }

    /// Adds an objective, and a requirement to some flows.
    pub fn with_a_goal(mut self) -> Self {
        let random = &mut self.random;
        self.settings.push(format!(
            "objective: {}",
            ["sum", "proportional", "max-min"].choose(random).unwrap()
        ));
        for flow in &mut self.flows {
            *flow = flow.replacen(
                '{',
                ["{", "{required: 0.3, ", "{required: 0.99, "]
                    .choose(random)
                    .unwrap(),
                1,
            );
        }
        self
    }

    /// The same network with its links and conflicts in another order.
    pub fn shuffled(mut self) -> Self {
        self.links.shuffle(&mut self.random);
        self.conflicts.shuffle(&mut self.random);
        self
    }

    /// The scenario, with short planning and warm-up.
    pub fn yaml(&self, policy: &str) -> String {
        let list = |items: &[String]| items.join(",\n  ");
        let listed = format!("{{conflicts: [{}]}}", list(&self.conflicts));
        let faults: String = self
            .faults
            .iter()
            .map(|fault| format!("{fault}, "))
            .collect();
        format!(
            "policy: {policy}\nscale: {}\nslots: {}\nplanning_rounds: 80\nwarmup: 60\nlinks: [{}]\n\
             interference: {}\nflows: [{}]\nfaults: {{{faults}events: [{}]}}\nslotframe: {{effort: 0.03, length: 40}}\n{}\n",
            self.scale,
            Self::SLOTS,
            list(&self.links),
            self.rule.unwrap_or(&listed),
            list(&self.flows),
            list(&self.events),
            self.settings.join("\n"),
        )
    }
}
