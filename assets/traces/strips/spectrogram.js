// The spectrogram of one channel, under the page and on the same time axis.

const { element, viewer } = window.ictaflow;
const { clamp, onWhileOpen, state } = viewer;
const [HEIGHT, DECIBELS] = [112, 50];
const HIGHEST = 500; // Hz, when the high filter is off
const RAMP = [[14, 16, 56], [36, 78, 150], [30, 158, 150], [170, 210, 70], [255, 244, 150]];
let [cached, loading] = [null, false];

function colourOf(share) {
  const place = clamp(share, 0, 0.9999) * (RAMP.length - 1);
  const [from, to] = [RAMP[Math.floor(place)], RAMP[Math.floor(place) + 1]];
  return from.map((value, index) => Math.round(value + (to[index] - value) * (place % 1)));
}

const traceOf = ({ view, stay }) => stay.all.find((trace) => trace.name === view.spectrum);

function pathOf({ view, page }) {
  const { start, length, montage, notch, spectrum: channel } = view;
  const asked = { start, length, montage, notch, channel, highest: page.caption?.filters.high || HIGHEST };
  return `traces/spectrogram?${new URLSearchParams(asked)}`;
}

/** A pixel for each column and band, the lowest band at the foot. What is missing stays clear. */
function imageOf({ decibels }, top) {
  const image = new ImageData(decibels.length, decibels[0].length);
  decibels.forEach((column, x) =>
    column.forEach((value, band) => {
      const at = 4 * ((image.height - 1 - band) * image.width + x);
      if (value !== null) image.data.set([...colourOf(1 - (top - value) / DECIBELS), 255], at);
    }),
  );
  const canvas = element("canvas", { width: image.width, height: image.height });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas;
}

function paint(frame, trace, { parts = [], loudest = null }) {
  const box = { ...frame.box, height: Math.round(HEIGHT * frame.box.unit) };
  const { unit, left, right } = box;
  const pen = viewer.layout.pen(state.parts.spectrogram, box);
  const [top, bottom] = [2 * unit, box.height - 4 * unit];
  const highest = Math.max(0, ...parts.map(({ band, decibels }) => band * (decibels[0].length + 0.5)));
  const y = (hertz) => bottom - (hertz / highest) * (bottom - top);
  pen.fill("raised", left, top, right - left, bottom - top);
  for (const part of parts) {
    const image = imageOf(part, loudest);
    const [x, from, to] = [box.x(part.start - part.step / 2), y(part.band * (image.height + 0.5)), y(part.band / 2)];
    pen.context.drawImage(image, x, from, image.width * part.step * box.perSecond, to - from);
  }
  pen.context.clearRect(right, 0, box.width, box.height);
  const step = viewer.layout.roundUp(highest / 5);
  for (let hertz = step; hertz < highest; hertz += step) {
    pen.fill("quiet", left - 3 * unit, y(hertz), 3 * unit, 1);
    pen.write(`${hertz} Hz`, left - 6 * unit, Math.max(y(hertz), 7 * unit), { align: 1, size: 10 });
  }
  const filters = new Set(parts.map(({ notch }) => (notch ? `, ${notch} Hz notch only` : ", unfiltered")));
  const title = trace.name + (filters.size > 1 ? ", notched where the rate allows" : [...filters].join(""));
  pen.write(title, left + 2 * unit, top + 10 * unit, { colour: "text", on: "card", weight: 600 });
  if (!parts.length) return;
  const words = `≤ ${loudest - DECIBELS} to ≥ ${loudest} dB`;
  const shade = (share, ...place) => pen.fill(`rgb(${colourOf(share)})`, ...place);
  viewer.layout.colourKey(pen, box, top, bottom - top, words, shade);
}

/** Fetch the page's spectrogram, one request at a time. It stays empty until then. */
async function update() {
  const { frame } = state;
  const trace = frame && traceOf(frame);
  state.parts.spectrogram.hidden = !trace;
  if (!trace) return;
  const [path, { key }] = [pathOf(frame), frame.stay];
  const ready = cached?.path === path && cached.key === key;
  paint(frame, trace, ready ? cached : {});
  state.parts.spectrogram.dataset.state = ready ? "drawn" : "loading";
  if (ready || loading || frame.page.error) return;
  loading = true;
  try {
    cached = { path, key, ...(await (await viewer.patientRequest(path)).json()) };
  } catch (error) {
    if (state.open) viewer.showStatus(`No spectrogram. ${error.message}`);
    return;
  } finally {
    loading = false;
  }
  if (state.open) update();
}

/** Show this trace's spectrogram, or hide it if it is already shown or no trace is given. */
const toggle = (trace) => viewer.show({ spectrum: !trace || trace.name === state.view.spectrum ? null : trace.name });

onWhileOpen("viewer-open", () => {
  const title = "Power at each frequency, in dB above 1 µV²/Hz. Brighter is more; a rhythm is a bright line.";
  cached = null;
  state.parts.spectrogram = element("canvas", { className: "spectrogram", hidden: true, role: "img", title });
  state.parts.overview.before(state.parts.spectrogram);
});
onWhileOpen("viewer-frame", update);

viewer.spectrogram = { toggle };
