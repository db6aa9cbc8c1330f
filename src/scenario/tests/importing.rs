//! K7, the JSON formats and GraphML.

use super::{assert_says, import};
use crate::scenario::Setup;
use crate::scenario::import::{Options, convert};

pub const K7: &str = r#"{"location": "SECRET", "channels": [11, 12, 13, 14]}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
t0,10,2,11,-70,1.0,100
t1,10,2,11.0,-70,0.5,100
t0,10,2,12,,0.25,100
t0,2,10,,-70,0.5,100
t1,2,10,11,-70,1.0,100
t1,2,,11,-70,1.0,100
"#;

pub const NETJSON: &str = r#"{"type": "NetworkGraph", "metric": "etx", "label": "SECRET",
 "nodes": [{"id": 1.10, "properties": {"owner": "SECRET"}}, {"id": "fe80::1"}, {"id": "no"}, {"id": "far"}],
 "links": [{"source": 1.10, "target": "fe80::1", "cost": 1.25, "properties": {"lq": 0.9, "contact": "SECRET"}},
  {"source": "fe80::1", "target": "no", "cost": 2}, {"source": "no", "target": "fe80::1", "cost": "4"},
  {"source": "no", "target": "far", "cost": 0.1}]}"#;

pub const MESHVIEWER: &str = r#"{"nodes": [{"node_id": "01", "hostname": "SECRET", "owner": "SECRET"}, {"node_id": "02"}, {"node_id": "03"}],
 "links": [{"type": "wifi", "source": "01", "target": "02", "source_tq": 0.5, "target_tq": 0.9},
  {"type": "WiFi", "source": "02", "target": "01", "source_tq": 0.25, "target_tq": 0.75},
  {"type": "wifi", "source": "02", "target": "03", "source_tq": 0, "target_tq": 0.4},
  {"type": "vpn", "source": "01", "target": "03", "source_tq": 1, "target_tq": 1}]}"#;

pub const NODE_LINK: &str = r#"{"directed": false, "nodes": [{"id": [0, 0], "pos": "SECRET"}, {"id": [0, 1]}],
 "edges": [{"source": [0, 0], "target": [0, 1], "reliability": 0.5}]}"#;

pub const GRAPHML: &str = r#"<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
 <key id="d0" for="edge" attr.name="pdr"><default>0.5</default></key>
 <key id="d1" for="node" attr.name="label"/>
 <graph edgedefault="undirected">
  <node id="a&amp;b"><data key="d1">SECRET</data></node><node id="01"/><node id="c"/>
  <edge source="a&amp;b" target="01"/>
  <edge source="01" target="c" directed="true"><data key="d0"> 0.25 </data></edge>
 </graph>
</graphml>"#;

fn links(text: &str) -> Vec<String> {
    import(text, &Options::default()).unwrap().0
}

#[test]
fn k7_averages_over_time_and_then_over_all_channels() {
    // 10->2 is (0.75 + 0.25 + 0 + 0) / 4, and 2->10 is (0.75 + 3 × 0.5) / 4.
    let (links, notes) = import(K7, &Options::default()).unwrap();
    assert_eq!(links, ["2->10 0.5625", "10->2 0.25"]);
    assert_says(&notes, "left out 1 row");
}

#[test]
fn netjson_inverts_etx_and_mirrors_a_link_listed_once() {
    let (found, notes) = import(NETJSON, &Options::default()).unwrap();
    assert_eq!(
        found,
        [
            "1.10->fe80::1 0.8",
            "fe80::1->1.10 0.8",
            "fe80::1->no 0.5",
            "no->fe80::1 0.25"
        ]
    );
    assert_says(&notes, "cable");
    let wrap = |members: &str| {
        format!(
            r#"{{"type": "NetworkCollection", "collection": [{{"type": "NetworkRoutes"}}, {members}]}}"#
        )
    };
    assert_eq!(links(&wrap(NETJSON)), found);

    let two = wrap(&format!("{NETJSON}, {}", NETJSON.replace("1.25", "10")));
    assert_says(&import(&two, &Options::default()).unwrap_err(), "--graph");
    let second = Options {
        graph: Some(2),
        ..Options::default()
    };
    assert_eq!(import(&two, &second).unwrap().0[0], "1.10->fe80::1 0.1");
}

#[test]
fn meshviewer_keeps_the_best_wifi_link_in_each_direction() {
    assert_eq!(
        links(MESHVIEWER),
        ["01->02 0.75", "02->01 0.9", "03->02 0.4"]
    );
    let vpn = Options {
        link_types: vec!["vpn".to_owned()],
        ..Options::default()
    };
    assert_eq!(
        import(MESHVIEWER, &vpn).unwrap().0,
        ["01->03 1", "03->01 1"]
    );
}

#[test]
fn node_link_data_refers_to_nodes_by_id_or_by_position() {
    assert_eq!(links(NODE_LINK), ["[0,0]->[0,1] 0.5", "[0,1]->[0,0] 0.5"]);
    let by_position = r#"{"directed": true, "nodes": [{"id": "a"}, {"id": "b"}], "links": [{"source": 1, "target": 0, "pdr": 1}]}"#;
    assert_eq!(links(by_position), ["b->a 1"]);
}

#[test]
fn graphml_applies_defaults_and_each_edge_s_direction() {
    assert_eq!(links(GRAPHML), ["a&b->01 0.5", "01->a&b 0.5", "01->c 0.25"]);
}

#[test]
fn nothing_but_ids_and_quality_is_carried_over() {
    for text in [K7, NETJSON, MESHVIEWER, NODE_LINK, GRAPHML] {
        let draft = convert(text, &Options::default(), &Setup::default()).unwrap();
        assert!(!format!("{draft:?}").contains("SECRET"));
    }
}

#[test]
fn a_bad_or_ambiguous_file_is_refused_with_its_cause() {
    #[rustfmt::skip]
    let cases = [
        (K7.replace(",12,,", ",26,,"), "file:5:1: channel 26 is not among"),
        (K7.replace("0.25", "25"), "file:5:1: `25` in `pdr`"),
        (NETJSON.replace("\"etx\"", "\"ff_dat_metric\""), "in the metric `ff_dat_metric`"),
        (NETJSON.replace("\"cost\": 2", "\"cost\": 2, \"cost\": 3"), "file:4:3: `cost` is given twice"),
        (NETJSON[..200].to_owned(), "cut short"),
        (format!("// exported\n{NETJSON}"), "JSON has no comments"),
        (MESHVIEWER.to_lowercase().replace("wifi", "other"), "--link-types other"),
        (r#"{"nodes": []}"#.to_owned(), "no `links` or `edges`"),
        (GRAPHML.replace("</edge>", ""), "invalid XML"),
        ("<?xml version=\"1.0\"?><gexf/>".to_owned(), "not GraphML"),
    ];
    for (text, cause) in cases {
        assert_says(&import(&text, &Options::default()).expect_err(&text), cause);
    }
}
