// Projector mode: larger type, and nothing that identifies a patient. Calendar dates become days of the stay.

const { emit, go, on, screen } = window.ictaflow;
const SCALE = 1.25;
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const MONTH = `(?:${MONTHS.join("|")})[a-z]*`;
const DATE = new RegExp(`\\b\\d{4}-\\d\\d-\\d\\d(?!\\d)|\\b\\d\\d? ${MONTH} \\d{4}\\b|\\b${MONTH} \\d\\d?, \\d{4}\\b`, "g");
const root = document.documentElement;
const isOn = () => "projector" in root.dataset;

function dayOfStay(date) {
  const [year] = date.match(/\d{4}/);
  const month = MONTHS.findIndex((name) => date.includes(name));
  const moment = month < 0 ? Date.parse(date) : Date.UTC(year, month, date.match(/\b\d\d?\b/)[0]);
  const { origin, end } = document.querySelector("[data-screen]")?.dataset ?? {};
  const day = (moment - Date.parse(origin?.slice(0, 10))) / 86_400_000 + 1;
  return day >= 1 && day <= end / 86_400 + 2 ? `day ${day}` : "(date hidden)";
}

function hideDates(node) {
  const texts = document.createTreeWalker(node, NodeFilter.SHOW_TEXT);
  for (let text = node.nodeType === Node.TEXT_NODE ? node : texts.nextNode(); text; text = texts.nextNode()) {
    if (text.parentElement?.closest("script, style, textarea")) continue;
    const shown = text.data.replace(DATE, dayOfStay);
    if (shown !== text.data) text.data = shown;
  }
}

// This runs before the browser paints, so no date is ever seen. A box that holds a date is covered, not rewritten.
const observer = new MutationObserver((changes) => {
  for (const change of changes) (change.type === "childList" ? change.addedNodes : [change.target]).forEach(hideDates);
  for (const box of document.querySelectorAll("input, textarea")) box.toggleAttribute("data-covered", box.value.search(DATE) >= 0);
});

// `own` is this tab's choice, and overrules the presenter's unless it is null.
const choices = { own: null, presenter: false, ...JSON.parse(sessionStorage.getItem("projector-wishes")) };
let awaitingPresenter = false; // until the presenter's choice is known, nothing identifying may be painted
const isWanted = () => choices.own ?? (choices.presenter || awaitingPresenter);

function apply(wanted) {
  root.toggleAttribute("data-projector", wanted);
  if (!wanted) return observer.disconnect();
  observer.observe(document.body, { childList: true, characterData: true, subtree: true, attributeFilter: ["value"] });
  hideDates(document.body);
}

function update() {
  sessionStorage.setItem("projector-wishes", JSON.stringify(choices));
  if (isWanted() === isOn()) return;
  apply(isWanted());
  emit("projector", isOn());
  if (screen()) go();
}

function setProjector(wanted) {
  if (!["following", "apart"].includes(root.dataset.meeting)) choices.presenter = false;
  // Off is stored only to overrule a presenter; otherwise a later presenter may switch it on.
  choices.own = wanted || (choices.presenter || awaitingPresenter ? false : null);
  update();
}

/** `resumed` means that this tab followed the same presentation before it was reloaded. */
function awaitPresenter(resumed) {
  if (!resumed && choices.own === false) choices.own = null;
  awaitingPresenter = true;
  update();
}

/** Without an argument, the presenter's last choice stays: the end of a meeting uncovers nothing. */
function presenterChose(wanted = choices.presenter) {
  [choices.presenter, awaitingPresenter] = [wanted, false];
  update();
}

function enlarge(part) {
  for (const [key, value] of Object.entries(part)) {
    if (!value || typeof value !== "object" || key === "meta") continue;
    if (key.endsWith("font") && value.size) value.size *= SCALE;
    else enlarge(value);
  }
}

on("figure", ({ plot, layout }) => {
  if (!isOn()) return;
  for (const label of layout.annotations ?? []) if (label.name === "note") label.text = "Note";
  enlarge(layout);
  for (const side of ["l", "r", "t", "b"]) if (layout.margin?.[side]) layout.margin[side] *= SCALE;
  layout.height = Math.round(layout.height * SCALE);
  plot.style.height = `${layout.height}px`;
});

document.addEventListener("click", (event) => event.target.closest("[data-projector-switch]") && setProjector(!isOn()));
apply(isWanted());
Object.assign(window.ictaflow, { awaitPresenter, presenterChose });
