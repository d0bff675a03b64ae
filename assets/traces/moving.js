// Moving through time and channels, and knowing the moment at which the user is aiming.

const { viewer } = window.ictaflow;
const { clamp, showStatus, state } = viewer;
const show = (changes) => viewer.show(changes);
const onPage = (time) => time !== null && time >= state.view.start && time <= state.view.start + state.view.length;
const isOverTraces = () =>
  Boolean(state.pointer && state.frame) &&
  state.pointer.x >= state.frame.box.left &&
  state.pointer.x <= state.frame.box.right;

/** A page on whole seconds, if it is long enough for that, with this time near its middle. */
const startAround = (time, length) => Math.max(0, length < 5 ? time - length / 2 : Math.round(time - length / 2));

/** The pointer's time on the page as painted; failing that the cursor, if it is in sight; or else the page's middle. */
function aim() {
  if (isOverTraces()) return state.frame.box.time(state.pointer.x);
  return onPage(state.view.t) ? state.view.t : state.view.start + state.view.length / 2;
}

/** The selected trace if it is in sight, or else the one under the pointer. */
function chosenTrace() {
  const [{ first, channel }, count] = [state.view, viewer.layout.rowsInSight(state.view)];
  let row = viewer.layout.rowsOf(channel ?? "").find((each) => each >= first && each < first + count) ?? -1;
  if (row < 0 && state.pointer && state.frame) row = state.frame.box.row(state.pointer.y);
  if (row < 0) showStatus("Select a channel that is in sight: click its label, or press Shift+↓.");
  return state.stay.traces[row];
}

function onRecording(time) {
  const { start, end } = viewer.stretchNear(time);
  return clamp(time, start, end - 0.001);
}

function goTo(time) {
  state.pointer = null;
  show({ t: time, start: startAround(time, state.view.length) });
}

function goToMark(mark) {
  viewer.marks.select(mark.id);
  goTo(mark.onset);
}

/** Move the page by so many seconds, passing over pages with nothing on them. */
function shift(seconds) {
  const { length } = state.view;
  let start = state.view.start + seconds;
  if (!viewer.isRecorded(start + 0.001, start + length - 0.001)) {
    const { stretches } = state.stay;
    const stretch =
      seconds > 0 ? stretches.find((each) => each.start > start) : stretches.findLast((each) => each.start < start);
    if (!stretch) return seconds > 0 ? showStatus("This is the end of the recordings.") : show({ start: 0 });
    start = seconds > 0 ? Math.floor(stretch.start) : Math.ceil(stretch.end - length);
    showStatus("Passed over a gap in the recordings.");
  }
  return show({ start });
}

function moveCursor(seconds) {
  const t = clamp(aim() + seconds, 0, state.stay.end);
  state.pointer = null;
  const step = Math.max(Math.round(state.view.length / 10), Math.min(1, state.view.length / 2));
  show({ t, start: state.view.start + (onPage(t) ? 0 : Math.sign(seconds) * step) });
}

function moveHighlight(rows) {
  const { first, channel } = state.view;
  const now = viewer.layout.rowOf(channel);
  const row = now < 0 ? first : clamp(now + rows, 0, state.stay.traces.length - 1);
  state.pointer = null;
  show({
    channel: state.stay.traces[row].name,
    first: clamp(first, row - viewer.layout.rowsInSight(state.view) + 1, row),
  });
}

/** The next or previous of these sorted times, counted from the cursor if it is in sight. */
function nextTime(times, direction) {
  const { start, length, t } = state.view;
  const from = onPage(t) ? t : direction > 0 ? start - 0.01 : start + length / 2;
  return direction > 0 ? times.find((time) => time > from + 0.001) : times.findLast((time) => time < from - 0.001);
}

function seekSeizure(direction) {
  const seizures = viewer.marks.shown().filter((mark) => mark.content.kind === "seizure");
  const onset = nextTime(seizures.map((mark) => mark.onset), direction);
  const found = seizures.find((mark) => mark.onset === onset);
  if (found) goToMark(found);
  else
    showStatus(
      seizures.length
        ? `There is no ${direction > 0 ? "later" : "earlier"} seizure.`
        : "No seizure has been marked yet.",
    );
}

/** The cursor, if it is in sight, keeps its place on the screen. */
function setLength(length) {
  const { start, t } = state.view;
  const kept = onPage(t) ? t - ((t - start) * length) / state.view.length : start;
  show({
    length,
    start: length < 5 ? kept : onPage(t) ? clamp(Math.round(kept), Math.ceil(t - length), Math.floor(t)) : kept,
  });
}

/** The next larger or smaller of a setting's usual values. */
function nextChoice(key, direction) {
  const [choices, now] = [viewer.CHOICES[key], state.view[key]];
  return (direction > 0 ? choices.find((choice) => choice > now) : choices.findLast((choice) => choice < now)) ?? now;
}

function nextMontage() {
  const names = state.stay.montages.map(([name]) => name);
  if (names.length === 1) showStatus("No other montage suits this recording. Edit (D) makes one of your own.");
  else show({ montage: names[(names.indexOf(state.view.montage) + 1) % names.length] });
}

/** The first use fixes one end of the selected span, and the second the other. */
function selectSpan() {
  const [from, time] = [state.spanFrom, aim()];
  state.spanFrom = from === null ? time : null;
  if (from === null) showStatus("Move to the other end of the span and press S again.");
  else if (from !== time) show({ span: [from, time].sort((a, b) => a - b) });
}

viewer.moving = {
  aim,
  chosenTrace,
  goTo,
  goToMark,
  isOverTraces,
  moveCursor,
  moveHighlight,
  nextChoice,
  nextMontage,
  nextTime,
  onPage,
  onRecording,
  seekSeizure,
  selectSpan,
  setLength,
  shift,
  startAround,
};
