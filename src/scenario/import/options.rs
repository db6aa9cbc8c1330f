//! The choices that a file to import leaves open.

use clap::ValueEnum;
use encoding_rs::Encoding;

use crate::scenario::input::Problem;

/// The choices that a file leaves open. The default adds nothing to what the file says.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The code page of a file that is not Unicode.
    pub encoding: Option<&'static Encoding>,
    /// A table's columns of transmitters and receivers, by name or number.
    pub ends: Option<(String, String)>,
    /// Which of several graphs to take, from 1.
    pub graph: Option<usize>,
    /// The meshviewer link types to take, instead of wifi.
    pub link_types: Vec<String>,
    /// The column or attribute that holds quality.
    pub quality: Option<String>,
    /// The one that holds the quality of the way back.
    pub reverse_quality: Option<String>,
    /// Whether to keep a trace's channels apart.
    pub per_channel: bool,
    /// Whether a node-link graph's ends are positions in its list of nodes.
    pub positions: bool,
    /// What that quality means.
    pub meaning: Option<Meaning>,
    /// One reliability for all links, instead of the file's.
    pub reliability: Option<f64>,
    /// Whether a listed link works in its own direction only.
    pub directed: Option<bool>,
    /// What becomes of a link that is listed several times.
    pub merge: Merge,
    /// Links below this reliability are left out.
    pub least_reliability: f64,
    /// Whether to keep only the largest connected part.
    pub largest_part: bool,
}

/// How to combine several values for one directed link.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, ValueEnum)]
pub enum Merge {
    /// The best, as for parallel radios
    #[default]
    Best,
    /// The mean, as for repeated measurements
    Mean,
}

/// The graph that `--graph` names, or the only one.
pub fn choose_graph<T: Copy>(graphs: &[T], options: &Options) -> Result<T, Problem> {
    let number = options.graph.or((graphs.len() == 1).then_some(1));
    let chosen = number.and_then(|number| graphs.get(number.checked_sub(1)?));
    chosen.copied().ok_or_else(|| match graphs.len() {
        0 => "it holds no graph".to_owned().into(),
        count => format!("its graphs are numbered 1 to {count}; choose one with --graph").into(),
    })
}

/// What a number says about a link.
#[derive(Clone, Copy, Debug, PartialEq, Eq, ValueEnum)]
pub enum Meaning {
    /// The chance of delivery, from 0 to 1
    Probability,
    /// The same from 0 to 100
    Percent,
    /// Expected transmissions, from 1 up; reliability is 1/ETX
    Etx,
    /// The chance of a loss, from 0 to 1
    Loss,
    /// The same from 0 to 100
    LossPercent,
}
