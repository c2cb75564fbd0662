// Who hears whom at any time, and which of those links the faults cut.
// Links are triples in one array: sender, receiver, and 1 if it also goes back.

// Each code, sender × 65,536 + receiver, opens its link if that is closed, and else closes it.
class LinkLog {
  times = [];
  most = 0;
  reach = null; // once there is one, links follow from the positions
  #switches = [];
  #open = new Set();
  #done = 0;
  #triples = [];

  add({ most, times, ends, codes, reach }) {
    this.most = Math.max(this.most, most);
    if (reach) {
      this.reach = { ...reach, ranges: numbersOf(reach) };
      return;
    }
    [codes, ends] = [codes, ends].map((text) => new Uint32Array(bytesOf(text).buffer));
    new Float64Array(bytesOf(times).buffer).forEach((time, index) => {
      this.times.push(time);
      this.#switches.push(codes.subarray(ends[index - 1] ?? 0, ends[index]));
    });
  }

  at(time) {
    const [due, open] = [countUpTo(this.times, time), this.#open];
    if (due === this.#done) return this.#triples;
    for (const codes of this.#switches.slice(Math.min(due, this.#done), Math.max(due, this.#done))) {
      for (const code of codes) if (!open.delete(code)) open.add(code);
    }
    [this.#done, this.#triples] = [due, []];
    for (const code of open) {
      const [sender, receiver] = [code >>> 16, code & 0xffff];
      const back = open.has(receiver * 0x10000 + sender);
      if (!back || sender < receiver) this.#triples.push(sender, receiver, back);
    }
    return this.#triples;
  }
}

// A sweep along x, which goes on round a torus.
function linksInReach(axes, reel) {
  const [[xs], { laps }, { ranges, columns, high }] = [axes, reel, reel.links.reach];
  const rounding = 1 + 1e-4; // the page has sixteen bits for each number
  const reach = high * rounding;
  const reaches = (a, b, squares) => squares <= (ranges[(a * columns + (b % columns)) % ranges.length] * rounding) ** 2;
  const order = [...xs.keys()].filter((agent) => !Number.isNaN(xs[agent])).sort((a, b) => xs[a] - xs[b]);
  const triples = [];
  order.forEach((a, place) => {
    for (let next = place + 1; next < order.length + (laps[0] ? place : 0); next++) {
      const [b, wraps] = [order[next % order.length], next >= order.length];
      if (xs[b] - xs[a] + wraps * laps[0] > reach) break;
      if (wraps && xs[a] - xs[b] <= reach) continue; // found already, the direct way
      let squares = 0;
      for (let axis = 0; axis < axes.length; axis++) squares += shortest(axes[axis][b] - axes[axis][a], laps[axis]) ** 2;
      const [forth, back] = [reaches(a, b, squares), reaches(b, a, squares)];
      if (!(forth || back) || isHidden(reel, axes, a, b)) continue;
      triples.push(forth ? a : b, forth ? b : a, forth && back ? 1 : 0);
    }
  });
  return triples;
}

function isHidden(reel, [xs, ys], a, b) {
  if (!reel.scene.obstacles.length) return false;
  reel.walls ??= treeOf(reel.scene.obstacles.flatMap((ring) => ring.slice(1).map((end, index) => [...ring[index], ...end])));
  return touches(reel.walls, xs[a], ys[a], shortest(xs[b] - xs[a], reel.laps[0]), shortest(ys[b] - ys[a], reel.laps[1]));
}

// Edges in a tree of boxes. Those that follow each other in an outline are near each other.
function treeOf(edges) {
  const middle = edges.length >> 1;
  const halves = middle ? [treeOf(edges.slice(0, middle)), treeOf(edges.slice(middle))] : null;
  const corners = halves ? halves.flatMap(({ box }) => box) : edges[0];
  const [xs, ys] = [0, 1].map((axis) => corners.filter((_, index) => index % 2 === axis));
  return { halves, edge: edges[0], box: [Math.min(...xs), Math.min(...ys), Math.max(...xs), Math.max(...ys)] };
}

function touches({ halves, edge, box }, x, y, dx, dy) {
  if (box[0] > x + Math.max(0, dx) || box[2] < x + Math.min(0, dx)) return false;
  if (box[1] > y + Math.max(0, dy) || box[3] < y + Math.min(0, dy)) return false;
  if (halves) return touches(halves[0], x, y, dx, dy) || touches(halves[1], x, y, dx, dy);
  const [x0, y0, x1, y1] = [edge[0] - x, edge[1] - y, edge[2] - x, edge[3] - y];
  // Each must have the other's ends on its two sides.
  return (dx * y0 - dy * x0) * (dx * y1 - dy * x1) <= 0 &&
    (x0 * y1 - y0 * x1) * ((x0 - dx) * (y1 - dy) - (y0 - dy) * (x1 - dx)) <= 0;
}

function blocks({ cuts, agents, to }, sender, receiver) {
  if (cuts === "across") return agents[sender] !== agents[receiver];
  if (cuts === "outward") return agents[sender] && (to ? to[receiver] : !agents[receiver]);
  return agents[receiver];
}

// Links between the living, in groups that look alike. A one-way link runs from first to second.
function linksAt({ links, dead, faults }, only = null) {
  const cuts = faults.filter((fault) => fault.cuts);
  const groups = new Map();
  const add = (fault, oneWay, from, to) => {
    const key = `${fault?.kind ?? ""} ${oneWay}`;
    if (!groups.has(key)) groups.set(key, { fault, oneWay, pairs: [] });
    groups.get(key).pairs.push(from, to);
  };
  for (let index = 0; index < links.length; index += 3) {
    const [a, b, both] = [links[index], links[index + 1], links[index + 2]];
    if (dead[a] || dead[b] || (only !== null && a !== only && b !== only)) continue;
    const forth = cuts.find((fault) => blocks(fault, a, b));
    const back = both ? cuts.find((fault) => blocks(fault, b, a)) : undefined;
    if (!forth) add(back, Boolean(!both || back), a, b);
    else if (both && !back) add(forth, true, b, a);
    else add(forth, false, a, b);
  }
  return [...groups].sort().map(([, group]) => group);
}
