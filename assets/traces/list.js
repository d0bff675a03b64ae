// The list of marks beside the traces.

const { element, viewer } = window.ictaflow;
const { onWhileOpen, state } = viewer;
const TOOLS = [
  ["Onset", "O", "Seizure onset at the cursor (O)"],
  ["End", "E", "End at the cursor (E)"],
  ["Artefact", "A", "Artefact at the cursor, or over the selected span (A)"],
  ["Note", "T", "Note at the cursor (T)"],
];
let [rows, lists, lastSelected] = [new Map(), null, null];

/** A mark keeps its row from one change to the next, so that a click or the focus on it is not lost. */
function rowOf(mark) {
  const { times } = viewer;
  const row =
    rows.get(mark.id) ?? element("button", { onclick: () => viewer.moving.goToMark(viewer.marks.find(mark.id)) });
  const length = mark.end === null ? "" : times.duration(mark.end - mark.onset);
  const details = [mark.content.type, mark.content.note].filter(Boolean).join(" · ").slice(0, 120);
  rows.set(mark.id, row);
  row.className = `mark ${mark.content.kind}${mark.unsent ? " unsent" : ""}`;
  row.ariaCurrent = String(mark.id === state.selected);
  row.replaceChildren(
    element("b", {}, mark.title),
    element("span", {}, times.dayAndClock(mark.onset)),
    element("span", { className: "length" }, length),
    element("span", { className: "details identifier", hidden: !details }, details),
  );
  return row;
}

function fill(list, marks) {
  const wanted = marks.map(rowOf);
  if (wanted.length !== list.children.length || wanted.some((row, index) => row !== list.children[index]))
    list.replaceChildren(...wanted);
}

function show() {
  const deleted = viewer.marks.all().filter((mark) => mark.content.deleted);
  fill(lists.shown, viewer.marks.shown());
  fill(lists.deleted, deleted);
  lists.none.hidden = lists.shown.children.length > 0;
  lists.bin.hidden = !deleted.length;
  lists.bin.firstChild.textContent = `Deleted (${deleted.length})`;
  if (state.selected !== lastSelected) rows.get(state.selected)?.scrollIntoView({ block: "nearest" });
  lastSelected = state.selected;
}

function toggle(shown = state.parts.side.hidden) {
  state.parts.side.hidden = !shown;
  localStorage.setItem("viewer-list", shown ? "shown" : "hidden");
}

onWhileOpen("viewer-open", () => {
  const advice = state.mayMark ? " Point at a seizure's onset and press O, then at its end and press E." : "";
  rows = new Map();
  lists = {
    shown: element("div"),
    deleted: element("div"),
    none: element("p", { className: "quiet" }, `No marks yet.${advice}`),
  };
  lists.bin = element("details", { className: "fold", hidden: true }, element("summary"), lists.deleted);
  const seek = [
    ["‹", "P", "Previous seizure (P)"],
    ["›", "N", "Next seizure (N)"],
  ];
  const buttons = (tools) => tools.map((tool) => viewer.keyButton(...tool));
  state.parts.side.prepend(
    element(
      "header",
      {},
      element("h2", {}, "Marks"),
      element("span", { className: "quiet push" }, "Seizures"),
      element("div", { className: "joined" }, ...buttons(seek)),
    ),
    element("div", { className: "joined mark-tools", hidden: !state.mayMark }, ...buttons(TOOLS)),
    element("div", { className: "marks" }, lists.none, lists.shown, lists.bin),
  );
});
onWhileOpen("viewer-marks", show);

viewer.list = { toggle };
