// The recorded slots, cut into the steps of the replay, and the words for each step.

/** With more expiries than this on a subchannel, a step takes several. */
const MOST_STEPS_A_SUBCHANNEL = 5;

/** Without an acknowledgement, the sender keeps a copy of a packet that has crossed. */
const hasCrossed = ({ result }) => result.startsWith("crossed");

const slots = data.replay.slots.map((slot) => {
  const fates = slot.fates.map(([node, flow, age, fate, count]) => ({ node, flow, age, fate, count }));
  const attempts = slot.attempts.map(([link, flow, age, result, count]) => ({
    link: links[link],
    flow,
    age,
    result,
    count,
  }));
  const carried = slot.carried.map(([node, flow, age, count]) => ({ node, flow, age, count }));
  const arrivals = fates.filter(({ fate }) => fate === "arrived");
  const crashed = fates.filter(({ fate }) => fate === "lost in a crash");
  const ends = fates.filter(({ fate }) => fate !== "arrived" && fate !== "lost in a crash");
  const crossed = attempts.filter(({ result }) => result === "crossed");
  const reached = attempts.filter(hasCrossed);
  const at = (end) => (attempt) => ({ ...attempt, node: attempt.link[end] });
  const before = netPackets([...carried, ...arrivals], crashed);
  const after = netPackets([...before, ...reached.map(at("to"))], crossed.map(at("from")));
  return {
    ...slot,
    arrivals,
    crashed,
    ends,
    attempts,
    before,
    after,
    radios: slot.radios.map(([node, what, offset, other]) => ({ node, what, offset, other })),
    down: new Set(slot.down),
    waiting: netPackets(before, attempts.map(at("from"))),
    remaining: netPackets(after, ends).map((packets) => ({ ...packets, age: packets.age + 1 })),
  };
});

/** Packets by node, flow and age: those `added`, less those `removed`. */
function netPackets(added, removed) {
  const signed = [...added, ...removed.map((packets) => ({ ...packets, count: -packets.count }))];
  const groups = [...grouped(signed, ({ node, flow, age }) => `${node} ${flow} ${age}`).values()];
  const totals = groups.map((group) => ({ ...group[0], count: packetsIn(group) }));
  return totals.filter(({ count }) => count > 0);
}

function packetsIn(groups) {
  return sum(groups.map(({ count }) => count));
}

/** Time within a round is counted in turns: the earliest counter runs out at 1, the next at 2. */
function roundOf(rows) {
  const counters = [...new Set(rows.map(([, counter]) => counter))];
  const turns = new Map(counters.map((counter, index) => [counter, index + 1]));
  const timers = rows.map(([link, counter, stoppedBy, missed]) => ({
    link: links[link],
    counter,
    turn: turns.get(counter),
    stoppedBy: links[stoppedBy],
    missed,
  }));
  const turnOf = new Map(timers.map((timer) => [timer.link, timer.turn]));
  // A link that gave way was stopped only after its timer had run out.
  for (const timer of timers)
    timer.ends = Math.min(timer.turn, timer.stoppedBy ? (turnOf.get(timer.stoppedBy) ?? 0) : Infinity);
  return { timers, clock: [Math.min(0, counters[0]), ...counters] };
}

function contentionSteps(slot, subchannel) {
  const { rounds } = slot.subchannels[subchannel];
  return rounds.flatMap((rows, index) => {
    const round = roundOf(rows);
    const name = `subchannel ${subchannel}${rounds.length > 1 ? `, round ${index + 1} of ${rounds.length}` : ""}`;
    const expiries = [...new Set(round.timers.filter((timer) => !timer.stoppedBy).map((timer) => timer.turn))];
    const stride = Math.ceil(expiries.length / Math.ceil(MOST_STEPS_A_SUBCHANNEL / rounds.length));
    const stops = [0, ...expiries.filter((_, position) => (expiries.length - 1 - position) % stride === 0)];
    return stops.map((to, position) => ({ kind: "contend", slot, name, round, from: stops[position - 1] ?? 0, to }));
  });
}

/** Every step, with the contention of the given subchannels, or on TSCH the radios on those offsets. */
function allSteps(subchannels) {
  return slots.flatMap((slot) => [
    { kind: "arrive", slot, name: "arrivals" },
    ...(isTsch
      ? [{ kind: "radios", slot, name: "radios", radios: slot.radios.filter(({ offset }) => subchannels.includes(offset)) }]
      : subchannels.flatMap((subchannel) => contentionSteps(slot, subchannel))),
    { kind: "send", slot, name: "sending" },
    { kind: "age", slot, name: "ageing" },
  ]);
}

/** Such as "3 crossed, 1 lost". */
function breakdown(groups, key) {
  return [...grouped(groups, (group) => group[key])].map(([what, alike]) => `${packetsIn(alike)} ${what}`).join(", ");
}

function describeContention({ round, from, to }) {
  if (to === 0) {
    return (
      `${counted(round.timers.length, "link")} set a counter. The first to run out sounds a tone, which stops the counters of the links that conflict with it.` +
      (report.policy === "q-csma" ? " Under Q-CSMA the winner earns only the right to switch on or off." : "")
    );
  }
  const ended = round.timers.filter((timer) => timer.ends > from && timer.ends <= to);
  const fired = ended.filter((timer) => !timer.stoppedBy);
  const who = fired.length > 3 ? counted(fired.length, "link") : fired.map((timer) => timer.link.name).join(" and ");
  const stopped = ended.length - fired.length;
  const missed = fired.some((timer) => timer.missed) ? " A tone was missed, so conflicting links may collide." : "";
  return `${who} ran out${stopped ? `, which stopped ${counted(stopped, "other counter")}` : ""}.${missed}`;
}

function describeStep(step) {
  const { arrivals, crashed, before, attempts, borrowed, ends, remaining, down } = step.slot;
  const downNames = [...down].slice(0, 8).map((node) => names[node]);
  switch (step.kind) {
    case "arrive":
      return (
        `${counted(packetsIn(arrivals), "packet")} arrived, and the network holds ${packetsIn(before)}.` +
        (down.size ? ` Down: ${downNames.join(", ")}${down.size > 8 ? ", …" : ""}.` : "") +
        (crashed.length ? ` ${breakdown(crashed, "fate")}.` : "")
      );
    case "contend":
      return describeContention(step);
    case "radios":
      return describeRadios(step);
    case "send":
      if (attempts.length === 0) return "No link sends a packet.";
      return (
        `${counted(packetsIn(attempts), "attempt")}: ${breakdown(attempts, "result")}. A packet that fails stays with its sender.` +
        (attempts.some((attempt) => hasCrossed(attempt) && attempt.result !== "crossed")
          ? " So does a copy of one whose acknowledgement is lost."
          : "") +
        (borrowed ? ` ${borrowed} used spare bandwidth outside the band.` : "")
      );
    default:
      return `${ends.length ? `${breakdown(ends, "fate")}. ` : ""}The network keeps ${counted(packetsIn(remaining), "packet")}, each a slot older.`;
  }
}
