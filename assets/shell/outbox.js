// Changes to marks and bad channels wait here, in the browser's own storage, until the server says that they are on
// its disk. They are sent in order from whichever screen is open, and again after any failure.
//
// A change is `{patient, digest}`, the digest being of a recording of theirs, and then
//   of a mark      `{id, seen, field, base, content, undoes}`, as in `MarkChange` of routes/viewer/marks.py
//   of a channel   `{channel, bad, recordings}`
// One that the server will not take stays, with `refused`: `{words, theirs, yours, digest}`.
// The event "outbox" says that something has changed, with the `change` and the server's `answer` if one has come.

const { emit, on, randomHex, request } = window.ictaflow;
const PREFIX = "unsent-mark:";
const unstored = new Map(); // what the browser's storage had no room for
let [user, sending, outage, lastStamp] = [null, false, null, 0];

/** This user's changes, oldest first, whichever tab made them. */
function changes() {
  const keys = Object.keys(localStorage).filter((key) => key.startsWith(PREFIX) && !unstored.has(key));
  const all = [...keys.map((key) => JSON.parse(localStorage.getItem(key))), ...unstored.values()];
  return all.filter((change) => change?.user === user).sort((a, b) => a.stamp - b.stamp);
}

function store(change) {
  try {
    localStorage.setItem(change.key, JSON.stringify(change));
    unstored.delete(change.key);
  } catch {
    unstored.set(change.key, change);
  }
}

function remove({ key }) {
  localStorage.removeItem(key);
  unstored.delete(key);
}

const isWaiting = ({ key }) => changes().some((change) => change.key === key);
const sameField = (one, other) => ["patient", "id", "field", "channel"].every((key) => one[key] === other[key]);

const isOfDeleted = (change, id) => change.id === id && Boolean(change.refused?.theirs?.content.deleted);

/** The refused changes that need a decision: of those to one field the last, and of those to a deleted mark the first. */
function questions() {
  const refused = changes().filter((change) => change.refused);
  const asked = (change) =>
    isOfDeleted(change, change.id)
      ? refused.find((other) => isOfDeleted(other, change.id))
      : refused.findLast((other) => sameField(change, other));
  return refused.filter((change) => change === asked(change));
}

/** Queue a change, and give its id. */
function add(change) {
  lastStamp = Math.max(Date.now(), lastStamp + 1, ...changes().map(({ stamp }) => stamp + 1));
  const changeId = randomHex(16);
  store({ ...change, key: `${PREFIX}${changeId}`, stamp: lastStamp, user, changeId });
  emit("outbox", {});
  send();
  return changeId;
}

async function ask(patient, path, json) {
  return (await request(`/api/patients/${patient}/${path}`, { json, signal: AbortSignal.timeout(15000) })).json();
}

function sendMark({ patient, id, seen, digest, base, content, changeId, undoes }) {
  return ask(patient, "marks", { id, seen, digest, base, content, change_id: changeId, undoes, user });
}

/** Where a colleague has done the same already, it is theirs: neither this change nor its undoing reaches there. */
async function sendChannel(change) {
  const { patient, digest, channel: name, bad, checked } = change;
  let { recordings } = change;
  if (!checked) {
    const stay = await ask(patient, "traces/stay");
    if (!stay.files.some((file) => file.digest === digest)) return { error: "That recording is no longer one of this patient's." };
    const isToDo = (id) => (Object.hasOwn(stay.bad, name) && stay.bad[name].includes(id)) !== bad;
    const theirs = recordings.filter((id) => !isToDo(id));
    if (!changes().some(({ key, checked }) => key === change.key && !checked)) return { again: true }; // another tab was first
    for (const other of changes().filter((each) => sameField(each, change))) {
      store({ ...other, recordings: other.recordings.filter((id) => !theirs.includes(id)), checked: other.key === change.key });
    }
    recordings = recordings.filter(isToDo);
  }
  return recordings.length ? { recordings, bad: await ask(patient, "traces/bad", { name, bad, recordings }) } : { dropped: true };
}

/** The server's answer if it is final, or else `outage`, in words for the user. */
async function answerTo(change) {
  try {
    return await (change.channel === undefined ? sendMark(change) : sendChannel(change));
  } catch (error) {
    if (error.status === 401) return { outage: "Your login has expired: log in again." };
    return error.answer?.error && error.status && error.status < 500 ? error.answer : { outage: error.message };
  }
}

function settle(change, { error, mark, yours, digest }) {
  if (error && !(change.undoes && yours)) {
    store({ ...change, refused: { words: error, theirs: mark, yours, digest } });
    return;
  }
  if (error) window.ictaflow.toast(error, "warning", { stays: true });
  const isReplaced = (other) => sameField(other, change) || (change.content?.deleted && isOfDeleted(other, change.id));
  const isOutdated = (other) => (change.undoes ? other.changeId === change.undoes : isReplaced(other));
  changes().filter((other) => other.refused && other.stamp < change.stamp && isOutdated(other)).forEach(remove);
  remove(change);
  // What an earlier release left has no base: each was made on top of the one before.
  const next = changes().find((other) => other.id === change.id && !other.changeId);
  if (next) store({ ...next, base: change.content });
}

async function send() {
  const change = changes().find((each) => !each.refused);
  if (sending || !change) return;
  sending = true;
  const answer = await answerTo(change);
  [sending, outage] = [false, answer.outage ?? null];
  if (!outage && !answer.again && isWaiting(change)) settle(change, answer); // else another tab has dealt with it
  emit("outbox", { change, answer });
  if (!outage) send();
}

/** Discard a refused change, or send it `again`, this time on top of the colleague's. */
function resolve(change, again) {
  if (!isWaiting(change)) return; // settled in another tab
  const { theirs, yours, digest } = change.refused;
  const restores = isOfDeleted(change, change.id);
  const settled = changes().filter((other) =>
    restores ? isOfDeleted(other, change.id) : other.refused && sameField(other, change),
  );
  for (const each of settled) {
    if (again && restores) store({ ...each, refused: undefined });
    else remove(each);
  }
  if (again) store({ ...change, refused: undefined, ...(yours && { base: theirs.content, content: yours, digest }) });
  for (const each of settled) emit("outbox", { change: each, answer: { dropped: !isWaiting(each) } });
  send();
}

on("screen", (root) => {
  user = root.dataset.user;
  emit("outbox", {});
  send();
});
on("tick", () => outage && send());
addEventListener("beforeunload", (event) => unstored.size && event.preventDefault());
addEventListener("storage", ({ key }) => {
  if (!key?.startsWith(PREFIX)) return;
  emit("outbox", {});
  setTimeout(send, 15_000); // in case the tab that made it is closed
});

window.ictaflow.outbox = { add, changes, questions, resolve, outage: () => outage };
