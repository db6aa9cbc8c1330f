//! GraphML's names, and yEd's labels and arrowheads.

use super::import_cases::{CHAIN, assert_imports, assert_refuses, case};

/// A case with each text replaced in turn.
fn edited(name: &str, changes: &[(&str, &str)]) -> String {
    let text = String::from_utf8(case(name)).unwrap();
    changes.iter().fold(text, |text, (old, new)| {
        assert!(text.contains(old), "{old}");
        text.replace(old, new)
    })
}

#[test]
fn made_up_ids_give_way_to_names() {
    let file = |changes: &[(&str, &str)]| edited("igraph-names.graphml", changes);
    let by_id = "n0=n1 0.9, n1=n2 0.6, n2=n3 0.5";
    assert_imports("--sink ash", file(&[]), CHAIN, "by their `name`");
    assert_imports("--sink n0", file(&[]), CHAIN, "for the node `ash`");
    assert_imports("--names id", file(&[]), by_id, "");
    assert_imports(
        "",
        file(&[("\"name\"", "\"Label\"")]),
        CHAIN,
        "by their `label`",
    );
    assert_imports(
        "--names site",
        file(&[("\"name\"", "\"site\"")]),
        CHAIN,
        "by their `site`",
    );
    assert_refuses("--names nmae", file(&[]), "did you mean `name`");
    let swapped = file(&[(">ash<", ">n1<"), (">birch<", ">n0<")]);
    assert_imports(
        "",
        swapped,
        "n1=n0 0.9, n0=cedar 0.6, cedar=dill 0.5",
        "by their `name`",
    );

    let own_ids = file(&[("\"n0", "\"7")]);
    assert_imports(
        "--sink ash",
        own_ids.clone(),
        &by_id.replace("n0", "7"),
        "--names name",
    );
    assert_imports("--names name", own_ids, CHAIN, "");
}

#[test]
fn names_never_join_two_nodes() {
    let file = |changes: &[(&str, &str)]| edited("igraph-names.graphml", changes);
    let twins = "n0=birch 0.9, birch=cedar 0.6, cedar=n3 0.5";
    assert_imports("", file(&[(">dill<", ">ash<")]), twins, "except 2 nodes");
    let clash = file(&[(">dill<", "><"), (">ash<", ">n3<")]);
    assert_imports(
        "",
        clash,
        "n0=n1 0.9, n1=n2 0.6, n2=n3 0.5",
        "does not tell all nodes apart",
    );
}

#[test]
fn a_drawing_means_what_it_shows() {
    let file = |changes: &[(&str, &str)]| edited("yed-lines.graphml", changes);
    let lines = "gw=relay 0.9, relay=pump 0.6";
    assert_imports("--sink gw", file(&[]), lines, "arrowheads of 2 edges");
    let arrows = file(&[
        (
            r#"source="none" target="none""#,
            r#"source="white_delta" target="none""#,
        ),
        (r#"source="standard""#, r#"source="none""#),
    ]);
    assert_imports(
        "",
        arrows,
        "relay>gw 0.9, relay>pump 0.6",
        "arrowheads of 1 edge",
    );
    for changes in [
        [(">0.9<", ">90 %<"), (">0.6<", ">60%<")],
        [(">0.9<", ">PDR = 0,9<"), (">0.6<", ">pdr 0,6<")],
        [(">0.9<", ">loss: 10%<"), (">0.6<", ">loss: 40%<")],
        [
            (">gw<", ">gw<y:LabelModel/>\n  <"),
            ("<y:NodeLabel>pump", "<y:NodeLabel/><y:NodeLabel>pump"),
        ],
    ] {
        assert_imports("", file(&changes), lines, "");
    }
    let costs = file(&[(">0.9<", ">1.25<"), (">0.6<", ">2<")]);
    assert_refuses("", costs.clone(), "--quality-as");
    assert_imports(
        "--quality-as etx",
        costs,
        "gw=relay 0.8, relay=pump 0.5",
        "",
    );
    assert_refuses("", file(&[(">0.9<", ">30 m<")]), "is not a number");
}
