//! Edge lists and CSV, as people and programs save them.

use super::{assert_says, import};
use crate::scenario::import::meaning::Meaning;
use crate::scenario::import::options::{Merge, Options};

pub const CSV: &str = "source,target,pdr\nno,01,0.8\n01,Küche,0.25\n";
const LINKS: [&str; 4] = [
    "no->01 0.8",
    "01->no 0.8",
    "01->Küche 0.25",
    "Küche->01 0.25",
];

fn meaning(meaning: Meaning) -> Options {
    Options {
        quality_as: Some(meaning),
        ..Options::default()
    }
}

#[test]
fn tables_with_a_header_need_no_flag() {
    for text in [
        CSV,
        "Source;Target;PDR\nno;01;0,8\n01;Küche;0,25",
        "sep=;\nSurvey from May to June;;\n;;\nFrom;To;Reliability\nno;01;0,8\n;;\n01;Küche;0,25;\n",
        "Links from May to June\n\nsrc\tdst\tetx\nno\t01\t1.25\n01\tKüche\t4\n",
        ",note,To Node,From Node,Delivery ratio (%)\n0,\"a,\n\"\"b\"\"\",01,no,80\n1,,Küche,01,25\n",
        "from, to, pdr\n\"no\", \"01\", \"0,8\"\n01 , Küche , 25 %\n",
        "# source target prr\nno   01\t0.8 # measured twice\n01 Küche 0.25\n",
        "no,01,{'weight': 2, 'pdr': 0.8}\n01,Küche,{'pdr': 0.25}\n",
        "from|to|pdr\nno|01|0.8\nfrom|to|pdr\n01|Küche|0.25\n",
        "u,v,pdr,loss_probability\nno,01,0.8,0.2\n01,Küche,0.25,0.75\n",
        "no 01 {'pdr': 0.8}\n01 Küche {'kind': 'a b', 'pdr': np.float64(0.25)}\n",
    ] {
        assert_eq!(
            import(text, &Options::default()).expect(text).0,
            LINKS,
            "{text}"
        );
    }
}

#[test]
fn tables_without_a_header_need_the_meaning() {
    for text in [
        "no 01 0.8\n01 Küche 0.25",
        "no 01 0,8\n01 Küche 0,25",
        "% from here to there\nno,01,0.8\n01,Küche,0.25",
        "My links\nno;01;0,8\n01;Küche;0,25",
        "no 01\t0.8\n01 Küche\t0.25",
    ] {
        assert_says(
            &import(text, &Options::default()).unwrap_err(),
            "--quality-as probability",
        );
        assert_eq!(
            import(text, &meaning(Meaning::Probability)).expect(text).0,
            LINKS,
            "{text}"
        );
    }
}

#[test]
fn a_first_link_is_not_taken_for_a_header() {
    let options = Options {
        reliability: Some(1.0),
        directed: true,
        ..Options::default()
    };
    for (text, first) in [
        ("node1 node2\nnode2 node3\n", "node1->node2 1"),
        ("u,v,0.5\nw,x,0.5\n", "u->v 1"),
        ("tx rx\na b\n", "tx->rx 1"),
        ("Room 1,Room 2\nRoom 2,Room 3\n", "Room 1->Room 2 1"),
        ("gw 1\n1 2\n", "gw->1 1"),
        ("a,b\nb,c,0.5\n", "a->b 1"),
    ] {
        let (links, _) = import(text, &options).expect(text);
        assert_eq!((links.len(), links[0].as_str()), (2, first), "{text}");
    }
}

#[test]
fn a_bad_or_ambiguous_table_is_refused_with_its_cause() {
    #[rustfmt::skip]
    let cases = [
        ("from,to\na,b", "--reliability P"),
        ("from,to,weight\na,b,1.5", "--quality-as etx"),
        ("from,to,rssi\na,b,-70", "--quality NAME"),
        ("from,to,pdr,etx\na,b,0.5,4", "choose one with --quality"),
        ("from,to,pdr,pdr\na,b,0.5,0.6", "given twice"),
        ("from,to,pdr\na,b,0.5\nb,c,80", "file:3:1: `80` in `pdr` is not a probability"),
        ("from,to,etx\na,b,0.5", "not an ETX"),
        ("from,to,pdr\na,b,0,5", "decimal comma"),
        ("from;to;etx\na;b;1,5\nb;c;4.096", "one decimal mark"),
        ("from,to,pdr\na,b,good", "`good` in `pdr` is not a number"),
        ("from,to,pdr,note\na,b,1,\"open\nb,c,1,x", "never closed"),
        ("from,to,pdr\na,b,1\nTotal,,1", "file:3:1: this row does not name both ends"),
        ("parent,child,pdr\na,b,1", "name the transmitter's with --from"),
        ("from,to,pdr\n", "no links"),
        ("0 0.5 0.2\n0.5 0 0.9\n0.2 0.9 0", "adjacency matrix"),
        (",a,b\na,1,0.5\nb,0.5,1", "adjacency matrix"),
        ("graph [\n node [\n id 0\n ]\n]", "GML"),
        ("*Vertices 2\n*Arcs\n1 2 0.5", "Pajek"),
        ("digraph {\n a -> b;\n}", "DOT"),
        ("from,to,pdr\na,b,0", "no usable link"),
        (super::reading::FULL, "a scenario already"),
    ];
    for (text, cause) in cases {
        assert_says(&import(text, &Options::default()).expect_err(text), cause);
    }
}

#[test]
fn flags_choose_the_columns() {
    let text = "id,child,parent,up,down\n1,a,b,50,25\n2,c,b,10,20\n";
    for (from, to) in [("parent", "Child"), ("3", "2")] {
        let options = Options {
            from: Some(from.to_owned()),
            to: Some(to.to_owned()),
            quality: Some("down".to_owned()),
            directed: true,
            ..meaning(Meaning::Percent)
        };
        assert_eq!(import(text, &options).unwrap().0, ["b->a 0.25", "b->c 0.2"]);
    }
}

#[test]
fn notes_say_what_was_merged_or_left_out() {
    let text = "from,to,pdr\na,b,0.5\na,b,0.7\nb,a,0.2\nb,c,0.9\nc,c,1\nc,d,NA\nc,e,0\nx,y,1\n";
    let (links, notes) = import(text, &Options::default()).unwrap();
    assert_eq!(links, ["a->b 0.6", "b->a 0.2", "b->c 0.9", "x->y 1"]);
    for expected in [
        "left out 1 self-loop",
        "left out 1 row without a value",
        "took 3 links to be one-way",
        "averaged 1 repeated row",
        "left out 1 directed link of reliability 0",
        "left out 2 nodes without a usable link",
        "--largest-part",
    ] {
        assert_says(&notes, expected);
    }
    let options = Options {
        merge: Some(Merge::Best),
        min_reliability: Some(0.6),
        largest_part: true,
        ..Options::default()
    };
    let (links, notes) = import(text, &options).unwrap();
    assert_eq!(links, ["a->b 0.7", "b->c 0.9"]);
    assert_says(&notes, "left out 2 nodes in 1 smaller part");
}
