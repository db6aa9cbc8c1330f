//! What importers and generators share: bare links in, a runnable and commented scenario out.

use std::collections::{BTreeSet, HashMap};
use std::sync::Arc;

use super::traffic::Traffic;
use crate::network::{Link, Network, NodeId, Profile};
use crate::scenario::checks::check_memory;
use crate::scenario::input::counted;
use crate::scenario::input::limits::{FILE_BYTES, LINKS, NODES};
use crate::scenario::radio::StatedRadio;
use crate::scenario::{Format, Interference, Scenario};

/// What a scenario needs besides its links.
#[derive(Clone, Debug)]
pub struct Setup {
    /// The format to write, which has the default policy.
    pub format: &'static Format,
    /// The flows to add.
    pub traffic: Traffic,
    /// The rule for conflicts.
    pub interference: Interference,
    /// The number of subchannels; `None` is four, as in the shipped topologies.
    pub scale: Option<u32>,
    /// The radio, if there is one.
    pub radio: Option<Profile>,
    /// Seeds every random choice, and the run.
    pub seed: u64,
}

/// A scenario written for the user to edit.
#[derive(Debug)]
pub struct Draft {
    /// The commented YAML.
    pub yaml: String,
    /// What the user should know about how it was made.
    pub notes: Vec<String>,
}

/// A directed link between named nodes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct NamedLink<'a> {
    pub from: &'a str,
    pub to: &'a str,
    pub reliability: f64,
}

/// The network of these links, which must be distinct and join different nodes.
pub fn network_of(links: &[NamedLink<'_>]) -> Result<Network, String> {
    LINKS.check(links.len())?;
    let names: BTreeSet<&str> = links.iter().flat_map(|link| [link.from, link.to]).collect();
    NODES.check(names.len())?;
    let ids: HashMap<&str, NodeId> = names.iter().copied().zip((0..).map(NodeId::at)).collect();
    let numbered = links.iter().map(|link| Link {
        from: ids[link.from],
        to: ids[link.to],
        reliability: link.reliability,
        capacity: 1,
        aggression: None,
    });
    let numbered: Vec<Link> = numbered.collect();
    let names = names.into_iter().map(str::to_owned).collect();
    Ok(Network::new(names, &numbered))
}

/// The nodes of each connected part, ignoring direction; the largest part comes first.
pub fn connected_parts(network: &Network) -> Vec<Vec<NodeId>> {
    let mut seen = vec![false; network.node_count()];
    let mut is_new = |node: &NodeId| !std::mem::replace(&mut seen[node.index()], true);
    let mut parts = Vec::new();
    for start in network.node_ids() {
        let mut part: Vec<NodeId> = Some(start).filter(&mut is_new).into_iter().collect();
        let mut next = 0;
        while let Some(&node) = part.get(next) {
            let links = network.outgoing(node).iter().chain(network.incoming(node));
            let ends = links.flat_map(|&link| [network.link(link).from, network.link(link).to]);
            part.extend(ends.filter(&mut is_new));
            next += 1;
        }
        if !part.is_empty() {
            parts.push(part);
        }
    }
    parts.sort_by_key(|part| std::cmp::Reverse(part.len()));
    parts
}

impl Draft {
    /// Adds conflicts and flows to a network, and writes it under a title and the notes so far.
    pub(crate) fn new(
        title: String,
        network: Network,
        setup: &Setup,
        mut notes: Vec<String>,
    ) -> Result<Self, String> {
        let conflicts = setup.interference.conflicts(&network)?;
        let slot = setup.radio.map(|profile| profile.radio().slot);
        let flows = (setup.traffic).flows(&network, (setup.seed, slot), &mut notes)?;
        notes.push(format!(
            "wrote {} and {} in {}, with {}",
            counted(network.node_count(), "node"),
            counted(network.links().len(), "directed link"),
            counted(connected_parts(&network).len(), "connected part"),
            counted(flows.len(), "placeholder flow"),
        ));
        let network = Arc::new(network.with_conflicts(conflicts).with_flows(flows));
        let mut scenario = Scenario::with_defaults(setup.format, network, Some(setup.interference))
            .with_seed(setup.seed);
        scenario =
            (scenario.with_scale(setup.scale.unwrap_or(4))).map_err(|error| error.to_string())?;
        scenario.stated_radio = setup.radio.map(|profile| StatedRadio {
            profile,
            ..StatedRadio::default()
        });
        scenario.follow_radio();
        scenario.check_radio().map_err(|(_, cause)| cause)?;
        setup.traffic.suit_radio(&mut scenario);
        setup.traffic.apply_units(&mut scenario)?;
        check_memory(&scenario)?;

        let mut heading = vec![title];
        heading.extend(notes.iter().map(|note| format!("- {note}")));
        let yaml = scenario.to_commented_yaml(&heading, &[setup.traffic.describe()]);
        FILE_BYTES
            .check(yaml.len())
            .map_err(|cause| format!("the scenario would be {cause}"))?;
        Ok(Self { yaml, notes })
    }
}
