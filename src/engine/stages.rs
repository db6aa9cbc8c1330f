//! The course of a run: discovery, planning, warm-up and the measured slots.

use std::sync::Arc;

use super::clock::Clock;
use super::fabric::Fabric;
use super::wiring::Wiring;
use super::{Outcome, RunError, Scoreboard, Setup};
use crate::protocol::{Audience, Cue, Detail, Moment, Phase, Protocol, Stage};

struct Course {
    protocol: Arc<dyn Protocol>,
    scoreboard: Arc<Scoreboard>,
    scale: u32,
    slots: u64,
    detail: Detail,
}

/// Plays a whole run over `fabric`.
pub async fn run<F: Fabric>(
    fabric: F,
    wiring: Arc<Wiring>,
    setup: Setup,
) -> Result<Outcome, RunError> {
    let course = Course {
        protocol: setup.protocol,
        scoreboard: setup.scoreboard,
        scale: setup.scenario.scale,
        slots: if setup.plan_only {
            0
        } else {
            setup.scenario.slots
        },
        detail: if setup.tables {
            Detail::Tables
        } else {
            Detail::Packets
        },
    };
    let mut clock = Clock::new(
        fabric,
        setup.scenario,
        wiring,
        setup.observers,
        setup.wake_blocked,
    );
    let outcome = course.play(&mut clock).await;
    let dismissed = clock.dismiss_observers(outcome.as_ref().is_ok_and(|outcome| !outcome.partial));
    outcome.and_then(|outcome| dismissed.map(|()| outcome))
}

impl Course {
    async fn play<F: Fabric>(&self, clock: &mut Clock<F>) -> Result<Outcome, RunError> {
        let timetable = self.protocol.timetable();
        let prepared = (!timetable.discovery || self.discover(clock).await?)
            && self
                .play_stage(clock, Stage::Planning, timetable.planning_rounds.into())
                .await?
            && self
                .play_stage(clock, Stage::Warmup, timetable.warmup.into())
                .await?;
        let complete = prepared && self.play_stage(clock, Stage::Measured, self.slots).await?;
        let (ledger, nodes, links) = clock.stop(self.detail).await?;
        Ok(Outcome {
            ledger,
            partial: !complete,
            prepared,
            nodes,
            links,
        })
    }

    /// In virtual time discovery lasts as long as any flood could. The rounds in which every node
    /// would sleep are skipped, which no actor can tell, as the next stage counts from 0 again.
    async fn discover<F: Fabric>(&self, clock: &mut Clock<F>) -> Result<bool, RunError> {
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
    async fn play_stage<F: Fabric>(
        &self,
        clock: &mut Clock<F>,
        stage: Stage,
        ticks: u64,
    ) -> Result<bool, RunError> {
        let first = if stage == Stage::Warmup {
            -(ticks as i64)
        } else {
            0
        };
        let mut script = Vec::new();
        for done in 0..ticks {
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
