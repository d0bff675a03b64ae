// Saves the page as a picture, with its settings and without anything that could identify the patient.

const { element, viewer } = window.ictaflow;
const { state } = viewer;
const [LINE, MARGIN] = [16, 5];

function settingsOf({ view, page: { caption } }) {
  return [
    caption.montage,
    `${view.sensitivity} µV/mm`,
    caption.words.replace("low", "Low"),
    `${view.up === "negative" ? "Negative" : "Positive"} up`,
    ...(view.limit ? ["Traces clipped"] : []),
  ].join("   ·   ");
}

/** Every exception to the settings, and what the colours mean. */
function remarksOf(frame) {
  const { stay, box, page } = frame;
  const rows = viewer.paintedRows(frame).filter(({ lines }) => lines.length);
  const about = (words, holds) => {
    const names = rows.filter(holds).map(({ trace }) => trace.name);
    return names.length ? [`${words}: ${names.join(", ")}.`] : [];
  };
  return [
    ...(box.count < stay.all.length ? [`${box.count} of ${stay.all.length} channels are shown.`] : []),
    ...page.caption.remarks,
    ...about("At the sensitivity written on the trace", ({ scale }) => scale.own),
    ...about("Scaled to the row, positive up", ({ trace }) => !viewer.followsSensitivity(trace)),
    ...about("Grey where marked bad", ({ lines }) => lines.some(({ bad }) => bad)),
    viewer.flow.caption(),
  ].join(" ");
}

function wrapped(text, fits) {
  const lines = [];
  for (const word of text.split(" ").filter(Boolean)) {
    if (lines.length && fits(`${lines.at(-1)} ${word}`)) lines.push(`${lines.pop()} ${word}`);
    else lines.push(word);
  }
  return lines;
}

function compose() {
  const { frame, parts } = state;
  const { box } = frame;
  const below = parts.spectrogram.hidden ? 0 : parts.spectrogram.height;
  const [picture, marks, most] = [element("canvas"), element("canvas"), box.right - box.left];
  const { widthOf } = viewer.layout.pen(picture, box);
  const lines = [settingsOf(frame), ...wrapped(remarksOf(frame), (line) => widthOf(line, { size: 12 }) <= most)];
  const top = Math.round((LINE * lines.length + 2 * MARGIN) * box.unit);
  const pen = viewer.layout.pen(picture, { ...box, height: top + box.height + below });
  viewer.overlay.paintAnonymously(marks);
  pen.fill("card", 0, 0, picture.width, picture.height);
  lines.forEach((line, place) => {
    pen.write(line, box.left, (MARGIN + LINE * (place + 0.5)) * box.unit, { colour: "text", size: 12, most });
  });
  for (const layer of [parts.page, marks]) pen.context.drawImage(layer, 0, top);
  if (below) pen.context.drawImage(parts.spectrogram, 0, top + box.height);
  return picture;
}

viewer.savePicture = () => {
  if (state.root.dataset.state !== "drawn") {
    viewer.showStatus("There is no page to save yet.");
    return;
  }
  const name = `eeg-at-${Math.floor(state.frame.view.start)}s.png`;
  compose().toBlob((blob) => window.ictaflow.saveFile(blob, name));
  viewer.patientRequest("saved-figures", { json: { name: "traces.png" } }).catch(() => {}); // for the audit log
};
