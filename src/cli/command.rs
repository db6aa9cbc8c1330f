//! The `emu` command, to which a program can add policies of its own.

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;
use std::{env, fmt};

use super::arguments::{dispatch, parse};
use super::{Failure, logging};
use crate::experiment::sweep::slurm;
use crate::policy::{Parameters, Policies, Policy};

/// The whole `emu` command, with your policies among the built-in ones.
///
/// ```no_run
/// use emu::{Command, HeldPacket, LocalLink, Policy};
///
/// #[derive(Clone)]
/// struct Urgent {
///     power: f64,
/// }
///
/// impl Policy for Urgent {
///     fn bid(&mut self, packet: &HeldPacket, _link: &LocalLink) -> f64 {
///         f64::from(packet.slots_left).powf(-self.power)
///     }
/// }
///
/// fn main() -> std::process::ExitCode {
///     Command::new()
///         .policy("urgent", |parameters| Urgent {
///             power: parameters.number("power", 1.0, 0.0..=10.0, "How steeply bids rise."),
///         })
///         .main()
/// }
/// ```
#[must_use = "a command does nothing until its `main` is called"]
pub struct Command {
    /// Or why a policy could not be added.
    policies: Result<&'static Policies, String>,
}

impl Command {
    /// The command with only the built-in policies.
    pub fn new() -> Self {
        Self {
            policies: Ok(Policies::built_in()),
        }
    }

    /// Adds a policy, which scenarios and flags call `name`. For each run, `make` builds it from
    /// its [`Parameters`], and every node gets a clone.
    ///
    /// The name has letters, digits, `-` and `_`, and is not that of another policy or of a key.
    pub fn policy<P: Policy>(
        self,
        name: &'static str,
        make: impl Fn(&mut Parameters<'_>) -> P + Send + Sync + 'static,
    ) -> Self {
        let refuse = |cause| format!("cannot add the policy {name:?}: {cause}");
        Self {
            policies: (self.policies).and_then(|known| known.with_own(name, make).map_err(refuse)),
        }
    }

    /// Runs the command line of this process, and gives its exit status.
    pub fn main(self) -> ExitCode {
        self.run(env::args_os().collect()).into()
    }

    /// The same for a process that is an interpreter: `script` is the executable file that the user started with
    /// `arguments`, and that Slurm's tasks will start too. Call it once in a process.
    pub fn main_of_script(self, script: PathBuf, arguments: Vec<OsString>) -> u8 {
        let script = slurm::SCRIPT.get_or_init(|| script);
        self.run([vec![script.into()], arguments].concat())
    }

    fn run(self, line: Vec<OsString>) -> u8 {
        logging::start();
        let policies = self.policies.map_err(Failure::other);
        match policies.and_then(|policies| dispatch(parse(line, policies), policies)) {
            Ok(()) => 0,
            Err(failure) => failure.exit(),
        }
    }
}

impl Default for Command {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Command {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = self.policies.as_ref().map(|policies| policies.format());
        out.debug_tuple("Command").field(&names).finish()
    }
}
