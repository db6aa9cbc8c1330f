//! What a node believes of one out-link: the chance and the price of an attempt in each phase.
//!
//! The constants were chosen by trial.

use super::clock::{ByPhase, PHASES, Phases};
use super::parameters::Parameters;
use super::senders::fade;
use super::wire::{Ack, Owner, PhaseState};

/// A link that is stated to be worse is still tried, since it may have become better.
const LEAST_RELIABILITY: f32 = 0.02;
/// However often a link has failed, a packet that has no other goes on trying it.
const LEAST_CHANCE: f32 = 0.02;
/// The stated reliability counts as this many attempts.
const LINK_PRIOR: f32 = 8.0;
/// What the receiver says of a phase counts as this many attempts in it.
const PHASE_PRIOR: f32 = 1.0;
/// The chance of a rival sender that no mean foretells.
const SURPRISE: f32 = 0.05;
/// The chance that a rival sender is still waiting a slot later.
const RIVAL_STAYS: f32 = 0.9;
/// However low its gain, a node holds back with at most this chance.
const MOST_HOLDING: f32 = 0.95;
/// The backoff window doubles at most this many times.
const MOST_DOUBLINGS: f32 = 7.0;
/// What a receiver said fades this much more slowly than a running mean, so that a dear link is tried again in the end.
const HEARD_FADING: f32 = 0.1;

/// The terms of an attempt on a link.
#[derive(Clone, Debug)]
pub struct Terms {
    /// By phase: its chance of success.
    pub chances: ByPhase,
    /// By phase: its price, in units of weight.
    pub prices: ByPhase,
}

/// The record of a link that has been tried.
#[derive(Clone, Debug)]
struct History {
    /// What the last acknowledgement said, and how much of that still counts.
    phases: [PhaseState; PHASES],
    others_gain: f32,
    trust: f32,
    /// By phase: fading counts of its own attempts and successes.
    attempts: ByPhase,
    successes: ByPhase,
    /// The failures since the last success.
    streak: f32,
    /// The chance that a rival sender was waiting in the active slot after the last attempt, and that slot.
    rival: (f32, i64),
    /// The first active slot after its backoff.
    free_from: i64,
}

/// One out-link.
#[derive(Clone, Debug)]
pub struct Link {
    stated: f32,
    /// The phases in which its receiver listens.
    pub listening: Phases,
    history: Option<Box<History>>,
}

impl Link {
    /// A link with this stated reliability, whose receiver has not been heard.
    pub fn new(reliability: f64) -> Self {
        Self {
            stated: (reliability as f32).max(LEAST_RELIABILITY),
            listening: Phases::default(),
            history: None,
        }
    }

    /// Multiplies its counts by `kept`.
    pub fn fade(&mut self, kept: f32) {
        if let Some(history) = &mut self.history {
            fade(&mut history.attempts, kept);
            fade(&mut history.successes, kept);
            history.streak *= kept;
            history.trust *= libm::powf(kept, HEARD_FADING);
        }
    }

    /// How many times its backoff window has doubled. Each doubling also halves the link's chances.
    pub fn doublings(&self, parameters: &Parameters) -> f32 {
        (self.history.as_ref()).map_or(0.0, |history| history.doublings(self.stated, parameters))
    }

    /// Takes a sign of life from the receiver, after which it is no longer doubted.
    pub fn end_backoff(&mut self, parameters: &Parameters) {
        if let Some(history) = &mut self.history {
            history.streak = history.streak.min(parameters.patience as f32 / self.stated);
            history.free_from = i64::MIN;
        }
    }

    /// Counts an attempt in `phase` that was acknowledged, of a packet with this weight.
    pub fn count_success(&mut self, phase: usize, ack: &Ack, weight: f32) {
        let history = self.history.get_or_insert_with(History::new);
        history.attempts[phase] += 1.0;
        history.successes[phase] += 1.0;
        (history.phases, history.others_gain) = (ack.phases, ack.others_gain * weight);
        (history.trust, history.streak, history.rival.0) = (1.0, 0.0, 0.0);
        let listened = (1..PHASES).filter(|&phase| ack.phases[phase] != PhaseState::ASLEEP);
        self.listening = listened.fold(Phases::default(), Phases::toggled);
    }

    /// Counts a failed attempt in `phase` and the active slot `now`. `draw` is uniform on 0 to 1.
    pub fn count_failure(&mut self, phase: usize, now: i64, draw: f32, parameters: &Parameters) {
        let history = self.history.get_or_insert_with(History::new);
        // By Bayes' rule: the failure was a collision, or else the channel's own.
        let clear = history.chance(phase, self.stated) / self.stated
            * (1.0 - history.rival_at(now))
            * (1.0 - SURPRISE);
        history.rival = ((1.0 - clear) / (1.0 - clear * self.stated), now + 1);
        history.attempts[phase] += 1.0;
        history.streak += 1.0;
        let window = libm::exp2f(history.doublings(self.stated, parameters));
        history.free_from = now + 1 + (draw * window) as i64;
    }

    /// The chance of holding back an attempt with this gain, in units of weight.
    #[inline]
    pub fn holding(&self, phase: usize, now: i64, gain: f32, parameters: &Parameters) -> f32 {
        match self.history.as_deref() {
            Some(history) if now < history.free_from => 1.0,
            Some(history)
                if history.rival.0 > 0.0 && history.phases[phase].owner() != Owner::Sender =>
            {
                let holding = parameters.holding as f32;
                let (theirs, mine) = (holding * history.others_gain, (1.0 - holding) * gain);
                history.rival_at(now) * (theirs / (theirs + mine)).min(MOST_HOLDING)
            }
            _ => 0.0,
        }
    }

    /// Its terms, where `deafness` is the price of not listening in each phase.
    pub fn terms(&self, deafness: &ByPhase, parameters: &Parameters) -> Terms {
        let (mut chances, mut prices) = ([self.stated; PHASES], *deafness);
        if let Some(history) = &self.history {
            let reliability = history.reliability(self.stated);
            let doubt = libm::exp2f(-self.doublings(parameters));
            let harm = parameters.harm as f32 * history.others_gain;
            for phase in 1..PHASES {
                chances[phase] = (doubt * history.chance(phase, reliability)).max(LEAST_CHANCE);
                if history.phases[phase].owner() == Owner::Other {
                    prices[phase] += harm * history.busy(phase);
                }
            }
        }
        for phase in (0..PHASES).filter(|&phase| !self.listening.has(phase)) {
            (chances[phase], prices[phase]) = (0.0, 0.0);
        }
        Terms { chances, prices }
    }
}

impl History {
    fn new() -> Box<Self> {
        Box::new(Self {
            phases: [PhaseState::FREE; PHASES],
            others_gain: 0.0,
            trust: 0.0,
            attempts: [0.0; PHASES],
            successes: [0.0; PHASES],
            streak: 0.0,
            rival: (0.0, 0),
            free_from: i64::MIN,
        })
    }

    /// A phase in which the receiver slept then, and listens now, is free.
    #[inline]
    fn busy(&self, phase: usize) -> f32 {
        match self.phases[phase] {
            PhaseState::ASLEEP => 0.0,
            state => self.trust * state.busy(),
        }
    }

    /// The successes over the attempts that the receiver should have been free to take.
    fn reliability(&self, stated: f32) -> f32 {
        let clear = (1..PHASES).map(|phase| self.attempts[phase] * (1.0 - self.busy(phase)));
        let successes = self.successes.iter().sum::<f32>() + LINK_PRIOR * stated;
        (successes / (clear.sum::<f32>() + LINK_PRIOR)).min(1.0)
    }

    /// The receiver hears only frames that arrive, so it takes collisions for silence. The node's own
    /// failures in a phase correct that.
    #[inline]
    fn chance(&self, phase: usize, reliability: f32) -> f32 {
        let told = reliability * (1.0 - self.busy(phase));
        let successes = self.successes[phase] + PHASE_PRIOR * told;
        told.min(successes / (self.attempts[phase] + PHASE_PRIOR))
    }

    fn doublings(&self, stated: f32, parameters: &Parameters) -> f32 {
        (self.streak - parameters.patience as f32 / stated).clamp(0.0, MOST_DOUBLINGS)
    }

    fn rival_at(&self, now: i64) -> f32 {
        let (chance, then) = self.rival;
        chance * libm::powf(RIVAL_STAYS, (now - then).max(0) as f32)
    }
}
