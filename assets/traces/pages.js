// Fetches the page that the view asks for. Only the newest is ever painted.
(() => {
  "use strict";

  const { emit, viewer } = window.ictaflow;
  const { patientRequest, state, when } = viewer;
  const MOST_UNDER_WAY = 2;
  const PATIENCE = 60000; // milliseconds
  const underWay = new Set();
  const loadNewestStay = viewer.newestOnly();
  let [loading, held] = [null, null];

  /** The patient's files and traces. False if the answer came too late to matter. */
  async function loadStay(montage) {
    const stay = await loadNewestStay(`traces/stay?${new URLSearchParams({ montage })}`);
    if (!stay) return false;
    const all = stay.traces.map((trace, number) => ({ ...trace, number }));
    state.stay = { ...stay, asked: montage, all, traces: all, pick: "all" };
    if (state.open) viewer.channels.arrange(state.view.pick);
    return true;
  }

  async function refreshStay(montage = state.view.montage) {
    const before = state.view.montage;
    if (!(await loadStay(montage)) || !state.open) return;
    emit("viewer-stay");
    viewer.show(state.view.montage === before ? { montage: state.stay.montage } : {});
    if (state.stay.montage !== montage) viewer.say(state.stay.refusal || "That montage is no longer saved.");
  }

  function unpack(buffer) {
    let offset = 4 + new DataView(buffer).getUint32(0, true);
    const page = JSON.parse(new TextDecoder().decode(new Uint8Array(buffer, 4, offset - 4)));
    for (const piece of page.pieces) {
      const values = new Float32Array(buffer, offset, piece.rows.length * piece.points);
      piece.lines = piece.rows.map((_, index) => values.subarray(index * piece.points, (index + 1) * piece.points));
      offset += values.byteLength;
    }
    return page;
  }

  function pathOf({ start, length, montage, low, high, notch }, { left, right, first, count }) {
    const columns = Math.max(1, right - left);
    const { all, traces } = state.stay;
    const numbers = traces.slice(first, first + count).map(({ number }) => number);
    const rows = traces === all ? { first, count } : { rows: numbers };
    return `traces/page?${new URLSearchParams({ start, length, columns, montage, ...rows, low, high, notch })}`;
  }

  function paint(page, box) {
    state.frame = { view: state.view, stay: state.stay, box, page };
    viewer.paint(state.frame);
    state.parts.outage.hidden = !page.error;
    state.parts.outage.textContent = page.error ? `This page cannot be shown. ${page.error} Trying again…` : "";
    state.root.dataset.state = page.error ? "failed" : "drawn";
    emit("viewer-frame");
  }

  /** The page that was on the screen is wiped, lest it be read as the one asked for. */
  function fail(error) {
    paint({ pieces: [], annotations: [], error: error.message }, viewer.layout.measure(state.view));
  }

  /** `work` is told whether it is still wanted. The server cannot be called off, so quick presses wait their turn here. */
  async function load(name, work) {
    if (loading?.name === name) return;
    const mine = (loading = { name });
    const wanted = () => loading === mine;
    state.root.dataset.state = "loading";
    while (wanted() && underWay.size >= MOST_UNDER_WAY) await Promise.race(underWay);
    if (!wanted()) return;
    const outcome = work(wanted)
      .then(
        () => null,
        (thrown) => thrown,
      )
      .finally(() => underWay.delete(outcome));
    underWay.add(outcome);
    const error = await outcome;
    if (!wanted()) return;
    loading = null;
    if (error) fail(error);
    else update();
  }

  function update() {
    if (![state.stay.asked, state.stay.montage].includes(state.view.montage)) {
      load(`stay ${state.view.montage}`, () => refreshStay());
      return;
    }
    const box = viewer.layout.measure(state.view);
    const path = pathOf(state.view, box);
    if (held?.path === path && held.key === state.stay.key) {
      loading = null;
      paint(held, box);
      return;
    }
    load(path, async (wanted) => {
      const page = unpack(await (await patientRequest(path, { signal: AbortSignal.timeout(PATIENCE) })).arrayBuffer());
      if (!wanted()) return;
      held = { ...page, path };
      if (page.key !== state.stay.key) await refreshStay();
    });
  }

  when("viewer-view theme projector", update);
  when("tick", () => state.root.dataset.state === "failed" && update());
  when("revision", () => refreshStay().catch(() => {})); // the refresh loop says when the server cannot be reached
  when("viewer-close", () => ([loading, held] = [null, null]));

  viewer.pages = { loadStay, refreshStay, isLoading: () => loading !== null };
})();
