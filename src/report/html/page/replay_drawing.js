// Drawing one moment of the replay. `progress` runs from 0 to 1 while a step plays.

/** The side of a packet's square, in pixels. */
const SQUARE = 14;
const SQUARES_A_ROW = 8;
const MOST_SQUARES = 32;
/** With this many pixels between nodes, whole queues are drawn. */
const ROOM_FOR_QUEUES = 150;
/** The shade of a packet, which darkens towards its deadline. */
const ageLevel = ({ flow, age }) => 0.08 + (0.92 * age) / Math.max(1, flows[flow].deadline - 1);
const turnAt = (step, progress) => step.from + (step.to - step.from) * progress;

function paintStep(view, step, progress) {
  const { slot, kind } = step;
  const hasRoom = view.room >= ROOM_FOR_QUEUES;
  for (const link of links.filter((link) => link.attempts === 0)) view.line(view.segment(link), IDLE_LINK, 0.7);
  for (const link of usedLinks) view[hasRoom ? "arrow" : "line"](view.segment(link), USED_LINK, hasRoom ? 1.3 : 1);
  view.labels.avoid(links.length <= FEW_LINKS ? links : usedLinks);
  if (selection.link) view.line(view.segment(selection.link), HIGHLIGHT, 12);
  if (kind === "contend") paintTimers(view, step.round, turnAt(step, progress));
  if (kind === "send") {
    for (const link of new Set(slot.attempts.map((attempt) => attempt.link)))
      view.arrow(view.segment(link), INK, 1 + view.radius / 8);
  }
  if (kind === "radios") paintFrames(view, step.radios);
  view.nodes((node) => slot.down.has(node));
  for (const node of slot.down) paintNote(view, node, "down");
  if (kind === "radios") return paintRadioNotes(view, step.radios);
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
      const left = (0.9 * (timer.turn - turn)) / (clock.length - 1);
      view.line([segment[0], interpolate(...segment, left)], "#4d9bd6", heavy * 0.8);
    } else if (timer.stoppedBy) {
      view.line(segment, "white", heavy * 0.6);
      view.line(segment, GREY, heavy * 0.4, [2, 4]);
    }
  }
  for (const timer of timers) {
    if (!timer.stoppedBy && turn >= timer.turn) view.arrow(view.segment(timer.link), INK, heavy);
  }
}

function paintPacket(view, [x, y], packets, size = SQUARE) {
  const level = ageLevel(packets);
  Object.assign(view.context, { fillStyle: shade(level), strokeStyle: ACCENT, lineWidth: 0.8 });
  view.context.fillRect(x - size / 2, y - size / 2, size, size);
  view.context.strokeRect(x - size / 2, y - size / 2, size, size);
  if (size >= 11)
    view.text(`${packets.age}`, [x, y + 1], { size: packets.age > 99 ? 7 : 10, colour: textColourOn(level), hasBackground: false });
}

/** A square for each packet, oldest first; where there is no room, the oldest and a count. */
function paintQueue(view, [x, y], groups) {
  if (!view.isVisible([x, y])) return;
  const oldestFirst = [...groups].sort((a, b) => b.age - a.age);
  const total = packetsIn(groups);
  const squares = oldestFirst
    .slice(0, MOST_SQUARES)
    .flatMap((group) => Array(Math.min(group.count, MOST_SQUARES)).fill(group))
    .slice(0, MOST_SQUARES);
  const pitch = SQUARE + 2;
  if (view.room < ROOM_FOR_QUEUES) {
    const size = clamp(view.radius * 1.3, 5, SQUARE);
    const more = total > 1 && size >= 11 ? `+${total - 1}` : "";
    const extra = more ? view.measure(more, { size: 10 })[0] : 0;
    const [middle, level] = view.labels.besideNode([x, y], [size + extra, size], 3);
    if (more) view.text(more, [middle + size / 2, level], { size: 10 });
    return paintPacket(view, [middle - extra / 2, level], squares[0], size);
  }
  const size = [Math.min(total, SQUARES_A_ROW), Math.ceil(squares.length / SQUARES_A_ROW)].map((count) => count * pitch);
  const corner = view.labels.place([x, y], size, view.radius + 3).map((centre, side) => centre - (size[side] - pitch) / 2);
  const place = (index) => [corner[0] + (index % SQUARES_A_ROW) * pitch, corner[1] + Math.floor(index / SQUARES_A_ROW) * pitch];
  // The last two places are kept for the number left out.
  const shown = total > MOST_SQUARES ? MOST_SQUARES - 2 : total;
  squares.slice(0, shown).forEach((packets, index) => paintPacket(view, place(index), packets));
  if (shown < total) view.text(`+${total - shown}`, interpolate(place(shown), place(shown + 1), 0.5), { size: 11 });
}

/** Packets travel along their links. One that fails gets halfway. */
function paintAttempts(view, attempts, progress) {
  for (const [link, groups] of grouped(attempts, (attempt) => attempt.link)) {
    const segment = view.segment(link);
    const place = (index, reach) => interpolate(...segment, progress * reach * (1 - Math.min(index, 5) * 0.13));
    if (progress < 1) {
      const size = clamp(view.radius * 1.3, 5, SQUARE);
      groups.forEach((group, index) => paintPacket(view, place(index, hasCrossed(group) ? 1 : 0.5), group, size));
    }
    if (progress < 1 || view.radius < 6) continue;
    const crossed = packetsIn(groups.filter(hasCrossed));
    const failed = packetsIn(groups) - crossed;
    if (view.room < 85) {
      if (failed) view.text("×", interpolate(...segment, 0.5), { bold: true });
      continue;
    }
    const text =
      view.room >= ROOM_FOR_QUEUES
        ? breakdown(groups, "result")
        : `${crossed ? `✓${crossed}` : ""}${failed ? `×${failed}` : ""}`;
    view.labels.besideLink(link, text, 5, { bold: true, size: 11 });
  }
}

function paintFates(view, fates) {
  if (view.room < 40) return;
  for (const [node, groups] of grouped(fates, (group) => group.node)) paintNote(view, node, breakdown(groups, "fate"));
}

function paintNote(view, node, text) {
  if (!view.isVisible(view.points[node])) return;
  const style = { bold: true, size: 11 };
  view.text(text, view.labels.besideNode(view.points[node], view.measure(text, style), 7), style);
}
