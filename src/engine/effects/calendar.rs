//! Flows or nodes that are due in later slots, so that nothing has to be looked at in the slots between.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// For each of some numbered items, the slot in which it is next due.
#[derive(Debug)]
pub struct Calendar {
    due: Vec<Option<i64>>,
    /// An entry that `due` no longer agrees with has been replaced.
    entries: BinaryHeap<Reverse<(i64, u32)>>,
}

impl Calendar {
    /// None of `count` items is due.
    pub fn new(count: usize) -> Self {
        Self {
            due: vec![None; count],
            entries: BinaryHeap::new(),
        }
    }

    /// Makes an item due in `slot`, unless it is due sooner.
    #[inline]
    pub fn set(&mut self, item: u32, slot: i64) {
        let due = &mut self.due[item as usize];
        if due.is_none_or(|due| slot < due) {
            *due = Some(slot);
            self.entries.push(Reverse((slot, item)));
        }
    }

    /// Takes the next item that is due by `slot`. Those of one slot come in rising order.
    #[inline]
    pub fn take(&mut self, slot: i64) -> Option<u32> {
        while let Some(&Reverse((at, item))) = self.entries.peek()
            && at <= slot
        {
            self.entries.pop();
            if self.due[item as usize].take_if(|due| *due == at).is_some() {
                return Some(item);
            }
        }
        None
    }
}
