//! The numbering of a node's (flow, age) states.

use std::ops::Range;

use crate::network::{FlowId, NodeId};

/// The ages at which one flow's packets can be at a node and still arrive.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    /// The flow.
    pub flow: FlowId,
    /// Where it ends.
    pub destination: NodeId,
    /// Its deadline.
    pub deadline: u32,
    /// Its weight.
    pub weight: f64,
    /// Its mean arrivals per slot and unit of scale, up to the most that its source can send.
    pub rate: f64,
    /// The lowest age, which is 0 only at the source.
    pub earliest: u32,
    /// The highest age.
    pub latest: u32,
    /// Whether this node is the destination.
    pub ends_here: bool,
    /// The number of the state at the lowest age.
    pub first_state: usize,
}

impl Window {
    /// The numbers of its states, by rising age.
    #[inline]
    pub fn states(&self) -> Range<usize> {
        self.first_state..self.first_state + (self.latest - self.earliest) as usize + 1
    }

    /// The state at `age`, if that is in the window.
    #[inline]
    pub fn state(&self, age: u32) -> Option<usize> {
        let inside = (self.earliest..=self.latest).contains(&age);
        inside.then(|| self.first_state + (age - self.earliest) as usize)
    }

    /// The age of one of its states.
    #[inline]
    pub fn age(&self, state: usize) -> u32 {
        self.earliest + (state - self.first_state) as u32
    }
}

/// All of a node's states, numbered from 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct States {
    windows: Vec<Window>,
    count: usize,
}

impl States {
    /// Numbers the states of windows that come sorted by flow, setting each `first_state`.
    pub fn new(windows: impl Iterator<Item = Window>) -> Self {
        let mut count = 0;
        let numbered = windows.map(|window| {
            let window = Window {
                first_state: count,
                ..window
            };
            count = window.states().end;
            window
        });
        Self {
            windows: numbered.collect(),
            count,
        }
    }

    /// How many states there are.
    pub fn count(&self) -> usize {
        self.count
    }

    /// Every flow's window.
    pub fn windows(&self) -> &[Window] {
        &self.windows
    }

    /// The windows of the flows that go on from here.
    pub fn onward(&self) -> impl Iterator<Item = &Window> {
        self.windows.iter().filter(|window| !window.ends_here)
    }

    /// One flow's window.
    #[inline]
    pub fn window(&self, flow: FlowId) -> Option<&Window> {
        let position = self
            .windows
            .binary_search_by_key(&flow, |window| window.flow);
        position.ok().map(|position| &self.windows[position])
    }

    /// The state of a packet, or else the number of states. Unlike `find`, it branches on neither
    /// argument.
    #[inline]
    pub fn find_or_count(&self, flow: FlowId, age: u32) -> usize {
        let position = self.windows.partition_point(|window| window.flow <= flow);
        let Some(window) = self.windows.get(position.saturating_sub(1)) else {
            return self.count;
        };
        let offset = age.wrapping_sub(window.earliest);
        let inside = (window.flow == flow) & (offset <= window.latest - window.earliest);
        std::hint::select_unpredictable(inside, window.first_state + offset as usize, self.count)
    }

    /// The state of a packet, unless it cannot arrive from here.
    #[inline]
    pub fn find(&self, flow: FlowId, age: u32) -> Option<usize> {
        self.window(flow)?.state(age)
    }
}
