// Says on every screen that changes are waiting in the outbox. A patient's own Traces screen says more of theirs.

const { button, element, on, outbox, screen } = window.ictaflow;
const notices = element("div", { className: "unsent-changes", role: "status" });
let shown = null;
document.body.append(notices);

/** A clash is settled beside the EEG. Any other refusal may be of a patient whose traces can no longer be opened. */
function refusalNotice(change) {
  const { words, yours } = change.refused;
  return element(
    "div",
    { className: "notice error row" },
    `A change to ${change.channel ? "a bad channel" : "a mark"} is waiting for your decision.`,
    !yours && element("span", { className: "identifier" }, words),
    element("a", { className: "button", href: `/patients/${change.patient}/traces` }, "Open the traces"),
    !yours && button("Discard", () => outbox.resolve(change, false)),
  );
}

on("outbox", () => {
  const inViewer = screen()?.querySelector("[data-viewer]")?.dataset.viewer;
  const isElsewhere = (change) => String(change.patient) !== inViewer;
  const count = outbox.changes().filter((change) => isElsewhere(change) && !change.refused).length;
  const refused = [...new Map(outbox.questions().filter(isElsewhere).map((change) => [change.patient, change])).values()];
  const waiting = `${count === 1 ? "1 change" : `${count} changes`} to marks or bad channels ${count === 1 ? "is" : "are"} not saved yet, and waiting in this browser.`;
  const text = count ? `${waiting} ${outbox.outage() ?? "Sending…"}` : "";
  if (shown === JSON.stringify([text, refused])) return;
  shown = JSON.stringify([text, refused]);
  notices.replaceChildren(...refused.map(refusalNotice));
  if (text) notices.append(element("div", { className: "notice warning" }, text));
});
