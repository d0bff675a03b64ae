// What lies over the traces and changes faster than they do: marks, the cursor, the selected span and the pointer.

const { viewer } = window.ictaflow;
const { clamp, onWhileOpen, state } = viewer;
let handles = [];

const inSight = (box, x) => x >= box.left - 0.5 && x <= box.right + 0.5;
const flagLevel = (box) => box.top - 8 * box.unit;
const shortened = (text, most) => (text.length > most ? `${text.slice(0, most - 1)}…` : text).replace(/\s+/g, " ");

function shadeSpan(pen, box, colour, [from, to], opacity, [top, down] = [box.top, box.bottom - box.top]) {
  const [left, right] = [Math.max(box.x(from), box.left), Math.min(box.x(to), box.right)];
  if (left < right) pen.fill(colour, left, top, right - left, down, opacity);
}

function verticalLine(pen, box, colour, time, { across = 1, dashed = false, top = box.top } = {}) {
  const x = box.x(time);
  if (!inSight(box, x)) return;
  const [width, dash] = [across * box.ratio, dashed ? 5 * box.ratio : box.bottom];
  for (let y = top; y < box.bottom; y += 1.8 * dash)
    pen.fill(colour, x - width / 2, y, width, Math.min(dash, box.bottom - y));
}

function flagText(mark, anonymous) {
  const note = anonymous ? "" : shortened(mark.content.note, 48);
  return (mark.content.kind === "note" && note ? note : mark.title) + (mark.unsent ? " (not saved)" : "");
}

function paintMark(pen, box, mark, anonymous) {
  const { kind } = mark.content;
  const chosen = mark.id === state.selected;
  const line = { across: chosen ? 2 : 1, dashed: mark.unsent || kind === "dismissed", top: flagLevel(box) };
  const flag = (text, time, edge, align) => {
    const x = Math.max(box.x(time), box.left);
    const [left, right] = pen.write(text, x, flagLevel(box), { colour: "card", on: kind, weight: 600, align });
    handles.push({ mark, edge: inSight(box, box.x(time)) ? edge : null, left, right, x: box.x(time) });
  };
  if (mark.end !== null) {
    shadeSpan(pen, box, kind, [mark.onset, mark.end], kind === "artefact" ? 0.16 : 0.045);
    shadeSpan(pen, box, kind, [mark.onset, mark.end], 0.3, [flagLevel(box) - 8 * box.unit, 16 * box.unit]);
    verticalLine(pen, box, kind, mark.end, line);
    if (inSight(box, box.x(mark.end))) flag("End", mark.end, "end", 0);
  }
  verticalLine(pen, box, kind, mark.onset, line);
  const text = flagText(mark, anonymous);
  const crowded =
    mark.end !== null &&
    box.x(mark.end) - box.x(mark.onset) < pen.widthOf(text, { weight: 600 }) + 10 * box.unit;
  flag(text, mark.onset, "onset", crowded && box.x(mark.onset) > box.left + 60 * box.unit ? 1 : 0);
  for (const row of mark.content.channels.flatMap(viewer.layout.rowsOf)) {
    if (row >= box.first && row < box.first + box.count)
      pen.fill(kind, 4 * box.unit, box.y(row) - 3 * box.unit, 6 * box.unit, 6 * box.unit);
  }
}

function paintAnnotations(pen, { box, page }) {
  let free = 0;
  for (const [time, text] of page.annotations) {
    verticalLine(pen, box, "quiet", time, { dashed: true });
    if (box.x(time) > free)
      [, free] = pen.write(shortened(text, 40), box.x(time), box.top + 9 * box.unit, {
        colour: "text",
        on: "raised",
      });
  }
}

/** Where a mark would go: the pointer, the cursor, or else the middle of the page. */
function paintAim(pen, { box }) {
  const time = viewer.moving.aim();
  const x = box.x(time);
  if (!inSight(box, x)) return;
  const isCursor = time === state.view.t;
  if (viewer.moving.isOverTraces() || isCursor) {
    verticalLine(pen, box, isCursor ? "cursor" : "quiet", time);
    pen.write(viewer.times.clock(time, 3), x, box.bottom + 10 * box.unit, {
      align: 0.5,
      colour: "card",
      on: isCursor ? "cursor" : "quiet",
    });
  } else if (state.mayMark) {
    pen.write("▾", x, box.top - 4 * box.unit, { align: 0.5, colour: "cursor", size: 14 });
  }
}

/** `anonymous` leaves out all that someone has typed. */
function paintLayer(pen, anonymous) {
  const { box, view } = state.frame;
  const span = state.drag?.span ?? state.view.span;
  handles = [];
  if (span) {
    shadeSpan(pen, box, "span", span, 0.12);
    span.forEach((time) => verticalLine(pen, box, "span", time));
  }
  if (!anonymous) paintAnnotations(pen, state.frame);
  const { candidate, t } = state.view;
  if (candidate !== null && inSight(box, box.x(candidate))) {
    verticalLine(pen, box, "span", candidate, { across: 2, dashed: true, top: flagLevel(box) });
    pen.write("Candidate", box.x(candidate), flagLevel(box), { align: 1, colour: "card", on: "span", weight: 600 });
  }
  if (t !== null) verticalLine(pen, box, "cursor", t);
  const marks = viewer.marks.shown().map((mark) => (mark.id === state.drag?.mark?.id ? state.drag.mark : mark));
  marks
    .filter((mark) => viewer.marking.inSight(mark, view))
    .sort((a, b) => (a.id === state.selected) - (b.id === state.selected))
    .forEach((mark) => paintMark(pen, box, mark, anonymous));
}

function draw() {
  if (!state.frame) return;
  const pen = viewer.layout.pen(state.parts.overlay, state.frame.box);
  paintLayer(pen, viewer.projecting());
  paintAim(pen, state.frame);
}

function paintAnonymously(canvas) {
  paintLayer(viewer.layout.pen(canvas, state.frame.box), true);
  draw(); // the flags that can be dragged are those on the screen
}

/** The mark under a point, and which of its edges; null for the flag of one that began on an earlier page. */
function handleAt({ x, y }) {
  const { box } = state.frame;
  const onFlag = (handle) => y < flagLevel(box) + 9 * box.unit && x === clamp(x, handle.left, handle.right);
  return (
    handles.findLast(onFlag) ?? handles.findLast((handle) => handle.edge && Math.abs(x - handle.x) <= 4 * box.ratio)
  );
}

onWhileOpen("viewer-frame viewer-marks", draw);
viewer.overlay = { draw, handleAt, paintAnonymously };
