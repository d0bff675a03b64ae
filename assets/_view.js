// The view is the address: a path and a query string. This file keeps the two in step and moves between screens.

const { emit } = window.ictaflow;
const SHARED_KEYS = ["analysis", "output", "values", "corrected", "t", "span", "zoom", "seizures", "seizure", "preictal", "postictal", "assumed", "horizon"];
const callbacks = {};
window.dash_clientside = { ...window.dash_clientside, ictaflow: callbacks };
let controls = [];
let shown = null;

const setProps = (id, props) => window.dash_clientside.set_props(id, props);
const query = () => Object.fromEntries(new URLSearchParams(location.search));
const keyOf = (control) => control.id["view-value"];
const textOf = ({ value }) => String(value ?? "");

function view() {
  const patient = location.pathname.match(/^\/patients\/(\d+)/);
  return { path: location.pathname, patient: patient && Number(patient[1]), query: query(), at: performance.now() };
}

function route() {
  if (shown) shown.dataset.leaving = "1";
  setProps("view", { data: view() });
  setProps("route", { data: view() });
}

/** Show another screen, or with no address this one afresh. */
function go(url, { replace = false } = {}) {
  if (url) history[replace ? "replaceState" : "pushState"](history.state, "", url);
  route();
}

/** Move the controls that are bound to a key. They are found in the page, as `controls` is empty until one has moved. */
function showInControls(key, value) {
  for (const node of document.querySelectorAll("[id^='{'][id$='}'][id*='view-value']")) {
    const id = JSON.parse(node.id);
    const known = controls.find((control) => keyOf(control) === key && control.id.initial === id.initial);
    if (id["view-value"] === key && !(known && textOf(known) === value)) setProps(id, { value });
  }
}

/** Change keys of the query, and redraw nothing; null removes one. Gives the keys that changed. */
function writeAddress(changes) {
  const parameters = new URLSearchParams(location.search);
  const keys = Object.keys(changes).filter((key) => String(changes[key] ?? "") !== (parameters.get(key) ?? ""));
  if (!keys.length) return keys;
  for (const key of keys) {
    if ((changes[key] ?? "") === "") parameters.delete(key);
    else parameters.set(key, changes[key]);
  }
  history.replaceState(history.state, "", location.pathname + (parameters.size ? `?${parameters}` : ""));
  setProps("view", { data: view() });
  return keys;
}

/** Change keys of the query, move their controls, and announce "view" with the keys that changed. */
function setView(changes) {
  const keys = writeAddress(changes);
  for (const key of keys.filter((each) => each in query())) showInControls(key, query()[key]);
  if (keys.length) emit("view", keys);
}

/** A screen of the open patient, with the shared part of the view. */
function link(screen, changes = {}) {
  const shared = Object.entries(query()).filter(([key]) => SHARED_KEYS.includes(key));
  const entries = Object.entries({ ...Object.fromEntries(shared), ...changes }).filter(([, value]) => value !== null);
  const path = screen.startsWith("/") ? screen : `/patients/${view().patient}/${screen}`;
  return path + (entries.length ? `?${new URLSearchParams(entries)}` : "");
}

callbacks.controlsChanged = () => {
  const before = new Map(controls.map((control) => [JSON.stringify(control.id), textOf(control)]));
  controls = window.dash_clientside.callback_context.inputs_list.flat();
  // A control that has only just appeared shows the view; it does not set it.
  const moved = controls.filter((control) => {
    const earlier = before.get(JSON.stringify(control.id)) ?? control.id.initial;
    return textOf(control) !== earlier && textOf(control) !== (query()[keyOf(control)] ?? earlier);
  });
  if (!moved.length) return;
  setView(Object.fromEntries(moved.map((control) => [keyOf(control), textOf(control)])));
  if (moved.some((control) => control.id.redraw)) route();
};

callbacks.start = () => {
  setTimeout(() => {
    emit("start");
    route();
  });
  return window.dash_clientside.no_update;
};

/** Does what a callback asked for with `toast` or `navigate` of pages/widgets.py. */
callbacks.toastOrNavigate = ({ toast, tone, go: url }) => {
  if (toast) window.ictaflow.toast(toast, tone);
  if (url === undefined) return;
  const place = () => [location.pathname, query().section, query().analysis].join();
  const before = place();
  go(url);
  if (place() !== before) scrollTo(0, 0);
};

document.addEventListener("click", (event) => {
  const setter = event.target.closest("[data-set-view]");
  if (setter) {
    setView(Object.fromEntries(new URLSearchParams(setter.dataset.setView)));
    route();
    return;
  }
  const anchor = event.target.closest("a[href^='/']");
  if (!anchor) return;
  if (anchor.dataset.carry) {
    anchor.href = link(anchor.pathname, { section: new URLSearchParams(anchor.search).get("section") });
  }
  const leavesThePage = anchor.pathname.startsWith("/api/") || anchor.target || anchor.hasAttribute("download");
  if (leavesThePage || event.ctrlKey || event.metaKey || event.shiftKey) return;
  event.preventDefault();
  go(anchor.getAttribute("href"));
  scrollTo(0, 0);
});

addEventListener("popstate", route);

// "screen" is announced with the root of each screen that has been laid out.
new MutationObserver(() => {
  const root = document.querySelector("[data-screen]");
  if (!root || root === shown) return;
  [shown, controls] = [root, []];
  document.title = `${root.dataset.screen} · IctaFlow`;
  for (const key of ["analysis", "other"]) {
    const chosen = document.querySelector(`[data-${key}]`)?.dataset[key]; // by the server, as the address named none
    if (chosen) writeAddress({ [key]: chosen });
  }
  emit("screen", root);
}).observe(document.documentElement, { childList: true, subtree: true });

Object.assign(window.ictaflow, { callbacks, go, link, query, screen: () => shown, setProps, setView, view });
