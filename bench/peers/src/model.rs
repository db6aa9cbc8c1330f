//! A network with emu's plan for it, as `model.py` writes it.

use serde::{Deserialize, Serialize};

/// Nodes, links and flows refer to each other by position.
#[derive(Deserialize)]
pub struct Network {
    pub scale: usize,
    pub links: Vec<LinkSpec>,
    pub flows: Vec<FlowSpec>,
    /// By node, flow and age.
    pub tables: Vec<Vec<Vec<Vec<Action>>>>,
}

/// A directed link.
#[derive(Clone, Deserialize, Serialize)]
pub struct LinkSpec {
    pub tail: usize,
    pub head: usize,
    pub reliability: f64,
    pub capacity: usize,
    pub aggression: f64,
    pub conflicts: Vec<usize>,
}

/// A flow with binomial arrivals in every slot.
#[derive(Clone, Deserialize, Serialize)]
pub struct FlowSpec {
    pub source: usize,
    pub destination: usize,
    pub rate: f64,
    pub deadline: usize,
    pub weight: f64,
}

/// A position among the node's outgoing links, the chance of choosing it, and the packet's gain,
/// which is its priority there.
pub type Action = (usize, f64, f64);
