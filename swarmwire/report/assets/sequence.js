// The diagram's controls: which agents, which times, which page.

const PAGE = 32;
const figure = document.getElementById("sequence");
const form = figure.querySelector("form");
const data = JSON.parse(document.getElementById("events").textContent);
const events = unpackEvents(data.events);
const kinds = [...new Set(events.filter((event) => event.what !== "fault").map((event) => event.kind))];
const colorOf = (kind) => `var(--series-${kinds.indexOf(kind) % 7})`;
const { from, to, others, earlier, later } = form.elements;
let agents, exchanges, first;

function choose() {
  agents = [...form.querySelectorAll(".agents :checked")].map((box) => Number(box.value));
  const inWindow = ({ time }) => !(time < from.valueAsNumber) && !(time > to.valueAsNumber);
  const wanted = (event) =>
    agents.includes(event.agent) && (others.checked || event.peer === null || agents.includes(event.peer));
  const failure = data.failure && inWindow(data.failure) ? data.failure : null;
  exchanges = arrange(events.filter((event) => inWindow(event) && wanted(event)), failure);
  const focus = exchanges.rows.findIndex((row) => row.what === "failure");
  turnTo(from.value === "" ? focus - Math.round(0.75 * PAGE) : 0);
}

function turnTo(row) {
  const total = exchanges.rows.length;
  first = Math.max(0, Math.min(row, total - PAGE));
  earlier.disabled = first === 0;
  later.disabled = first + PAGE >= total;
  form.querySelector("[role=status]").textContent = total
    ? `Events ${first + 1}–${Math.min(total, first + PAGE)} of ${total.toLocaleString("en")}`
    : "No events for these agents and times";
  drawDiagram(figure.querySelector("svg"), exchanges, agents, first, PAGE, colorOf);
}

for (const agent of data.agents) {
  const box = Object.assign(document.createElement("input"), {
    type: "checkbox",
    value: agent,
    checked: data.shown.includes(agent),
  });
  const label = document.createElement("label");
  label.append(box, String(agent));
  form.querySelector(".agents").append(label);
}
if (events.length) {
  from.placeholder = events[0].time.toFixed(2);
  to.placeholder = events.at(-1).time.toFixed(2);
}
others.checked = !events.some((event) => data.shown.includes(event.agent) && data.shown.includes(event.peer));
form.addEventListener("input", choose);
form.addEventListener("submit", (event) => event.preventDefault());
earlier.addEventListener("click", () => turnTo(first - PAGE + 4));
later.addEventListener("click", () => turnTo(first + PAGE - 4));
choose();
