// The data, and what every part of the page uses.

const byId = (id) => document.getElementById(id);
const data = JSON.parse(byId("data").textContent);
const { report, names, is_tsch: isTsch } = data;
const links = data.links.map((link, id) => ({
  ...report.links[link.listed],
  ...link,
  id,
  // A TSCH link uses one offset at a time, so its share of the slots says more than its share of the band.
  ...(isTsch && report.slots > 0 ? { share: report.links[link.listed].share * report.scale } : {}),
  name: `${names[link.from]} → ${names[link.to]}`,
}));
const flows = data.flows.map((flow, id) => ({
  ...report.flows[id],
  ...flow,
  name: report.flows[id].name ?? `${names[flow.source]} → ${names[flow.destination]}`,
}));

const INK = "#16202a";
const ACCENT = "#005a9c";
const USED_LINK = "#7f8c99";
const IDLE_LINK = "#c2cad2";
const GRID_LINE = "#dde2e6";
const GREY = "#8793a0";
const HIGHLIGHT = "#ffd54d";

/** An HTML element. Strings among `children` become text, never markup. */
function element(tag, attributes = {}, ...children) {
  return populated(document.createElement(tag), attributes, children);
}

/** Gives a node its attributes and children. */
function populated(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of children.flat()) node.append(child);
  return node;
}

const remark = (text) => element("p", { class: "quiet" }, text);
const sum = (values) => values.reduce((total, value) => total + value, 0);
const largest = (values, floor = 0) => values.reduce((most, value) => Math.max(most, value), floor);
const clamp = (value, least, most) => Math.min(most, Math.max(least, value));
const counted = (count, noun) => `${count.toLocaleString("en")} ${noun}${count === 1 ? "" : "s"}`;
const shortened = (text, most) => ([...text].length > most ? `${[...text].slice(0, most - 1).join("")}…` : text);
const percent = (fraction, digits = 1) => (fraction === null ? "–" : `${(100 * fraction).toFixed(digits)}%`);

/** The decimals, at least `usual`, that show so many significant digits of `size`. */
const decimalsFor = (size, usual, digits) => clamp(size > 0 ? Math.ceil(-Math.log10(size)) + digits - 1 : 0, usual, 15);

/** A value ± its half-width, which is never rounded to zero. */
function estimate(value, width) {
  if (value === null || width === null || value >= 1e6) return number(value) + (width ? ` ± ${number(width)}` : "");
  const decimals = Math.max(decimalsFor(width, 4, 1), decimalsFor(Math.max(value, width), 4, 2));
  return `${value.toFixed(decimals)} ± ${width.toFixed(decimals)}`;
}

function percentEstimate(fraction, width) {
  if (fraction === null || width === null) return percent(fraction);
  const decimals = decimalsFor(100 * width, 1, 1);
  return `${percent(fraction, decimals)} ± ${(100 * width).toFixed(decimals)}`;
}

function number(value, digits = 4) {
  if (value === null) return "–";
  const size = Math.abs(value);
  return size >= 1e6 || (size > 0 && size < 10 ** -digits / 2) ? value.toExponential(1) : value.toFixed(digits);
}

/** A colour that darkens steadily from 0 to 1, so that it reads without colour vision. */
const shade = (level) => `hsl(208 70% ${96 - 82 * clamp(level, 0, 1)}%)`;
/** The colour of text that is legible on `shade(level)`. */
const textColourOn = (level) => (level > 0.58 ? "white" : "black");

/** Groups `items` in a Map by `key`. */
function grouped(items, key) {
  const groups = new Map();
  for (const item of items) {
    if (!groups.has(key(item))) groups.set(key(item), []);
    groups.get(key(item)).push(item);
  }
  return groups;
}

const tableRow = (cells, tag = "td", attributes = {}) =>
  element("tr", attributes, ...cells.map((cell) => element(tag, {}, cell)));

/** Each of `rows` is a list of cells or a finished row. */
function table(headings, rows, kind = "") {
  const head = element("thead", {}, tableRow(headings, "th"));
  const body = rows.map((row) => (row instanceof Node ? row : tableRow(row)));
  return element("div", { class: "scroll" }, element("table", { class: kind }, head, element("tbody", {}, body)));
}

/** Shows `render` of the first `count` items, with a button for more. */
function paged(items, count, noun, render) {
  const holder = element("div", {}, render(items.slice(0, count)));
  if (items.length > count) {
    const more = element("button", {}, `Show more (${count} of ${counted(items.length, noun)} shown)`);
    more.onclick = () => holder.replaceWith(paged(items, 4 * count, noun, render));
    holder.append(more);
  }
  return holder;
}

function setOptions(select, labels) {
  select.replaceChildren();
  labels.forEach((label, value) => select.append(element("option", { value }, label)));
}
