// The view, read from the query string and written back to it, so that a link restores it.

const { emit, query, screen, setView, viewer } = window.ictaflow;
const { clamp, onWhileOpen, state } = viewer;
const PAUSE = 350; // milliseconds between writes: browsers refuse to change the address much faster
const CHOICES = {
  length: [1, 2, 3, 5, 10, 15, 20, 30, 60, 120, 300],
  sensitivity: [0.1, 0.2, 0.5, 1, 2, 3, 5, 7, 10, 15, 20, 30, 50, 70, 100, 150, 200, 300, 500, 700, 1000, 2000, 5000],
  low: [0, 0.1, 0.3, 0.5, 1, 1.6, 3, 5, 10, 30, 80],
  high: [15, 30, 35, 50, 70, 100, 150, 250, 500, 0],
  notch: [0, 50, 60],
  rows: [0, 8, 16, 24, 32, 48, 64, 128, 256],
  limit: [0, 1], // whether each trace is clipped to its row
  flow: [0, 1],
};
const SETTINGS = ["montage", "up", "gains", "strip", ...Object.keys(CHOICES)];
const OWN_KEYS = [...SETTINGS, "start", "first", "t", "span", "channel", "pick", "spectrum"];
const rounded = (seconds) => Number(seconds.toFixed(4));
const memoryKey = () => `viewer:${state.patient}`;
const remembered = () => JSON.parse(sessionStorage.getItem(memoryKey()) ?? "{}");

let picks = new Map(); // each montage keeps its own choice of channels

/** The query, over the settings last used for this patient: a link from another screen brings none. */
function queryWithDefaults() {
  const last = remembered();
  return { ...Object.fromEntries(SETTINGS.map((key) => [key, last[key]])), ...query() };
}

function number(text, low, high) {
  const value = String(text ?? "") === "" ? NaN : Number(text);
  return Number.isFinite(value) ? clamp(value, low, high) : null;
}

function readSettings(given) {
  const chosen = (key, usual) => CHOICES[key].find((choice) => choice === number(given[key], 0, 1e6)) ?? usual;
  return {
    montage: given.montage ?? "recorded",
    length: number(given.length, 1, 300) ?? CHOICES.length.find((length) => length >= Math.min(10, state.stay.end)),
    low: chosen("low", 1),
    high: chosen("high", 70),
    notch: chosen("notch", 0),
    rows: chosen("rows", 0),
    limit: chosen("limit", 0),
    flow: chosen("flow", 1),
    gains: given.gains ?? "none",
    strip: given.strip === "flow" ? "flow" : "trend",
    up: given.up === "positive" ? "positive" : "negative",
    sensitivity: number(given.sensitivity, 0.1, 5000),
  };
}

/** Anything that makes no sense counts as absent. `moved` names keys that changed while the screen was open. */
function read(moved = []) {
  const [given, { end }] = [queryWithDefaults(), state.stay];
  const span = (given.span ?? "").split("_").map((text) => number(text, 0, end));
  const view = {
    ...readSettings(given),
    t: number(given.t, 0, end),
    span: span.length === 2 && span[0] !== null && span[0] < span[1] ? span : null,
    channel: given.channel ?? null,
    spectrum: given.spectrum ?? null,
    candidate: number(given.candidate, 0, end),
    start: number(given.start, 0, end),
    first: number(given.first, 0, 1e4),
  };
  view.pick = given.pick ?? picks.get(view.montage) ?? "all";
  viewer.channels.arrange(view.pick);
  // A link from another screen must show the channel that it names.
  if (!given.pick && view.channel && viewer.layout.rowOf(view.channel) < 0) {
    view.pick = "all";
    viewer.channels.arrange(view.pick);
  }
  const movedOutOfSight = (key, value, anchor, size) =>
    moved.includes(key) && !moved.includes(anchor) && value !== clamp(value, view[anchor], view[anchor] + size);
  if (view.t !== null && movedOutOfSight("t", view.t, "start", view.length)) view.start = null;
  if (
    view.channel &&
    movedOutOfSight("channel", viewer.layout.rowOf(view.channel), "first", viewer.layout.rowsInSight(view) - 1)
  )
    view.first = null;
  const target = view.t ?? view.candidate ?? view.span?.[0] ?? null;
  view.start ??= target === null ? (remembered().start ?? 0) : viewer.moving.startAround(target, view.length);
  view.first ??= viewer.layout.firstAround(view);
  view.sensitivity ??= viewer.layout.firstSensitivity(view);
  return view;
}

let [timer, written, writing] = [null, -Infinity, false];

function write() {
  clearTimeout(timer);
  timer = null;
  if (!state.open || screen().dataset.leaving) return;
  const { start, t, span } = state.view;
  const view = {
    ...state.view,
    start: rounded(start),
    t: t === null ? null : rounded(t),
    span: span?.map(rounded).join("_"),
  };
  [written, writing] = [performance.now(), true];
  try {
    setView(Object.fromEntries(OWN_KEYS.map((key) => [key, view[key]])));
    sessionStorage.setItem(memoryKey(), JSON.stringify({ ...view, picks: [...picks] }));
  } finally {
    writing = false;
  }
}

function show(changes) {
  const view = { ...state.view, ...changes };
  if (view.montage !== state.view.montage) view.pick = changes.pick ?? picks.get(view.montage) ?? "all";
  picks.set(view.montage, view.pick);
  viewer.channels.arrange(view.pick);
  const lastStart = Math.ceil(state.stay.end - view.length / 2);
  view.start = clamp(rounded(view.start), 0, Math.min(lastStart, state.stay.end - 0.5));
  view.first = clamp(Math.round(view.first), 0, state.stay.traces.length - viewer.layout.rowsInSight(view));
  state.view = view;
  emit("viewer-view");
}

onWhileOpen("viewer-open", () => (picks = new Map(remembered().picks)));
// Writing the address makes Dash work, so it waits until the page is on the screen.
onWhileOpen("viewer-frame", () => {
  timer ??= setTimeout(write, Math.max(30, written + PAUSE - performance.now()));
});
onWhileOpen("view", (keys) => !writing && keys.some((key) => OWN_KEYS.includes(key)) && show(read(keys)));
onWhileOpen("viewer-close", () => {
  clearTimeout(timer);
  timer = null;
});
// A link must take the latest cursor with it.
document.addEventListener("click", (event) => timer && event.target.closest("a") && write(), true);

Object.assign(viewer, { CHOICES, show, address: { read, montage: () => queryWithDefaults().montage ?? "recorded" } });
