// The view, read from the query string and written back to it, so that a link restores it.
// What the address leaves unsaid is as the user last chose it. Only their own changes are remembered, never a link's.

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
const lastStarts = new Map(); // by patient, for coming back from another screen
const queryWithDefaults = () => ({ ...viewer.memory.recall(), ...query() });

/** The address's choice of channels, where it is not the user's own. */
let linkedPick = null;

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

const arrange = () => viewer.channels.arrange(linkedPick ?? viewer.channels.ownPick());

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
  if (view.montage === state.stay.asked) view.montage = state.stay.montage;
  const isOwn = view.montage === state.stay.montage && query().pick === viewer.channels.ownPick();
  linkedPick = isOwn ? null : (query().pick ?? null);
  arrange();
  // A link from another screen must show the channel that it names.
  if (!query().pick && view.channel && viewer.layout.rowOf(view.channel) < 0) {
    viewer.channels.arrange("all");
    if (viewer.layout.rowOf(view.channel) >= 0) linkedPick = "all";
    arrange();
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
  view.start ??= target === null ? (lastStarts.get(state.patient) ?? 0) : viewer.moving.startAround(target, view.length);
  view.first ??= viewer.layout.firstAround(view);
  view.sensitivity ??= viewer.layout.firstSensitivity(view);
  return view;
}

let [timer, written, writing] = [null, -Infinity, false];

function write() {
  clearTimeout(timer);
  timer = null;
  if (!state.open || screen().dataset.leaving || state.view.montage !== state.stay.montage) return;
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
  } finally {
    writing = false;
  }
}

function apply(changes) {
  arrange();
  const view = { ...state.view, ...changes, pick: state.stay.pick };
  const lastStart = Math.ceil(state.stay.end - view.length / 2);
  view.start = clamp(rounded(view.start), 0, Math.min(lastStart, state.stay.end - 0.5));
  view.first = clamp(Math.round(view.first), 0, state.stay.traces.length - viewer.layout.rowsInSight(view));
  state.view = view;
  lastStarts.set(state.patient, view.start);
  emit("viewer-view");
}

/** Change the view as the user asks, and remember their settings. The first sensitivity depends on them, so it is kept too. */
function show(changes) {
  const changed = SETTINGS.filter((key) => key in changes && changes[key] !== state.view[key]);
  if (changed.length || changes.pick) {
    const { sensitivity = state.view.sensitivity } = viewer.memory.recall();
    viewer.memory.remember({ sensitivity, ...Object.fromEntries(changed.map((key) => [key, changes[key]])) });
  }
  if (changes.pick) viewer.channels.keepPick(changes.pick);
  if (changes.pick || changed.includes("montage")) linkedPick = null;
  apply(changes);
}

const follow = (moved) => apply(read(moved));

/** Undoing a link's pick leaves the user's own as it is remembered. */
function showAllChannels() {
  linkedPick &&= "all";
  show(linkedPick ? {} : { pick: "all" });
}

/** Forget all that the user chose, and stay at the same time. */
function reset() {
  viewer.memory.forget();
  [linkedPick, state.stay.ownPick] = [null, "all"];
  arrange();
  const view = readSettings({});
  apply({ ...view, sensitivity: viewer.layout.firstSensitivity(view) });
}

// Writing the address makes Dash work, so it waits until the page is on the screen.
onWhileOpen("viewer-frame", () => {
  timer ??= setTimeout(write, Math.max(30, written + PAUSE - performance.now()));
});
onWhileOpen("view", (keys) => !writing && keys.some((key) => OWN_KEYS.includes(key)) && follow(keys));
// A remembered montage that has gone is reported once.
onWhileOpen("viewer-stay", () => {
  const { asked, montage, refusal } = state.stay;
  if (refusal && asked === viewer.memory.recall().montage) viewer.memory.remember({ montage });
});
onWhileOpen("viewer-close", () => {
  clearTimeout(timer);
  timer = null;
});
// A link must take the latest cursor with it.
document.addEventListener("click", (event) => timer && event.target.closest("a") && write(), true);

const montage = () => queryWithDefaults().montage ?? "recorded";
Object.assign(viewer, { CHOICES, show, address: { follow, montage, read, reset, showAllChannels } });
