//! Seeded properties of random scenarios and of damaged files.

use std::fmt::Write;

use rand::rngs::Xoshiro256PlusPlus as Random;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};
use serde_json::json;

use super::{import, importing, reading, tables};
use crate::network::Link;
use crate::policy::PolicyName;
use crate::scenario::import::Options;
use crate::scenario::yaml::field::Keyword;
use crate::scenario::{Interference, Scenario};

#[rustfmt::skip]
const AWKWARD_NAMES: [&str; 24] = [
    "no", "01", "1.10", "7", "fe80::1", "Küche", "a b", " padded ", "~", "null", "-", ">x", "a-", "#1",
    "\"q\"", "it's", "back\\slash", "*a", "&a", "<<", "[0,1]", "{x: y}", "<script>", "a\u{2028}b",
];

/// A valid scenario that uses every key at random, as JSON, which is also YAML.
fn random_scenario(random: &mut Random) -> Scenario {
    let count = random.random_range(2..9);
    let names: Vec<&str> = AWKWARD_NAMES.sample(random, count).copied().collect();
    let mut pairs: Vec<(&str, &str)> = names
        .iter()
        .flat_map(|&from| names.iter().map(move |&to| (from, to)))
        .collect();
    pairs.retain(|(from, to)| from != to);
    pairs.shuffle(random);
    pairs.truncate(random.random_range(1..14));
    let named: Vec<String> = pairs
        .iter()
        .map(|(from, to)| format!("{from}->{to}"))
        .collect();

    let (mut links, mut flows, mut events, mut conflicts) = (vec![], vec![], vec![], vec![]);
    for (index, &(from, to)) in pairs.iter().enumerate() {
        let reliability = *[0.0, 1.0, 1.0, 1.0, random.random()]
            .choose(random)
            .unwrap();
        let mut link = json!({"from": from, "to": to, "reliability": reliability, "capacity": random.random_range(1..3)});
        if random.random_bool(0.2) {
            link["aggression"] = json!(random.random_range(1e-9..1e9));
        }
        links.push(link);
        let (arrivals, most) = *[("binomial", 1.0), ("poisson", 9.0)]
            .choose(random)
            .unwrap();
        flows.push(json!({
            "source": to, "destination": from, "rate": random.random_range(0.0..most), "arrivals": arrivals,
            "deadline": random.random_range(1..30), "weight": random.random_range(0..3),
            "period": random.random_range(1..3), "offset": random.random_range(0..3),
        }));
        events.push(json!({"at": random.random_range(0..4), "link": named[index], "reliability": random.random::<f64>()}));
        events.push(json!({"at": random.random_range(0..4), "node": to, "state": (["up", "down"].choose(random))}));
        conflicts.extend(
            named[..index]
                .iter()
                .filter(|_| random.random())
                .map(|other| json!([named[index], other])),
        );
    }
    flows.truncate(random.random_range(0..5));
    events.truncate(random.random_range(0..5));
    let rule = json!(Interference::NAMES.choose(random));
    let mut scenario = json!({
        "links": links, "flows": flows, "faults": {"events": events}, "seed": random.random::<u64>(),
        "interference": if random.random() { rule } else { json!({"conflicts": conflicts}) },
        "policy": PolicyName::BUILT_IN.choose(random).unwrap().as_str(),
    });
    if random.random() {
        scenario["q_csma"] =
            json!({"weight": "log", "alpha": 0.1, "drop_hopeless": random.random::<bool>()});
    }
    let text = scenario.to_string().replace('\u{2028}', "\\u2028");
    Scenario::from_yaml(&text).unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn a_written_scenario_reads_back_unchanged() {
    let mut random = Random::seed_from_u64(1);
    let full = Scenario::from_yaml(reading::FULL).unwrap();
    for scenario in (0..1000)
        .map(|_| random_scenario(&mut random))
        .chain([full])
    {
        let yaml = scenario.to_yaml();
        assert_eq!(Scenario::from_yaml(&yaml).expect(&yaml), scenario, "{yaml}");
    }
}

#[test]
fn interference_rules_match_their_definitions() {
    let mut random = Random::seed_from_u64(2);
    for _ in 0..300 {
        let network = random_scenario(&mut random).network;
        let touch = |a: &Link, b: &Link| {
            [a.from, a.to]
                .iter()
                .any(|end| [b.from, b.to].contains(end))
        };
        for rule in Interference::VALUES.iter().copied() {
            let conflict = |a: &Link, b: &Link| match rule {
                Interference::NodeExclusive => touch(a, b),
                Interference::TwoHop => network
                    .links()
                    .iter()
                    .any(|join| touch(a, join) && touch(join, b)),
                Interference::All => true,
                Interference::None => false,
            };
            let found = rule.conflicts(&network).unwrap();
            for link in network.link_ids() {
                let others = network.link_ids().filter(|&other| other != link);
                let expected: Vec<_> = others
                    .filter(|&other| conflict(network.link(link), network.link(other)))
                    .collect();
                assert_eq!(found[link.index()], expected, "{rule}");
            }
        }
    }
}

#[test]
fn the_conflicts_on_tsch_match_their_definition() {
    let mut random = Random::seed_from_u64(5);
    for _ in 0..300 {
        let network = random_scenario(&mut random).network;
        let hears = |a, b| {
            network
                .find_link(a, b)
                .or(network.find_link(b, a))
                .is_some()
        };
        let harms = |a: &Link, b: &Link| [b.from, b.to].contains(&a.from) || hears(b.to, a.from);
        let found = network.with_harm_as_conflicts();
        for link in network.link_ids() {
            let conflicts = |&other: &_| {
                let (a, b) = (network.link(link), network.link(other));
                other != link
                    && (harms(a, b) || harms(b, a) || network.conflicts(link).contains(&other))
            };
            assert_eq!(
                found.conflicts(link),
                Vec::from_iter(network.link_ids().filter(conflicts))
            );
        }
        assert!(found.conflict_count() <= network.most_harm_conflicts());
    }
}

/// The text with a few pieces cut, repeated or put in.
fn damaged(text: &str, random: &mut Random) -> String {
    #[rustfmt::skip]
    const PIECES: [&str; 32] = [
        "\n", " ", "\t", ",", ";", ":", "\"", "'", "[", "]", "{", "}", "<", ">", "#", "%", "-", "->", "*a", "&a ",
        "!t ", "<<: ", "\\", "ü", "\u{85}", "\u{2028}", "0", "1e999", "nan", "99999999999999999999", "null", "---\n",
    ];
    let mut text = text.to_owned();
    for _ in 0..random.random_range(1..4) {
        let start = text.floor_char_boundary(random.random_range(0..=text.len()));
        let end = text.floor_char_boundary(start + random.random_range(0..12));
        let (before, middle, after) = (&text[..start], &text[start..end], &text[end..]);
        let piece = PIECES.choose(random).unwrap();
        let mut changed = before.to_owned();
        match random.random_range(0..10) {
            0 => Ok(()),
            1..3 => write!(changed, "{after}"),
            3..5 => write!(changed, "{middle}{middle}{after}"),
            5..7 => write!(changed, "{piece}{after}"),
            _ => write!(changed, "{piece}{middle}{after}"),
        }
        .unwrap();
        text = changed;
    }
    text
}

#[test]
fn a_damaged_scenario_is_refused_or_reads_back_unchanged() {
    let mut random = Random::seed_from_u64(3);
    let mut accepted = 0;
    for _ in 0..20_000 {
        let text = damaged(reading::FULL, &mut random);
        if let Ok(scenario) = Scenario::from_yaml(&text) {
            let again = Scenario::from_yaml(&scenario.to_yaml()).expect(&text);
            assert_eq!(
                (again.warnings(), again),
                (scenario.warnings(), scenario),
                "{text}"
            );
            accepted += 1;
        }
    }
    assert!((200..10_000).contains(&accepted), "{accepted}");
}

#[test]
fn a_damaged_import_is_refused_or_gives_a_valid_scenario() {
    use importing::{GRAPHML, K7, MESHVIEWER, NETJSON, NODE_LINK};
    let mut random = Random::seed_from_u64(4);
    let uniform = Options {
        reliability: Some(0.5),
        ..Options::default()
    };
    let plain = "# from to pdr\na b 0.5\n\"b c\" d 1\nd e {'pdr': 1}\n";
    for sample in [
        K7,
        NETJSON,
        MESHVIEWER,
        NODE_LINK,
        GRAPHML,
        tables::CSV,
        plain,
    ] {
        let mut accepted = 0;
        for _ in 0..2000 {
            let text = damaged(sample, &mut random);
            for options in [&Options::default(), &uniform] {
                accepted += usize::from(import(&text, options).is_ok());
            }
        }
        assert!((20..3800).contains(&accepted), "{accepted} of {sample}");
    }
}
