//! Local search on a frame's cells, for periodic traffic.
//!
//! Packing slot by slot is short-sighted: it spends cells on early retries that later hops need more. When every flow is
//! periodic the frame is short, so thousands of small changes can be judged by the expected packets.

use std::cmp::Reverse;

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::planner::{Candidate, Planner};
use super::weights::score_of;
use crate::actor::{Random, StreamKey};
use crate::network::{Cell, Frame, RadioUse};
use crate::policy::baseline::common::schedule::{BEACON_SLOT, Plan};
use crate::scenario::Scenario;

/// The changes tried per slot of the frame and unit of effort, if the work allows.
const CHANGES_PER_SLOT: f64 = 200.0;
/// Half of the changes reach no further than this many slots.
const NEARBY: usize = 3;

/// The frame of `plan` after the changes that did it no harm, within one more budget of work.
pub fn rearranged(planner: &mut Planner, plan: &Plan, effort: f64) -> Candidate {
    let mut random = StreamKey::ZERO.named("rearrange").stream();
    let (mut frame, most_work) = (Frame::clone(&plan.frame), planner.work + planner.budget);
    let mut on_time = planner.expected_on_time(plan, &frame);
    let changes = CHANGES_PER_SLOT * effort * frame.slots().len() as f64;
    for _ in 0..changes as u64 {
        if planner.work > most_work {
            break;
        }
        let mut slots = frame.slots().to_vec();
        change(planner.scenario, plan, &mut slots, &mut random);
        if planner.scenario.is_tsch() {
            slots[BEACON_SLOT].clear();
        }
        let changed = Frame::new(slots);
        if changed != frame {
            let changed_on_time = planner.expected_on_time(plan, &changed);
            // A cell that gains nothing would only keep a radio awake.
            let rank = |on_time, frame| {
                (
                    score_of(planner.scenario, on_time),
                    Reverse(cell_count(frame)),
                )
            };
            if rank(&changed_on_time, &changed) >= rank(&on_time, &frame) {
                (frame, on_time) = (changed, changed_on_time);
            }
        }
    }
    let plan = Plan {
        frame: frame.into(),
        ..plan.clone()
    };
    planner.score(plan, Some(on_time))
}

fn cell_count(frame: &Frame) -> usize {
    frame.slots().iter().map(Vec::len).sum()
}

/// Copies a cell to another slot, or takes a slot out and puts it or a copy of another in elsewhere.
fn change(scenario: &Scenario, plan: &Plan, slots: &mut Vec<Vec<Cell>>, random: &mut Random) {
    let (length, from) = (slots.len(), random.random_range(0..slots.len()));
    let reach = if random.random() {
        NEARBY.min(length)
    } else {
        length
    };
    let to = (from + length - reach + random.random_range(0..=2 * reach)) % length;
    if random.random_bool(0.5) {
        if let Some(&Cell { link, .. }) = slots[from].choose(random) {
            let subchannel = random.random_range(0..plan.channels[link.index()].usable);
            insert(scenario, &mut slots[to], Cell { link, subchannel });
        }
    } else {
        let moved = slots[if random.random() { from } else { to }].clone();
        slots.remove(from);
        slots.insert(to, moved);
    }
}

/// Adds a cell to a slot, and takes out those that its conflicts and the radios' limits then rule out.
fn insert(scenario: &Scenario, cells: &mut Vec<Cell>, new: Cell) {
    let network = &*scenario.network;
    let mut radios = RadioUse::new(network, scenario.limits());
    radios.add(network.link(new.link));
    cells.retain(|cell| {
        let conflicts = cell.link == new.link || network.conflicts(new.link).contains(&cell.link);
        let stays = !(conflicts && cell.subchannel == new.subchannel)
            && radios.has_room(network.link(cell.link));
        if stays {
            radios.add(network.link(cell.link));
        }
        stays
    });
    cells.push(new);
}
