// Fetches the page that the view asks for. Only the newest is ever painted.

const { emit, viewer } = window.ictaflow;
const { onWhileOpen, patientRequest, state } = viewer;
const MOST_UNDER_WAY = 2;
const TIMEOUT = 60000; // milliseconds
const underWay = new Set();
const loadNewestStay = viewer.latestLoader();
let [loading, cachedPage] = [null, null];

/** The patient's files and traces. False if the answer came too late to matter. */
async function loadStay(montage) {
  const stay = await loadNewestStay(`traces/stay?${new URLSearchParams({ montage })}`);
  if (!stay) return false;
  const all = stay.traces.map((trace, number) => ({ ...trace, number }));
  state.stay = { ...stay, asked: montage, all, traces: all, pick: "all" };
  if (state.open) viewer.channels.arrange(state.view.pick);
  return true;
}

async function refreshStay(montage = state.view.montage) {
  const before = state.view.montage;
  if (!(await loadStay(montage)) || !state.open) return;
  emit("viewer-stay");
  viewer.show(state.view.montage === before ? { montage: state.stay.montage } : {});
}

function unpack(buffer) {
  let offset = 4 + new DataView(buffer).getUint32(0, true);
  const page = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, offset - 4)));
  for (const piece of page.pieces) {
    const values = new Float32Array(buffer, offset, piece.rows.length * piece.points);
    piece.lines = piece.rows.map((_, index) => values.subarray(index * piece.points, (index + 1) * piece.points));
    offset += values.byteLength;
  }
  return page;
}

function pathOf({ start, length, montage, low, high, notch }, { left, right, first, count }) {
  const columns = Math.max(1, right - left);
  const { all, traces } = state.stay;
  const numbers = traces.slice(first, first + count).map(({ number }) => number);
  const rows = traces === all ? { first, count } : { rows: numbers };
  return `traces/page?${new URLSearchParams({ start, length, columns, montage, ...rows, low, high, notch })}`;
}

function paint(page, box) {
  state.frame = { view: state.view, stay: state.stay, box, page };
  viewer.paint(state.frame);
  state.parts.outage.hidden = !page.error;
  state.parts.outage.textContent = page.error ? `This page cannot be shown. ${page.error} Trying again…` : "";
  state.root.dataset.state = page.error ? "failed" : "drawn";
  emit("viewer-frame");
}

/** Wipe the old page, so that it is not mistaken for the one that failed. */
function fail(error) {
  paint({ pieces: [], annotations: [], error: error.message }, viewer.layout.measure(state.view));
}

/** Run `work`, unless a newer load replaces it first. Few run at once, since the server cannot drop a request. */
async function load(name, work) {
  if (loading?.name === name) return;
  const thisLoad = (loading = { name });
  const isCurrent = () => loading === thisLoad;
  state.root.dataset.state = "loading";
  while (isCurrent() && underWay.size >= MOST_UNDER_WAY) await Promise.race(underWay);
  if (!isCurrent()) return;
  const outcome = work(isCurrent)
    .then(
      () => null,
      (thrown) => thrown,
    )
    .finally(() => underWay.delete(outcome));
  underWay.add(outcome);
  const error = await outcome;
  if (!isCurrent()) return;
  loading = null;
  if (error) fail(error);
  else update();
}

function update() {
  if (![state.stay.asked, state.stay.montage].includes(state.view.montage)) {
    load(`stay ${state.view.montage}`, () => refreshStay());
    return;
  }
  const box = viewer.layout.measure(state.view);
  const path = pathOf(state.view, box);
  if (cachedPage?.path === path && cachedPage.key === state.stay.key) {
    loading = null;
    paint(cachedPage, box);
    return;
  }
  load(path, async (isCurrent) => {
    const page = unpack(await (await patientRequest(path, { signal: AbortSignal.timeout(TIMEOUT) })).arrayBuffer());
    if (!isCurrent()) return;
    cachedPage = { ...page, path };
    if (page.key !== state.stay.key) await refreshStay();
  });
}

onWhileOpen("viewer-view theme projector", update);
onWhileOpen("viewer-stay", () => state.stay.refusal && viewer.showStatus(state.stay.refusal));
onWhileOpen("tick", () => state.root.dataset.state === "failed" && update());
onWhileOpen("revision", () => refreshStay().catch(() => {})); // the refresh loop says when the server cannot be reached
onWhileOpen("viewer-close", () => ([loading, cachedPage] = [null, null]));

viewer.pages = { loadStay, refreshStay, isLoading: () => loading !== null };
