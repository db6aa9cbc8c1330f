// Convergence and delays. Lines differ in their dashes as well as in colour.

const LINE_STYLES = [
  { stroke: "#0072b2" },
  { stroke: "#d55e00", "stroke-dasharray": "8 3" },
  { stroke: "#009e73", "stroke-dasharray": "2 2" },
  { stroke: "#000000", "stroke-dasharray": "10 3 2 3" },
  { stroke: "#cc79a7", "stroke-dasharray": "4 4" },
  { stroke: "#e69f00", "stroke-dasharray": "2 5", "stroke-width": 3 },
];
const MOST_BARS = 40;

const svgElement = (tag, attributes, ...children) =>
  populated(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
const stroke = (d, style) => svgElement("path", { d, fill: "none", "stroke-width": 1.7, ...style });

/** About `count` round numbers from `low` to `high`. */
function roundTicks(low, high, count, least = 0) {
  const rough = Math.max((high - low) / count, least);
  const unit = 10 ** Math.floor(Math.log10(rough));
  const step = unit * [1, 2, 5, 10].find((factor) => factor * unit >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, index) =>
    Number(((first + index) * step).toPrecision(10)),
  );
}

/** Axes for `xs` and `ys`, each a range, and the functions that place a value on them. */
function axes({ width, height, xs, ys, xLabel, label, yText = String }) {
  const [left, right, top, bottom] = [54, width - 22, 8, height - 36];
  const x = (value) => left + ((right - left) * (value - xs[0])) / (xs[1] - xs[0]);
  const y = (value) => bottom - ((bottom - top) * (value - ys[0])) / (ys[1] - ys[0]);
  const text = (content, at, anchor) => svgElement("text", { x: at[0], y: at[1], "text-anchor": anchor }, content);
  const picture = svgElement(
    "svg",
    { viewBox: `0 0 ${width} ${height}`, role: "img", "aria-label": label },
    roundTicks(...ys, height / 45).flatMap((value) => [
      svgElement("path", { d: `M${left} ${y(value)}H${right}`, stroke: GRID_LINE }),
      text(yText(value), [left - 6, y(value) + 4], "end"),
    ]),
    roundTicks(...xs, width / 60, 1).map((value) => text(`${value}`, [x(value), bottom + 15], "middle")),
    svgElement("path", { d: `M${left} ${top}V${bottom}H${right}`, fill: "none", stroke: INK }),
    text(xLabel, [(left + right) / 2, height - 4], "middle"),
  );
  return { picture, x, y };
}

/** `lines` have a name and points. A logarithmic chart plots powers of ten. */
function lineChart(label, xLabel, lines, isLogarithmic = false) {
  const height = (value) => (isLogarithmic ? Math.log10(value) : value);
  const usable = lines.map((line) =>
    line.points.filter(([, value]) => value !== null && Number.isFinite(height(value))),
  );
  const all = usable.flat();
  if (usable.every((points) => points.length < 2)) return [];
  const range = (values) => [Math.min(...values), Math.max(...values)];
  const [low, high] = range(all.map(([, value]) => height(value)));
  const ys = isLogarithmic ? [low - 0.2, high + 0.2] : [0, high * 1.08 || 1];
  const yText = isLogarithmic
    ? (power) => (Math.abs(power) > 4 ? (10 ** power).toExponential(0) : `${Number((10 ** power).toPrecision(2))}`)
    : String;
  const xs = range(all.map(([time]) => time));
  const { picture, x, y } = axes({ width: 580, height: 250, xs, ys, xLabel, label, yText });
  const key = lines.map((line, index) => {
    const style = line.style ?? LINE_STYLES[index];
    const path = usable[index].map(([time, value], at) => `${at ? "L" : "M"}${x(time)} ${y(height(value))}`);
    picture.append(stroke(path.join(""), style));
    return element("span", {}, svgElement("svg", {}, stroke("M0 5h32", style)), shortened(line.name, 40));
  });
  return [element("div", {}, element("h3", {}, label), picture, element("div", { class: "key" }, key))];
}

function throughputChart({ ticks, delivered }, xLabel) {
  if (ticks.length < 3) return [];
  const rate = (from, to) => [ticks[to], (delivered[to] - delivered[from]) / (ticks[to] - ticks[from])];
  const ends = [...ticks.keys()].slice(1);
  const start = ticks.findIndex((time) => time >= -1);
  const horizontalLine = (name, value, style) =>
    value === null ? [] : [{ name, style, points: [ticks[1], ticks.at(-1)].map((slot) => [slot, value]) }];
  return lineChart("Weighted timely throughput", xLabel, [
    {
      name: `over ${counted(ticks[1] - ticks[0], "slot")}`,
      style: { stroke: "#8fbfe0", "stroke-width": 1 },
      points: ends.map((to) => rate(to - 1, to)),
    },
    {
      name: "mean of the measured slots so far",
      style: { stroke: ACCENT, "stroke-width": 2.5 },
      points: ends.filter((to) => start >= 0 && to > start).map((to) => rate(start, to)),
    },
    ...horizontalLine("planned", report.planned_throughput, LINE_STYLES[2]),
    ...horizontalLine(data.ceiling.label, data.ceiling.upper_bound, LINE_STYLES[3]),
  ]);
}

/** A chart of prices and one of aggressions, unless they never changed. */
function linkCharts(history, when, xLabel) {
  return ["price", "aggression"].flatMap((quantity) => {
    if (history.links.every((link) => link[quantity].every((value) => value === link[quantity][0]))) return [];
    const lines = history.links.map((link) => ({
      name: links[link.link].name,
      points: history.ticks.map((time, at) => [time, link[quantity][at]]),
    }));
    const label =
      quantity === "price"
        ? `Prices of the busiest links ${when}`
        : `Aggressions of the busiest links ${when} (log scale)`;
    return lineChart(label, xLabel, lines, quantity === "aggression");
  });
}

function histogram(flow) {
  const heading = element("h3", {}, `${flow.name}, deadline ${flow.deadline}`);
  if (flow.delay === null) return element("div", {}, heading, remark("Nothing was delivered."));
  const { histogram: counts, p50, p90, p99 } = flow.delay;
  const longest = flow.deadline <= MOST_BARS ? flow.deadline : counts.length;
  const bin = Math.ceil(longest / MOST_BARS);
  const bars = Array.from(
    { length: Math.ceil(longest / bin) },
    (_, index) => sum(counts.slice(index * bin, (index + 1) * bin)) / flow.delivered,
  );
  const { picture, x, y } = axes({
    width: 290,
    height: 160,
    xs: [0.5, bars.length * bin + 0.5],
    ys: [0, 1.05 * largest(bars)],
    xLabel: "delay (slots)",
    label: `Delays of ${flow.name}`,
    yText: (fraction) => `${Number((100 * fraction).toPrecision(3))}%`,
  });
  bars.forEach((fraction, index) => {
    const [left, right] = [x(index * bin + 0.5), x((index + 1) * bin + 0.5)];
    const box = { x: left + 0.5, y: y(fraction), width: right - left - 1, height: y(0) - y(fraction), fill: ACCENT };
    picture.append(svgElement("rect", box, svgElement("title", {}, percent(fraction))));
  });
  return element("div", {}, heading, picture, remark(`half by ${p50}, 90% by ${p90}, 99% by ${p99}`));
}

{
  const { planning, slots: running } = data.convergence;
  const slotLabel = running.ticks[0] < 0 ? "slot (the warm-up is before 0)" : "slot";
  const charts = [
    ...linkCharts(planning, "in planning", "round"),
    ...throughputChart(running, slotLabel),
    ...linkCharts(running, "in the run", slotLabel),
  ];
  byId("histories").append(...(charts.length ? charts : [remark("The run was too short to show any change.")]));
  if (report.borrowed_in_warmup > 0) {
    const borrowed = `${percent(report.borrowed_in_warmup)} of the warm-up's attempts used spare bandwidth`;
    byId("histories").after(remark(`${borrowed}, which raises the throughput before slot 0.`));
  }
  byId("histograms").append(paged(flows, 8, "flow", (some) => element("div", { class: "tiles" }, some.map(histogram))));
}
