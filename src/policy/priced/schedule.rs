//! What each planning round is for. Every actor works this out from the round's number.

/// The work of a round. `round` counts from 0 within the task, which has `of` rounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    /// Aggressions follow the prices, and prices the loads.
    Tune { round: u32, of: u32 },
    /// Aggressions are fixed; links measure their shares, and nodes average their actions.
    Price { round: u32 },
}

/// The division of the planning rounds among the tasks.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    tuning_end: u32,
    rounds: u32,
}

impl Schedule {
    /// Half of the rounds tune, and the rest price.
    pub fn new(rounds: u32) -> Self {
        Self {
            tuning_end: rounds / 2,
            rounds,
        }
    }

    /// The number of rounds in all.
    pub fn rounds(self) -> u32 {
        self.rounds
    }

    /// The work of a round.
    pub fn task(self, round: u32) -> Task {
        if round < self.tuning_end {
            Task::Tune {
                round,
                of: self.tuning_end,
            }
        } else {
            Task::Price {
                round: round - self.tuning_end,
            }
        }
    }
}

/// The weight of round `round`, from 0, in a running average that favours late rounds.
pub fn averaging_weight(round: u32) -> f64 {
    3.0 / (f64::from(round) + 3.0)
}
