// The nodes' (node, age) tables, as heat maps whose cells also hold their numbers.

const AGES_A_PAGE = 20;
const NODES_AT_FIRST = 12;
/** The plan counts as using a state that holds this fraction of its flow. */
const NOTABLE = 1e-3;

const sentBy = names.map(() => 0);
links.forEach((link) => (sentBy[link.from] += link.attempts));

/** A flow's nodes, those that matter most first, each with its states by age. */
function tableRows(flow) {
  const states = flow.table.map(([node, age, value, occupancy, choices]) => ({ node, age, value, occupancy, choices }));
  const rows = [...grouped(states, (state) => state.node)].map(([node, nodeStates]) => ({
    node,
    states: new Map(nodeStates.map((state) => [state.age, state])),
    firstAge: nodeStates[0].age,
    traffic: nodeStates[0].occupancy === null ? 0 : sum(nodeStates.map((state) => state.occupancy)),
  }));
  const route = likeliestRoute(flow, new Map(rows.map((row) => [row.node, row])));
  const nextHops = states
    .filter((state) => route.has(state.node))
    .flatMap((state) => state.choices.map(([link]) => links[link].to));
  const nearRoute = new Set([...route, ...nextHops]);
  const membersFirst = (nodes, a, b) => nodes.has(b.node) - nodes.has(a.node);
  return rows.sort(
    (a, b) => membersFirst(route, a, b) || b.traffic - a.traffic || membersFirst(nearRoute, a, b) || sentBy[b.node] - sentBy[a.node],
  );
}

/** The nodes of a packet that always takes its first choice and always gets through. */
function likeliestRoute(flow, rows) {
  const route = new Set([flow.source]);
  for (let [node, age] = [flow.source, 0]; age < flow.deadline; age += 1) {
    const choice = rows.get(node)?.states.get(age)?.choices[0];
    if (choice) route.add((node = links[choice[0]].to));
  }
  return route;
}

function decisionCell({ choices }, topGain) {
  if (choices.length === 0 || (choices[0][1] ?? 1) < 0.005) return { text: "wait", level: 0, detail: "wait" };
  const describeChoice = ([link, probability, gain]) => [
    `→${names[links[link].to]}`,
    probability === null ? number(gain, 3) : percent(probability, 0),
  ];
  const [, probability, gain] = choices[0];
  const [to, amount] = describeChoice(choices[0]);
  return {
    text: [shortened(to, 10), element("br"), amount],
    level: probability ?? gain / topGain,
    detail: choices.map((choice) => describeChoice(choice).join(" ")).join(", "),
  };
}

function heatMap(flow, rows, ages, cellOf) {
  const cell = (state) => {
    if (!state) return element("td");
    const { text, level, detail } = cellOf(state);
    const isUnplanned = state.occupancy !== null && state.occupancy < NOTABLE * flow.offered;
    const style = `background: ${shade(level)}; color: ${textColourOn(level)}`;
    return element("td", { style, title: detail, class: isUnplanned ? "unplanned" : "" }, text);
  };
  const row = ({ node, states }) =>
    element("tr", {}, element("th", {}, names[node]), ...ages.map((age) => cell(states.get(age))));
  return table(["node \\ age", ...ages.map(String)], rows.map(row), "heat");
}

function heatMaps(flow) {
  if (flow.table === null) return remark("The page has no room for this flow's table; `emu plan` prints it.");
  if (flow.table.length === 0) return remark(`No node keeps a (node, age) table for this flow under ${report.policy}.`);
  const first = byId("table-ages").value * AGES_A_PAGE;
  const ages = Array.from({ length: Math.min(AGES_A_PAGE, flow.deadline - first) }, (_, offset) => first + offset);
  const firstChoices = flow.table.map((state) => state[4][0]).filter(Boolean);
  const topGain = largest(firstChoices.map(([, , gain]) => gain)) || 1;
  const topValue = largest(flow.table.map(([, , value]) => value)) || 1;
  const gainMeaning = isTsch ? "the gain of an attempt in the mean over the phases" : "the gain that its link bids";
  const meaning = firstChoices.some(([, probability]) => probability === null) ? gainMeaning : "its chance";
  const hasPlan = flow.table[0][3] !== null;
  return paged(tableRows(flow), NODES_AT_FIRST, "node", (some) => {
    const rows = some.sort((a, b) => a.firstAge - b.firstAge);
    return [
      element("h3", {}, `Decision: the best next hop, and ${meaning}`),
      heatMap(flow, rows, ages, (state) => decisionCell(state, topGain)),
      element("h3", {}, "Value: the weight that a packet can expect, less the prices that it will pay"),
      heatMap(flow, rows, ages, ({ value }) => ({
        text: number(value < topValue / 1000 ? 0 : value, 3),
        level: value / topValue,
        detail: `${value}`,
      })),
      remark(
        "Darker is more; point at a cell for its details. A packet cannot be in a hatched state and still arrive." +
          (hasPlan ? " The plan hardly uses the states in italics." : ""),
      ),
    ];
  });
}

function chooseFlow() {
  const flow = flows[byId("table-flow").value];
  const pages = Array.from({ length: Math.ceil(flow.deadline / AGES_A_PAGE) }, (_, page) => page * AGES_A_PAGE);
  const ranges = pages.map((first) => `${first} to ${Math.min(first + AGES_A_PAGE, flow.deadline) - 1}`);
  setOptions(byId("table-ages"), ranges);
  byId("table-ages").parentElement.hidden = pages.length === 1;
  byId("table-ages").onchange = () => byId("table-maps").replaceChildren(heatMaps(flow));
  byId("table-ages").onchange();
}

if (flows.some((flow) => flow.table?.length !== 0)) {
  const labels = flows.map((flow, id) => `${id + 1}: ${flow.name}`);
  setOptions(byId("table-flow"), labels);
  byId("table-flow").value = flows.reduce(
    (best, flow, id) => (flow.table && flow.delivered > flows[best].delivered ? id : best),
    0,
  );
  byId("table-flow").onchange = chooseFlow;
  chooseFlow();
} else {
  byId("table-controls").hidden = true;
  byId("table-maps").append(remark(`No node keeps a (node, age) table in this run of ${report.policy}.`));
}

if (data.phase_prices.length > 0) {
  const rows = data.phase_prices.map(([link, stride, prices, chances]) => ({ link: links[link], stride, prices, chances }));
  const usable = (row, quantity) => row[quantity].filter((_, phase) => row.chances[phase] > 0);
  const headings = ["link \\ phase", ...rows[0].prices.map((_, phase) => `${phase}`)];
  /** Prices are written as up to two digits of this. */
  const unit = 10 ** (Math.floor(Math.log10(largest(rows.flatMap((row) => usable(row, "prices"))) || 1)) - 1);
  const [{ stride, prices: phases }] = rows;
  const phaseMap = (some, quantity, text) => {
    const top = largest(some.flatMap((row) => usable(row, quantity))) || 1;
    const cell = (value, chance) => {
      const style = `background: ${shade(value / top)}; color: ${textColourOn(value / top)}`;
      return chance > 0 ? element("td", { style, title: `${value}` }, text(value)) : element("td");
    };
    const line = (row) =>
      element("tr", {}, element("th", {}, row.link.name), ...row[quantity].map((value, phase) => cell(value, row.chances[phase])));
    return table(headings, some.map(line), "heat narrow");
  };
  byId("phase-maps").append(
    paged(rows, 8, "link", (some) => [
      element("h3", {}, `Price: the harm that the sender expects an attempt to do, as a weight in units of ${+unit.toPrecision(1)}`),
      phaseMap(some, "prices", (price) => (price / unit).toFixed(0)),
      element("h3", {}, "Chance: how likely it expects the attempt to succeed, in percent"),
      phaseMap(some, "chances", (chance) => (100 * chance).toFixed(0)),
    ]),
    remark(
      `The busiest links come first, as they stood at the end of the run. ` +
        `Slot ${stride > 1 ? `${stride} × t` : "t"} has the phase t modulo ${phases.length}. ` +
        "In a hatched phase the receiver takes no packets. Another seed settles in other phases, which no ± on this page allows for.",
    ),
  );
  byId("phases").hidden = false;
}
