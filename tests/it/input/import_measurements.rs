//! Logs and counts of packets, which give one link many rows or two columns.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::import_cases::{CHAIN, assert_imports, assert_refuses, case};
use super::pipe;

#[test]
fn a_log_of_packets_gives_the_share_that_arrived() {
    assert_imports(
        "",
        case("packet-log.csv"),
        "ash=birch 0.25",
        "averaged 19 repeated rows",
    );
    for (name, arrived, lost) in [
        ("success", "TRUE", "FALSE"),
        ("received", "True", "False"),
        ("Acked", "yes", "no"),
        ("rx_ok", "1.0", "0.0"),
        ("lost", "0", "1"),
        ("is_dropped", "f", "t"),
    ] {
        let log = format!(
            "src,dst,{name}\na,b,{lost}\na,b,{arrived}\na,b,{lost}\na,b,{lost}\nb,a,{arrived}\n"
        );
        assert_imports("", log, "a>b 0.25, b>a 1", "averaged");
    }
    assert_refuses("", "src,dst,success\na,b,1\na,b,\na,b,1\n", "write 0");
    assert_refuses(
        "",
        "src,dst,rssi\na,b,-70\na,b,-71\n",
        "a packet that arrived",
    );
}

#[test]
fn only_parallel_radios_keep_the_best() {
    assert_imports(
        "",
        case("by-channel.csv"),
        "ash=birch 0.35",
        "--per-channel",
    );
    assert_imports(
        "--merge best",
        case("by-channel.csv"),
        "ash=birch 1",
        "keeping the best",
    );
    let radios = "src,dst,day,Interface,pdr\na,b,1,wlan0,0.9\na,b,2,wlan0,0.5\na,b,1,wlan1,0.4\n";
    assert_imports("", radios, "a=b 0.7", "within each `Interface`");
    assert_imports("--merge mean", radios, "a=b 0.6", "averaged");
    let graph = |key: &str| {
        let edge = |index, pdr| {
            format!(r#"{{"source": "a", "target": "b", "{key}": {index}, "pdr": {pdr}}}"#)
        };
        format!(
            r#"{{"directed": true, "edges": [{}, {}]}}"#,
            edge(0, 0.9),
            edge(1, 0.5)
        )
    };
    assert_imports("", graph("key"), "a>b 0.9", "keeping the best");
    assert_imports("", graph("day"), "a>b 0.7", "averaged");
}

#[test]
fn a_table_keeps_its_channels_in_hopping_order() {
    let (yaml, _) = pipe("import - --per-channel", case("by-channel.csv")).unwrap();
    assert!(
        yaml.contains("reliability: [1, 0.1, 0.1, 0.2], bidirectional"),
        "{yaml}"
    );
    let counts =
        "src,dst,Channel,sent,received\na,b,11,10,1\na,b,11,30,29\na,b,16,10,5\nb,a,26,10,9\n";
    let (yaml, notes) = pipe("import - --per-channel", counts).unwrap();
    assert!(
        yaml.contains("{from: a, to: b, reliability: [0.5, 0, 0.75]}"),
        "{yaml}"
    );
    assert!(
        yaml.contains("{from: b, to: a, reliability: [0, 0.9, 0]}"),
        "{yaml}"
    );
    assert!(
        notes.contains("order: 16, 26, 11") && notes.contains("in 3 cases"),
        "{notes}"
    );
    assert!(!notes.contains("left unused"), "{notes}");
    assert_refuses(
        "--per-channel",
        "src,dst,channel,pdr\na,b,,1\n",
        ":2:1: --per-channel needs one channel",
    );
}

#[test]
fn two_counts_give_a_ratio() {
    assert_imports(
        "",
        case("success-count.csv"),
        CHAIN,
        "`success` as those received",
    );
    let as_told = "ash=birch 0.09, birch=cedar 0.06, cedar=dill 0.05";
    assert_imports(
        "--quality-as percent",
        case("success-count.csv"),
        as_told,
        "look like counts",
    );
    let rows = [("ash,birch", 18), ("birch,cedar", 12), ("cedar,dill", 10)];
    let table = |header: &str, cells: fn(u32) -> String| {
        format!("src,dst,{header}\n")
            + &String::from_iter(rows.map(|(ends, got)| format!("{ends},{}\n", cells(got))))
    };
    for header in [
        "tx,rx",
        "numTx,numTxAck",
        "Packets sent,Packets received",
        "total,ok",
        "attempts,successes",
    ] {
        assert_imports(
            "",
            table(header, |got| format!("20,{got}")),
            CHAIN,
            "as the packets sent",
        );
    }
    assert_imports(
        "",
        table("lost,sent", |got| format!("{},20", 20 - got)),
        CHAIN,
        "as those lost",
    );
    assert_imports(
        "",
        table("rx,lost", |got| format!("{got},{}", 20 - got)),
        CHAIN,
        "as those lost",
    );
    let with_ratio = table("sent,success,pdr", |got| {
        format!("20,1{got},{}", f64::from(got) / 20.0)
    });
    assert_imports("", with_ratio, CHAIN, "read `pdr`");
    let fraction = table("sent,success", |got| {
        format!("20,{}", f64::from(got) / 20.0)
    });
    assert_imports("", fraction, CHAIN, "as a probability");
    let unknown = table("count,sum", |got| format!("20,{got}"));
    assert_refuses("", unknown.clone(), "--sent, --received");
    assert_refuses("--sent count", unknown.clone(), "exactly two");
    assert_imports(
        "--sent count --received sum",
        unknown,
        CHAIN,
        "`sum` as those received",
    );
}

#[test]
fn counts_that_could_mean_something_else_are_refused() {
    for (file, cause) in [
        (
            "src,dst,tx_packets,rx_packets\na,b,10,12\n",
            "is more than the 10",
        ),
        (
            "src,dst,sent,received,acked\na,b,10,9,8\n",
            "several columns",
        ),
        ("src,dst,sent,received\na,b,10,9\na,b,10,NA\n", "write 0"),
        (
            "src;dst;sent;lost\na;b;2.000;1\nb;c;2.000;2\n",
            "thousands separator",
        ),
        ("src,dst,n,success\na,b,10,9\n", "--sent and --received"),
        (
            "src,dst,sent,received\na,b,1700000000,1\na,b,1700000001,0\n",
            "--quality received --quality-as probability",
        ),
        (
            "src,dst,sent,success\na,b,100,1\n",
            "--sent sent --received success",
        ),
    ] {
        assert_refuses("", file, cause);
    }
}

#[test]
fn a_log_and_its_counts_in_uneven_batches_give_the_same_links() {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut log, mut counts, mut expected) = (Vec::new(), Vec::new(), Vec::new());
    for node in 0..8 {
        let chance = random.random_range(0.2..0.9);
        let outcomes: [u8; 100] = std::array::from_fn(|_| u8::from(random.random_bool(chance)));
        let (early, late) = outcomes.split_at(random.random_range(1..30));
        log.extend(outcomes.map(|outcome| format!("{node},gw,{outcome}\n")));
        counts.extend(
            [early, late]
                .map(|batch| format!("{node},gw,{},{}\n", batch.len(), batch.iter().sum::<u8>())),
        );
        expected.push(format!(
            "{node}=gw {}",
            f64::from(outcomes.iter().sum::<u8>()) / 100.0
        ));
    }
    for (header, mut rows) in [("received", log), ("sent,received", counts)] {
        rows.shuffle(&mut random);
        assert_imports(
            "",
            format!("from,to,{header}\n{}", rows.concat()),
            &expected.join(", "),
            "took 8 links",
        );
    }
}

#[test]
fn etx_in_fixed_point_is_refused_until_its_scale_is_given() {
    assert_refuses("", case("etx-128.csv"), "--etx-scale 128");
    assert_refuses(
        "--quality-as etx",
        "a b 256\nb c 307.5\n",
        "Babel's scale is 256",
    );
    assert_refuses("", "from,to,cost\na,b,142\nb,c,213\n", "--etx-scale 128");
    let rpl = "ash=birch 0.901408, birch=cedar 0.600939, cedar=dill 0.5";
    assert_imports(
        "--etx-scale 128",
        case("etx-128.csv"),
        rpl,
        "divided `etx` by 128",
    );
    assert_imports(
        "--etx-scale 256",
        "a b 512\nb c 65535\nc d 5120\n",
        "a=b 0.5, c=d 0.05",
        "broken",
    );
    assert_imports(
        "--etx-scale 1",
        "from,to,etx\na,b,10\nb,c,20\n",
        "a=b 0.1, b=c 0.05",
        "1/ETX",
    );
    assert_imports(
        "",
        "from,to,etx\na,b,1\nb,c,200\n",
        "a=b 1, b=c 0.005",
        "1/ETX",
    );
}

#[test]
fn in_a_receiver_s_log_the_marked_address_sends() {
    let flags = "--reliability 0.5 --directed";
    let heard = "aa-01>aa-02 0.5, aa-01>aa-03 0.5, aa-02>aa-03 0.5";
    assert_imports(
        flags,
        case("receiver-first.csv"),
        heard,
        "took `srcmac` for the transmitter",
    );
    for file in [
        "timestamp,mac,frequency,length,rssi,crc,expected,srcmac,transctr,pkctr\n0,b,11,100,-60,1,1,a,0,0\n",
        "Dst Addr,Src Addr,seq\nb,a,0\n",
        "addr,dest_addr,seq\na,b,0\n",
        "mac,mac_dst,mac_src,seq\nsniffer,b,a,0\n",
    ] {
        assert_imports(flags, file, "a>b 0.5", "for the transmitter");
    }
}
