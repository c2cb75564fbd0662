// Paints the agents: their colours, and what faults are doing to them.

const MOST_SHAPES = 1500; // beyond it, setting pixels is many times faster than filling paths

const cornersOfSide = ({ sides }, side) => sides[(side - 1) % sides.length];

function paintAgents(stage, reel, moment, colors, selected, numbered) {
  const { pen, radius, look } = stage;
  const { xs, ys, dead, channels, faults, headings } = moment;
  const each = (wanted, draw) => {
    pen.beginPath();
    for (let agent = 0; agent < reel.count; agent++) if (wanted(agent)) draw(stage.x(xs[agent]), stage.level(ys[agent]), agent);
  };
  if (reel.count > MOST_SHAPES) paintCrowd(stage, moment, colors);
  else {
    const halos = [...new Set(faults.map(({ kind }) => kind))];
    for (const { kind, agents, color } of faults.filter((fault) => fault.look === "halo")) {
      const halo = radius + look.halo_gap + (radius > 4 ? 0.8 * halos.indexOf(kind) : 0);
      each((agent) => agents[agent] && !dead[agent], (x, y) => stage.circle(x, y, halo));
      stage.stroke(color, Math.min(2.2, radius), 1, kind === "drift" ? [3, 3] : []);
    }
    each((agent) => channels[agent] === "asleep", (x, y) => stage.circle(x, y, radius + look.halo_gap));
    stage.stroke(MUTED, Math.min(2.2, radius), 1, [2, 2]);
    paintBodies(stage, reel, moment, colors, each);
    if (headings && radius > 2) {
      each((agent) => !dead[agent], (x, y, agent) => {
        const [dx, dy] = [Math.cos(headings[agent]) * radius, -Math.sin(headings[agent]) * radius];
        const from = radius < 7 ? 0 : reel.count > look.most_numbered ? 0.2 : 0.68; // a number needs the middle
        pen.moveTo(x + from * dx, y + from * dy);
        pen.lineTo(x + (from ? 1.1 : 1.8) * dx, y + (from ? 1.1 : 1.8) * dy);
      });
      if (radius >= 7) stage.stroke(PAPER, 3.5);
      stage.stroke(INK, Math.min(1.8, radius / 3));
    }
    paintDead(stage, reel, dead, each);
  }
  if (numbered && reel.count <= look.most_numbered && radius >= look.least_numbered_radius) paintNumbers(stage, reel, moment, colors);
  const culprit = reel.marks.find(({ time, tone }) => tone === "bad" && time <= moment.time)?.agent;
  for (const [chosen, color, gap] of [[culprit, BAD, 7], [selected, INK, 4]]) {
    if (typeof chosen !== "number") continue;
    pen.beginPath();
    stage.circle(stage.x(xs[chosen]), stage.level(ys[chosen]), radius + gap);
    stage.stroke(color, 2);
  }
}

function paintBodies(stage, { scene }, { dead, sides }, { shades, palette }, each) {
  const { pen, radius, look } = stage;
  const reach = radius * (scene.radius ? 1 : look.side_scale);
  const asTicks = stage.onLine && radius < 2.5;
  const body = (x, y, agent) => {
    if (asTicks) return pen.rect(x - radius / 1.4, y - 9 - 6 * (sides[agent] % 4), 1.4 * radius, 18);
    if (!sides[agent]) return stage.circle(x, y, radius);
    cornersOfSide(look, sides[agent]).forEach(([dx, dy], index) => pen[index ? "lineTo" : "moveTo"](x + reach * dx, y + reach * dy));
    pen.closePath();
  };
  for (const shade of [...new Set(shades)].sort((a, b) => a - b)) {
    each((agent) => shades[agent] === shade && !dead[agent], body);
    stage.fill(palette[shade] ?? PAPER);
    if (radius > 3 || !shade) stage.stroke(INK, 0.8, 0.45);
  }
}

function paintDead(stage, { scene }, dead, each) {
  const { pen, radius } = stage;
  if (scene.radius) {
    each((agent) => dead[agent], (x, y) => stage.circle(x, y, radius));
    stage.fill(MUTED, 0.2);
  }
  const arm = Math.max(stage.onLine ? 4 : 2.5, 0.6 * radius);
  const drop = stage.onLine && radius < 6.5 ? 16 : 0; // the living pass over the dead, and would hide them
  each((agent) => dead[agent], (x, y, agent) => {
    if (dead[agent] & FLAT) {
      pen.rect(x - 1.3 * arm, y + drop - 0.7 * arm, 2.3 * arm, 1.4 * arm);
      return pen.rect(x + arm, y + drop - 0.2 * arm, 0.4 * arm, 0.4 * arm);
    }
    for (const slope of [arm, -arm]) {
      pen.moveTo(x - arm, y + drop - slope);
      pen.lineTo(x + arm, y + drop + slope);
    }
  });
  stage.stroke(BAD, radius > 6 ? 2.2 : 1.5);
}

function paintNumbers(stage, { scene, count }, { xs, ys, dead }, { shades, palette }) {
  const size = Math.min(13, 1.08 * stage.radius);
  stage.pen.font = `600 ${size}px ${stage.family}`;
  const inks = palette.map((color) => {
    const [red, green, blue] = channelsOf(stage.color(color ?? PAPER));
    return 0.3 * red + 0.59 * green + 0.11 * blue > 130 ? "#111" : "#fff";
  });
  for (let agent = 0; agent < count; agent++) {
    const below = dead[agent] ? stage.radius + 4 : 0.5;
    stage.write(scene.agents[agent], stage.x(xs[agent]), stage.level(ys[agent]) + below, dead[agent] ? BAD : inks[shades[agent]]);
  }
}

const channelsOf = (hex) => [1, 3, 5].map((at) => parseInt(hex.slice(at, at + 2), 16));

// There is no room for shapes, so an agent that a fault strikes has a fleck of the fault's colour.
function paintCrowd(stage, { xs, ys, dead, faults }, { shades, palette }) {
  const { width, height } = stage.canvas;
  if (!width || !height) return;
  if (stage.crowd?.image.width !== width || stage.crowd.image.height !== height) {
    const layer = Object.assign(document.createElement("canvas"), { width, height });
    stage.crowd = { layer, image: new ImageData(width, height) };
  }
  const { layer, image } = stage.crowd;
  const pixels = new Int32Array(image.data.buffer).fill(0);
  const packed = (color) => new Int32Array(Uint8Array.of(...channelsOf(stage.color(color)), 255).buffer)[0];
  const inks = Int32Array.from(palette, (color) => packed(color ?? RULE));
  const side = Math.max(2, Math.round(2 * stage.radius * devicePixelRatio));
  const [wide, tall] = stage.onLine ? [1, Math.round(18 * devicePixelRatio)] : [side, side];
  const corners = cornersOf(stage, xs, ys, wide, tall);
  const inset = side > 3 && !stage.onLine ? 1 : 0;
  const dot = (fromRow) => Int32Array.from({ length: wide * tall }, (_, index) => index).filter((index) => {
    const [column, row] = [index % wide, Math.floor(index / wide)];
    return row >= fromRow && !(inset && column % (wide - 1) === 0 && row % (tall - 1) === 0);
  }).map((index) => Math.floor(index / wide) * width + (index % wide));
  stamp(pixels, corners, dot(0), shades, inks);
  for (const { agents, color } of faults.filter(({ look, cuts }) => look === "halo" || cuts).slice(0, 8)) {
    stamp(pixels, corners, dot(tall >> 1), agents, Int32Array.of(0, packed(color)));
  }
  stamp(pixels, corners, dot(0), dead, Int32Array.of(0, packed(BAD)));
  layer.getContext("2d").putImageData(image, 0, 0);
  stage.pen.drawImage(layer, 0, 0, width / devicePixelRatio, height / devicePixelRatio);
}

// Each agent's top left pixel, or -1 off the canvas.
function cornersOf(stage, xs, ys, wide, tall) {
  const [{ width, height }, ratio] = [stage.canvas, devicePixelRatio];
  const corners = new Int32Array(xs.length);
  for (let agent = 0; agent < xs.length; agent++) {
    const left = Math.round(stage.x(xs[agent]) * ratio - wide / 2);
    const top = Math.round(stage.level(ys[agent]) * ratio - tall / 2);
    corners[agent] = left >= 0 && top >= 0 && left + wide <= width && top + tall <= height ? top * width + left : -1;
  }
  return corners;
}

// An ink of 0 leaves the agent as it is.
function stamp(pixels, corners, offsets, shades, inks) {
  for (let agent = 0; agent < corners.length; agent++) {
    const ink = inks[shades[agent]];
    const corner = corners[agent];
    if (ink && corner >= 0) for (let index = 0; index < offsets.length; index++) pixels[corner + offsets[index]] = ink;
  }
}
