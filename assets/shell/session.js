// Tells the server that somebody is at the page, and leaves it when the login has ended.

const { goToLogin, on, request } = window.ictaflow;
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
