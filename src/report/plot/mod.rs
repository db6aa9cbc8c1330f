//! Line plots with error bars, and bars of verdicts, as SVG. Curves differ in marker as well as in colour.

mod axis;
mod frame;
mod svg;
mod verdict_bars;

pub use verdict_bars::{Bar, VerdictBars};

/// A plot. It displays as an SVG file.
#[derive(Clone, Debug)]
pub struct Plot {
    /// The heading.
    pub title: String,
    /// The line under it.
    pub subtitle: String,
    /// What the horizontal axis shows.
    pub x_label: String,
    /// What the vertical axis shows.
    pub y_label: String,
    /// The horizontal and the vertical scale.
    pub scales: (Scale, Scale),
    /// What is drawn.
    pub curves: Vec<Curve>,
}

/// How an axis places numbers.
#[derive(Clone, Debug, PartialEq)]
pub enum Scale {
    /// Evenly. A vertical one starts at zero.
    Linear,
    /// By logarithm. A value whose interval reaches zero is drawn as an upper limit.
    Log,
    /// 0, 1, 2 and so on stand for these names, and no line joins them.
    Categories(Vec<String>),
}

/// A named series of marks.
#[derive(Clone, Debug)]
pub struct Curve {
    /// Its name in the legend.
    pub label: String,
    /// How it is drawn.
    pub style: Style,
    /// From left to right.
    pub marks: Vec<Mark>,
}

/// How a curve is drawn. The number is an index into the palette of colours and markers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    /// A solid line with markers and error bars.
    Measured(usize),
    /// The same with a dotted line and empty markers, for a second quantity.
    Companion(usize),
    /// A dashed line, which is black unless it belongs to a measured curve.
    Reference(Option<usize>),
}

/// A data point with its interval.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mark {
    /// Its position on the horizontal axis.
    pub x: f64,
    /// The value.
    pub y: f64,
    /// Half the height of its error bar.
    pub half_width: Option<f64>,
}

impl Curve {
    /// A curve through `marks`, which may come in any order.
    pub fn new(label: String, style: Style, marks: impl Iterator<Item = Mark>) -> Self {
        let mut marks: Vec<Mark> = marks.collect();
        marks.sort_by(|a, b| a.x.total_cmp(&b.x));
        Self {
            label,
            style,
            marks,
        }
    }
}

impl Mark {
    fn low(self) -> f64 {
        self.y - self.half_width.unwrap_or(0.0)
    }

    fn high(self) -> f64 {
        self.y + self.half_width.unwrap_or(0.0)
    }
}
