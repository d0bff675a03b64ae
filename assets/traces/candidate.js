// Reviewing a candidate that the Seizures screen found: accept it as a seizure, or dismiss it.

const { button, element, link, viewer } = window.ictaflow;
const { onWhileOpen, state } = viewer;
const SAME_EVENT = 30; // seconds between a candidate and an onset that was put in its place
let bar = null;

function verdictOn(time) {
  const covers = (mark, reach) => time >= mark.onset - reach && time <= Math.max(mark.onset + reach, mark.end ?? 0);
  const marked = (kind, reach) =>
    viewer.marks.shown().find((mark) => mark.content.kind === kind && covers(mark, reach));
  return marked("seizure", SAME_EVENT) ?? marked("dismissed", 0.01);
}

function show() {
  if (!bar) return;
  const verdict = verdictOn(state.view.candidate);
  const outcome =
    verdict?.content.kind === "seizure"
      ? `It is marked as ${verdict.title}; drag the onset to where it begins.`
      : "It is dismissed.";
  bar.text.textContent = verdict ? outcome : "Is it a seizure?";
  bar.choices.forEach((choice) => (choice.hidden = Boolean(verdict) || !state.mayMark));
}

onWhileOpen("viewer-open", () => {
  const { candidate } = state.view;
  bar = null;
  if (candidate === null) return;
  const choice = (text, kind, classes) => button(text, () => viewer.marking.add(kind, candidate), classes);
  const place = element(
    "button",
    { className: "plain", title: "Go back to it", onclick: () => viewer.moving.goTo(candidate) },
    `Candidate at ${viewer.times.clock(candidate)}`,
  );
  const href = link("seizures", { section: "candidates" });
  const back = element("a", { href, className: "button push" }, "Back to the list");
  back.dataset.carry = "1";
  bar = {
    text: element("span"),
    choices: [choice("Accept", "seizure", "primary"), choice("Dismiss", "dismissed")],
  };
  state.parts.toolbar.after(
    element("div", { className: "notice warning candidate row" }, place, bar.text, ...bar.choices, back),
  );
  show();
});
onWhileOpen("viewer-marks", show);
