// Presenting and following. The address is the whole view, so a follower mirrors it, and how far the page is scrolled.

const { button, element, go, on, pause, post, query, randomHex, request, screen, setView } = window.ictaflow;
const bar = element("div", { className: "meeting-bar", role: "status", hidden: true });
document.body.append(bar);
const address = () => location.pathname + location.search;

/** `{id, role}`, where the role is "presenting", "following" or "apart". It outlasts a reload of this tab. */
let meeting = null;
let presenter = null;
let applied = null;

const storedMeeting = () => JSON.parse(sessionStorage.getItem("meeting"));
window.ictaflow.followedMeeting = () => meeting?.role === "following" && meeting.id;

function setRole(role, id = meeting?.id) {
  const isNew = role && (id !== meeting?.id || (role === "presenting") !== (meeting.role === "presenting"));
  if (!role) meeting = null;
  else if (isNew) meeting = { id, role };
  else meeting.role = role;
  applied = null;
  if (role === "following" && isNew) window.ictaflow.awaitPresenter(id === storedMeeting()?.id);
  if (role !== "following") window.ictaflow.presenterChose();
  sessionStorage.setItem("meeting", JSON.stringify(meeting));
  document.documentElement.dataset.meeting = role ?? "";
  showBar();
  if (isNew) (role === "presenting" ? present : follow)(meeting);
}

function showBar() {
  bar.hidden = !meeting;
  const leave = button("Leave", () => setRole(null));
  const parts = {
    presenting: ["You are presenting.", button("Show the link", showLink), button("Stop", stopPresenting)],
    following: [presenter ? `Following ${presenter}.` : "Waiting for the presenter…", button("Break away", () => setRole("apart")), leave],
    apart: ["You are on your own.", button("Rejoin", () => setRole("following"), "primary"), leave],
  };
  bar.replaceChildren(...(parts[meeting?.role] ?? []));
}

/** The server's answer, or null while it cannot be had. */
async function requestPresentation({ id }, options = {}) {
  try {
    return await (await request(`/api/presentations/${id}`, { ...options, signal: AbortSignal.timeout(5000) })).json();
  } catch (error) {
    return error.status === 403 ? { state: "ended" } : null;
  }
}

function ended() {
  setRole(null);
  window.ictaflow.toast("The presentation has ended.", "info");
}

// Presenting

let screensSeen = Date.now();
on("screen", () => (screensSeen += 1));
const slide = () => ({
  address: address(),
  layout: screensSeen + (!screen() || screen().dataset.leaving ? 1 : 0), // counts a screen from when it is asked for
  scroll: Number(Math.min(Math.max(scrollY / document.documentElement.scrollHeight, 0), 1).toFixed(4)),
  projector: "projector" in document.documentElement.dataset,
});

async function present(own) {
  let sent = { text: "", at: 0 };
  while (meeting === own) {
    const json = slide();
    if (JSON.stringify(json) !== sent.text || performance.now() - sent.at > 2000) {
      const answer = await requestPresentation(own, { method: "PUT", json });
      if (answer?.state === "ended" && meeting === own) ended();
      if (answer) sent = { text: JSON.stringify(json), at: performance.now() };
      else await pause(1000);
    }
    await pause(100);
  }
}

async function showLink() {
  const input = element("input", { readOnly: true, value: `${location.origin}/follow/${meeting.id}` });
  input.addEventListener("focus", () => input.select());
  const question = "Colleagues follow your screen with this link, or with Follow on the Agenda.";
  const canCopy = Boolean(navigator.clipboard); // only on localhost and over TLS
  if ((await window.ictaflow.askUser(question, { input, yes: canCopy ? "Copy" : "Close", no: canCopy && "Close" })) !== null) {
    navigator.clipboard?.writeText(input.value).catch(() => window.ictaflow.toast("The browser would not copy it.", "warning"));
  }
}

function startPresenting() {
  if (meeting?.role !== "presenting") setRole("presenting", randomHex(8));
  showLink();
}

function stopPresenting() {
  requestPresentation(meeting, { method: "DELETE" });
  setRole(null);
}

// Following

let lastInput = -Infinity;
let scrolledAway = false;
for (const kind of ["pointerdown", "pointerup", "keydown", "wheel", "popstate"]) {
  const note = (event) => {
    if (event.target instanceof Node && bar.contains(event.target)) return;
    lastInput = performance.now();
    scrolledAway = true;
  };
  addEventListener(kind, note, { capture: true, passive: true });
}

async function follow(own) {
  let lastPoll = performance.now();
  while (meeting === own) {
    const answer = await requestPresentation(own);
    if (meeting !== own) return;
    if (answer?.state === "ended") return ended();
    if (presenter !== (answer?.presenter ?? null)) {
      presenter = answer?.presenter ?? null;
      showBar();
    }
    // The follower breaks away if their own click or key changed the address. A screen may also change it by itself.
    if (applied && address() !== applied.here && lastPoll - lastInput < 1200) setRole("apart");
    lastPoll = performance.now();
    if (own.role === "following" && answer?.slide) {
      window.ictaflow.presenterChose(answer.slide.projector); // before the screen that it is to cover
      if (screen()) mirror(answer.slide);
    }
    await pause(own.role === "following" && answer?.slide ? 300 : 600);
  }
}

const withoutValues = (object) => Object.fromEntries(Object.keys(object).map((key) => [key, null]));

function mirror(next) {
  if (!applied || next.address !== applied.address || next.layout !== applied.layout) {
    const target = new URL(next.address, location.origin);
    const laidOutAfresh = applied ? next.layout !== applied.layout : next.address !== address();
    if (laidOutAfresh || target.pathname !== location.pathname) go(next.address, { replace: true });
    else setView({ ...withoutValues(query()), ...Object.fromEntries(target.searchParams) });
  }
  if (!applied || next.scroll !== applied.scroll || next.address !== applied.address) scrolledAway = false;
  if (!scrolledAway) scrollTo(scrollX, next.scroll * document.documentElement.scrollHeight); // again as panels fill in
  applied = { ...next, here: address() };
}

async function saveView(maxLength) {
  const title = await window.ictaflow.askUser("A title for this view on the agenda", { input: element("input", { required: true, maxLength }), yes: "Save" });
  if (title !== null) post("/api/agenda", { title, address: address() });
}

document.addEventListener("click", (event) => {
  const { present: presents, follow: id, saveView: longest } = event.target.dataset ?? {};
  if (presents) startPresenting();
  if (id && !(id === meeting?.id && meeting.role === "presenting")) setRole("following", id);
  if (longest) saveView(Number(longest));
});

function acceptInvitation() {
  const id = location.hash.match(/^#follow=(\w+)$/)?.[1];
  if (!id) return false;
  history.replaceState(null, "", address());
  setRole("following", id);
  return true;
}

addEventListener("hashchange", acceptInvitation);
on("start", () => {
  const earlier = storedMeeting();
  if (!acceptInvitation() && earlier) setRole(earlier.role, earlier.id);
});
