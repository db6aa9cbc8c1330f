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
/// The most on-off cycles in a sample, and the most packets of one flow, which bound the work.
const MOST_CYCLES: f64 = 20_000.0;
const MOST_OF_FLOW: usize = 50_000;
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
        let loads = conditions.loads();
        let offered = loads.iter().sum::<f64>().max(f64::MIN_POSITIVE);
        let deadline = flows.iter().fold(0, |most, flow| flow.deadline.max(most));
        let packets = (offered * DEADLINES * f64::from(deadline)).clamp(PACKETS.0, PACKETS.1);
        let packets = packets.max((LEAST_OF_FLOW * flows.len()) as f64);
        let start = random.random_range(0..i64::from(u32::MAX));
        let cycles = flows
            .iter()
            .filter_map(|flow| flow.spells)
            .map(|spells| (spells.active + spells.idle).recip());
        let wanted = (packets / offered).min(MOST_SLOTS);
        let slots = wanted.min(MOST_CYCLES / cycles.sum::<f64>().max(f64::MIN_POSITIVE));
        let end = start + slots.ceil() as i64;
        let mut releases = Vec::new();
        for (position, flow) in flows.iter().enumerate().filter(|(_, flow)| flow.rate > 0.0) {
            let period = i64::from(flow.period);
            let first = start + (i64::from(flow.offset) - start).rem_euclid(period);
            let due = (end - first + period - 1) / period;
            let mut numbers = release_numbers(flow, conditions.scenario.scale, due, random);
            // Probes also make up for a sample that is shorter than wanted.
            let least = LEAST_OF_FLOW + (loads[position] * (wanted - slots)) as usize;
            let count = numbers.len();
            numbers.resize_with(count.max(least), || random.random_range(0..due.max(1)));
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
    if let Arrivals::Packets(count @ 1.0..) = flow.arrivals {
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
        if position > releases as f64 || numbers.len() == MOST_OF_FLOW {
            return numbers;
        }
        // The small term keeps rounding from moving the last packet of a release into the next.
        numbers.push(((position - 1e-6).ceil() as i64 - 1).max(0));
    }
}

/// The trials up to and with the first success.
fn geometric(chance: f64, random: &mut Random) -> f64 {
    let failures = libm::log(1.0 - random.random::<f64>()) / libm::log1p(-chance);
    failures.floor() + 1.0
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::network::{NodeId, Spells};

    #[test]
    fn every_kind_of_flow_has_its_mean_and_its_share_of_empty_releases() {
        const RELEASES: i64 = 40_000;
        let on_off = Some(Spells {
            active: 6.0,
            idle: 18.0,
        });
        for (arrivals, rate, spells, empty) in [
            (Arrivals::Binomial, 0.2, None, 0.8 * 0.8 * 0.8),
            (Arrivals::Poisson, 0.2, None, libm::exp(-0.6)),
            (Arrivals::Packets(0.3), 0.1, None, 0.7),
            (Arrivals::Packets(3.0), 1.0, on_off, 0.75),
            (Arrivals::Binomial, 0.5, on_off, 0.75 + 0.25 / 8.0),
        ] {
            let flow = Flow {
                source: NodeId(0),
                destination: NodeId(1),
                rate,
                deadline: 1,
                weight: 1.0,
                period: 1,
                offset: 0,
                arrivals,
                spells,
                required: None,
            };
            let mut numbers = release_numbers(&flow, 3, RELEASES, &mut StreamKey::ZERO.stream());
            // Four standard errors of the on-off flows, which have the largest: √(2 × 3/16 × 4.5 ÷ 40,000) of their peak.
            let tolerance = 0.026;
            let mean = numbers.len() as f64 / RELEASES as f64;
            assert!(
                (mean - 3.0 * flow.mean_rate()).abs() < 3.0 * rate * tolerance,
                "{flow:?}: {mean}"
            );
            numbers.dedup();
            let share = 1.0 - numbers.len() as f64 / RELEASES as f64;
            assert!((share - empty).abs() < tolerance, "{flow:?}: {share}");
        }
    }
}
