// What the page does when the server cannot be reached or the login has ended.
// Dash drops a failed callback without a word, and throws on a 400 or 401, so it is never handed one.
(() => {
  "use strict";

  const { element, pause } = window.ictaflow;
  const CALLBACKS = "/_dash-update-component";
  const RETRY = 1000; // milliseconds
  const offline = element("div", { className: "offline", role: "alert", hidden: true });
  offline.textContent = "The server cannot be reached. Trying again…";
  document.body.append(offline);

  const outOfReach = (response) => [502, 503, 504].includes(response.status); // a proxy answered in the server's place
  const showOffline = (shown) => (offline.hidden = !shown);

  // Several requests are refused at once, and each departure would cut short the one before.
  let leftAt = -Infinity;
  function logInAgain() {
    if (performance.now() - leftAt < 10_000) return;
    leftAt = performance.now();
    location.assign(`/login?${new URLSearchParams({ next: location.pathname + location.search })}`);
  }

  /** Screens and panels change nothing, so it is safe to ask for them again. */
  function onlyDraws({ body }) {
    const { id } = JSON.parse(body).inputs[0];
    return id === "route" || id?.part === "view";
  }

  const send = window.fetch.bind(window);

  /** The server's whole answer, or null if it could not be had. */
  async function answerTo(url, options) {
    try {
      const response = await send(url, options);
      if (outOfReach(response)) return null;
      return response.status === 204 ? response : new Response(await response.arrayBuffer(), response);
    } catch {
      return null;
    }
  }

  async function callBack(url, options) {
    let response;
    while (!(response = await answerTo(url, options)) && onlyDraws(options)) {
      showOffline(true);
      await pause(RETRY);
    }
    if (response) showOffline(false);
    if (response?.ok) return response;
    if (response?.status === 401) logInAgain();
    else {
      const refusal = response && (await response.json().catch(() => ({ error: "The server refused that. Reload the page." })));
      window.ictaflow.toast(refusal?.error ?? "The server cannot be reached. Try again.", "error");
    }
    return new Response(null, { status: 204 }); // to Dash, "nothing changes"
  }

  window.fetch = (url, options) => (String(url).startsWith(CALLBACKS) ? callBack : send)(url, options);
  Object.assign(window.ictaflow, { logInAgain, outOfReach, showOffline });
})();
