// Undo and redo. An action is `{words, redo, undo}`: `redo` gives the id of the change it queued, and `undo` is given that.

const { viewer } = window.ictaflow;
const { onWhileOpen, showStatus } = viewer;
let [done, undone] = [[], []];

const run = (action) => done.push({ ...action, changeId: action.redo() });

function perform(action) {
  undone = [];
  run(action);
}

function undo() {
  const action = done.pop();
  if (!action) return showStatus("There is nothing to undo.");
  undone.push(action);
  action.undo(action.changeId);
  return showStatus(`Undone: ${action.words}.`);
}

function redo() {
  const action = undone.pop();
  if (!action) return showStatus("There is nothing to redo.");
  run(action);
  return showStatus(`Done again: ${action.words}.`);
}

onWhileOpen("viewer-open", () => ([done, undone] = [[], []]));
onWhileOpen("outbox", ({ change, answer }) => {
  if (answer?.dropped) done = done.filter((action) => action.changeId !== change.changeId);
  if (change?.undoes && answer.error) undone = undone.filter((action) => action.changeId !== change.undoes);
  if (change?.undoes && answer.stored === false) showStatus("Nothing was undone: the mark does not hold that change.");
});

viewer.history = { perform, redo, undo };
