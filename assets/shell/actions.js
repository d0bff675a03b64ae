// Buttons and forms with `data-post`, the questions that they ask first, and the header's menu.

const { button, element, emit, go, post, screen, showDialog } = window.ictaflow;

/** A dialog. Gives what was typed into `input`, or true without one; null if it is called off. */
function askUser(question, { input = null, yes = "Yes", no = "Cancel" } = {}) {
  const cancel = no && button(no, () => dialog.close());
  const buttons = element("div", { className: "row" }, element("button", { className: "button primary", value: "yes" }, yes), cancel);
  const form = element("form", { method: "dialog", className: "stack" }, element("label", { className: "field" }, question, input), buttons);
  const dialog = element("dialog", { className: "question" }, form);
  dialog.onkeydown = (event) => event.stopPropagation(); // typing is not a screen's shortcut
  showDialog(dialog);
  input?.select();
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
  const question = form.closest("[data-ask]")?.dataset.ask;
  const agreed = !question || (await askUser(question)) !== null;
  const done = agreed && await post(form.dataset.post, Object.fromEntries(new FormData(form)));
  if (done || form.matches(".posts-on-change")) showChange();
});
document.addEventListener("change", (event) => event.target.closest("form.posts-on-change")?.requestSubmit());

const openMenu = () => document.querySelector("details.menu[open]");
document.addEventListener("click", (event) => event.target.closest(".menu > summary") || openMenu()?.removeAttribute("open"));
document.addEventListener("keydown", (event) => event.key === "Escape" && openMenu()?.removeAttribute("open"));

window.ictaflow.askUser = askUser;
