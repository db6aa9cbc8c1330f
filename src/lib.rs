//! A discrete-event emulator for multi-hop wireless networks whose packets have deadlines.
//!
//! Load a [`Scenario`], set up a [`Run`], and read its [`Report`]:
//!
//! ```
//! use emu::{Engine, PolicyName, Run, Scenario};
//!
//! let scenario = Scenario::from_yaml(
//!     "
//!     scale: 4
//!     links:
//!       - {from: sensor, to: relay, reliability: 0.8}
//!       - {from: relay, to: gateway, reliability: 0.9}
//!     flows:
//!       - {source: sensor, destination: gateway, rate: 0.2, deadline: 6}
//!     ",
//! )?;
//! let report = Run::new(&scenario.with_policy(PolicyName::Auction))
//!     .engine(Engine::Direct)
//!     .execute()?;
//! assert!(report.flows[0].on_time > Some(0.95));
//! println!("{report}");
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! To run a policy of your own in the same engine, implement [`Policy`]. To play a run one slot at a
//! time, or to bid from your own loop, start a [`Simulation`].
//!
//! # Actors and their order
//!
//! Every node and link is an actor with private state, which hears only from its neighbours. Time is
//! virtual. A message is handled after the step that sent it has ended everywhere and before its
//! receiver's next step, in the order of steps and then of senders' names. Each actor has a random
//! stream keyed by the seed and its name. So a scenario and a seed give the same [`Report`] on either
//! [`Engine`], on any number of threads, and however the links are listed.
//!
//! # Beyond one run
//!
//! [`Bound`] gives the optimum, and [`Compare`] sets policies beside it. [`Command`] is the whole
//! `emu` command with your policies among the rest, for sweeps, audits, traces and HTML pages.

mod actor;
mod audit;
mod bound;
mod engine;
mod experiment;
mod mac;
mod network;
mod output;
mod policy;
mod report;
mod scenario;
mod sync;
mod trace;

#[doc(hidden)]
pub mod cli;

pub use cli::Command;
pub use engine::{Engine, LossCause, RunError};
pub use experiment::{Bound, Compare, Progress, Run, Simulation};
pub use policy::{
    HeldPacket, LocalFlow, LocalLink, LocalNode, NodeSetup, Parameters, Policy, PolicyName,
    RandomStream,
};
pub use report::{
    Airtime, BoundReport, Comparison, ControlCost, Delays, DelaysMs, Drops, Energy, FlowReport,
    FlowResult, LinkReport, Loss, MessageCost, NodeReport, NodeSlots, PolicyResult, Report,
    RunBound, Settling,
};
pub use scenario::{FlowOutline, NodeOutline, Outline, Scenario, ScenarioError};
