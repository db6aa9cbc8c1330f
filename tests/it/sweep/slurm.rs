//! Campaigns on a real one-node Slurm cluster.

use std::fs;

use super::{EMU, Study};

/// Starting a cluster takes seconds, so one script tries everything. `$1` is emu.
const SCRIPT: &str = r#"
emu=$1 odd=$2
echo 'SchedulerParameters=max_array_tasks=3' >> "$SLURM_CONF"
scontrol reconfigure
until scontrol show config | grep -q max_array_tasks=3; do sleep 1; done

"$emu" sweep experiment.yaml --out "$odd" --slurm --partition main --time 7 --sbatch=--comment=mine 2> first.log
scontrol show job > jobs.log

status=0
"$emu" sweep experiment.yaml --out refused --slurm --partition absent 2> refused.log || status=$?
test $status = 1

"$emu" sweep experiment.yaml --out detached --slurm --detach --jobs 2 --sbatch=--begin=now+3
"$emu" sweep experiment.yaml --out detached --slurm 2> detached.log

"$emu" sweep endless.yaml --out cancelled --slurm --jobs 3 2> cancelled.log &
until ls cancelled/runs/*/1.json > /dev/null 2>&1; do sleep 0.2; done
kill -INT $!
status=0
wait $! || status=$?
test $status = 1
until [ -z "$(squeue --noheader)" ]; do sleep 0.2; done
"#;

#[test]
#[ignore = "needs Slurm as root, and ../shared/with-slurm"]
fn a_job_array_gives_the_same_bytes_as_a_local_sweep() {
    let study = Study::new("vary: {policy: [priced, auction], scale: [1, 2]}\nseeds: 3");
    study.write(
        "endless.yaml",
        "scenario: net.yaml\nvary: {slots: [400, 1e12]}",
    );
    let odd = "a b;$(c) '=1+1' <script> %j";
    let mut cluster =
        assert_cmd::Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/with-slurm"));
    cluster
        .current_dir(study.path(""))
        .args(["timeout", "240", "sh", "-exc", SCRIPT, "sh", EMU, odd])
        .assert()
        .success();

    study.sweep("local").assert().success();
    study.assert_same_tables("local", odd);
    study.assert_same_tables("local", "detached");
    assert!(study.path(odd).join("slurm/1/task-2.log").exists());
    assert_eq!(
        fs::read_dir(study.path("detached/slurm")).unwrap().count(),
        1
    );
    for (log, expected) in [
        ("first.log", "as an array of 3"),
        ("jobs.log", "TimeLimit=00:07:00"),
        ("jobs.log", "Comment=mine"),
        ("refused.log", "invalid partition"),
        ("detached.log", "still in Slurm's queue"),
        ("cancelled.log", "interrupted: 1 of 2 runs are not finished"),
    ] {
        assert!(
            study.read_text(log).contains(expected),
            "{}",
            study.read_text(log)
        );
    }
}

/// What goes wrong on clusters. `fake` holds commands that stand in front of Slurm's.
const TROUBLE: &str = r#"
emu=$1
sweep() { name=$1; shift; "$emu" sweep "$@" --out "$name" --slurm 2> "$name.log"; }
start() { name=$1; shift; "$emu" sweep "$@" --out "$name" --slurm 2> "$name.log" & }
ends_with() { expected=$1; shift; status=0; "$@" || status=$?; test $status = $expected; }
logged() { until grep -q "$2" "$1.log"; do sleep 0.1; done; }
emptied() { until [ -z "$(squeue --noheader)" ]; do sleep 0.2; done; }
fake() { rm -rf fake; mkdir fake; printf '#!/bin/sh\n%s\n' "$2" > "fake/$1"; chmod +x "fake/$1"; }
real=$(dirname "$(command -v sbatch)")
PATH=$PWD/fake:$PATH

scontrol update PartitionName=main MaxTime=5
start stuck experiment.yaml --time 60
logged stuck 'is PENDING, reason PartitionTimeLimit'
test "$(ls stuck/runs | wc -l)" = 2
kill -INT $!
ends_with 1 wait $!
emptied

for signal in HUP TERM; do
  start $signal endless.yaml --jobs 1
  logged $signal submitted
  kill -$signal $!
  wait $! || true
  test -n "$(squeue --noheader)"
  scancel --me
  emptied
done

SBATCH_WAIT=1 sweep detached endless.yaml --detach --jobs 1
test -n "$(squeue --noheader)"
fake squeue "echo \"\$*\" >> asked.log; test -e answered && echo 'Unable to contact slurm controller' >&2 && exit 1; touch answered; exec $real/squeue \"\$@\""
ends_with 1 sweep detached endless.yaml
rm -r fake
scancel --me
emptied

ends_with 2 sweep abbreviated experiment.yaml --sbatch=--test
(export SBATCH_CLUSTERS=other; ends_with 2 sweep elsewhere experiment.yaml)
sweep exclusive experiment.yaml --jobs 1 --sbatch=--exclusive
fake sbatch true
ends_with 1 sweep silent experiment.yaml
# The node is given a folder that is not there, as if it had another file system.
fake sbatch "exec $real/sbatch --chdir=/absent \"\$@\""
ends_with 1 sweep unseen experiment.yaml --jobs 1
rm -r fake

echo MaxArraySize=0 >> "$SLURM_CONF"
scontrol reconfigure
until scontrol show config | grep -q 'MaxArraySize *= 0'; do sleep 0.5; done
ends_with 1 sweep disabled experiment.yaml
"#;

#[test]
#[ignore = "needs Slurm as root, and ../shared/with-slurm"]
fn every_trouble_on_a_cluster_is_named() {
    let study = Study::new("vary: {scale: [1, 2]}");
    study.write("endless.yaml", "scenario: net.yaml\nslots: 1e12");
    let mut cluster =
        assert_cmd::Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/with-slurm"));
    cluster
        .current_dir(study.path(""))
        .args(["timeout", "200", "sh", "-exc", TROUBLE, "sh", EMU])
        .assert()
        .success();
    for (log, expected) in [
        (
            "stuck.log",
            "Slurm job 1 is PENDING, reason PartitionTimeLimit; it will not start",
        ),
        ("TERM.log", "goes on"),
        ("detached.log", "controller does not answer"),
        ("asked.log", "--me"),
        ("abbreviated.log", "could not follow the job"),
        ("elsewhere.log", "SBATCH_CLUSTERS"),
        ("exclusive/slurm/1/task-0.log", "threads: 2"),
        ("silent.log", "no job id"),
        ("unseen.log", "the nodes cannot see that folder"),
        ("disabled.log", "job arrays disabled"),
    ] {
        assert!(
            study.read_text(log).contains(expected),
            "{log}: {}",
            study.read_text(log)
        );
    }
}
