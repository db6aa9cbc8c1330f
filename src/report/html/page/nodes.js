// The nodes' energy and drops.
if (report.nodes) {
  const hasEnergy = report.nodes.some((node) => node.duty_cycle !== null);
  const topDutyCycle = largest(report.nodes.map((node) => node.duty_cycle)) || 1;
  const bar = (fraction) => element("div", { class: "counter" }, element("div", { style: `width: ${100 * fraction}%` }));
  const whole = (counts) => counts.map((count) => count.toLocaleString("en"));
  const energyCells = ({ duty_cycle: dutyCycle, current_ua: current, slots: spent }) => [
    bar(dutyCycle / topDutyCycle),
    percent(dutyCycle, 3),
    number(current, 1),
    ...whole([
      spent.unicasts_sent,
      spent.beacons_sent,
      spent.unicasts_received + spent.beacons_received + spent.overheard,
      spent.collided,
      spent.idle,
    ]),
  ];
  const row = (node) => {
    const { hopeless, queue_full: full, retries, crash } = node.drops;
    const cells = [
      node.name,
      ...(hasEnergy ? energyCells(node) : []),
      ...whole([node.expired, hopeless, full, retries, crash]),
      node.mains ? "on mains" : node.above_duty_cycle ? "above limit" : "",
    ];
    return tableRow(cells, "td", { class: node.above_duty_cycle ? "above" : "" });
  };
  const headings = [
    ...(hasEnergy ? ["node", "", "duty cycle", "µA", "unicasts", "beacons", "decoded", "collided", "idle"] : ["node"]),
    ...["expired", "hopeless", "queue full", "out of retries", "crash", ""],
  ];
  const lost = (node) => node.expired + node.dropped;
  const nodes = [...report.nodes].sort((a, b) => b.duty_cycle - a.duty_cycle || lost(b) - lost(a));
  byId("node-list").append(
    paged(nodes, 12, "node", (some) => table(headings, some.map(row))),
    remark(`${hasEnergy ? "The columns from unicasts to idle count slots. " : ""}Those from expired on count the packets lost at the node.`),
  );
  byId("nodes").hidden = byId("nodes-link").hidden = false;
}
