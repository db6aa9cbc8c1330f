//! A run's live state, for a progress display. No actor reads it, and it reaches no result.

use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, Ordering::Relaxed};

use dashmap::DashMap;

use crate::actor::{Fate, Packet, Stage};
use crate::engine::wiring::ActorIndex;

const STAGES: [Stage; 5] = [
    Stage::Discovery,
    Stage::Planning,
    Stage::Warmup,
    Stage::Measured,
    Stage::Drain,
];

/// How far a run has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    /// The part of the run.
    pub stage: Stage,
    /// Its rounds or slots so far.
    pub done: u64,
    /// Its rounds or slots in all; 0 in discovery, which has no set length.
    pub total: u64,
    /// Timely deliveries so far, without those of the warm-up.
    pub delivered: u64,
}

/// What a run shares with whoever watches it.
#[derive(Debug, Default)]
pub struct Scoreboard {
    stage: AtomicU8,
    done: AtomicU64,
    total: AtomicU64,
    delivered: DashMap<ActorIndex, u64>,
    stop: AtomicBool,
}

impl Scoreboard {
    /// The run's progress.
    pub fn progress(&self) -> Progress {
        Progress {
            stage: STAGES[usize::from(self.stage.load(Relaxed))],
            done: self.done.load(Relaxed),
            total: self.total.load(Relaxed),
            delivered: self.delivered.iter().map(|entry| *entry.value()).sum(),
        }
    }

    /// Asks the run to end with the current round or slot, and give its results so far.
    pub fn request_stop(&self) {
        self.stop.store(true, Relaxed);
    }

    /// Whether a stop was asked for.
    pub fn stop_requested(&self) -> bool {
        self.stop.load(Relaxed)
    }

    pub(in crate::engine) fn publish_time(&self, stage: Stage, done: u64, total: u64) {
        self.stage.store(stage as u8, Relaxed);
        self.done.store(done, Relaxed);
        self.total.store(total, Relaxed);
    }

    #[inline]
    pub(in crate::engine) fn publish_fates(&self, actor: ActorIndex, fates: &[(Packet, Fate)]) {
        let counted =
            |(packet, fate): &&(Packet, Fate)| *fate == Fate::Delivered && packet.born >= 0;
        let delivered = fates.iter().filter(counted).count() as u64;
        if delivered > 0 {
            *self.delivered.entry(actor).or_default() += delivered;
        }
    }
}
