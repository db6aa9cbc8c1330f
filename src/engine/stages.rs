//! The stages of a run: discovery, planning, warm-up, the measured slots and the drain.

use std::sync::Arc;

use super::clock::Clock;
use super::executor::Executor;
use super::wiring::Wiring;
use super::{Outcome, RunError, Scoreboard, Setup};
use crate::actor::{
    Activation, Detail, Moment, Phase, Preparation, Protocol, Snapshot, Stage, Targets,
};

/// How far a run has come, with the clock that takes it further.
pub struct Stages<F> {
    /// The clock.
    pub clock: Clock<F>,
    protocol: Arc<dyn Protocol>,
    preparation: Preparation,
    scoreboard: Arc<Scoreboard>,
    scale: u32,
    is_tsch: bool,
    measured_slots: u64,
    longest_deadline: u32,
    tick_budget: Option<u32>,
    final_detail: Detail,
    /// Whether discovery and planning were finished.
    has_planned: bool,
    /// The slot that is open, or else the next one.
    slot: i64,
    /// The sequence of the current round or slot.
    sequence: Vec<Activation>,
    /// While a slot is open, how many activations of its sequence have been played.
    activations_played: Option<usize>,
    /// The nodes and the links as they were after the last measured slot. The drain lasts as long
    /// as any part of the network needs, so no figure may come from its end.
    final_state: Option<(Vec<Snapshot>, Vec<Snapshot>)>,
}

impl<F: Executor> Stages<F> {
    /// A run before its first round.
    pub fn new(executor: F, wiring: Arc<Wiring>, setup: Setup) -> Self {
        let (scenario, preparation) = (&setup.scenario, setup.protocol.preparation());
        let deadlines = scenario.network.flows().iter().map(|flow| flow.deadline);
        Self {
            protocol: Arc::clone(&setup.protocol),
            preparation,
            scoreboard: Arc::clone(&setup.scoreboard),
            scale: scenario.scale,
            is_tsch: scenario.is_tsch(),
            measured_slots: if setup.plan_only { 0 } else { scenario.slots },
            longest_deadline: deadlines.max().unwrap_or(0),
            tick_budget: scenario.ticks(),
            final_detail: if setup.tables {
                Detail::Tables
            } else {
                Detail::Gauges
            },
            has_planned: false,
            slot: -i64::from(preparation.warmup),
            sequence: Vec::new(),
            activations_played: None,
            final_state: None,
            clock: Clock::new(executor, wiring, setup),
        }
    }

    /// The slot that is open, or else the next one. It is `None` once every measured packet has ended.
    pub fn slot(&self) -> Option<i64> {
        let drained = self.slot - self.measured_slots as i64;
        let is_over = self.has_planned
            && self.activations_played.is_none()
            && drained >= 0
            && (drained >= self.longest_deadline.into() || !self.clock.has_measured_packets());
        (!is_over).then_some(self.slot)
    }

    /// Plays the rounds of discovery and of planning, unless a stop is asked for.
    pub async fn plan(&mut self) -> Result<(), RunError> {
        // In virtual time discovery lasts as long as any flood could. The rounds in which every node
        // would sleep are skipped, which no actor can tell, as the next stage counts from 0 again.
        let mut round = 0;
        while self.preparation.discovery && (round == 0 || !self.clock.is_quiet()) {
            let targets = if round == 0 {
                Targets::AllNodes
            } else {
                Targets::ReadyNodes
            };
            self.sequence = vec![Activation::new(targets, Phase::Discover)];
            if !self.play_round(Stage::Discovery, round, 0).await? {
                return Ok(());
            }
            round += 1;
        }
        let rounds = self.preparation.planning_rounds;
        for round in 0..rounds {
            self.sequence.clear();
            self.protocol.round_activations(round, &mut self.sequence);
            if !self.play_round(Stage::Planning, round, rounds).await? {
                return Ok(());
            }
        }
        self.has_planned = true;
        Ok(())
    }

    /// Plays one of a stage's `rounds`, or returns false if a stop was asked for.
    async fn play_round(
        &mut self,
        stage: Stage,
        round: u32,
        rounds: u32,
    ) -> Result<bool, RunError> {
        if self.scoreboard.stop_requested() {
            return Ok(false);
        }
        (self.scoreboard).publish_time(stage, round.into(), rounds.into());
        let index = round.into();
        self.clock.open(Moment { stage, index }).await?;
        let activations = 0..self.sequence.len();
        self.clock.play(&self.sequence, activations).await?;
        self.clock.close(round + 1 == rounds).await?;
        Ok(true)
    }

    /// Plays to the ends of `count` slots, or of fewer if the run ends or a stop is asked for.
    pub async fn play_slots(&mut self, count: u64) -> Result<(), RunError> {
        for _ in 0..count {
            if self.slot().is_none() || self.scoreboard.stop_requested() {
                break;
            }
            self.play_activations(usize::MAX).await?;
            self.close_slot().await?;
        }
        Ok(())
    }

    /// Opens the slot if it is not open, and plays it until `count` of its activations have been played.
    pub async fn play_activations(&mut self, count: usize) -> Result<(), RunError> {
        if self.activations_played.is_none() {
            let (stage, done, length) = self.place_in_stage();
            if (stage, done) == (Stage::Drain, 0) {
                self.final_state = Some(self.clock.inspect(self.final_detail).await?);
            }
            self.scoreboard.publish_time(stage, done, length);
            self.sequence.clear();
            (self.protocol).slot_activations(self.slot, self.scale, &mut self.sequence);
            let index = self.slot;
            self.clock.open(Moment { stage, index }).await?;
        }
        let first = self.activations_played.unwrap_or(0);
        let end = count.clamp(first, self.sequence.len());
        self.activations_played = Some(end);
        self.clock.play(&self.sequence, first..end).await
    }

    async fn close_slot(&mut self) -> Result<(), RunError> {
        let (_, done, length) = self.place_in_stage();
        (self.slot, self.activations_played) = (self.slot + 1, None);
        self.clock.close(done + 1 == length).await
    }

    /// The current slot's stage, the slots of that stage before it, and the most that the stage can have.
    fn place_in_stage(&self) -> (Stage, u64, u64) {
        let warmup = u64::from(self.preparation.warmup);
        match u64::try_from(self.slot) {
            Err(_) => (Stage::Warmup, warmup - self.slot.unsigned_abs(), warmup),
            Ok(slot) => match slot.checked_sub(self.measured_slots) {
                None => (Stage::Measured, slot, self.measured_slots),
                Some(drained) => (Stage::Drain, drained, self.longest_deadline.into()),
            },
        }
    }

    /// What the run has come to, after the end of any open slot. It is partial unless the run is over.
    pub async fn outcome(&mut self) -> Result<Outcome, RunError> {
        if self.activations_played.is_some() {
            self.play_activations(usize::MAX).await?;
            self.close_slot().await?;
        }
        self.outcome_so_far().await
    }

    /// What the slots that have ended have come to.
    pub async fn outcome_so_far(&mut self) -> Result<Outcome, RunError> {
        let (nodes, mut links) = match self.final_state.clone() {
            Some(state) => state,
            None => self.clock.inspect(self.final_detail).await?,
        };
        let counters = self.clock.final_counts().await?;
        // A link of a TSCH radio holds a subchannel only by sending on it.
        for (link, counts) in links
            .iter_mut()
            .zip(&counters.links)
            .filter(|_| self.is_tsch)
        {
            link.held = counts.attempts + counts.probes;
        }
        Ok(Outcome {
            counters,
            ticks_used: (self.tick_budget).map(|budget| self.protocol.ticks_used(budget)),
            objective: self.protocol.objective(),
            frame: self.protocol.frame(),
            obeys_interference: self.protocol.obeys_interference(),
            partial: self.slot().is_some(),
            prepared: self.has_planned && self.slot >= 0,
            nodes,
            links,
        })
    }
}
