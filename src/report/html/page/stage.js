// Drawing one moment of the replay. `progress` runs from 0 to 1 while a step plays.

const SQUARE = 14;
const SQUARES_A_ROW = 8;
const MOST_SQUARES = 32;
/** With this many pixels between nodes, whole queues are drawn. */
const WIDE_OPEN = 150;
const wornOut = ({ flow, age }) => 0.08 + (0.92 * age) / Math.max(1, flows[flow].deadline - 1);
const turnAt = (step, progress) => step.from + (step.to - step.from) * progress;

function paintStep(view, step, progress) {
  const { slot, kind } = step;
  const isRoomy = view.room > 70;
  for (const link of links)
    view[isRoomy ? "arrow" : "line"](view.segment(link), isRoomy ? FAINT : FAINTEST, isRoomy ? 1.2 : 0.7);
  if (selection.link) view.line(view.segment(selection.link), HIGHLIGHT, 12);
  if (kind === "contend") paintTimers(view, step.round, turnAt(step, progress));
  if (kind === "send") {
    for (const link of new Set(slot.attempts.map((attempt) => attempt.link)))
      view.arrow(view.segment(link), INK, 1 + view.radius / 8);
  }
  view.nodes((node) => (slot.down.has(node) ? GREY : "white"));
  for (const node of slot.down)
    view.text("down", [view.points[node][0], view.points[node][1] + view.radius + 9], { bold: true });
  const isOver = progress === 1;
  const held =
    { send: isOver ? slot.after : slot.waiting, age: isOver ? slot.remaining : slot.after }[kind] ?? slot.before;
  for (const [node, packets] of grouped(held, (group) => group.node)) paintQueue(view, view.points[node], packets);
  if (kind === "send") paintAttempts(view, slot.attempts, progress);
  if (kind === "arrive") paintFates(view, slot.arrivals);
  if (kind === "age") paintFates(view, slot.ends);
}

function paintTimers(view, { timers, clock }, turn) {
  const heavy = 1.5 + view.radius / 3.5;
  for (const timer of timers) {
    const segment = view.segment(timer.link);
    if (turn < timer.ends || turn === 0) {
      view.line(
        [segment[0], between(...segment, (0.9 * (timer.turn - turn)) / (clock.length - 1))],
        "#4d9bd6",
        heavy * 0.8,
      );
    } else if (timer.stopper) {
      view.line(segment, GREY, heavy * 0.4, [2, 4]);
    }
  }
  for (const timer of timers) {
    if (!timer.stopper && turn >= timer.turn) view.arrow(view.segment(timer.link), INK, heavy);
  }
}

function paintPacket(view, [x, y], packets, size = SQUARE) {
  const level = wornOut(packets);
  Object.assign(view.pen, { fillStyle: shade(level), strokeStyle: ACCENT, lineWidth: 0.8 });
  view.pen.fillRect(x - size / 2, y - size / 2, size, size);
  view.pen.strokeRect(x - size / 2, y - size / 2, size, size);
  if (size >= 11)
    view.text(`${packets.age}`, [x, y + 1], { size: packets.age > 99 ? 7 : 10, colour: inkOn(level), backed: false });
}

/** A square for each packet, oldest first; where there is no room, the oldest few and a count. */
function paintQueue(view, [x, y], groups) {
  if (!view.isVisible([x, y])) return;
  const oldestFirst = [...groups].sort((a, b) => b.age - a.age);
  const total = packetsIn(groups);
  const squares = oldestFirst
    .slice(0, MOST_SQUARES)
    .flatMap((group) => Array(Math.min(group.count, MOST_SQUARES)).fill(group))
    .slice(0, MOST_SQUARES);
  const pitch = SQUARE + 2;
  if (view.room < WIDE_OPEN) {
    const size = clamp(view.radius * 1.3, 5, SQUARE);
    const few = squares.slice(0, Math.max(1, Math.floor((view.room - 55) / pitch)));
    const place = (index) => [x + view.radius + size / 3 + index * pitch, y + view.radius + size / 3];
    few.forEach((packets, index) => paintPacket(view, place(index), packets, size));
    if (total > few.length && view.room > 60)
      view.text(`+${total - few.length}`, place(few.length + 0.15), { size: 10, backed: false });
    return;
  }
  const left = x - ((Math.min(total, SQUARES_A_ROW) - 1) * pitch) / 2;
  // The queue grows away from the middle, where the links are.
  const away = y < view.size[1] / 2 - 20 ? -1 : 1;
  const clear = view.radius + 13 + (away < 0 && names.some((name) => name.length > 3) ? 14 : 0);
  const row = (index) => y + away * (clear + Math.floor(index / SQUARES_A_ROW) * pitch);
  const place = (index) => [left + (index % SQUARES_A_ROW) * pitch, row(index)];
  // The last two places are kept for the number left out.
  const shown = total > MOST_SQUARES ? MOST_SQUARES - 2 : total;
  squares.slice(0, shown).forEach((packets, index) => paintPacket(view, place(index), packets));
  if (shown < total) view.text(`+${total - shown}`, between(place(shown), place(shown + 1), 0.5), { size: 11 });
}

/** Packets travel along their links. One that fails gets halfway. */
function paintAttempts(view, attempts, progress) {
  for (const [link, groups] of grouped(attempts, (attempt) => attempt.link)) {
    const segment = view.segment(link);
    const place = (index, reach) => between(...segment, progress * reach * (1 - Math.min(index, 5) * 0.13));
    groups.forEach((group, index) => {
      if (progress < 1)
        paintPacket(
          view,
          place(index, group.result === "crossed" ? 1 : 0.5),
          group,
          clamp(view.radius * 1.3, 5, SQUARE),
        );
    });
    if (progress < 1 || view.radius < 6) continue;
    const crossed = packetsIn(groups.filter(({ result }) => result === "crossed"));
    const failed = packetsIn(groups) - crossed;
    if (view.room < 85) {
      if (failed) view.text("×", between(...segment, 0.5), { bold: true });
      continue;
    }
    const text =
      view.room >= WIDE_OPEN
        ? breakdown(groups, "result")
        : `${crossed ? `✓${crossed}` : ""}${failed ? `×${failed}` : ""}`;
    view.text(text, between(...segment, 0.5), { bold: true, size: 11 });
  }
}

function paintFates(view, fates) {
  if (view.room < 60) return;
  for (const [node, groups] of grouped(fates, (group) => group.node)) {
    const [x, y] = view.points[node];
    const towardsMiddle = view.room >= WIDE_OPEN && y < view.size[1] / 2 - 20 ? 1 : -1;
    view.text(breakdown(groups, "fate"), [x, y + towardsMiddle * (view.radius + 22)], { bold: true, size: 11 });
  }
}
