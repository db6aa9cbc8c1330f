// The replay of TSCH radios: who sent, listened and slept, by node and channel offset.

/** Each activity has a sign as well as a colour, so that it reads without colour vision. */
const ACTIVITIES = {
  unicast: { sign: "▲", colour: "#f0a030", words: "sends to a neighbour" },
  beacon: { sign: "◆", colour: "#f6cd8b", words: "sends a beacon" },
  decoded: { sign: "✓", colour: "#6cb2e4", words: "decodes a frame" },
  collision: { sign: "×", colour: "#e88a96", words: "hears frames collide" },
  lost: { sign: "~", colour: "#c9c2e0", words: "loses a frame to the channel" },
  silence: { sign: "·", colour: "#d9eaf7", words: "listens to silence" },
};
const NODES_IN_GRID = 16;
const SLOTS_IN_GRID = 20;
const MOST_NAMES = 6;

const isSending = ({ what }) => what === "unicast" || what === "beacon";
const radioTag = ({ what, offset }) => `${ACTIVITIES[what].sign} ${offset}`;
const someOf = (texts) =>
  texts.slice(0, MOST_NAMES).join(", ") + (texts.length > MOST_NAMES ? ` and ${texts.length - MOST_NAMES} more` : "");

function describeRadios({ slot, radios }) {
  const count = (...kinds) => radios.filter(({ what }) => kinds.includes(what)).length;
  const listening = radios.length - count("unicast", "beacon");
  const elsewhere = slot.radios.length - radios.length;
  return (
    `Sending: ${count("unicast")} to a neighbour, and ${counted(count("beacon"), "beacon")}. ` +
    `Listening: ${listening}, of which ${count("decoded")} decoded a frame and ${count("collision")} heard a collision. ` +
    (elsewhere ? `On other offsets: ${elsewhere}. ` : "") +
    `Asleep: ${names.length - slot.radios.length - slot.down.size}.`
  );
}

/** A halo for each radio that is on, an arrow for each unicast, and a dashed line for each other frame that is decoded. */
function paintFrames(view, radios) {
  const addressees = new Map(radios.filter(isSending).map(({ node, other }) => [node, other]));
  const between = (from, to) =>
    view.segment({ from, to, hasReverse: linkEnds.has(`${from} ${to}`) && linkEnds.has(`${to} ${from}`) });
  for (const { node, what } of radios) {
    const { colour } = ACTIVITIES[what];
    view.disc(view.points[node], Math.max(view.radius, 3) * 1.5 + 4, colour, colour);
  }
  for (const { node, what, other } of radios) {
    if (what === "unicast") view.arrow(between(node, other), INK, 1.2 + view.radius / 8);
    if (what === "decoded" && addressees.get(other) !== node) view.line(between(other, node), ACCENT, 1.6, [4, 3]);
  }
}

function paintRadioNotes(view, radios) {
  if (view.room < 40) return;
  for (const radio of radios) {
    if (view.room >= ROOM_FOR_QUEUES) paintNote(view, radio.node, `${ACTIVITIES[radio.what].sign} offset ${radio.offset}`);
    else if (radio.what !== "silence") paintNote(view, radio.node, radioTag(radio));
  }
}

function offsetPanel(radios) {
  const name = (node) => shortened(names[node], 14);
  const phrase = ({ node, what, other }) =>
    ({ unicast: () => `${name(node)} → ${name(other)}`, decoded: () => `${name(node)} (from ${name(other)})` })[what]?.() ?? name(node);
  const offsets = [...grouped(radios, ({ offset }) => offset)];
  offsets.sort((a, b) => b[1].some(isSending) - a[1].some(isSending) || a[0] - b[0]);
  const rows = offsets.flatMap(([offset, tuned]) =>
    Object.entries(ACTIVITIES)
      .map(([what, { sign, words }]) => [`${sign} ${words}`, someOf(tuned.filter((it) => it.what === what).map(phrase))])
      .filter(([, nodes]) => nodes)
      .map((cells, index) => [index ? "" : `${offset}`, ...cells]),
  );
  return [rows.length ? table(["offset", "radio", "nodes"], rows, "text") : remark("No radio is on.")];
}

/** The nodes that sent or met the most frames in the replay come first. */
const gridNodes = (() => {
  const frames = names.map(() => 0);
  for (const { node, what } of slots.flatMap((slot) => slot.radios)) frames[node] += what === "silence" ? 0.001 : 1;
  return [...names.keys()].sort((a, b) => frames[b] - frames[a]);
})();
let gridPage = null;

/** A row for each node, and a column for each of these slots. */
function radioGrid(shown) {
  const byNode = shown.map((slot) => new Map(slot.radios.map((radio) => [radio.node, radio])));
  const cell = (node, at) => {
    const radio = byNode[at].get(node);
    if (!radio) return element("td", {}, shown[at].down.has(node) ? "down" : []);
    const { colour, words } = ACTIVITIES[radio.what];
    const title = `${words} on offset ${radio.offset}${radio.other === null ? "" : `: ${names[radio.other]}`}`;
    return element("td", { style: `background: ${colour}`, title }, radioTag(radio));
  };
  const row = (node) => element("tr", {}, element("td", {}, names[node]), ...shown.map((_, at) => cell(node, at)));
  const headings = ["node \\ slot", ...shown.map(({ slot }) => `${slot}`)];
  const key = Object.values(ACTIVITIES).map(({ sign, words }) => `${sign} ${words}`);
  return [
    paged(gridNodes, NODES_IN_GRID, "node", (some) => table(headings, some.map(row), "radios")),
    remark(`${key.join("; ")}. The number is the channel offset, and an empty box is sleep.`),
  ];
}

function markSlotInGrid(slot) {
  const [position, holder] = [slots.indexOf(slot), byId("radio-grid")];
  const first = position - (position % SLOTS_IN_GRID);
  if (first !== gridPage) holder.replaceChildren(...radioGrid(slots.slice(first, first + SLOTS_IN_GRID)));
  gridPage = first;
  holder.querySelectorAll("th").forEach((heading, column) => heading.classList.toggle("now", column === position - first + 1));
}

function startRadios() {
  byId("replay-subchannel-label").textContent = "radios on";
  byId("replay-subchannel").selectedIndex = byId("replay-subchannel").length - 1;
  byId("replay-key").textContent =
    "A radio that is on has a halo, in the colours of the table below. A heavy arrow is a frame to a neighbour, " +
    "and a dashed line a beacon or an overheard frame.";
}
