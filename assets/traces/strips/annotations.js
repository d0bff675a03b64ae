// The files' own annotations: listed below the marks, and ticked in the strip of the whole stay.

const { element, emit, viewer } = window.ictaflow;
const { onWhileOpen, state } = viewer;
const MOST_ROWS = 200;
const loadNewest = viewer.latestLoader();
let [all, found, count, parts, loadedFor] = [[], [], 0, null, null];

function rowOf([time, text]) {
  return element(
    "button",
    { className: "annotation", onclick: () => viewer.moving.goTo(time) },
    element("span", {}, viewer.times.dayAndClock(time)),
    element("span", { className: "identifier", title: text }, text),
  );
}

function show() {
  const wanted = parts.search.value.trim().toLowerCase();
  found = all.filter(([, text]) => text.toLowerCase().includes(wanted));
  parts.fold.hidden = !count;
  parts.search.hidden = count < 10;
  parts.title.textContent = `Annotations in the files (${count})`;
  parts.rows.replaceChildren(...found.slice(0, MOST_ROWS).map(rowOf));
  parts.more.textContent = [
    found.length > MOST_ROWS ? `And ${found.length - MOST_ROWS} more: search, or step with J and K.` : "",
    count > all.length ? `Only the first ${all.length} can be searched.` : "",
  ].join(" ").trim();
  emit("viewer-strips");
}

async function load() {
  if (loadedFor === state.stay.key) return;
  loadedFor = state.stay.key;
  const answer = await loadNewest("traces/annotations").catch(() => (loadedFor = null));
  if (!answer || !state.open) return;
  ({ annotations: all, count } = answer);
  show();
}

function seek(direction) {
  const time = viewer.moving.nextTime(found.map(([each]) => each), direction);
  if (time === undefined) viewer.showStatus(`There is no ${direction > 0 ? "later" : "earlier"} annotation in the files.`);
  else viewer.moving.goTo(time);
}

onWhileOpen("viewer-open", () => {
  [all, found, count, loadedFor] = [[], [], 0, null];
  const search = { type: "search", className: "identifier", placeholder: "Search", ariaLabel: "Search annotations" };
  parts = {
    title: element("summary"),
    search: element("input", { ...search, oninput: show }),
    rows: element("div"),
    more: element("p", { className: "quiet" }),
  };
  parts.fold = element("details", { className: "fold annotations", open: true, hidden: true });
  parts.fold.append(parts.title, parts.search, parts.rows, parts.more);
  state.parts.side.querySelector(".marks").append(parts.fold);
});
onWhileOpen("viewer-stay", load);

viewer.annotations = { found: () => found, seek };
