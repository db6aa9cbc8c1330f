"""The benchmark's networks, and emu's plans for them in the form that the peers read."""

import random
from pathlib import Path
from typing import Any

import yaml

from programs import EMU, measure


def write_grid(folder: Path, side: int) -> Path:
    """A square grid. Its 20 flows lie in one 16 by 16 corner, and are the same at any size."""
    links = [
        f"  - {{from: r{row:03}c{column:03}, to: r{row + down:03}c{column + 1 - down:03}, "
        "reliability: 0.8, bidirectional: true}"
        for row in range(side)
        for column in range(side)
        for down in (0, 1)
        if max(row + down, column + 1 - down) < side
    ]
    rng = random.Random(1)
    flows = []
    for _ in range(20):
        row, column = rng.randrange(13), rng.randrange(13)
        end = f"r{row + rng.randint(1, 3):03}c{column + rng.randint(1, 3):03}"
        flows.append(
            f"  - {{source: r{row:03}c{column:03}, destination: {end}, rate: 0.2, deadline: 12}}"
        )
    path = folder / f"grid-{side}.yaml"
    path.write_text("\n".join(["scale: 4", "links:", *links, "flows:", *flows, ""]))
    return path


def for_peers(scenario: Path, *flags: object) -> dict[str, Any]:
    """The network as its file gives it, with the aggressions and tables of `emu plan`."""
    file = yaml.safe_load(scenario.read_text())
    if file.get("interference", "node-exclusive") != "node-exclusive":
        raise SystemExit(f"{scenario}: the peers know only node-exclusive interference")
    if any({"arrivals", "period", "offset"} & set(flow) for flow in file["flows"]):
        raise SystemExit(f"{scenario}: the peers know only binomial arrivals in every slot")
    plan = measure(EMU, "plan", scenario, "--json", "--engine", "direct", *flags).json()

    listed = {}
    for link in file["links"]:
        ends = (str(link["from"]), str(link["to"]))
        listed[ends] = link
        if link.get("bidirectional"):
            listed[ends[::-1]] = link
    node = {name: at for at, name in enumerate(sorted({name for ends in listed for name in ends}))}
    links: list[dict[str, Any]] = []
    incident: list[set[int]] = [set() for _ in node]
    next_hops: list[list[str]] = [[] for _ in node]
    for at, planned in enumerate(plan["links"]):
        given = listed[planned["from"], planned["to"]]
        tail, head = node[planned["from"]], node[planned["to"]]
        links.append(
            {
                "tail": tail,
                "head": head,
                "reliability": given.get("reliability", 1),
                "capacity": given.get("capacity", 1),
                "aggression": planned["aggression"],
            }
        )
        incident[tail].add(at)
        incident[head].add(at)
        next_hops[tail].append(planned["to"])
    for at, link in enumerate(links):
        link["conflicts"] = sorted((incident[link["tail"]] | incident[link["head"]]) - {at})

    flows = [
        {"weight": 1, **flow, **{end: node[str(flow[end])] for end in ("source", "destination")}}
        for flow in file["flows"]
    ]
    tables: list[Any] = [[[[] for _ in range(flow["deadline"])] for flow in flows] for _ in node]
    for at, flow in enumerate(plan["flows"]):
        for entry in flow["table"]:
            here = node[entry["node"]]
            tables[here][at][entry["age"]] = [
                (next_hops[here].index(hop["to"]), hop["probability"], hop["gain"])
                for hop in entry["send"]
            ]
    return {"links": links, "flows": flows, "tables": tables}
