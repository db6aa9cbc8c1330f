//! The stages of a run: discovery, planning, warm-up, the measured slots and the drain.

use std::sync::Arc;

use super::clock::Clock;
use super::executor::Executor;
use super::wiring::Wiring;
use super::{Outcome, RunError, Scoreboard, Setup};
use crate::actor::{Audience, Cue, Detail, Moment, Phase, Protocol, Stage};

struct Stages {
    protocol: Arc<dyn Protocol>,
    scoreboard: Arc<Scoreboard>,
    scale: u32,
    slots: u64,
    longest_deadline: u32,
    detail: Detail,
    ticks: Option<u32>,
}

/// Plays a whole run over `executor`.
pub async fn run<F: Executor>(
    executor: F,
    wiring: Arc<Wiring>,
    setup: Setup,
) -> Result<Outcome, RunError> {
    let stages = Stages {
        protocol: Arc::clone(&setup.protocol),
        scoreboard: Arc::clone(&setup.scoreboard),
        scale: setup.scenario.scale,
        ticks: setup.scenario.ticks(),
        longest_deadline: (setup.scenario.network.flows().iter())
            .fold(0, |most, flow| flow.deadline.max(most)),
        slots: if setup.plan_only {
            0
        } else {
            setup.scenario.slots
        },
        detail: if setup.tables {
            Detail::Tables
        } else {
            Detail::Gauges
        },
    };
    let mut clock = Clock::new(executor, wiring, setup);
    let outcome = stages.play(&mut clock).await;
    let dismissed = clock.dismiss_observers(outcome.as_ref().is_ok_and(|outcome| !outcome.partial));
    outcome.and_then(|outcome| dismissed.map(|()| outcome))
}

impl Stages {
    async fn play<F: Executor>(&self, clock: &mut Clock<F>) -> Result<Outcome, RunError> {
        let timetable = self.protocol.timetable();
        let prepared = (!timetable.discovery || self.discover(clock).await?)
            && self
                .play_stage(clock, Stage::Planning, timetable.planning_rounds.into())
                .await?
            && self
                .play_stage(clock, Stage::Warmup, timetable.warmup.into())
                .await?;
        let complete = prepared && self.play_stage(clock, Stage::Measured, self.slots).await?;
        // The drain lasts as long as any part of the network needs, so no figure may come from its end.
        let (nodes, links) = clock.inspect(self.detail).await?;
        let complete = complete
            && self
                .play_stage(clock, Stage::Drain, self.longest_deadline.into())
                .await?;
        let counters = clock.stop().await?;
        Ok(Outcome {
            counters,
            ticks_used: self.ticks.map(|budget| self.protocol.ticks_used(budget)),
            objective: self.protocol.objective(),
            frame: self.protocol.frame(),
            partial: !complete,
            prepared,
            nodes,
            links,
        })
    }

    /// In virtual time discovery lasts as long as any flood could. The rounds in which every node
    /// would sleep are skipped, which no actor can tell, as the next stage counts from 0 again.
    async fn discover<F: Executor>(&self, clock: &mut Clock<F>) -> Result<bool, RunError> {
        let mut tick = 0;
        while tick == 0 || !clock.is_quiet() {
            if self.scoreboard.stop_requested() {
                return Ok(false);
            }
            self.scoreboard
                .publish_time(Stage::Discovery, tick as u64, 0);
            let audience = if tick == 0 {
                Audience::AllNodes
            } else {
                Audience::AlertNodes
            };
            let now = Moment {
                stage: Stage::Discovery,
                tick,
            };
            clock
                .play(now, &[Cue::new(audience, Phase::Discover)], false)
                .await?;
            tick += 1;
        }
        Ok(true)
    }

    /// Returns false if it was stopped.
    async fn play_stage<F: Executor>(
        &self,
        clock: &mut Clock<F>,
        stage: Stage,
        ticks: u64,
    ) -> Result<bool, RunError> {
        let first = match stage {
            Stage::Warmup => -(ticks as i64),
            Stage::Drain => self.slots as i64,
            _ => 0,
        };
        let mut script = Vec::new();
        for done in 0..ticks {
            if stage == Stage::Drain && !clock.has_measured_packets() {
                break;
            }
            if self.scoreboard.stop_requested() {
                return Ok(false);
            }
            self.scoreboard.publish_time(stage, done, ticks);
            let tick = first + done as i64;
            script.clear();
            if stage.has_packets() {
                self.protocol.script_slot(tick, self.scale, &mut script);
            } else {
                self.protocol.script_round(tick as u32, &mut script);
            }
            clock
                .play(Moment { stage, tick }, &script, done + 1 == ticks)
                .await?;
        }
        Ok(true)
    }
}
