// Tells the server that somebody is at the page, leaves it when the login has ended, and reports figures that are saved.
(() => {
  "use strict";

  const { logInAgain, request, view } = window.ictaflow;
  const EVERY = 20_000;
  let touched = false;
  let lastAsked = performance.now();

  async function check() {
    const method = touched ? "POST" : "GET";
    [touched, lastAsked] = [false, performance.now()];
    const response = await request("/api/session", { method }).catch(() => null);
    if (response?.status === 401) logInAgain();
  }

  function noteActivity() {
    touched = true;
    if (performance.now() - lastAsked > EVERY) check(); // timers stop while a laptop sleeps
  }

  for (const kind of ["pointerdown", "keydown", "wheel"]) addEventListener(kind, noteActivity, { capture: true, passive: true });
  setInterval(check, EVERY);
  addEventListener("pageshow", (event) => event.persisted && check());

  document.addEventListener("click", (event) => {
    const format = event.target.dataset?.export;
    const { patient } = view();
    if (!patient || !["png", "svg"].includes(format)) return;
    const name = `${event.target.closest("[data-panel]")?.dataset.panel ?? "traces"}.${format}`;
    request(`/api/patients/${patient}/saved-figures`, { json: { name } }).catch(() => {});
  });
})();
