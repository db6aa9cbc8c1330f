//! The least that a slot can cost: one loop that draws the backoff counters and finds the winners,
//! with no actor and no packet.

use std::time::Instant;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use rand_distr::Exp1;
use serde_json::{Value, json};

use crate::model::Network;

/// Returns the seconds taken and the links' mean share.
pub fn run(network: &Network, slots: usize) -> Value {
    let links = &network.links;
    let means: Vec<f64> = links.iter().map(|link| link.aggression.recip()).collect();
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut order, mut blocked, mut won) = (Vec::new(), vec![false; links.len()], 0_u64);
    let started = Instant::now();
    for _ in 0..slots * network.scale {
        // A positive float's bits sort as it does, and plain integers sort fastest.
        let counters = means
            .iter()
            .map(|mean| (mean * random.sample::<f64, _>(Exp1)) as f32);
        order.clear();
        order.extend(
            counters
                .zip(0..)
                .map(|(counter, link)| u64::from(counter.to_bits()) << 32 | link),
        );
        order.sort_unstable();
        blocked.fill(false);
        for link in order.iter().map(|&key| key as u32 as usize) {
            if !blocked[link] {
                won += 1;
                links[link]
                    .conflicts
                    .iter()
                    .for_each(|&other| blocked[other] = true);
            }
        }
    }
    let share = won as f64 / (slots * network.scale * links.len()) as f64;
    json!({"seconds": started.elapsed().as_secs_f64(), "share": share})
}
