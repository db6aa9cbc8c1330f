//! A parsed file to a [`Scenario`]: names resolved, and values checked against each other.

use std::collections::{BTreeSet, HashSet};
use std::path::Path;
use std::sync::Arc;

use super::error::{Problem, quoted};
use super::interference::Interference;
use super::limits::{LINKS, NODES, check_memory};
use super::spelling::unknown;
use super::tree::{self, Value};
use super::{Scenario, ScenarioError, Source};
use crate::network::{Arrivals, Change, Flow, Link, LinkId, Network, NodeId, TimedChange};

impl Scenario {
    /// Reads and validates a YAML file, or standard input for the path `-`.
    pub fn load(path: impl AsRef<Path>) -> Result<Self, ScenarioError> {
        Self::from_source(&Source::read(path.as_ref())?)
    }

    /// Validates YAML text.
    pub fn from_yaml(text: &str) -> Result<Self, ScenarioError> {
        Self::from_source(&Source::new("scenario", text.to_owned()))
    }

    /// Validates a file that is already read.
    pub(crate) fn from_source(source: &Source) -> Result<Self, ScenarioError> {
        let scenario = tree::parse(&source.text).and_then(|root| resolve(&root));
        Ok(Self {
            assumption: source.assumption.clone(),
            ..scenario.map_err(|problem| source.refuse(problem))?
        })
    }
}

fn resolve(root: &Value) -> Result<Scenario, Problem> {
    let network = links(root.get("links"))?;
    let flows = root
        .get("flows")
        .items()
        .iter()
        .map(|item| flow(&network, item));
    let flows = flows.collect::<Result<_, _>>()?;
    let events = root.get("faults").get("events").items().iter();
    let mut events = events
        .map(|item| event(&network, item))
        .collect::<Result<Vec<_>, _>>()?;
    events.sort_by_key(|event| event.at);

    let stated = root.get("interference");
    let rule = stated
        .scalar()
        .word(&Interference::RULES)
        .unwrap_or_default();
    let rule = stated.entries().is_empty().then_some(rule);
    let conflicts = match rule {
        Some(rule) => rule.conflicts(&network)?,
        None => listed_conflicts(&network, stated.get("conflicts"))?,
    };
    let network = network.with_conflicts(conflicts).with_flows(flows);

    let mut scenario = Scenario::with_defaults(Arc::new(network), rule);
    scenario.faults.events = events;
    for (key, value) in root.entries() {
        scenario.assign(key, value.scalar());
        for (inner, value) in value.entries() {
            scenario.assign(&format!("{key}.{inner}"), value.scalar());
        }
    }
    check_memory(&scenario)?;
    Ok(scenario)
}

fn links(list: &Value) -> Result<Network, Problem> {
    if list.items().is_empty() {
        return Err(list.problem("`links` is empty; a scenario needs at least one link"));
    }
    let mut names = BTreeSet::new();
    for item in list.items() {
        names.extend([item.field("from").name(), item.field("to").name()]);
        NODES
            .check(names.len())
            .map_err(|cause| item.problem(cause))?;
    }
    let names: Vec<&str> = names.into_iter().collect();
    let id = |name| NodeId::at(names.partition_point(|own| *own < name));

    let mut links = Vec::new();
    let mut seen = HashSet::new();
    for item in list.items() {
        let link = Link {
            from: id(item.field("from").name()),
            to: id(item.field("to").name()),
            reliability: item.field("reliability").real().unwrap_or(1.0),
            capacity: item.field("capacity").small().unwrap_or(1),
            aggression: item.field("aggression").real(),
        };
        let reverse = Link {
            from: link.to,
            to: link.from,
            ..link
        };
        let directions = if item.field("bidirectional").flag() == Some(true) {
            2
        } else {
            1
        };
        for link in [link, reverse].into_iter().take(directions) {
            let fault = if link.from == link.to {
                "joins a node to itself"
            } else if !seen.insert((link.from, link.to)) {
                "is given twice, counting both directions of a `bidirectional` link"
            } else {
                links.push(link);
                continue;
            };
            let (from, to) = (names[link.from.index()], names[link.to.index()]);
            return Err(item.problem(format!("the link `{from}->{to}` {fault}")));
        }
        LINKS
            .check(links.len())
            .map_err(|cause| item.problem(cause))?;
    }
    Ok(Network::new(
        names.into_iter().map(str::to_owned).collect(),
        &links,
    ))
}

fn flow(network: &Network, item: &Value) -> Result<Flow, Problem> {
    let arrivals = item
        .field("arrivals")
        .word(&[Arrivals::Binomial, Arrivals::Poisson]);
    let flow = Flow {
        source: node(network, item.get("source"))?,
        destination: node(network, item.get("destination"))?,
        rate: item.field("rate").real().unwrap_or_default(),
        deadline: item.field("deadline").small().unwrap_or(1),
        weight: item.field("weight").real().unwrap_or(1.0),
        period: item.field("period").small().unwrap_or(1),
        offset: item.field("offset").small().unwrap_or(0),
        arrivals: arrivals.unwrap_or_default(),
    };
    if flow.source == flow.destination {
        return Err(item
            .get("destination")
            .problem("a flow's destination must differ from its source"));
    }
    check_binomial(&flow).map_err(|cause| item.get("rate").problem(cause))?;
    Ok(flow)
}

/// Refuses a rate that binomial arrivals cannot have.
pub(super) fn check_binomial(flow: &Flow) -> Result<(), String> {
    if flow.arrivals == Arrivals::Binomial && flow.rate > 1.0 {
        return Err(format!(
            "a rate of {} needs `arrivals: poisson`; binomial arrivals allow at most 1",
            flow.rate
        ));
    }
    Ok(())
}

fn event(network: &Network, item: &Value) -> Result<TimedChange, Problem> {
    let has = |key| item.entries().iter().any(|(name, _)| *name == key);
    let reliability = item.field("reliability").real();
    let state = item
        .field("state")
        .word(&[Change::Down as fn(_) -> _, Change::Up]);
    let change = match (has("link"), reliability, has("node"), state) {
        (true, Some(reliability), false, None) => {
            Change::Reliability(link(network, item.get("link"))?, reliability)
        }
        (false, None, true, Some(state)) => state(node(network, item.get("node"))?),
        _ => {
            return Err(item
                .problem("an event needs either `link` and `reliability`, or `node` and `state`"));
        }
    };
    let at = item.field("at").whole().unwrap_or_default();
    Ok(TimedChange { at, change })
}

fn listed_conflicts(network: &Network, list: &Value) -> Result<Vec<Vec<LinkId>>, Problem> {
    let mut conflicts = vec![Vec::new(); network.links().len()];
    for pair in list.items() {
        let [first, second] = pair.items() else {
            return Err(pair.problem("a conflict is a pair of links, such as [1->2, 2->3]"));
        };
        let (first, second) = (link(network, first)?, link(network, second)?);
        if first == second {
            return Err(pair.problem("a link cannot conflict with itself"));
        }
        conflicts[first.index()].push(second);
        conflicts[second.index()].push(first);
    }
    for others in &mut conflicts {
        others.sort_unstable();
        others.dedup();
    }
    Ok(conflicts)
}

/// The node with this name, or a message that suggests one.
pub(super) fn find_node(network: &Network, name: &str) -> Result<NodeId, String> {
    let names = network.node_ids().map(|node| network.node_name(node));
    network
        .find_node(name)
        .ok_or_else(|| unknown("node", name, names))
}

fn node(network: &Network, value: &Value) -> Result<NodeId, Problem> {
    find_node(network, value.scalar().name()).map_err(|cause| value.problem(cause))
}

fn link(network: &Network, value: &Value) -> Result<LinkId, Problem> {
    let name = value.scalar().name();
    let (from, to) = name.split_once("->").unwrap_or_default();
    let end = |name: &str| match network.find_node(name) {
        Some(node) => Ok(node),
        None => find_node(network, name.trim()).map_err(|cause| value.problem(cause)),
    };
    let (from, to) = (end(from)?, end(to)?);
    network.find_link(from, to).ok_or_else(|| {
        let reverse = network
            .find_link(to, from)
            .map(|reverse| network.link_name(reverse));
        let hint =
            reverse.map(|reverse| format!("; links are directed: did you mean `{reverse}`?"));
        value.problem(format!(
            "there is no link {}{}",
            quoted(name),
            hint.unwrap_or_default()
        ))
    })
}
