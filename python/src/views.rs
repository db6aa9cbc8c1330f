//! What a Python policy is shown.

use pyo3::prelude::*;

/// A flow, as one node sees it.
#[pyclass(frozen, module = "emu")]
pub struct LocalFlow(pub emu::LocalFlow);

#[pymethods]
impl LocalFlow {
    /// Its position in the scenario, from 0.
    #[getter]
    fn id(&self) -> usize {
        self.0.id
    }

    /// The value of one timely delivery.
    #[getter]
    fn weight(&self) -> f64 {
        self.0.weight
    }

    /// Whether this node is its destination.
    #[getter]
    fn ends_here(&self) -> bool {
        self.0.ends_here
    }

    /// How many of its packets this node holds.
    #[getter]
    fn queued(&self) -> usize {
        self.0.queued
    }

    fn __repr__(&self) -> String {
        format!("{:?}", self.0)
    }
}

/// A packet at a node.
#[pyclass(frozen, module = "emu")]
pub struct HeldPacket(pub emu::HeldPacket);

#[pymethods]
impl HeldPacket {
    /// Its flow.
    #[getter]
    fn flow(&self) -> LocalFlow {
        LocalFlow(self.0.flow)
    }

    /// The slots since it arrived at its source.
    #[getter]
    fn age(&self) -> u32 {
        self.0.age
    }

    /// The slots in which it may still be sent, this one included.
    #[getter]
    fn slots_left(&self) -> u32 {
        self.0.slots_left
    }

    /// Its place among the flow's packets at this node, from 0 for the oldest.
    #[getter]
    fn position(&self) -> usize {
        self.0.position
    }

    /// The current slot, which is negative in the warm-up.
    #[getter]
    fn slot(&self) -> i64 {
        self.0.slot
    }

    fn __repr__(&self) -> String {
        format!("{:?}", self.0)
    }
}

/// One of a node's outgoing links, as the node sees it for one flow.
#[pyclass(frozen, module = "emu")]
pub struct LocalLink(pub emu::LocalLink);

#[pymethods]
impl LocalLink {
    /// Its position among the node's outgoing links, from 0.
    #[getter]
    fn id(&self) -> usize {
        self.0.id
    }

    /// The chance that an attempt succeeds, as it was at the start of the run.
    #[getter]
    fn reliability(&self) -> f64 {
        self.0.reliability
    }

    /// Its attempts per subchannel.
    #[getter]
    fn capacity(&self) -> u32 {
        self.0.capacity
    }

    /// What the node at its other end was last heard to advertise for the flow, or None.
    #[getter]
    fn advertised(&self) -> Option<f64> {
        self.0.advertised
    }

    fn __repr__(&self) -> String {
        format!("{:?}", self.0)
    }
}

/// What a policy is told of its node before the first slot.
#[pyclass(frozen, get_all, module = "emu")]
pub struct NodeSetup {
    /// Its name in the scenario.
    name: String,
    /// The names of the nodes that it can send to, in the order of `LocalLink.id`.
    neighbours: Vec<String>,
    /// Whether its radio is `tsch`, on which it is for the policy to back off.
    is_tsch: bool,
    /// Its own random stream.
    random: Py<RandomStream>,
}

impl NodeSetup {
    pub fn new(py: Python<'_>, node: emu::NodeSetup) -> PyResult<Self> {
        Ok(Self {
            name: node.name,
            neighbours: node.neighbours,
            is_tsch: node.is_tsch,
            random: Py::new(py, RandomStream(node.random))?,
        })
    }
}

/// Random numbers that follow from the seed and the node's name. A Rust policy gets the same ones.
#[pyclass(module = "emu")]
pub struct RandomStream(emu::RandomStream);

#[pymethods]
impl RandomStream {
    /// A number from 0 up to but not including 1.
    fn uniform(&mut self) -> f64 {
        self.0.uniform()
    }

    /// A whole number from 0 to `count` - 1, or 0 if `count` is 0.
    fn below(&mut self, count: u32) -> u32 {
        self.0.below(count)
    }
}
