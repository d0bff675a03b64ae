// Buttons, forms and drop-down lists with `data-post`, the questions that they ask first, and the header's menu.

const { button, element, emit, go, post, screen, showDialog } = window.ictaflow;

/** A dialog. Gives what was typed into `input`, or true without one; null if it is called off. */
function askUser(question, { input = null, yes = "Yes", no = "Cancel" } = {}) {
  const cancel = no && button(no, () => dialog.close());
  const buttons = element("div", { className: "row" }, element("button", { className: "button primary", value: "yes" }, yes), cancel);
  const form = element("form", { method: "dialog", className: "stack" }, element("label", { className: "field" }, question, input), buttons);
  const dialog = element("dialog", { className: "question" }, form);
  dialog.onkeydown = (event) => event.stopPropagation(); // typing is not a screen's shortcut
  showDialog(dialog);
  input?.select?.();
  return new Promise((resolve) => {
    dialog.onclose = () => resolve(dialog.returnValue === "yes" ? (input?.value ?? true) : null);
  });
}

const showChange = () => (screen().querySelector("[data-refresh]") ? emit("revision") : go());

document.addEventListener("click", async (event) => {
  const pressed = event.target.closest("button[data-post]");
  if (!pressed) return;
  const { post: url, ask: question, field } = pressed.dataset;
  const type = field === "password" ? "password" : "text";
  const input = field ? element("input", { type, required: true, autocomplete: "new-password" }) : null;
  const answer = question ? await askUser(question, { input, yes: pressed.textContent }) : true;
  if (answer !== null && (await post(url, field ? { [field]: answer } : {}))) showChange();
});

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.dataset.post) return;
  event.preventDefault();
  if (await post(form.dataset.post, Object.fromEntries(new FormData(form)))) showChange();
});

// An arrow key moves a list by one choice, so the question holds a copy of it, in which the keys can go on.
document.addEventListener("change", async ({ target: box }) => {
  if (!box.matches(".confirmed-choice select")) return;
  const { post: url, ask: question, chosen } = box.parentElement.dataset;
  const input = Object.assign(box.cloneNode(true), { value: box.value });
  box.value = chosen;
  const answer = (await askUser(question, { input })) ?? chosen;
  if (answer !== chosen && (await post(url, { [box.name]: answer }))) showChange();
});

const openMenu = () => document.querySelector("details.menu[open]");
document.addEventListener("click", (event) => event.target.closest(".menu > summary") || openMenu()?.removeAttribute("open"));
document.addEventListener("keydown", (event) => event.key === "Escape" && openMenu()?.removeAttribute("open"));

window.ictaflow.askUser = askUser;
