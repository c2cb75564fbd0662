// The diagram's controls: which agents, which times, which page.

const figure = document.getElementById("sequence");
const form = figure.querySelector("form");
const data = JSON.parse(document.getElementById("events").textContent);
const near = unpackEvents(data.events, data.failure);
const everyone = data.everyone ? unpackEvents(data.everyone, data.failure) : near;
const ROWS = Math.max(near.length, everyone.length) + 1;
const PAGE = ROWS <= 48 ? ROWS : 32; // always drawn, so that nothing below moves
const kinds = [...new Set([...near, ...everyone].filter((event) => event.peer !== null).map((event) => event.kind))];
const colorOf = (kind) => `var(--series-${kinds.indexOf(kind) % 7})`;
const { from, to, others, earlier, later, another } = form.elements;
let agents, events, exchanges, first;
let place = null; // the event at the top. Without one, the page is at the failure or the start

function choose() {
  agents = [...form.querySelectorAll(".agents :checked")].map((box) => Number(box.value));
  events = agents.every((agent) => data.covered?.includes(agent)) ? near : everyone;
  const inWindow = ({ time }) => !(time < from.valueAsNumber) && !(time > to.valueAsNumber);
  const wanted = (event) =>
    agents.includes(event.agent) && (others.checked || event.peer === null || agents.includes(event.peer));
  const failure = data.failure && inWindow(data.failure) ? data.failure : null;
  exchanges = arrange(events.filter((event) => inWindow(event) && wanted(event)), failure);
  from.placeholder = events[0]?.time.toFixed(2) ?? "";
  to.placeholder = events.at(-1)?.time.toFixed(2) ?? "";
  show(firstRow());
}

function firstRow() {
  const { rows } = exchanges;
  const last = rows.length - PAGE;
  if (!place) return Math.min(last, rows.findIndex((row) => row.broke || row.what === "failure") - Math.round(0.75 * PAGE));
  const found = rows.findIndex((row) => (place.events === events ? row.order >= place.order : row.time >= place.time));
  return found < 0 ? last : found;
}

function show(row) {
  const total = exchanges.rows.length;
  first = Math.max(0, row);
  earlier.disabled = first === 0;
  later.disabled = first + PAGE >= total;
  form.querySelector("[role=status]").textContent = total
    ? `Events ${first + 1}–${Math.min(total, first + PAGE)} of ${total.toLocaleString("en")}`
    : "No events";
  drawDiagram(figure.querySelector("svg"), exchanges, agents, first, PAGE, colorOf, data.outages);
}

function turn(rows) {
  show(first + rows);
  const { order, time } = exchanges.rows.slice(first).find((row) => row.order !== undefined) ?? {};
  place = { events, order, time };
}

function offer(agent) {
  const chips = [...form.querySelectorAll(".agents label")];
  const next = chips.find((chip) => Number(chip.firstChild.value) >= agent);
  if (Number(next?.firstChild.value) === agent) return next.firstChild;
  const box = Object.assign(document.createElement("input"), { type: "checkbox", value: agent });
  const label = document.createElement("label");
  label.append(box, String(agent));
  form.querySelector(".agents").insertBefore(label, next ?? null);
  return box;
}

for (const agent of data.agents) offer(agent).checked = data.shown.includes(agent);
another.max = data.size - 1;
another.parentElement.hidden = data.agents.length === data.size;
another.addEventListener("change", () => {
  if (another.value === "" || !another.reportValidity()) return;
  offer(another.valueAsNumber).checked = true;
  another.value = "";
  choose();
});
others.checked = !near.some((event) => data.shown.includes(event.agent) && data.shown.includes(event.peer));
form.addEventListener("input", ({ target }) => {
  if (target === from) place = from.value === "" ? null : { time: from.valueAsNumber };
  if (target !== another) choose();
});
form.addEventListener("submit", (event) => event.preventDefault());
earlier.addEventListener("click", () => turn(4 - PAGE));
later.addEventListener("click", () => turn(PAGE - 4));
choose();
