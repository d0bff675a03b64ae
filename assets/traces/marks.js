// The patient's marks as the user should see them: the server's, with unsent changes laid over them.

const { emit, on, toast, viewer } = window.ictaflow;
const { onWhileOpen, state } = viewer;
const TITLES = { seizure: "Seizure", artefact: "Artefact", note: "Note", dismissed: "Dismissed" };
const loadNewest = viewer.latestLoader();
let [saved, all] = [new Map(), []];

const fileOf = (content) => state.stay.files.find((file) => file.id === content.recording_id);
const unsent = () => viewer.outbox.changes().filter((change) => change.patient === state.patient);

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

function mergeUnsent() {
  const marks = new Map(saved);
  for (const { id, seen, content, digest, theirs } of unsent()) {
    if (!theirs && fileOf(content)?.digest === digest) marks.set(id, { id, version: seen, content, unsent: true });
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

/** Save new content for a mark, as a change to the version that the user had before them. */
function save({ id, version }, content) {
  viewer.outbox.add({ patient: state.patient, id, seen: version, digest: fileOf(content).digest, content });
}

function select(id) {
  state.selected = id;
  emit("viewer-marks");
}

onWhileOpen("viewer-open", () => {
  [saved, all] = [new Map(), []];
  viewer.outbox.start(state.user);
  load();
});
onWhileOpen("revision", load);
onWhileOpen("viewer-stay", mergeUnsent);
on("viewer-outbox", ({ patient, mark, refusal }) => {
  const here = state.open && patient === state.patient;
  if (here && mark) keepIfNewer(mark);
  if (refusal && !here) toast(`A mark was not saved; open that patient's traces to settle it. ${refusal}`, "error");
  if (state.open) mergeUnsent();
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
