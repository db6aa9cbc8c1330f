//! The same jobs as a Slurm job array, over a folder that the cluster's nodes share.
//!
//! A submission is a folder `slurm/N` with a script, a copy of the manifest and the jobs of each
//! task. The tasks store results as a local sweep does, so nothing else needs to be sent back.

mod commands;

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};
use std::{env, fs, thread};

use rand::seq::SliceRandom;

use super::storage::folder::MANIFEST;
use super::storage::hash::hash;
use super::{Campaign, Folder, Job, Manifest, SweepError, run_jobs};
use crate::actor::StreamKey;
use crate::policy::Policies;
pub use commands::{Queued, check_option};
use commands::{array_limit, check_environment, job_id, output_of};

/// How the first line of a task's log starts.
pub const LOG_HEADER: &str = "threads:";
/// The pause between two looks at the queue grows from the first to the longest, to spare a shared controller.
const FIRST_PAUSE: Duration = Duration::from_millis(500);
const LONGEST_PAUSE: Duration = Duration::from_secs(15);
/// How often in a row the controller may fail to answer.
const MOST_UNANSWERED: u32 = 6;

/// What tasks start in place of this process's executable, if that is only an interpreter.
pub static SCRIPT: OnceLock<PathBuf> = OnceLock::new();

/// The cluster's jobs for one campaign folder, which are known by their name.
pub struct Cluster<'a> {
    folder: &'a Folder,
    root: PathBuf,
    job_name: String,
}

/// A job array that Slurm has accepted.
pub struct Submission {
    /// Slurm's number for it.
    pub id: String,
    /// The jobs of each task.
    pub tasks: Vec<Vec<Job>>,
    /// Where its script and logs are.
    pub folder: PathBuf,
}

impl Submission {
    /// Why runs may be missing after the job has ended, as far as its logs show.
    pub fn explain(&self) -> String {
        let logs = (0..self.tasks.len())
            .filter_map(|index| fs::read(self.folder.join(format!("task-{index}.log"))).ok());
        let logs = Vec::from_iter(logs.map(|log| String::from_utf8_lossy(&log).into_owned()));
        let (id, folder) = (&self.id, self.folder.display());
        if logs.is_empty() {
            return format!(
                "no task of Slurm job {id} wrote a log in {folder}: unless it was cancelled before it started, the nodes cannot see that folder, and --out must be on a file system that they share"
            );
        }
        let first_message = logs
            .iter()
            .flat_map(|log| log.lines())
            .find(|line| !line.trim().is_empty() && !line.starts_with(LOG_HEADER));
        let first_message = first_message.map_or_else(String::new, |line| {
            let start = &line[..line.floor_char_boundary(300)];
            format!(", and one says {start:?}")
        });
        format!("the tasks' logs are in {folder}{first_message}")
    }
}

impl<'a> Cluster<'a> {
    /// Asks nothing of Slurm yet.
    pub fn new(folder: &'a Folder) -> Result<Self, SweepError> {
        check_environment()?;
        let root =
            fs::canonicalize(folder.root()).map_err(SweepError::file("find", folder.root()))?;
        let digest = hash(root.as_os_str().as_encoded_bytes()) >> 80;
        Ok(Self {
            folder,
            root,
            job_name: format!("emu-{digest:012x}"),
        })
    }

    /// The user's tasks for this folder that are waiting or running.
    pub fn queue(&self) -> Result<Vec<Queued>, SweepError> {
        let mut squeue = Command::new("squeue");
        // Asking for one user's jobs spares the controller from sending everyone's.
        squeue.args(["--noheader", "--all", "--me", "--format=%F|%T|%r"]);
        squeue.args(["--name", &self.job_name]);
        Ok(Queued::read(&output_of(&mut squeue)?))
    }

    /// Ends this folder's tasks.
    pub fn cancel(&self) -> Result<(), SweepError> {
        let ids = BTreeSet::from_iter(self.queue()?.into_iter().map(|job| job.id));
        if !ids.is_empty() {
            output_of(Command::new("scancel").args(&ids))?;
        }
        Ok(())
    }

    /// Submits `jobs` as at most `most_tasks` tasks. `options` go to `sbatch`.
    pub fn submit(
        &self,
        manifest: &Manifest,
        jobs: &[Job],
        most_tasks: usize,
        options: &[String],
    ) -> Result<Submission, SweepError> {
        let config = output_of(Command::new("scontrol").args(["show", "config"]));
        let limit = array_limit(&config.unwrap_or_default());
        if limit == 0 {
            return Err(SweepError::Other("this cluster has job arrays disabled (MaxArraySize is 0); run `emu sweep` without --slurm inside one job".to_owned()));
        }
        let tasks = split_among_tasks(jobs, most_tasks.min(limit));
        self.folder
            .create_parents(jobs.iter().filter_map(|job| job.file(manifest)))?;

        let name = self.folder.new_numbered("slurm")?;
        self.folder.write_json(&name.join(MANIFEST), manifest)?;
        for (index, task) in tasks.iter().enumerate() {
            self.folder.write_json(&name.join(task_file(index)), task)?;
        }
        let emu = SCRIPT.get().cloned().map_or_else(env::current_exe, Ok);
        let emu = emu.map_err(SweepError::file("find", Path::new("emu")))?;
        let folder = self.root.join(&name);
        self.folder
            .write(&name.join("job.sh"), &script(&emu, &folder))?;

        // Slurm adds its own remarks to the script's log, unless it would misread the folder's name.
        let misread = folder.to_string_lossy().contains(['%', '\\']);
        let log = if misread { "/dev/null" } else { "task-%a.log" };
        let mut sbatch = Command::new("sbatch");
        sbatch.current_dir(&folder);
        sbatch
            .args(["--parsable", "--output", log, "--open-mode=append"])
            .args(options);
        // An option that lacks its value takes this second `--parsable`, and nothing that matters.
        sbatch.args(["--parsable", "--job-name", &self.job_name]);
        sbatch.arg(format!("--array=0-{}", tasks.len() - 1));
        let id = job_id(&output_of(sbatch.arg("job.sh"))?)?;
        Ok(Submission {
            id,
            tasks,
            folder: self.folder.path(name),
        })
    }

    /// Waits until the queue holds nothing for this folder, or `stop` is set. `progress` is told how
    /// many of the runs in `tasks` have ended, and `note` why nothing happens.
    pub fn wait(
        &self,
        manifest: &Manifest,
        tasks: &[Vec<Job>],
        stop: &AtomicBool,
        mut progress: impl FnMut(usize),
        note: impl Fn(String),
    ) -> Result<(), SweepError> {
        let mut said = BTreeSet::new();
        let mut say = |sentence: String| {
            if said.insert(sentence.clone()) {
                note(sentence);
            }
        };
        let has_ended = |job: &Job| {
            job.file(manifest)
                .is_some_and(|file| self.folder.path(file).exists())
        };
        // A task takes its jobs in order, so only its next one needs a look.
        let mut waiting: Vec<_> = tasks.iter().map(|task| task.iter().peekable()).collect();
        let (mut pause, mut unanswered, mut ended) = (FIRST_PAUSE, 0, 0);
        loop {
            match self.queue() {
                Ok(queue) if queue.is_empty() => {
                    self.folder.refresh();
                    return Ok(());
                }
                Ok(queue) => {
                    unanswered = 0;
                    if queue.iter().all(Queued::is_held_up) {
                        say(queue[0].describe());
                    }
                }
                Err(_) if stop.load(Relaxed) => return Ok(()),
                Err(error) if unanswered == MOST_UNANSWERED => {
                    return Err(SweepError::Other(format!(
                        "Slurm's controller does not answer ({error}); the job may well go on, and the same command picks it up again"
                    )));
                }
                Err(_) => {
                    unanswered += 1;
                    say("Slurm's controller does not answer; the job may well go on, so emu keeps asking".to_owned());
                }
            }
            for task in &mut waiting {
                while let Some(job) = task.next_if(|job| has_ended(job)) {
                    ended += usize::from(job.is_run());
                }
            }
            let asked = Instant::now();
            while asked.elapsed() < pause {
                if stop.load(Relaxed) {
                    return Ok(());
                }
                progress(ended);
                thread::sleep(Duration::from_millis(100));
            }
            pause = pause.mul_f64(1.1).min(LONGEST_PAUSE);
        }
    }
}

/// Does one task of the submission in `submission`.
pub fn run_task(
    submission: &Path,
    index: usize,
    threads: usize,
    policies: &'static Policies,
) -> Result<(), SweepError> {
    let campaign = Campaign::from_manifest(Manifest::read(&submission.join(MANIFEST))?, policies)?;
    let path = submission.join(task_file(index));
    let bytes = fs::read(&path).map_err(SweepError::file("read", &path))?;
    let mut jobs: Vec<Job> =
        serde_json::from_slice(&bytes).map_err(SweepError::file("read", &path))?;
    let folder = Folder::without_lock(&submission.join("../.."));
    // Slurm starts a task again after a node fails.
    jobs.retain(|job| {
        job.file(&campaign.manifest)
            .is_some_and(|file| !folder.path(file).exists())
    });
    let never = AtomicBool::new(false);
    run_jobs(&campaign, &folder, &jobs, threads, &never, |_| {})
}

fn task_file(index: usize) -> String {
    format!("task-{index}.json")
}

/// Shuffles the jobs, so that no task gets all the long ones, and splits them evenly.
fn split_among_tasks(jobs: &[Job], most_tasks: usize) -> Vec<Vec<Job>> {
    let mut jobs = jobs.to_vec();
    jobs.shuffle(&mut StreamKey::from_seed(0).stream());
    let count = most_tasks.min(jobs.len()).max(1);
    let task = |first| jobs.iter().copied().skip(first).step_by(count).collect();
    (0..count).map(task).collect()
}

fn script(emu: &Path, submission: &Path) -> Vec<u8> {
    const TASK: &str = r#"
exec >> "$submission/task-$SLURM_ARRAY_TASK_ID.log" 2>&1
exec "$emu" sweep-task "$submission" "$SLURM_ARRAY_TASK_ID" "${SLURM_CPUS_ON_NODE:-${SLURM_CPUS_PER_TASK:-1}}"
"#;
    [
        b"#!/bin/sh\nemu=".as_slice(),
        &shell_word(emu),
        b"\nsubmission=",
        &shell_word(submission),
        TASK.as_bytes(),
    ]
    .concat()
}

/// A path in single quotes, within which a shell interprets nothing.
fn shell_word(path: &Path) -> Vec<u8> {
    let bytes = path.as_os_str().as_encoded_bytes();
    let parts = bytes.split(|&byte| byte == b'\'');
    let inner = parts.collect::<Vec<_>>().join(br"'\''".as_slice());
    [b"'", inner.as_slice(), b"'"].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_job_goes_to_one_task_and_tasks_are_even() {
        for (count, most) in [(1, 5), (7, 3), (1000, 100), (5, 1)] {
            let jobs: Vec<_> = (0..count).map(|point| Job { point, seed: None }).collect();
            let tasks = split_among_tasks(&jobs, most);
            assert_eq!(tasks.len(), most.min(count));
            let is_even = |task: &Vec<Job>| task.len().abs_diff(tasks[0].len()) <= 1;
            assert!(tasks.iter().all(is_even));
            let mut assigned = tasks.concat();
            assigned.sort_by_key(|job| job.point);
            assert_eq!(assigned, jobs);
        }
    }

    #[cfg(unix)]
    #[test]
    fn a_shell_reads_paths_back_unchanged() {
        for name in ["a b;$(c)", "it's `x`", "\\\"\n*", "<script>"] {
            let root = tempfile::tempdir().unwrap();
            let submission = root.path().join(name);
            fs::create_dir(&submission).unwrap();
            let script = String::from_utf8(script(Path::new("echo"), &submission)).unwrap();
            let mut shell = Command::new("sh");
            shell
                .args(["-c", &script])
                .env("SLURM_ARRAY_TASK_ID", "3")
                .env("SLURM_CPUS_ON_NODE", "2");
            output_of(&mut shell).unwrap();
            let log = fs::read_to_string(submission.join("task-3.log")).unwrap();
            assert_eq!(log, format!("sweep-task {} 3 2\n", submission.display()));
        }
    }
}
