// Changes to marks wait here, in the browser's own storage, until the server says that they are on its disk.
// They are sent in order, and again after any failure; the server takes a repeat for the same change.

const { emit, on, request, viewer } = window.ictaflow;
const PREFIX = "unsent-mark:";
const unstored = new Map(); // what the browser's storage had no room for
const ownVersions = new Map(); // "mark:version" to the version that a change from this page made of it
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

/** The version that this page's own saved changes have made of `version`, so that they cause no conflict. */
function latestOwnVersion(id, version) {
  const next = ownVersions.get(`${id}:${version}`);
  return next > version ? latestOwnVersion(id, next) : version;
}

/** Queue `{patient, id, seen, digest, content}`. */
function add({ patient, id, seen, digest, content }) {
  const waiting = changes();
  waiting.filter((change) => change.id === id && change.refusal && !change.theirs).forEach(remove);
  lastStamp = Math.max(Date.now(), lastStamp + 1, ...waiting.map((change) => change.stamp + 1));
  store({
    key: `${PREFIX}${lastStamp}:${id}`,
    stamp: lastStamp,
    user,
    patient,
    id,
    seen: latestOwnVersion(id, seen),
    digest,
    content,
  });
  emit("viewer-outbox", {});
  send();
}

/** Gives the server's answer if it is final. Throws, in words for the user, if the change should be sent again. */
async function sendChange({ patient, id, seen, digest, content }) {
  const options = { json: { id, seen, digest, content }, signal: AbortSignal.timeout(15000) };
  try {
    return await (await request(`/api/patients/${patient}/marks`, options)).json();
  } catch (error) {
    if (error.status === 401) throw new Error("Your login has expired: log in again.", { cause: error });
    if (!error.answer?.error || !error.status || error.status >= 500) throw error;
    return { mark: error.answer.mark, refusal: error.message };
  }
}

function applyAnswer(change, { mark, refusal }) {
  const sameVersion = changes().filter((other) => other.id === change.id && other.seen === change.seen && !other.refusal);
  if (!sameVersion.some((other) => other.key === change.key)) return; // another tab has dealt with it
  if (refusal) {
    sameVersion.slice(0, -1).forEach(remove);
    store({ ...sameVersion.at(-1), refusal, theirs: mark ?? null });
    return;
  }
  ownVersions.set(`${change.id}:${change.seen}`, mark.version);
  sameVersion.filter((other) => other.key !== change.key).forEach((other) => store({ ...other, seen: mark.version }));
  remove(change);
}

async function send() {
  const change = changes().find((each) => !each.refusal);
  if (sending || !change) return;
  sending = true;
  const answer = await sendChange(change).catch((error) => ({ outage: error.message }));
  [sending, outage] = [false, answer.outage ?? null];
  if (!outage) applyAnswer(change, answer);
  emit("viewer-outbox", { patient: change.patient, ...answer });
  if (!outage) send();
}

/** Discard a refused change, or send it `again`, which overwrites a colleague's. */
function resolve(change, again) {
  remove(change);
  if (again) add({ ...change, seen: change.theirs?.version ?? change.seen });
  else emit("viewer-outbox", {});
}

/** Begin sending what this user left unsent. It goes on whichever screen they turn to. */
function start(name) {
  user = name;
  send();
}

on("tick", () => outage && send());
addEventListener("storage", ({ key }) => {
  if (!key?.startsWith(PREFIX)) return;
  emit("viewer-outbox", {});
  setTimeout(send, 15_000); // in case the tab that made it is closed
});

viewer.outbox = { add, changes, resolve, start, outage: () => outage };
