// The controls above the traces, and the line of status below them.

const { button, element, toast, viewer } = window.ictaflow;
const { onWhileOpen, state } = viewer;
const hertz = (value) => (value ? `${value} Hz` : "Off");
const SETTINGS = {
  montage: ["Montage", null],
  length: ["Page", (seconds) => viewer.times.duration(seconds)],
  sensitivity: ["Sensitivity", (value) => `${value} µV/mm`],
  low: ["Low filter", hertz],
  high: ["High filter", hertz],
  notch: ["Notch", hertz],
  rows: ["On screen", (value) => (value ? String(value) : "As many as fit")],
};
let [selects, byMouse] = [{}, false];

const labelled = (...parts) => viewer.widgets.labelled(...parts);

function settingControl(key) {
  const select = element("select", { name: key });
  select.onpointerdown = () => (byMouse = true);
  select.onkeydown = () => (byMouse = false);
  select.onchange = () => {
    const value = typeof state.view[key] === "number" ? Number(select.value) : select.value;
    if (key === "length") viewer.moving.setLength(value);
    else viewer.show({ [key]: value });
    if (byMouse) state.parts.overlay.focus(); // so that the arrows move the page again
  };
  selects[key] = select;
  showSetting(key);
  return labelled(SETTINGS[key][0], select);
}

/** A filter that cannot be applied to the page in sight is shown as off, and is kept for pages where it can. */
function valueOf(key) {
  const chosen = state.view[key];
  return state.frame?.view[key] === chosen ? (state.frame.page.caption?.filters[key] ?? chosen) : chosen;
}

function optionsOf(key) {
  if (key === "montage") return state.stay.montages;
  const [above, below] = state.frame?.page.caption?.possible[key] ?? [0, Infinity];
  const possible = viewer.CHOICES[key].filter((value) => !value || (value > above && value < below));
  return [...new Set([...possible, valueOf(key)])].map((value) => [value, SETTINGS[key][1](value)]);
}

function showSetting(key) {
  const [select, options] = [selects[key], optionsOf(key)];
  if ([...select.options].map(({ value }) => value).join() !== options.map(([value]) => value).join())
    select.replaceChildren(...options.map(([value, text]) => element("option", { value }, text)));
  if (select.value !== String(valueOf(key))) select.value = valueOf(key);
}

const keyItem = (text, key, checked) => ({ text, key, checked, run: () => viewer.press(key) });
const MENUS = {
  View: ({ view }) => {
    const analysed = Boolean(viewer.flow.overStay());
    const flowItem = (text, key, on) => ({ ...keyItem(text, key, analysed && on), disabled: !analysed });
    return [
      keyItem("Negative up", "I", view.up === "negative"),
      keyItem("Clip each trace to its row", "X", Boolean(view.limit)),
      { text: "Spectrogram", key: "F", checked: !state.parts.spectrogram.hidden, run: toggleSpectrogram },
      null,
      flowItem("Flow along the traces", "W", Boolean(view.flow)),
      flowItem("Flow in the strip of the whole stay", "R", view.strip === "flow"),
      null,
      { text: "Back to the usual view", run: viewer.address.reset },
    ];
  },
  Save: () => [keyItem("This page as a picture", "Ctrl+S"), keyItem("A span as an EDF+ clip…", "Ctrl+E")],
};

function toggleSpectrogram() {
  const { name } = state.stay.traces[viewer.layout.rowOf(state.view.channel)] ?? state.stay.traces[state.view.first];
  viewer.show({ spectrum: state.parts.spectrogram.hidden ? name : null });
}

function menuButton(title) {
  const onclick = () => {
    const { left, bottom } = opener.getBoundingClientRect();
    viewer.widgets.menu(title, MENUS[title](state), { x: left, y: bottom + 2 });
  };
  const opener = button(`${title} ▾`, onclick);
  return Object.assign(opener, { ariaHasPopup: "menu", ariaLabel: title });
}

const keyButton = (text, key, title) =>
  element("button", { className: "button", title, ariaLabel: title, onclick: () => viewer.press(key) }, text);

function goToControl() {
  const input = element("input", { name: "go-to", placeholder: "hh:mm:ss", autocomplete: "off", className: "go-to" });
  input.title = "A clock time (14:05:30, day 2 03:10), or the time from the start (+1:30:00, or seconds)";
  input.onkeydown = (event) => {
    if (event.key !== "Enter") return;
    try {
      viewer.moving.goTo(viewer.times.read(input.value, viewer.moving.aim(), { seekEeg: true }));
      input.value = "";
      state.parts.overlay.focus();
    } catch (error) {
      toast(error.message, "warning");
    }
  };
  state.parts.goTo = input;
  return labelled("Go to", input);
}

function showPlace() {
  const { view, stay, box, page } = state.frame;
  const { place, date, file, notes, selection, overlay } = state.parts;
  const { times } = viewer;
  const here = stay.stretches.filter(({ start, end }) => end > view.start && start < view.start + view.length);
  const files = [...new Set(here.map((stretch) => stay.files[stretch.file]))];
  const some =
    box.count < stay.traces.length
      ? `channels ${box.first + 1}–${box.first + box.count} of ${stay.traces.length}`
      : "";
  date.textContent = times.day(view.start);
  file.textContent = file.title = files
    .map(({ name, offset }) => `${name} at ${Math.floor(Math.max(0, view.start - offset))} s`)
    .join(", ");
  place.textContent = some;
  const { unmet = "", remarks = [] } = page.caption ?? {};
  notes.textContent = notes.title = [...new Set([stay.refusal, unmet, ...remarks, ...stay.notes])].join(" ").trim();
  selection.hidden = !view.span;
  if (view.span)
    selection.firstChild.textContent = `${times.duration(view.span[1] - view.span[0])} selected from ${times.clock(view.span[0])}`;
  overlay.ariaLabel = `EEG from ${times.clock(view.start)}, ${times.duration(view.length)}. Press ? for the keys.`;
}

onWhileOpen("viewer-open", () => {
  const { parts } = state;
  selects = {};
  const moves = [
    ["«", "PageUp", "A page back (Page Up)"],
    ["‹", "ArrowLeft", "A second back (←)"],
    ["›", "ArrowRight", "A second on (→)"],
    ["»", "PageDown", "A page on (Page Down)"],
  ];
  parts.toolbar.append(
    element("div", { className: "joined" }, ...moves.map((move) => keyButton(...move))),
    goToControl(),
    element(
      "div",
      { className: "montage" },
      settingControl("montage"),
      state.mayMark && keyButton("Edit", "D", "Make or edit a montage (D)"),
    ),
    ...["length", "sensitivity", "low", "high", "notch"].map(settingControl),
    element(
      "div",
      { className: "row push" },
      keyButton("Channels", "V", "Show, hide and reorder channels (V)"),
      ...Object.keys(MENUS).map(menuButton),
      keyButton("Marks", "L", "Show or hide the list of marks (L)"),
      keyButton("Keys", "?", "Keys and help (?)"),
    ),
  );
  const span = (className = "") => element("span", { className });
  const clear = element(
    "button",
    {
      className: "plain",
      title: "Clear the selection",
      ariaLabel: "Clear the selection",
      onclick: () => viewer.show({ span: null }),
    },
    "×",
  );
  Object.assign(parts, {
    date: span(),
    file: span("identifier shrinks"),
    place: span(),
    notes: span("notes shrinks identifier"),
  });
  parts.selection = element("span", { className: "selection", hidden: true }, span(), clear);
  parts.status.prepend(parts.date, parts.file, parts.place, parts.selection, parts.said, parts.notes);
});
onWhileOpen("viewer-view viewer-stay viewer-frame", () => Object.keys(selects).forEach(showSetting));
onWhileOpen("viewer-frame", showPlace);

Object.assign(viewer, { keyButton, settingControl });
