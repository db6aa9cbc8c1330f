//! `emu sweep`: run an experiment's points and seeds, here or on a Slurm cluster.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};

use clap::Args;

use super::interrupt::Signal;
use super::progress::ProgressLine;
use super::{Failure, interrupt, output};
use crate::experiment::sweep::slurm::{self, Cluster, Queued};
use crate::experiment::sweep::{
    Campaign, Folder, Job, Manifest, Summary, SweepError, gather, missing_jobs, run_jobs,
};
use crate::policy::Policies;
use crate::scenario::Experiment;

/// Array tasks by default: clusters often limit the jobs that one user may queue.
const DEFAULT_TASKS: usize = 100;
const RESUME: &str = "finished runs are kept, and the same command resumes";

static STOP: AtomicBool = AtomicBool::new(false);
/// Set by Ctrl-C only, so that a Slurm job outlives a logout.
static CANCEL: AtomicBool = AtomicBool::new(false);

/// The arguments of `emu sweep`.
#[derive(Args)]
pub struct Arguments {
    /// The experiment, in YAML
    #[arg(required_unless_present = "gather")]
    experiment: Option<PathBuf>,
    /// The campaign's folder; runs that it already holds are not repeated
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Runs at a time [default: one for each core, or 100 array tasks with --slurm]
    #[arg(long, short, value_name = "N", allow_negative_numbers = true, value_parser = clap::value_parser!(u16).range(1..))]
    jobs: Option<u16>,
    /// Run nothing, and write the tables and plots of what DIR holds, whichever emu ran it
    #[arg(long, conflicts_with_all = ["experiment", "jobs", "slurm"])]
    gather: bool,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    cluster: SlurmArguments,
}

#[derive(Args)]
#[command(next_help_heading = "Slurm")]
struct SlurmArguments {
    /// Run as a Slurm job array; the nodes must see DIR and emu at the same paths
    #[arg(long)]
    slurm: bool,
    /// The partition, for sbatch
    #[arg(long, value_name = "NAME", requires = "slurm")]
    partition: Option<String>,
    /// Each task's time limit, for sbatch, such as 30 (minutes) or 2:00:00
    #[arg(long, value_name = "LIMIT", requires = "slurm")]
    time: Option<String>,
    /// Any other option for sbatch, such as --sbatch=--mem=2G; repeatable
    #[arg(long, value_name = "OPTION", requires = "slurm", allow_hyphen_values = true, value_parser = slurm::check_option)]
    sbatch: Vec<String>,
    /// Submit and return; the same command without this waits and gathers
    #[arg(long, requires = "slurm", conflicts_with = "json")]
    detach: bool,
}

/// The arguments of `emu sweep-task`, which a Slurm job's script passes.
#[derive(Args)]
pub struct TaskArguments {
    submission: PathBuf,
    index: usize,
    threads: NonZeroUsize,
}

/// Runs the command.
pub fn run(arguments: &Arguments, policies: &'static Policies) -> Result<(), Failure> {
    let Some(file) = &arguments.experiment else {
        let (folder, manifest) = Folder::open(&arguments.out)?;
        let mut summary = gather(&manifest, &folder)?;
        summary.reused = summary.done;
        let advice = "`emu sweep` with the experiment runs them";
        return conclude(summary, &[], arguments.json, advice);
    };
    let experiment = Experiment::load(file, policies.format()).map_err(Failure::input)?;
    let campaign = Campaign::new(experiment, policies)?;
    campaign.warnings.iter().for_each(output::warn);
    let manifest = &campaign.manifest;
    let (folder, warning) = Folder::begin(&arguments.out, manifest)?;
    warning.into_iter().for_each(output::warn);
    interrupt::on_interrupt(|signal| {
        CANCEL.store(signal == Signal::Interrupt, SeqCst);
        STOP.store(true, SeqCst);
    })?;

    let jobs = missing_jobs(manifest, &folder)?;
    let to_do = count_runs(&jobs);
    let reused = manifest.runnable() - to_do;
    let runs = manifest.runs();
    output::note(format_args!("{runs} runs: {reused} stored, {to_do} to do"));
    let resumable = |error| Failure::other(format_args!("{error}; {RESUME}"));
    let mut advice = RESUME.to_owned();
    let at_a_time = arguments.jobs.map(usize::from);
    if arguments.cluster.slurm && !jobs.is_empty() {
        let cause = arguments.cluster.run(manifest, &folder, jobs, at_a_time)?;
        if arguments.cluster.detach {
            return Ok(());
        }
        if let Some(cause) = cause {
            advice = format!("{cause}; {RESUME}");
        }
    } else {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let threads = at_a_time.unwrap_or(cores);
        run_jobs(&campaign, &folder, &jobs, threads, &STOP, progress(to_do)).map_err(resumable)?;
    }
    let mut summary = gather(manifest, &folder).map_err(resumable)?;
    summary.reused = reused;
    if summary.missing == 0 {
        folder.remove_drafts();
    }
    conclude(summary, &campaign.warnings, arguments.json, &advice)
}

/// Runs one task of a Slurm job array.
pub fn run_task(task: &TaskArguments, policies: &'static Policies) -> Result<(), Failure> {
    output::note(format_args!("{} {}", slurm::LOG_HEADER, task.threads));
    slurm::run_task(&task.submission, task.index, task.threads.get(), policies)
        .map_err(Failure::from)
}

impl SlurmArguments {
    /// Has the cluster do `jobs`, and says why some may be missing if it submitted any.
    fn run(
        &self,
        manifest: &Manifest,
        folder: &Folder,
        mut jobs: Vec<Job>,
        tasks: Option<usize>,
    ) -> Result<Option<String>, SweepError> {
        let cluster = Cluster::new(folder)?;
        let wait = |tasks: &[Vec<Job>]| {
            let show = progress(count_runs(&tasks.concat()));
            cluster.wait(manifest, tasks, &STOP, show, output::note)?;
            if CANCEL.load(SeqCst) {
                cluster.cancel()
            } else {
                Ok(())
            }
        };
        if let Some(Queued { id, state, .. }) = cluster.queue()?.first() {
            output::note(format_args!(
                "an earlier job for this folder, {id}, is still in Slurm's queue ({state}); nothing is submitted until it ends"
            ));
            if self.detach {
                return Ok(None);
            }
            let singly: Vec<_> = jobs.iter().map(|&job| vec![job]).collect();
            wait(&singly)?;
            jobs = missing_jobs(manifest, folder)?;
        }
        if jobs.is_empty() || STOP.load(SeqCst) {
            return Ok(None);
        }
        let named = [("partition", &self.partition), ("time", &self.time)].into_iter();
        let named = named.filter_map(|(name, value)| Some(format!("--{name}={}", value.as_ref()?)));
        let options: Vec<String> = named.chain(self.sbatch.iter().cloned()).collect();
        let submission = cluster.submit(manifest, &jobs, tasks.unwrap_or(DEFAULT_TASKS), &options);
        // Ctrl-C may have hit sbatch just after it had submitted the job.
        let submission =
            submission.inspect_err(|_| drop(CANCEL.load(SeqCst).then(|| cluster.cancel())))?;
        output::note(format_args!(
            "submitted Slurm job {} as an array of {}",
            submission.id,
            submission.tasks.len()
        ));
        if !self.detach {
            wait(&submission.tasks)?;
        }
        Ok(Some(match (STOP.load(SeqCst), CANCEL.load(SeqCst)) {
            (true, true) => format!("Slurm job {} is cancelled", submission.id),
            (true, false) => format!("Slurm job {} goes on", submission.id),
            _ => submission.explain(),
        }))
    }
}

impl From<SweepError> for Failure {
    fn from(error: SweepError) -> Self {
        match error {
            SweepError::Input(message) => Self::Input(message),
            SweepError::Other(message) => Self::Other(message),
        }
    }
}

fn count_runs(jobs: &[Job]) -> usize {
    jobs.iter().filter(|job| job.is_run()).count()
}

fn progress(total: usize) -> impl FnMut(usize) {
    let mut line = ProgressLine::or_log();
    move |ended| line.update("sweeping", ended as u64, total as u64, "runs".to_owned())
}

/// Prints the summary, and fails unless every run has a result. The warnings that were `shown` before the runs go into its JSON too.
fn conclude(
    mut summary: Summary,
    shown: &[String],
    json: bool,
    advice: &str,
) -> Result<(), Failure> {
    summary.warnings.extend_from_slice(shown);
    output::report(&summary, json)?;
    output::warn_of_new(&summary.warnings, shown);
    for failure in &summary.failures {
        output::note(format_args!("failed: {failure}"));
    }
    let (runs, failed, missing) = (summary.runs, summary.failed, summary.missing);
    let interrupted = if STOP.load(SeqCst) {
        "interrupted: "
    } else {
        ""
    };
    match (failed, missing) {
        (0, 0) => Ok(()),
        (_, 0) => Err(Failure::other(format_args!(
            "{failed} of {runs} runs failed; results.csv has each cause"
        ))),
        _ => Err(Failure::other(format_args!(
            "{interrupted}{missing} of {runs} runs are not finished; {advice}"
        ))),
    }
}
