//! Ids, missing values and headers as R, NumPy and pandas write them, and what is no list of links.

use super::import_cases::{CHAIN, assert_imports, assert_refuses, case};

const NUMBERED_CHAIN: &str = "1=2 0.9, 2=3 0.6, 3=4 0.5";

#[test]
fn a_missing_end_is_no_node() {
    let pairs = "ash=birch 0.9, cedar=dill 0.5";
    assert_imports(
        "",
        case("na-node.csv"),
        pairs,
        "left out 2 rows with a missing end",
    );
    for mark in ["<NA>", "nan", "NaN", "None", "#N/A", "NULL", "\\N"] {
        let file = format!("from to pdr\nash birch 0.9\n{mark} birch 0.6\ncedar dill 0.5\n");
        assert_imports("", file, pairs, mark);
    }
    let with_row_names =
        "\"from\" \"to\" \"pdr\"\n\"1\" \"ash\" \"NA\" 0.9\n\"2\" \"ash\" NA 0.6\n";
    assert_imports("", with_row_names, "ash=NA 0.9", "because it is in quotes");
    assert_imports(
        "",
        "{}\nsrc,dst,pdr\n1,2,0.5\n1,NaN,0.5\n",
        "1>2 0.5",
        "left out 1 row",
    );
}

#[test]
fn a_whole_number_is_one_node_however_it_is_written() {
    let chain = "99999=100000 0.9, 100000=100001 0.6";
    assert_imports("", case("r-exponent-id.csv"), chain, "for one node");
    assert_imports(
        "--sink 1",
        case("savetxt-ids.csv"),
        NUMBERED_CHAIN,
        "for the node `1`",
    );
    let floats = "from;to;pdr\n1;2,0;0,9\n2;3.000000;0,6\n3;4.00E+00;0,5\n";
    assert_imports("", floats, NUMBERED_CHAIN, "for one node");
    assert_imports(
        "--sink 2.0",
        "from;to;pdr\n1,5e+07;2.0;1\n",
        "15000000=2 1",
        "took the sink",
    );
    // These are addresses and versions.
    assert_imports(
        "",
        "from,to,pdr\n1e05,100000,1\n1.0,1.1,1\n",
        "1e05=100000 1, 1.0=1.1 1",
        "",
    );
    assert_refuses("", "from,to,pdr\n1.23457E+11,7,1\n", "was rounded");
}

#[test]
fn a_header_that_only_numbers_the_columns_is_no_link() {
    let (flags, note) = ("--quality-as probability", "only numbers the columns");
    assert_imports(flags, case("numbered-header.csv"), CHAIN, note);
    assert_imports("--reliability 1", "0,1\nash,birch\n", "ash=birch 1", note);
    for file in [
        "0,1,2\n1,2,0.9\n2,3,0.6\n3,4,0.5\n",
        ",0,1,2\n0,1,2,0.9\n1,2,3,0.6\n2,3,4,0.5\n",
        "   0  1    2\n0  1  2  0.9\n1  2  3  0.6\n2  3  4  0.5",
        "\"V1\" \"V2\" \"V3\"\n\"1\" 1 2 0.9\n\"2\" 2 3 0.6\n\"3\" 3 4 0.5\n",
        "column_0,column_1,column_2\n1,2,0.9\n2,3,0.6\n3,4,0.5\n",
    ] {
        assert_imports(flags, file, NUMBERED_CHAIN, note);
    }
    assert_imports(
        "--quality-as etx",
        "0 1 2\n1 2 4\n",
        "0=1 0.5, 1=2 0.25",
        "no header",
    );
    assert_imports(
        "--reliability 1",
        "V1,V2\nV2,V3\n",
        "V1=V2 1, V2=V3 1",
        "no header",
    );
    assert_imports(
        "--reliability 1",
        "0,1\n1,2\n",
        "0=1 1, 1=2 1",
        "pandas' default header",
    );
    assert_refuses(
        "--quality-as etx",
        "0,1,2\n1,2,4\n",
        "or a link from 0 to 1",
    );
}

#[test]
fn a_ruled_table_is_read() {
    assert_imports("", case("markdown-table.md"), CHAIN, "took `src`");
    for file in [
        "|    | src | dst | pdr |\n|---:|:-:|:-:|--:|\n| 0 | 1 | 2 | 0.9 |\n| 1 | 2 | 3 | 0.6 |\n| 2 | 3 | 4 | 0.5 |",
        "+-----+-----+-----+\n| src | dst | pdr |\n+=====+=====+=====+\n| 1 | 2 | 0.9 |\n| 2 | 3 | 0.6 |\n| 3 | 4 | 0.5 |\n+---+",
        "src  dst  pdr\n---  ---  ---\n  1    2  0.9\n  2    3  0.6\n  3    4  0.5",
    ] {
        assert_imports("", file, NUMBERED_CHAIN, "took `src`");
    }
}

#[test]
fn a_table_that_has_lost_names_or_rows_is_refused() {
    let flags = "--reliability 1";
    assert_refuses(
        flags,
        case("multiindex-print.txt"),
        ":4:1: this row leaves out a name",
    );
    assert_refuses(flags, case("groupby-agg.csv"), "3 header rows");
    for (file, cause) in [
        (
            "src  dst\n1    2      0.9\n     3      0.4\n2    3      0.6",
            "leaves out a name",
        ),
        (
            "src dst pdr\nash birch 0.9\n  cedar 0.4\nbirch cedar 0.6",
            "which is missing",
        ),
        (
            "   src dst  pdr\n0    a   b  0.9\n..  ..  ..  ...\n99   b   c  0.6",
            "not printed",
        ),
        (
            "src,dst,pdr,pdr\n,,std,mean\na,b,0.1,0.9\n",
            "2 header rows",
        ),
        (",,pdr\n,,mean\nsrc,dst,\n1,2,90\n2,3,60\n", "3 header rows"),
    ] {
        assert_refuses(flags, file, cause);
    }
    // The names of an index are not R's header above numbered rows.
    let index = "         pdr\nsrc dst     \n1   2     90\n2   3     60\n3   4     50";
    assert_imports("--quality-as percent", index, NUMBERED_CHAIN, "");
}

#[test]
fn other_graph_formats_are_pointed_to_their_reader_in_networkx() {
    for (file, reader) in [
        (
            "Creator \"igraph\"\nVersion 1\ngraph\n[\n  directed 0\n]",
            "read_gml",
        ),
        ("graph [ node [ id 0 ] node [ id 1 ] ]", "read_gml"),
        ("<?xml version=\"1.0\"?><gexf/>", "read_gexf"),
        (
            "/* A plant */\ndigraph G\n{\n a -> b\n}",
            "nx_pydot.read_dot",
        ),
        ("graph\n{\n a -- b\n}", "nx_pydot.read_dot"),
        ("*Vertices 2\n*Arcs\n1 2 0.5", "read_pajek"),
        ("1 0.9 0\n0.9 1 0.6\n0 0.6 1", "from_numpy_array"),
        ("0,1,2\n0,0.9,0\n0.9,0,0.6\n0,0.6,0", "from_numpy_array"),
        (",0,1,2\n0,0,1,0\n1,1,0,1\n2,0,1,0", "from_pandas_adjacency"),
        (
            "\"a\" \"b\"\n\"a\" 0 0.9\n\"b\" 0.9 0",
            "from_pandas_adjacency",
        ),
    ] {
        assert_refuses(
            "--reliability 1",
            file,
            &format!("emu.from_networkx(networkx.{reader}("),
        );
    }
}
