//! The parts that have exact answers.

use super::clock::{Clock, PHASES, Phases};
use super::curve::Curve;
use super::link::Terms;
use super::parameters::Parameters;
use super::senders::Senders;
use super::sleep::Worth;
use super::table::{Costs, Table};
use super::wire::{
    Ack, Beacon, Data, Key, Owner, PhaseState, TABLES_PER_BEACON, code_of_count, count_of_code,
};
use crate::network::NodeId;
use crate::scenario::ParameterValues;

/// By slots left: the chance of `hops` successes in time, at `chance` an attempt.
fn crossing(hops: usize, chance: f32, deadline: usize) -> Vec<f32> {
    let mut values = vec![1.0; deadline + 1];
    for _ in 0..hops {
        let next = std::mem::replace(&mut values, vec![0.0]);
        for slots in 0..deadline {
            values.push(chance * next[slots] + (1.0 - chance) * values[slots]);
        }
    }
    values
}

#[test]
fn a_curve_follows_the_negative_binomial_law_of_a_route() {
    for (hops, chance, deadline) in [(1, 0.5, 2), (3, 0.7, 25), (8, 0.3, 100), (30, 0.6, 512)] {
        let exact = crossing(hops, chance, deadline);
        let heard = Curve::from_bytes(Curve::of(&exact, deadline as u32).to_bytes());
        for (slots, (value, exact)) in heard
            .values(deadline + 1)
            .into_iter()
            .zip(exact)
            .enumerate()
        {
            assert!(
                (value - exact).abs() < 0.04,
                "{hops} hops, {slots} slots: {value} for {exact}"
            );
        }
    }
}

#[test]
fn a_table_without_prices_is_the_chance_of_crossing_in_time() {
    let parameters = Parameters {
        attempt: 0.0,
        discount: 0.0,
        ..Parameters::of(&ParameterValues::default())
    };
    let terms = |chance| Terms {
        chances: [chance; PHASES],
        prices: [0.0; PHASES],
    };
    let costs = Costs {
        terms: vec![terms(0.2), terms(0.4)],
        displaced: [0.0; PHASES],
        listening: Phases::ALL,
    };
    let heard = [0, 1].map(|link| (link, Curve::arrived(12)));
    let table = Table::new(12, 1.0, &heard, &costs, &parameters);
    assert_eq!(table.values.len(), 13);
    for (value, exact) in table.values.iter().zip(crossing(1, 0.4, 12)) {
        assert!((value - exact).abs() < 1e-4, "{value} for {exact}");
    }
}

#[test]
fn a_count_is_rounded_up_by_at_most_a_sixteenth() {
    for count in 0..500_000 {
        let rounded = count_of_code(code_of_count(count));
        assert!((count..=count + count / 16).contains(&rounded), "{count}");
    }
}

#[test]
fn frames_read_back_and_have_their_stated_sizes() {
    let curve = Curve::of(&crossing(3, 0.7, 25), 25);
    let key = Key {
        destination: NodeId(70_000),
        level: -3,
    };
    let beacon = Beacon {
        listening: Phases::ALL.toggled(9),
        neighbours: 12,
        tables: vec![(key, curve); TABLES_PER_BEACON],
    };
    let mut phases = std::array::from_fn(|phase| {
        let owner = [Owner::Sender, Owner::Receiver, Owner::Other][phase % 3];
        PhaseState::new(owner, phase as f32 / PHASES as f32)
    });
    phases[0] = PhaseState::ASLEEP;
    let ack = Ack {
        phases,
        others_gain: 0.25,
        losses: 3,
        curve,
    };
    let data = Data {
        level: -3,
        gain: 0.5,
        has_goal: true,
    };
    assert_eq!(
        [beacon.write().len(), ack.write().len(), data.write().len()],
        [97, 39, 3]
    );
    assert_eq!(Beacon::read(&beacon.write()), Some(beacon));
    assert_eq!(Ack::read(&ack.write()), Some(ack));
    assert_eq!(Data::read(&data.write()), Some(data));
}

#[test]
fn phases_are_granted_by_rate_and_to_one_sender_each() {
    let mut senders = Senders::default();
    for (neighbour, rate) in [(0, 3.0), (1, 1.5), (2, 0.01)] {
        senders.count(Some(neighbour), 1, 0, 1.0, rate);
        senders.grant(Phases::ALL);
    }
    let owned = [0, 1, 2].map(|neighbour| {
        let (states, _) = senders.states(neighbour, Phases::ALL);
        let owned = Phases::ALL
            .iter()
            .filter(|&phase| states[phase].owner() == Owner::Sender);
        owned.fold(Phases::default(), Phases::toggled)
    });
    assert_eq!(owned.map(Phases::count), [30, 15, 1]);
    assert_eq!(owned[0].0 | owned[1].0 | owned[2].0, Phases::ALL.0);
}

#[test]
fn a_destination_spaces_its_listening_evenly() {
    let phases = Vec::from_iter(Worth::new().improve(Phases::default(), 4, PHASES, 5).iter());
    for (position, phase) in phases.iter().enumerate() {
        let gap = (phases[(position + 1) % 4] + PHASES - phase) % PHASES;
        assert!((10..=14).contains(&gap), "{phases:?}");
    }
}

#[test]
fn the_next_slots_for_beacons_are_those_found_one_by_one() {
    for (warmup, on_time) in [(0, None), (1000, None), (3000, Some(70.0))] {
        let clock = Clock::new(warmup, on_time);
        for slot in (-i64::from(warmup)..200).step_by(7) {
            let later = (slot + 1..).filter(|&slot| clock.is_for_beacons(slot));
            for (skipped, expected) in (0..12).zip(later) {
                assert_eq!(clock.next_for_beacons(slot, skipped), expected);
            }
        }
    }
}
