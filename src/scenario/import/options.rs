//! The choices that a file to import leaves open, which are the flags of `emu import`.

use clap::{Args, ValueEnum};
use encoding_rs::Encoding;

use super::meaning::Meaning;
use crate::scenario::parse_probability;

/// The flags that make no sense beside counts of packets.
const RATIO_FLAGS: [&str; 5] = [
    "quality",
    "reverse_quality",
    "quality_as",
    "etx_scale",
    "reliability",
];

/// How to read a file. The default adds nothing to what the file says.
#[derive(Args, Clone, Debug, Default)]
pub struct Options {
    /// Leave out links below this reliability
    #[arg(long, value_name = "P", value_parser = parse_probability)]
    pub min_reliability: Option<f64>,
    /// Keep only the largest connected part
    #[arg(long)]
    pub largest_part: bool,
    /// The column or attribute that holds quality; its number in a table without a header
    #[arg(long, value_name = "NAME")]
    pub quality: Option<String>,
    /// The column or attribute that holds the quality of the way back
    #[arg(long, value_name = "NAME", conflicts_with_all = ["reliability", "undirected"])]
    pub reverse_quality: Option<String>,
    /// Keep the channels of a K7 trace or a `channel` column apart, as a list of reliabilities in TSCH's hopping order
    #[arg(long, conflicts_with_all = ["reliability", "undirected"])]
    pub per_channel: bool,
    /// Take a node-link graph's ends as positions in its list of nodes, as NetworkX 1.x wrote them
    #[arg(long)]
    pub positions: bool,
    /// What the quality means
    #[arg(long, value_name = "MEANING", ignore_case = true)]
    pub quality_as: Option<Meaning>,
    /// The value that stands for an ETX of 1, such as 128 in RPL
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..), conflicts_with = "reliability")]
    pub etx_scale: Option<u32>,
    /// The column that counts the packets sent; give it with --received or --lost
    #[arg(long, value_name = "NAME", conflicts_with_all = RATIO_FLAGS)]
    pub sent: Option<String>,
    /// The column that counts the packets received
    #[arg(long, value_name = "NAME", conflicts_with_all = RATIO_FLAGS)]
    pub received: Option<String>,
    /// The column that counts the packets lost
    #[arg(long, value_name = "NAME", conflicts_with_all = RATIO_FLAGS)]
    pub lost: Option<String>,
    /// Give every link this reliability, whatever the file says
    #[arg(long, value_name = "P", value_parser = parse_probability, conflicts_with_all = ["quality", "quality_as"])]
    pub reliability: Option<f64>,
    /// Take each listed link to work in its own direction only
    #[arg(long)]
    pub directed: bool,
    /// Take each listed link to work both ways
    #[arg(long, conflicts_with = "directed")]
    pub undirected: bool,
    /// What to keep of a link that is listed several times [default: mean in a table, best in a map or graph]
    #[arg(long, value_name = "HOW", value_enum, ignore_case = true)]
    pub merge: Option<Merge>,
    /// A table's column of transmitters, by name or number
    #[arg(long, value_name = "COLUMN", requires = "to")]
    pub from: Option<String>,
    /// A table's column of receivers, by name or number
    #[arg(long, value_name = "COLUMN", requires = "from")]
    pub to: Option<String>,
    /// The GraphML attribute that holds the nodes' names, or `id` [default: name or label, where the ids are n0, n1, ...]
    #[arg(long, value_name = "ATTRIBUTE")]
    pub names: Option<String>,
    /// The meshviewer link types to take: wifi, other, vpn or all, with commas [default: wifi]
    #[arg(long, value_name = "TYPES", value_delimiter = ',')]
    pub link_types: Vec<String>,
    /// Which graph to take from a file with several, from 1
    #[arg(long, value_name = "N")]
    pub graph: Option<usize>,
    /// The code page of a file that is not Unicode, such as windows-1251 or shift_jis
    #[arg(long, value_name = "NAME", value_parser = parse_encoding)]
    pub encoding: Option<&'static Encoding>,
}

impl Options {
    /// The columns of transmitters and receivers, if the user named them.
    pub(super) fn ends(&self) -> Option<(&str, &str)> {
        self.from.as_deref().zip(self.to.as_deref())
    }

    /// The graph that `--graph` names, or the only one.
    pub(super) fn choose_graph<T: Copy>(&self, graphs: &[T]) -> Result<T, String> {
        let number = self.graph.or((graphs.len() == 1).then_some(1));
        let chosen = number.and_then(|number| graphs.get(number.checked_sub(1)?));
        chosen.copied().ok_or_else(|| match graphs.len() {
            0 => "it holds no graph".to_owned(),
            count => format!("its graphs are numbered 1 to {count}; choose one with --graph"),
        })
    }
}

/// How to combine several values for one directed link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Merge {
    /// The best, as for parallel radios
    Best,
    /// The mean, as for repeated measurements
    Mean,
}

fn parse_encoding(label: &str) -> Result<&'static Encoding, &'static str> {
    Encoding::for_label_no_replacement(label.as_bytes())
        .ok_or("use a name such as windows-1250, iso-8859-2, shift_jis or gbk")
}
