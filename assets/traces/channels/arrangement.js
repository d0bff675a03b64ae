// Which of a montage's traces are shown, in what order, and how large each is. Both are text in the view:
//   pick    "all", or names and runs in the order shown, such as "AD1:AD4,G7"
//   gains   "none", or a factor on each of some traces, such as "AD1:2,ECG:0.5"
// `state.stay.all` holds the montage's traces, and `state.stay.traces` those that are picked.

const { viewer } = window.ictaflow;
const { clamp, showStatus, state } = viewer;
const GAINS = [0.1, 0.2, 0.3, 0.5, 0.7, 1, 1.5, 2, 3, 5, 10];
const entriesOf = (text) => text.split(",").map((entry) => entry.split(":"));
const keyOf = (trace) => encodeURIComponent(trace.name);

function picked(pick) {
  const { all } = state.stay;
  const places = new Map(all.map((trace, place) => [keyOf(trace), place]));
  const traces = entriesOf(pick).flatMap(([first, last = first]) =>
    places.has(first) && places.has(last) ? all.slice(places.get(first), places.get(last) + 1) : [],
  );
  return traces.length && pick !== "all" ? [...new Set(traces)] : all;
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
  if (runs[0].length === state.stay.all.length) return "all";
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

viewer.channels = { arrange, changeGain, gainOf, hide, move, showOnly };
