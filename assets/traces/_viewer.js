// The trace viewer's state, which the other scripts of this folder share as `ictaflow.viewer`. This one loads first.
//
// They tell each other of changes by these events:
//   viewer-open, viewer-close   the screen has been built, or is being left
//   viewer-stay                 `state.stay`, the patient's files and traces, has been loaded afresh
//   viewer-view                 `state.view`, what the user asks to see, has changed
//   viewer-frame                `state.frame`, what is on the canvas, has changed
//   viewer-marks                a mark, or the choice of one, has changed
//   viewer-strips               something that the strip of the whole stay shows has been loaded

const { on, request } = window.ictaflow;
const state = { open: false };
const clamp = (value, low, high) => Math.max(low, Math.min(value, high));
const projecting = () => document.documentElement.hasAttribute("data-projector");

/** Like `ictaflow.on`, but silent while no viewer is open. */
const onWhileOpen = (names, handler) =>
  names.split(" ").forEach((name) => on(name, (detail) => state.open && handler(detail)));

const patientRequest = (path, options) => request(`/api/patients/${state.patient}/${path}`, options);

/** Makes a function that fetches the patient's JSON. It gives undefined if a newer answer or screen came first. */
function latestLoader() {
  let [asked, answered] = [0, 0];
  return async (path) => {
    const [turn, root] = [++asked, state.root];
    const answer = await (await patientRequest(path)).json();
    if (turn < answered || root !== state.root) return undefined;
    answered = turn;
    return answer;
  };
}

/** The stretch of recording at, or nearest to, a patient time. */
function stretchNear(time) {
  const distance = ({ start, end }) => Math.max(start - time, time - end, 0);
  return state.stay.stretches.reduce((best, stretch) => (distance(stretch) <= distance(best) ? stretch : best));
}

const fileNear = (time) => state.stay.files[stretchNear(time).file];
const isRecorded = (from, to = from) => state.stay.stretches.some(({ start, end }) => start <= to && end > from);

/** A few words in the status line, on what a key has just done or why it did nothing. */
function showStatus(text) {
  const { said } = state.parts;
  said.textContent = text;
  clearTimeout(said.timer);
  said.timer = setTimeout(() => (said.textContent = ""), 6000);
}

window.ictaflow.viewer = {
  clamp,
  fileNear,
  isRecorded,
  latestLoader,
  onWhileOpen,
  patientRequest,
  projecting,
  showStatus,
  state,
  stretchNear,
};
