// Tells the user whether their marks are saved, and asks what to do with a change that the server refused.

const { button, element, viewer } = window.ictaflow;
const { onWhileOpen, state } = viewer;
let [changed, noticesShown] = [false, null];

/** A mark's content in a line. */
function describe(content) {
  const { onset, end } = viewer.marks.timesOf(content);
  const times = [onset, end].filter((time) => time !== null).map((time) => viewer.times.clock(time, 3));
  const facts = [
    `${viewer.marks.TITLES[content.kind]} ${times.join(" to ")}`,
    content.type,
    content.channels.join(", "),
    content.note,
  ];
  return (content.deleted ? "Deleted: " : "") + facts.filter(Boolean).join(" · ");
}

function refusalNotice(change) {
  const choice = (text, again) => button(text, () => viewer.outbox.resolve(change, again));
  const line = (whose, content) =>
    element("p", { className: "identifier" }, element("b", {}, whose), describe(content));
  return element(
    "div",
    { className: "notice error refusal", role: "alert" },
    element("p", { className: "identifier" }, change.refusal),
    change.theirs && line("Theirs: ", change.theirs.content),
    line("Yours: ", change.content),
    element(
      "div",
      { className: "row" },
      choice(change.theirs ? "Keep theirs" : "Discard", false),
      choice(change.theirs ? "Use mine" : "Try again", true),
    ),
  );
}

function showNotices(refused, waiting, outage) {
  const kept =
    waiting === 1
      ? "Your change is kept in this browser and"
      : `Your ${waiting} changes are kept in this browser and`;
  const text = outage ? `Not saved yet. ${outage} ${kept} will be sent again.` : "";
  const shown = JSON.stringify([text, refused]);
  if (shown === noticesShown) return;
  noticesShown = shown;
  const warning = text ? [element("div", { className: "notice warning", role: "alert" }, text)] : [];
  state.parts.notices.replaceChildren(...warning, ...refused.map(refusalNotice));
}

function show() {
  const unsent = viewer.marks.unsent();
  const refused = unsent.filter((change) => change.refusal);
  const waiting = unsent.length - refused.length;
  const outage = waiting ? viewer.outbox.outage() : null;
  changed ||= unsent.length > 0;
  const [text, tone] =
    (refused.length || outage ? ["Not saved", "error"] : null) ??
    (waiting ? ["Saving…", ""] : null) ??
    (viewer.editor.isTyping() ? ["Enter saves", ""] : null) ??
    (changed ? ["Saved", "good"] : [state.mayMark ? "" : "Read only", ""]);
  if (refused.length) changed = false; // so that discarding it does not show "Saved"
  Object.assign(state.parts.saved, { textContent: text, className: `saved ${tone}` });
  showNotices(refused, waiting, outage);
}

onWhileOpen("viewer-open", () => ([changed, noticesShown] = [false, null]));
onWhileOpen("viewer-marks", show);

viewer.saving = { describe, show };
