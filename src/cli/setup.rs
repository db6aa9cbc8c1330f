//! The flags and the output that `emu import` and `emu generate` share.

use clap::Args;

use super::{Failure, output};
use crate::network::Profile;
use crate::policy::Policies;
use crate::scenario::{
    Draft, Interference, Scalar, ScenarioError, Setup, Traffic, parse_deadline, parse_period,
    parse_profile, parse_rate, parse_spell,
};

/// What a new scenario needs besides its links.
#[derive(Args)]
#[command(next_help_heading = "Flows and settings")]
pub struct SetupArguments {
    /// Send every flow to this node [default: random pairs]
    #[arg(long, value_name = "NODE")]
    sink: Option<String>,
    /// The number of flows [default: 4, or with --sink every node that reaches it]
    #[arg(long, value_name = "N")]
    flows: Option<usize>,
    /// Each flow's packets per slot and subchannel, or with --radio a rate such as 2/s [default: 0.1, and at most 0.5 in all to a sink; on tsch, a thirtieth of that on all subchannels together]
    #[arg(long, value_parser = parse_rate)]
    rate: Option<Scalar>,
    /// Each flow's deadline; with --radio it may be a time, such as 250ms [default: 10, or more if a sink is far; on tsch, thirty times that]
    #[arg(long, value_name = "SLOTS", value_parser = parse_deadline)]
    deadline: Option<Scalar>,
    /// The slots between each flow's releases, in which case --rate is the size of a release [default: 1]
    #[arg(long, value_name = "SLOTS", value_parser = parse_period)]
    period: Option<Scalar>,
    /// Switch each flow on and off at random, with spells of releases of this mean length
    #[arg(long, value_name = "SLOTS", value_parser = parse_spell, requires = "idle")]
    active: Option<Scalar>,
    /// The mean length of the spells without releases
    #[arg(long, value_name = "SLOTS", value_parser = parse_spell, requires = "active")]
    idle: Option<Scalar>,
    /// Which links conflict
    #[arg(long, value_name = "RULE", value_enum, default_value_t)]
    #[arg(ignore_case = true)]
    interference: Interference,
    /// A radio's profile, which gives the length of a slot, so that rates and times can have units
    #[arg(long, value_name = "PROFILE", value_parser = parse_profile)]
    radio: Option<Profile>,
    /// Subchannels [default: 4]
    #[arg(long, value_name = "N")]
    scale: Option<u32>,
    /// Seed of the random choices, and of the scenario
    #[arg(long, value_name = "N", default_value_t = 1)]
    seed: u64,
}

impl SetupArguments {
    /// Makes a scenario with these settings, and prints it and its notes.
    pub fn write(
        &self,
        make: impl FnOnce(&Setup) -> Result<Draft, ScenarioError>,
    ) -> Result<(), Failure> {
        let setup = Setup {
            format: Policies::built_in().format(),
            traffic: Traffic {
                sink: self.sink.clone(),
                count: self.flows,
                rate: self.rate.clone(),
                deadline: self.deadline.clone(),
                period: self.period.clone(),
                spells: (self.active.clone().zip(self.idle.clone())).map(Into::into),
            },
            interference: self.interference,
            scale: self.scale,
            radio: self.radio,
            seed: self.seed,
        };
        let draft = make(&setup).map_err(Failure::input)?;
        for note in &draft.notes {
            output::note(format_args!("note: {note}"));
        }
        output::print(draft.yaml)
    }
}
