// The report's numbers: the headline, the warnings, and the tables of flows and links.

{
  const { policy, scale, seed, weighted_throughput: throughput, planned_throughput: planned } = report;
  byId("settings").textContent =
    `${policy}, scale ${scale}, ${counted(report.slots, "measured slot")}, seed ${seed}; ` +
    `${counted(names.length, "node")}, ${counted(links.length, "link")}, ${counted(flows.length, "flow")}`;
  const { label, load, fraction_of_optimum: fraction } = data.ceiling;
  const { airtime } = report;
  const netHeadline = () => [
    ["net of airtime", estimate(report.net_throughput, report.net_throughput_ci95)],
    [`of the ${label}, net`, percent(fraction === null ? null : fraction * (airtime.too_short ? 0 : airtime.data))],
    [`contention, ${counted(airtime.ticks, "tick")}`, percent(airtime.contention)],
    ["control messages", percent(airtime.control)],
    [`data, of ${airtime.slot_ms} ms`, percent(airtime.data)],
    ["packets a second", number(report.delivered_per_second, 1)],
  ];
  const { energy } = report;
  const tschHeadline = () => [
    ["packets a second", number(report.delivered_per_second, 1)],
    ...(energy
      ? [
          ["duty cycle on batteries, mean / highest", [energy.duty_cycle_mean, energy.duty_cycle_max].map((it) => percent(it, 2)).join(" / ")],
          ["current in µA, mean / highest", [energy.current_ua_mean, energy.current_ua_max].map((it) => number(it, 1)).join(" / ")],
        ]
      : []),
    ...(energy?.nodes_above_duty_cycle ? [["nodes above the duty cycle", `${energy.nodes_above_duty_cycle}`]] : []),
  ];
  const radioCells = ({ delivered_per_second: rate, delay_ms: delay }) =>
    airtime ? [number(rate, 1), delay ? [delay.p50, delay.p99, delay.max].map((ms) => +ms.toPrecision(4)).join(" / ") : "-"] : [];
  const delayCells = ({ delay }) => (airtime ? [] : [delay ? [delay.p50, delay.p99, delay.max].join(" / ") : "-"]);
  const required = flows.filter((flow) => flow.required !== null);
  const undecided = required.filter((flow) => flow.met === null).length;
  const noVerdict = report.obeys_interference ? "too few packets" : "not counted";
  const verdict = ({ met }) => (met === null ? noVerdict : met ? "met" : "missed");
  const requirementCells = (flow) => (flow.required === null ? ["", ""] : [`${+(100 * flow.required).toFixed(10)}%`, verdict(flow)]);
  const goalHeadline = {
    sum: [],
    proportional: [
      ["geometric mean", estimate(report.utility, report.utility_ci95)],
      [`its ${label === "reference" ? label : "upper bound"}`, number(data.ceiling.utility_upper_bound)],
    ],
    "max-min": [
      ["least on time", percentEstimate(report.utility, report.utility_ci95)],
      [`its ${label === "reference" ? label : "upper bound"}`, percent(data.ceiling.utility_upper_bound)],
    ],
  }[report.objective];
  const headline = [
    ...(required.length ? [["requirements met", `${required.filter((flow) => flow.met).length} of ${required.length}`]] : []),
    ...(undecided ? [[report.obeys_interference ? "with too few packets to tell" : noVerdict, `${undecided}`]] : []),
    ...(report.settling
      ? [[`settled, with a cap of ${counted(report.settling.max_slots, "slot")}`, report.settling.settled ? "yes" : "no"]]
      : []),
    ...goalHeadline,
    ...(isTsch ? [["packets on time", percentEstimate(report.on_time ?? null, report.on_time_ci95 ?? null)]] : []),
    ["weighted timely throughput", estimate(throughput, report.weighted_throughput_ci95)],
    ...(planned === null ? [] : [["planned", number(planned)]]),
    [label, number(data.ceiling.upper_bound)],
    [`of the ${label} for these arrivals`, percentEstimate(fraction, data.ceiling.fraction_of_optimum_ci95)],
    ...(isTsch ? tschHeadline() : airtime ? netHeadline() : []),
    ["collisions", report.collisions.toLocaleString("en")],
  ];
  byId("headline").append(
    ...headline.map(([term, value]) => element("div", {}, element("dt", {}, term), element("dd", {}, value))),
  );
  const borrowing =
    report.borrowed > 0
      ? [`${percent(report.borrowed)} of the attempts used spare bandwidth, so this run does not obey interference`]
      : [];
  byId("warnings").append(
    ...(load ? [element("p", {}, `${load[0].toUpperCase()}${load.slice(1)}.`)] : []),
    ...[...report.warnings, ...data.ceiling.warnings, ...borrowing].map((warning) =>
      element("p", { class: "warning" }, `Warning: ${warning}`),
    ),
  );

  const counts = (item, keys) => keys.map((key) => item[key].toLocaleString("en"));
  const flowRow = (flow) => [
    flow.name,
    `${flow.weight}`,
    number(flow.offered),
    estimate(flow.throughput, flow.throughput_ci95),
    percentEstimate(flow.on_time, flow.on_time_ci95),
    ...(required.length ? requirementCells(flow) : []),
    ...radioCells(flow),
    ...delayCells(flow),
    ...counts(flow, ["arrived", "delivered", "expired", "dropped", ...(report.partial ? ["in_flight"] : [])]),
  ];
  const flowHeadings = [
    "flow",
    "weight",
    "offered",
    "throughput",
    "on time",
    ...(required.length ? ["required", "verdict"] : []),
    ...(airtime ? ["packets/s", "delay 50/99%/max, ms"] : ["delay 50/99%/max"]),
    "arrived",
    "delivered",
    "expired",
    "dropped",
    ...(report.partial ? ["in flight"] : []),
  ];
  byId("flow-list").append(paged(flows, 12, "flow", (some) => table(flowHeadings, some.map(flowRow))));

  const lossy = flows.map((flow, id) => ({ ...flow, causes: data.losses[id] })).filter((flow) => flow.lost > 0);
  lossy.sort((a, b) => (b.met === false) - (a.met === false) || b.lost - a.lost);
  const lossRow = (flow) => [flow.name, counts(flow, ["lost", "arrived"]).join(" of "), flow.causes.join(", ")];
  const lossTable = (some) => table(["most losses", "packets lost", "largest causes"], some.map(lossRow), "text");
  if (lossy.length) byId("loss-list").append(paged(lossy, 12, "flow", lossTable));

  const linkRow = (link) => [
    link.name,
    number(link.reliability, 3),
    percent(link.share),
    ...(isTsch ? [] : [number(link.price), number(link.aggression)]),
    ...counts(link, ["attempts", "successes", "collisions"]),
  ];
  const linkHeadings = [
    "link, busiest first",
    "reliability",
    isTsch ? "share of slots" : "share",
    ...(isTsch ? [] : ["price", "aggression"]),
    "attempts",
    "successes",
    "collisions",
  ];
  const busiestFirst = [...links].sort((a, b) => b.attempts - a.attempts);
  byId("link-list").append(paged(busiestFirst, 12, "link", (some) => table(linkHeadings, some.map(linkRow))));
}
