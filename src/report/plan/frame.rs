//! A schedule's cells, as text, JSON and CSV.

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
        }
    }

    /// A row for each cell. Every row has the frame's length, since its last slots may be empty.
    pub fn to_csv(&self) -> io::Result<String> {
        let mut table = csv::Writer::from_writer(Vec::new());
        table.write_record(["slot", "subchannel", "from", "to", "frame_length"])?;
        for cell in &self.cells {
            table.write_record([
                cell.slot.to_string(),
                cell.subchannel.to_string(),
                text_cell(&cell.from),
                text_cell(&cell.to),
                self.length.to_string(),
            ])?;
        }
        let bytes = table.into_inner().map_err(|error| error.into_error())?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }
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
