//! A link's prices by phase, where they repeat in a frame.

use std::fmt;
use std::mem::take;

use serde::Serialize;

use crate::engine::Outcome;
use crate::network::{LinkId, Network};
use crate::output::table::Table;

/// The phases in a row of the text, which then fits a terminal.
const PHASES_IN_ROW: usize = 12;

/// What a link's sender expects of an attempt in each phase. Slot t has the phase t modulo their number.
#[derive(Debug, Serialize)]
pub struct Phases {
    /// The slots from one phase to the next.
    stride: u32,
    /// In units of weight.
    prices: Vec<f64>,
    /// Of success; 0 where the receiver takes no packets.
    chances: Vec<f64>,
}

impl Phases {
    /// Those in the snapshot of the link's sender, if it has any.
    pub fn of(network: &Network, outcome: &Outcome, link: LinkId) -> Option<Self> {
        let of_sender = &outcome.nodes[network.link(link).from.index()].phase_prices;
        let found = of_sender.iter().find(|phases| phases.link == link)?;
        Some(Self {
            stride: found.stride,
            prices: found.prices.clone(),
            chances: found.chances.clone(),
        })
    }
}

/// Writes the prices of each named link, and then its chances.
pub fn write_phases(links: &[(String, &Phases)], out: &mut fmt::Formatter<'_>) -> fmt::Result {
    let count = links.first().map_or(0, |(_, phases)| phases.prices.len());
    let slot = match links.first().map_or(1, |(_, phases)| phases.stride) {
        1 => "t".to_owned(),
        stride => format!("{stride} × t"),
    };
    let steps = Vec::from_iter((0..PHASES_IN_ROW.min(count)).map(|step| format!("+{step}")));
    let heading = ["link", "", "phase"]
        .into_iter()
        .chain(steps.iter().map(String::as_str));
    let mut table = Table::new(2, &Vec::from_iter(heading));
    for (name, phases) in links {
        let mut name = name.clone();
        for (mut figure, values) in [("price", &phases.prices), ("chance", &phases.chances)] {
            let cell = |phase: usize| match values.get(phase) {
                Some(value) if phases.chances[phase] > 0.0 => format!("{value:.2}"),
                Some(_) => "-".to_owned(),
                None => String::new(),
            };
            for first in (0..count).step_by(PHASES_IN_ROW) {
                let labels = [
                    take(&mut name),
                    take(&mut figure).to_owned(),
                    first.to_string(),
                ];
                table.row(
                    labels
                        .into_iter()
                        .chain((first..first + steps.len()).map(cell)),
                );
            }
        }
    }
    write!(out, "{table}")?;
    writeln!(
        out,
        "Slot {slot} has the phase t modulo {count}. A packet is sent if its chance times its gain beats the price. At a dash, the receiver takes none."
    )
}
