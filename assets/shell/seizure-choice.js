// The choice of seizures, which all screens share: its dialog, and keeping it to the same seizures as marks change.

const { button, element, go, on, query, setView, showDialog } = window.ictaflow;
const KEYS = ["seizures", "seizure"];

function openDialog(offered) {
  const boxes = offered.map(([, checked]) => element("input", { type: "checkbox", checked }));
  const apply = element("button", { className: "button primary" }, "Use these");
  const tick = (some, checked) => {
    for (const box of some) box.checked = checked;
    apply.disabled = !boxes.some((box) => box.checked);
  };
  let last = 0;
  const labels = boxes.map((box, index) => {
    box.onclick = ({ shiftKey }) => {
      tick(shiftKey ? boxes.slice(Math.min(last, index), Math.max(last, index) + 1) : [], box.checked);
      last = index;
    };
    return element("label", {}, box, element("b", {}, ` Seizure ${index + 1} `), offered[index][0]);
  });
  const others = [button("All", () => tick(boxes, true)), button("None", () => tick(boxes, false)), button("Cancel", () => dialog.close())];
  const form = element(
    "form",
    { className: "stack", method: "dialog" },
    element("h2", {}, "Seizures to pool and compare"),
    element("p", { className: "quiet" }, "The choice holds on every screen and in the report. Shift-click ticks a run."),
    element("div", { className: "seizure-boxes" }, ...labels),
    element("div", { className: "row" }, apply, ...others),
  );
  const dialog = element("dialog", { className: "question", ariaLabel: "Seizures" }, form);
  form.onsubmit = () => {
    const chosen = boxes.flatMap((box, index) => (box.checked ? [index + 1] : []));
    setView({ seizures: chosen.length < boxes.length ? chosen.join() : null });
    go();
  };
  showDialog(dialog);
}

/** Seizures are numbered by time, so the history keeps the marks that the address's numbers stand for. True if those moved. */
window.ictaflow.followSeizures = (patient, marks) => {
  const now = () => ({ patient, marks, seizures: query().seizures, seizure: query().seizure });
  const before = history.state;
  const moved = before?.patient === patient && String(before.marks) !== String(marks);
  for (const key of KEYS.filter((each) => moved && before[each] === query()[each] && parseInt(before[each]))) {
    const numbers = before[key].split(",").map((number) => marks.indexOf(before.marks[number - 1]) + 1).filter(Boolean);
    setView({ [key]: numbers.join() });
    if (key === "seizures") window.ictaflow.toast(`The marked seizures have changed. Chosen now: ${numbers.join(", ") || "all"}.`);
  }
  if (JSON.stringify(before) !== JSON.stringify(now())) history.replaceState(now(), "");
  return moved;
};

// A choice enters the history at once, as the screen may be left before the next poll.
on("view", (keys) => {
  for (const key of keys.filter((each) => KEYS.includes(each))) history.replaceState({ ...history.state, [key]: query()[key] }, "");
});
document.addEventListener("click", ({ target }) => target.dataset?.seizureChoice && openDialog(JSON.parse(target.dataset.seizureChoice)));
