// The montage editor. It starts from the saved montage in use, or else from the traces that are shown.

const { askUser, button, element, request, viewer } = window.ictaflow;
const { state } = viewer;
const { dialog, form, grip, labelled, sortableList } = viewer.widgets;
const AVERAGE = "average";
const REFERENCES = [
  ["next", "Each to the next (bipolar)"],
  ["", "As recorded"],
  [AVERAGE, "Common average"],
];

/** The recorded channels' electrodes: Fp1 and F7 for the pair Fp1-F7. */
const electrodes = () => [...new Set(state.stay.electrodes.flatMap((name) => state.stay.ends[name]))];
const knownSpelling = (name) =>
  viewer.ranges.named(name, [...new Set([AVERAGE, ...state.stay.electrodes, ...electrodes()])], state.stay.aliases)[0];

/** A pair is written as its two electrodes, so that it can be turned round, and serves other patients too. */
function asShown(name, channels = [name]) {
  const [electrode, reference = ""] = state.stay.ends[name].length > 1 ? state.stay.ends[name] : channels;
  return { electrode, reference };
}

function shownTraces() {
  const brain = state.stay.traces.filter((trace) => trace.kind === "eeg");
  return brain.map(({ name, averaged, electrodes: channels }) =>
    averaged ? { electrode: name, reference: AVERAGE } : asShown(name, channels),
  );
}

/** A saved montage may name electrodes that only other patients have, so they are flagged and not refused. */
function electrodeField(value, ariaLabel, placeholder) {
  const input = element("input", { value, ariaLabel, placeholder, autocomplete: "off" });
  input.setAttribute("list", "montage-electrodes");
  const flag = () => {
    const absent = Boolean(input.value) && !knownSpelling(input.value);
    input.classList.toggle("absent", absent);
    input.title = absent ? "This patient has no such channel" : "";
  };
  input.onchange = () => {
    input.value = knownSpelling(input.value) ?? input.value.trim();
    flag();
  };
  flag();
  return input;
}

function traceRow({ electrode, reference }) {
  const plain = (text, title, onclick) => element("button", { className: "plain", title, ariaLabel: title, onclick }, text);
  const [first, second] = [electrodeField(electrode, "Electrode", ""), electrodeField(reference, "Reference", "as recorded")];
  const invert = plain("⇄", "Turn the pair round", () => {
    if (["", AVERAGE].includes(second.value)) return;
    [first.value, second.value] = [second.value, first.value];
    [first, second].forEach((input) => input.onchange());
  });
  const row = element("li", {}, first, "–", second, invert, plain("×", "Remove", () => row.remove()), grip());
  return row;
}

function traceIn(row) {
  const [electrode, reference] = [...row.querySelectorAll("input")].map((input) => input.value.trim());
  return { electrode, reference };
}

/** "Each to the next" runs along a range; single names, as in "Fp1 F7 T7", make one chain together. */
function typedTraces(text, reference) {
  if (!reference) return viewer.ranges.readGroups(text, state.stay.electrodes).flat().map((name) => asShown(name));
  const groups = viewer.ranges.readGroups(text, electrodes());
  if (reference !== "next")
    return groups.flat().flatMap((electrode) => (electrode === reference ? [] : [{ electrode, reference }]));
  const chains = [];
  groups.forEach((group, place) => {
    if (group.length === 1 && groups[place - 1]?.length === 1) chains.at(-1).push(...group);
    else chains.push([...group]);
  });
  const alone = chains.find((chain) => chain.length < 2);
  if (alone) throw new Error(`${alone[0]} has no next electrode to be paired with.`);
  return chains.flatMap((chain) => chain.slice(1).map((next, at) => ({ electrode: chain[at], reference: next })));
}

async function showMontage(montage) {
  await viewer.pages.refreshStay(montage);
  viewer.show({ first: 0 });
}

function open() {
  if (!state.mayMark) {
    viewer.showStatus("Your account can use the lab's montages but not change them.");
    return;
  }
  const saved = state.stay.saved.find(({ name }) => name === state.stay.montage) ?? null;
  const owner = new Map(state.stay.locked).get(saved?.name); // if it is somebody else's
  const editable = owner ? null : saved;
  const firstName = owner ? `${saved.name.slice(0, 53)} (copy)` : saved?.name;
  const name = element("input", { value: firstName ?? "", maxLength: 60, autocomplete: "off", autofocus: true });
  const typed = element("input", { placeholder: "such as AD1-8, or Fp1 F7 T7", autocomplete: "off" });
  const isPossible = ([value]) => value !== AVERAGE || new Map(state.stay.montages).has(AVERAGE);
  const choices = [...REFERENCES.filter(isPossible), ...electrodes().map((electrode) => [electrode, electrode])];
  const reference = element("select", {}, ...choices.map(([value, text]) => element("option", { value }, text)));
  const list = sortableList();
  list.append(...(saved?.traces ?? shownTraces()).map(traceRow));

  const draft = () => ({ name: name.value, traces: [...list.children].map(traceIn) });
  const atFirst = JSON.stringify(draft());

  async function confirmDiscard(event) {
    if (JSON.stringify(draft()) === atFirst) return;
    event.preventDefault();
    if (await askUser("Close the montage without saving it?", { yes: "Discard", no: "Go back" })) close();
  }

  function add() {
    list.append(...typedTraces(typed.value, reference.value).map(traceRow));
    list.scrollTop = list.scrollHeight;
    typed.value = "";
  }

  async function save(replaces) {
    add(); // what is typed but not yet added
    const montage = draft();
    if (montage.traces.some(({ electrode }) => !electrode)) throw new Error("Every trace needs an electrode.");
    const answer = await (await request("/api/montages", { json: { montage, replaces } })).json();
    if (saved) viewer.channels.copyPick(saved.name, answer.name);
    await showMontage(answer.name);
    close();
  }

  async function remove() {
    const question = `Delete the montage ${saved.name} for the whole lab? Analyses that used it keep their own copy.`;
    if (!(await askUser(question, { yes: "Delete" }))) return;
    await request("/api/montages/delete", { json: { name: saved.name } });
    await showMontage("recorded");
    close();
  }

  const options = [AVERAGE, ...electrodes()].map((value) => element("option", { value }));
  const { root, attempt, close } = dialog(
    saved ? `${owner ? "Copy" : "Edit"} the montage` : "New montage",
    "montage-editor",
    owner ? element("p", { className: "quiet" }, `Only ${owner} or an administrator can change ${saved.name}. A copy is your own.`) : null,
    form(() => attempt(() => save(editable)), labelled("Name, which the whole lab will see", name)),
    list,
    element("datalist", { id: "montage-electrodes" }, ...options),
    form(
      () => attempt(add),
      labelled("Add electrodes", typed),
      labelled("Against", reference),
      element("button", { className: "button" }, "Add"),
    ),
    element(
      "div",
      { className: "row" },
      button(owner ? "Save as a copy" : "Save", () => attempt(() => save(editable)), "primary"),
      editable && button("Save as a copy", () => attempt(() => save(null))),
      button("Empty the list", () => list.replaceChildren()),
      editable && button("Delete", () => attempt(remove), "danger push"),
    ),
  );
  root.oncancel = confirmDiscard;
}

viewer.editMontage = open;
