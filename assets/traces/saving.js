// Tells the user whether their marks and bad channels are saved, and asks what to do with a change that the server refused.

const { button, element, outbox, viewer } = window.ictaflow;
const { onWhileOpen, state } = viewer;
let [changed, noticesShown] = [false, null];

function factsOf(content) {
  const { onset, end } = viewer.marks.timesOf(content);
  const times = [onset, end].filter((time) => time !== null).map((time) => viewer.times.clock(time, 3));
  const kind = (content.deleted ? "Deleted: " : "") + viewer.marks.TITLES[content.kind];
  return [`${kind} ${times.join(" to ")}`, content.type, content.channels.join(", "), content.note];
}

/** A mark's content in a line; with `other`, only where it differs from that. */
function describe(content, other = null) {
  const shared = other?.deleted === content.deleted ? factsOf(other) : [];
  return factsOf(content).filter((fact, place) => fact && fact !== shared[place]).join(" · ") || "(empty)";
}

function refusalNotice(change) {
  const { words, theirs, yours } = change.refused;
  const mark = viewer.marks.find(change.id);
  const choice = (text, again) => button(text, () => outbox.resolve(change, again));
  const line = (whose, text) => element("p", { className: "identifier" }, element("b", {}, whose), text);
  const own = change.id
    ? describe(yours ?? change.content, theirs?.content)
    : `${change.channel} is ${change.bad ? "bad" : "good"}`;
  return element(
    "div",
    { className: "notice error refusal", role: "alert" },
    line(mark ? `${viewer.marking.nameOf(mark)}: ` : "", words),
    Boolean(yours) && line("Theirs: ", describe(theirs.content, yours)),
    line("Yours: ", own),
    element(
      "div",
      { className: "row" },
      choice(yours ? "Keep theirs" : "Discard", false),
      choice(yours ? "Use mine" : "Try again", true),
      Boolean(mark) && button("Show the mark", () => viewer.moving.goToMark(viewer.marks.find(change.id))),
    ),
  );
}

function showNotices(refused, waiting, outage) {
  const kept =
    waiting === 1
      ? "Your change is kept in this browser and"
      : `Your ${waiting} changes are kept in this browser and`;
  const text = outage ? `Not saved yet. ${outage} ${kept} will be sent again.` : "";
  const shown = JSON.stringify([text, refused, refused.map(({ id }) => viewer.marks.find(id)?.title)]);
  if (shown === noticesShown) return;
  noticesShown = shown;
  const warning = text ? [element("div", { className: "notice warning", role: "alert" }, text)] : [];
  state.parts.notices.replaceChildren(...warning, ...refused.map(refusalNotice));
}

function show() {
  const unsent = viewer.marks.unsent();
  const refused = outbox.questions().filter((change) => change.patient === state.patient);
  const waiting = unsent.filter((change) => !change.refused).length;
  const outage = waiting ? outbox.outage() : null;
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
