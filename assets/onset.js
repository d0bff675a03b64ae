// The Onset screen fills in as its job's chunks are stored.
(() => {
  "use strict";

  const { go, on, screen, setProps, view } = window.ictaflow;
  let opened = 0;

  function refresh(part) {
    const panel = part.closest("[data-panel]");
    if (panel.dataset.state !== "drawn") return;
    panel.dataset.state = "updating";
    setProps({ panel: panel.dataset.panel, part: "view" }, { data: view() });
  }

  function keepUp() {
    const root = screen();
    const status = root?.querySelector("[data-onset-stored]");
    if (!status || root.dataset.leaving || document.hidden) return;
    const { onsetRunning, onsetSeizures, onsetStored } = status.dataset;
    if (onsetSeizures !== root.querySelector("[data-onset-laid-out]").dataset.onsetLaidOut) {
      go(); // a colleague has marked or deleted a seizure
      return;
    }
    const incomplete = [...root.querySelectorAll("[data-onset-drawn-with]")];
    incomplete.filter((part) => Number(part.dataset.onsetDrawnWith) < Number(onsetStored)).forEach(refresh);
    // A panel may have begun a job since the status was drawn.
    if (onsetRunning === "1" || (incomplete.length && !status.querySelector(".error"))) refresh(status);
  }

  // Asking takes its time from the job, so it is done ever less often.
  function watch() {
    setTimeout(watch, Math.min(300 + (performance.now() - opened) / 10, 2000));
    keepUp();
  }

  for (const event of ["screen", "revision"]) on(event, () => (opened = performance.now()));
  watch();
})();
