// A schedule's frame: a row for each link, and a column for each slot.
if (data.frame) {
  const SLOTS_SHOWN = 36;
  const { length, count, cells } = data.frame;
  const pages = [...grouped(cells, ([slot]) => Math.floor(slot / SLOTS_SHOWN))];
  const slotsOf = (page) =>
    Array.from({ length: Math.min(SLOTS_SHOWN, length - page * SLOTS_SHOWN) }, (_, at) => page * SLOTS_SHOWN + at);
  const select = byId("schedule-slots");
  const draw = () => {
    const [page, pageCells] = pages[select.value] ?? [0, []];
    const row = ([link, held]) => [
      links[link].name,
      ...slotsOf(page).map((slot) => held.flatMap(([at, subchannel]) => (at === slot ? [subchannel] : [])).join(",")),
    ];
    const rows = [...grouped(pageCells, ([, , link]) => link)];
    byId("schedule-cells").replaceChildren(
      paged(rows, 30, "link", (some) => table(["link", ...slotsOf(page).map(String)], some.map(row), "cells")),
    );
  };
  const ranges = pages.map(([page]) => `${slotsOf(page)[0]} to ${slotsOf(page).at(-1)}`);
  setOptions(select, ranges);
  select.onchange = draw;
  byId("schedule-key").textContent =
    `The frame repeats every ${counted(length, "slot")}, and has ${counted(count, "cell")}. ` +
    "A box shows the subchannels that a link may use in a slot." +
    (cells.length < count ? ` The page holds the first ${cells.length}; emu plan --csv gives them all.` : "");
  byId("schedule").hidden = false;
  draw();
}
