// Builds the Cohort screen's tables from the data in `data-cohort-table`: a row for each group, then its patients.

const { element, on } = window.ictaflow;
const built = new WeakMap();

function cell({ text, below, href, score, span }) {
  const content = href ? element("a", { href }, text) : text;
  const made = element("td", { colSpan: span ?? 1, className: span ? "why" : "" }, content, below ? element("small", {}, below) : null);
  if (score !== undefined) {
    made.className = score < 0.5 ? "below-chance" : "above-chance";
    made.style.setProperty("--strength", `${Math.round(110 * Math.abs(score - 0.5))}%`);
  }
  return made;
}

// Projector mode shows the stand-in in place of the code.
function patientLink(id, code) {
  const standIn = element("span");
  standIn.dataset.standIn = `Patient ${id}`;
  return element("a", { href: `/patients/${id}` }, element("span", { className: "identifier" }, code), standIn);
}

function row({ group, id, code, cells }) {
  const title = element("th", { scope: "row" }, group ?? patientLink(id, code));
  return element("tr", { className: group ? "group" : "" }, title, ...cells.map(cell));
}

function build(place) {
  if (built.get(place) === place.dataset.cohortTable) return;
  built.set(place, place.dataset.cohortTable);
  const { families, titles, rows } = JSON.parse(place.dataset.cohortTable);
  const head = element(
    "thead",
    {},
    element("tr", {}, element("th", { rowSpan: 2 }, "Patient"), ...families.map(([name, colSpan]) => element("th", { colSpan, className: "family" }, name))),
    element("tr", {}, ...titles.map((title) => element("th", { scope: "col" }, title))),
  );
  place.replaceChildren(element("table", {}, head, element("tbody", {}, ...rows.map(row))));
}

const watcher = new MutationObserver(() => document.querySelectorAll("[data-cohort-table]").forEach(build));
on("screen", (root) => {
  watcher.disconnect();
  if (!root.querySelector(".screen-cohort")) return;
  watcher.observe(root, { childList: true, subtree: true, attributeFilter: ["data-cohort-table"] });
  root.querySelectorAll("[data-cohort-table]").forEach(build);
});
