// Buttons and forms with `data-post`, the questions that they ask first, the header's menu, and screens that keep fresh.
(() => {
  "use strict";

  const { element, emit, go, request, screen } = window.ictaflow;

  /** A dialog. Gives what was typed into `input`, or true without one; null if it is called off. */
  function ask(question, { input = null, yes = "Yes", no = "Cancel" } = {}) {
    const cancel = no && element("button", { type: "button", className: "button" }, no);
    const buttons = element("div", { className: "row" }, element("button", { className: "button primary", value: "yes" }, yes), cancel);
    const form = element("form", { method: "dialog", className: "stack" }, element("label", { className: "field" }, question, input), buttons);
    const dialog = element("dialog", { className: "question" }, form);
    if (cancel) cancel.onclick = () => dialog.close();
    dialog.onkeydown = (event) => event.stopPropagation(); // typing is not a screen's shortcut
    document.body.append(dialog);
    dialog.showModal();
    input?.select();
    return new Promise((resolve) => {
      dialog.onclose = () => {
        dialog.remove();
        resolve(dialog.returnValue === "yes" ? (input?.value ?? true) : null);
      };
    });
  }

  /** Shows the server's message or its refusal, and says whether it was done. */
  async function post(url, json) {
    let response, answer;
    try {
      response = await request(url, { json });
      answer = await response.json();
    } catch {
      window.ictaflow.toast("The server cannot be reached. Try again.", "error");
      return false;
    }
    if (answer.leave) location.assign(answer.leave);
    else if (answer.error ?? answer.message) window.ictaflow.toast(answer.error ?? answer.message, answer.tone ?? (response.ok ? "good" : "error"));
    return response.ok && !answer.leave;
  }

  const keepsFresh = () => screen()?.querySelector("[data-refresh]");
  const showChange = () => (keepsFresh() ? emit("revision") : go());

  document.addEventListener("click", async (event) => {
    const button = event.target.closest("button[data-post]");
    if (!button) return;
    const { post: url, ask: question, field } = button.dataset;
    const type = field === "password" ? "password" : "text";
    const input = field ? element("input", { type, required: true, autocomplete: "new-password" }) : null;
    const answer = question ? await ask(question, { input, yes: button.textContent }) : true;
    if (answer !== null && (await post(url, field ? { [field]: answer } : {}))) showChange();
  });

  document.addEventListener("submit", async (event) => {
    const form = event.target;
    if (!form.dataset.post) return;
    event.preventDefault();
    const question = form.closest("[data-ask]")?.dataset.ask;
    const agreed = !question || (await ask(question)) !== null;
    const done = agreed && await post(form.dataset.post, Object.fromEntries(new FormData(form)));
    if (done || form.matches(".posts-on-change")) showChange();
  });
  document.addEventListener("change", (event) => event.target.closest("form.posts-on-change")?.requestSubmit());

  const openMenu = () => document.querySelector("details.menu[open]");
  document.addEventListener("click", (event) => event.target.closest(".menu > summary") || openMenu()?.removeAttribute("open"));
  document.addEventListener("keydown", (event) => event.key === "Escape" && openMenu()?.removeAttribute("open"));

  // A panel that is drawn again under a pressed button would swallow the click, and one under the focus would lose it.
  const inUse = () => document.querySelector("main :is(a, button):is(:active, :focus-visible)");
  let lastRefresh = 0;
  setInterval(() => {
    const waiting = document.querySelector("[data-panel]:not([data-state=drawn])") && performance.now() - lastRefresh < 6000;
    if (!keepsFresh() || document.hidden || waiting || inUse()) return;
    lastRefresh = performance.now();
    emit("revision");
  }, 1500);

  Object.assign(window.ictaflow, { ask, post });
})();
