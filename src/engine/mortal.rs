//! Going down and coming back, for any policy's machines.

use crate::protocol::{Detail, Machine, Message, Outbox, Phase, Port, Snapshot, Step};

/// A machine that hears and does nothing between a crash and a restart. Its tables survive.
pub struct Mortal {
    machine: Box<dyn Machine>,
    down: bool,
}

impl Mortal {
    /// Wraps a machine that is up.
    pub fn new(machine: Box<dyn Machine>) -> Self {
        Self {
            machine,
            down: false,
        }
    }
}

impl Machine for Mortal {
    fn handle_message(&mut self, from: Port, message: Message) {
        if !self.down {
            self.machine.handle_message(from, message);
        }
    }

    fn handle_step(&mut self, step: &Step<'_>, out: &mut Outbox) {
        self.down &= step.phase != Phase::Restart;
        if !self.down {
            self.machine.handle_step(step, out);
        }
        self.down |= step.phase == Phase::Crash;
    }

    fn snapshot(&self, detail: Detail) -> Snapshot {
        self.machine.snapshot(detail)
    }
}
