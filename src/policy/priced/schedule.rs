//! What each planning round is for. Every actor works this out from the round's number.

/// The work of a round. `round` counts from 0 within the task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Task {
    /// For this many `rounds`, aggressions follow the prices, and prices the loads.
    Tune { round: u32, rounds: u32 },
    /// Aggressions are fixed; links measure their shares, and nodes average their actions.
    Price { round: u32 },
}

/// The planning rounds, of which the first half tune and the rest price.
#[derive(Clone, Copy, Debug)]
pub struct Schedule {
    pub rounds: u32,
}

impl Schedule {
    /// The work of a round.
    pub fn task(self, round: u32) -> Task {
        let rounds = self.rounds / 2;
        match round.checked_sub(rounds) {
            None => Task::Tune { round, rounds },
            Some(round) => Task::Price { round },
        }
    }
}

/// The weight of round `round`, from 0, in a running average where a round counts about as its number squared.
pub fn averaging_weight(round: u32) -> f64 {
    3.0 / (f64::from(round) + 3.0)
}
