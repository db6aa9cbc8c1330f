//! A parsed file to a [`Scenario`]: names resolved, and values checked against each other.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::iter::once;
use std::sync::Arc;

use super::checks::{Contradiction, check_memory};
use super::format::keys::{CONFLICT_GRAPH, EVENT, FAULTS, FLOW, LINK, NodeState, RADIO, SCENARIO};
use super::input::limits::{LINKS, NODES};
use super::input::{Problem, quoted, unknown};
use super::radio::mains;
use super::schedule::{frame, route};
use super::stated_times::TimeKey;
use super::yaml::{Grammar, Value};
use super::{Format, Scenario, ScenarioError, Source};
use crate::network::{
    Arrivals, Change, Channels, Flow, FlowId, Link, LinkId, Network, NodeId, Spells, TimedChange,
};

impl Format {
    /// Validates a scenario.
    pub fn read(&'static self, source: &Source) -> Result<Scenario, ScenarioError> {
        let grammar = Grammar {
            what: "the scenario",
            keys: self.keys,
            shape_hint: "",
        };
        let (scenario, input_warnings) = grammar.read(source, |root| resolve(self, root))?;
        Ok(Scenario {
            input_warnings,
            ..scenario
        })
    }
}

fn resolve(format: &'static Format, root: &Value) -> Result<Scenario, Problem> {
    let (network, link_items) = links(root.get(&SCENARIO.links))?;
    let network = network.with_flow_names(flow_names(root.get(&SCENARIO.flows))?);
    let flows = root.get(&SCENARIO.flows).items().iter();
    let flows = flows
        .map(|item| flow(&network, item))
        .collect::<Result<Vec<_>, _>>()?;
    let routes = routes(&network, &flows, root.get(&SCENARIO.flows))?;
    let network = network.with_routes(routes);
    let events = root.get(&SCENARIO.faults).get(&FAULTS.events).items();
    let events = events.iter().map(|item| event(&network, item));
    let events = events.collect::<Result<Vec<_>, _>>()?;

    let listed = (root.get(&SCENARIO.interference)).find(&CONFLICT_GRAPH.conflicts);
    let rule = root.read(&SCENARIO.interference).unwrap_or_default();
    let conflicts = match listed {
        Some(list) => listed_conflicts(&network, list)?,
        None => rule.conflicts(&network)?,
    };
    let network = Arc::new(network.with_conflicts(conflicts).with_flows(flows));

    let mut scenario = Scenario::with_defaults(format, network, listed.is_none().then_some(rule));
    scenario.faults.events = events;
    scenario.apply_settings(root);
    check_ticks(root)?;
    (scenario.check_radio())
        .map_err(|(at_fault, cause)| value_of(at_fault, root, &link_items).problem(cause))?;
    scenario.mains = mains(
        &scenario.network,
        root.get(&SCENARIO.radio).get(&RADIO.mains),
    )?;
    if let Some(section) = root.find(&SCENARIO.schedule) {
        scenario.schedule = Some(Arc::new(frame(&scenario, section)?));
    }
    let times = possible_times(root, &link_items);
    for &(key, value) in &times {
        scenario.times.set(key, value.scalar().duration());
    }
    scenario.convert_times().map_err(|(at_fault, cause)| {
        let found = times.iter().find(|(key, _)| *key == at_fault);
        found.map_or(root, |(_, value)| value).problem(cause)
    })?;
    let items = root.get(&SCENARIO.flows).items();
    let rates = items
        .iter()
        .map(|item| item.get(&FLOW.rate).scalar().rate());
    let rates = rates.enumerate().filter_map(|(at, rate)| Some((at, rate?)));
    scenario.rates = rates.collect();
    (scenario.derive_rates()).map_err(|(at, cause)| items[at].get(&FLOW.rate).problem(cause))?;
    check_memory(&scenario)?;
    Ok(scenario)
}

/// Every value of the file that may be stated as a time.
fn possible_times<'a>(root: &'a Value, links: &LinkItems<'a>) -> Vec<(TimeKey, &'a Value)> {
    let faults = root.get(&SCENARIO.faults);
    let settings = [
        (TimeKey::Slots, root.get(&SCENARIO.slots)),
        (TimeKey::Warmup, root.get(&SCENARIO.warmup)),
        (TimeKey::BurstLength, root.get(&SCENARIO.burst_length)),
        (TimeKey::ControlDelay, faults.get(&FAULTS.control_delay)),
    ];
    let events = faults.get(&FAULTS.events).items().iter().enumerate();
    let events = events.map(|(at, event)| (TimeKey::Event(at), event.get(&EVENT.at)));
    let flows = root.get(&SCENARIO.flows).items().iter().enumerate();
    let flows = flows.flat_map(|(at, flow)| {
        [
            (TimeKey::Deadline(at), flow.get(&FLOW.deadline)),
            (TimeKey::Period(at), flow.get(&FLOW.period)),
            (TimeKey::Offset(at), flow.get(&FLOW.offset)),
            (TimeKey::Active(at), flow.get(&FLOW.active)),
            (TimeKey::Idle(at), flow.get(&FLOW.idle)),
        ]
    });
    let burst =
        |&(link, item): &(_, &'a Value)| (TimeKey::LinkBurst(link), item.get(&LINK.burst_length));
    let values = settings.into_iter().chain(events).chain(flows);
    values.chain(links.iter().map(burst)).collect()
}

/// The value of the file that contradicts its radio.
fn value_of<'a>(contradiction: Contradiction, root: &'a Value, links: &LinkItems<'a>) -> &'a Value {
    let radio = root.get(&SCENARIO.radio);
    match contradiction {
        Contradiction::Scale => root.get(&SCENARIO.scale),
        Contradiction::Slot => radio.get(&RADIO.slot),
        Contradiction::HalfDuplex => radio.get(&RADIO.half_duplex),
        Contradiction::Transceivers => radio.get(&RADIO.transceivers),
        Contradiction::Acks => radio.get(&RADIO.acks),
        Contradiction::Capacity(link) => {
            let found = links.iter().find(|&&(listed, _)| listed == link);
            found.map_or(root, |(_, item)| item.get(&LINK.capacity))
        }
    }
}

fn check_ticks(root: &Value) -> Result<(), Problem> {
    let (radio, faults) = (root.get(&SCENARIO.radio), root.get(&SCENARIO.faults));
    match (radio.read(&RADIO.ticks), faults.read(&FAULTS.backoff_slots)) {
        (Some(ticks), Some(other)) if ticks != other => Err(radio
            .get(&RADIO.ticks)
            .problem("`radio.ticks` and `faults.backoff_slots` are one setting, and differ here")),
        _ => Ok(()),
    }
}

/// Each link with the item that it comes from.
type LinkItems<'a> = Vec<(LinkId, &'a Value)>;

fn links(list: &Value) -> Result<(Network, LinkItems<'_>), Problem> {
    if list.items().is_empty() {
        return Err(list.problem("`links` is empty; a scenario needs at least one link"));
    }
    let mut names = BTreeSet::new();
    for item in list.items() {
        names.extend([item.get(&LINK.from).name(), item.get(&LINK.to).name()]);
        NODES
            .check(names.len())
            .map_err(|cause| item.problem(cause))?;
    }
    let names: Vec<&str> = names.into_iter().collect();
    let id = |name| NodeId::at(names.partition_point(|other| *other < name));

    let (mut links, mut items) = (Vec::new(), Vec::new());
    let mut seen = HashSet::new();
    for item in list.items() {
        let link = Link {
            from: id(item.get(&LINK.from).name()),
            to: id(item.get(&LINK.to).name()),
            reliability: mean_reliability(item)?,
            capacity: item.read(&LINK.capacity).unwrap_or(1),
            aggression: item.read(&LINK.aggression),
        };
        let reverse = Link {
            from: link.to,
            to: link.from,
            ..link
        };
        let bidirectional = item.read(&LINK.bidirectional) == Some(true);
        for link in once(link).chain(bidirectional.then_some(reverse)) {
            let fault = if link.from == link.to {
                "joins a node to itself"
            } else if !seen.insert((link.from, link.to)) {
                "is given twice, counting both directions of a `bidirectional` link"
            } else {
                links.push(link);
                items.push(item);
                continue;
            };
            let (from, to) = (names[link.from.index()], names[link.to.index()]);
            return Err(item.problem(format!("the link `{from}->{to}` {fault}")));
        }
        LINKS
            .check(links.len())
            .map_err(|cause| item.problem(cause))?;
    }
    let network = Network::new(names.into_iter().map(str::to_owned).collect(), &links);
    let items = Vec::from_iter(network.links_as_listed().iter().copied().zip(items));
    let channels = items.iter().filter_map(|&(link, item)| {
        let channels = Channels {
            reliabilities: listed_reliabilities(item).collect(),
            burst_length: item.read(&LINK.burst_length),
        };
        (channels != Channels::default()).then_some((link, channels))
    });
    let channels = channels.collect();
    Ok((network.with_channels(channels), items))
}

fn listed_reliabilities(link: &Value) -> impl Iterator<Item = f64> {
    let items = link.get(&LINK.reliability).items().iter();
    items.filter_map(|item| item.scalar().real())
}

fn mean_reliability(link: &Value) -> Result<f64, Problem> {
    let stated = link.get(&LINK.reliability);
    match stated.items().len() {
        0 if stated.is_list() => {
            Err(stated.problem("this list of reliabilities is empty; give one for each channel"))
        }
        0 => Ok(link.read(&LINK.reliability).unwrap_or(1.0)),
        count => Ok(listed_reliabilities(link).sum::<f64>() / count as f64),
    }
}

fn flow_names(list: &Value) -> Result<BTreeMap<FlowId, String>, Problem> {
    let (mut names, mut seen) = (BTreeMap::new(), HashSet::new());
    for (position, item) in list.items().iter().enumerate() {
        let Some(name) = item.find(&FLOW.name) else {
            continue;
        };
        if !seen.insert(name.name()) {
            return Err(name.problem(format!("two flows are called {}", quoted(name.name()))));
        }
        names.insert(FlowId::at(position), name.name().to_owned());
    }
    Ok(names)
}

fn routes(
    network: &Network,
    flows: &[Flow],
    list: &Value,
) -> Result<BTreeMap<FlowId, Vec<NodeId>>, Problem> {
    let mut routes = BTreeMap::new();
    for (position, (flow, item)) in flows.iter().zip(list.items()).enumerate() {
        if let Some(nodes) = item.find(&FLOW.route) {
            routes.insert(FlowId::at(position), route(network, flow, nodes)?);
        }
    }
    Ok(routes)
}

/// A value that is stated with a unit gets a placeholder here, until the radio is known.
fn flow(network: &Network, item: &Value) -> Result<Flow, Problem> {
    let flow = Flow {
        source: node(network, item.get(&FLOW.source))?,
        destination: node(network, item.get(&FLOW.destination))?,
        rate: item.read(&FLOW.rate).unwrap_or_default(),
        deadline: item.read(&FLOW.deadline).unwrap_or(1),
        weight: item.read(&FLOW.weight).unwrap_or(1.0),
        period: item.read(&FLOW.period).unwrap_or(1),
        offset: item.read(&FLOW.offset).unwrap_or(0),
        arrivals: arrivals(item)?,
        spells: spells(item)?,
        required: item.read(&FLOW.required),
    };
    if flow.source == flow.destination {
        return Err(item
            .get(&FLOW.destination)
            .problem("a flow's destination must differ from its source"));
    }
    check_binomial(&flow).map_err(|cause| item.get(&FLOW.rate).problem(cause))?;
    Ok(flow)
}

fn arrivals(flow: &Value) -> Result<Arrivals, Problem> {
    let (rate, distribution) = (flow.find(&FLOW.rate), flow.find(&FLOW.arrivals));
    match (flow.read(&FLOW.packets), rate, distribution) {
        (None, Some(rate), Some(other))
            if rate.scalar().rate().is_some()
                && flow.read(&FLOW.arrivals) != Some(Arrivals::Poisson) =>
        {
            Err(other.problem("a rate with a unit is Poisson traffic; leave out `arrivals`, or give `packets` and a `period`"))
        }
        (None, Some(_), _) => Ok(flow.read(&FLOW.arrivals).unwrap_or_default()),
        (None, None, _) => {
            Err(flow.problem("the key `rate` is missing, or `packets` in its place"))
        }
        (Some(count), None, None) => Ok(Arrivals::Packets(count)),
        (Some(_), Some(other), _) | (Some(_), _, Some(other)) => {
            Err(other.problem("a flow with `packets` has neither `rate` nor `arrivals`"))
        }
    }
}

fn spells(flow: &Value) -> Result<Option<Spells>, Problem> {
    match (flow.find(&FLOW.active), flow.find(&FLOW.idle)) {
        (None, None) => Ok(None),
        (Some(_), Some(_)) => Ok(Some(Spells {
            active: flow.read(&FLOW.active).unwrap_or_default(),
            idle: flow.read(&FLOW.idle).unwrap_or_default(),
        })),
        (Some(alone), None) | (None, Some(alone)) => {
            Err(alone.problem("a flow that is switched on and off needs both `active` and `idle`"))
        }
    }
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
    let of_link = (item.find(&EVENT.link), item.read(&EVENT.reliability));
    let of_node = (item.find(&EVENT.node), item.read(&EVENT.state));
    let change = match (of_link, of_node) {
        ((Some(name), Some(reliability)), (None, None)) => {
            Change::Reliability(link(network, name)?, reliability)
        }
        ((None, None), (Some(name), Some(NodeState::Down))) => Change::Down(node(network, name)?),
        ((None, None), (Some(name), Some(NodeState::Up))) => Change::Up(node(network, name)?),
        _ => {
            return Err(item
                .problem("an event needs either `link` and `reliability`, or `node` and `state`"));
        }
    };
    let at = item.read(&EVENT.at).unwrap_or_default();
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

pub(super) fn node(network: &Network, value: &Value) -> Result<NodeId, Problem> {
    find_node(network, value.name()).map_err(|cause| value.problem(cause))
}

pub(super) fn link(network: &Network, value: &Value) -> Result<LinkId, Problem> {
    let name = value.name();
    let (from, to) = name.split_once("->").unwrap_or_default();
    let end = |name: &str| match network.find_node(name) {
        Some(node) => Ok(node),
        None => find_node(network, name.trim()).map_err(|cause| value.problem(cause)),
    };
    let (from, to) = (end(from)?, end(to)?);
    network.find_link(from, to).ok_or_else(|| {
        let mut cause = format!("there is no link {}", quoted(name));
        if let Some(reverse) = network.find_link(to, from) {
            let reverse = network.link_name(reverse);
            cause += &format!("; links are directed: did you mean `{reverse}`?");
        }
        value.problem(cause)
    })
}
