// Draws one page of rows: times on the left, lifelines and arrows, then each row in words.

const ROW = 22;
const TOP = 44;
const TIMES = 76;
const WORDS = 440;

function element(name, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

const clip = (text, length) => (text.length > length ? `${text.slice(0, length - 1).toWellFormed()}…` : text);

function drawDiagram(svg, { rows, arrows }, agents, first, count, colorOf) {
  const page = rows.slice(first, first + count);
  const spacing = Math.max(84, Math.min(170, 470 / agents.length));
  const wordsAt = TIMES + spacing * agents.length + 12;
  const width = wordsAt + WORDS;
  const height = TOP + ROW * Math.max(2, page.length);
  const decimals = (page.at(-1)?.time ?? 0) < 1e4 ? 4 : 2;
  const lane = (agent) => TIMES + spacing * (agents.indexOf(agent) + 0.5);
  const level = (row) => TOP + ROW * (row.index - first + 0.5);
  // An agent without a lifeline is a short way off, on the side where its number would be.
  const toward = (agent, other) =>
    agents.includes(agent) ? lane(agent) : lane(other) + (agent < other ? -0.42 : 0.42) * spacing;
  const hint = (row) => element("title", {}, `${describe(row)}: ${row.kind ?? ""}\n${row.text}`);
  const tint = (row) => `color:${["fault", "failure"].includes(row.what) ? "var(--bad)" : colorOf(row.kind)}`;

  function drawLifeline(agent) {
    const x = lane(agent);
    return element("g", {},
      element("path", { class: "lifeline", d: `M${x} 30V${height}` }),
      element("rect", { class: "head", x: x - 39, y: 6, width: 78, height: 24, rx: 6 }),
      element("text", { class: "strong middle", x, y: 22 }, `Agent ${agent}`));
  }

  function drawArrow({ sender, receiver, kind, send, outcome }) {
    const x1 = toward(sender, receiver);
    const y1 = send ? level(send) : level(outcome) - ROW / 3;
    const y2 = outcome ? level(outcome) : y1 + ROW / 3;
    let x2 = toward(receiver, sender);
    const dropped = outcome?.what === "drop";
    if (sender === receiver) x2 += 12;
    else if (agents.includes(receiver) && (dropped || !outcome)) x2 = x1 + (x2 - x1) * (dropped ? 0.85 : 0.5);
    const turn = (Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI;
    const tip = dropped
      ? { class: "lost", d: "M-4 -4l8 8m0 -8l-8 8", transform: `translate(${x2} ${y2})` }
      : { class: outcome ? "tip" : "shaft", d: "M-8 -3.2L-1 0L-8 3.2", transform: `translate(${x2} ${y2}) rotate(${turn})` };
    const d = `M${x1} ${y1}L${x2} ${y2}`;
    return element("g", { class: "message", style: `color:${colorOf(kind)}` },
      hint(send ?? outcome),
      element("path", { class: "reach", d }),
      element("path", { class: dropped ? "shaft dashed" : "shaft", d }),
      element("path", tip));
  }

  function drawRow(row) {
    const y = level(row);
    const alarming = row.what === "fault" || row.what === "failure";
    const heading = describe(row);
    const kind = clip(row.kind ?? "", 20);
    const text = row.what === "drop" ? `cause: ${row.text}` : row.text;
    const words = element("text", { x: wordsAt + 140, y: y + 4, class: "body" },
      element("tspan", { class: "tinted strong" }, kind),
      ` ${clip(text, 43 - kind.length)}`);
    const band = alarming ? "band" : row.index % 2 ? "stripe" : "stripe blank";
    const group = element("g", { style: tint(row), class: row.what },
      hint(row),
      element("rect", { class: band, x: 0, y: y - ROW / 2, width, height: ROW }),
      element("text", { class: "quiet end", x: TIMES - 8, y: y + 4 }, row.time.toFixed(decimals)),
      element("text", { class: alarming ? "tinted strong" : "quiet", x: wordsAt, y: y + 4 }, heading),
      words);
    if (agents.includes(row.agent) && (alarming || row.what === "send")) {
      const d = alarming ? "m0 -6l6 6l-6 6l-6 -6z" : "m-2.5 0a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0 -5 0";
      group.append(element("path", { class: "tip", d: `M${lane(row.agent)} ${y}${d}` }));
    }
    return group;
  }

  // The kind stands beside the send, on the side that the arrow does not take.
  function drawKind(row) {
    const side = row.receivers.every((receiver) => receiver < row.agent) ? 1 : -1;
    const place = { x: lane(row.agent) + 7 * side, y: level(row) + 3.5 };
    const room = row.agent === agents.at(side > 0 ? -1 : 0) ? spacing / 2 : spacing;
    return element("text", { class: `label tinted ${side < 0 ? "end" : ""}`, style: tint(row), ...place },
      clip(row.kind, Math.floor(room / 7)));
  }

  const onPage = (row) => row && row.index >= first && row.index < first + count;
  const box = { y: TOP - 8, width, height: height - TOP + 8 };
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  svg.style.minWidth = `${0.85 * width}px`;
  svg.style.maxWidth = `${1.1 * width}px`;
  svg.replaceChildren(
    element("text", { class: "end", x: TIMES - 8, y: 22 }, "Time (s)"),
    element("text", { x: wordsAt, y: 22 }, "Event"),
    element("text", { x: wordsAt + 140, y: 22 }, "Kind and body"),
    ...page.map(drawRow),
    ...agents.map(drawLifeline),
    element("svg", { ...box, viewBox: `0 ${box.y} ${width} ${box.height}` },
      ...arrows.filter(({ send, outcome }) => onPage(send) || onPage(outcome)).map(drawArrow)),
    ...page.filter((row) => row.what === "send").map(drawKind),
  );
}
