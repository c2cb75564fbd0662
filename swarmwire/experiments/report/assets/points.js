// A link to a point opens its runs, and so does all of its row in the table.

function openPoint(hash) {
  const point = document.getElementById(hash.slice(1));
  if (point?.localName === "details") point.open = true;
}

document.addEventListener("click", ({ target }) => {
  const link = target.closest("a");
  if (link) openPoint(link.getAttribute("href"));
  else if (getSelection().isCollapsed) target.closest(".medians tr")?.querySelector("a")?.click();
});
openPoint(location.hash);
