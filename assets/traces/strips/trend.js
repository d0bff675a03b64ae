// The line-length trend in the strip of the whole stay. It fills in as the server makes it.

const { element, emit, viewer } = window.ictaflow;
const { clamp, onWhileOpen, state } = viewer;
const loadNewest = viewer.latestLoader();
let [columns, pixels, loadedFor, nextLoad, status] = [[], null, null, Infinity, null];

function showProgress({ progress, error }) {
  status.hidden = progress >= 1;
  if (error) status.replaceChildren(element("span", { className: "identifier" }, `No trend. ${error}`));
  else status.replaceChildren("Making the trend ", element("progress", { value: progress }));
}

async function load() {
  nextLoad = Infinity;
  const { root } = state;
  const trend = await loadNewest("traces/trend").catch(() => null);
  if (trend === undefined || !state.open || root !== state.root) return;
  if (trend) {
    [columns, pixels] = [trend.columns, null];
    showProgress(trend);
    emit("viewer-strips");
  }
  if (!trend || trend.progress < 1) nextLoad = performance.now() + (trend?.error ? 30_000 : 0);
}

/** The highest value in each pixel's time, so that no seizure is lost in a long stay. */
function byPixel(box) {
  const highest = new Float32Array(box.width);
  for (const [start, end, value] of columns) {
    const from = Math.round(box.x(start));
    for (let x = from; x < Math.max(from + 1, Math.round(box.x(end))); x += 1)
      highest[x] = Math.max(highest[x], value);
  }
  return { highest, left: box.left, top: clamp(Math.ceil(Math.max(...highest)), 3, 10) };
}

/** The scale stops at 10, so that an artefact does not dwarf the seizures. Gives the words for the strip's top. */
function paint(pen, box) {
  if (pixels?.highest.length !== box.width || pixels.left !== box.left) pixels = byPixel(box);
  pixels.highest.forEach((value, x) => {
    if (!value) return;
    const share = clamp(value / pixels.top, 0.04, 1);
    const down = Math.round(share * (box.bottom - box.top));
    pen.fill("flow", x, Math.round(box.bottom) - down, 1, down);
  });
  return columns.length ? `${Math.max(...pixels.highest) > pixels.top ? "≥" : ""}${pixels.top}×` : "";
}

function describe(time) {
  const [, , value] = columns.find(([start, end]) => time >= start && time < end) ?? [];
  const here = value ? `Line length is ${value.toFixed(1)} times the usual in the busiest channels. ` : "";
  return `${here}It rises when the EEG grows larger or faster: in seizures, and in artefacts too.`;
}

onWhileOpen("viewer-open", () => {
  [columns, pixels, loadedFor, nextLoad] = [[], null, null, Infinity];
  status = element("span", { className: "trend-progress shrinks", hidden: true });
  state.parts.saved.before(status);
});
// After the first page, which must not wait for it.
onWhileOpen("viewer-frame", () => {
  if (loadedFor === state.stay.key) return;
  loadedFor = state.stay.key;
  load();
});
onWhileOpen("tick", () => performance.now() >= nextLoad && load());

viewer.trend = { describe, paint };
