// Ground truth at any time: where bodies are, whom faults strike, and what agents hold.

const [CRASHED, FLAT] = [1, 2];

const shortest = (step, lap) => (lap ? step - lap * Math.round(step / lap) : step);

function between(from, to, share, lap = 0, low = 0) {
  if (!from || from === to || !share) return from;
  const values = new Float64Array(from.length);
  for (let index = 0; index < from.length; index++) {
    const value = from[index] + shortest(to[index] - from[index], lap) * share;
    values[index] = lap ? value - lap * Math.floor((value - low) / lap) : value;
  }
  return values;
}

// Positions are moved onto the target, and faults' regions are given in the world's own frame.
function placed([x, y = 0], [dx, dy, turn]) {
  return [x * Math.cos(turn) - y * Math.sin(turn) + dx, x * Math.sin(turn) + y * Math.cos(turn) + dy];
}

const unplaced = ([x, y = 0], [dx, dy, turn]) => placed([x - dx, y - dy], [0, 0, -turn]);

function momentAt(reel, time) {
  const index = Math.max(0, countUpTo(reel.times, time) - 1);
  const before = reel.frames[index];
  const after = before.time < time ? (reel.frames[index + 1] ?? before) : before;
  const gone = after === before ? 0 : (time - before.time) / (after.time - before.time);
  const share = after.jumps ? Math.round(gone) : gone; // going straight would show what cannot be
  const axes = before.positions.map((values, axis) =>
    between(values, after.positions[axis], share, reel.laps[axis], reel.scene.arena?.[2 * axis]));
  const [xs, ys = new Float64Array(reel.count), zs] = axes;
  const placement = between(before.placement, after.placement, share);
  const faults = reel.faults.filter(({ at, until }) => at <= time && time < until).map((fault) => {
    if (!fault.center) return fault;
    const center = zs ? fault.center : placed(fault.center, placement);
    const away = (agent) => axes.map((values, axis) => shortest(values[agent] - center[axis], reel.laps[axis]));
    const agents = Uint8Array.from(xs, (x, agent) => Math.hypot(...away(agent)) <= fault.radius);
    return { ...fault, center, agents };
  });
  const dead = new Uint8Array(reel.count);
  for (const { few, agents, kind } of faults.filter((fault) => fault.look === "dead")) {
    for (const agent of few ?? agents.keys()) if (agents[agent]) dead[agent] |= kind === "battery" ? FLAT : CRASHED;
  }
  // A bit for each of the first few partitions that has set the agent apart.
  const [sides, partitions] = [new Uint8Array(reel.count), faults.filter(({ look }) => look === "side")];
  partitions.forEach(({ agents }, bit) => agents.forEach((flag, agent) => (sides[agent] |= flag << bit)));
  const radios = reel.tracks.get("radio: channel");
  const channels = radios ? Array.from(dead, (isDead, agent) => (isDead ? null : radios.valueAt(agent, time))) : [];
  let links;
  return {
    time, index, xs, ys, zs, dead, channels, faults, placement, sides, partitions,
    ...reel.scene.targets.find(({ until }) => time < until),
    items: reel.items.findLast(([since]) => since <= time)?.[1] ?? [],
    boundary: before.boundary,
    get links() {
      return (links ??= reel.links.reach ? linksInReach(axes, reel) : reel.links.at(time));
    },
    headings: between(before.headings, after.headings, share, 2 * Math.PI),
    ends: between(before.ends, after.ends, share),
    density: between(before.density, after.density, share),
    stage: reel.stages.findLast((stage) => stage.time <= time),
  };
}

// The agents' colours, as places in a short palette. The first is for agents without a value.
function colorsAt(reel, name, { time, boundary }) {
  const palette = [null];
  const shades = new Uint8Array(reel.count);
  const [track, scale] = [reel.tracks.get(name), reel.scales.get(name)];
  if (!track) {
    for (let agent = 0; agent < reel.count; agent++) shades[agent] = boundary[agent] ? 2 : 1;
    return { shades, palette: [null, "var(--series-0)", "var(--series-1)"] };
  }
  const { ramp, other } = reel.scene;
  palette.push(...ramp, other, "var(--series-0)", ...scale.listed.values());
  const listed = new Map([...scale.listed.keys()].flatMap((label, index) => {
    const ours = label.replace(/\d[\d.]*e[-+]\d+/g, Number); // Python writes 0.00001 as 1e-05
    return [label, ours].map((key) => [key, ramp.length + 3 + index]);
  }));
  const [low, high] = scale.span ?? [];
  for (let agent = 0; agent < reel.count; agent++) {
    const value = track.valueAt(agent, time);
    if (value === null) continue;
    const onRamp = scale.span && typeof value === "number";
    const unlisted = onRamp ? 1 + Math.round(((value - low) / (high - low)) * (ramp.length - 1)) : ramp.length + 1;
    if (scale.places && Array.isArray(value)) shades[agent] = ramp.length + 2;
    else shades[agent] = (listed.size && listed.get(labelOf(value))) || unlisted;
  }
  return { shades, palette };
}

// When each time shows, as a share of the playing time: by the clock, by motion and by changes.
function pacing(reel, name) {
  const changes = reel.tracks.get(name)?.times ?? [];
  const stride = Math.ceil(changes.length / 400);
  const some = changes.filter((time, index) => index % stride === 0 && time <= reel.end);
  const times = [...new Set([...reel.times, ...some])].sort((a, b) => a - b);
  const travels = reel.frames.map(({ travel }) => travel);
  const cues = times.map((time) =>
    time / (reel.end || 1) +
    (3 * interpolate(reel.times, travels, time)) / (travels.at(-1) || 1) +
    countUpTo(some, time) / Math.max(20, some.length));
  return { times, cues: cues.map((cue) => (cue - cues[0]) / (cues.at(-1) - cues[0] || 1)) };
}

function interpolate(from, to, at) {
  const next = countUpTo(from, at);
  if (next === 0 || next === from.length) return next ? to.at(-1) : to[0];
  return to[next - 1] + ((to[next] - to[next - 1]) * (at - from[next - 1])) / (from[next] - from[next - 1]);
}
