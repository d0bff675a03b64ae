// Which of a montage's traces are shown, in what order, and how large each is. Both are text in the view:
//   pick    "all", or names and runs in the order shown, such as "AD1:AD4,G7"
//   gains   "none", or a factor on each of some traces, such as "AD1:2,ECG:0.5"
// `state.stay.all` holds the montage's traces, and `state.stay.traces` those that are picked.
// A pick is remembered as the names that are hidden and the order, so that a trace that is added later is shown.

const { element, viewer } = window.ictaflow;
const { clamp, onWhileOpen, showStatus, state } = viewer;
const GAINS = [0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10];
const PARTS = ["order", "hidden"]; // of a remembered pick
const entriesOf = (text) => text.split(",").map((entry) => entry.split(":"));
const keyOf = (trace) => encodeURIComponent(trace.name);
const nameIn = (key) => new URLSearchParams(`name=${key}`).get("name");
const namesOf = (traces) => traces.map((trace) => trace.name);
const hidden = ({ all, traces } = state.stay) => all.filter((trace) => !traces.includes(trace));

/** The montage's trace of this name, even if it has been renamed since. */
function traceCalled(name) {
  const { all, aliases } = state.stay;
  const find = (wanted) => all.find((trace) => trace.name === wanted);
  return find(name) ?? find(viewer.ranges.named(name, namesOf(all), aliases)[0]);
}

function picked(pick) {
  const { all } = state.stay;
  if (pick === "all") return all;
  const traces = entriesOf(pick).flatMap(([first, last = first]) => {
    const [from, to] = [first, last].map((key) => traceCalled(nameIn(key)));
    return from && to ? all.slice(from.number, to.number + 1) : [];
  });
  return traces.length ? [...new Set(traces)] : all;
}

/** Some traces in their order, with each of the others after its neighbour in the montage. */
function withOthers(traces) {
  const listed = [...new Set(traces)];
  state.stay.all.forEach((trace, place, all) => {
    if (!listed.includes(trace)) listed.splice(listed.indexOf(all[place - 1]) + 1, 0, trace);
  });
  return listed;
}

/** The user's own pick for the loaded montage. */
function ownPick() {
  const recalled = (what) => viewer.memory.recall()[`${what}:${state.stay.montage}`]?.split("\n") ?? [];
  if (!state.stay.ownPick) {
    const [order, unwanted] = PARTS.map((what) => recalled(what).filter(Boolean).flatMap((name) => traceCalled(name) ?? []));
    state.stay.ownPick = pickOf(withOthers(order).filter((trace) => !unwanted.includes(trace)));
  }
  return state.stay.ownPick;
}

function keepPick(pick) {
  const [{ all, montage }, traces] = [state.stay, picked(pick)];
  const isReordered = traces.some((trace, row) => trace.number < traces[row - 1]?.number);
  state.stay.ownPick = pick;
  viewer.memory.remember({
    [`hidden:${montage}`]: namesOf(hidden({ all, traces })).join("\n"),
    [`order:${montage}`]: isReordered ? namesOf(traces).join("\n") : "",
  });
}

/** For a montage that is renamed or copied. */
function copyPick(from, to) {
  const own = viewer.memory.recall();
  viewer.memory.remember(Object.fromEntries(PARTS.map((what) => [`${what}:${to}`, own[`${what}:${from}`] ?? ""])));
}

/** The stay is replaced, not changed, as the painted frame keeps the one that it was drawn with. */
function arrange(pick) {
  if (state.stay.pick !== pick) state.stay = { ...state.stay, pick, traces: picked(pick) };
}

function pickOf(traces) {
  const runs = [];
  for (const trace of traces) {
    if (runs.at(-1)?.at(-1).number === trace.number - 1) runs.at(-1).push(trace);
    else runs.push([trace]);
  }
  if (!runs.length || runs[0].length === state.stay.all.length) return "all";
  return runs.map((run) => (run.length > 1 ? `${keyOf(run[0])}:${keyOf(run.at(-1))}` : keyOf(run[0]))).join(",");
}

const showOnly = (traces) => viewer.show({ pick: pickOf(traces) });

function hide(trace) {
  const { traces } = state.stay;
  if (!trace) return;
  if (traces.length === 1) {
    showStatus("The last channel cannot be hidden.");
    return;
  }
  const others = traces.filter((each) => each.name !== trace.name);
  const next = others[Math.min(viewer.layout.rowOf(trace.name), others.length - 1)];
  viewer.show({ pick: pickOf(others), channel: state.view.channel ? next.name : null });
  showStatus(`${trace.name} is hidden. Channels (V) brings it back.`);
}

function move(trace, rows) {
  if (!trace) return;
  const traces = [...state.stay.traces];
  const from = viewer.layout.rowOf(trace.name);
  const to = clamp(from + rows, 0, traces.length - 1);
  traces.splice(to, 0, ...traces.splice(from, 1));
  const first = clamp(state.view.first, to - viewer.layout.rowsInSight(state.view) + 1, to);
  viewer.show({ pick: pickOf(traces), channel: trace.name, first });
}

const gainsOf = (view) => new Map(entriesOf(view.gains).filter(([, factor]) => GAINS.includes(Number(factor))));
const gainOf = (trace, view) => (view.gains === "none" ? 1 : Number(gainsOf(view).get(keyOf(trace)) ?? 1));

/** A step larger or smaller; 0 goes back to the common sensitivity. */
function changeGain(trace, direction) {
  if (!trace) return;
  const step = clamp(GAINS.indexOf(gainOf(trace, state.view)) + direction, 0, GAINS.length - 1);
  const [gains, factor] = [gainsOf(state.view), direction ? GAINS[step] : 1];
  if (factor === 1) gains.delete(keyOf(trace));
  else gains.set(keyOf(trace), factor);
  viewer.show({ gains: [...gains].map((entry) => entry.join(":")).join(",") || "none" });
}

/** The status line names what is hidden, which may have been hidden weeks ago. */
function showHidden() {
  const [names, badge] = [namesOf(hidden(state.frame.stay)), state.parts.hiddenChannels];
  badge.hidden = !names.length;
  badge.title = badge.firstChild.textContent = names.length ? `${names.length} hidden: ${names.join(", ")}` : "";
}

onWhileOpen("viewer-open", () => {
  const undo = element("button", { className: "plain link", onclick: viewer.address.showAllChannels }, "Show all");
  const names = element("span", { className: "shrinks" });
  state.parts.hiddenChannels = element("span", { className: "badge hidden-channels", hidden: true }, names, undo);
  state.parts.saved.before(state.parts.hiddenChannels);
});
onWhileOpen("viewer-frame", showHidden);

viewer.channels = { arrange, changeGain, copyPick, gainOf, hidden, hide, keepPick, move, ownPick, showOnly, withOthers };
