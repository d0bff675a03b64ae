// The channels that are marked bad: the server's, with unsent changes laid over them.

const { outbox, viewer } = window.ictaflow;
const { onWhileOpen, showStatus, state } = viewer;
const reached = new Map(); // by a saved change's id, the recordings that it changed
let unsent = [];

/** The ids of the recordings in which a recorded channel is marked bad. */
function recordingsWhereBad(name) {
  let ids = Object.hasOwn(state.stay.bad, name) ? state.stay.bad[name] : [];
  for (const { bad, recordings } of unsent.filter((change) => change.channel === name)) {
    ids = bad ? [...ids, ...recordings] : ids.filter((id) => !recordings.includes(id));
  }
  return ids;
}

/** Whether a recorded channel is bad in the file in sight. */
const isBad = (name) => recordingsWhereBad(name).includes(viewer.fileNear(state.view.start + state.view.length / 2).id);

function toggle(name) {
  if (!viewer.marking.allowed()) return;
  const bad = !isBad(name);
  const recordings = state.stay.files.map((file) => file.id).filter((id) => recordingsWhereBad(name).includes(id) !== bad);
  const change = { patient: state.patient, digest: state.stay.files[0].digest, channel: name, recordings };
  viewer.history.perform({
    words: `marking ${name} ${bad ? "bad" : "good"}`,
    redo: () => outbox.add({ ...change, bad }),
    undo: (changeId) => outbox.add({ ...change, bad: !bad, recordings: reached.get(changeId) ?? recordings }),
  });
  showStatus(bad ? `Marking ${name} bad: analyses will leave it out. Ctrl+Z undoes that.` : `Marking ${name} good.`);
}

function readOutbox() {
  const before = JSON.stringify(unsent);
  unsent = viewer.marks.unsent().filter((change) => change.channel !== undefined && !change.refused);
  return JSON.stringify(unsent) !== before;
}

onWhileOpen("viewer-open", readOutbox);
onWhileOpen("outbox", ({ change, answer }) => {
  const isAnswered = change?.patient === state.patient && change.channel !== undefined && !answer.outage;
  if (isAnswered && answer.bad) {
    state.stay = { ...state.stay, bad: answer.bad };
    reached.set(change.changeId, answer.recordings);
  }
  if (isAnswered) viewer.pages.refreshStay().catch(() => {}); // "revision" comes when the server is back
  if (readOutbox()) viewer.show({});
});

Object.assign(viewer, { recordingsWhereBad, bad: { isBad, toggle } });
