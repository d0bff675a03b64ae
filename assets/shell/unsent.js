// Says on every screen that changes are waiting in the outbox. A patient's own Traces screen says more of theirs.

const { button, element, on, outbox, screen } = window.ictaflow;
const notices = element("div", { className: "unsent-changes", role: "status" });
let [shown, inViewer] = [null, null];
document.body.append(notices);

/** It is best settled beside the EEG, but the patient may have been deleted. */
function refusalNotice(change) {
  const { words, yours } = change.refused;
  return element(
    "div",
    { className: "notice error row" },
    `A change to ${change.channel ? "a bad channel" : "a mark"} is waiting for your decision.`,
    !yours && element("span", { className: "identifier" }, words),
    element("a", { className: "button", href: `/patients/${change.patient}/traces` }, "Open the traces"),
    button("Discard my change", () => outbox.resolve(change, false)),
  );
}

function show() {
  const isElsewhere = (change) => String(change.patient) !== inViewer;
  const count = outbox.changes().filter((change) => isElsewhere(change) && !change.refused).length;
  const refused = [...new Map(outbox.questions().filter(isElsewhere).map((change) => [change.patient, change])).values()];
  const [changes, are] = count === 1 ? ["1 change", "is"] : [`${count} changes`, "are"];
  const waiting = `${changes} to marks or bad channels ${are} not saved yet, and waiting in this browser.`;
  const text = count ? `${waiting} ${outbox.outage() ?? "Sending…"}` : "";
  if (shown === JSON.stringify([text, refused])) return;
  shown = JSON.stringify([text, refused]);
  notices.replaceChildren(...refused.map(refusalNotice));
  if (text) notices.append(element("div", { className: "notice warning" }, text));
}

on("outbox", show);
on("viewer-close", () => (inViewer = null));
on("viewer-open", () => (inViewer = screen().dataset.patient));
for (const event of ["viewer-open", "viewer-close"]) on(event, show);
