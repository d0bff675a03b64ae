// The shown analysis: its strongest channel over the stay, and each channel's flow as colour along its trace.

const { element, emit, query, viewer } = window.ictaflow;
const { clamp, onWhileOpen, state } = viewer;
const WHILE_RUNNING = 5000; // milliseconds between looks at an analysis that is still being computed
const PAGES_AROUND = 4; // fetched on each side, so that paging seldom waits for the colours
const FULL_OPACITY = 0.7;
const [loadNewestStay, loadNewestPart] = [viewer.latestLoader(), viewer.latestLoader()];
let [stayFlow, inputsLoaded, askedAt, part, partAsked] = [null, null, 0, null, null];
let [legend, montageButton] = [null, null];

const covers = (span, view) =>
  span?.length === view.length && span.from <= view.start && span.to >= view.start + view.length;

/** Whether the analysis's montage can still be chosen, and has not been edited since. */
function isOffered({ montages, saved }) {
  const { montage, definition } = stayFlow;
  if (definition) return saved.some((each) => JSON.stringify(each) === JSON.stringify(definition));
  return montages.some(([name]) => name === montage);
}

/** The traces must be the very signals that were analysed: G1 against the average is not G1 as recorded. */
const fitsMontage = (stay) => stay.montage === stayFlow.montage && isOffered(stay);
const isShown = ({ view, stay }) => Boolean(view.flow && stayFlow && fitsMontage(stay));

function repaint() {
  if (!state.open || !state.frame) return;
  viewer.paint(state.frame);
  emit("viewer-strips");
}

/** The flow is costly, so it is asked for only when something that it depends on has changed. */
async function loadStay(running = false) {
  const artefacts = viewer.marks.shown().filter((mark) => mark.content.kind === "artefact");
  const { analysis, output, values, corrected } = query();
  const versions = artefacts.map((mark) => [mark.id, mark.version]);
  const inputs = JSON.stringify([state.stay.key, state.stay.analyses, versions, analysis, output, values, corrected]);
  if (running ? performance.now() - askedAt < WHILE_RUNNING : inputs === inputsLoaded) return;
  [inputsLoaded, askedAt] = [inputs, performance.now()];
  const answer = await loadNewestStay(`traces/flow?${new URLSearchParams(query())}`).catch(() => {
    inputsLoaded = null;
  });
  if (answer === undefined || !state.open || !(answer || stayFlow)) return;
  [stayFlow, partAsked] = [answer, null];
  if (!running) part = null;
  repaint();
  followPage();
}

/** In the status line: how to read the colours, or how to get them. */
function showLegend(frame) {
  const { view, stay } = frame;
  legend.hidden = !isShown(frame);
  montageButton.hidden = !view.flow || !stayFlow || !isOffered(stay) || fitsMontage(stay);
  if (!stayFlow) return;
  const colours = stayFlow.signed ? "Orange above zero, teal below" : "Orange";
  const caution = stay.scalp ? ". Scalp muscle and shared sources can mimic it" : "";
  legend.textContent = `${colours}: ${stayFlow.name}, not tested against chance${caution}`;
  legend.title = `${legend.textContent}.\n${stayFlow.name}: ${stayFlow.meaning}\n${stayFlow.title}`;
  montageButton.textContent = `Show the flow (${stayFlow.montageTitle})`;
}

async function followPage() {
  if (!state.frame) return;
  const { view } = state.frame;
  showLegend(state.frame);
  if (!isShown(state.frame) || covers(partAsked, view)) return;
  const { start, length } = view;
  const span = (partAsked = { from: start - PAGES_AROUND * length, to: start + (PAGES_AROUND + 1) * length, length });
  const path = `traces/channel-flow?${new URLSearchParams({ ...query(), from: span.from, to: span.to })}`;
  const answer = await loadNewestPart(path).catch(() => (partAsked = null));
  if (!answer) return;
  part = { ...answer, places: new Map(answer.channels.map((name, place) => [name, place])) };
  repaint();
}

/** `share` is of the scale's end. Flow below its baseline is none, unless it is a net flow, which has a direction. */
function tint(pen, share, ...place) {
  if (share > 0.02) pen.fill("flow-out", ...place, FULL_OPACITY * Math.min(share, 1));
  else if (share < -0.02 && stayFlow.signed) pen.fill("flow-in", ...place, FULL_OPACITY * Math.min(-share, 1));
}

/** Paint the flow under the traces. A window that is left out, or not computed yet, is a pale grey band. */
function paintStrips(pen, rows, frame) {
  if (!isShown(frame) || !part || frame.page.error) return;
  const { box } = frame;
  const down = clamp(0.62 * box.pitch, 2, 26 * box.unit);
  const xs = part.edges.map((edge) => Math.round(clamp(box.x(edge), box.left, box.right)));
  part.values.forEach((values, column) => {
    const [x, across] = [xs[column], xs[column + 1] - xs[column]];
    for (const { trace, number } of across > 0 ? rows : []) {
      const value = values[part.places.get(trace.name)];
      if (value === null) pen.fill("bad", x, box.y(number) - down / 4, across, down / 2, 0.3);
      else if (value !== undefined) tint(pen, value / stayFlow.full, x, box.y(number) - down / 2, across, down);
    }
  });
  const { key, full, signed } = stayFlow;
  const words = `${key}: ${signed ? `≤ −${full}` : "0"} to ≥ ${full}`;
  viewer.layout.colourKey(pen, box, box.top, 60 * box.unit, words, (share, ...place) =>
    tint(pen, signed ? 2 * share - 1 : share, ...place),
  );
}

/** Paint the flow in the strip of the whole stay. */
function paintStay(pen, box) {
  const values = stayFlow.values.filter((value) => value !== null);
  const [low, high] = [Math.min(...values), Math.max(...values)];
  stayFlow.values.forEach((value, index) => {
    if (value === null) return;
    const down = (box.bottom - box.top - 2) * (0.08 + (0.92 * (value - low)) / (high - low || 1));
    const [from, to] = [Math.round(box.x(stayFlow.edges[index])), Math.round(box.x(stayFlow.edges[index + 1]))];
    pen.fill("flow", from, Math.round(box.bottom) - Math.round(down), to - from, down);
  });
}

/** Change the view, or say that an analysis is needed first. */
function showIfAnalysed(changes) {
  if (stayFlow) viewer.show(changes);
  else viewer.showStatus("Nothing has been analysed yet. Run an analysis on the Flow screen.");
}

onWhileOpen("viewer-open", () => {
  [stayFlow, inputsLoaded, part, partAsked] = [null, null, null, null];
  const onclick = () => viewer.show({ montage: stayFlow.montage });
  const title = "The analysis is of another montage";
  montageButton = element("button", { className: "plain link", hidden: true, title, onclick });
  legend = element("span", { className: "shrinks", hidden: true });
  state.parts.saved.before(legend, montageButton);
});
onWhileOpen("viewer-stay viewer-marks view", () => loadStay());
onWhileOpen("progress", () => loadStay(true));
onWhileOpen("viewer-frame", followPage);

/** For a saved picture. */
const caption = () => (isShown(state.frame) && part ? `Colour behind a trace: ${stayFlow.name}, not tested against chance.` : "");

viewer.flow = { caption, overStay: () => stayFlow, paintStay, paintStrips, showIfAnalysed };
