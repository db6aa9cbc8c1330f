//! The lengths of time that a planner goes by.

use std::collections::BTreeSet;

use super::channels::LinkChannels;
use crate::bound::common_period;
use crate::network::Flow;

/// The most slots that a slotframe of IEEE 802.15.4 can have.
pub const LONGEST_FRAME: u64 = 65_535;
/// The most slots in a frame by default, unless a deadline is longer. Longer frames cost more work, and gain little.
const USUAL_FRAME: u64 = 400;

/// On TSCH a frame is this long unless it must be shorter, so that beacons take a hundredth of the time. It is the
/// length in the examples of RFC 8180, and prime, so that the beacons' slot does not keep hitting a periodic flow.
pub const BEACON_PERIOD: u64 = 101;

/// Lengths in slots.
#[derive(Clone, Copy)]
pub struct Lengths {
    /// What a frame's length is a multiple of: the common period of as many flows and hopping lists as a frame can hold.
    pub period: u64,
    /// The most slots in a frame of several periods.
    pub most: u64,
    /// The longest deadline.
    pub deadline: i64,
}

impl Lengths {
    /// Those for these flows and links. The most frequent flows are the first to be taken into the period, and the
    /// hopping lists the last. Without `most`, a frame may be as long as a deadline, so that it has room for every route.
    pub fn new(flows: &[Flow], channels: &[LinkChannels], most: Option<u64>) -> Self {
        let active = flows.iter().filter(|flow| flow.rate > 0.0);
        let periods = BTreeSet::from_iter(active.map(|flow| u64::from(flow.period)));
        let lists = BTreeSet::from_iter(channels.iter().map(|link| link.count() as u64));
        let within = |limit: u64| {
            move |common: u64, period: u64| {
                let both = common_period([common, period].into_iter());
                if both <= limit { both } else { common }
            }
        };
        let period = periods.into_iter().fold(1, within(LONGEST_FRAME));
        let deadline = flows.iter().fold(0, |most, flow| flow.deadline.max(most));
        Self {
            period: (lists.into_iter()).fold(period, within(most.unwrap_or(LONGEST_FRAME))),
            most: most.unwrap_or(u64::from(deadline).clamp(USUAL_FRAME, LONGEST_FRAME)),
            deadline: deadline.into(),
        }
    }
}
