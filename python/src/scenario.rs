//! A validated scenario.

use std::path::PathBuf;

use emu::{Compare, PolicyName};
use pyo3::prelude::*;

use crate::errors::refused;

#[pyclass(frozen, module = "_emu.native")]
pub struct Scenario(pub emu::Scenario);

impl Scenario {
    /// The distinct policies with these names, unless one is unknown or cannot run this scenario.
    pub fn runnable(&self, names: Vec<String>) -> PyResult<Vec<PolicyName>> {
        let mut policies = Vec::new();
        for name in names {
            let policy = name.parse().map_err(refused)?;
            if !policies.contains(&policy) {
                policies.push(policy);
            }
        }
        let compare = Compare::new(&self.0).only(&policies);
        compare.check().map(|()| policies).map_err(refused)
    }
}

#[pymethods]
impl Scenario {
    #[staticmethod]
    fn load(py: Python<'_>, path: PathBuf) -> PyResult<Self> {
        let loaded = py.detach(|| emu::Scenario::load(path));
        loaded.map(Self).map_err(refused)
    }

    #[staticmethod]
    fn parse(py: Python<'_>, text: &str) -> PyResult<Self> {
        let parsed = py.detach(|| emu::Scenario::from_yaml(text));
        parsed.map(Self).map_err(refused)
    }

    fn with_settings(&self, settings: Vec<(String, String)>) -> PyResult<Self> {
        let settings = settings.iter().map(|(key, value)| (&**key, &**value));
        let changed = self.0.clone().with_settings(settings);
        changed.map(Self).map_err(refused)
    }

    fn with_seed(&self, seed: u64) -> Self {
        Self(self.0.clone().with_seed(seed))
    }

    /// What reports call the policies with these names, if they can all run it.
    fn policies(&self, names: Vec<String>) -> PyResult<Vec<&'static str>> {
        Ok(Vec::from_iter(
            self.runnable(names)?.into_iter().map(PolicyName::as_str),
        ))
    }

    /// Whether only their policies and seeds differ.
    fn is_like(&self, other: &Self) -> bool {
        let plain = |it: &Self| it.0.clone().with_seed(0).with_policy(PolicyName::default());
        plain(self) == plain(other)
    }

    #[getter]
    fn seed(&self) -> u64 {
        self.0.outline().seed
    }

    #[getter]
    fn is_tsch(&self) -> bool {
        self.0.outline().is_tsch
    }

    /// Each node's name, with those of the nodes that it can send to.
    #[getter]
    fn nodes(&self) -> Vec<(String, Vec<String>)> {
        let ends = |links: Vec<(String, f64)>| links.into_iter().map(|(end, _)| end).collect();
        let nodes = self.0.outline().nodes.into_iter();
        nodes.map(|node| (node.name, ends(node.links))).collect()
    }

    /// Each flow's weight, deadline and period.
    #[getter]
    fn flows(&self) -> Vec<(f64, u32, u32)> {
        let flows = self.0.outline().flows.into_iter();
        (flows.map(|flow| (flow.weight, flow.deadline, flow.period))).collect()
    }
}
