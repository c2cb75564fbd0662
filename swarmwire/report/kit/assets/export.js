// Gives each figure a button that saves its charts as one standalone SVG, in the light theme.

const SVG = "http://www.w3.org/2000/svg";
const PAINT = [
  "color", "fill", "fill-opacity", "fill-rule", "stroke", "stroke-width", "stroke-opacity", "stroke-dasharray",
  "stroke-linecap", "stroke-linejoin",
];
const TYPE = ["font-family", "font-size", "font-weight", "text-anchor", "paint-order"];

// Other programs know nothing of this page's style sheet, so styles become attributes.
function styledCopy(chart) {
  const copy = chart.cloneNode(true);
  const copies = copy.querySelectorAll("*");
  chart.querySelectorAll("*").forEach((original, index) => {
    const style = getComputedStyle(original);
    for (const name of ["text", "tspan"].includes(original.localName) ? [...PAINT, ...TYPE] : PAINT) {
      copies[index].setAttribute(name, style.getPropertyValue(name));
    }
    if (original.localName === "a") copies[index].removeAttribute("href");
    copies[index].removeAttribute("class");
    copies[index].removeAttribute("style");
  });
  copy.removeAttribute("style");
  return copy;
}

function standalone(charts) {
  const boxes = charts.map((chart) => chart.getBoundingClientRect());
  const left = Math.min(...boxes.map((box) => box.left));
  const top = Math.min(...boxes.map((box) => box.top));
  const width = Math.ceil(Math.max(...boxes.map((box) => box.right)) - left);
  const height = Math.ceil(Math.max(...boxes.map((box) => box.bottom)) - top);
  const set = (element, attributes) => {
    for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
    return element;
  };
  const sheet = set(document.createElementNS(SVG, "svg"), { width, height, viewBox: `0 0 ${width} ${height}` });
  sheet.append(set(document.createElementNS(SVG, "rect"), { width, height, fill: "#fff" }));
  document.documentElement.classList.add("light");
  charts.forEach((chart, index) => {
    const box = boxes[index];
    sheet.append(set(styledCopy(chart), { x: box.left - left, y: box.top - top, width: box.width, height: box.height }));
  });
  document.documentElement.classList.remove("light");
  return new XMLSerializer().serializeToString(sheet);
}

const slug = (text) => [...text.toLowerCase().match(/[\p{L}\p{N}]+/gu)?.join("-") ?? ""].slice(0, 40).join("");

for (const [index, figure] of document.querySelectorAll("figure").entries()) {
  if (!figure.querySelector("svg.chart")) continue;
  const title = figure.querySelector("figcaption b").textContent;
  const button = document.createElement("button");
  button.className = "download";
  button.textContent = "Download SVG";
  button.setAttribute("aria-label", `Download SVG: ${title}`);
  button.addEventListener("click", () => {
    const link = document.createElement("a");
    const text = standalone([...figure.querySelectorAll("svg.chart")]);
    link.href = URL.createObjectURL(new Blob([text], { type: "image/svg+xml" }));
    link.download = `${slug(document.body.dataset.name)}-figure-${index + 1}-${slug(title)}.svg`;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  });
  figure.querySelector("figcaption").append(" ", button);
}
