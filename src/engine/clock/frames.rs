//! The exchange of frames and acknowledgements that follows the nodes' decisions on a TSCH radio.

use super::Clock;
use crate::actor::Phase;
use crate::engine::RunError;
use crate::engine::executor::{Call, Executor};

impl<F: Executor> Clock<F> {
    /// Wakes the nodes that decode a frame, and then those that wait for an acknowledgement.
    pub(super) async fn exchange_frames(&mut self, call: Call) -> Result<(), RunError> {
        let Some((tsch, channels)) = self.medium.tsch() else {
            return Ok(());
        };
        self.woken.clear();
        tsch.carry_frames(self.now.index, channels, &mut self.effects, |envelope| {
            self.woken.push(envelope.to);
            self.executor.deliver(envelope);
        });
        self.publish(Phase::Transmit)?;
        if !self.woken.is_empty() {
            self.woken.sort_unstable();
            self.step(&call.in_phase(Phase::Receive)).await?;
        }
        self.woken.clear();
        if let Some((tsch, _)) = self.medium.tsch() {
            let deliver = |envelope| self.executor.deliver(envelope);
            tsch.carry_acks(&mut self.effects, &mut self.woken, deliver);
        }
        if !self.woken.is_empty() {
            self.step(&call.in_phase(Phase::Conclude)).await?;
        }
        Ok(())
    }
}
