// The E key: which mark an end belongs to, and when to ask first.

const { viewer } = window.ictaflow;
const { showStatus, state } = viewer;
const REACH = 300; // seconds within which a mark that is out of sight may be meant
const SMALL_MOVE = 30; // seconds by which an end that is out of sight is moved without a question

const isSeizure = (mark) => mark.content.kind === "seizure";
const isOpen = (mark) => mark.end === null;
const isSelected = (mark) => mark.id === state.selected;
const isOwn = (mark) => mark.content.author === state.user;
const lastEdge = (mark) => mark.end ?? mark.onset;
const isEdgeInSight = (mark) => viewer.moving.onPage(lastEdge(mark));

/** Whether an end at this time could belong to an earlier seizure or artefact. `latest` is the last seizure to begin. */
function couldEnd(mark, time, latest) {
  const isNear = time - lastEdge(mark) < REACH;
  if (latest && mark.onset < latest.onset) {
    const runsIntoIt = isOpen(mark) || mark.end > latest.onset;
    const isMarkedByBoth = isSeizure(mark) && isOwn(mark) && !isOwn(latest);
    return isNear && runsIntoIt && (isSelected(mark) || isMarkedByBoth);
  }
  if (isSeizure(mark)) return isNear || isOpen(mark);
  if (isOpen(mark) && isSelected(mark)) return true;
  const isAtHand = isEdgeInSight(mark) || (isNear && isOpen(mark) && isOwn(mark));
  const seizureEnd = latest ? (latest.end ?? Infinity) : -Infinity;
  if (lastEdge(mark) <= seizureEnd) return isAtHand && time < seizureEnd;
  return isAtHand || (isNear && isSelected(mark));
}

/** One that the user has just begun; or else the one whose end is nearest; and last one that a colleague has open. */
function markToEnd(time) {
  const kinds = ["seizure", "artefact"];
  const earlier = viewer.marks.shown().filter((mark) => mark.onset < time + 0.001 && kinds.includes(mark.content.kind));
  const latest = earlier.findLast(isSeizure);
  const marks = earlier.filter((mark) => couldEnd(mark, time, latest));
  const open = marks.filter(isOpen);
  const begun = open.find(isSelected) ?? open.findLast((mark) => isSeizure(mark) && isOwn(mark) && time - mark.onset < REACH);
  if (begun) return begun;
  const chosen = marks.find((mark) => isSeizure(mark) && isSelected(mark));
  if (chosen && isEdgeInSight(chosen)) return chosen;
  const others = marks.filter((mark) => !chosen || mark === chosen || !isSeizure(mark));
  const isColleaguesOpen = (mark) => isOpen(mark) && !isOwn(mark);
  const distance = (mark) => Math.abs(time - lastEdge(mark));
  return others.sort((a, b) => isColleaguesOpen(a) - isColleaguesOpen(b) || distance(a) - distance(b))[0];
}

function doubtsAbout(mark, time) {
  const { doubtOfLength, nameOf } = viewer.marking;
  const name = nameOf(mark);
  const isOwnEnd = mark.end_by === state.user;
  const who = isOwnEnd ? "You" : mark.end_by;
  const isFar = !isEdgeInSight(mark) && Math.abs(time - lastEdge(mark)) > SMALL_MOVE;
  const isLongAlready = doubtOfLength(name, lastEdge(mark) - mark.onset);
  return [
    isOpen(mark) && !isOwn(mark) && `${mark.content.author} marked the onset of ${name}, and has not ended it.`,
    !isOpen(mark) && (!isOwnEnd || isFar) && `${who} ended ${name} at ${viewer.times.clock(mark.end, 3)}.`,
    !isLongAlready && doubtOfLength(name, time - mark.onset),
  ];
}

viewer.setEnd = () => {
  if (!viewer.marking.allowed()) return undefined;
  if (state.frame?.page.error) return showStatus("There is no EEG here to mark.");
  const [{ clock, duration }, time] = [viewer.times, Math.min(viewer.moving.aim(), state.stay.end)];
  const mark = markToEnd(time);
  if (!mark) return showStatus("There is no onset to end here. Mark one with O first.");
  const name = viewer.marking.nameOf(mark);
  if (time - mark.onset < 0.001) return showStatus(`${name} begins here. Move to where it ends.`);
  return viewer.widgets.unlessDoubted(doubtsAbout(mark, time), `End ${mark.title} at ${clock(time, 3)}`, () => {
    viewer.marking.move(mark, "end", time);
    viewer.marks.select(mark.id);
    const before = isOpen(mark) ? "" : ` It ended at ${clock(mark.end, 3)}.`;
    showStatus(`${name} ends at ${clock(time, 3)}, after ${duration(time - mark.onset)}.${before}`);
  });
};
