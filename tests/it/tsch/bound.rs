//! The bound on this radio, against closed forms and against trying everything that the nodes can do in a slot.

use emu::{Bound, Engine, HeldPacket, LocalLink, Policy, PolicyName, Run};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::support::{parse, run};

/// A link's ends and reliability, and the weight of the packets that cross it.
type Link = (usize, usize, f64, f64);

/// Every link has a flow of its own, with a packet in every slot that must cross at once.
fn saturated(links: &[Link], settings: &str) -> String {
    let listed = links.iter().map(|(from, to, reliability, _)| {
        format!("{{from: {from}, to: {to}, reliability: {reliability}}}")
    });
    let flows = links.iter().map(|(from, to, _, weight)| {
        format!("{{source: {from}, destination: {to}, packets: 1, deadline: 1, weight: {weight}}}")
    });
    let (links, flows) = (
        Vec::from_iter(listed).join(", "),
        Vec::from_iter(flows).join(", "),
    );
    format!("{{radio: tsch, {settings}, links: [{links}], flows: [{flows}]}}")
}

/// The bound in packets a slot.
fn most_per_slot(links: &[Link], scale: u32, interference: &str) -> f64 {
    let settings = format!("scale: {scale}, interference: {interference}");
    let bound = Bound::of(&parse(&saturated(links, &settings)));
    assert!(bound.is_bound && bound.upper_bound - bound.optimum < 1e-5);
    bound.upper_bound * f64::from(scale)
}

#[test]
fn a_node_has_one_frame_a_slot_and_harm_either_way_is_a_conflict() {
    let sure = |ends: &[(usize, usize)]| {
        Vec::from_iter(ends.iter().map(|&(from, to)| (from, to, 1.0, 1.0)))
    };
    // The third link is dead, but node 2 hears node 3 over it.
    let one_sided = [(1, 2, 1.0, 1.0), (3, 4, 1.0, 1.0), (3, 2, 0.0, 1.0)];
    // Only the senders hear each other.
    let exposed = [(1, 2, 1.0, 1.0), (3, 4, 1.0, 1.0), (3, 1, 0.0, 1.0)];
    for (links, scale, interference, expected) in [
        (&sure(&[(1, 0), (2, 0), (3, 0)])[..], 16, "none", 1.0),
        (&sure(&[(1, 2), (2, 3)]), 16, "none", 1.0),
        (&one_sided, 1, "node-exclusive", 1.0),
        (&one_sided, 2, "node-exclusive", 2.0),
        (&exposed, 1, "node-exclusive", 2.0),
        (&exposed, 1, "two-hop", 1.0),
        (&sure(&[(1, 2), (3, 4), (5, 6)]), 2, "all", 2.0),
    ] {
        let found = most_per_slot(links, scale, interference);
        assert!(
            (found - expected).abs() < 1e-5,
            "{links:?} at {scale}: {found}"
        );
    }
}

/// The best mean weight that one slot delivers, over every choice of who sends what on which offset. Frames may collide.
fn best_slot(links: &[Link], scale: usize) -> f64 {
    let hears = |a, b| {
        links
            .iter()
            .any(|link| [(a, b), (b, a)].contains(&(link.0, link.1)))
    };
    let choices = (0..(scale + 1).pow(links.len() as u32)).map(|choice| {
        let offset = |position: usize| {
            (choice / (scale + 1).pow(position as u32) % (scale + 1)).checked_sub(1)
        };
        Vec::from_iter(
            (links.iter().enumerate())
                .filter_map(|(position, link)| Some((link, offset(position)?))),
        )
    });
    let values = choices.filter_map(|sent| {
        let sends = |node| sent.iter().filter(|(link, _)| link.0 == node).count();
        // A node that does not send listens on the offset that brings it most.
        let received = |node| {
            let is_alone = |offset| {
                sent.iter()
                    .filter(|(link, on)| *on == offset && hears(node, link.0))
                    .count()
                    == 1
            };
            let decoded = sent
                .iter()
                .filter(|(link, offset)| link.1 == node && is_alone(*offset));
            decoded.fold(0.0, |most, (link, _)| f64::max(most, link.2 * link.3))
        };
        let is_possible = sent.iter().all(|(link, _)| sends(link.0) == 1);
        is_possible.then(|| {
            (0..NODES)
                .filter(|&node| sends(node) == 0)
                .map(received)
                .sum()
        })
    });
    values.fold(0.0, f64::max)
}

const NODES: usize = 7;

#[test]
fn no_choice_of_the_nodes_beats_it_and_on_one_channel_the_best_reaches_it() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut reached_on_two = 0;
    for _ in 0..60 {
        let mut links = Vec::<Link>::new();
        while links.len() < 7 {
            let (from, to) = (random.random_range(0..NODES), random.random_range(0..NODES));
            if from != to && links.iter().all(|link| (link.0, link.1) != (from, to)) {
                links.push((
                    from,
                    to,
                    random.random_range(0.3..1.0),
                    random.random_range(1.0..3.0),
                ));
            }
        }
        let gap =
            |scale: u32| most_per_slot(&links, scale, "none") - best_slot(&links, scale as usize);
        assert!(gap(1).abs() < 1e-4, "{links:?}");
        // On several channels a node's one frame counts only on average, so a ring of three links gets 1.5 a slot.
        assert!(gap(2) > -1e-9, "{links:?}");
        reached_on_two += usize::from(gap(2) < 1e-4);
    }
    assert!(reached_on_two > 30, "{reached_on_two}");
}

#[test]
fn it_says_what_it_does_not_count() {
    let bound = |radio: &str, more_links: &str| {
        Bound::of(&parse(&format!(
            "{{radio: {{profile: tsch, {radio}}}, links: [{{from: a, to: b, reliability: 0.5}}, {more_links}],
              flows: [{{source: a, destination: b, rate: 0.1, deadline: 4, required: 0.5}}]}}"
        )))
    };
    let plain = bound("retries: 3", "");
    assert!(plain.warnings.is_empty() && !plain.left_out.concat().contains("airtime"));
    assert!((plain.upper_bound - 0.1 * (1.0 - 0.5_f64.powi(4))).abs() < 1e-6);
    for (radio, more_links, is_bound, expected) in [
        ("retries: 2", "", true, "`radio.retries` do not count"),
        ("queue: 9", "", true, "`radio.queue`"),
        (
            "duty_cycle: 1%",
            "",
            true,
            "`radio.duty_cycle` does not count",
        ),
        ("acks: lossy", "", true, "no acknowledgement counts as lost"),
        (
            "acks: lossy",
            "{from: a, to: c}",
            false,
            "sending the second copy another way",
        ),
    ] {
        let found = bound(radio, more_links);
        assert!(found.warnings.concat().contains(expected), "{radio}");
        assert_eq!(
            (found.is_bound, found.upper_bound),
            (is_bound, plain.upper_bound),
            "{radio}"
        );
    }
}

/// Sends a new packet on a node's first link, and any other on its last.
#[derive(Clone)]
struct TwoWays;

impl Policy for TwoWays {
    fn bid(&mut self, packet: &HeldPacket, link: &LocalLink) -> f64 {
        let rank = 1.0 + link.id as f64;
        match packet.slots_left {
            _ if link.reliability == 0.0 => 0.0,
            5 => 1.0 / rank,
            _ => rank,
        }
    }
}

#[test]
fn the_copies_that_lost_acknowledgements_leave_can_beat_it() {
    // No acknowledgement comes back from b, so a sends the same packet to c too.
    let scenario = parse(
        "{radio: {profile: tsch, acks: lossy}, scale: 16, slots: 20000,
          links: [{from: a, to: b}, {from: b, to: a, reliability: 0}, {from: b, to: e, reliability: 0.2}, {from: e, to: z},
                  {from: a, to: c}, {from: c, to: f, reliability: 0.2}, {from: f, to: z}],
          flows: [{source: a, destination: z, packets: 1, period: 10, deadline: 5}]}",
    );
    let run = Run::new(&scenario).policy("two-ways", TwoWays);
    let report = run.engine(Engine::Direct).execute().unwrap();
    let bound = report.bound.unwrap();
    // One copy has three attempts on the weak hop, and two have five.
    assert!((bound.upper_bound * 160.0 - (1.0 - 0.8_f64.powi(3))).abs() < 1e-3);
    assert!(
        bound.fraction_of_optimum > Some(1.1) && !bound.is_bound,
        "{bound:?}"
    );
}

#[test]
fn beside_a_run_only_a_short_period_is_solved_slot_by_slot() {
    // Two packets come together and the gateway takes one a slot, which the means cannot see.
    let beside = |more_flows: &str| {
        let yaml = format!(
            "{{radio: tsch, slots: 200, links: [{{from: a, to: gw}}, {{from: b, to: gw}}],
              flows: [{{source: a, destination: gw, packets: 1, period: 10, deadline: 1}},
                      {{source: b, destination: gw, packets: 1, period: 10, deadline: 1}}, {more_flows}]}}"
        );
        run(&parse(&yaml).with_policy(PolicyName::Orchestra))
            .bound
            .unwrap()
    };
    let short = beside("");
    assert!(short.bound_is_tight && (short.upper_bound - 0.1).abs() < 1e-4);
    let rare = "{source: a, destination: gw, packets: 0.001, period: 10000, deadline: 10000},";
    let long = beside(&rare.repeat(6));
    assert!(!long.bound_is_tight && (long.upper_bound - 0.2).abs() < 1e-4);
    assert!(long.warnings.concat().contains("mean rates"));
}
