// A graph on a canvas that can be dragged and zoomed. Nodes and labels keep their size, so zooming in separates them.

const FONT = "system-ui, Helvetica, Arial, sans-serif";

class View {
  /** `paint` draws it, and `pick` is given a click's position. */
  constructor(holder, label, places, paint, pick) {
    this.canvas = element("canvas", { role: "img", "aria-label": label });
    this.context = this.canvas.getContext("2d");
    this.places = places;
    this.paint = paint;
    const farthest = (side, sign) => sign * largest(places.map((place) => sign * place[side]), -Infinity);
    /** The least and the greatest coordinate, across and down. */
    this.ends = [0, 1].map((side) => [farthest(side, -1), farthest(side, 1)]);
    const button = (text, title, onclick) => Object.assign(element("button", { title }, text), { onclick });
    holder.append(
      this.canvas,
      element(
        "div",
        { class: "zoom" },
        button("+", "Zoom in", () => this.zoomBy(1.6)),
        button("−", "Zoom out", () => this.zoomBy(1 / 1.6)),
        button("fit", "Show everything", () => this.fit()),
      ),
    );
    holder.classList.toggle("tall", names.length > 20);
    this.listen(pick);
    this.zoom = 1;
    this.centre = this.middle();
    new ResizeObserver(() => this.draw()).observe(holder);
  }

  middle() {
    return this.ends.map(([low, high]) => (low + high) / 2);
  }

  fit() {
    [this.zoom, this.centre] = [1, this.middle()];
    this.draw();
  }

  /** Centres on a place, close enough to read names. */
  goTo(place) {
    [this.zoom, this.centre] = [Math.max(this.zoom, (this.zoom * 70) / this.hop), place];
    this.draw();
  }

  /** Zooms about a position on the canvas, which stays where it is. */
  zoomBy(factor, about = this.size.map((length) => length / 2)) {
    const zoom = clamp(this.zoom * factor, 0.5, 500);
    this.centre = this.centre.map(
      (value, side) => value + ((about[side] - this.size[side] / 2) / this.hop) * (1 - this.zoom / zoom),
    );
    this.zoom = zoom;
    this.draw();
  }

  listen(pick) {
    const position = (event) => [event.offsetX, event.offsetY];
    let travelled = 0;
    this.canvas.onpointerdown = () => (travelled = 0);
    this.canvas.onpointermove = (event) => {
      if (event.buttons !== 1) return;
      travelled += Math.hypot(event.movementX, event.movementY);
      this.centre = [this.centre[0] - event.movementX / this.hop, this.centre[1] - event.movementY / this.hop];
      this.draw();
    };
    this.canvas.onclick = (event) => travelled < 5 && pick(position(event));
    this.canvas.ondblclick = (event) => this.zoomBy(2, position(event));
    // A plain wheel is left to scroll the page.
    this.canvas.addEventListener(
      "wheel",
      (event) => {
        if (!event.ctrlKey && !event.metaKey) return;
        event.preventDefault();
        this.zoomBy(Math.exp(-clamp(event.deltaY, -40, 40) / 150), position(event));
      },
      { passive: false },
    );
  }

  draw() {
    const { canvas, context } = this;
    this.size = [canvas.clientWidth, canvas.clientHeight];
    [canvas.width, canvas.height] = this.size.map((length) => length * devicePixelRatio);
    context.scale(devicePixelRatio, devicePixelRatio);
    const fits = this.size.map((length, side) => (length - 30) / (this.ends[side][1] - this.ends[side][0] + 0.6));
    /** The pixels of one hop. */
    this.hop = this.zoom * clamp(Math.min(...fits), 0.01, 260);
    const spacing = Math.sqrt((this.size[0] * this.size[1]) / this.places.length) * this.zoom;
    /** The pixels that a vertex can count on having to itself. */
    this.room = Math.min(this.hop, spacing * 0.75);
    this.radius = clamp(this.room * 0.17, 1.2, 16);
    this.points = this.places.map((place) =>
      place.map((value, side) => this.size[side] / 2 + (value - this.centre[side]) * this.hop),
    );
    this.labels = new Labels(this);
    this.paint(this);
  }

  /** A link's ends, clear of its nodes and set to one side of its reverse. */
  segment(link) {
    const [from, to] = [this.points[link.from], this.points[link.to]];
    const length = distanceBetween(from, to) || 1;
    const [dx, dy] = [(to[0] - from[0]) / length, (to[1] - from[1]) / length];
    const [offset, clear] = [link.hasReverse ? this.radius * 0.42 : 0, Math.min(this.radius + 1, length / 3)];
    const shifted = ([x, y], along) => [x + dx * along - dy * offset, y + dy * along + dx * offset];
    return [shifted(from, clear), shifted(to, -clear)];
  }

  line([from, to], colour, width, dashes = []) {
    const { context } = this;
    Object.assign(context, { strokeStyle: colour, lineWidth: width });
    context.setLineDash(dashes);
    context.beginPath();
    context.moveTo(...from);
    context.lineTo(...to);
    context.stroke();
    context.setLineDash([]);
  }

  arrow([from, to], colour, width, dashes = []) {
    const length = distanceBetween(from, to);
    if (length < 12) return this.line([from, to], colour, width, dashes);
    const head = Math.min(this.radius * 0.5 + 1.4 * width, length / 2.5) / length;
    const base = interpolate(to, from, head);
    const [dx, dy] = [(to[0] - from[0]) * head * 0.45, (to[1] - from[1]) * head * 0.45];
    this.line([from, base], colour, width, dashes);
    this.context.fillStyle = colour;
    this.context.beginPath();
    [to, [base[0] - dy, base[1] + dx], [base[0] + dy, base[1] - dx]].forEach((corner) => this.context.lineTo(...corner));
    this.context.fill();
  }

  disc([x, y], radius, fill, outline = INK, width = 1) {
    Object.assign(this.context, { fillStyle: fill, strokeStyle: outline, lineWidth: width });
    this.context.beginPath();
    this.context.arc(x, y, radius, 0, 2 * Math.PI);
    this.context.fill();
    this.context.stroke();
  }

  /** The width and height that `text` would take. */
  measure(text, { size = 12, bold = false } = {}) {
    this.context.font = `${bold ? "bold " : ""}${size}px ${FONT}`;
    return [this.context.measureText(text).width + 4, size + 4];
  }

  text(text, [x, y], { size = 12, colour = INK, hasBackground = true, bold = false } = {}) {
    const { context } = this;
    const [width] = this.measure(text, { size, bold });
    Object.assign(context, { textAlign: "center", textBaseline: "middle" });
    if (hasBackground) {
      context.fillStyle = "rgb(255 255 255 / 0.94)";
      context.fillRect(x - width / 2, y - size / 2 - 2, width, size + 3);
    }
    context.fillStyle = colour;
    context.fillText(text, x, y);
  }

  isVisible([x, y]) {
    return x > -80 && y > -80 && x < this.size[0] + 80 && y < this.size[1] + 80;
  }

  /** The network's nodes, with names where there is room. Sources have a heavy ring, and destinations are dark. */
  nodes(isDown = () => false) {
    this.points.forEach((point, node) => {
      if (!this.isVisible(point)) return;
      const isDark = destinations.has(node) && !isDown(node);
      const radius = destinations.has(node) ? Math.max(this.radius, 4) : this.radius;
      const ring = clamp(radius / 4, 1.8, 3);
      if (sources.has(node)) this.disc(point, radius + (isDark ? ring + 1 : 0), "white", INK, ring);
      if (isDark || isDown(node) || !sources.has(node))
        this.disc(point, radius, isDown(node) ? GREY : isDark ? INK : "white", INK, Math.min(1, radius / 5));
      if (radius < 6.5) return;
      const size = clamp(radius, 9, 13);
      if ([...names[node]].length <= 2 + (radius > 11))
        return this.text(names[node], point, { size, hasBackground: false, colour: isDark ? "white" : INK, bold: isDark });
      const name = shortened(names[node], Math.floor(this.room / 9));
      const sides = [-1, 1].map((sign) => [0, sign]);
      this.text(name, this.labels.place(point, this.measure(name, { size }), radius + 2, sides), { size });
    });
  }

  /** The link that passes nearest a position, if one is close. */
  linkAt(position, candidates) {
    const distance = (link) => {
      const [from, to] = this.segment(link);
      const [dx, dy] = [to[0] - from[0], to[1] - from[1]];
      const along = ((position[0] - from[0]) * dx + (position[1] - from[1]) * dy) / (dx * dx + dy * dy);
      return distanceBetween(position, interpolate(from, to, clamp(along, 0, 1)));
    };
    return nearest(candidates, distance);
  }
}

const interpolate = (from, to, fraction) => from.map((value, side) => value + (to[side] - value) * fraction);
const distanceBetween = (a, b) => Math.hypot(a[0] - b[0], a[1] - b[1]);

function nearest(candidates, distance) {
  let [best, least] = [null, 18];
  for (const candidate of candidates) {
    if (distance(candidate) < least) [best, least] = [candidate, distance(candidate)];
  }
  return best;
}

const sources = new Set(flows.map((flow) => flow.source));
const destinations = new Set(flows.map((flow) => flow.destination));
const linkEnds = new Set(links.map((link) => `${link.from} ${link.to}`));
links.forEach((link) => (link.hasReverse = linkEnds.has(`${link.to} ${link.from}`)));

/** The link that was clicked last, in any drawing, and what to do when it changes. */
const selection = { link: null, listeners: [] };

function select(link) {
  selection.link = link;
  selection.listeners.forEach((listener) => listener());
}
