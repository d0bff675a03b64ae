// Tells the server that somebody is at the page, and clears the page of what its user may no longer see.

const { go, goToLogin, isChanging, on, request, screen, toast } = window.ictaflow;
const EVERY = 20_000;
const ON_LISTS = 4000; // a screen of one patient has their pulse instead
const ROLES = ["viewer", "clinician", "admin"];
let touched = false;
let lastAsked = performance.now();

/** Their ids: a cohort's, and those of the stand-ins that every code has beside it. The bin's are meant to be there. */
function patientsShown(root) {
  const standIns = root.querySelector(".screen-bin") ? [] : root.querySelectorAll("[data-stand-in^='Patient ']");
  const cohort = JSON.parse(root.querySelector("[data-patients]")?.dataset.patients ?? "[]");
  return [...cohort, ...[...standIns].map((standIn) => standIn.dataset.standIn.split(" ")[1])];
}

/** Why a screen may no longer be shown, given the rights with which it was laid out and what the server says now. */
function lossOf(root, shown, { rights, patients }) {
  for (const [project, role] of Object.entries(JSON.parse(root.dataset.rights))) {
    const held = rights[patients[root.dataset.patient] ?? project] ?? rights.all; // the patient may have been moved
    if (!held && project !== "all") return "You are no longer a member of a project, so its patients are no longer shown.";
    if (ROLES.indexOf(held) < ROLES.indexOf(role)) return "Your role has changed, so this screen now shows what the new one allows.";
  }
  const gone = shown.find((id) => !(id in patients));
  return gone && `Patient ${gone} has been deleted or moved to another project, and is no longer shown.`;
}

function clearScreen() {
  document.querySelectorAll("dialog[open]").forEach((dialog) => dialog.close());
  screen()?.toggleAttribute("hidden", true);
}

async function check() {
  const [root, method] = [screen(), touched ? "POST" : "GET"];
  const shown = root ? patientsShown(root) : [];
  [touched, lastAsked] = [false, performance.now()];
  const response = await request("/api/session", { method }).catch((error) => error.status === 401 && goToLogin());
  const session = response && (await response.json());
  // If this page is itself deleting the patient, the answer to that will lead on.
  if (!session || !root || root !== screen() || root.dataset.leaving || isChanging()) return;
  const loss = lossOf(root, shown, session);
  root.hidden = false;
  if (!loss) return;
  clearScreen();
  toast(loss, "warning", { stays: true });
  go();
}

const isList = (root) => !root.dataset.patient && patientsShown(root).length > 0;

for (const kind of ["pointerdown", "keydown", "wheel"]) addEventListener(kind, () => (touched = true), { capture: true, passive: true });
on("tick", () => performance.now() - lastAsked > (isList(screen()) && !document.hidden ? ON_LISTS : EVERY) && check());
on("refused", check);
addEventListener("pageshow", (event) => event.persisted && check());

window.ictaflow.clearScreen = clearScreen;
