// The strip that shows the whole stay: files, gaps, marks, the flow and the page in sight. A click goes there.
(() => {
  "use strict";

  const { query, viewer } = window.ictaflow;
  const { clamp, state, when } = viewer;
  const WHILE_RUNNING = 5000; // milliseconds between looks at an analysis that is still being computed
  const HEIGHT = 52;
  const loadNewest = viewer.newestOnly();
  let [flow, flowBasis, flowAsked] = [null, null, 0];

  function measure() {
    const { left, right, unit, ratio, width } = state.frame.box;
    const height = Math.round(HEIGHT * unit);
    const perSecond = (right - left) / state.stay.end;
    const x = (time) => left + clamp(time, 0, state.stay.end) * perSecond;
    return { left, right, unit, ratio, width, height, top: 7 * unit, bottom: height - 16 * unit, perSecond, x };
  }

  function paintFlow(pen, box) {
    const values = flow?.values.filter((value) => value !== null) ?? [];
    if (!values.length) return;
    const [low, high] = [Math.min(...values), Math.max(...values)];
    flow.values.forEach((value, index) => {
      if (value === null) return;
      const down = (box.bottom - box.top - 2) * (0.08 + (0.92 * (value - low)) / (high - low || 1));
      const [from, to] = [Math.round(box.x(flow.edges[index])), Math.round(box.x(flow.edges[index + 1]))];
      pen.fill("flow", from, Math.round(box.bottom) - Math.round(down), to - from, down);
    });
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
    paintFlow(pen, box);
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
    pen.write("Whole stay", box.left - 7 * box.unit, middle - (flow ? 7 * box.unit : 0), caption);
    if (flow) pen.write(flow.label, box.left - 7 * box.unit, middle + 6 * box.unit, { ...caption, colour: "accent" });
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

  /** The flow is costly, so it is asked for only when something that it depends on has changed. */
  async function loadFlow(running = false) {
    const artefacts = viewer.marks.shown().filter((mark) => mark.content.kind === "artefact");
    const basis = JSON.stringify([
      state.stay.key,
      state.stay.analyses,
      artefacts.map((mark) => [mark.id, mark.version]),
    ]);
    if (running ? performance.now() - flowAsked < WHILE_RUNNING : basis === flowBasis) return;
    [flowBasis, flowAsked] = [basis, performance.now()];
    try {
      const answer = await loadNewest(`traces/flow?${new URLSearchParams(query())}`);
      if (answer !== undefined) flow = answer;
    } catch {
      flowBasis = null;
    }
    if (state.open) draw();
  }

  function timeAt(event) {
    const box = measure();
    return {
      time: clamp((event.offsetX * box.ratio - box.left) / box.perSecond, 0, state.stay.end),
      reach: (4 * box.ratio) / box.perSecond,
    };
  }

  /** In days of EEG a pixel is minutes, so a click beside a mark goes to the mark. */
  function goWherePressed(event) {
    const { time, reach } = timeAt(event);
    const distance = (mark) => Math.abs(mark.onset - time);
    const [mark] = viewer.marks
      .shown()
      .filter((each) => distance(each) < reach)
      .sort((a, b) => distance(a) - distance(b));
    if (mark) viewer.moving.goToMark(mark);
    else viewer.moving.goTo(viewer.moving.onRecording(time));
  }

  function follow(event) {
    const { time } = timeAt(event);
    const file = viewer.isRecorded(time) ? viewer.fileNear(time).name : "no recording";
    const lines = [
      `${viewer.times.dayNumber(time)} ${viewer.times.clock(time)}`.trim(),
      viewer.projecting() ? "" : file,
      flow?.title,
    ];
    event.target.title = lines.filter(Boolean).join("\n");
    if (event.target.hasPointerCapture(event.pointerId) && !viewer.pages.isLoading()) goWherePressed(event);
  }

  when("viewer-open", () => {
    [flow, flowBasis] = [null, null];
    const { overview } = state.parts;
    overview.onpointerdown = (event) => {
      if (!state.frame || event.button) return;
      overview.setPointerCapture(event.pointerId);
      goWherePressed(event);
    };
    overview.onpointermove = (event) => state.frame && follow(event);
    overview.onpointerup = (event) => overview.hasPointerCapture(event.pointerId) && goWherePressed(event);
  });
  when("viewer-frame viewer-marks", draw);
  when("viewer-stay viewer-marks", () => loadFlow());
  when("progress", () => loadFlow(true));
})();
