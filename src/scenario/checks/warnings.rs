//! What is legal in a scenario but probably not meant.

use std::collections::HashMap;

use crate::network::{Change, FlowId, Link, Network, NodeId};
use crate::scenario::input::plain_spelling;
use crate::scenario::{PolicySchema, Scenario, Section, Uses};

/// The most warnings of one kind that are shown in full.
const MOST_SHOWN: usize = 10;

impl Scenario {
    /// Sentences about keys that the policy ignores, flows that cannot deliver, and events
    /// without effect.
    pub fn warnings(&self) -> Vec<String> {
        self.warnings_for(&[self.policy])
    }

    /// The warnings for running all of `policies`: a key is unused only if none of them uses it.
    /// An empty list stands for a policy of which nothing is known.
    pub(crate) fn warnings_for(&self, policies: &[&PolicySchema]) -> Vec<String> {
        let mut warnings = self.input_warnings.0.clone();
        warnings.extend(self.keys_without_effect_on_radio());
        if !policies.is_empty() {
            warnings.extend(self.unused_keys(policies));
        }
        let advise = |policy: &&PolicySchema| (policy.advise)(self.warmup, &self.parameters);
        warnings.extend(policies.iter().filter_map(advise));
        warnings.extend(abridged(self.rounded_times(), "times"));
        warnings.extend(self.lengthened_bursts());
        warnings.extend(self.repeated_channels());
        warnings.extend(abridged(self.lookalike_nodes(), "nodes"));
        warnings.extend(abridged(self.flows_without_deliveries(policies), "flows"));
        warnings.extend(abridged(self.events_without_effect(), "events"));
        warnings
    }

    /// Whether any of these policies keeps each flow to one route here.
    pub(crate) fn follows_routes(&self, policies: &[&PolicySchema]) -> bool {
        let is_on_fifo_stack =
            |policy: &PolicySchema| (policy.fifo_setting)(&self.parameters).is_some();
        (policies.iter()).any(|policy| policy.uses.routes || is_on_fifo_stack(policy))
    }

    fn unused_keys(&self, policies: &[&PolicySchema]) -> Vec<String> {
        let any = |uses: fn(Uses) -> bool| policies.iter().any(|policy| uses(policy.uses));
        let (faults, control) = (&self.faults, any(|uses| uses.control_messages));
        let aggression = (self.network.links().iter()).any(|link| link.aggression.is_some());
        #[rustfmt::skip]
        let of_any_radio = [
            ("planning_rounds", self.planning_rounds.is_some(), any(|uses| uses.planning_rounds)),
            ("route", self.network.has_routes(), self.follows_routes(policies)),
            ("schedule", self.schedule.is_some(), any(|uses| uses.schedule)),
        ];
        #[rustfmt::skip]
        let of_mini_slot = [
            ("aggression", aggression, any(|uses| uses.aggression)),
            ("faults.control_loss", faults.control_loss > 0.0, control),
            ("faults.control_delay", faults.control_delay > 0, control),
            ("faults.freeze_control", faults.freeze_control, control),
            ("faults.missed_carrier", faults.missed_carrier > 0.0, any(|uses| uses.carrier_sense)),
            ("faults.backoff_slots", faults.backoff_slots.is_some() && self.stated_radio.is_none(), any(|uses| uses.ticks)),
        ];
        let sections = self.format.sections.iter().map(|&Section { name, .. }| {
            let mut sections = policies.iter().flat_map(|policy| policy.parameters);
            let used = sections.any(|section| section.name == name);
            (name, self.parameters.has_section(name), used)
        });
        let user = match policies {
            [policy] => format!("the `{}` policy does not use it", policy.name),
            _ => "no policy here uses it".to_owned(),
        };
        // On TSCH these have a warning whatever the policy.
        let of_mini_slot = of_mini_slot.into_iter().filter(|_| !self.is_tsch());
        let unused = (of_any_radio.into_iter().chain(of_mini_slot))
            .chain(sections)
            .filter(|&(_, given, used)| given && !used);
        unused
            .map(|(key, ..)| format!("`{key}` has no effect: {user}"))
            .collect()
    }

    /// Names that are nearly the same. Links name the nodes, so a mistyped name makes a new node and no error.
    fn lookalike_nodes(&self) -> Vec<String> {
        let mut seen = HashMap::new();
        let clashes = self.network.node_ids().filter_map(|node| {
            let name = self.network.node_name(node);
            let earlier = seen.insert(plain_spelling(name.trim()).to_lowercase(), name)?;
            Some((earlier, name))
        });
        let describe = |(first, second)| {
            format!(
                "`{first}` and `{second}` are two nodes, because names are compared as typed: case, spaces, a final `.0` and the encoding of accents all count"
            )
        };
        clashes.map(describe).collect()
    }

    fn flows_without_deliveries(&self, policies: &[&PolicySchema]) -> Vec<String> {
        let network = &*self.network;
        if network.flows().is_empty() {
            return vec!["there are no flows, so nothing will be sent".to_owned()];
        }
        let working = self.working_links();
        let working = working.as_ref().unwrap_or(network);
        let follows_routes = self.follows_routes(policies);
        let describe = |position| {
            let flow = FlowId::at(position);
            let on_route = || {
                self.why_undelivered_on_route(flow, working)
                    .filter(|_| follows_routes)
            };
            let reason = self.why_undelivered(flow, working).or_else(on_route)?;
            Some(format!("{} {reason}", self.flow_in_words(position)))
        };
        (0..network.flows().len()).filter_map(describe).collect()
    }

    /// What messages call the flow at a position: its name or number, and its ends.
    pub(in crate::scenario) fn flow_in_words(&self, position: usize) -> String {
        let (network, flow) = (&*self.network, self.network.flow(FlowId::at(position)));
        let [source, destination] =
            [flow.source, flow.destination].map(|end| network.node_name(end));
        let name =
            (network.flow_name(position)).map_or_else(|| (position + 1).to_string(), str::to_owned);
        format!("flow {name} ({source} to {destination})")
    }

    fn why_undelivered_on_route(&self, flow: FlowId, working: &Network) -> Option<String> {
        let (nodes, deadline) = (self.network.route(flow)?, self.network.flow(flow).deadline);
        let hops = nodes.len() - 1;
        if hops > deadline as usize {
            return Some(format!(
                "cannot arrive: its `route` has {hops} hops, and its deadline of {deadline} allows one hop a slot"
            ));
        }
        let is_dead = |ends: &[NodeId]| working.find_link(ends[0], ends[1]).is_none();
        (nodes.windows(2).any(is_dead))
            .then(|| "cannot arrive: its `route` has a link of reliability 0".to_owned())
    }

    /// The network without the links that never deliver, if it has any.
    fn working_links(&self) -> Option<Network> {
        let network = &*self.network;
        let mut works = Vec::from_iter(network.links().iter().map(|link| link.reliability > 0.0));
        for event in &self.faults.events {
            if let Change::Reliability(link, reliability) = event.change {
                works[link.index()] |= reliability > 0.0;
            }
        }
        works.contains(&false).then(|| {
            let kept = network.link_ids().filter(|link| works[link.index()]);
            let kept: Vec<Link> = kept.map(|link| *network.link(link)).collect();
            let names = network
                .node_ids()
                .map(|node| network.node_name(node).to_owned());
            Network::new(names.collect(), &kept)
        })
    }

    fn why_undelivered(&self, flow: FlowId, working: &Network) -> Option<String> {
        let flow = self.network.flow(flow);
        let (deadline, offset) = (flow.deadline, flow.offset);
        let hops = |network: &Network, limit| {
            network.hops_from(flow.source, limit)[flow.destination.index()]
        };
        if hops(working, deadline).is_none() {
            return Some(match hops(working, u32::MAX) {
                Some(hops) => format!("cannot arrive: its shortest path has {hops} hops, and its deadline of {deadline} allows one hop a slot"),
                None if hops(&self.network, u32::MAX).is_some() => "cannot arrive: every path has a link of reliability 0".to_owned(),
                None => "cannot arrive: no path leads there; links are one-way unless `bidirectional: true`".to_owned(),
            });
        }
        (u64::from(offset) >= self.slots).then(|| {
            format!(
                "releases nothing: its offset of {offset} is after the last measured slot, {}",
                self.slots - 1
            )
        })
    }

    fn events_without_effect(&self) -> Vec<String> {
        let mut down = vec![false; self.network.node_count()];
        let mut warnings = Vec::new();
        for event in &self.faults.events {
            let mut already = |node: NodeId, state, word| {
                let unchanged = std::mem::replace(&mut down[node.index()], state) == state;
                unchanged
                    .then(|| format!("node {} is already {word}", self.network.node_name(node)))
            };
            let reason = match event.change {
                _ if event.at >= self.slots => {
                    Some(format!("the run ends with slot {}", self.slots - 1))
                }
                Change::Down(node) => already(node, true, "down"),
                Change::Up(node) => already(node, false, "up"),
                Change::Reliability(..) => None,
            };
            if let Some(reason) = reason {
                let at = event.at;
                warnings.push(format!("the event at slot {at} has no effect: {reason}"));
            }
        }
        warnings
    }
}

fn abridged(mut warnings: Vec<String>, subject: &str) -> Vec<String> {
    if warnings.len() > MOST_SHOWN + 1 {
        let more = warnings.drain(MOST_SHOWN..).count();
        warnings.push(format!("{more} more {subject} have warnings like these"));
    }
    warnings
}
