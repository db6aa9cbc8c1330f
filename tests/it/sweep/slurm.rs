//! Campaigns on a real one-node Slurm cluster.

use std::fs;

use super::{EMU, Lab};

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
#[ignore = "needs root, Slurm and ../shared/with-slurm"]
fn a_job_array_gives_the_same_bytes_as_a_local_sweep() {
    let lab = Lab::new("vary: {policy: [priced, auction], scale: [1, 2]}\nseeds: 3");
    lab.write(
        "endless.yaml",
        "scenario: net.yaml\nvary: {slots: [400, 1e12]}",
    );
    let odd = "a b;$(c) '=1+1' <script> %j";
    let mut cluster =
        assert_cmd::Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/../shared/with-slurm"));
    cluster
        .current_dir(&lab.0)
        .args(["timeout", "240", "sh", "-exc", SCRIPT, "sh", EMU, odd])
        .assert()
        .success();

    lab.sweep("local").assert().success();
    lab.assert_same_tables("local", odd);
    lab.assert_same_tables("local", "detached");
    assert!(lab.path(odd).join("slurm/1/task-2.log").exists());
    assert_eq!(fs::read_dir(lab.path("detached/slurm")).unwrap().count(), 1);
    for (log, expected) in [
        ("first.log", "as an array of 3"),
        ("jobs.log", "TimeLimit=00:07:00"),
        ("jobs.log", "Comment=mine"),
        ("refused.log", "invalid partition"),
        ("detached.log", "still in Slurm's queue"),
        ("cancelled.log", "interrupted: 1 of 2 runs are not finished"),
    ] {
        assert!(lab.read(log).contains(expected), "{}", lab.read(log));
    }
}
