// What a clinician does to marks. Each action changes one field, and can be undone.

const { randomHex, viewer } = window.ictaflow;
const { showStatus, state } = viewer;
const LONGEST_USUAL = 300; // seconds; a longer seizure is status epilepticus, or more often a slip
const NONE_SELECTED = "Select a mark first: click it, or press N or P.";

const selected = () => viewer.marks.find(state.selected);
const nameOf = (mark) => `${mark.title} (${viewer.times.dayAndClock(mark.onset)})`;
const inSight = (mark, { start, length } = state.view) => mark.onset <= start + length && (mark.end ?? mark.onset) >= start;

const doubtOfLength = (name, seconds) =>
  seconds > LONGEST_USUAL && `${name} would last ${viewer.times.duration(seconds)}, which is unusually long.`;

function allowed() {
  if (!state.mayMark) showStatus("Your account can read the EEG but not change marks or channels.");
  return state.mayMark;
}

/** The selected mark, for a key to act on. If there is none on the page, it says so. */
function selectedInSight() {
  const mark = selected();
  if (!mark) return showStatus(NONE_SELECTED);
  if (inSight(mark)) return mark;
  return showStatus(`${nameOf(mark)} is not on this page, so it is left alone. Click it in the list to go there.`);
}

/** `mark` is as the user saw it, so that a colleague's change since then is noticed. */
function change(mark, changes, words) {
  const [base, content] = [mark.content, { ...mark.content, ...changes }];
  if (!allowed() || JSON.stringify(content) === JSON.stringify(base)) return;
  const [field] = Object.keys(changes);
  viewer.history.perform({
    words: words ?? `changing the ${field} of ${nameOf(mark)}`,
    redo: () => viewer.marks.save(mark, { field, base, content }),
    undo: (undoes) => viewer.marks.save(mark, { field, base: content, content: base, undoes }),
  });
}

/** Move the `onset` or the `end` to a patient time. The other stays exactly where it is. */
function move(mark, edge, time) {
  if (time === mark[edge]) return;
  const { marks } = viewer;
  const own = marks.fileOf(mark.content);
  if (edge === "end") {
    change(mark, { end: marks.stored({ onset: mark.onset, end: time }, own).end });
    return;
  }
  const file = viewer.fileNear(time);
  const end = mark.end === null ? null : mark.content.end + (own.offset - file.offset);
  change(mark, { onset: marks.stored({ onset: time, end: null }, file).onset, recording_id: file.id, end });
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
  change(mark, { deleted: false }, `a new ${kind === "dismissed" ? "dismissal" : kind} at ${viewer.times.dayAndClock(onset)}`);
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
  const doubt = doubtOfLength("An artefact over the selected span", to - from);
  return viewer.widgets.unlessDoubted([doubt], "Mark the artefact", () => {
    add("artefact", from, to);
    viewer.show({ span: null });
    showStatus(`Artefact over the selected ${viewer.times.duration(to - from)}. Analyses leave it out.`);
  });
}

function setDeleted(mark, deleted) {
  if (!mark || !allowed() || mark.content.deleted === deleted) return;
  change(mark, { deleted }, `${deleted ? "deleting" : "restoring"} ${nameOf(mark)}`);
  showStatus(deleted ? `${mark.title} deleted. Ctrl+Z brings it back.` : "The mark is restored.");
}

/** An artefact is kept by electrode, so that an analysis in any montage leaves it out. */
function namesFor(mark, name) {
  const trace = mark.content.kind === "artefact" && state.stay.all.find((each) => each.name === name);
  return trace ? trace.electrodes : [name];
}

/** Of the marks in sight, the selected one, or else the seizure that begins nearest to the page's middle. */
function markForChannels() {
  const distance = (mark) => Math.abs(mark.onset - state.view.start - state.view.length / 2);
  const marks = viewer.marks.shown().filter((mark) => inSight(mark));
  const seizures = marks.filter((mark) => mark.content.kind === "seizure");
  return marks.find((mark) => mark.id === state.selected) ?? seizures.sort((a, b) => distance(a) - distance(b))[0];
}

function toggleChannel(trace) {
  const mark = markForChannels();
  if (!mark) selectedInSight();
  if (!mark || !trace) return;
  viewer.marks.select(mark.id);
  const [names, { channels }] = [namesFor(mark, trace.name), mark.content];
  const others = channels.filter((name) => !names.includes(name));
  change(mark, { channels: names.every((name) => channels.includes(name)) ? others : [...others, ...names] });
}

viewer.marking = {
  NONE_SELECTED,
  add,
  addArtefact,
  addAtAim,
  allowed,
  change,
  doubtOfLength,
  inSight,
  markForChannels,
  move,
  nameOf,
  namesFor,
  selected,
  selectedInSight,
  setDeleted,
  toggleChannel,
};
