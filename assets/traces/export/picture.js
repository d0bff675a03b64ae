// Saves the page as a picture, with its settings and without anything that could identify the patient.

const { element, viewer } = window.ictaflow;
const { state } = viewer;
const CAPTION = 26;

function caption({ view, stay }) {
  const custom = stay.saved.some(({ name }) => name === stay.montage);
  const filter = (name, hertz) => `${name} ${hertz ? `${hertz} Hz` : "off"}`;
  return [
    custom ? "Custom montage" : new Map(stay.montages).get(stay.montage),
    `${view.sensitivity} µV/mm`,
    [filter("Low filter", view.low), filter("high filter", view.high), filter("notch", view.notch)].join(", "),
    `${view.up === "negative" ? "Negative" : "Positive"} up`,
    ...(view.limit ? ["Traces clipped"] : []),
  ].join("   ·   ");
}

function compose() {
  const { frame, parts } = state;
  const { box } = frame;
  const below = parts.spectrogram.hidden ? 0 : parts.spectrogram.height;
  const [picture, marks, top] = [element("canvas"), element("canvas"), Math.round(CAPTION * box.unit)];
  const pen = viewer.layout.pen(picture, { ...box, height: top + box.height + below });
  viewer.overlay.paintAnonymously(marks);
  pen.fill("card", 0, 0, picture.width, picture.height);
  pen.write(caption(frame), box.left, top / 2, { colour: "text", size: 12, most: box.right - box.left });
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
