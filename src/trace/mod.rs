//! Traces: JSON Lines with a header, a line per event and a footer. `docs/reference/traces.md` is the format.

mod encoder;
mod header;
mod kind;
pub mod questions;
mod reader;
mod record;
mod selection;
mod word;
mod writer;

pub use encoder::Encoder;
pub use kind::{Kind, Topic};
pub use reader::Reader;
pub use record::{PacketId, Record};
pub use selection::{Selection, Span, find_actor};
pub use word::word;
pub use writer::TraceWriter;
