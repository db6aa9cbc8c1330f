//! Timed events, which the clock makes happen at the start of a slot.

use super::Clock;
use crate::actor::{Event, Moment, Phase, Subchannels};
use crate::engine::RunError;
use crate::engine::executor::Executor;
use crate::network::{Change, NodeId};

impl<F: Executor> Clock<F> {
    /// Makes the changes that are due.
    pub(super) async fn apply_changes(&mut self, now: Moment) -> Result<(), RunError> {
        while let Some(&timed) = self.scenario.faults.events.get(self.changes_made)
            && timed.at <= now.tick as u64
        {
            self.changes_made += 1;
            match timed.change {
                Change::Reliability(link, reliability) => {
                    self.medium.set_reliability(link, reliability);
                    self.effects.note(self.wiring.nodes() + link.0, || {
                        Event::Reliability(reliability)
                    });
                    self.publish(now, Phase::Arrive)?;
                }
                Change::Down(node) => self.switch(now, node, true).await?,
                Change::Up(node) => self.switch(now, node, false).await?,
            }
        }
        Ok(())
    }

    /// Takes a node down or up, with the links that it transmits on. Nobody else is told.
    async fn switch(&mut self, now: Moment, node: NodeId, down: bool) -> Result<(), RunError> {
        if !self.medium.set_down(node, down) {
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
        self.woken
            .extend(links.map(|link| self.wiring.nodes() + link.0));
        let call = self.call(now, usize::MAX, phase, Subchannels::default());
        self.executor
            .wake(&call, &self.woken, &self.medium, &mut self.effects)
            .await?;
        self.end_step(&call)
    }
}
