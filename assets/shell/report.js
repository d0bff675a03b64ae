// The report's dialog: the clinician's conclusion, what to print, and the PDF's progress.

const { button, download, element, pause, randomHex, request, screen, showDialog, showFailure } = window.ictaflow;
const FEW_SEIZURES = 4;

const quiet = (text, classes = "") => element("p", { className: `quiet ${classes}` }, text);
const versionOf = ({ text, byline }) => element("div", {}, quiet(byline), element("p", { className: "conclusion", dir: "auto" }, text || "(withdrawn)"));

/** The text box, and the versions before it. What is not saved yet stays in this tab, through a reload too. */
function conclusionEditor(address, stored) {
  const key = `conclusion ${screen().dataset.user} ${address}`;
  const latest = () => stored.versions[0] ?? { version: 0, text: "" };
  let edited = latest();
  const draft = JSON.parse(sessionStorage.getItem(key));
  if (draft) edited = { ...edited, version: draft.version };
  const box = element("textarea", { rows: 5, dir: "auto", value: (draft ?? edited).text, readOnly: !stored.editable });
  const below = element("div", { className: "stack" });
  const isChanged = () => box.value.trim() !== latest().text;
  const state = quiet("");
  let conflict = false;
  box.oninput = () => {
    if (isChanged()) sessionStorage.setItem(key, JSON.stringify({ version: edited.version, text: box.value }));
    else sessionStorage.removeItem(key);
    showState();
  };

  function showState() {
    if (isChanged()) state.textContent = "Not saved yet. Any of the buttons below saves it.";
    else state.textContent = latest().text ? `Saved by ${latest().byline}.` : "It is saved with the patient, under its writer's name.";
  }

  function show() {
    const [now, ...earlier] = stored.versions;
    const confirm = stored.editable && button("It still holds", () => save().catch(showFailure));
    const parts = [
      state,
      conflict && element("div", { className: "notice warning" }, versionOf(now), "Save again to put yours in its place. Both stay in the history."),
      stored.outdated && element("div", { className: "notice warning row" }, stored.outdated, confirm),
      earlier.length > 0 && element("details", { className: "fold" }, element("summary", {}, `Earlier versions (${earlier.length})`), ...earlier.map(versionOf)),
    ];
    below.replaceChildren(...parts.filter(Boolean));
    showState();
  }

  async function save() {
    const text = box.value;
    try {
      stored = await (await request(`${address}?edited=${edited.version}`, { json: { text } })).json();
    } catch (error) {
      if (error.status !== 409) throw error;
      [stored, conflict] = [error.answer, true];
      edited = latest();
      show();
      throw error;
    }
    [edited, conflict] = [latest(), false];
    if (box.value === text) sessionStorage.removeItem(key);
    show();
  }

  show();
  const field = element("label", { className: "field" }, "Conclusion, for the top of the page", box);
  const node = element("div", { className: "stack identifier" }, field, below);
  // In projector mode nobody sees a draft, so it is not saved.
  const needsSaving = () => stored.editable && isChanged() && !("projector" in document.documentElement.dataset);
  return { node, save, needsSaving, isInConflict: () => conflict };
}

/** Fetch the PDF, and move the bar. Aborting `signal` stops the server too. */
async function makeReport(patient, choices, bar, signal) {
  const ticket = randomHex(8);
  const progress = `/api/patients/${patient}/report-progress?ticket=${ticket}`;
  const query = new URLSearchParams({ ...window.ictaflow.query(), ...choices, ticket });
  let isOver = false;
  const saving = download(`/api/patients/${patient}/report.pdf?${query}`, { signal }).finally(() => (isOver = true));
  signal.onabort = () => request(progress, { method: "DELETE", keepalive: true }).catch(() => {});
  async function follow() {
    while (!isOver) {
      bar.value = (await (await request(progress)).json()).share ?? bar.value;
      await pause(300);
    }
  }
  follow().catch(() => {}); // the download says what is wrong
  await saving;
}

async function openDialog() {
  const { patient } = screen().dataset;
  const address = `/api/patients/${patient}/conclusion`;
  const stored = await (await request(address + location.search)).json();
  if (document.querySelector(".report-dialog")) return;
  const conclusion = conclusionEditor(address, stored);
  const ticks = {};
  const tick = (name, text, checked = false) => element("label", { className: "row" }, (ticks[name] = element("input", { type: "checkbox", checked })), text);
  const printed = element(
    "fieldset",
    {},
    element("legend", {}, "Besides the conference page, print"),
    tick("appendix", "An appendix with the EEG, the other figures and the methods", true),
    stored.seizures > FEW_SEIZURES && tick("every-seizure", `Pages for all ${stored.seizures} seizures, and not for ${FEW_SEIZURES} of them (slow)`),
    tick("types", "The seizures' types"),
    tick("notes", "The seizures' notes"),
    quiet("The report names the patient by code only, unless a name is typed in what you print."),
  );
  const problem = element("p", { className: "notice error", role: "alert", hidden: true });
  const bar = element("progress", { value: 0, ariaLabel: "Making the report" });
  let making = null;
  const busy = element("div", { className: "row", hidden: true }, "Making the report", bar, button("Cancel", () => making.abort()));
  const make = element("button", { className: "button primary" }, "Save the PDF");
  const saveAlone = button("Save the conclusion", () => attempt(conclusion.save), "identifier");
  const buttons = element("div", { className: "row" }, make, stored.editable && saveAlone, button("Close", () => dialog.close()));
  const hidden = quiet("The conclusion is hidden in projector mode. It is still printed.", "projected");
  const form = element("form", { className: "stack" }, element("h2", {}, "Report"), conclusion.node, hidden, printed, problem, busy, buttons);
  const dialog = element("dialog", { className: "question report-dialog", ariaLabel: "Report" }, form);

  async function attempt(action) {
    problem.hidden = true;
    try {
      await action();
    } catch (error) {
      if (error.cause?.name !== "AbortError") Object.assign(problem, { hidden: false, textContent: error.message });
    }
  }

  form.onsubmit = async (event) => {
    event.preventDefault();
    if (making) return;
    [making, bar.value, busy.hidden, make.disabled] = [new AbortController(), 0, false, true];
    await attempt(async () => {
      if (conclusion.needsSaving()) await conclusion.save();
      const choices = Object.entries(ticks).map(([name, box]) => [name, Number(box.checked)]);
      await makeReport(patient, Object.fromEntries(choices), bar, making.signal);
      dialog.close();
    });
    [making, busy.hidden, make.disabled] = [null, true, false];
  };
  dialog.onkeydown = (event) => {
    event.stopPropagation(); // typing is not a screen's shortcut
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
  };
  const stop = () => making?.abort();
  addEventListener("pagehide", stop);
  dialog.onclose = () => {
    stop();
    removeEventListener("pagehide", stop);
    if (!conclusion.needsSaving()) return;
    const sayUnsaved = ({ message = "" }) => window.ictaflow.toast(`Your conclusion is not saved, and waits under Report. ${message}`, "error");
    if (conclusion.isInConflict()) sayUnsaved({});
    else conclusion.save().then(() => window.ictaflow.toast("The conclusion is saved.", "good"), sayUnsaved);
  };
  showDialog(dialog);
}

document.addEventListener("click", (event) => event.target.closest("button[data-report]") && openDialog().catch(showFailure));
