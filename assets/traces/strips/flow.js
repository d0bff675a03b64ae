// The shown analysis: its strongest channel over the stay, and each channel's flow as colour along its trace.

const { element, emit, query, setView, viewer } = window.ictaflow;
const { clamp, onWhileOpen, state } = viewer;
const WHILE_RUNNING = 5000; // milliseconds between looks at an analysis that is still being computed
const PAGES_AROUND = 4; // fetched on each side, so that paging seldom waits for the colours
const FULL_OPACITY = 0.7;
const SLACK = 0.01; // seconds
const [loadNewestStay, loadNewestPart] = [viewer.latestLoader(), viewer.latestLoader()];
let [stayFlow, inputsLoaded, askedAt, part, partAsked, failure] = [null, null, 0, null, null, ""];
let [choice, legend, caveats, montageButton] = [];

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
const valuesOf = ({ key, output }) => (output ? `${key} of “${output}”` : key);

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
  const answer = await loadNewestStay(`traces/flow?${new URLSearchParams(query())}`).catch((error) => {
    if (inputs !== inputsLoaded) return undefined;
    [inputsLoaded, failure] = [null, `The flow cannot be shown. ${error.message}`];
    return null; // or the last analysis would pass for this one
  });
  if (answer === undefined || !state.open) return;
  [stayFlow, partAsked] = [answer, null];
  if (!running) part = null;
  if (answer) choice.replaceChildren(...answer.analyses.map(([id, title]) => new Option(title, id, false, id === answer.analysis)));
  repaint();
  followPage();
}

/** For each column of the flow that lies over EEG in sight, whether no channel has a value there. */
function emptyColumns({ start, length }) {
  return part.values.flatMap((values, column) => {
    const [from, to] = [Math.max(part.edges[column], start) + SLACK, Math.min(part.edges[column + 1], start + length) - SLACK];
    return from < to && viewer.isRecorded(from, to) ? [values.every((value) => value === null)] : [];
  });
}

/** What is amiss with the analysis, and why its colours are missing from some or all of the page. */
function caveatsOf(frame) {
  const [{ view, stay }, { channels, montageTitle, shortcomings }] = [frame, stayFlow];
  const empty = isShown(frame) && covers(part, view) ? emptyColumns(view) : [];
  const lacking = stay.traces.filter(({ kind, name }) => kind === "eeg" && !channels.includes(name));
  return [
    view.flow && !fitsMontage(stay) && "This montage was not analysed.",
    view.flow && !isOffered(stay) && `The analysed ${montageTitle} has been changed or is no longer offered.`,
    empty.includes(true) && `No values for ${empty.includes(false) ? "part of " : ""}this page.`,
    ...shortcomings,
    isShown(frame) && lacking.length && `Not analysed: ${lacking.map(({ name }) => name).join(", ")}.`,
  ].filter(Boolean);
}

/** The line under the strips: which analysis they show, how to read the colours, and what it lacks. */
function showLegend(frame) {
  const { view, stay } = frame;
  choice.parentNode.hidden = !stay.analyses.length;
  choice.hidden = legend.hidden = !stayFlow;
  montageButton.hidden = !view.flow || !stayFlow || !isOffered(stay) || fitsMontage(stay);
  caveats.title = caveats.textContent = stayFlow ? caveatsOf(frame).join(" ") : failure;
  if (!stayFlow) return;
  const { meaning, name, signed, title } = stayFlow;
  const caution = stay.scalp ? " Scalp muscle and shared sources can mimic it." : "";
  const [colours, values] = [signed ? "Orange above zero, teal below" : "Orange", valuesOf(stayFlow)];
  if (isShown(frame)) legend.textContent = `${colours}: ${values}, not tested against chance. Grey: no value.${caution}`;
  else legend.textContent = view.strip === "flow" ? `In the strip: ${values}, not tested against chance.` : "Not shown.";
  legend.title = `${legend.textContent}\n${name}: ${meaning}`;
  choice.title = title;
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
  if (!answer || span !== partAsked) return;
  const places = new Map(answer.channels.map((name, place) => [name, place]));
  const edges = [Math.min(span.from, answer.edges[0]), ...answer.edges, Math.max(span.to, answer.edges.at(-1))];
  part = { ...span, places, edges, values: [[], ...answer.values, []] };
  repaint();
  showLegend(state.frame);
}

/** `share` is of the scale's end. Flow below its baseline is none, unless it is a net flow, which has a direction. */
function tint(pen, share, ...place) {
  if (share > 0.02) pen.fill("flow-out", ...place, FULL_OPACITY * Math.min(share, 1));
  else if (share < -0.02 && stayFlow.signed) pen.fill("flow-in", ...place, FULL_OPACITY * Math.min(-share, 1));
}

/** Paint the flow under the traces. A channel or a time that has no value is a grey band. */
function paintStrips(pen, rows, frame) {
  if (!isShown(frame) || !part || frame.page.error) return;
  const { box } = frame;
  const down = clamp(0.62 * box.pitch, 2, 26 * box.unit);
  const xs = part.edges.map((edge) => Math.round(clamp(box.x(edge), box.left, box.right)));
  part.values.forEach((values, column) => {
    const [x, across] = [xs[column], xs[column + 1] - xs[column]];
    for (const { trace, number } of across > 0 ? rows : []) {
      const value = values[part.places.get(trace.name)] ?? null;
      if (value === null) pen.fill("bad", x, box.y(number) - down / 2, across, down, 0.35);
      else tint(pen, value / stayFlow.full, x, box.y(number) - down / 2, across, down);
    }
  });
  const { analysis, key, full, signed } = stayFlow;
  if (!full) return; // nothing is computed yet
  const words = `${key}: ${signed ? `≤ −${full}` : "0"} to ≥ ${full}, in analysis ${analysis}`;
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
  if (state.stay.analyses.length) viewer.show(changes);
  else viewer.showStatus("Nothing has been analysed yet. Run an analysis on the Flow screen.");
}

onWhileOpen("viewer-open", () => {
  [stayFlow, inputsLoaded, part, partAsked, failure] = [null, null, null, null, ""];
  const onclick = () => viewer.show({ montage: stayFlow.montage });
  const title = "The analysis is of another montage";
  montageButton = element("button", { className: "plain link", hidden: true, title, onclick });
  legend = element("span", { className: "legend shrinks", hidden: true });
  caveats = element("span", { className: "caveats shrinks" });
  choice = element("select", { ariaLabel: "Analysis", hidden: true });
  choice.onchange = () => {
    setView({ analysis: choice.value });
    state.parts.overlay.focus();
  };
  const line = element("div", { className: "flow-line", hidden: !state.stay.analyses.length }, choice, legend, caveats, montageButton);
  state.parts.overview.after(line);
});
onWhileOpen("viewer-stay viewer-marks view", () => loadStay());
onWhileOpen("tick", () => inputsLoaded ?? loadStay());
onWhileOpen("progress", () => loadStay(true));
onWhileOpen("viewer-frame", followPage);

/** For a saved picture. */
function caption() {
  if (!isShown(state.frame) || !part) return "";
  return [`Colour behind a trace: ${valuesOf(stayFlow)}, not tested against chance; grey is no value.`, ...caveatsOf(state.frame)].join(" ");
}

viewer.flow = { caption, overStay: () => stayFlow, paintStay, paintStrips, showIfAnalysed };
