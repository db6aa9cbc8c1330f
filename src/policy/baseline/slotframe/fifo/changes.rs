//! A first cell for every link, and the random changes that the search then tries. Their chances were chosen by trial.

use rand::RngExt;
use rand::seq::IndexedRandom;

use super::cells::{Cells, GroupCell};
use super::conditions::Conditions;
use super::trial::Wait;
use crate::actor::Random;

/// A displaced cell looks for a free slot this far away at most.
const NEARBY: usize = 4;
/// The most cells that trade slots in one change.
const LONGEST_CHAIN: usize = 6;

/// Gives each group one cell, as soon after a release as it can. Flows with short deadlines go first.
pub fn first_cells(conditions: &Conditions<'_>, cells: &mut Cells, random: &mut Random) {
    let (groups, length) = (cells.groups.clone(), cells.length());
    let mut flows = Vec::from_iter(conditions.network.flows().iter().zip(&groups.routes));
    flows.sort_by_key(|(flow, _)| flow.deadline);
    for (flow, route) in flows {
        let mut from = flow.offset as usize;
        for group in route.iter().map(|&link| groups.of(link)) {
            let cell = cells.of(group).first().copied();
            let cell = cell.or_else(|| cells.add_first_free(group, from..from + length, random));
            from = cell.map_or(from, |cell| cell.slot + 1);
        }
    }
    cells.settle(true);
    cells.keeps_duty_cycles = true;
}

/// Gives a packet a cell where it waited, and perhaps cells on its next hops too.
pub fn shorten(wait: &Wait, cells: &mut Cells, random: &mut Random) -> Option<()> {
    let groups = cells.groups.clone();
    let early = wait.slots.start + random.random_range(0..NEARBY as i64);
    let last = wait.slots.end - 1;
    let mut slot = if random.random() {
        early.min(last)
    } else {
        last
    } as usize;
    for &link in &groups.routes[wait.flow][wait.hop..] {
        let (group, at) = (groups.of(link), slot % cells.length());
        if random.random_bool(0.6) {
            let own = cells.of(group);
            let next = own.iter().find(|cell| cell.slot >= at).or(own.first());
            let moved = *if random.random_bool(0.6) {
                next
            } else {
                own.choose(random)
            }?;
            relocate(moved, at, cells, random)?;
        } else {
            let displaced = force(group, at, cells, random)?;
            displaced
                .into_iter()
                .for_each(|cell| resettle(cell, cells, random));
        }
        if !random.random_bool(0.3) {
            break;
        }
        slot += random.random_range(1..=2);
    }
    Some(())
}

/// Moves a random cell to a slot nearby, or removes it.
pub fn disturb(cells: &mut Cells, random: &mut Random) -> Option<()> {
    let group = random.random_range(0..cells.groups.groups.len());
    let cell = *cells.of(group).choose(random)?;
    if random.random_bool(0.2) {
        cells.remove(cell);
        return Some(());
    }
    relocate(
        cell,
        nearby(cell.slot, cells.length(), random).next()?,
        cells,
        random,
    )
}

/// Moves a cell. Those in its way take the slot that it leaves, and so on, or else look for free slots.
fn relocate(cell: GroupCell, slot: usize, cells: &mut Cells, random: &mut Random) -> Option<()> {
    cells.remove(cell);
    let mut displaced = force(cell.group, slot, cells, random)?;
    let trades = if random.random_bool(0.7) {
        LONGEST_CHAIN
    } else {
        0
    };
    for _ in 0..trades {
        let Some(next) = displaced.pop() else { break };
        let other = if next.slot == slot { cell.slot } else { slot };
        displaced.extend(force(next.group, other, cells, random)?);
    }
    displaced
        .into_iter()
        .for_each(|cell| resettle(cell, cells, random));
    Some(())
}

/// Gives a group a cell in a slot, and returns those that were in the way. A full node loses a random cell.
fn force(
    group: usize,
    slot: usize,
    cells: &mut Cells,
    random: &mut Random,
) -> Option<Vec<GroupCell>> {
    let (cell, displaced) = cells.find((group, slot), random.random_bool(0.1), random)?;
    displaced.iter().for_each(|&cell| cells.remove(cell));
    while let Some(node) = cells.full_end(group) {
        let spare = |&group: &usize| cells.of(group).len().saturating_sub(1);
        let &loser = cells.groups.at_node[node.index()]
            .choose_weighted(random, spare)
            .ok()?;
        cells.remove(*cells.of(loser).choose(random)?);
    }
    cells.add(cell);
    Some(displaced)
}

/// Gives the group of a displaced cell a free one nearby, if there is one. A group's only cell may go anywhere.
fn resettle(cell: GroupCell, cells: &mut Cells, random: &mut Random) {
    let length = cells.length();
    let anywhere = if cells.of(cell.group).is_empty() {
        length
    } else {
        0
    };
    let slots = nearby(cell.slot, length, random).chain(cell.slot..cell.slot + anywhere);
    cells.add_first_free(cell.group, slots, random);
}

/// The slots on one side of `slot`, nearest first, after skipping a few at random.
fn nearby(slot: usize, length: usize, random: &mut Random) -> impl Iterator<Item = usize> + use<> {
    let step = if random.random() { 1 } else { length - 1 };
    (random.random_range(1..=2)..=NEARBY).map(move |distance| (slot + distance * step) % length)
}
