// The dialog that saves a span as an EDF+ clip.

const { element, toast, viewer } = window.ictaflow;
const { clamp, state } = viewer;
const { dialog, form, labelled } = viewer.widgets;
const AROUND_MARK = 30; // seconds

/** Of what is in sight: the selected span; or else the selected mark, with a margin but no gap; or else the page. */
function firstSpan() {
  const [{ span, start, length }, mark] = [state.view, viewer.marking.selected()];
  if (span && span[0] < start + length && span[1] > start) return span;
  if (!mark || !viewer.marking.inSight(mark)) return [start, Math.min(start + length, state.stay.end)];
  return [mark.onset, mark.end ?? mark.onset].map((time, side) => {
    const stretch = viewer.stretchNear(time);
    return clamp(time + (side ? AROUND_MARK : -AROUND_MARK), stretch.start, stretch.end);
  });
}

const electrodesOf = (traces) => [...new Set(traces.flatMap((trace) => trace.electrodes))];

async function save([start, end], leftOut) {
  const { times } = viewer;
  const recorded = new Set([...state.stay.electrodes, ...electrodesOf(state.stay.all)]);
  const names = leftOut.length ? [...recorded].filter((name) => !leftOut.includes(name)) : [];
  const asked = new URLSearchParams([["start", start], ["end", end], ...names.map((name) => ["channel", name])]);
  const response = await viewer.patientRequest(`traces/clip.edf?${asked}`);
  const [from, to] = response.headers.get("X-Clip-Span").split("_").map(Number);
  window.ictaflow.saveFile(await response.blob(), `eeg-clip-at-${Math.floor(from)}s.edf`);
  toast(`Saved the EEG from ${times.clock(from, 3)} to ${times.clock(to, 3)}.`);
}

viewer.saveClip = () => {
  const { times } = viewer;
  const span = firstSpan();
  const fields = span.map((time, side) =>
    element("input", { value: times.dayAndClock(time, 3), autofocus: !side }),
  );
  const [hidden, needed] = [electrodesOf(viewer.channels.hidden()), electrodesOf(state.stay.traces)];
  const spare = hidden.filter((name) => !needed.includes(name));
  const kept = hidden.filter((name) => needed.includes(name));
  const onlyShown = element("input", { type: "checkbox", disabled: !spare.length });
  const submit = element("button", { className: "button primary" }, "Save");

  async function send() {
    Object.assign(submit, { disabled: true, textContent: "Saving…" });
    await attempt(async () => {
      await save(fields.map((field, side) => times.read(field.value, span[side])), onlyShown.checked ? spare : []);
      close();
    });
    Object.assign(submit, { disabled: false, textContent: "Save" });
  }

  const { attempt, close } = dialog(
    "Save an EDF+ clip",
    "clip",
    element(
      "p",
      { className: "quiet" },
      "It holds the channels as they were recorded, unfiltered, and the marks. ",
      "It has no name, date or time of day, no text of a note, and none of the file's own annotations.",
    ),
    element("label", { hidden: !hidden.length }, onlyShown, ` Leave out the hidden channels: ${spare.join(", ") || "none"}`),
    element("p", { className: "quiet", hidden: !kept.length }, `Kept, as a pair that is shown needs them: ${kept.join(", ")}.`),
    form(send, labelled("From", fields[0]), labelled("To", fields[1]), submit),
  );
};
