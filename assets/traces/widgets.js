// Menus, dialogs and lists that can be reordered, each usable by mouse and by keyboard.

const { button, element, viewer } = window.ictaflow;
const { clamp, state } = viewer;
const STEPS = { ArrowUp: -1, ArrowDown: 1 };
const backToTraces = () => state.open && state.parts.overlay.focus({ preventScroll: true });
const labelled = (title, ...controls) =>
  element("label", { className: "setting" }, element("span", {}, title), ...controls);

function menuItem({ text, key = "", run, checked, disabled = false }) {
  const onclick = () => {
    backToTraces();
    run();
  };
  const role = checked === undefined ? "menuitem" : "menuitemcheckbox";
  const hint = element("kbd", { ariaHidden: "true" }, key);
  return element("button", { role, ariaChecked: checked ?? null, disabled, onclick }, text, hint);
}

/** Items are `{text, key, run, checked, disabled}`, or null for a rule. The menu opens at a point of the window. */
function menu(title, items, { x, y }) {
  const made = items.map((item) => (item ? menuItem(item) : element("hr")));
  const popup = element("div", { className: "popup", role: "menu", ariaLabel: title }, ...made);
  const usable = [...popup.querySelectorAll("button:enabled")];
  popup.onmousedown = (event) => event.preventDefault(); // Safari would take the focus away, and so close it
  popup.addEventListener("focusout", (event) => {
    if (!popup.contains(event.relatedTarget)) setTimeout(() => popup.remove());
  });
  // Any other key closes the menu and then does what it does on the traces.
  popup.addEventListener("keydown", (event) => {
    if (["Enter", " ", "Tab", "Shift", "Control", "Alt", "Meta"].includes(event.key)) return;
    if (event.key in STEPS && !event.altKey && !event.shiftKey) {
      event.preventDefault();
      usable.at((usable.indexOf(event.target) + STEPS[event.key]) % usable.length).focus();
      return;
    }
    backToTraces();
    if (event.key !== "Escape") viewer.handleKey(event);
  });
  state.root.append(popup);
  popup.style.left = `${clamp(x, 0, innerWidth - popup.offsetWidth - 8)}px`;
  popup.style.top = `${clamp(y, 0, innerHeight - popup.offsetHeight - 8)}px`;
  usable[0].focus();
}

/** A modal dialog. Escape and Close send it "cancel". `attempt` runs an action and shows its failure in it. */
function dialog(title, className, ...contents) {
  const problem = element("p", { className: "problem", role: "alert" });
  const cancel = () => root.dispatchEvent(new Event("cancel", { cancelable: true })) && root.close();
  const header = element("header", {}, element("h2", {}, title), button("Close", cancel));
  const root = element("dialog", { className: `tool ${className}`, ariaLabel: title }, header, ...contents, problem);
  root.onclose = () => {
    root.remove();
    backToTraces();
  };
  state.root.append(root);
  root.showModal();

  async function attempt(action) {
    problem.textContent = "";
    try {
      await action();
    } catch (error) {
      problem.textContent = error.message;
    }
  }

  return { root, attempt, close: () => root.close() };
}

/** Act at once, or if any of the doubts is a sentence, only when the user has read them and pressed the `deed`. */
function unlessDoubted(doubts, deed, act) {
  if (!doubts.some(Boolean)) return act();
  const sentences = doubts.filter(Boolean).map((doubt) => element("p", {}, doubt));
  const agree = () => {
    close();
    act();
  };
  const leave = Object.assign(button("Cancel", () => close()), { autofocus: true });
  const choices = element("div", { className: "row" }, button(deed, agree, "primary"), leave);
  const { close } = dialog(`${deed}?`, "doubt", ...sentences, choices);
  return undefined;
}

/** A form that is sent by Enter or by a button of type submit. */
function form(onsubmit, ...contents) {
  const made = element("form", { className: "row" }, ...contents);
  made.onsubmit = (event) => {
    event.preventDefault();
    onsubmit();
  };
  return made;
}

const grip = () => element("span", { className: "grip", draggable: true, title: "Drag to move, or Alt+↑ ↓" }, "≡");

/** A list whose items are moved by dragging their `grip`, or by Alt+↑ and Alt+↓. */
function sortableList(moved = () => {}) {
  const list = element("ol", { className: "sortable" });
  let dragged = null;
  list.addEventListener("dragstart", (event) => {
    dragged = event.target.closest?.("li");
    event.dataTransfer.setData("application/x-row", "");
  });
  list.addEventListener("dragover", (event) => {
    const over = event.target.closest("li");
    if (!dragged) return;
    event.preventDefault();
    if (!over || over === dragged) return;
    if (over.offsetTop < dragged.offsetTop) over.before(dragged);
    else over.after(dragged);
  });
  list.addEventListener("dragend", () => {
    dragged = null;
    moved();
  });
  list.addEventListener("keydown", (event) => {
    const item = event.target.closest("li");
    if (!item || !(event.key in STEPS) || (!event.altKey && event.target.type !== "checkbox")) return;
    event.preventDefault();
    const up = event.key === "ArrowUp";
    const neighbor = up ? item.previousElementSibling : item.nextElementSibling;
    if (!neighbor) return;
    if (event.altKey) {
      item[up ? "after" : "before"](neighbor); // moving the item itself would lose the focus
      item.scrollIntoView({ block: "nearest" });
      moved();
    } else neighbor.querySelector("input").focus();
  });
  return list;
}

viewer.widgets = { dialog, form, grip, labelled, menu, sortableList, unlessDoubted };
