// What a clinician does to marks and channels. Each action can be undone.

const { randomHex, toast, viewer } = window.ictaflow;
const { onWhileOpen, recordingsWhereBad, showStatus, state } = viewer;
const END_REACH = 300; // seconds within which E moves an end that a mark already has
let [done, undone] = [[], []];

const selected = () => viewer.marks.find(state.selected);

function allowed() {
  if (!state.mayMark) showStatus("Your account can read the EEG but not change marks or channels.");
  return state.mayMark;
}

function perform(action) {
  done.push(action);
  undone = [];
  action.redo();
}

function stepHistory(from, to, way) {
  const action = from.pop();
  if (!action) return showStatus(`There is nothing to ${way}.`);
  to.push(action);
  action[way]();
  return showStatus(`${way === "undo" ? "Undone" : "Done again"}: ${action.words}.`);
}

function change(mark, changes, words = "a change to a mark") {
  const content = { ...mark.content, ...changes };
  if (!allowed() || JSON.stringify(content) === JSON.stringify(mark.content)) return;
  perform({ words, redo: () => viewer.marks.save(mark, content), undo: () => viewer.marks.save(mark, mark.content) });
}

/** Change `onset` or `end`, given in patient time. An onset that stays keeps its recording, even one that another overlaps. */
function move(mark, { onset = mark.onset, end = mark.end }) {
  const file = onset === mark.onset ? viewer.marks.fileOf(mark.content) : viewer.fileNear(onset);
  change(mark, viewer.marks.stored({ onset, end }, file), "setting a mark's time");
}

/** A new mark is made by restoring a deleted one, so that undo simply deletes it again. */
function add(kind, onset, end = null) {
  const content = {
    ...viewer.marks.stored({ onset, end }),
    kind,
    channels: [],
    type: "",
    note: "",
    author: state.user,
    deleted: true,
  };
  const mark = { id: randomHex(16), version: 0, content };
  change(mark, { deleted: false }, `a new ${kind === "dismissed" ? "dismissal" : kind}`);
  viewer.marks.select(mark.id);
}

/** Gives whether there is now such a mark at the aim. */
function addAtAim(kind) {
  if (!allowed()) return false;
  const time = viewer.moving.aim();
  if (!viewer.isRecorded(time) || state.frame?.page.error) {
    showStatus("There is no EEG here to mark.");
    return false;
  }
  const pixel = 1 / (state.frame?.box.perSecond ?? 1000);
  const existing = viewer.marks
    .shown()
    .find((mark) => mark.content.kind === kind && Math.abs(mark.onset - time) < pixel / 2);
  if (existing) viewer.marks.select(existing.id);
  else add(kind, time);
  showStatus(
    existing
      ? `${existing.title} is marked here already.`
      : `${selected().title} at ${viewer.times.clock(time, 3)}.${kind === "note" ? "" : " E sets its end; Enter adds details."}`,
  );
  return true;
}

/** Over the selected span if that is in sight or holds the aim; otherwise it begins at the aim. */
function addArtefact() {
  const [{ span }, time] = [state.view, viewer.moving.aim()];
  const [from, to] = span ?? [];
  const within =
    span &&
    (Math.abs(time - viewer.clamp(time, from, to)) < 0.01 ||
      (viewer.moving.onPage(from) && viewer.moving.onPage(to)));
  if (!within) return addAtAim("artefact");
  if (!allowed()) return false;
  add("artefact", from, to);
  viewer.show({ span: null });
  return showStatus(`Artefact over the selected ${viewer.times.duration(to - from)}. Analyses leave it out.`);
}

/**
 * The mark that an end at this time belongs to: one still open before one that has an end, and the selected one
 * before the latest. None from before the last seizure's onset, and no note.
 */
function markToEnd(time) {
  const earlier = viewer.marks
    .shown()
    .filter((mark) => mark.onset < time && ["seizure", "artefact"].includes(mark.content.kind));
  const recent = earlier.slice(
    Math.max(
      0,
      earlier.findLastIndex((mark) => mark.content.kind === "seizure"),
    ),
  );
  const open = recent.filter(
    (mark) => mark.end === null && (mark.content.kind === "seizure" || mark.id === state.selected),
  );
  const near = recent.filter((mark) => Math.abs((mark.end ?? mark.onset) - time) < END_REACH || mark.end > time);
  const preferSelected = (marks) => marks.find((mark) => mark.id === state.selected) ?? marks.at(-1);
  return preferSelected(open) ?? preferSelected(near);
}

function setEnd() {
  if (!allowed()) return undefined;
  const time = Math.min(viewer.moving.aim(), state.stay.end);
  const mark = markToEnd(time);
  if (!mark) return showStatus("There is no onset to end here. Mark one with O first.");
  move(mark, { end: time });
  viewer.marks.select(mark.id);
  return showStatus(
    `${mark.title} ends at ${viewer.times.clock(time, 3)}, after ${viewer.times.duration(time - mark.onset)}.`,
  );
}

function setDeleted(deleted) {
  const mark = selected();
  if (!mark) return showStatus("Select a mark first: click it, or press N or P.");
  if (!allowed() || mark.content.deleted === deleted) return undefined;
  change(mark, { deleted }, deleted ? "deleting a mark" : "restoring a mark");
  return showStatus(deleted ? `${mark.title} deleted. Ctrl+Z brings it back.` : "The mark is restored.");
}

/** An artefact is kept by electrode, so that an analysis in any montage leaves it out. */
function namesFor(mark, name) {
  const trace = mark.content.kind === "artefact" && state.stay.all.find((each) => each.name === name);
  return trace ? trace.electrodes : [name];
}

/** The selected mark, or else the seizure that begins nearest to the page's middle, if it is in sight. */
function markForChannels() {
  const { start, length } = state.view;
  const distance = (mark) => Math.abs(mark.onset - start - length / 2);
  const inSight = (mark) => mark.onset <= start + length && (mark.end ?? mark.onset) >= start;
  const seizures = viewer.marks.shown().filter((mark) => mark.content.kind === "seizure" && inSight(mark));
  const [nearest] = seizures.sort((a, b) => distance(a) - distance(b));
  const chosen = selected()?.content.deleted ? undefined : selected();
  return chosen && (inSight(chosen) || !nearest) ? chosen : nearest;
}

function toggleChannel(trace) {
  const mark = markForChannels();
  if (!mark) showStatus("Select a mark first: click it, or press N or P.");
  if (!mark || !trace) return;
  viewer.marks.select(mark.id);
  const [names, { channels }] = [namesFor(mark, trace.name), mark.content];
  const others = channels.filter((name) => !names.includes(name));
  change(mark, { channels: names.every((name) => channels.includes(name)) ? others : [...others, ...names] });
}

/** Whether a recorded channel is bad in the file in sight. */
const isBad = (name) => recordingsWhereBad(name).includes(viewer.fileNear(state.view.start + state.view.length / 2).id);

let channelChanges = Promise.resolve();
function toggleBad(name) {
  if (!allowed()) return;
  const bad = !isBad(name);
  const recordings = state.stay.files.map((file) => file.id).filter((id) => recordingsWhereBad(name).includes(id) !== bad);
  const { root } = state;
  const set = (value) => () => {
    channelChanges = channelChanges
      .then(() => root === state.root && viewer.patientRequest("traces/bad", { json: { name, bad: value, recordings } }))
      .then(() => root === state.root && viewer.pages.refreshStay())
      .catch((error) => toast(`${name} was not changed. ${error.message}`, "error"));
  };
  perform({ words: `marking ${name} ${bad ? "bad" : "good"}`, redo: set(bad), undo: set(!bad) });
  showStatus(bad ? `${name} is marked bad, and analyses leave it out. Ctrl+Z undoes that.` : `${name} is marked good.`);
}

onWhileOpen("viewer-open", () => ([done, undone] = [[], []]));

viewer.marking = {
  add,
  addArtefact,
  addAtAim,
  change,
  isBad,
  markForChannels,
  move,
  namesFor,
  selected,
  setDeleted,
  setEnd,
  toggleBad,
  toggleChannel,
  undo: () => stepHistory(done, undone, "undo"),
  redo: () => stepHistory(undone, done, "redo"),
};
