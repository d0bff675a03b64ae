// The one loop that keeps the page up to date. It asks the server what is new of the open patient, and announces:
//   revision   something of the patient's has changed
//   progress   an analysis of the patient's is unfinished
//   refused    the server no longer answers for the patient
//   tick       each turn of the loop, on any screen and in a hidden tab too
// `tick` comes with `jobs`, a text that changes as the patient's jobs advance and is null while none runs.

const { emit, go, goToLogin, on, request, screen, showOffline } = window.ictaflow;
const SLOWEST = 900; // milliseconds between turns
let [timer, changedAt, failures, wasOffline] = [null, 0, 0, false];
const isShown = (root) => root === screen() && !root.dataset.leaving;

/** What is new of the patient, or null if it could not be had. */
async function fetchPulse(root) {
  try {
    const response = await request(`/api/patients/${root.dataset.patient}/pulse`, { signal: AbortSignal.timeout(8000) });
    failures = 0;
    showOffline(false);
    return await response.json();
  } catch (error) {
    if (error.status === 401) goToLogin();
    else if (error.status >= 400 && error.status < 500) emit("refused");
    else if (++failures > 1 || error.cause?.name !== "TimeoutError") {
      wasOffline = true; // one slow answer is only a busy computer
      showOffline(true);
    }
    return null;
  }
}

function announce(root, { revision, seizures, progress, panels, outage }) {
  for (const bar of root.querySelectorAll(".panel-progress progress")) {
    const share = panels[bar.closest("[data-panel]").dataset.panel];
    if (share !== undefined) bar.value = share;
  }
  const renumbered = window.ictaflow.followSeizures(root.dataset.patient, seizures);
  if (root.querySelector(renumbered ? "[data-seizure-count]" : `[data-seizure-count]:not([data-seizure-count="${seizures.length}"])`)) {
    go(); // the screen was laid out for other seizures
  } else if (String(revision) !== root.dataset.revision || wasOffline) {
    [root.dataset.revision, wasOffline, changedAt] = [revision, false, performance.now()];
    emit("revision");
  } else if (progress.length) {
    emit("progress", { state: JSON.stringify([progress, outage]), begun: progress.some(Boolean) });
  }
}

async function turn() {
  const root = screen();
  const pulse = root.dataset.patient && isShown(root) && !document.hidden && (await fetchPulse(root));
  if (pulse && isShown(root)) announce(root, pulse);
  const jobs = pulse?.jobs?.length ? JSON.stringify([pulse.jobs, pulse.outage]) : null;
  emit("tick", { jobs, running: pulse?.jobs?.length });
  clearTimeout(timer);
  // A job's first results are awaited, so they are looked for more often.
  timer = setTimeout(turn, jobs ? Math.min(250 + (performance.now() - changedAt) / 10, SLOWEST) : SLOWEST);
}

on("screen", () => {
  changedAt = performance.now();
  turn();
});
