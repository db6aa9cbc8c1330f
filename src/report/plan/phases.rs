//! A link's prices by phase, where they repeat in a frame.

use std::fmt;

use serde::Serialize;

use crate::engine::Outcome;
use crate::network::{LinkId, Network};
use crate::output::table::Table;

/// What a link's sender expects of an attempt in each phase. Slot t × `stride` has the phase t modulo their number.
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

/// Writes two rows for each named link, with a column for each phase.
pub fn write_phases(links: &[(String, &Phases)], out: &mut fmt::Formatter<'_>) -> fmt::Result {
    let count = links.first().map_or(0, |(_, phases)| phases.prices.len());
    let slot = match links.first().map_or(1, |(_, phases)| phases.stride) {
        1 => "t".to_owned(),
        stride => format!("{stride} × t"),
    };
    let numbers = Vec::from_iter((0..count).map(|phase| phase.to_string()));
    let heading = ["link", "phase"]
        .into_iter()
        .chain(numbers.iter().map(String::as_str));
    let mut table = Table::new(2, &Vec::from_iter(heading));
    for (name, phases) in links {
        for (name, figure, values) in [
            (name.as_str(), "price", &phases.prices),
            ("", "chance", &phases.chances),
        ] {
            let cells = values.iter().zip(&phases.chances);
            let cells = cells.map(|(value, &chance)| {
                if chance > 0.0 {
                    format!("{value:.2}")
                } else {
                    "-".to_owned()
                }
            });
            table.row([name, figure].map(str::to_owned).into_iter().chain(cells));
        }
    }
    write!(out, "{table}")?;
    writeln!(
        out,
        "Slot {slot} has the phase t modulo {count}. A packet is sent if its chance times its gain beats the price. At a dash, the receiver takes none."
    )
}
