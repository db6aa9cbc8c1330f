// The replay's controls, and the panel beside its drawing.

const STEP_MILLISECONDS = 700;
const PAUSE_MILLISECONDS = 900;
const MOST_PANEL_ROWS = 14;
const player = { steps: [], position: 0, progress: 1, frame: 0, timer: 0, isPlaying: false };

const replayView = new View(
  byId("replay-view"),
  "The replay; the text beside it tells each step",
  data.places,
  (view) => player.steps.length && paintStep(view, player.steps[player.position], player.progress),
  (position) => select(replayView.linkAt(position, links)),
);

function abridgedTable(headings, rows) {
  const more = rows.length > MOST_PANEL_ROWS ? [remark(`and ${rows.length - MOST_PANEL_ROWS} more`)] : [];
  return [table(headings, rows.slice(0, MOST_PANEL_ROWS), "text"), ...more];
}

/** The timers that matter now: the selected link's and its conflicting links', or else those about to end. */
function timersToList({ round, from, to }) {
  if (round.timers.length <= MOST_PANEL_ROWS) return round.timers;
  const near = new Set([selection.link, ...selectedConflicts()]);
  const local = round.timers.filter((timer) => near.has(timer.link));
  const current = round.timers.filter((timer) => timer.ends > from || to === 0);
  return (local.length ? local : current).slice(0, MOST_PANEL_ROWS);
}

function timerPanel(step) {
  const { clock, timers } = step.round;
  const turn = turnAt(step, player.progress);
  const listed = timersToList(step);
  const start = Math.min(step.from, ...listed.map((timer) => timer.ends));
  const span = largest(listed.map((timer) => timer.turn)) - (listed === timers ? 0 : start);
  const rows = listed.map((timer) => {
    const at = Math.min(turn, timer.ends);
    const now = clock[Math.floor(at)] + (clock[Math.ceil(at)] - clock[Math.floor(at)]) * (at % 1);
    const state = turn < timer.ends || turn === 0 ? "running" : timer.stoppedBy ? "stopped" : "fired";
    const outcome = {
      running: "",
      stopped: `heard ${timer.stoppedBy?.name}`,
      fired: timer.missed ? "ran out; missed a tone" : "ran out",
    }[state];
    const bar = element(
      "div",
      { class: "counter" },
      element("div", { style: `width: ${(100 * (timer.turn - at)) / span}%` }),
    );
    const cells = [timer.link.name, bar, number(timer.counter - now, 3), outcome];
    return tableRow(cells, "td", { class: state });
  });
  const note =
    listed.length < timers.length
      ? `${listed.length} of ${timers.length} counters; click a link to follow it and the links that conflict with it. `
      : "";
  return [
    table(["link", "counter", "left", ""], rows, "text"),
    remark(`${note}Bars keep the counters' order, but not their sizes.`),
  ];
}

function holderPanel(slot) {
  const rows = slot.subchannels.map(({ holders }, subchannel) => {
    const firstFew = holders.slice(0, 6).map((id) => links[id].name);
    const some = firstFew.join(", ");
    return [`${subchannel}`, holders.length > 6 ? `${some} and ${holders.length - 6} more` : some || "nobody"];
  });
  return table(["subchannel", "won by"], rows, "text");
}

function packetPanel(packets) {
  const nodes = [...grouped(packets, (group) => group.node)].sort((a, b) => packetsIn(b[1]) - packetsIn(a[1]));
  const ages = (groups) =>
    [...grouped(groups, (group) => group.age)]
      .sort((a, b) => a[0] - b[0])
      .slice(0, 12)
      .map(([age, alike]) => `${age}\u00a0(${packetsIn(alike)})`)
      .join(", ");
  return abridgedTable(
    ["node", "packets", "ages (how many)"],
    nodes.map(([node, groups]) => [names[node], `${packetsIn(groups)}`, ages(groups)]),
  );
}

function panel(step) {
  const { slot, kind } = step;
  if (kind === "contend") return [...timerPanel(step), ...(names.length <= 6 ? packetPanel(slot.before) : [])];
  if (kind === "radios") return offsetPanel(step.radios);
  if (kind !== "send") return packetPanel(kind === "age" ? slot.remaining : slot.before);
  const rows = slot.attempts.map(({ link, flow, age, count, result }) => [
    shortened(link.name, 22),
    shortened(flows[flow].name, 22),
    `${age}`,
    `${count} ${result}`,
  ]);
  return [...(isTsch ? [] : [holderPanel(slot)]), ...abridgedTable(["link", "flow", "age", "attempts"], rows)];
}

function showMoment() {
  replayView.draw();
  byId("replay-detail").replaceChildren(...panel(player.steps[player.position]));
}

/** Goes to a step, and plays it out if `animated`. */
function goToStep(position, animated = false) {
  cancelAnimationFrame(player.frame);
  clearTimeout(player.timer);
  const last = player.steps.length - 1;
  player.position = clamp(position, 0, last);
  player.isPlaying &&= player.position < last;
  const step = player.steps[player.position];
  byId("replay-status").replaceChildren(element("strong", {}, `Slot ${step.slot.slot}, ${step.name}. `), describeStep(step));
  if (isTsch) markSlotInGrid(step.slot);
  byId("replay-position").value = player.position;
  byId("replay-slot").value = slots.indexOf(step.slot);
  byId("play").textContent = player.isPlaying ? "Pause" : "Play";
  byId("step-back").disabled = player.position === 0;
  byId("step-forward").disabled = player.position === last;

  const moves = animated && !matchMedia("(prefers-reduced-motion: reduce)").matches;
  const began = performance.now();
  const advance = () => {
    player.progress = moves ? Math.min(1, (performance.now() - began) / STEP_MILLISECONDS) : 1;
    showMoment();
    if (player.progress < 1) player.frame = requestAnimationFrame(advance);
    else if (player.isPlaying) player.timer = setTimeout(() => goToStep(player.position + 1, true), PAUSE_MILLISECONDS);
  };
  advance();
}

function stopAt(position, animated = false) {
  player.isPlaying = false;
  goToStep(position, animated);
}

function goToSlot() {
  stopAt(player.steps.findIndex((step) => step.slot === slots[byId("replay-slot").value]));
}

/** The subchannels that the replay can follow. */
const followed = () => [...Array(isTsch ? report.scale : slots[0].subchannels.length).keys()];

function chooseSubchannels() {
  const all = followed();
  const chosen = Number(byId("replay-subchannel").value);
  player.steps = allSteps(chosen < all.length ? [chosen] : all);
  byId("replay-position").max = player.steps.length - 1;
  goToSlot();
}

function startReplay() {
  const [recorded, noun] = [followed().length, isTsch ? "offset" : "subchannel"];
  const every = recorded < report.scale ? `the first ${recorded} subchannels` : `every ${noun}`;
  const slotNumbers = slots.map(({ slot }) => `${slot}`);
  setOptions(byId("replay-slot"), slotNumbers);
  setOptions(byId("replay-subchannel"), [
    ...followed().map((index) => `${noun} ${index}`),
    ...(recorded > 1 ? [every] : []),
  ]);
  if (isTsch) startRadios();
  byId("replay-slot").onchange = goToSlot;
  byId("replay-subchannel").onchange = chooseSubchannels;
  byId("replay-position").oninput = (event) => stopAt(Number(event.target.value));
  byId("step-back").onclick = () => stopAt(player.position - 1);
  byId("step-forward").onclick = () => stopAt(player.position + 1, true);
  byId("play").onclick = () => {
    if (player.isPlaying) return stopAt(player.position);
    player.isPlaying = true;
    goToStep((player.position + 1) % player.steps.length, true);
  };
  selection.listeners.push(showMoment);
  chooseSubchannels();
}

byId("replay-body").hidden = slots.length === 0;
if (slots.length > 0) startReplay();
byId("replay-note").textContent = [
  data.replay.cut_short ? `The page has room for ${counted(slots.length, "slot")} of this network.` : "",
  slots.length === 0 && !data.replay.cut_short ? "The run ended before the slots to be replayed." : "",
  !isTsch && slots[0]?.subchannels.length < report.scale
    ? `Contention is shown on ${slots[0].subchannels.length} of the ${report.scale} subchannels, and sending on all.`
    : "",
].join(" ");
