//! Formats that are recognized only to say how else to read them.

/// The refusal of a format that NetworkX reads with the call `reader`.
pub fn read_with_networkx(format: &str, reader: &str) -> String {
    format!(
        "it looks like {format}, which is not read. In Python, `emu.from_networkx({reader}, flows=[...], reliability=...)` makes a scenario of it; or export it as GraphML or a list of links"
    )
}

/// Why a file whose lines could pass for an edge list's is none.
pub fn refusal(content: &str) -> Option<String> {
    let is_comment = |line: &str| {
        ["#", "%", "//", "/*", "*/", "* "]
            .iter()
            .any(|mark| line.starts_with(mark))
    };
    let lines = content
        .lines()
        .map(str::trim)
        .filter(|line| !line.is_empty() && !is_comment(line));
    if lines.clone().take(1000).any(is_tossim_gain) {
        return Some("it looks like a TOSSIM link gain file, whose gains in dB are no reliabilities; turn them into delivery ratios, and list those as from,to,pdr".to_owned());
    }
    let starts = lines
        .take(6)
        .map(|line| line[..line.floor_char_boundary(200)].to_lowercase());
    let starts = Vec::from_iter(starts);
    starts.iter().enumerate().find_map(|(index, line)| {
        let next = starts.get(index + 1).map_or("", String::as_str);
        let words = Vec::from_iter(line.split_whitespace());
        let has_block = line.contains('{') && !line.contains("{'") || next.starts_with('{');
        let has_list = line
            .strip_prefix("graph")
            .is_some_and(|rest| rest.is_empty() || rest.trim_start().starts_with('['));
        let (format, reader) = match line.split([' ', '\t', '{', '[']).next()? {
            "*vertices" | "*network" => ("Pajek", "networkx.read_pajek(path)"),
            "graph" | "digraph" | "strict" if has_block => {
                ("DOT", "networkx.nx_pydot.read_dot(path)")
            }
            "graph" if has_list => ("GML", "networkx.read_gml(path)"),
            "p" if matches!(words[..], ["p", "edge" | "sp" | "col" | "max", _, _]) => {
                return Some(
                    "it looks like DIMACS, which is not read; export it as GraphML".to_owned(),
                );
            }
            _ => return None,
        };
        Some(read_with_networkx(format, reader))
    })
}

fn is_tossim_gain(line: &str) -> bool {
    let cells = Vec::from_iter(line.split_whitespace().take(5));
    let ["gain", from, to, gain] = cells[..] else {
        return false;
    };
    [from, to].iter().all(|id| id.parse::<u32>().is_ok()) && gain.parse::<f64>().is_ok()
}
