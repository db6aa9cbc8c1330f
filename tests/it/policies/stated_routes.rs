//! A flow's `route` under the policies with a mini-slot.

use emu::PolicyName;

use crate::support::{parse, run};

const TWO_FLOWS: &str = "
slots: 2000
warmup: 200
links: [{from: a, to: d}, {from: a, to: b}, {from: b, to: c}, {from: c, to: d}, {from: b, to: d}]
flows:
  - {source: a, destination: d, packets: 1, period: 50, deadline: 45, route: [a, b, c, d]}
  - {source: b, destination: d, packets: 2, period: 50, deadline: 45}
least_laxity: {detour: 0}
";

#[test]
fn a_policy_with_fixed_routes_keeps_to_a_stated_one_and_routes_the_other_flows_itself() {
    for policy in [PolicyName::LeastLaxity, PolicyName::QCsma] {
        let scenario = parse(TWO_FLOWS).with_policy(policy);
        assert!(!scenario.warnings().concat().contains("route"), "{policy}");
        let attempts = Vec::from_iter(run(&scenario).links.iter().map(|link| link.attempts));
        assert_eq!(attempts, [0, 40, 40, 40, 80], "{policy}");
    }
}

#[test]
fn a_route_that_is_ignored_or_cannot_deliver_gets_a_warning() {
    let warnings = |yaml: &str, policy| parse(yaml).with_policy(policy).warnings().concat();
    let short = TWO_FLOWS.replace("45, route", "2, route");
    let dead = TWO_FLOWS.replace("to: c}", "to: c, reliability: 0}");
    for (yaml, policy, expected) in [
        (
            TWO_FLOWS,
            PolicyName::Backpressure,
            "`route` has no effect: the `backpressure` policy",
        ),
        (
            &short,
            PolicyName::LeastLaxity,
            "flow 1 (a to d) cannot arrive: its `route` has 3 hops",
        ),
        (
            &dead,
            PolicyName::QCsma,
            "its `route` has a link of reliability 0",
        ),
    ] {
        assert!(warnings(yaml, policy).contains(expected), "{expected}");
    }
    assert!(!warnings(&short, PolicyName::Auction).contains("cannot arrive"));
}
