//! `emu generate`: a synthetic network as a scenario.

use std::num::NonZeroUsize;

use clap::{Args, ValueEnum};

use super::Failure;
use super::setup::SetupArguments;
use crate::scenario::generate::{NetworkSpec, Topology, generate};
use crate::scenario::parse_probability;

/// The arguments of `emu generate`.
#[derive(Args)]
pub struct Arguments {
    /// The network's shape
    #[arg(ignore_case = true)]
    kind: Kind,
    /// The number of nodes; for a grid, a square number [default: 16]
    #[arg(long, value_name = "N", conflicts_with_all = ["rows", "columns"])]
    nodes: Option<usize>,
    /// A grid's rows [default: as many as columns]
    #[arg(long, value_name = "N")]
    rows: Option<usize>,
    /// A grid's columns [default: as many as rows]
    #[arg(long, value_name = "N", alias = "cols")]
    columns: Option<usize>,
    /// The children of each node of a tree [default: 2]
    #[arg(long, value_name = "N")]
    branching: Option<NonZeroUsize>,
    /// The radio range of a geometric network, where its square has a side of 1 [default: enough to connect it]
    #[arg(long, value_parser = parse_radius)]
    radius: Option<f64>,
    /// Every link's reliability, or a range such as 0.5..0.9 [default: 0.8; geometric 0.5..0.95]
    #[arg(long, value_name = "P", value_parser = parse_range)]
    reliability: Option<(f64, f64)>,
    /// Leave out each link's reverse
    #[arg(long)]
    one_way: bool,
    #[command(flatten)]
    setup: SetupArguments,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    /// Each node joined to the next
    Line,
    /// A line closed into a loop
    Ring,
    /// Rows and columns, each node joined to its four neighbours
    Grid,
    /// Every node joined to node 1
    Star,
    /// A tree with root 1, filled level by level
    Tree,
    /// Random points in a square, joined within radio range
    #[value(aliases = ["random-geometric", "random"])]
    Geometric,
}

/// Runs the command.
pub fn run(arguments: &Arguments) -> Result<(), Failure> {
    let default_reliability = match arguments.kind {
        Kind::Geometric => (0.5, 0.95),
        _ => (0.8, 0.8),
    };
    let spec = NetworkSpec {
        topology: arguments.topology().map_err(Failure::input)?,
        reliability: arguments.reliability.unwrap_or(default_reliability),
        one_way: arguments.one_way,
    };
    arguments.setup.write(|setup| generate(&spec, setup))
}

impl Arguments {
    fn topology(&self) -> Result<Topology, String> {
        let side = self.rows.or(self.columns);
        if side.is_some() && self.kind != Kind::Grid {
            return Err("--rows and --columns are for a grid; use --nodes".to_owned());
        } else if self.branching.is_some() && self.kind != Kind::Tree {
            return Err("--branching is for a tree".to_owned());
        } else if self.radius.is_some() && self.kind != Kind::Geometric {
            return Err("--radius is for a geometric network".to_owned());
        }
        let nodes = self.nodes.unwrap_or(16);
        Ok(match self.kind {
            Kind::Line => Topology::Line { nodes },
            Kind::Ring => Topology::Ring { nodes },
            Kind::Star => Topology::Star { nodes },
            Kind::Tree => Topology::Tree {
                nodes,
                branching: self.branching.map_or(2, NonZeroUsize::get),
            },
            Kind::Geometric => Topology::Geometric {
                nodes,
                radius: self.radius,
            },
            Kind::Grid if nodes.isqrt().pow(2) != nodes => {
                return Err(format!(
                    "{nodes} nodes make no square grid; use --rows and --columns"
                ));
            }
            Kind::Grid => {
                let side = side.unwrap_or(nodes.isqrt());
                Topology::Grid {
                    rows: side,
                    columns: self.columns.unwrap_or(side),
                }
            }
        })
    }
}

fn parse_radius(text: &str) -> Result<f64, &'static str> {
    match text.parse::<f64>() {
        Ok(radius) if radius.is_normal() && radius > 0.0 => Ok(radius),
        _ => Err("it must be a positive number"),
    }
}

fn parse_range(text: &str) -> Result<(f64, f64), String> {
    let (first, second) = text.split_once("..").unwrap_or((text, text));
    let (first, second) = (parse_probability(first)?, parse_probability(second)?);
    Ok((first.min(second), first.max(second)))
}
