//! The questions that `emu trace` answers, each in one pass and bounded memory.
//!
//! A trace may be filtered or cut off. A question then refuses, or says what its answer lacks.

mod actor;
mod answer;
mod contention;
mod coverage;
mod journey;
mod listing;
mod losses;
mod radio_slot;
mod radio_totals;
mod summary;
mod wording;

pub use actor::ActorView;
pub use answer::{Question, ask};
pub use contention::Contention;
pub use journey::Journey;
pub use losses::Losses;
pub use radio_slot::RadioSlot;
pub use summary::Summary;
