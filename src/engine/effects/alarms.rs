//! The timers that nodes run for their links during the mini-slot.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::timers::sortable;
use crate::engine::wiring::ActorIndex;

/// The next expiry at each node, earliest first.
#[derive(Debug, Default)]
pub struct Alarms(BinaryHeap<Reverse<(u64, ActorIndex, u64)>>);

impl Alarms {
    /// Has `node` woken at `time`.
    #[inline]
    pub fn set(&mut self, node: ActorIndex, time: f64) {
        self.0.push(Reverse((sortable(time), node, time.to_bits())));
    }

    /// The next time at which any node wakes. Those nodes are put in `woken`, in rising order.
    #[inline]
    pub fn next(&mut self, woken: &mut Vec<ActorIndex>) -> Option<f64> {
        let &Reverse((earliest, _, time)) = self.0.peek()?;
        woken.clear();
        while let Some(&Reverse((key, node, _))) = self.0.peek()
            && key == earliest
        {
            woken.push(node);
            self.0.pop();
        }
        Some(f64::from_bits(time))
    }
}
