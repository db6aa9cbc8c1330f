//! The largest input that is accepted: round numbers, chosen to bound the time and memory that a file can cost.
//! `docs/reference/scenarios.md` gives the main ones, and sends users here for the rest.

/// An upper bound on a count.
#[derive(Clone, Copy, Debug)]
pub struct Limit {
    /// The largest count accepted.
    pub most: u64,
    /// What is counted.
    pub unit: &'static str,
}

const fn limit(most: u64, unit: &'static str) -> Limit {
    Limit { most, unit }
}

// Scenario files.
pub const FILE_BYTES: Limit = limit(32 << 20, "bytes in a file, after decompression");
pub const NESTING: Limit = limit(64, "levels of nesting");
pub const VALUES: Limit = limit(
    2_000_000,
    "keys and values in a file, with aliases expanded",
);
pub const ALIASES: Limit = limit(250_000, "YAML aliases");
pub const NAME_BYTES: Limit = limit(200, "bytes in a name");
pub const NODES: Limit = limit(100_000, "nodes");
pub const LINKS: Limit = limit(200_000, "directed links");
pub const FLOWS: Limit = limit(10_000, "flows");
pub const EVENTS: Limit = limit(100_000, "fault events");
pub const CELLS: Limit = limit(250_000, "cells in a schedule");
pub const CONFLICTS: Limit = limit(10_000_000, "pairs of conflicting links");

// The memory of a run.
pub const FLOW_LINKS: Limit = limit(50_000_000, "(flow, link) pairs");
pub const TABLE_STATES: Limit = limit(50_000_000, "(link, age) entries in the tables");
pub const LINK_SUBCHANNELS: Limit = limit(50_000_000, "(link, subchannel) pairs");
pub const PACKETS: Limit = limit(30_000_000, "packets alive at once");
pub const BIDS: Limit = limit(60_000_000, "(packet, out-link) pairs");
pub const LATE_MESSAGES: Limit = limit(50_000_000, "control messages on their way at once");
pub const LATE_ENTRIES: Limit = limit(100_000_000, "table entries on their way at once");
pub const SHARED_RADIOS: Limit = limit(10_000_000, "pairs of links that share a radio");
pub const HARMS: Limit = limit(50_000_000, "pairs of links of which one can harm the other");

// Files to import.
pub const IMPORT_BYTES: Limit = limit(100 << 20, "bytes in a file to import, after decompression");
pub const IMPORT_VALUES: Limit = limit(4_000_000, "values in a file to import");
pub const IMPORT_ROWS: Limit = limit(400_000, "links listed in a file to import");
pub const COLUMNS: Limit = limit(1_000, "columns or attributes");
pub const CHANNELS: Limit = limit(256, "channels");
pub const MEASUREMENTS: Limit = limit(20_000_000, "measurements in a trace");
pub const LINES: Limit = limit(1_000_000, "lines in an edge list");
pub const LINE_BYTES: Limit = limit(1 << 16, "bytes in a line of a table");

impl Limit {
    /// Refuses a count above the limit.
    pub fn check(self, count: usize) -> Result<(), String> {
        if count as u64 <= self.most {
            Ok(())
        } else {
            Err(self.exceeded())
        }
    }

    /// The message for a count above the limit.
    pub fn exceeded(self) -> String {
        format!("over the limit of {} {}", grouped(self.most), self.unit)
    }
}

/// A count with commas between its thousands.
pub fn grouped(count: u64) -> String {
    match count {
        0..1000 => count.to_string(),
        _ => format!("{},{:03}", grouped(count / 1000), count % 1000),
    }
}
