// Where things lie on the canvas, in device pixels, and the colours and type that they are drawn with.

const { viewer } = window.ictaflow;
const { clamp, state } = viewer;
const MILLIMETRE = 96 / 25.4; // in CSS pixels
const [TOP, BOTTOM, RIGHT, TIGHTEST_ROW] = [38, 20, 38, 15];
const COLOURS =
  "card raised line text quiet accent accent-wash grid left right even odd other bad seizure artefact note dismissed cursor span flow flow-out flow-in";
const typeScale = () => (viewer.projecting() ? 1.35 : 1);
const plotHeight = () => Math.max(state.parts.plot.clientHeight - (TOP + BOTTOM) * typeScale(), 1);

function rowsInSight(view) {
  const fitting = Math.max(1, Math.floor(plotHeight() / (TIGHTEST_ROW * typeScale())));
  return Math.min(view.rows || fitting, state.stay.traces.length);
}

/** The shown rows that a name stands for. As in `Traces.named`, a pair that the montage lacks means both electrodes. */
function rowsOf(channel) {
  const { all, traces } = state.stay;
  const exact = all.filter((trace) => trace.name === channel);
  const using = (name) => all.filter((trace) => trace.electrodes.includes(name));
  const meant = [exact, using(channel), channel.split("-").flatMap(using)].find((found) => found.length) ?? [];
  return meant.map((trace) => traces.indexOf(trace)).filter((row) => row >= 0);
}

/** The row of a channel that another screen named, perhaps in another montage; -1 if it is not shown. */
const rowOf = (channel) => (channel ? (rowsOf(channel)[0] ?? -1) : -1);
const firstAround = (view) => Math.max(0, rowOf(view.channel) - Math.floor(rowsInSight(view) / 2));

/** The step at which ordinary EEG about fills a row, leaving a seizure room to stand out. */
function firstSensitivity(view) {
  const row = clamp(plotHeight() / rowsInSight(view) / MILLIMETRE, 2, 11);
  const wanted = state.stay.height ? state.stay.height / row : state.stay.scalp ? 7 : 70;
  const miss = (step) => Math.abs(Math.log(step / wanted));
  return viewer.CHOICES.sensitivity.reduce((best, step) => (miss(step) < miss(best) ? step : best));
}

function measure(view) {
  const ratio = devicePixelRatio;
  const unit = ratio * typeScale();
  const [width, height] = [state.parts.plot.clientWidth, state.parts.plot.clientHeight].map((size) =>
    Math.round(size * ratio),
  );
  const longest = Math.max(...state.stay.traces.map((trace) => trace.name.length));
  const [left, right] = [Math.round(clamp(22 + 7.2 * longest, 76, 170) * unit), width - Math.round(RIGHT * unit)];
  const [top, bottom] = [Math.round(TOP * unit), height - Math.round(BOTTOM * unit)];
  const count = rowsInSight(view);
  const first = Math.min(view.first, state.stay.traces.length - count);
  const [pitch, perSecond] = [(bottom - top) / (count + 0.6), Math.max(right - left, 1) / view.length];
  return {
    ratio,
    unit,
    width,
    height,
    left,
    right,
    top,
    bottom,
    first,
    count,
    pitch,
    perSecond,
    millimetre: MILLIMETRE * ratio,
    x: (time) => left + (time - view.start) * perSecond,
    time: (x) => view.start + (x - left) / perSecond,
    y: (row) => top + (row - first + 0.8) * pitch,
    row: (y) => clamp(Math.round((y - top) / pitch - 0.8), 0, count - 1) + first,
  };
}

let [colours, coloursTheme] = [null, null];

/** A cleared canvas of this size, with the theme's colours and a way to write. `unit` scales the type. */
function pen(canvas, { width, height, unit, ratio }) {
  if (canvas.width !== width || canvas.height !== height) Object.assign(canvas, { width, height });
  // Stretched by even a fraction of a pixel, every line would blur.
  Object.assign(canvas.style, { width: `${width / ratio}px`, height: `${height / ratio}px` });
  if (!colours || coloursTheme !== document.documentElement.dataset.theme) {
    const style = getComputedStyle(state.root);
    colours = Object.fromEntries(COLOURS.split(" ").map((name) => [name, style.getPropertyValue(`--${name}`)]));
    coloursTheme = document.documentElement.dataset.theme;
  }
  const context = canvas.getContext("2d");
  context.clearRect(0, 0, width, height);
  context.textBaseline = "middle";

  function fill(colour, x, y, across, down, opacity = 1) {
    Object.assign(context, { fillStyle: colours[colour] ?? colour, globalAlpha: opacity });
    context.fillRect(Math.round(x), Math.round(y), Math.max(1, Math.round(across)), Math.max(1, Math.round(down)));
    context.globalAlpha = 1;
  }

  let font = null;
  function widthOf(text, { size = 11, weight = 400 } = {}) {
    const wanted = `${weight} ${size * unit}px system-ui, "Segoe UI", Roboto, Arial, sans-serif`;
    if (font !== wanted) context.font = font = wanted;
    return context.measureText(text).width;
  }

  /** `on` is the colour of a patch behind it. Gives the left and right of what was written. */
  function write(text, x, y, { colour = "quiet", align = 0, on = null, most = Infinity, ...type } = {}) {
    const across = Math.min(widthOf(text, type), most);
    const margin = on ? 4 * unit : 0;
    const from = clamp(x + margin - align * (across + 2 * margin), margin, width - across - margin);
    if (on) fill(on, from - margin, y - 8 * unit, across + 2 * margin, 16 * unit);
    context.fillStyle = colours[colour];
    context.fillText(text, from, y + unit / 2, across + 1);
    return [from - margin, from + across + margin];
  }

  return { context, colours, fill, widthOf, write };
}

/** The least of 1, 2, 5, 10, 20… that is at least this. */
function roundUp(value) {
  const decade = 10 ** Math.floor(Math.log10(value));
  return Number((([1, 2, 5].find((step) => step * decade >= value * 0.999) ?? 10) * decade).toPrecision(1));
}

/** A labelled colour scale in the right margin. `paint` is given a share from 0 to 1 and a place to fill. */
function colourKey({ context, colours, widthOf }, { right, unit }, top, shortest, words, paint) {
  const [x, down] = [right + 4 * unit, Math.round(Math.max(shortest, widthOf(words, { size: 10 })))];
  for (let step = 0; step < down; step += 1) paint(1 - step / down, x, top + step, 6 * unit, 1);
  context.setTransform(0, -1, 1, 0, x + 14 * unit, top + down);
  context.fillStyle = colours.text;
  context.fillText(words, (down - widthOf(words, { size: 10 })) / 2, 0);
  context.resetTransform();
}

viewer.layout = { colourKey, firstAround, firstSensitivity, measure, pen, roundUp, rowOf, rowsInSight, rowsOf };
