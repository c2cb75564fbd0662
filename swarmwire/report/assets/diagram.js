// Draws one page of rows: times on the left, lifelines and arrows, then each row in words.

const ROW = 22;
const TOP = 44;
const WORDS = 410;
const WORDS_ON_A_PHONE = 130;
const LETTER = 6.8; // wide, in a body

function element(name, attributes, ...children) {
  const made = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) made.setAttribute(key, value);
  made.append(...children);
  return made;
}

const clip = (text, length) => (text.length > length ? `${text.slice(0, length - 1).toWellFormed()}…` : text);

function drawDiagram(svg, { rows, arrows }, agents, first, count, colorOf, outages) {
  const page = rows.slice(first, first + count);
  // A phone has no room for the column "Event", which the arrows tell too, or for words on them.
  const screen = svg.parentElement.clientWidth;
  const isNarrow = screen < 600;
  const times = isNarrow ? 12 + 7.5 * (page.at(-1)?.time ?? 0).toFixed(4).length : 76;
  const room = isNarrow ? screen - times - WORDS_ON_A_PHONE : 470;
  const spacing = Math.max(isNarrow ? 24 : agents.length > 4 ? 84 : 56, Math.min(170, room / agents.length));
  const wordsAt = times + spacing * agents.length + (isNarrow ? 0 : 12);
  const bodyAt = wordsAt + (isNarrow ? 4 : 140);
  const width = isNarrow ? Math.max(screen, wordsAt + 100) : wordsAt + WORDS;
  const height = TOP + ROW * Math.max(2, count);
  const lane = (agent) => times + spacing * (agents.indexOf(agent) + 0.5);
  const level = (row) => TOP + ROW * (row.index - first + 0.5);
  // An agent without a lifeline is a short way off, on the side where its number would be.
  const toward = (agent, other) =>
    agents.includes(agent) ? lane(agent) : lane(other) + (agent < other ? -0.42 : 0.42) * spacing;
  const took = (row) => (row.took >= 0 ? `\nRead ${row.took.toFixed(4)} s after it was sent` : "");
  const hint = (row) => element("title", {}, `${describe(row)}: ${row.kind ?? ""}\n${row.text}${took(row)}`);
  const isAlarming = (row) => row.broke || row.what === "fault" || row.what === "failure";
  const tint = (row) => `color:${isAlarming(row) ? "var(--bad)" : row.peer === null ? "var(--muted)" : colorOf(row.kind)}`;

  // In stretches, each with the agent's state: alive, paused or dead.
  function drawLifeline(agent) {
    const [x, head] = [lane(agent), Math.min(78, spacing - 6)];
    const own = outages.filter((outage) => outage[0] === agent).sort((a, b) => a[1].localeCompare(b[1]));
    const stateAt = (time) => own.find(([, , at, until]) => at <= time && time < (until ?? Infinity))?.[1] ?? "alive";
    const marks = [[30, (page[0]?.time ?? 0) - 1e-9], ...page.map((row) => [level(row), row.time])]
      .map(([y, time]) => ({ y, state: stateAt(time) }))
      .filter(({ state }, index, all) => state !== all[index - 1]?.state);
    const stretches = marks.flatMap(({ y, state }, index) => {
      const end = marks[index + 1]?.y ?? height;
      const name = state !== "alive" && end - y > 24 && element("text", { class: "label quiet", x: x + 6, y: y + 19 }, state);
      return [element("path", { class: `lifeline ${state}`, d: `M${x} ${y}V${end}` }), name || ""];
    });
    return element("g", {},
      ...stretches,
      element("rect", { class: "head", x: x - head / 2, y: 6, width: head, height: 24, rx: 6 }),
      element("text", { class: "strong middle", x, y: 22 }, agent < 1000 && head > 70 ? `Agent ${agent}` : agent));
  }

  function drawArrow({ sender, receiver, kind, send, outcome, broke }) {
    const x1 = toward(sender, receiver);
    const y1 = send ? level(send) : level(outcome) - ROW / 3;
    const y2 = outcome ? level(outcome) : y1 + ROW / 3;
    let x2 = toward(receiver, sender);
    const dropped = isLost(outcome);
    if (sender === receiver) x2 += 12;
    else if (agents.includes(receiver) && (dropped || !outcome)) x2 = x1 + (x2 - x1) * (dropped ? 0.85 : 0.5);
    const turn = (Math.atan2(y2 - y1, x2 - x1) * 180) / Math.PI;
    const tip = dropped
      ? { class: "lost", d: "M-4 -4l8 8m0 -8l-8 8", transform: `translate(${x2} ${y2})` }
      : { class: outcome ? "tip" : "shaft", d: "M-8 -3.2L-1 0L-8 3.2", transform: `translate(${x2} ${y2}) rotate(${turn})` };
    const d = `M${x1} ${y1}L${x2} ${y2}`;
    const remark = broke ? clip(`breaks ${broke}`, 40) : outcome?.remark;
    const below = broke && !outcome ? 12 : 0;
    const beside = { x: x2 + (x2 < x1 ? 1 : -1) * 12, y: y2 + 13 - below / 3, class: `label tinted remark ${x2 < x1 || below ? "" : "end"}` };
    const look = broke ? "culprit" : outcome?.remark ? "late" : "";
    return element("g", { class: `message ${look}`, style: `color:${broke ? "var(--bad)" : colorOf(kind)}` },
      hint(outcome?.what === "deliver" ? outcome : (send ?? outcome)),
      element("path", { class: "reach", d }),
      element("path", { class: dropped ? "shaft dashed" : "shaft", d }),
      element("path", tip),
      remark ? element("text", beside, remark) : "");
  }

  function drawRow(row) {
    const y = level(row);
    const alarming = isAlarming(row);
    const heading = describe(row);
    const kind = row.what === "log" ? "" : clip(row.kind ?? "", 20);
    const text = isLost(row) ? `cause: ${row.text}` : row.text;
    const words = element("text", { x: bodyAt, y: y + 4, class: "body" },
      element("tspan", { class: "tinted strong" }, kind),
      ` ${clip(text, Math.max(2, Math.floor((width - bodyAt) / LETTER) - kind.length - Number(isNarrow)))}`);
    const band = alarming ? "band" : row.index % 2 ? "stripe" : "stripe blank";
    const group = element("g", { style: tint(row), class: row.what },
      hint(row),
      element("rect", { class: band, x: 0, y: y - ROW / 2, width, height: ROW }),
      element("text", { class: "quiet end", x: times - 8, y: y + 4 }, row.time.toFixed(4)),
      isNarrow ? "" : element("text", { class: alarming ? "tinted strong" : "quiet", x: wordsAt, y: y + 4 }, heading),
      words);
    if (agents.includes(row.agent) && !["deliver", "drop", "ack"].includes(row.what)) {
      const d = alarming && !row.broke ? "m0 -6l6 6l-6 6l-6 -6z" : "m-2.5 0a2.5 2.5 0 1 0 5 0a2.5 2.5 0 1 0 -5 0";
      group.append(element("path", { class: "tip", d: `M${lane(row.agent)} ${y}${d}` }));
    }
    return group;
  }

  // A bar beside the lifeline, from an operation's beginning to its end, if it has one.
  function drawOperation(begin) {
    const end = ends.get(`${begin.agent} ${begin.number}`);
    if (!end && !onPage(begin)) return "";
    const d = `M${lane(begin.agent) - 5} ${level(begin)}${end ? `V${level(end)}` : `v${ROW / 2}`}`;
    return element("path", { d, stroke: "var(--muted)", "stroke-width": 4, opacity: 0.45 }, hint(begin));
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
  const ends = new Map(rows.filter((row) => row.what === "end").map((row) => [`${row.agent} ${row.number}`, row]));
  const box = { y: TOP - 8, width, height: height - TOP + 8 };
  svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
  Object.assign(svg.style, { width: `${width}px`, height: `${height}px` });
  svg.replaceChildren(
    element("text", { class: "end", x: times - 8, y: 22 }, "Time (s)"),
    isNarrow ? "" : element("text", { x: wordsAt, y: 22 }, "Event"),
    element("text", { x: bodyAt, y: 22 }, "Kind and body"),
    ...page.map(drawRow),
    ...agents.map(drawLifeline),
    element("svg", { ...box, viewBox: `0 ${box.y} ${width} ${box.height}` },
      ...rows.filter((row) => row.what === "begin" && row.index < first + count).map(drawOperation),
      ...arrows.filter(({ send, outcome }) => onPage(send) || onPage(outcome)).map(drawArrow)),
    ...page.filter((row) => row.what === "send" && !isNarrow).map(drawKind),
  );
}
