//! Files as pandas, R, NetworkX and routing daemons write them.

use std::collections::BTreeMap;

use serde_yaml::Value;

use super::pipe;
use crate::support::{Folder, in_checkout, parse};

pub const CHAIN: &str = "ash=birch 0.9, birch=cedar 0.6, cedar=dill 0.5";

/// Each directed link's reliability, where `a=b` is both ways and `a>b` one.
fn links(list: &str) -> BTreeMap<(String, String), f64> {
    let entries = list.split(", ").flat_map(|entry| {
        let (ends, reliability) = entry.rsplit_once(' ').unwrap();
        let (from, to) = ends.split_once(['=', '>']).unwrap();
        let both = [(from, to), (to, from)]
            .into_iter()
            .take(1 + usize::from(ends.contains('=')));
        both.map(move |(from, to)| {
            (
                (from.replace(';', ", "), to.replace(';', ", ")),
                reliability.parse().unwrap(),
            )
        })
    });
    entries.collect()
}

#[track_caller]
pub fn assert_imports(flags: &str, file: impl Into<Vec<u8>>, expected: &str, note: &str) {
    let (yaml, notes) = pipe(format!("import - {flags}").trim(), file).unwrap();
    let name = |end: &Value| {
        end.as_str()
            .map_or_else(|| end.as_u64().unwrap().to_string(), str::to_owned)
            .replace(", ", ";")
    };
    let scenario: Value = serde_yaml::from_str(&yaml).unwrap();
    let found = scenario["links"].as_sequence().unwrap().iter().map(|link| {
        let sign = if link["bidirectional"] == true {
            '='
        } else {
            '>'
        };
        format!(
            "{}{sign}{} {}",
            name(&link["from"]),
            name(&link["to"]),
            link["reliability"].as_f64().unwrap()
        )
    });
    assert_eq!(
        links(&Vec::from_iter(found).join(", ")),
        links(expected),
        "{notes}"
    );
    assert!(notes.contains(note), "{notes}");
}

pub fn case(name: &str) -> Vec<u8> {
    std::fs::read(in_checkout(&format!("tests/fixtures/cases/import/{name}"))).unwrap()
}

#[test]
fn every_case_gives_its_network_and_says_what_it_did() {
    #[rustfmt::skip]
    let cases = [
        ("counters.csv", CHAIN, "left unused: `tx`, `rx`"),
        ("reverse-column.csv", "ash>birch 0.9, birch>cedar 0.6, birch>ash 0.2, cedar>birch 0.1", "for the way back"),
        ("float-ids.csv", "1=2 0.9, 2=3 0.8, 3=4 0.7", "for one node"),
        ("uneven-times.k7", "1>2 0.9", "over time"),
        ("row-names.txt", "ash=birch 0.9, birch=cedar 0.6, cedar=dill 0.7", "took `from` for the transmitter"),
        ("tuples.edgelist", "(0;0)=(0;1) 0.8, (0;0)=(1;0) 0.7, (0;1)=(1;1) 0.6, (1;0)=(1;1) 0.5", "column 2 for the receiver"),
        ("loss.csv", "ash=birch 0.9, birch=cedar 1, cedar=dill 0.98", "as a loss rate"),
        ("aliases.json", "192.0.2.1=192.0.2.2 0.8", "includes the loss of acknowledgements"),
        ("broken-links.json", "a=b 0.8", "broken link"),
        ("offline.json", "a>b 0.9, b>a 0.6", "offline"),
        ("offline.json", "a>b 0.9, b>a 0.6", "Babel"),
        ("positions.json", "0=1 0.9, 1=2 0.5", "NetworkX 1.x"),
        ("node-twice.json", "ash=birch 0.8", "two nodes have the id `birch`"),
        ("link-without-target.json", "ash=birch 0.8", "line 3: the key `target` is missing"),
        ("hex-float.graphml", "ash=birch 0.75", "read `pdr`"),
        ("numpy-values.edgelist", "0=1 0.5, 1=2 0.5, 2=3 0.5", "read `pdr`"),
        ("two-defaults.graphml", "0=1 1, 1=2 0.5, 2=3 0.8", "read `pdr`"),
        ("prefixed.graphml", "a=b 0.5", "took `source` and `target`"),
        ("index-column.csv", "ash=birch 0.9, birch=cedar 0.6", "took `mote` for the transmitter"),
    ];
    for (name, expected, note) in cases {
        assert_imports("", case(name), expected, note);
    }
    assert_imports(
        "--positions",
        case("positions.json"),
        "2=0 0.9, 0=1 0.5",
        "as positions",
    );
    assert!(
        pipe("import -", case("gains.txt"))
            .unwrap_err()
            .contains("TOSSIM")
    );
}

#[test]
fn other_spellings_give_the_same_network() {
    let rows = |row: &dyn Fn(usize, &str, &str, f64) -> String| {
        let chain = [
            ("ash", "birch", 0.9),
            ("birch", "cedar", 0.6),
            ("cedar", "dill", 0.5),
        ];
        String::from_iter(
            chain
                .into_iter()
                .enumerate()
                .map(|(at, (from, to, pdr))| row(at, from, to, pdr) + "\n"),
        )
    };
    for file in [
        "tx,rx,transmitter,receiver,prr\n".to_owned()
            + &rows(&|_, a, b, p| format!("100,{},{a},{b},{p}", p * 100.0)),
        "Unnamed: 0,src,dst,lossRate\n".to_owned()
            + &rows(&|at, a, b, p| format!("{at},{a},{b},{:.1}", 1.0 - p)),
        "from;to;Packet loss (%)\n".to_owned()
            + &rows(&|_, a, b, p| format!("{a};{b};{:.0}", 100.0 - 100.0 * p)),
        "from,to,PER\n".to_owned()
            + &rows(&|_, a, b, p| format!("{a},{b},{:.0}%", 100.0 - 100.0 * p)),
        "from,to,pdr,lost\n".to_owned() + &rows(&|_, a, b, p| format!("{a},{b},{p},7")),
        "from,to,pdr\n".to_owned() + &rows(&|at, a, b, p| format!("{},{a},{b},{p}", 3 * at + 2)),
        "from\tto\tpdr\n".to_owned() + &rows(&|at, a, b, p| format!("row{at}\t{a}\t{b}\t{p}")),
        "source,target,fwd_pdr,revPdr\n".to_owned()
            + &rows(&|_, a, b, p| format!("{a},{b},{p},{p}")),
        rows(&|_, a, b, p| format!("{a} {b} {{'n': np.int64(3), 'pdr': np.float64({p})}}")),
    ] {
        assert_imports("", file, CHAIN, "for the receiver");
    }
    assert_imports(
        "--quality-as probability --quality 4",
        rows(&|at, a, b, p| format!("{at},{a},{b},{p}")),
        CHAIN,
        "column 3 for the receiver",
    );
    assert_imports(
        "",
        "from,to,pdr\nK\u{fc}che,a,0.5\nb,Ku\u{308}che,0.5\n",
        "Küche=a 0.5, b=Küche 0.5",
        "Unicode normalization",
    );
    let trace = "{\"channels\": [11]}\ndatetime,src,dst,channel,pdr\n2021-03-01 00:00:00,1,2.0,11,1\n2021-03-01 03:00:00,1,2,,0\n2021-03-01 04:00:00,2.0,3,11,0.5\n";
    assert_imports("", trace, "1>2 0.75, 2>3 0.5", "for one node");
}

#[test]
fn two_readings_are_refused_and_the_advice_gives_the_right_network() {
    #[rustfmt::skip]
    let cases = [
        ("source,target,from,to,pdr\nx,y,a,b,0.5\ny,z,b,c,0.5\n", "--from from --to to", "--from source --to target", "x=y 0.5, y=z 0.5"),
        ("link 1 2 0.5\nlink 2 3 0.5\n", "--from 1 --to 2", "--from 2 --to 3", "1=2 0.5, 2=3 0.5"),
        ("0,7,8,0.5\n1,8,9,0.5\n", "--from 1 --to 2", "--from 2 --to 3", "7=8 0.5, 8=9 0.5"),
    ];
    for (file, other, right, expected) in cases {
        let refusal = pipe("import - --reliability 0.5", file).unwrap_err();
        assert!(
            refusal.contains(other) && refusal.contains(right),
            "{refusal}"
        );
        assert_imports(
            &format!("--reliability 0.5 {right}"),
            file,
            expected,
            "for the receiver",
        );
    }
    // Values cannot show which end sends, so here the advice names no pair.
    #[rustfmt::skip]
    let cases = [
        ("board,peer,tx,rx,pdr\n1,2,100,50,0.5\n2,3,100,50,0.5\n", "or count packets", "--from board --to peer", "1=2 0.5, 2=3 0.5"),
        (",pdr,board,peer\n0,0.5,a,b\n1,0.5,b,c\n", "does not say", "--from board --to peer", "a=b 0.5, b=c 0.5"),
        ("n,my board,peer,pdr\n1,a,b,0.5\n2,b,c,0.5\n", "does not say", "--from 2 --to 3", "a=b 0.5, b=c 0.5"),
        ("heard_by,origin,crc,pkctr\nb,a,1,0\nc,b,1,1\n", "does not say", "--from origin --to heard_by", "a=b 0.5, b=c 0.5"),
        ("src_ip,dst_ip,src_mac,dst_mac,n\nx,z,a,b,1\nx,z,b,c,2\n", "does not say", "--from src_mac --to dst_mac", "a=b 0.5, b=c 0.5"),
    ];
    for (file, cause, right, expected) in cases {
        let refusal = pipe("import - --reliability 0.5", file).unwrap_err();
        assert!(refusal.contains(cause), "{refusal}");
        assert!(
            refusal.contains("with --from, and the receiver's with --to"),
            "{refusal}"
        );
        assert_imports(
            &format!("--reliability 0.5 {right}"),
            file,
            expected,
            "for the receiver",
        );
    }
    for file in [
        "New York Boston {'pdr': 0.5}\nBoston Salem {'pdr': 0.5}\n",
        "mote 1 mote 2 0.5\nmote 2 mote 3 0.5\n",
        "New York New Haven\n",
    ] {
        let refusal = pipe("import - --reliability 0.5", file).unwrap_err();
        assert!(refusal.contains("spaces"), "{refusal}");
    }
    let refusal = pipe("import -", "from,to,loss\na,b,10\n").unwrap_err();
    assert!(refusal.contains("--quality-as loss-percent"), "{refusal}");
}

#[test]
fn one_bad_value_in_a_large_map_is_left_out_and_many_are_refused() {
    let map = |bad: usize| {
        let links = (0..40).map(|at| {
            format!(
                "{{\"source\": {at}, \"target\": {}, \"pdr\": {}}}",
                at + 1,
                if at < bad { 7.0 } else { 0.5 }
            )
        });
        format!(
            "{{\"directed\": true, \"links\": [{}]}}",
            Vec::from_iter(links).join(",\n")
        )
    };
    let chain = Vec::from_iter((1..40).map(|at| format!("{at}>{} 0.5", at + 1))).join(", ");
    assert_imports(
        "",
        map(1),
        &chain,
        "left out 1 record that could not be read; the first is at line 1",
    );
    assert!(
        pipe("import -", map(10))
            .unwrap_err()
            .contains("is not a probability")
    );
}

#[test]
fn a_trace_keeps_its_channels_on_request() {
    let trace = "{\"channels\": [11, 12, 16]}\ndatetime,src,dst,channel,pdr\n2021-03-01T00:00:00,1,2,16,0.25\n2021-03-01T00:00:00,1,2,11,1\n";
    assert!(
        pipe("import - --per-channel", trace)
            .unwrap()
            .0
            .contains("{from: 1, to: 2, reliability: [0.25, 1, 0]}")
    );
    assert!(
        pipe("import - --per-channel", case("loss.csv"))
            .unwrap_err()
            .contains("needs a K7 trace")
    );
}

#[test]
fn json_in_a_code_page_is_pointed_to_the_flag_that_reads_it() {
    // In Shift JIS, the second byte of 表 is a backslash.
    let file = [
        b"{\"links\": [{\"source\": \"\x95\x5c".as_slice(),
        b"\", \"target\": \"b\", \"pdr\": 0.5}]}",
    ]
    .concat();
    assert!(
        pipe("import -", file.clone())
            .unwrap_err()
            .contains("--encoding")
    );
    assert_imports("--encoding shift_jis", file, "表=b 0.5", "read `pdr`");
}

#[test]
fn a_scenario_from_json_dumps_is_read_and_lookalike_names_get_a_warning() {
    let dumped = r#"{"links": [{"from": "\ud83d\udce1", "to": "\\ud83d", "reliability": 1e-05}], "flows": [{"name": "caf\udce9", "source": "\ud83d\udce1", "destination": "\\ud83d", "rate": 0.5, "deadline": 2}]}"#;
    let flow = &Folder::with("net.json", dumped).json("bound net.json")["flows"][0];
    assert_eq!(
        [&flow["name"], &flow["source"], &flow["destination"]],
        ["café", "📡", r"\ud83d"]
    );
    for (one, other) in [("2", "2.0"), ("K\u{fc}che", "Ku\u{308}che")] {
        let warnings =
            parse(&format!("links: [{{from: {one}, to: {other}}}]\nflows: []")).warnings();
        assert!(warnings[0].contains("are two nodes"), "{warnings:?}");
    }
}

#[track_caller]
pub fn assert_refuses(flags: &str, file: impl Into<Vec<u8>>, cause: &str) {
    let refusal = pipe(format!("import - {flags}").trim(), file).unwrap_err();
    assert!(refusal.contains(cause), "{refusal}");
}

#[test]
fn an_experiment_whose_path_a_code_page_garbles_is_told_of_the_encoding() {
    let folder = Folder::with("\u{44f}.yaml", "links: [{from: a, to: b}]\nflows: []");
    // In Windows-1251, that letter is the byte 0xff.
    let experiment = folder.path("sweep.yaml");
    std::fs::write(&experiment, b"scenario: \xff.yaml\n").unwrap();
    let arguments = format!(
        "sweep {} --out {}",
        experiment.display(),
        folder.path("out").display()
    );
    let refusal = pipe(&arguments, "").unwrap_err();
    assert!(
        refusal.contains("there is no file") && refusal.contains("line 1 is not UTF-8"),
        "{refusal}"
    );
}
