//! `slotframe` against `least-laxity` on generated periodic networks, which played no part in choosing its constants.

use std::fmt::Write;

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::{on_time, under};
use crate::support::Folder;

const SHAPES: [&str; 6] = ["line", "ring", "star", "tree", "grid", "geometric"];
const SEEDS: std::ops::Range<u64> = 9000..9072;

/// Releases are together, staggered or of random size. Some networks have one transceiver, fades or a bad channel.
fn network(seed: u64) -> String {
    let random = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut pick = |options: &[u32]| *options.choose(random).unwrap();
    let period = pick(&[20, 50, 100, 200]);
    let generated = Folder::empty().text(&format!(
        "generate {} --nodes {} --flows {} {} --rate 0.5 --period {period} --deadline {} --scale {} --interference {} \
         --reliability 0.5..0.98 --seed {seed}",
        SHAPES[seed as usize % SHAPES.len()],
        pick(&[9, 16, 25]),
        pick(&[3, 5, 8]),
        ["", "--sink 1"][pick(&[0, 1]) as usize],
        period / pick(&[1, 2]),
        pick(&[1, 2, 4, 16]),
        ["node-exclusive", "two-hop", "all"][pick(&[0, 1, 2]) as usize],
    ));
    let (releases, hops) = (pick(&[0, 1, 2]), pick(&[0, 1, 2]) == 0);
    let mut yaml = String::from(["", "radio: {transceivers: 1}\n"][pick(&[0, 0, 1]) as usize]);
    yaml += ["", "burst_length: 8\n"][pick(&[0, 0, 1]) as usize];
    for line in generated.lines() {
        let release = match releases {
            0 => "packets: 1".to_owned(),
            1 => format!("packets: 1, offset: {}", random.random_range(0..period)),
            _ => "packets: 0.5".to_owned(),
        };
        match line.split_once("reliability: ").filter(|_| hops) {
            Some((before, rest)) => {
                let (mean, after) = rest.split_at(rest.find([',', '}']).unwrap());
                let mut list = [mean; 4];
                list[random.random_range(0..4)] = "0.1";
                writeln!(yaml, "{before}reliability: [{}]{after}", list.join(", "))
            }
            None => writeln!(yaml, "{}", line.replace("rate: 0.5", &release)),
        }
        .unwrap();
    }
    yaml.replace("slots: 10000", "slots: 20000")
}

fn doubled(yaml: &str) -> String {
    yaml.replace("packets: 1", "packets: 2")
        .replace("packets: 0.5", "packets: 1")
}

/// A network is lightly loaded if `least-laxity` delivers 95% of twice its traffic.
#[test]
#[ignore = "slow"]
fn on_every_lightly_loaded_network_it_delivers_nine_tenths_of_what_least_laxity_does() {
    let is_light = |yaml: &String| on_time(&under("least-laxity", &doubled(yaml))) >= 0.95;
    let light = Vec::from_iter(SEEDS.map(network).filter(is_light));
    assert!(light.len() >= 30, "{}", light.len());
    let ratios = light.iter().map(|yaml| {
        let [schedule, bidding] = ["slotframe", "least-laxity"].map(|policy| under(policy, yaml));
        assert_eq!(schedule.collisions, 0, "{yaml}");
        on_time(&schedule) / on_time(&bidding)
    });
    let mut ratios = Vec::from_iter(ratios);
    ratios.sort_by(f64::total_cmp);
    assert!(ratios[0] >= 0.9, "{ratios:.3?}");
}
