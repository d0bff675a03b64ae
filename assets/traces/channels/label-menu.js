// What a click on a channel's label offers. Nothing changes until an item is chosen.

const { viewer } = window.ictaflow;
const { state } = viewer;

function openBeside(trace, items) {
  const [{ box }, edges] = [state.frame, state.parts.overlay.getBoundingClientRect()];
  const y = viewer.clamp(box.y(viewer.layout.rowOf(trace.name)), box.top, box.bottom);
  viewer.widgets.menu(trace.name, items, { x: edges.left + box.left / box.ratio, y: edges.top + y / box.ratio + 8 });
}

const badItems = (trace) =>
  trace.electrodes.map((name) => ({
    text: `Mark ${name} ${viewer.bad.isBad(name) ? "good" : "bad"}`,
    key: trace.electrodes.length === 1 ? "B" : "",
    run: () => viewer.bad.toggle(name),
  }));

function markItem(trace) {
  const mark = viewer.marking.markForChannels();
  if (!mark) return { text: "Onset channel: select a seizure first", disabled: true };
  const texts = { seizure: `Onset channel of ${mark.title}`, artefact: "Spoiled by the selected artefact" };
  return {
    text: texts[mark.content.kind] ?? "Channel of the selected mark",
    key: "C",
    checked: viewer.marking.namesFor(mark, trace.name).every((name) => mark.content.channels.includes(name)),
    run: () => viewer.marking.toggleChannel(trace),
  };
}

function open(trace) {
  if (!trace) return;
  const [{ channels }, { spectrum }] = [viewer, state.view];
  const usual = channels.gainOf(trace, state.view) === 1;
  viewer.show({ channel: trace.name });
  openBeside(trace, [
    { text: "Spectrogram", key: "F", checked: spectrum === trace.name, run: () => viewer.spectrogram.toggle(trace) },
    { text: "Larger", key: ">", run: () => channels.changeGain(trace, 1) },
    { text: "Smaller", key: "<", run: () => channels.changeGain(trace, -1) },
    ...(usual ? [] : [{ text: "Usual size", run: () => channels.changeGain(trace, 0) }]),
    { text: "Move up", key: "Alt+↑", run: () => channels.move(trace, -1) },
    { text: "Move down", key: "Alt+↓", run: () => channels.move(trace, 1) },
    { text: "Hide", key: "H", run: () => channels.hide(trace) },
    ...(state.mayMark ? [null, markItem(trace), ...badItems(trace)] : []),
  ]);
}

/** A pair has two electrodes, and only the user knows which is the bad one. */
function chooseBad(trace) {
  if (!trace) return;
  if (trace.electrodes.length === 1 || !state.mayMark) viewer.bad.toggle(trace.electrodes[0]);
  else openBeside(trace, badItems(trace));
}

viewer.labelMenu = { chooseBad, open };
