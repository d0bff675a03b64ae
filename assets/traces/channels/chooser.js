// The dialog in which channels are shown, hidden and put in order. The page behind it follows at once.

const { button, element, viewer } = window.ictaflow;
const { state } = viewer;
const { dialog, form, grip, labelled, sortableList } = viewer.widgets;

function open() {
  const list = sortableList(() => apply());
  const boxes = () => [...list.querySelectorAll("input")];
  const groupOf = (trace) => (trace.kind === "eeg" ? trace.group || trace.side || "midline" : "not EEG");
  const groupNames = [...new Set(state.stay.all.map(groupOf))];
  const groups = element("div", { className: "row groups", hidden: groupNames.length < 2 });
  const membersOf = (group) => boxes().filter((box) => groupOf(box.trace) === group);

  function fill() {
    const row = (trace) => {
      const box = element("input", { type: "checkbox", trace, checked: state.stay.traces.includes(trace) });
      return element("li", {}, element("label", {}, box, trace.name), grip());
    };
    list.replaceChildren(...viewer.channels.withOthers(state.stay.traces).map(row));
    markGroups();
  }

  function markGroups() {
    for (const chip of groups.children) chip.ariaPressed = membersOf(chip.textContent).some((box) => box.checked);
  }

  const apply = () =>
    attempt(() => {
      const names = boxes().filter((box) => box.checked).map((box) => box.trace.name);
      markGroups();
      if (!names.length) throw new Error("Tick at least one channel.");
      viewer.channels.showOnly(names.flatMap((name) => state.stay.all.filter((trace) => trace.name === name)));
    });

  function tick(some, checked) {
    some.forEach((box) => (box.checked = checked));
    apply();
  }

  function showTyped() {
    if (!typed.value.trim()) return;
    viewer.channels.showOnly(viewer.ranges.readTraces(typed.value));
    fill();
  }

  function reset() {
    viewer.show({ pick: "all", gains: "none" });
    typed.value = "";
    fill();
  }

  const typed = element("input", { placeholder: "such as AD1-4, G", autocomplete: "off", autofocus: true });
  const toggle = (group) => tick(membersOf(group), !membersOf(group).some((box) => box.checked));
  groups.append(...groupNames.map((group) => button(group, () => toggle(group))));
  list.onchange = apply;
  const { attempt } = dialog(
    "Channels",
    "chooser",
    form(() => attempt(showTyped), labelled("Show only", typed), element("button", { className: "button" }, "Show")),
    groups,
    list,
    element(
      "div",
      { className: "row" },
      button("All", () => tick(boxes(), true)),
      button("None", () => tick(boxes(), false)),
      Object.assign(button("Reset", () => attempt(reset)), { title: "Every channel, in its usual order and size" }),
      viewer.settingControl("rows"),
    ),
  );
  fill();
}

viewer.chooseChannels = open;
