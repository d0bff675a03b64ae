// The selected mark's details and history. A field is saved when it is left, or on Enter.

const { element, toast, viewer } = window.ictaflow;
const { onWhileOpen, state } = viewer;
const TYPES = [
  "Electrographic",
  "Focal aware",
  "Focal impaired awareness",
  "Focal to bilateral tonic-clonic",
  "Generalised tonic-clonic",
  "Absence",
  "Myoclonic",
  "Tonic",
  "Atonic",
];
const loadNewestHistory = viewer.latestLoader();
let [form, draft, historyShown] = [null, null, null];

/** The day is written too if the time is so far from `near` that it would be read back as another day's. */
function timeText(time, near) {
  const far = Math.abs(time - near) > 43000;
  return time === null ? "" : (far ? viewer.times.dayAndClock : viewer.times.clock)(time, 3);
}

function setTimes(mark, edge, text) {
  const times = {
    onset: mark.onset,
    end: mark.end,
    [edge]: edge === "end" && !text.trim() ? null : viewer.times.read(text, mark.onset),
  };
  if (times.end !== null && times.end < times.onset) throw new Error("A mark cannot end before its onset.");
  viewer.marking.move(mark, edge, times[edge]);
}

function setChannels(mark, text) {
  const typed = viewer.ranges.readGroups(text, [...mark.content.channels, ...viewer.ranges.namesInMontage()]);
  const names = typed.flat().flatMap((name) => viewer.marking.namesFor(mark, name));
  viewer.marking.change(mark, { channels: [...new Set(names)] });
}

const textField = (name) => ({
  read: (mark) => mark.content[name],
  write: (mark, text) => viewer.marking.change(mark, { [name]: text.trim() }),
});
const FIELDS = {
  onset: {
    title: "Onset",
    read: (mark) => timeText(mark.onset, mark.onset),
    write: (mark, text) => setTimes(mark, "onset", text),
  },
  end: {
    title: "End",
    read: (mark) => timeText(mark.end, mark.onset),
    write: (mark, text) => setTimes(mark, "end", text),
  },
  channels: { title: "Channels", read: (mark) => mark.content.channels.join(", "), write: setChannels },
  type: { title: "Type", ...textField("type") },
  note: { title: "Note", ...textField("note") },
};

/**
 * The change is made to the mark as it was when typing began, so a colleague's since then is noticed.
 * What cannot be saved stays to be put right if the user is `staying` in the field.
 */
function commit({ staying = false } = {}) {
  if (!draft) return true;
  const { mark, name } = draft;
  draft = null;
  try {
    FIELDS[name].write(mark, form.inputs[name].value);
  } catch (error) {
    draft = staying ? { mark, name } : null;
    if (staying) form.error.textContent = `Not saved. ${error.message}`;
    else toast(`That was not saved. ${error.message}`, "warning");
  }
  show();
  viewer.saving.show();
  return !draft;
}

function field(name) {
  const input = element(name === "note" ? "textarea" : "input", {
    name,
    autocomplete: "off",
    maxLength: name === "type" ? 200 : 10000,
  });
  input.classList.toggle("identifier", name === "note" || name === "type");
  if (name === "type") input.setAttribute("list", "seizure-types");
  input.oninput = () => {
    if (draft?.name !== name) draft = { name, mark: viewer.marking.selected() };
    viewer.saving.show();
  };
  input.onblur = () => state.open && commit();
  input.onkeydown = (event) => {
    if (event.key !== "Enter" || event.shiftKey || event.isComposing) return;
    event.preventDefault();
    event.stopPropagation();
    if (commit({ staying: true })) state.parts.overlay.focus();
  };
  return input;
}

async function showHistory(mark) {
  const key = `${mark.id}:${mark.version}`;
  if (!form.history.open || historyShown === key) return;
  historyShown = key;
  const line = ({ editor, saved, content }) =>
    element("li", {}, element("b", {}, `${editor}, ${saved}`), viewer.saving.describe(content));
  try {
    const versions = await loadNewestHistory(`marks/${mark.id}/history`);
    if (versions) form.versions.replaceChildren(...versions.reverse().map(line));
  } catch (error) {
    historyShown = null;
    form.versions.replaceChildren(error.message);
  }
}

function show() {
  const mark = viewer.marking.selected();
  if (draft && draft.mark.id !== mark?.id) commit();
  form.root.hidden = !mark;
  if (!draft) form.error.textContent = "";
  if (!mark) return;
  const { kind, author, deleted } = mark.content;
  for (const [name, input] of Object.entries(form.inputs)) {
    const text = FIELDS[name].read(mark);
    if (draft?.name !== name && input.value !== text) input.value = text;
    input.readOnly = !state.mayMark || deleted;
  }
  form.inputs.type.parentElement.hidden = kind !== "seizure";
  form.inputs.channels.placeholder = { seizure: "where it begins: AD1-4", artefact: "all" }[kind] ?? "";
  form.title.textContent = mark.title;
  form.author.textContent = `Marked by ${author}`;
  form.remove.textContent = deleted ? "Restore" : "Delete";
  showHistory(mark);
}

function focus(name) {
  if (!viewer.marking.selected()) return viewer.showStatus(viewer.marking.NONE_SELECTED);
  viewer.list.toggle(true);
  form.inputs[name].focus();
  return form.inputs[name].select();
}

onWhileOpen("viewer-open", () => {
  [draft, historyShown] = [null, null];
  const onclick = () => viewer.marking.setDeleted(viewer.marking.selected(), !viewer.marking.selected().content.deleted);
  form = {
    inputs: Object.fromEntries(Object.keys(FIELDS).map((name) => [name, field(name)])),
    title: element("h3"),
    author: element("p", { className: "quiet identifier" }),
    remove: element("button", { className: "button push", hidden: !state.mayMark, onclick }),
    error: element("p", { className: "problem", role: "alert" }),
    versions: element("ol", { className: "identifier" }),
  };
  form.history = element(
    "details",
    { className: "fold history", ontoggle: () => state.open && show() },
    element("summary", {}, "History"),
    form.versions,
  );
  form.root = element(
    "section",
    { className: "editor", hidden: true },
    element("header", {}, form.title, form.remove),
    ...Object.entries(form.inputs).map(([name, input]) =>
      element("label", {}, element("span", {}, FIELDS[name].title), input),
    ),
    element("datalist", { id: "seizure-types" }, ...TYPES.map((value) => element("option", { value }))),
    form.error,
    form.author,
    form.history,
  );
  state.parts.side.append(form.root);
});
onWhileOpen("viewer-marks", show);
onWhileOpen("viewer-close", () => commit());
addEventListener("pagehide", () => state.open && commit());

viewer.editor = { focus, isTyping: () => draft !== null };
