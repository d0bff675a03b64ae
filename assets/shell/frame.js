// The parts of the page that outlast a screen: the theme, passing messages, and the watch for changes on the server.
(() => {
  "use strict";

  const { element, emit, logInAgain, on, request, screen, setProps, showOffline } = window.ictaflow;
  const toasts = element("div", { className: "toasts", role: "status" });
  document.body.append(toasts);

  window.ictaflow.toast = (text, tone = "good") => {
    const close = element("button", { title: "Close", ariaLabel: "Close" }, "×");
    const toast = element("div", { className: `notice ${tone}` }, element("span", {}, text), close);
    close.onclick = () => toast.remove();
    [...toasts.children].find((other) => other.textContent === toast.textContent)?.remove();
    toasts.append(toast);
    if (tone !== "error") setTimeout(() => toast.remove(), 6000);
  };

  let theme = localStorage.getItem("theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
  document.documentElement.dataset.theme = theme;
  on("start", () => setProps("theme", { forceColorScheme: theme }));
  document.addEventListener("click", (event) => {
    if (!event.target.closest("button[data-theme]")) return;
    theme = theme === "dark" ? "light" : "dark";
    localStorage.setItem("theme", theme);
    document.documentElement.dataset.theme = theme;
    setProps("theme", { forceColorScheme: theme });
    emit("theme", theme);
  });

  let missed = false; // whatever happened while the server was out of reach

  // "revision" is announced when anything of the patient's has changed, and "progress" while an analysis runs.
  async function feelPulse(root) {
    const response = await request(`/api/patients/${root.dataset.patient}/pulse`, { signal: AbortSignal.timeout(8000) });
    if (response.status >= 500) throw new Error(response.statusText);
    showOffline(false);
    if (root !== screen() || root.dataset.leaving) return false;
    if (!response.ok) {
      if (response.status === 401) logInAgain();
      else location.reload();
      return false;
    }
    const pulse = await response.json();
    for (const bar of root.querySelectorAll(".panel-progress progress")) {
      bar.value = pulse.panels[bar.closest("[data-panel]").dataset.panel] ?? bar.value;
    }
    if (String(pulse.revision) !== root.dataset.revision || missed) {
      missed = false;
      root.dataset.revision = pulse.revision;
      emit("revision", pulse.revision);
    } else if (pulse.progress.length) {
      emit("progress", { state: JSON.stringify([pulse.progress, pulse.outage]), begun: pulse.progress.some(Boolean) });
    }
    return pulse.progress.length > 0;
  }

  let timer;
  let opened = 0;
  let timedOut = false;
  async function watch() {
    const root = screen();
    let running = false;
    try {
      if (root?.dataset.patient && !root.dataset.leaving && !document.hidden) running = await feelPulse(root);
      timedOut = false;
    } catch (error) {
      // One slow answer is a busy computer, not a lost server.
      if (error.name !== "TimeoutError" || timedOut) showOffline((missed = true));
      timedOut = true;
    }
    clearTimeout(timer);
    timer = setTimeout(watch, running && performance.now() - opened < 5000 ? 250 : 900);
  }
  on("screen", () => {
    opened = performance.now();
    watch();
  });
})();
