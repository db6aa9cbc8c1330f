//! Random packets to try a frame with. They do not depend on the run's seed.

use rand::RngExt;

use super::conditions::Conditions;
use crate::actor::{Random, StreamKey};
use crate::network::{Arrivals, Flow};

/// A sample lasts for this many deadlines, so that its empty start counts for little, within this range of packets.
const DEADLINES: f64 = 10.0;
const PACKETS: (f64, f64) = (500.0, 5_000.0);
/// It has at least this many packets or probes of each flow.
const LEAST_OF_FLOW: usize = 2;
/// Keeps slots exact as floating-point numbers.
const MOST_SLOTS: f64 = 1e12;

/// A packet as its source releases it.
#[derive(Clone, Copy)]
pub struct Release {
    pub flow: usize,
    pub slot: i64,
    /// A probe stands for a flow that is too rare to be in the sample. It waits like a packet, but delays no other.
    pub is_probe: bool,
}

/// The packets of a stretch of time.
pub struct Sample {
    /// Sorted by slot.
    pub releases: Vec<Release>,
    /// The key of the draws that decide its attempts.
    pub key: StreamKey,
}

impl Sample {
    /// The sample with this key. A flow that starts late is taken to run from the first.
    pub fn new(conditions: &Conditions<'_>, key: StreamKey) -> Self {
        let (flows, random) = (conditions.network.flows(), &mut key.stream());
        let offered = conditions
            .loads()
            .iter()
            .sum::<f64>()
            .max(f64::MIN_POSITIVE);
        let deadline = flows.iter().fold(0, |most, flow| flow.deadline.max(most));
        let packets = (offered * DEADLINES * f64::from(deadline)).clamp(PACKETS.0, PACKETS.1);
        let packets = packets.max((LEAST_OF_FLOW * flows.len()) as f64);
        let start = random.random_range(0..i64::from(u32::MAX));
        let end = start + (packets / offered).min(MOST_SLOTS).ceil() as i64;
        let mut releases = Vec::new();
        for (position, flow) in flows.iter().enumerate().filter(|(_, flow)| flow.rate > 0.0) {
            let period = i64::from(flow.period);
            let first = start + (i64::from(flow.offset) - start).rem_euclid(period);
            let due = (end - first + period - 1) / period;
            let mut numbers = release_numbers(flow, conditions.scale, due, random);
            let count = numbers.len();
            numbers.resize_with(count.max(LEAST_OF_FLOW), || {
                random.random_range(0..due.max(1))
            });
            releases.extend(numbers.iter().enumerate().map(|(rank, number)| Release {
                flow: position,
                slot: first + number * period,
                is_probe: rank >= count,
            }));
        }
        releases.sort_by_key(|release| (release.slot, !release.is_probe));
        Self { releases, key }
    }
}

/// For each packet of so many `releases` of a flow, the number of its release. It steps from packet to packet, since
/// most releases of a light flow are empty.
fn release_numbers(flow: &Flow, scale: u32, releases: i64, random: &mut Random) -> Vec<i64> {
    let (scale, period) = (f64::from(scale), f64::from(flow.period));
    let (mut numbers, mut position) = (Vec::new(), 0.0);
    if let Arrivals::Packets(count) = flow.arrivals {
        position -= random.random::<f64>() / count;
    }
    // The end of the current spell of releases, in releases.
    let mut active_until = f64::INFINITY;
    if let Some(spells) = flow.spells {
        let is_active = random.random_bool(spells.active_share());
        active_until = if is_active {
            geometric(spells.active.recip(), random) / period
        } else {
            0.0
        };
    }
    loop {
        position += match flow.arrivals {
            Arrivals::Poisson => -libm::log(random.random()) / (scale * flow.rate),
            Arrivals::Binomial => geometric(flow.rate, random) / scale,
            Arrivals::Packets(count) if count < 1.0 => geometric(count, random),
            Arrivals::Packets(count) => count.recip(),
        };
        while let Some(spells) = flow
            .spells
            .filter(|_| position > active_until && position <= releases as f64)
        {
            let [idle, active] =
                [spells.idle, spells.active].map(|mean| geometric(mean.recip(), random) / period);
            position += (active_until + idle).floor() - active_until.floor();
            active_until += idle + active;
        }
        if position > releases as f64 {
            return numbers;
        }
        numbers.push((position.ceil() as i64 - 1).max(0));
    }
}

/// The trials up to and with the first success.
fn geometric(chance: f64, random: &mut Random) -> f64 {
    let failures = libm::log(1.0 - random.random::<f64>()) / libm::log1p(-chance);
    failures.floor() + 1.0
}
