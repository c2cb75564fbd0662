// The words beside the picture: the legend, what is going on, and the chosen agent.

const MOST_TOLD = 6;
const LINES_SHOWN = 30;

const entry = (look, color, label, count, shape = "none") =>
  make("li", { className: look, style: `--key:${color};--shape:${shape}` }, make("span", { title: label }, label), count !== undefined && make("small", {}, count.toLocaleString("en")));

function legendOf(reel, moment, { name, colors: { shades, palette }, links, trails, picture }) {
  const { scene, scales } = reel;
  const [counts, sides] = [new Array(palette.length).fill(0), []];
  let [crashed, flat] = [0, 0];
  for (let agent = 0; agent < reel.count; agent++) {
    if (moment.dead[agent] & FLAT) flat++;
    else if (moment.dead[agent]) crashed++;
    else counts[shades[agent]]++;
    sides[moment.sides[agent]] = (sides[moment.sides[agent]] ?? 0) + 1;
  }
  const [scale, steps] = [scales.get(name), scene.ramp.length];
  const swatch = (shade, label) => entry("dot", palette[shade], label, counts[shade]);
  const values = !scale ? [swatch(1, "Agent"), counts[2] && swatch(2, scene.dimensions === 1 ? "End agent" : "Ring agent")] : [
    make("li", { className: "heading" }, make("span", {}, name), !scale.span && make("small", {}, "agents")),
    scale.span && make("li", { className: "ramp", style: `--key:linear-gradient(90deg,${scene.ramp})` }, ...scale.ends.map((end) => make("span", {}, end))),
    scale.places && swatch(steps + 2, "a place"),
    ...[...scale.listed.keys()].map((label, index) => swatch(steps + 3 + index, label)),
    counts[steps + 1] && swatch(steps + 1, "another value"),
    counts[0] && entry("hollow", MUTED, "no value", counts[0]),
  ];
  const crowd = reel.count > MOST_SHAPES;
  const [asleep, absent] = [moment.channels.filter((each) => each === "asleep").length, moment.xs.filter((x, agent) => Number.isNaN(x + moment.ys[agent])).length];
  const kinds = new Map(moment.faults.map(({ kind, color }) => [kind, color]));
  const signs = [
    scale?.places && entry("dot pin", "var(--series-1)", "The place that it published"),
    crashed && entry(crowd ? "dot" : "dead", BAD, "Dead", crashed),
    flat && entry(crowd ? "dot" : "battery", BAD, "Flat battery", flat),
    asleep && entry(crowd ? "" : "halo broken", MUTED, "Radio asleep", asleep),
    moment.channels.includes("not recorded") && entry("", MUTED, "Radios not recorded"),
    absent && entry("", MUTED, "Not in the picture", absent),
    ...sides.map((count, side) => {
      if (!side) return null;
      const which = [...Array(8).keys()].filter((bit) => (side >> bit) & 1).map((bit) => bit + 1).join(" and ");
      const label = `One side of ${moment.partitions.length > 1 ? `partition ${which}` : "the partition"}`;
      const shape = `polygon(${cornersOfSide(scene.look, side).map((corner) => corner.map((each) => `${50 + 50 * each}%`).join(" "))})`;
      return entry(crowd ? "dot" : "side", crowd ? kinds.get("partition") : MUTED, label, count, shape);
    }),
    moment.headings && !crowd && entry("nose", INK, "Heading"),
    trails && reel.moved && scene.dimensions > 1 && entry("rule", TRAIL, "Trail"),
    ...[...new Set(moment.faults.filter(({ look }) => look === "halo").map(({ kind }) => kind))].map((kind) => entry(crowd ? "dot" : "halo", kinds.get(kind), `Under ${kind}`)),
    ...links.map(({ fault, oneWay, pairs }) => {
      const label = oneWay ? `One way${fault ? `, by ${fault.kind}` : ""}` : fault ? `Cut by ${fault.kind}` : "Link";
      return entry(oneWay ? "arrow" : fault ? "dashes" : "rule", fault?.color ?? MUTED, label, pairs.length / 2);
    }),
    moment.density && entry("rule", "var(--series-0)", "Density"),
    (moment.profile || moment.outlines.length) && entry("dashes", INK, "Target"),
    picture && entry("block", INK, picture.label),
    ...moment.items.map(([name, places], index) => entry("side", markColor(index), name, places.length, "polygon(50% 0,100% 50%,50% 100%,0 50%)")),
    scene.obstacles.length && entry("block", MUTED, "Obstacle"),
  ];
  return [make("ul", { className: "key values" }, ...values.filter(Boolean)), make("ul", { className: "key" }, ...signs.filter(Boolean))];
}

function goingOn({ marks, events }, { stage, faults, partitions, time }) {
  const numberOf = (fault) => (partitions.length > 1 && partitions.includes(fault) ? ` ${partitions.indexOf(fault) + 1},` : "");
  const told = (color, title, words) => make("p", { className: "told", style: `--key:${color}` }, make("b", {}, title), " ", words);
  return [
    ...marks.filter((mark) => mark.time <= time).map(({ tone, words }) => told(`var(--${tone})`, `${words}.`)),
    ...events.filter((event) => event.time <= time).slice(-1).map((event) => told(INK, `Event at ${timeText(event.time)}.`, event.words)),
    stage && told(RULE, `${stage.name}.`, stage.meaning),
    ...faults.slice(0, MOST_TOLD).map((fault) => told(fault.color, `${fault.kind}${numberOf(fault)} ${fault.when}.`, fault.effect)),
    faults.length > MOST_TOLD && make("p", {}, `And ${faults.length - MOST_TOLD} more faults.`),
  ];
}

function aboutAgent(reel, moment, agent) {
  const { scene, tracks, logs } = reel;
  const traffic = reel.traffic.findLast((each) => each.byAgent && each.time <= moment.time);
  const { time, xs, ys, dead, faults, headings } = moment;
  const facts = (title, rows) => rows.length > 0 && make("div", {}, title && make("h4", {}, title),
    make("dl", {}, ...rows.flatMap(([term, ...words]) => [make("dt", {}, term), make("dd", {}, ...words)])));
  const listed = (places) => {
    const numbers = places.sort((a, b) => a - b).slice(0, 40).map((place) => scene.agents[place]).join(", ");
    return places.length > 40 ? `${numbers} and ${places.length - 40} more` : numbers;
  };
  const peers = { "Linked to": [], "Only hears": [], "Only heard by": [], "Cut off from": [] };
  for (const { fault, oneWay, pairs } of linksAt(moment, agent)) {
    for (let index = 0; index < pairs.length; index += 2) {
      const sends = pairs[index] === agent;
      const how = oneWay ? (sends ? "Only heard by" : "Only hears") : fault ? "Cut off from" : "Linked to";
      peers[how].push(pairs[sends ? index + 1 : index]);
    }
  }
  const struck = [...new Set(faults.filter(({ agents }) => agents[agent]).map(({ kind }) => kind))];
  const place = [xs, ys, moment.zs].slice(0, scene.dimensions).map((axis) => figures(Math.abs(axis[agent]) < 1e-12 ? 0 : axis[agent], 3));
  const values = [...tracks].map(([name, track]) => [name, track, track.valueAt(agent, time)]).filter(([, , value]) => value !== null);
  const lines = (logs.get(agent) ?? []).filter((line) => line.time <= time).slice(-LINES_SHOWN).reverse();
  return [
    make("h3", {}, `Agent ${scene.agents[agent]}`, scene.names[agent] && ` · ${scene.names[agent]}`, dead[agent] > 0 && (dead[agent] & FLAT ? " · flat battery" : " · dead")),
    // A watched run is seen in glimpses, which do not tell since when a value has held.
    facts("", values.map(([name, track, value]) =>
      [name, make("code", {}, labelOf(value)), " ", reel.live ? "" : make("small", {}, `since ${timeText(track.since(agent, time))}`)])),
    facts("", [
      !scene.placeless && ["At", place.includes("NaN") ? "no place in the picture" : place.join(", ")],
      headings && ["Heading", `${figures(headings[agent], 3)} rad`],
      struck.length && ["Faults", struck.join(", ")],
      ...Object.entries(peers).map(([how, places]) => places.length && [how, listed(places)]),
    ].filter(Boolean)),
    traffic && facts(reel.live ? `Traffic up to ${timeText(traffic.time)}` : "Traffic in the whole run", Object.entries(traffic.byAgent).map(([name, column]) =>
      [name.replaceAll("_", " "), `${figures(column[agent], 9)} ${scene.units[name.split("_")[0]] ?? ""}`.trim()])),
    facts("Log, latest first", lines.map(({ time, text }) => [timeText(time), make("code", {}, text)])),
  ];
}

// The page is touched only where its words have changed, so that text can be selected.
function renew(element, children) {
  const fresh = make("div", {}, ...children.filter(Boolean));
  if (fresh.innerHTML !== element.innerHTML) element.replaceChildren(...fresh.childNodes);
}
