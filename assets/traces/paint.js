// Paints a page: the grid and its times, the traces, their labels and the scale.

const { viewer } = window.ictaflow;
const { state } = viewer;
const { roundUp } = viewer.layout;
const LIMIT = 1e5; // pixels: a wild sample must not make the line slow or lose it

const amount = (size, unit) => (unit === "µV" && size >= 1000 ? `${size / 1000} mV` : `${size} ${unit}`.trim());

function paintGrid(pen, { view, stay, box }) {
  const { times } = viewer;
  const { unit, top, bottom } = box;
  const ticks = (step) => times.ticks(view.start, view.start + view.length, step);
  const second = box.perSecond / box.ratio;
  for (const time of second > 50 ? ticks(second > 300 ? 0.1 : 0.2) : [])
    pen.fill("grid", box.x(time), top, 1, bottom - top, 0.28);
  for (const time of ticks(1)) pen.fill("grid", box.x(time), top, 1, bottom - top, second > 12 ? 1 : 0.3);
  for (const time of ticks(times.roundStep((76 * unit) / box.perSecond))) {
    const x = box.x(time);
    pen.fill("grid", x, top - 19 * unit, 1, bottom - top + 23 * unit);
    const align = x < box.left + 24 * unit ? 0 : 0.5;
    pen.write(times.clock(time), x, top - 27 * unit, { align, colour: "text" });
    if (stay.clocked)
      pen.write(times.elapsed(time, Math.abs(time - Math.round(time)) > 0.005 ? 2 : 0), x, bottom + 11 * unit, {
        align,
      });
  }
  pen.write(stay.clocked ? "Clock" : "Elapsed", box.left - 8 * unit, top - 27 * unit, { align: 1 });
  if (stay.clocked) pen.write("Elapsed", box.left - 8 * unit, bottom + 11 * unit, { align: 1 });
  for (const y of [top, bottom]) pen.fill("line", box.left, y, box.right - box.left, 1);
}

function paintGaps(pen, { stay, box }) {
  stay.stretches.forEach(({ end, file }, index) => {
    const next = stay.stretches[index + 1];
    const [from, to] = [Math.max(box.x(end), box.left), Math.min(box.x(next?.start ?? Infinity), box.right)];
    if (to < from - 0.5) return;
    pen.fill("raised", from, box.top + 1, to - from, box.bottom - box.top - 1);
    if (next && next.file !== file && to < box.right) pen.fill("quiet", to, box.top, 1, box.bottom - box.top);
    const text = next ? `No recording for ${viewer.times.duration(next.start - end)}` : "End of the recording";
    if (to - from > pen.widthOf(text, { size: 13 }) + 8)
      pen.write(text, (from + to) / 2, (box.top + box.bottom) / 2, { align: 0.5, size: 13 });
  });
}

/** Left and right have their colours. Electrodes of no known side alternate, so that each can be told from the next. */
function colourTraces({ traces }) {
  let odd = true;
  return traces.map((trace, row) => {
    if (trace.group !== traces[row - 1]?.group) odd = !odd;
    return trace.kind === "eeg" ? (trace.side ?? (odd && trace.group ? "odd" : "even")) : "other";
  });
}

function rangeOf(lines) {
  let [low, high, sum, count] = [Infinity, -Infinity, 0, 0];
  for (const { values } of lines) {
    for (const value of values) {
      if (!Number.isFinite(value)) continue;
      low = Math.min(low, value);
      high = Math.max(high, value);
      sum += value;
      count += 1;
    }
  }
  return { low, high, mean: sum / count };
}

const followsSensitivity = ({ kind, unit }) => kind === "eeg" || (kind === "eog" && unit === "µV");

/** The value on the row's line, and pixels down for each unit. EEG and EOG follow the sensitivity; the rest fit their row. */
function scaleOf(trace, lines, { view, box }) {
  const factor = viewer.channels.gainOf(trace, view);
  if (followsSensitivity(trace)) {
    const gain = ((view.up === "negative" ? 1 : -1) * box.millimetre * factor) / view.sensitivity;
    const caption = factor === 1 ? "" : `${Number((view.sensitivity / factor).toPrecision(3))} µV/mm`;
    return { middle: lines.every(({ piece }) => piece.low) ? 0 : rangeOf(lines).mean, gain, caption, own: factor !== 1 };
  }
  const { low, high } = rangeOf(lines);
  if (!(high - low > 1e-9))
    return {
      middle: low,
      gain: 0,
      caption: low <= high ? `at ${amount(Number(low.toPrecision(3)), trace.unit)}` : "",
    };
  const size = Number((roundUp(high - low) / factor).toPrecision(3));
  return { middle: (low + high) / 2, gain: -box.pitch / size, caption: `${amount(size, trace.unit)} a row` };
}

/** `reach` is how many pixels the line may stray from its `level`. */
function pathOf({ piece, values }, { middle, gain }, level, reach, box) {
  const path = new Path2D();
  const [from, step] = [box.x(piece.start), piece.step * box.perSecond];
  let drawing = false;
  for (let index = 0; index < values.length; index += 1) {
    const y = level + Math.max(-reach, Math.min((values[index] - middle) * gain, reach));
    if (drawing && !Number.isNaN(y)) path.lineTo(from + index * step, y);
    else if (!Number.isNaN(y)) path.moveTo(from + index * step, y);
    drawing = !Number.isNaN(y);
  }
  return path;
}

/** Lines one device pixel wide are many times quicker than wider ones, so a heavier line is two of them. */
function stroke({ context, colours }, path, colour, heavy) {
  Object.assign(context, { strokeStyle: colours[colour], lineWidth: 1 });
  context.stroke(path);
  if (!heavy) return;
  context.translate(0.7, 0.7);
  context.stroke(path);
  context.resetTransform();
}

function rowsOf(frame) {
  const { stay, box, page } = frame;
  const colours = colourTraces(stay);
  const rows = stay.traces.slice(box.first, box.first + box.count).map((trace, index) => {
    return { trace, number: box.first + index, colour: colours[box.first + index], lines: [] };
  });
  for (const piece of page.pieces) {
    piece.rows.forEach((index, place) => {
      const bad = rows[index].trace.electrodes.some((name) => viewer.recordingsWhereBad(name).includes(stay.files[piece.file].id));
      rows[index].lines.push({ piece, values: piece.lines[place], bad });
    });
  }
  return rows.map((row) => ({ ...row, scale: scaleOf(row.trace, row.lines, frame) }));
}

function paintTraces(pen, rows, { view, box }) {
  pen.context.save();
  pen.context.beginPath();
  pen.context.rect(box.left, box.top + 1, box.right - box.left, box.bottom - box.top - 1);
  pen.context.clip();
  const heavy = box.unit > 1.3 && box.pitch > 10 * box.ratio && view.length <= 30;
  const reach = view.limit ? Math.max(1, box.pitch / 2 - box.ratio) : LIMIT;
  for (const bad of [true, false]) {
    for (const { lines, scale, number, colour } of rows) {
      for (const line of lines.filter((each) => each.bad === bad)) {
        stroke(pen, pathOf(line, scale, box.y(number) + 0.5, reach, box), bad ? "bad" : colour, heavy && !bad);
      }
    }
  }
  pen.context.restore();
}

function paintLabels(pen, rows, { view, box, page }) {
  const { unit } = box;
  const size = viewer.clamp(box.pitch / unit - 2, 9, 12);
  const each = Math.ceil((size * unit) / box.pitch);
  const highlighted = viewer.layout.rowOf(view.channel);
  for (const { trace, number, colour, lines, scale } of rows) {
    const y = box.y(number);
    if (number % each && number !== highlighted && !scale.own) continue;
    const bad = lines.length > 0 && lines.every((line) => line.bad);
    const style = {
      size,
      weight: 600,
      align: 1,
      most: box.left - 18 * unit,
      on: number === highlighted && each > 1 ? "accent-wash" : null,
    };
    const [from, to] = pen.write(trace.name, box.left - 7 * unit, y, {
      ...style,
      colour: bad || !lines.length ? "quiet" : colour,
    });
    if (bad) pen.fill("quiet", from - 2, y, to - from + 4, box.ratio);
    if (scale.caption && (each === 1 || scale.own))
      pen.write(scale.caption, box.left + 4 * unit, y - Math.min(box.pitch / 3, 12 * unit), {
        size: 9.5,
        on: scale.own ? "raised" : null,
      });
    if (!lines.length && page.pieces.length && each === 1) pen.write("not in this file", box.left + 8 * unit, y);
  }
}

/** In the margin, where it hides no EEG. */
function paintScaleBar(pen, { view, box }) {
  const { unit, ratio, bottom } = box;
  const microvolts = roundUp(view.sensitivity * 8);
  const [x, down] = [box.right + 5 * unit, (microvolts / view.sensitivity) * box.millimetre];
  pen.fill("text", x, bottom - down, 2 * ratio, down);
  for (const y of [bottom - down, bottom - ratio]) pen.fill("text", x - 2 * ratio, y, 6 * ratio, ratio);
  pen.context.setTransform(0, -1, 1, 0, x + 12 * unit, bottom);
  pen.write(amount(microvolts, "µV"), down / 2, 0, { align: 0.5, colour: "text" });
  pen.context.resetTransform();
}

function paintScrollBar(pen, { stay, box }) {
  if (box.count >= stay.traces.length) return;
  const [x, across, down] = [box.width - 11 * box.unit, 8 * box.unit, box.bottom - box.top];
  pen.fill("raised", x, box.top, across, down);
  pen.fill(
    "quiet",
    x,
    box.top + (down * box.first) / stay.traces.length,
    across,
    (down * box.count) / stay.traces.length,
    0.7,
  );
}

Object.assign(viewer, { followsSensitivity, paintedRows: rowsOf });
viewer.paint = (frame) => {
  const { view, box } = frame;
  const pen = viewer.layout.pen(state.parts.page, box);
  const rows = rowsOf(frame);
  pen.fill("card", 0, 0, box.width, box.height);
  const highlighted = rows[viewer.layout.rowOf(view.channel) - box.first];
  if (highlighted) pen.fill("accent-wash", 0, box.y(highlighted.number) - box.pitch / 2, box.right, box.pitch);
  paintGrid(pen, frame);
  viewer.flow.paintStrips(pen, rows, frame);
  paintGaps(pen, frame);
  paintTraces(pen, rows, frame);
  paintLabels(pen, rows, frame);
  paintScaleBar(pen, frame);
  paintScrollBar(pen, frame);
};
