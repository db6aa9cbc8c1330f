//! Timed events, which the clock makes happen at the start of a slot.

use super::{Clock, OUT_OF_SEQUENCE};
use crate::actor::{Event, Phase, Subchannels};
use crate::engine::RunError;
use crate::engine::executor::Executor;
use crate::network::{Change, NodeId};

impl<F: Executor> Clock<F> {
    /// Makes the changes that are due.
    pub(super) async fn apply_changes(&mut self) -> Result<(), RunError> {
        while let Some(&timed) = self.scenario.faults.events.get(self.medium.changes_made)
            && timed.at <= self.now.index as u64
        {
            self.medium.changes_made += 1;
            self.effects.counters.losses.outages.apply(timed.change);
            match timed.change {
                Change::Reliability(link, reliability) => {
                    self.medium.set_reliability(link, reliability);
                    let actor = self.wiring.link_actor(link);
                    self.effects.note(actor, || Event::Reliability(reliability));
                    self.publish(Phase::Arrive)?;
                }
                Change::Down(node) => self.set_down(node, true).await?,
                Change::Up(node) => self.set_down(node, false).await?,
            }
        }
        Ok(())
    }

    /// Takes a node down or up, with the links that it transmits on. Nobody else is told.
    async fn set_down(&mut self, node: NodeId, down: bool) -> Result<(), RunError> {
        if !self.medium.set_down(node, self.now.index, down) {
            return Ok(());
        }
        let (phase, event) = if down {
            (Phase::Crash, Event::Down)
        } else {
            (Phase::Restart, Event::Up)
        };
        self.effects.note(node.0, || event);
        let links = self.scenario.network.outgoing(node).iter();
        self.woken.clear();
        self.woken.push(node.0);
        (self.woken).extend(links.map(|&link| self.wiring.link_actor(link)));
        let call = self.call(OUT_OF_SEQUENCE, phase, Subchannels::default());
        self.step(&call).await
    }
}
