// What the user changes in the form for a new analysis stays in this tab until it is run. It is put back into each
// field that is laid out again: for another preset or measure, after a visit to another screen, or after a reload.

const { callbacks, go, query, setProps, setView } = window.ictaflow;
const RULE = "Your choice here fills in the settings below, except those that you have changed.";
const DRAFT = "form-draft-";
let storageKey = null;
let shown = new Map(); // for each field on the screen, the value that it was laid out with and its latest

// A page that is opened by its address, or by logging in, shows what the address says.
if (performance.getEntriesByType("navigation")[0]?.type === "navigate") {
  for (const key of Object.keys(sessionStorage)) if (key.startsWith(DRAFT)) sessionStorage.removeItem(key);
}

const labelOf = (id) => document.getElementById(JSON.stringify(id))?.labels?.[0]?.textContent ?? "Channels";
const listed = (lead, changes) => (changes.length ? ` ${lead}: ${changes.map(({ label }) => label).join(", ")}.` : "");

const nameOf = (montage) => (montage?.startsWith("{") ? JSON.parse(montage).name : montage);

/** Notes each change, restores the fields that are new, and gives the sentence that says what is kept. */
callbacks.keepDraft = (start, _settings, _parameters, measure, montages) => {
  if (!start) {
    sessionStorage.removeItem(storageKey);
    return RULE;
  }
  storageKey = DRAFT + start.of;
  const { preset = start.preset, changes = {} } = JSON.parse(sessionStorage.getItem(storageKey)) ?? {};
  if (preset !== start.preset && !query().preset) {
    setView({ preset });
    go();
    return RULE;
  }
  if (preset !== start.preset) delete changes["setting.estimator"];
  // A saved montage may have been edited or deleted since it was chosen.
  const [montage, offered] = [changes["setting.montage"], montages.map(({ value }) => value)];
  if (montage && !offered.includes(montage.value))
    montage.value = offered.find((value) => nameOf(value) === nameOf(montage.value)) ?? null;

  const [before, unused] = [shown, { ...changes }];
  shown = new Map();
  for (const { id, value } of window.dash_clientside.callback_context.inputs_list.slice(1).flat()) {
    const name = Object.entries(id)[0].join(".");
    const field = [start.at, id.parameter && measure, name].join();
    const { first = value, latest = value } = before.get(field) ?? {};
    if (!before.has(field) && changes[name]) setProps(id, { value: changes[name].value });
    else if (value !== latest && value === first) delete changes[name];
    else if (value !== latest) changes[name] = { value, label: labelOf(id) };
    if (changes[name]) document.getElementById(JSON.stringify(id))?.closest(".research")?.setAttribute("data-in-use", "1");
    shown.set(field, { first, latest: value });
    delete unused[name];
  }
  sessionStorage.setItem(storageKey, JSON.stringify({ preset: start.preset, changes }));
  const used = Object.keys(changes).filter((name) => !unused[name]).map((name) => changes[name]);
  return RULE + listed("Changed by you", used) + listed("Changed, but not used by this measure", Object.values(unused));
};

document.addEventListener("click", (event) => {
  if (event.target.id !== "undo-changes") return;
  sessionStorage.removeItem(storageKey);
  go();
});
