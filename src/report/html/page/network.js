// The network, with links drawn by share and price, and its conflict graph.

/** With more links than this, those that sent nothing are left out at first. */
const FEW_LINKS = 60;
const MOST_CONFLICT_LINES = 20000;
const usedLinks = links.filter((link) => link.attempts > 0);
const topShare = largest(usedLinks.map((link) => link.share)) || 1;
const shareLevel = (link) => Math.min(1, link.share / topShare);
const topPrice = largest(usedLinks.map((link) => link.price));
const priceLevel = (link) => (topPrice > 0 ? 0.36 + (0.64 * link.price) / topPrice : 0.75);
const shownLinks = () => (byId("show-idle").checked ? links : usedLinks);
const selectedConflicts = () => (selection.link?.conflicts ?? []).map((id) => links[id]);

function paintNetwork(view) {
  const width = (link) => 1.1 + Math.max(view.radius * 0.62, 2.5) * shareLevel(link);
  const showIdle = byId("show-idle").checked;
  for (const link of links.filter((link) => link.attempts === 0)) {
    if (showIdle) view.arrow(view.segment(link), "#aab3bc", width(link), [3, 3]);
    else view.line([view.points[link.from], view.points[link.to]], IDLE_LINK, 0.7);
  }
  if (selection.link) view.line(view.segment(selection.link), HIGHLIGHT, width(selection.link) + 10);
  for (const link of [...usedLinks].sort((a, b) => a.share - b.share)) {
    view.arrow(view.segment(link), shade(priceLevel(link)), width(link));
  }
  for (const conflict of selectedConflicts())
    view.text("×", interpolate(...view.segment(conflict), 0.3), { size: 15, bold: true, hasBackground: false });
  view.labels.avoid(shownLinks());
  view.nodes();
  if (view.room < 150) return;
  for (const link of shownLinks()) {
    const price = link.price === null ? "" : `, price ${number(link.price < topPrice / 1000 ? 0 : link.price, 3)}`;
    view.labels.besideLink(link, percent(link.share, 0) + price, width(link) / 2 + 3);
  }
}

/** A large conflict graph has each link where it lies in the network, to one side of its reverse. */
function placeOfLink(link) {
  const [from, to] = [data.places[link.from], data.places[link.to]];
  const [x, y] = interpolate(from, to, 0.5);
  const offset = link.hasReverse ? 0.12 : 0;
  return [x - (to[1] - from[1]) * offset, y + (to[0] - from[0]) * offset];
}

function paintConflicts(view) {
  const shown = new Set([...shownLinks(), ...selectedConflicts(), ...(selection.link ? [selection.link] : [])]);
  const pairs = [];
  for (const link of shown) {
    if (!view.isVisible(view.points[link.id])) continue;
    for (const id of link.conflicts ?? []) {
      const drawnByOther = id < link.id && links[id].conflicts && view.isVisible(view.points[id]);
      if (shown.has(links[id]) && !drawnByOther) pairs.push([view.points[link.id], view.points[id]]);
    }
  }
  const stride = Math.ceil(pairs.length / MOST_CONFLICT_LINES);
  const opacity = clamp(12 / Math.sqrt(pairs.length), 0.12, 0.7);
  pairs.forEach((pair, index) => index % stride === 0 && view.line(pair, `rgb(85 96 107 / ${opacity})`, 1));
  for (const conflict of selectedConflicts()) view.line([view.points[selection.link.id], view.points[conflict.id]], INK, 1.8);
  if (pairs.length <= MOST_AVOIDED) view.labels.lines = pairs;
  const room = Math.min(view.hop, Math.sqrt((view.size[0] * view.size[1]) / shown.size) * view.zoom);
  for (const link of shown) {
    const [x, y] = view.points[link.id];
    if (!view.isVisible([x, y])) continue;
    const radius = clamp(room * 0.14, 2, 14) * (0.45 + 0.55 * Math.sqrt(shareLevel(link)));
    if (link === selection.link) view.disc([x, y], radius + 6, HIGHLIGHT);
    view.disc([x, y], radius, link.attempts > 0 ? shade(priceLevel(link)) : "white", INK, 0.7);
    if (room > 100 || link === selection.link) {
      const name = shortened(link.name, 24);
      view.text(name, view.labels.place([x, y], view.measure(name), radius + 3));
    }
  }
  const notes = [
    `Each dot is a link, and a line joins two that cannot share a subchannel. ${shown.size} of ${counted(links.length, "link")} are shown; ` +
      `the whole graph has ${counted(data.conflict_count, "conflict")}.`,
    stride > 1 ? `One line in ${stride} is drawn; zoom in for all.` : "",
    links.some((link) => !link.conflicts) ? "The page has room only for the conflicts of the busiest links." : "",
  ];
  byId("conflict-key").textContent = notes.join(" ");
}

function describeSelection() {
  const { link } = selection;
  if (!link)
    return "Click a link for its numbers and conflicts. Drag to move, and double-click or Ctrl-scroll to zoom.";
  const conflicts = selectedConflicts().map((conflict) => conflict.name);
  const listed = conflicts.slice(0, 12).join(", ") + (conflicts.length > 12 ? ", …" : "");
  return (
    `${link.name}: reliability ${link.reliability}, share ${percent(link.share)}, ` +
    (isTsch ? "" : `price ${number(link.price)}, aggression ${number(link.aggression)}, `) +
    `${counted(link.attempts, "attempt")}. ` +
    (link.conflicts
      ? `It conflicts with ${counted(conflicts.length, "link")}${conflicts.length ? `, marked ×: ${listed}` : ""}.`
      : "")
  );
}

const networkView = new View(
  byId("network-view"),
  "The network; the table of links has its numbers",
  data.places,
  paintNetwork,
  (position) => select(networkView.linkAt(position, shownLinks())),
);
const conflictView = new View(
  byId("conflict-view"),
  "The conflict graph",
  data.conflict_places ?? links.map(placeOfLink),
  paintConflicts,
  (position) => select(nearest(shownLinks(), (link) => distanceBetween(position, conflictView.points[link.id]))),
);

function showNetwork() {
  networkView.draw();
  conflictView.draw();
  byId("link-detail").textContent = describeSelection();
}

byId("show-idle").checked = links.length <= FEW_LINKS || usedLinks.length === 0;
byId("show-idle").onchange = showNetwork;
selection.listeners.push(showNetwork);
names.slice(0, 2000).forEach((value) => byId("node-names").append(element("option", { value })));
byId("find-node").oninput = (event) => {
  const place = data.places[names.indexOf(event.target.value)];
  if (!place) return;
  for (const view of [networkView, replayView, ...(data.conflict_places ? [] : [conflictView])]) view.goTo(place);
};
byId("network-key").append(
  `Width is a link's share of the ${isTsch ? "slots" : "band"}, up to ${percent(topShare, isTsch ? 1 : 0)}. `,
  ...(topPrice > 0
    ? [
        "Darkness is its price: 0 ",
        element("span", { class: "ramp", style: `background: linear-gradient(90deg, ${shade(0.36)}, ${shade(1)})` }),
        ` ${number(topPrice, 3)}. `,
      ]
    : [isTsch ? "" : "No link has a price. "]),
  "Grey links sent nothing. Sources have a heavy ring, and destinations are dark. Places come from hop counts, not from a map.",
);
showNetwork();
