// Finding room on a canvas, so that a label covers no node, no other label and as few links as it can.

/** Labels avoid at most this many boxes or lines. With more in view they avoid none, since that would take too long. */
const MOST_AVOIDED = 1500;
const DIRECTIONS = Array.from({ length: 16 }, (_, step) => [
  Math.cos(((step + 2) * Math.PI) / 8),
  Math.sin(((step + 2) * Math.PI) / 8),
]);

/** The boxes and lines of one drawing that labels must avoid. A box is its centre and its half-sizes. */
class Labels {
  constructor(view) {
    this.view = view;
    const visible = view.points.filter((point) => view.isVisible(point));
    this.boxes = visible.map((point) => [point, [view.radius + 1, view.radius + 1]]);
    this.lines = [];
  }

  /** Keeps labels off these links. */
  avoid(avoided) {
    const lines = avoided.map((link) => this.view.segment(link));
    const visible = lines.filter((ends) => ends.some((end) => this.view.isVisible(end)));
    if (visible.length <= MOST_AVOIDED) this.lines = visible;
  }

  reserve(centre, size) {
    this.boxes.push([centre, size.map((length) => length / 2 + 3)]);
  }

  /** The centre for a box of `size` that keeps `clear` of a point, in the best of `directions`. */
  place(point, size, clear, directions = DIRECTIONS) {
    const half = size.map((length) => length / 2);
    const reach = 2 * (clear + half[0] + half[1]) + 30;
    const obstacles = this.boxes.length > MOST_AVOIDED ? [] : this.boxes;
    const boxes = obstacles.filter(([centre, otherHalf]) => distanceBetween(centre, point) < reach + otherHalf[0]);
    const candidates = directions.map(([dx, dy]) => {
      const distance = clear + Math.abs(dx) * half[0] + Math.abs(dy) * half[1];
      const centre = [point[0] + dx * distance, point[1] + dy * distance];
      return { centre, cost: this.cost(centre, half, boxes) + distance / 100 };
    });
    const { centre } = candidates.reduce((best, other) => (other.cost < best.cost - 1e-6 ? other : best));
    this.reserve(centre, size);
    return centre;
  }

  /** The area that a box would hide or lose, with a little for each link that it would cross. */
  cost(centre, half, boxes) {
    const overlap = ([other, otherHalf]) =>
      [0, 1].reduce((area, side) => {
        const shared = half[side] + otherHalf[side] - Math.abs(centre[side] - other[side]);
        return area * clamp(shared, 0, 2 * Math.min(half[side], otherHalf[side]));
      }, 1);
    const canvas = this.view.size.map((length) => length / 2);
    const outside = 4 * half[0] * half[1] - overlap([canvas, canvas]);
    const crosses = ([from, to]) => {
      let [enters, leaves] = [0, 1];
      for (const side of [0, 1]) {
        const step = to[side] - from[side] || 1e-9;
        const ends = [-1, 1].map((sign) => (centre[side] + sign * (half[side] + 2) - from[side]) / step);
        [enters, leaves] = [Math.max(enters, Math.min(...ends)), Math.min(leaves, Math.max(...ends))];
      }
      return enters <= leaves;
    };
    return 10 * (sum(boxes.map(overlap)) + outside) + 20 * this.lines.filter(crosses).length;
  }

  /** Writes beside a link, `clear` of its line, on the side that has more room. */
  besideLink(link, text, clear, style) {
    const [from, to] = this.view.segment(link);
    const length = distanceBetween(from, to) || 1;
    const normal = [(from[1] - to[1]) / length, (to[0] - from[0]) / length];
    const sides = link.hasReverse ? [normal] : [normal, normal.map((part) => -part)];
    const middle = interpolate(from, to, 0.5);
    this.view.text(text, this.place(middle, this.view.measure(text, style), clear, sides), style);
  }

  /** Room for a box beside a node, with a line that ties it to the node. */
  besideNode(point, size, clear) {
    const centre = this.place(point, size, this.view.radius + clear);
    this.view.line([interpolate(point, centre, this.view.radius / distanceBetween(point, centre)), centre], INK, 1.2);
    return centre;
  }
}
