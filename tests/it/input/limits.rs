//! Input past a limit is refused by name, within 1 GB of address space.

use std::fmt::Write;

use assert_cmd::Command;

use super::pipe;
use crate::support::{Folder, gzip};

const LINK: &str = "links: [{from: 0, to: 1}]\n";
const FLOW: &str = "- {source: 0, destination: 1, rate: 0.5, deadline: 10000}\n";

#[track_caller]
fn assert_refused(arguments: &str, input: impl Into<Vec<u8>>, limit: &str) {
    let emu = env!("CARGO_BIN_EXE_emu");
    let mut command = Command::new(if cfg!(target_os = "linux") { "sh" } else { emu });
    if cfg!(target_os = "linux") {
        command.args(["-c", "ulimit -v 1048576 && exec \"$0\" \"$@\"", emu]);
    }
    let output = command
        .args(arguments.split(' '))
        .write_stdin(input)
        .output()
        .unwrap();
    let message = String::from_utf8_lossy(&output.stderr);
    assert_eq!(output.status.code(), Some(2), "{message}");
    assert!(
        message.contains(&format!("over the limit of {limit}")),
        "{message}"
    );
    assert!(message.len() < 600, "{message}");
}

fn links(count: usize, ends: impl Fn(usize) -> (usize, usize)) -> String {
    (0..count)
        .map(ends)
        .fold("links:\n".to_owned(), |mut text, (from, to)| {
            writeln!(text, "- {{from: {from}, to: {to}, bidirectional: true}}").unwrap();
            text
        })
}

#[test]
fn files_are_bounded_after_decompression() {
    let two_gigabytes = gzip(vec![b' '; 1 << 20]).repeat(2048);
    assert_refused("check -", vec![b' '; (32 << 20) + 1], "33,554,432 bytes");
    assert_refused("check -", two_gigabytes.clone(), "33,554,432 bytes");
    assert_refused("import -", two_gigabytes, "104,857,600 bytes");
}

#[test]
fn yaml_structure_is_bounded() {
    assert_refused("check -", "[".repeat(100_000), "64 levels");
    assert_refused("check -", "- ".repeat(100_000), "64 levels");
    assert_refused("check -", "links: [&a {<<: *a}]", "64 levels");
    assert_refused(
        "check -",
        format!("links: [{}]", "a,".repeat(3_000_000)),
        "2,000,000 keys and values",
    );
    assert_refused(
        "check -",
        format!("links: [{}]", "*a,".repeat(300_000)),
        "250,000 YAML aliases",
    );
    let level = |depth: usize| {
        format!(
            "- &a{} {{<<: [{}]}}\n",
            depth + 1,
            format!("*a{depth},").repeat(9)
        )
    };
    let expanding: String = (0..20).map(level).collect();
    assert_refused(
        "check -",
        format!("links:\n- &a0 {{from: 0, to: 1}}\n{expanding}"),
        "100 expansions",
    );
}

#[test]
fn networks_are_bounded() {
    let idle = |links: String| links + "flows: []\n";
    assert_refused(
        "check -",
        idle(links(50_001, |link| (2 * link, 2 * link + 1))),
        "100,000 nodes",
    );
    assert_refused(
        "check -",
        idle(links(100_001, |link| (link / 400, 400 + link % 400))),
        "200,000 directed links",
    );
    assert_refused(
        "check -",
        idle(links(20_000, |leaf| (0, leaf + 1))),
        "10,000,000 pairs",
    );
    assert_refused(
        "check -",
        format!("{LINK}flows:\n{}", FLOW.repeat(10_001)),
        "10,000 flows",
    );
    assert_refused(
        "check -",
        idle(LINK.replace('0', &"x".repeat(201))),
        "200 bytes",
    );
    let events = "{at: 1},".repeat(100_001);
    assert_refused(
        "check -",
        idle(format!("{LINK}faults: {{events: [{events}]}}\n")),
        "100,000 fault events",
    );
    assert_refused("generate grid --rows 4000000000", "", "100,000 nodes");
    assert_refused(
        "generate geometric --nodes 100000 --radius 2",
        "",
        "200,000 directed links",
    );
}

#[test]
fn a_run_s_memory_is_bounded_after_overrides() {
    let (grid, _) = pipe(
        "generate grid --rows 100 --flows 100 --deadline 20 --scale 16",
        "",
    )
    .unwrap();
    assert_refused("check - --deadline 10001", &*grid, "10,000");
    assert_refused("check - --scale 65537", &*grid, "65,536");
    assert_refused(
        "check - --scale 4096",
        &*grid,
        "50,000,000 (link, subchannel)",
    );
    assert_refused("check - --deadline 1000", &*grid, "50,000,000 (link, age)");

    // Each flow can use one link of the hub, which keeps an entry for every link all the same.
    let leaves = |entry: fn(u32) -> String| (0..1000).map(entry).collect::<Vec<_>>().join(", ");
    let hub = format!(
        "links: [{}]\nflows: [{}]",
        leaves(|leaf| format!("{{from: hub, to: {leaf}}}")),
        leaves(|leaf| format!("{{source: hub, destination: {leaf}, rate: 0.001, deadline: 500}}"))
    );
    assert_refused("check -", hub, "50,000,000 (link, age)");
    assert_refused("check - --set interference=all", &*grid, "10,000,000 pairs");
    assert_refused(
        "check - --scale 65536",
        format!("{LINK}flows:\n{FLOW}"),
        "30,000,000 packets",
    );
    assert_refused(
        "generate grid --rows 100 --flows 2000",
        "",
        "50,000,000 (flow, link)",
    );
}

#[test]
fn imports_are_bounded() {
    let channels: String = (0..300)
        .map(|channel| format!("a,b,{channel},1\n"))
        .collect();
    for (input, limit) in [
        (format!("{{\"links\": {}", "[".repeat(100_000)), "64 levels"),
        (format!("<graphml>{}", "<a>".repeat(100_000)), "64 levels"),
        (
            format!("{{\"links\": [{}", "0,".repeat(5_000_000)),
            "4,000,000 values",
        ),
        (
            format!("<graphml>{}", "<a/>".repeat(5_000_000)),
            "4,000,000 values",
        ),
        ("a,b,1\n".repeat(400_001), "400,000 links"),
        (format!("a{}", ",,\n".repeat(1_000_001)), "1,000,000 lines"),
        ("a,".repeat(2000), "1,000 columns"),
        ("a".repeat(70_000), "65,536 bytes"),
        (
            format!("{{}}\nsrc,dst,channel,pdr\n{channels}"),
            "256 channels",
        ),
    ] {
        assert_refused("import -", input, limit);
    }
    let entity = "<!DOCTYPE graphml [<!ENTITY a \"b\">]><graphml/>";
    assert!(
        pipe("import -", entity)
            .unwrap_err()
            .contains("XML entities")
    );
}

#[test]
fn queues_of_late_messages_bids_and_shared_radios_count_against_memory() {
    let star = |leaves: usize, flow: &str| {
        let links = Vec::from_iter((0..leaves).map(|leaf| format!("{{from: hub, to: {leaf}}}")));
        format!(
            "interference: none\nlinks: [{}]\nflows: [{{source: hub, destination: 0, {flow}}}]",
            links.join(", ")
        )
    };
    let folder = Folder::with("net.yaml", star(5000, "rate: 1, deadline: 100"));
    folder.text("check net.yaml");
    for (settings, limit) in [
        ("--set radio=802.15.4", "pairs of links that share a radio"),
        ("--scale 200", "(packet, out-link) pairs"),
        (
            "--set faults.control_delay=1000",
            "table entries on their way",
        ),
    ] {
        folder.fails(&format!("check net.yaml {settings}"), 2, limit);
    }
    folder.write("net.yaml", star(300, "rate: 1, deadline: 1"));
    folder.fails(
        "check net.yaml --set interference=all --set faults.control_delay=1000",
        2,
        "control messages on their way",
    );
}

#[test]
#[cfg(target_os = "linux")]
fn late_messages_on_a_wide_band_fit_in_a_gigabyte() {
    let script = "ulimit -v 1000000; exec \"$0\" run \"$1\" --policy least-laxity --scale 256 --set faults.control_delay=1000 --slots 1200 --engine direct";
    let mut shell = assert_cmd::Command::new("sh");
    shell
        .args(["-c", script, env!("CARGO_BIN_EXE_emu")])
        .arg(crate::support::in_checkout("topologies/mesh-two-hop.yaml"))
        .assert()
        .success();
}
