//! A schedule's cells, as text, JSON and CSV.

use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::{fmt, io};

use serde::Serialize;

use crate::network::{Frame, Network};
use crate::output::table::{Table, listed};
use crate::output::text_cell;

/// The text shows this many of the slots that have cells.
const SHOWN_SLOTS: usize = 12;

/// The cells of a repeating schedule, by name. Its slot 0 falls on measured slot 0.
#[derive(Debug, Serialize)]
pub struct FrameReport {
    /// The number of slots after which it repeats.
    length: usize,
    /// Sorted by slot, subchannel and link.
    cells: Vec<CellReport>,
    /// On TSCH, where a stack has room for only so many cells.
    #[serde(skip_serializing_if = "Option::is_none")]
    busiest: Option<BusiestNode>,
}

/// The node with the most cells. Links that share a cell count once at their receiver.
#[derive(Debug, Serialize)]
struct BusiestNode {
    node: String,
    cells: usize,
}

#[derive(Debug, Serialize)]
struct CellReport {
    slot: usize,
    subchannel: u32,
    from: String,
    to: String,
}

impl FrameReport {
    /// Names the cells of a frame.
    pub fn new(network: &Network, frame: &Frame) -> Self {
        let mut cells = Vec::new();
        for (slot, in_slot) in frame.slots().iter().enumerate() {
            for cell in in_slot {
                let link = network.link(cell.link);
                let [from, to] = [link.from, link.to].map(|end| network.node_name(end).to_owned());
                cells.push(CellReport {
                    slot,
                    subchannel: cell.subchannel,
                    from,
                    to,
                });
            }
        }
        cells.sort_by_key(|cell| (cell.slot, cell.subchannel));
        Self {
            length: frame.slots().len(),
            cells,
            busiest: None,
        }
    }

    /// The same report, which also names the node with the most cells.
    pub fn with_busiest_node(self, network: &Network, frame: &Frame) -> Self {
        let mut at_node = vec![BTreeSet::new(); network.node_count()];
        for (slot, cells) in frame.slots().iter().enumerate() {
            for cell in cells {
                let link = network.link(cell.link);
                at_node[link.from.index()].insert((slot, cell.subchannel, link.to));
                at_node[link.to.index()].insert((slot, cell.subchannel, link.to));
            }
        }
        let counts = network
            .node_ids()
            .map(|node| (node, at_node[node.index()].len()));
        let busiest = counts
            .min_by_key(|&(_, cells)| Reverse(cells))
            .map(|(node, cells)| BusiestNode {
                node: network.node_name(node).to_owned(),
                cells,
            });
        Self { busiest, ..self }
    }

    /// A row for each cell. Every row has the frame's length, since its last slots may be empty.
    pub fn to_csv(&self) -> io::Result<String> {
        let rows = self.cells.iter().map(|cell| {
            [
                cell.slot.to_string(),
                cell.subchannel.to_string(),
                text_cell(&cell.from),
                text_cell(&cell.to),
                self.length.to_string(),
            ]
        });
        csv_of(["slot", "subchannel", "from", "to", "frame_length"], rows)
    }
}

/// The text of a CSV file.
pub(super) fn csv_of<const N: usize>(
    heading: [&str; N],
    rows: impl Iterator<Item = [String; N]>,
) -> io::Result<String> {
    let mut table = csv::Writer::from_writer(Vec::new());
    table.write_record(heading)?;
    for row in rows {
        table.write_record(row)?;
    }
    let bytes = table.into_inner().map_err(|error| error.into_error())?;
    Ok(String::from_utf8_lossy(&bytes).into_owned())
}

impl fmt::Display for FrameReport {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let slots = match self.length {
            1 => "one slot".to_owned(),
            length => format!("{length} slots"),
        };
        match self.cells.len() {
            1 => writeln!(out, "a frame of {slots}, with one cell")?,
            cells => writeln!(
                out,
                "a frame of {slots}, with {cells} cells; --csv and --json give them all"
            )?,
        }
        if let Some(BusiestNode { node, cells }) = &self.busiest {
            writeln!(out, "the busiest node, {node}, has {cells} of them")?;
        }
        let mut table = Table::new(2, &["slot", "link@subchannel"]);
        let describe =
            |cell: &CellReport| format!("{}->{}@{}", cell.from, cell.to, cell.subchannel);
        let by_slot = self.cells.chunk_by(|a, b| a.slot == b.slot);
        for cells in by_slot.take(SHOWN_SLOTS) {
            table.row([
                cells[0].slot.to_string(),
                listed(cells.iter().map(describe)),
            ]);
        }
        write!(out, "{table}")
    }
}
