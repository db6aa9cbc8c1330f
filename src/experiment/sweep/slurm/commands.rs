//! Slurm's commands: what they are given, and how their answers are read.

use std::env;
use std::ffi::OsString;
use std::process::{Command, Stdio};

use crate::experiment::sweep::SweepError;

/// Slurm's own default for `MaxArraySize`, for a cluster that does not tell.
const DEFAULT_ARRAY_LIMIT: usize = 1001;
/// The options of `sbatch` with which emu could not follow a job. Slurm takes any prefix for them.
#[rustfmt::skip]
const RESERVED: [&str; 10] = [
    "array", "job-name", "clusters", "wrap", "test-only", "wait", "quiet", "help", "usage", "version",
];
const RESERVED_LETTERS: [char; 7] = ['a', 'J', 'M', 'W', 'Q', 'h', 'V'];
/// The short options that take no value, so that another may follow in the same word.
const FLAG_LETTERS: [char; 4] = ['H', 'O', 's', 'v'];
/// Words in the reasons that Slurm gives for a job that will not start unless someone acts.
/// Limits on a user, an account or a group are not among them, since those clear as other jobs end.
#[rustfmt::skip]
const LASTING_REASONS: [&str; 13] = [
    "Partition", "Invalid", "JobHeld", "JobHold", "held", "BadConstraints", "NeverSatisfied", "PerJob", "PerNode",
    "MaxMemPerLimit", "QOSMin", "NotAllowed", "ReservationDeleted",
];

/// A job in the queue.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Queued {
    /// The number of its array.
    pub id: String,
    pub state: String,
    /// Why it waits; `None` is Slurm's word for no reason.
    pub reason: String,
}

impl Queued {
    /// The jobs in the lines of `squeue --format=%F|%T|%r`.
    pub(super) fn read(lines: &str) -> Vec<Self> {
        let jobs = lines.lines().filter_map(|line| {
            let mut cells = line.splitn(3, '|').map(|cell| cell.trim().to_owned());
            Some(Self {
                id: cells.next()?,
                state: cells.next()?,
                reason: cells.next()?,
            })
        });
        jobs.collect()
    }

    /// Whether it is not running, and Slurm gives a reason.
    pub(super) fn is_held_up(&self) -> bool {
        self.state != "RUNNING" && self.reason != "None"
    }

    /// A sentence about it.
    pub fn describe(&self) -> String {
        let Self { id, state, reason } = self;
        let is_lasting = LASTING_REASONS.iter().any(|word| reason.contains(word));
        let advice = if is_lasting {
            "; it will not start as things stand, and Ctrl-C cancels it"
        } else {
            ""
        };
        format!("Slurm job {id} is {state}, reason {reason}{advice}")
    }
}

/// Refuses what `sbatch` would take for its script, and the options that emu relies on.
pub fn check_option(option: &str) -> Result<String, String> {
    let name = option.split('=').next().unwrap_or_default();
    let is_reserved = match name.strip_prefix("--") {
        Some(long) => RESERVED.iter().any(|reserved| reserved.starts_with(long)),
        None => name
            .trim_start_matches('-')
            .trim_start_matches(FLAG_LETTERS)
            .starts_with(RESERVED_LETTERS),
    };
    if !option.starts_with('-') || option == "-" || name.contains(' ') {
        Err("write the option and its value as one word, such as --sbatch=--mem=2G".to_owned())
    } else if is_reserved {
        Err("emu could not follow the job with it; --jobs sets the size of the array, and emu itself waits unless given --detach".to_owned())
    } else {
        Ok(option.to_owned())
    }
}

/// Refuses an environment that would send the job where `squeue` does not look.
pub(super) fn check_environment() -> Result<(), SweepError> {
    let clusters = env::var_os("SBATCH_CLUSTERS").filter(|clusters| !clusters.is_empty());
    if clusters.is_none() || clusters == env::var_os("SLURM_CLUSTERS") {
        return Ok(());
    }
    let cause = "SBATCH_CLUSTERS would submit the job where emu could not follow it; \
                 unset it, or set SLURM_CLUSTERS to the same";
    Err(SweepError::Input(cause.to_owned()))
}

/// The job's number in what `sbatch --parsable` wrote. A site's plug-ins may write lines of their own.
pub(super) fn job_id(output: &str) -> Result<String, SweepError> {
    let mut ids = output
        .lines()
        .rev()
        .filter_map(|line| line.trim().split(';').next()?.parse::<u32>().ok());
    let cause = "sbatch gave no job id, so nothing was submitted; \
                 check the --sbatch options and the SBATCH_ variables";
    let id = ids.find(|&id| id > 0).map(|id| id.to_string());
    id.ok_or_else(|| SweepError::Other(cause.to_owned()))
}

/// The most tasks in an array, from the output of `scontrol show config`.
pub(super) fn array_limit(config: &str) -> usize {
    let value = |key: &str| {
        let rest = config.split_once(key)?.1.trim_start().strip_prefix('=')?;
        let is_end = |letter: char| !letter.is_ascii_digit();
        rest.trim_start().split(is_end).next()?.parse().ok()
    };
    let size = value("MaxArraySize").unwrap_or(DEFAULT_ARRAY_LIMIT);
    let tasks = value("max_array_tasks").unwrap_or(size);
    // Every task is a job, and the cluster's other jobs need room too.
    let jobs = value("MaxJobCount").map_or(size, |count: usize| count / 2);
    size.min(tasks).min(jobs)
}

/// Runs one of Slurm's commands, without the user's variables that would filter the queue or make `sbatch` wait.
pub(super) fn output_of(command: &mut Command) -> Result<String, SweepError> {
    let is_filter = |name: &OsString| {
        ["SQUEUE_", "SCANCEL_", "SBATCH_WAIT"]
            .iter()
            .any(|prefix| name.to_string_lossy().starts_with(prefix))
            && name != "SBATCH_WAIT_ALL_NODES"
            && name != "SBATCH_WAIT4SWITCH"
    };
    for name in env::vars_os().map(|(name, _)| name).filter(is_filter) {
        command.env_remove(name);
    }
    let program = command.get_program().to_string_lossy().into_owned();
    let output = command.stdin(Stdio::null()).output().map_err(|error| {
        SweepError::Other(format!(
            "cannot run {program}: {error}; --slurm needs Slurm's commands on the PATH"
        ))
    })?;
    if output.status.success() {
        Ok(String::from_utf8_lossy(&output.stdout).into_owned())
    } else {
        let message = String::from_utf8_lossy(&output.stderr);
        let message = message.trim();
        Err(SweepError::Other(format!("{program} failed: {message}")))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_array_limit_is_the_least_that_the_cluster_states() {
        let usual = "MaxArraySize            = 1001\nMaxJobCount             = 10000\n";
        assert_eq!(array_limit(usual), 1001);
        let tighter = format!("{usual}SchedulerParameters = max_array_tasks=40,defer\n");
        assert_eq!(array_limit(&tighter), 40);
        assert_eq!(array_limit("MaxArraySize = 4\n"), 4);
        assert_eq!(array_limit(""), DEFAULT_ARRAY_LIMIT);
    }

    #[test]
    fn no_spelling_of_an_option_that_emu_relies_on_passes() {
        for option in [
            "--test",
            "--arr=1-2",
            "--cluster=x",
            "--job=x",
            "--wait",
            "-W",
            "-vW",
            "-Mx",
            "-HJx",
            "--",
            "--vers",
            "job.sh",
        ] {
            assert!(check_option(option).is_err(), "{option}");
        }
        for option in [
            "--wait-all-nodes=1",
            "--cluster-constraint=x",
            "--time=5",
            "-pWide",
            "-AMine",
            "--qos=x",
            "--hold",
            "-H",
        ] {
            assert!(check_option(option).is_ok(), "{option}");
        }
    }

    #[test]
    fn only_reasons_that_waiting_cannot_cure_say_that_a_job_will_not_start() {
        let says_so = |reason: &str| {
            Queued::read(&format!("7|PENDING|{reason}"))[0]
                .describe()
                .contains("will not start")
        };
        let lasting = "JobHoldMaxRequeue,MaxMemPerLimit,QOSMinCpuNotSatisfied,QOSMinGRES,QOSMaxCpuPerNode,\
                       AssocMaxMemPerNode,ReservationDeleted,launch failed requeued held,JobHeldUser";
        let passing = "Priority,Resources,Dependency,BeginTime,QOSMaxNodePerUserLimit,MaxNodePerAccount,\
                       QOSGrpCPURunMinutesLimit,AssocGrpNodeLimit,JobArrayTaskLimit,Reservation";
        assert_eq!(lasting.split(',').find(|reason| !says_so(reason)), None);
        assert_eq!(passing.split(',').find(|reason| says_so(reason)), None);
    }

    #[test]
    fn only_a_number_is_a_job_id() {
        assert_eq!(job_id("a site's greeting\n4711;north\n").unwrap(), "4711");
        assert!(
            job_id("").is_err() && job_id("slurm 24.11.5\n").is_err() && job_id("0\n").is_err()
        );
    }
}
