//! When a node sends its value table.

use std::sync::Arc;

use super::column::Column;
use crate::actor::{MessageKind, Outbox, Port, TableMessage};

/// Node to the nodes that can send to it: what a packet is worth there.
pub const VALUES: TableMessage<Vec<Column>> =
    TableMessage::new(&MessageKind::control("values").urgent());

/// Sends a table when it has changed, and again after ever longer waits in case it was lost.
#[derive(Debug)]
pub struct Announcer {
    targets: Vec<Port>,
    sent: Option<Arc<Vec<Column>>>,
    /// The slot of the next repeat, and the wait before it.
    repeat: Option<(i64, i64)>,
}

impl Announcer {
    /// Has sent nothing yet to the nodes at these ports.
    pub fn new(targets: Vec<Port>) -> Self {
        Self {
            targets,
            sent: None,
            repeat: None,
        }
    }

    /// The last table that was sent.
    pub fn sent(&self) -> Option<&[Column]> {
        self.sent.as_deref().map(Vec::as_slice)
    }

    /// The slot of the next repeat.
    pub fn next_repeat(&self) -> Option<i64> {
        self.repeat.map(|(slot, _)| slot)
    }

    /// Sends a table, and sets its first repeat `wait` slots later.
    pub fn announce(&mut self, table: Vec<Column>, slot: i64, wait: i64, out: &mut Outbox) {
        let bytes = table.iter().map(Column::bytes).sum();
        let table = self.sent.insert(Arc::new(table));
        for &port in &self.targets {
            out.send(port, VALUES.write_rounded(Arc::clone(table), bytes));
        }
        self.repeat = Some((slot + wait, wait));
    }

    /// The wait to set if the table is due to be repeated in `slot`.
    pub fn due(&self, slot: i64) -> Option<i64> {
        self.repeat
            .filter(|&(at, _)| at <= slot)
            .map(|(_, wait)| 2 * wait)
    }
}
