//! Traces: JSON Lines with a header, a line per event and a footer. `docs/traces.md` is the format.

mod frame;
mod kind;
pub mod questions;
mod reader;
mod record;
mod scribe;
mod selection;
mod writer;

pub use kind::{Kind, Topic};
pub use reader::Reader;
pub use record::{PacketId, Record, word};
pub use scribe::Scribe;
pub use selection::{Selection, Span, find_actor};
pub use writer::TraceWriter;
