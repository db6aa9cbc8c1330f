//! What a user reads about a run on TSCH.

mod energy;
mod intervals;
pub mod traces;
mod warnings;

/// Node 2 sends in every other one of the 200 cells that it shares with node 1, and never fails.
const PAIR: &str = "
radio: {profile: tsch}
policy: orchestra
orchestra: {cells: minimal, length: 10}
slots: 2000
links: [{from: 2, to: 1}]
flows: [{source: 2, destination: 1, packets: 1, period: 20, deadline: 20}]
";

/// `scenario` with these keys added to its radio.
fn with_radio(scenario: &str, keys: &str) -> String {
    scenario.replace("{profile: tsch", &format!("{{profile: tsch, {keys}"))
}
