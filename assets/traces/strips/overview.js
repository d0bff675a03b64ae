// The strip of the whole stay: files, gaps, the trend or the flow, marks and the page in sight. A click goes there.

const { viewer } = window.ictaflow;
const { clamp, onWhileOpen, state } = viewer;
const HEIGHT = 60;
const shownFlow = () => (state.view.strip === "flow" ? viewer.flow.overStay() : null);

function measure() {
  const { left, right, unit, ratio, width } = state.frame.box;
  const height = Math.round(HEIGHT * unit);
  const perSecond = (right - left) / state.stay.end;
  const x = (time) => left + clamp(time, 0, state.stay.end) * perSecond;
  return { left, right, unit, ratio, width, height, top: 7 * unit, bottom: height - 16 * unit, perSecond, x };
}

function paintStay(pen, box) {
  const { stretches, end } = state.stay;
  const { times } = viewer;
  pen.fill("line", box.left, (box.top + box.bottom) / 2, box.right - box.left, 1);
  for (const stretch of stretches)
    pen.fill(
      "accent-wash",
      box.x(stretch.start),
      box.top,
      box.x(stretch.end) - box.x(stretch.start),
      box.bottom - box.top,
    );
  const flow = shownFlow();
  if (flow) viewer.flow.paintStay(pen, box);
  else pen.write(viewer.trend.paint(pen, box), box.right + 4 * box.unit, box.top + 4 * box.unit, { size: 10 });
  for (const x of new Set(viewer.annotations.found().map(([time]) => Math.round(box.x(time)))))
    pen.fill("text", x, 1, box.ratio, box.top + 4 * box.unit);
  stretches.forEach(({ start, file }, index) => {
    if (index && file !== stretches[index - 1].file)
      pen.fill("quiet", box.x(start), box.top, 1, box.bottom - box.top, 0.6);
  });
  const step = times.roundStep(((times.dayNumber(0) ? 100 : 70) * box.unit) / box.perSecond);
  for (const time of times.ticks(0, end, step)) {
    const clock = times.clock(time).slice(0, step < 600 ? 8 : 5);
    pen.fill("quiet", box.x(time), box.bottom, 1, 3 * box.unit);
    pen.write(`${times.dayNumber(time)} ${clock}`.trim(), box.x(time), box.bottom + 9 * box.unit, {
      align: 0.5,
      size: 10,
    });
  }
  const caption = { align: 1, size: 10, most: box.left - 10 * box.unit };
  const middle = (box.top + box.bottom) / 2;
  pen.write("Whole stay", box.left - 7 * box.unit, middle - 7 * box.unit, caption);
  const label = flow?.label ?? "Line length";
  pen.write(label, box.left - 7 * box.unit, middle + 6 * box.unit, { ...caption, colour: "accent" });
}

function draw() {
  if (!state.frame) return;
  const box = measure();
  const pen = viewer.layout.pen(state.parts.overview, box);
  const { start, length, span, t } = state.view;
  const [top, down] = [box.top, box.bottom - box.top];
  paintStay(pen, box);
  if (span) pen.fill("span", box.x(span[0]), top, box.x(span[1]) - box.x(span[0]), down, 0.3);
  for (const { onset, end, content } of viewer.marks.shown()) {
    const x = box.x(onset);
    pen.fill(content.kind, x - box.ratio, 1, Math.max(box.x(end ?? onset) - x, 3 * box.ratio), top - 1);
    if (content.kind === "seizure") pen.fill("seizure", x - box.ratio, top, 2 * box.ratio, down);
  }
  if (t !== null) pen.fill("cursor", box.x(t), top, box.ratio, down);
  const across = Math.max(box.x(start + length) - box.x(start), 6 * box.ratio);
  const left = (box.x(start) + box.x(start + length) - across) / 2;
  Object.assign(pen.context, { strokeStyle: pen.colours.text, lineWidth: 2 * box.ratio });
  pen.context.strokeRect(Math.round(left), Math.round(top), Math.round(across), Math.round(down));
}

function timeAt(event) {
  const box = measure();
  return {
    time: clamp((event.offsetX * box.ratio - box.left) / box.perSecond, 0, state.stay.end),
    reach: (4 * box.ratio) / box.perSecond,
  };
}

const nearest = (things, timeOf, { time, reach }) =>
  things
    .filter((thing) => Math.abs(timeOf(thing) - time) < reach)
    .sort((a, b) => Math.abs(timeOf(a) - time) - Math.abs(timeOf(b) - time))[0];
const annotationAt = (place) => nearest(viewer.annotations.found(), ([time]) => time, place);

/** In days of EEG a pixel is minutes, so a click beside a mark or an annotation goes to it. */
function goWherePressed(event) {
  const place = timeAt(event);
  const mark = nearest(viewer.marks.shown(), ({ onset }) => onset, place);
  if (mark) viewer.moving.goToMark(mark);
  else viewer.moving.goTo(annotationAt(place)?.[0] ?? viewer.moving.onRecording(place.time));
}

function onPointerMove(event) {
  const place = timeAt(event);
  const { time } = place;
  const file = viewer.isRecorded(time) ? viewer.fileNear(time).name : "no recording";
  const lines = [
    viewer.times.dayAndClock(time),
    ...(viewer.projecting() ? [] : [file, annotationAt(place)?.[1]]),
    shownFlow()?.title ?? viewer.trend.describe(time),
  ];
  event.target.title = lines.filter(Boolean).join("\n");
  if (event.target.hasPointerCapture(event.pointerId) && !viewer.pages.isLoading()) goWherePressed(event);
}

onWhileOpen("viewer-open", () => {
  const { overview } = state.parts;
  overview.onpointerdown = (event) => {
    if (!state.frame || event.button) return;
    overview.setPointerCapture(event.pointerId);
    goWherePressed(event);
  };
  overview.onpointermove = (event) => state.frame && onPointerMove(event);
  overview.onpointerup = (event) => overview.hasPointerCapture(event.pointerId) && goWherePressed(event);
});
onWhileOpen("viewer-frame viewer-marks viewer-strips", draw);
