//! What every writer of results needs: text tables, escaping, and files that survive a failure.

mod atomic;
pub mod markup;
mod sink;
mod spreadsheet;
pub mod table;

pub use atomic::AtomicFile;
pub use sink::Sink;
pub use spreadsheet::text_cell;
