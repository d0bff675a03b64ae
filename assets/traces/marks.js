// The patient's marks as the user should see them: the server's, with unsent changes laid over them.

const { emit, outbox, viewer } = window.ictaflow;
const { onWhileOpen, state } = viewer;
const TITLES = { seizure: "Seizure", artefact: "Artefact", note: "Note", dismissed: "Dismissed" };
const PLACE = ["recording_id", "onset", "end"];
const loadNewest = viewer.latestLoader();
let [saved, all] = [new Map(), []];

const fileOf = (content) => state.stay.files.find((file) => file.id === content.recording_id);
const unsent = () => outbox.changes().filter((change) => change.patient === state.patient);

/** A mark's times on the patient's clock. */
function timesOf(content) {
  const offset = fileOf(content)?.offset ?? 0;
  return { onset: offset + content.onset, end: content.end === null ? null : offset + content.end };
}

/** The reverse. Both times count from the start of the onset's recording, even if the end lies in a later one. */
function stored({ onset, end }, file = viewer.fileNear(onset)) {
  const within = (time) => Number((time - file.offset).toFixed(4));
  return { recording_id: file.id, onset: within(onset), end: end === null ? null : within(end) };
}

/** A mark with the fields that an unsent change has altered. The server's own merging has the last word. */
function withChange(mark, { base = {}, content }) {
  const altered = Object.keys(content).filter((key) => JSON.stringify(base[key]) !== JSON.stringify(content[key]));
  const isInAnotherFile = mark.content.recording_id !== content.recording_id && PLACE.some((key) => altered.includes(key));
  const taken = [...altered, ...(isInAnotherFile ? PLACE : [])].map((key) => [key, content[key]]);
  const endBy = altered.includes("end") && !altered.includes("onset") ? state.user : mark.end_by;
  const merged = { ...mark.content, ...Object.fromEntries(taken) };
  return { id: mark.id, version: mark.version, content: merged, end_by: endBy, unsent: true };
}

function mergeUnsent() {
  const marks = new Map(saved);
  for (const change of unsent()) {
    const { id, seen, content, digest, refused } = change;
    if (!id || refused?.yours || fileOf(content)?.digest !== digest) continue;
    marks.set(id, withChange(marks.get(id) ?? { id, version: seen, content, end_by: state.user }, change));
  }
  all = [...marks.values()]
    .filter((mark) => fileOf(mark.content) && mark.shown_from !== null)
    .map((mark) => ({ ...mark, ...timesOf(mark.content), ...(mark.shown_from && { onset: mark.shown_from }) }));
  all.sort((a, b) => a.onset - b.onset || (a.id < b.id ? -1 : 1));
  let seizures = 0;
  for (const mark of all) {
    const { kind, deleted } = mark.content;
    mark.title = TITLES[kind] + (kind === "seizure" && !deleted ? ` ${++seizures}` : "");
  }
  emit("viewer-marks");
}

/** Answers may cross, so an older version never replaces a newer one. The same one may have become hidden. */
const keepIfNewer = (mark) => mark.version >= (saved.get(mark.id)?.version ?? 0) && saved.set(mark.id, mark);

async function load() {
  const marks = await loadNewest("marks").catch(() => undefined); // "revision" comes again when the server is back
  if (!marks) return;
  marks.forEach(keepIfNewer);
  mergeUnsent();
}

/** Queue a change to a mark, and give the change's id. */
const save = ({ id, version }, change) =>
  outbox.add({ ...change, patient: state.patient, id, seen: version, digest: fileOf(change.content).digest });

function select(id) {
  state.selected = id;
  emit("viewer-marks");
}

onWhileOpen("viewer-open", () => {
  [saved, all] = [new Map(), []];
  load();
});
onWhileOpen("revision", load);
onWhileOpen("viewer-stay", mergeUnsent);
onWhileOpen("outbox", ({ change, answer }) => {
  if (change?.patient === state.patient && answer.mark) keepIfNewer(answer.mark);
  mergeUnsent();
});

viewer.marks = {
  TITLES,
  fileOf,
  save,
  select,
  stored,
  timesOf,
  unsent,
  all: () => all,
  shown: () => all.filter((mark) => !mark.content.deleted),
  find: (id) => all.find((mark) => mark.id === id),
};
