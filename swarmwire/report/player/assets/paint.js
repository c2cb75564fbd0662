// Paints one moment, from the floor up.

const [INK, MUTED, RULE, PAPER, BAD] = ["ink", "muted", "rule", "paper", "bad"].map((name) => `var(--${name})`);
const TRAIL = "var(--series-4)";

function paint(stage, reel, moment, { colors, links, trails, selected, name, picture }) {
  const { pen } = stage;
  stage.clear(reel);
  if (!reel.scene.placeless) paintAxes(stage);
  pen.save();
  pen.beginPath();
  if (reel.scene.torus) pen.rect(...arenaBox(stage, reel.scene.arena));
  else pen.rect(stage.left - 12, 0, stage.across + 24, stage.bottom + 10);
  pen.clip();
  if (picture) paintField(stage, picture);
  paintFloor(stage, reel, moment);
  paintLinks(stage, reel, moment, links, false);
  if (selected !== null) paintLinks(stage, reel, moment, linksAt(moment, selected), true);
  if (reel.moved && !stage.onLine) paintTrails(stage, reel, moment, trails, selected);
  if (reel.scene.torus) pen.restore(); // a body on the edge is drawn whole
  const pinned = reel.scales.get(name)?.places;
  paintAgents(stage, reel, moment, colors, selected, !pinned);
  if (pinned) paintClaims(stage, reel, moment, reel.tracks.get(name));
  paintMarks(stage, moment.items, moment.upward ?? 1);
  pen.restore();
}

const arenaBox = (stage, [left, right, bottom, top]) =>
  [stage.x(left), stage.y(top), (right - left) * stage.unit, (top - bottom) * stage.unit];

function paintAxes(stage) {
  const { pen, view, left, top, across, bottom } = stage;
  pen.beginPath();
  for (const [value, text] of view.y?.ticks ?? []) {
    pen.moveTo(left, stage.y(value));
    pen.lineTo(left + across, stage.y(value));
    stage.write(text, left - 6, stage.y(value), MUTED, "right");
  }
  for (const [value, text] of view.x.ticks) {
    pen.moveTo(stage.x(value), view.y ? top : bottom - 6);
    pen.lineTo(stage.x(value), bottom);
    stage.write(text, stage.x(value), bottom + 13, MUTED);
  }
  if (!view.y) pen.rect(left, bottom, across, 0);
  stage.stroke(RULE, 1, view.y ? 0.7 : 1);
}

function paintFloor(stage, { scene: { arena, torus, obstacles }, laps }, { outlines, profile, ends, density, faults }) {
  const { pen } = stage;
  const shape = (rings) => {
    pen.beginPath();
    for (const ring of rings) stage.trace(ring);
  };
  const curve = (points, color, tint, ...line) => {
    shape([[[points[0][0], 0], ...points, [points.at(-1)[0], 0]]]);
    stage.fill(color, tint);
    shape([points]);
    stage.stroke(color, ...line);
  };
  if (density) {
    const step = (ends[1] - ends[0]) / (density.length - 1);
    curve([...density].map((value, index) => [ends[0] + step * index, value]), "var(--series-0)", 0.14, 2.25);
  }
  if (profile) curve(profile, INK, 0.04, 1.25, 1, [6, 5]);
  shape(outlines);
  stage.fill(MUTED, 0.08, "evenodd");
  stage.stroke(INK, 1.25, 1, [6, 5]);
  shape(obstacles);
  stage.fill(MUTED, stage.look.obstacle_opacity);
  if (arena) {
    pen.beginPath();
    pen.rect(...arenaBox(stage, arena));
    stage.stroke(MUTED, torus ? 2 : 1.5, 1, torus ? [2, 4] : []);
  }
  const turns = torus ? [-1, 0, 1] : [0];
  for (const { center, radius, color } of faults.filter((fault) => fault.center)) {
    pen.beginPath();
    if (stage.onLine) pen.rect(stage.x(center[0] - radius), stage.top, 2 * radius * stage.unit, stage.bottom - stage.top);
    else for (const across of turns) for (const up of turns) {
      stage.circle(stage.x(center[0] + across * laps[0]), stage.y(center[1] + up * laps[1]), radius * stage.unit);
    }
    stage.fill(color, 0.14);
    stage.stroke(color, 1);
  }
}

function paintLinks(stage, { laps }, { xs, ys }, groups, strong) {
  const { pen, onLine } = stage;
  const total = groups.reduce((sum, { pairs }) => sum + pairs.length / 2, 1);
  const { link_fade: [least, fade, most], cut_boost: boost, arrow: [along, back, wide] } = stage.look;
  const faint = strong ? 0.9 : Math.min(most, Math.max(least, fade / Math.sqrt(total)));
  const segment = (x, y, dx, dy, oneWay) => {
    // On a line, a link that passes other agents arches over them.
    const arch = onLine && xs.length * Math.abs(dx) > 1.9 * stage.across ? Math.min(60, Math.abs(dx) / 4) : 0;
    pen.moveTo(x, y);
    if (arch) pen.quadraticCurveTo(x + dx / 2, y - 2 * arch, x + dx, y);
    else pen.lineTo(x + dx, y + dy);
    if (!oneWay) return;
    const [length, at] = [Math.hypot(dx, dy), arch ? 0.5 : along];
    const [u, v, tipX, tipY] = [dx / length, dy / length, x + at * dx, y + at * dy - arch];
    pen.moveTo(tipX - back * u + wide * v, tipY - back * v - wide * u);
    pen.lineTo(tipX, tipY);
    pen.lineTo(tipX - back * u - wide * v, tipY - back * v + wide * u);
  };
  for (const { fault, oneWay, pairs } of groups) {
    pen.beginPath();
    for (let index = 0; index < pairs.length; index += 2) {
      const [a, b] = [pairs[index], pairs[index + 1]];
      const [east, north] = [shortest(xs[b] - xs[a], laps[0]), shortest(ys[b] - ys[a], laps[1])];
      const [dx, dy] = [east * stage.unit, -north * stage.unit];
      segment(stage.x(xs[a]), stage.level(ys[a]), dx, dy, oneWay);
      const wraps = east !== xs[b] - xs[a] || north !== ys[b] - ys[a];
      if (wraps) segment(stage.x(xs[b]) - dx, stage.level(ys[b]) - dy, dx, dy, oneWay);
    }
    const width = strong ? 1.6 : total < 50 ? 1.8 : 1;
    stage.stroke(fault?.color ?? (strong ? INK : MUTED), width, Math.min(1, fault ? boost * faint : faint), fault && !oneWay ? [4, 4] : []);
  }
}

// The more agents move, the shorter their trails. A chosen agent has its whole path.
function paintTrails(stage, reel, { xs, ys, index }, ofAll, selected) {
  const { pen } = stage;
  const follow = (agent, length) => {
    let [x, y] = [xs[agent], ys[agent]];
    pen.moveTo(stage.x(x), stage.y(y));
    for (let back = index; back >= 0 && length > 0; back--) {
      const [a, b] = [reel.frames[back].positions[0][agent], reel.frames[back].positions[1][agent]];
      if (a === x && b === y) continue;
      const wraps = shortest(a - x, reel.laps[0]) !== a - x || shortest(b - y, reel.laps[1]) !== b - y;
      const step = wraps ? 0 : Math.hypot(a - x, b - y) * stage.unit;
      const share = step > length ? length / step : 1;
      pen[wraps ? "moveTo" : "lineTo"](stage.x(x + share * (a - x)), stage.y(y + share * (b - y)));
      [x, y, length] = [a, b, length - step];
    }
  };
  if (ofAll) {
    const [startX, startY] = reel.frames[0].positions;
    const movers = [...xs.keys()].filter((agent) => Math.hypot(xs[agent] - startX[agent], ys[agent] - startY[agent]) * stage.unit > 1);
    pen.beginPath();
    for (const agent of movers) follow(agent, Math.max(10, (4 * stage.across) / movers.length ** 0.9));
    stage.stroke(TRAIL, 1.5, 0.6);
  }
  if (selected === null) return;
  pen.beginPath();
  follow(selected, Infinity);
  stage.stroke("var(--series-0)", 1.75);
}

// A pin from each agent to the place that it has published.
function paintClaims(stage, { count }, { xs, ys, time }, track) {
  const [lines, heads] = [new Path2D(), new Path2D()];
  for (let agent = 0; agent < count; agent++) {
    const claim = track.valueAt(agent, time);
    if (!Array.isArray(claim)) continue;
    const [x, y] = [stage.x(claim[0]), stage.y(claim[1])];
    lines.moveTo(stage.x(xs[agent]), stage.y(ys[agent]));
    lines.lineTo(x, y);
    heads.moveTo(x, y);
    heads.arc(x, y, Math.min(stage.look.pin_radius, stage.radius), 0, 2 * Math.PI);
  }
  const color = stage.color("var(--series-1)");
  Object.assign(stage.pen, { strokeStyle: color, fillStyle: color, lineWidth: 1.5 }).setLineDash([]);
  stage.pen.stroke(lines);
  stage.pen.fill(heads);
}
