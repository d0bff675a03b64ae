// Tells the server that somebody is at the page, leaves it when the login has ended, and reports figures that are saved.
(() => {
  "use strict";

  const { goToLogin, on, request, view } = window.ictaflow;
  const EVERY = 20_000;
  let touched = false;
  let lastAsked = performance.now();

  function check() {
    const method = touched ? "POST" : "GET";
    [touched, lastAsked] = [false, performance.now()];
    request("/api/session", { method }).catch((error) => error.status === 401 && goToLogin());
  }

  for (const kind of ["pointerdown", "keydown", "wheel"]) addEventListener(kind, () => (touched = true), { capture: true, passive: true });
  on("tick", () => performance.now() - lastAsked > EVERY && check());
  addEventListener("pageshow", (event) => event.persisted && check());

  document.addEventListener("click", (event) => {
    const format = event.target.dataset?.export;
    const { patient } = view();
    if (!patient || !["png", "svg"].includes(format)) return;
    const name = `${event.target.closest("[data-panel]")?.dataset.panel ?? "traces"}.${format}`;
    request(`/api/patients/${patient}/saved-figures`, { json: { name } }).catch(() => {});
  });
})();
