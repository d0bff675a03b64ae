// Every request to the server goes through `request`, Dash's callbacks included.

const { element, pause } = window.ictaflow;
const UNREACHABLE = "The server cannot be reached.";
const PROXY_STATUSES = [502, 503, 504]; // a proxy answered in the server's place
const browserFetch = window.fetch.bind(window);
let changesUnderWay = 0;
const offline = element("div", { className: "offline", role: "alert", hidden: true }, `${UNREACHABLE} Trying again…`);
const showOffline = (shown) => (offline.hidden = !shown);
document.body.append(offline);

/**
 * Like `fetch`, with the token against cross-site requests; `json` is posted as the body.
 * A failure throws words for the user, with the server's `answer` and `status`, which is 0 if it was not reached.
 */
async function request(url, { json, ...options } = {}) {
  const token = document.cookie.match(/(?:^|; )_csrf_token=([^;]*)/);
  const headers = { ...(token && { "X-CSRFToken": token[1] }), ...(json && { "Content-Type": "application/json" }), ...options.headers };
  let response;
  try {
    response = await browserFetch(url, { ...(json && { method: "POST", body: JSON.stringify(json) }), ...options, headers });
    // The body is read here, so that a connection that is lost halfway fails like any other.
    if (response.status !== 204) response = new Response(await response.arrayBuffer(), response);
  } catch (cause) {
    throw Object.assign(new Error(UNREACHABLE, { cause }), { status: 0 });
  }
  if (response.ok) return response;
  const status = PROXY_STATUSES.includes(response.status) ? 0 : response.status;
  const answer = await response.json().catch(() => ({}));
  const words = answer.error ?? (status ? `The server refused that (status ${status}).` : UNREACHABLE);
  throw Object.assign(new Error(words), { status, answer });
}

// Several requests are refused at once, and each redirect would cut short the one before.
let redirectedAt = -Infinity;
function goToLogin() {
  if (performance.now() - redirectedAt < 10_000) return;
  redirectedAt = performance.now();
  window.ictaflow.clearScreen(); // the browser may first ask whether to leave
  location.assign(`/login?${new URLSearchParams({ next: location.pathname + location.search })}`);
}

/** A change that failed is not sent again: the user is told why, or led to the login. */
function showFailure(error) {
  if (error.status === 401) goToLogin();
  else window.ictaflow.toast(error.status ? error.message : `${error.message} Try again.`, "error");
}

/** Send a change and show the server's message. Gives whether the page should now show the change. */
async function post(url, json) {
  try {
    const { leave, message, tone } = await (await request(url, { json })).json();
    if (leave) location.assign(leave);
    else if (message) window.ictaflow.toast(message, tone);
    return !leave;
  } catch (error) {
    showFailure(error);
    return false;
  }
}

/** Screens and panels change nothing, so it is safe to ask for them again. */
function onlyDraws({ body }) {
  const { id } = JSON.parse(body).inputs[0];
  return id === "route" || id?.part === "view";
}

/** Dash drops a failed callback without a word, and throws on a 400 or 401, so it is never handed one. */
async function sendCallback(url, options) {
  const isChange = !onlyDraws(options);
  if (isChange) changesUnderWay += 1;
  try {
    // The audit log says in whose meeting a screen was seen.
    const following = window.ictaflow.followedMeeting?.();
    const response = await request(url, { ...options, headers: { ...options.headers, ...(following && { "X-Following": following }) } });
    showOffline(false);
    return response;
  } catch (error) {
    if (error.status || isChange) {
      showFailure(error);
      return new Response(null, { status: 204 }); // to Dash, "nothing changes"
    }
    showOffline(true);
    await pause(1000);
    return sendCallback(url, options);
  } finally {
    if (isChange) setTimeout(() => (changesUnderWay -= 1), 1000); // Dash has yet to act on the answer
  }
}

window.fetch = (url, options) => (String(url).startsWith("/_dash-update-component") ? sendCallback : browserFetch)(url, options);
Object.assign(window.ictaflow, { goToLogin, isChanging: () => changesUnderWay > 0, post, request, showFailure, showOffline });
