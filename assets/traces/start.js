// Builds the viewer when the Traces screen appears, and lets it go when another does.

const { element, emit, on, viewer } = window.ictaflow;
const { state } = viewer;
const refit = () => state.open && viewer.show({});
const resizes = new ResizeObserver(refit);

function build(root) {
  const part = (tag, className, properties = {}) => element(tag, { className, ...properties });
  const parts = {
    toolbar: part("div", "toolbar"),
    page: part("canvas", "page", { ariaHidden: "true" }),
    overlay: part("canvas", "overlay", { tabIndex: 0, role: "application" }),
    outage: part("p", "notice error outage", { hidden: true, role: "alert" }),
    notices: part("div", "notices"),
    overview: part("canvas", "stay-strip", { role: "img", ariaLabel: "The whole stay. Click to go there." }),
    said: part("span", "said shrinks", { role: "status" }),
    saved: part("span", "saved", { role: "status" }),
    side: part("aside", "side", { hidden: localStorage.getItem("viewer-list") === "hidden" }),
  };
  parts.page.getContext("2d", { alpha: false }); // quicker to put on the screen
  parts.plot = element("div", { className: "sheet" }, parts.page, parts.overlay, parts.outage, parts.notices);
  parts.status = element("div", { className: "status-line" }, parts.saved);
  const reading = element("div", { className: "eeg" }, parts.plot, parts.overview, parts.status);
  root.replaceChildren(parts.toolbar, element("div", { className: "body" }, reading, parts.side));
  // After a click on a button the keys should move the page, not press the button again.
  root.onclick = (event) => {
    const pressed = event.detail > 0 && event.target.closest("button");
    if (pressed && [pressed, document.body].includes(document.activeElement) && !root.querySelector("dialog[open]"))
      parts.overlay.focus();
  };
  return parts;
}

async function open(root) {
  const { viewer: patient, mayMark } = root.dataset;
  Object.assign(state, { root, user: window.ictaflow.screen().dataset.user, patient: Number(patient), mayMark: mayMark === "1" });
  Object.assign(state, {
    frame: null,
    pointer: null,
    drag: null,
    selected: null,
    spanFrom: null,
    parts: build(root),
  });
  try {
    if (!(await viewer.pages.loadStay(viewer.address.montage()))) return;
  } catch (error) {
    if (root !== state.root) return;
    Object.assign(state.parts.outage, {
      hidden: false,
      textContent: `The EEG cannot be shown. ${error.message} Trying again…`,
    });
    on("tick", () => root === state.root && open(root), { once: true });
    return;
  }
  state.view = viewer.address.read();
  state.open = true;
  emit("viewer-open");
  // The controls have now taken their room, which decides the channels in sight and the first sensitivity.
  viewer.address.follow();
  emit("viewer-stay");
  resizes.observe(state.parts.plot);
  state.parts.overlay.focus({ preventScroll: true });
}

on("screen", (screen) => {
  emit("viewer-close");
  resizes.disconnect();
  Object.assign(state, { open: false, root: null });
  const root = screen.querySelector("[data-viewer]");
  if (root) open(root);
});
addEventListener("resize", refit); // a move to a screen of another density changes no element's size
