//! `emu import`: another tool's file to a scenario.

use std::path::PathBuf;

use clap::Args;
use encoding_rs::Encoding;

use super::Failure;
use super::setup::SetupArguments;
use crate::scenario::import::{Meaning, Merge, Options, import};
use crate::scenario::parse_probability;

/// The arguments of `emu import`.
#[derive(Args)]
pub struct Arguments {
    /// K7, NetJSON, meshviewer.json, node-link JSON, GraphML, an edge list or CSV; `-` reads standard input
    file: PathBuf,
    /// Leave out links below this reliability
    #[arg(long, value_name = "P", value_parser = parse_probability)]
    min_reliability: Option<f64>,
    /// Keep only the largest connected part
    #[arg(long)]
    largest_part: bool,
    /// The column or attribute that holds quality; its number in a table without a header
    #[arg(long, value_name = "NAME")]
    quality: Option<String>,
    /// The column or attribute that holds the quality of the way back
    #[arg(long, value_name = "NAME", conflicts_with_all = ["reliability", "undirected"])]
    reverse_quality: Option<String>,
    /// Keep each channel of a K7 trace apart, as a list of reliabilities
    #[arg(long, conflicts_with_all = ["reliability", "undirected"])]
    per_channel: bool,
    /// Take a node-link graph's ends as positions in its list of nodes, as NetworkX 1.x wrote them
    #[arg(long)]
    positions: bool,
    /// What the quality means
    #[arg(long, value_name = "MEANING", ignore_case = true)]
    quality_as: Option<Meaning>,
    /// Give every link this reliability, whatever the file says
    #[arg(long, value_name = "P", value_parser = parse_probability, conflicts_with_all = ["quality", "quality_as"])]
    reliability: Option<f64>,
    /// Take each listed link to work in its own direction only
    #[arg(long)]
    directed: bool,
    /// Take each listed link to work both ways
    #[arg(long, conflicts_with = "directed")]
    undirected: bool,
    /// What to keep of a link that is listed several times
    #[arg(
        long,
        value_name = "HOW",
        value_enum,
        default_value_t,
        ignore_case = true
    )]
    merge: Merge,
    /// A table's column of transmitters, by name or number
    #[arg(long, value_name = "COLUMN", requires = "to")]
    from: Option<String>,
    /// A table's column of receivers, by name or number
    #[arg(long, value_name = "COLUMN", requires = "from")]
    to: Option<String>,
    /// The meshviewer link types to take: wifi, other, vpn or all, with commas [default: wifi]
    #[arg(long, value_name = "TYPES", value_delimiter = ',')]
    link_types: Vec<String>,
    /// Which graph to take from a file with several, from 1
    #[arg(long, value_name = "N")]
    graph: Option<usize>,
    /// The code page of a file that is not Unicode, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    encoding: Option<&'static Encoding>,
    #[command(flatten)]
    setup: SetupArguments,
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let options = Options {
        encoding: arguments.encoding,
        ends: arguments.from.clone().zip(arguments.to.clone()),
        graph: arguments.graph,
        link_types: arguments.link_types.clone(),
        quality: arguments.quality.clone(),
        reverse_quality: arguments.reverse_quality.clone(),
        per_channel: arguments.per_channel,
        positions: arguments.positions,
        meaning: arguments.quality_as,
        reliability: arguments.reliability,
        directed: (arguments.directed || arguments.undirected).then_some(arguments.directed),
        merge: arguments.merge,
        least_reliability: arguments.min_reliability.unwrap_or(0.0),
        largest_part: arguments.largest_part,
    };
    arguments
        .setup
        .write(|setup| import(&arguments.file, &options, setup))
}

fn parse_encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("use a name such as windows-1250, iso-8859-2, shift_jis or gbk")
}
