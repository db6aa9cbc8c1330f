//! The check that a policy can run a scenario. Reading leaves it out, since a command may choose another policy.

use crate::network::{FlowId, Frame, LinkId};
use crate::scenario::input::quoted;
use crate::scenario::{PolicySchema, Scenario, ScenarioError};

impl Scenario {
    /// Refuses a scenario that its own policy cannot run.
    pub(crate) fn check_policy(&self) -> Result<(), ScenarioError> {
        self.check_under(self.policy)
    }

    /// Refuses a scenario that `policy` cannot run.
    pub(crate) fn check_under(&self, policy: &PolicySchema) -> Result<(), ScenarioError> {
        let Some(obstacle) = self.obstacle_to(policy) else {
            return Ok(());
        };
        let mut message = format!("the `{}` policy cannot run here: {obstacle}", policy.name);
        if self.is_tsch() && !policy.radios.include(true) {
            let able =
                (self.format.policies.iter()).filter(|other| self.obstacle_to(other).is_none());
            let names = Vec::from_iter(able.map(|other| other.name)).join(", ");
            message += &format!("; choose another radio, or one of these policies: {names}");
        }
        Err(ScenarioError::new(message))
    }

    /// Why `policy` cannot run this scenario, if it cannot.
    pub(crate) fn obstacle_to(&self, policy: &PolicySchema) -> Option<String> {
        if let Some(setting) = (policy.fifo_setting)(&self.parameters).filter(|_| !self.is_tsch()) {
            return Some(format!("`{setting}` needs `radio: tsch`"));
        }
        let obstacle = match (policy.radios.include(self.is_tsch()), &self.schedule) {
            (false, _) if self.is_tsch() => {
                "links contend with tones in a mini-slot, and the tsch radio has no mini-slot, tone or carrier sense"
            }
            (false, _) => "it needs `radio: tsch`",
            (true, _) if !policy.uses.schedule => return None,
            (true, None) => "the scenario has no `schedule` for it to play",
            (true, Some(frame)) => return self.flow_without_cells(frame),
        };
        Some(obstacle.to_owned())
    }

    /// A sentence about the first flow that has no route over the links with cells in `frame`.
    fn flow_without_cells(&self, frame: &Frame) -> Option<String> {
        let network = &*self.network;
        let mut has_cell = vec![false; network.links().len()];
        for cell in frame.slots().iter().flatten() {
            has_cell[cell.link.index()] = true;
        }
        let has_cell = |link: LinkId| has_cell[link.index()];
        let works = |link| has_cell(link) && network.link(link).reliability > 0.0;
        network
            .flows()
            .iter()
            .enumerate()
            .find_map(|(position, flow)| {
                let arrives = |usable: &dyn Fn(LinkId) -> bool| {
                    network.hops_over(flow.source, u32::MAX, usable)[flow.destination.index()]
                        .is_some()
                };
                let fault = match network.route_links(FlowId::at(position)) {
                    Some(mut links) => {
                        let name = quoted(&network.link_name(links.find(|&link| !has_cell(link))?));
                        format!("has a `route` over {name}, which has no cell")
                    }
                    None if arrives(&works) => return None,
                    None if arrives(&has_cell) => {
                        "needs a `route`, since every path with cells has a link of reliability 0"
                            .to_owned()
                    }
                    None => "has no route over the links that have cells".to_owned(),
                };
                Some(format!("{} {fault}", self.flow_in_words(position)))
            })
    }
}
