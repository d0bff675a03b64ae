// The mouse on the traces: a click sets the cursor, a drag selects a span or moves a mark, and the wheel scrolls.

const { viewer } = window.ictaflow;
const { clamp, onWhileOpen, state } = viewer;
const DRAG_THRESHOLD = 3; // CSS pixels that a hand may slip in a click
let wheelDistance = 0;

function pointAt(event) {
  const [edges, { box }] = [state.parts.overlay.getBoundingClientRect(), state.frame];
  return {
    x: ((event.clientX - edges.left) * box.width) / edges.width,
    y: ((event.clientY - edges.top) * box.height) / edges.height,
  };
}

function zoneOf({ x, y }) {
  const { box } = state.frame;
  if (x > box.right) return "scroll";
  return x >= box.left ? "traces" : y > box.top && y < box.bottom ? "labels" : "corner";
}

function scrollTo({ y }) {
  const { box } = state.frame;
  viewer.show({ first: ((y - box.top) / (box.bottom - box.top)) * state.stay.traces.length - box.count / 2 });
}

function press(event) {
  if (event.button) return;
  const point = pointAt(event);
  const zone = zoneOf(point);
  const handle = zone === "traces" ? viewer.overlay.handleAt(point) : null;
  state.parts.overlay.focus({ preventScroll: true }); // saves what was being typed
  state.parts.overlay.setPointerCapture(event.pointerId);
  const held = handle && viewer.marks.find(handle.mark.id);
  state.drag = { zone, from: point, time: state.frame.box.time(point.x), held, edge: handle?.edge, moved: false };
  if (held) viewer.marks.select(held.id);
  if (zone === "scroll") scrollTo(point);
}

function drag(point) {
  const [{ box }, { drag: now, stay }] = [state.frame, state];
  now.moved ||= Math.abs(point.x - now.from.x) > DRAG_THRESHOLD * box.ratio;
  if (now.zone === "scroll" && !viewer.pages.isLoading()) scrollTo(point);
  if (now.zone !== "traces" || !now.moved) return;
  const time = box.time(clamp(point.x, box.left, box.right));
  if (now.edge && state.mayMark) {
    const { held, edge } = now;
    const [low, high] = edge === "onset" ? [0, held.end ?? stay.end] : [held.onset, stay.end];
    now.mark = { ...held, [edge]: clamp(held[edge] + time - now.time, low, high) };
  } else {
    now.span = [now.time, time].map((end) => Math.min(end, stay.end)).sort((a, b) => a - b);
  }
}

function setCursorStyle(point) {
  const zone = zoneOf(point);
  const handle = zone === "traces" && viewer.overlay.handleAt(point);
  const onLabel = zone === "labels";
  const cursor =
    handle?.edge && state.mayMark
      ? "ew-resize"
      : handle || onLabel
        ? "pointer"
        : zone === "traces"
          ? "crosshair"
          : "default";
  state.parts.overlay.style.cursor = cursor;
  state.parts.overlay.title = onLabel ? "Click to select this channel and see what can be done." : "";
}

function move(event) {
  const point = pointAt(event);
  state.pointer = point;
  if (state.drag) drag(point);
  else setCursorStyle(point);
  viewer.overlay.draw();
}

function release(event) {
  if (!state.drag) return;
  const [{ zone, from, time, held, edge, mark, span, moved }, { box }] = [state.drag, state.frame];
  state.drag = null;
  if (zone === "scroll") scrollTo(pointAt(event));
  else if (mark) viewer.marking.move(held, edge, mark[edge]);
  else if (span) viewer.show({ span: span[0] < span[1] ? span : null });
  else if (zone === "traces" && !held) viewer.show({ t: Math.min(time, state.stay.end) });
  else if (zone === "labels" && !moved)
    (event.shiftKey ? viewer.marking.toggleChannel : viewer.labelMenu.open)(state.stay.traces[box.row(from.y)]);
  viewer.overlay.draw();
}

/** Channels if some are out of sight, and otherwise, or with Shift, or sideways, time. */
function wheel(event) {
  if (event.ctrlKey) return;
  event.preventDefault();
  const sideways = Math.abs(event.deltaX) > Math.abs(event.deltaY);
  wheelDistance += (sideways ? event.deltaX : event.deltaY) / (event.deltaMode ? 3 : 100);
  const { count } = state.frame.box;
  const inTime = sideways || event.shiftKey || count >= state.stay.traces.length;
  const perStep = inTime ? 1 : 1 / Math.max(3, Math.round(count / 8));
  const steps = Math.trunc(wheelDistance / perStep);
  if (!steps || viewer.pages.isLoading()) return;
  wheelDistance -= steps * perStep;
  if (inTime)
    viewer.moving.shift(
      steps * (state.view.length < 5 ? state.view.length / 10 : Math.round(state.view.length / 10)),
    );
  else viewer.show({ first: state.view.first + steps });
}

function leave() {
  [state.pointer, state.drag] = [null, null];
  viewer.overlay.draw();
}

onWhileOpen("viewer-open", () => {
  const handlers = {
    pointerdown: press,
    pointermove: move,
    pointerup: release,
    pointerleave: leave,
    pointercancel: leave,
    wheel,
  };
  for (const [name, handler] of Object.entries(handlers)) {
    state.parts.overlay.addEventListener(name, (event) => state.open && state.frame && handler(event), {
      passive: false,
    });
  }
});
