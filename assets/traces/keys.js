// The keys, and the help that lists them.

const { element, viewer } = window.ictaflow;
const { state } = viewer;
const scroll = (screens) =>
  viewer.show({ first: state.view.first + Math.round(screens * viewer.layout.rowsInSight(state.view)) });
const gain = (direction) => viewer.show({ sensitivity: viewer.moving.nextChoice("sensitivity", -direction) });
const lengthen = (direction) => viewer.moving.setLength(viewer.moving.nextChoice("length", direction));
const nudge = (pixels) => viewer.moving.moveCursor(pixels / viewer.layout.measure(state.view).perSecond);
const jump = (direction) => viewer.show({ start: direction > 0 ? Math.ceil(state.stay.end - state.view.length) : 0 });

const chosen = () => viewer.moving.chosenTrace();

function clear() {
  [state.drag, state.spanFrom] = [null, null];
  if (state.selected) viewer.marks.select(null);
  else viewer.show({ span: null, channel: null });
}

// Each line is its keys, what they do, and the action. Of two keys the first gives the action -1 and the second 1.
const GROUPS = {
  Moving: [
    [["PageUp", "PageDown"], "A page back or on", (way) => viewer.moving.shift(way * state.view.length)],
    [["ArrowLeft", "ArrowRight"], "A second back or on", (way) => viewer.moving.shift(way)],
    [["Home", "End"], "First or last page", jump],
    [["P", "N"], "Previous or next seizure", (way) => viewer.moving.seekSeizure(way)],
    [["J", "K"], "Previous or next annotation", (way) => viewer.annotations.seek(way)],
    [["G"], "Go to a time", () => state.parts.goTo.select()],
    [["ArrowUp", "ArrowDown"], "Scroll through channels", (way) => scroll(way / 2)],
    [
      ["Shift+ArrowLeft", "Shift+ArrowRight"],
      "Move the cursor",
      (way) => viewer.moving.moveCursor((way * state.view.length) / 100),
    ],
    [[",", "."], "Move the cursor by a pixel", nudge],
  ],
  Channels: [
    [["Shift+ArrowUp", "Shift+ArrowDown"], "Select a channel", (way) => viewer.moving.moveHighlight(way)],
    [["Space"], "What can be done with it", () => viewer.labelMenu.open(chosen())],
    [["<", ">"], "Make it smaller or larger", (way) => viewer.channels.changeGain(chosen(), way)],
    [["Alt+ArrowUp", "Alt+ArrowDown"], "Move it", (way) => viewer.channels.move(chosen(), way)],
    [["H"], "Hide it", () => viewer.channels.hide(chosen())],
    [["F"], "Its spectrogram, on or off", () => viewer.spectrogram.toggle(chosen())],
    [["V"], "Show, hide and reorder channels", () => viewer.chooseChannels()],
    [["M"], "Next montage", () => viewer.moving.nextMontage()],
    [["D"], "Make or edit a montage", () => viewer.editMontage()],
  ],
  Showing: [
    [["-", "+"], "Smaller or larger traces", gain],
    [["[", "]"], "Shorter or longer page", lengthen],
    [["X"], "Clip each trace to its row", () => viewer.show({ limit: 1 - state.view.limit })],
    [["W"], "Flow along the traces", () => viewer.flow.showIfAnalysed({ flow: 1 - state.view.flow })],
    [
      ["R"],
      "Line length or flow in the strip",
      () => viewer.flow.showIfAnalysed({ strip: state.view.strip === "flow" ? "trend" : "flow" }),
    ],
    [
      ["I"],
      "Negative or positive up",
      () => viewer.show({ up: state.view.up === "negative" ? "positive" : "negative" }),
    ],
    [["L"], "Show or hide the list of marks", () => viewer.list.toggle()],
    [["S"], "Begin or finish selecting a span", () => viewer.moving.selectSpan()],
    [["Escape"], "Leave a field, or clear a selection", clear],
    [["?"], "This help", showHelp],
  ],
  Saving: [
    [["Ctrl+S"], "This page as a picture", () => viewer.savePicture()],
    [["Ctrl+E"], "A span as an EDF+ clip", () => viewer.saveClip()],
  ],
  Marking: [
    [["O"], "Seizure onset", () => viewer.marking.addAtAim("seizure")],
    [["E"], "End of the seizure or artefact", () => viewer.setEnd()],
    [["A"], "Artefact, from here or over the span", () => viewer.marking.addArtefact()],
    [["T"], "Note", () => viewer.marking.addAtAim("note") && viewer.editor.focus("note")],
    [["Enter"], "Edit the selected mark", () => viewer.editor.focus("onset")],
    [["C"], "Onset channel, on or off", () => viewer.marking.toggleChannel(chosen())],
    [["B"], "Bad channel, on or off", () => viewer.labelMenu.chooseBad(chosen())],
    [["Delete"], "Delete the selected mark, if in sight", () => viewer.marking.setDeleted(viewer.marking.selectedInSight(), true)],
    [["Ctrl+Z", "Ctrl+Y"], "Undo or redo", (way) => (way < 0 ? viewer.history.undo() : viewer.history.redo())],
  ],
};
const ALIASES = { " ": "Space", "=": "+", _: "-", Backspace: "Delete", "Ctrl+Shift+Z": "Ctrl+Y" };
const KEY_LABELS = {
  ArrowLeft: "←",
  ArrowRight: "→",
  ArrowUp: "↑",
  ArrowDown: "↓",
  PageUp: "Page Up",
  PageDown: "Page Down",
  Escape: "Esc",
};
const actions = new Map(
  Object.entries(GROUPS).flatMap(([group, lines]) =>
    lines.flatMap(([keys, , action]) =>
      keys.map((key, index) => [
        key,
        { run: () => action(index ? 1 : -1), repeats: keys.length > 1 && group !== "Marking" },
      ]),
    ),
  ),
);

function nameOf(event) {
  // On a keyboard with no Latin letters, a key goes by its place.
  const foreign = /^[^\p{ASCII}]$/u.test(event.key) && event.code.startsWith("Key");
  const key = foreign ? event.code.slice(3) : event.key.length === 1 ? event.key.toUpperCase() : event.key;
  const typed = event.getModifierState("AltGraph");
  const control = (event.ctrlKey || event.metaKey) && !typed;
  const shift = event.shiftKey && (control || key.length > 1);
  const name = `${control ? "Ctrl+" : ""}${event.altKey && !typed ? "Alt+" : ""}${shift ? "Shift+" : ""}${key}`;
  return ALIASES[name] ?? name;
}

function belongsTo(target, name) {
  if (target.closest("dialog, [role=dialog], [role=menu]")) return true;
  if (name === "Escape" || name.startsWith("Page")) return false;
  if (target.closest("select")) return /^(Arrow|Alt|Home|End|Enter|Space)/.test(name);
  const presses = ["Enter", "Space"].includes(name);
  return Boolean(target.closest(presses ? "input, textarea, a, button, summary" : "input, textarea"));
}

function handleKey(event) {
  const action = actions.get(nameOf(event));
  if (!action) return;
  event.preventDefault();
  // A held key waits for each page: none is passed unseen, and paging stops when the key is let go.
  if (!event.repeat || (action.repeats && !viewer.pages.isLoading())) action.run();
}

document.addEventListener("keydown", (event) => {
  if (!state.open || !event.key || event.isComposing || belongsTo(event.target, nameOf(event))) return;
  if (document.querySelector("dialog[open]")) return; // the focus leaves it with a button that is removed
  if (event.key === "Escape" && event.target !== state.parts.overlay && event.target !== document.body) {
    event.preventDefault();
    state.parts.overlay.focus();
  } else handleKey(event);
});

function helpFor(title, lines) {
  const cap = (key) =>
    element(
      "kbd",
      {},
      key.replace(/[A-Za-z]+$/, (name) => KEY_LABELS[name] ?? name),
    );
  const rows = lines.flatMap(([keys, words]) => [element("dt", {}, ...keys.map(cap)), element("dd", {}, words)]);
  return element("section", {}, element("h3", {}, title), element("dl", {}, ...rows));
}

function showHelp() {
  const groups = Object.entries(GROUPS).filter(([title]) => state.mayMark || title !== "Marking");
  const { root, close } = viewer.widgets.dialog(
    "Keys",
    "help",
    element("div", {}, ...groups.map(([title, lines]) => helpFor(title, lines))),
    element(
      "p",
      { className: "quiet" },
      "A mark goes at the mouse pointer; without it, at the purple cursor; without that, at the ▾ in the middle of the page. ",
      "Click to set the cursor, drag to select a span, drag a mark to move it, and click a label to select its channel.",
    ),
  );
  root.addEventListener("keydown", (event) => event.key === "?" && close());
}

Object.assign(viewer, { press: (name) => actions.get(name).run(), handleKey });
