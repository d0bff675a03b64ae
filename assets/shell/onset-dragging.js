// Dragging on an onset's figures: a channel's dot to its right time or off the plot, and the reference along the top edge.

const { element, on, setProps } = window.ictaflow;
const [REACH, STEP] = [9, 0.25]; // pixels, and seconds
const snapped = (seconds) => Math.round(seconds / STEP) * STEP;

/** What lies under the pointer, as a function from where it is let go to the span that it then has; or nothing. */
function grab(plot, box, { clientX, clientY }) {
  const { meta, xaxis: { range: [left, right] }, yaxis: { range: [bottom, top] } } = plot.layout;
  const toX = (seconds) => box.left + (box.width * (seconds - left)) / (right - left);
  const toY = (row) => box.top + (box.height * (row - top)) / (bottom - top);
  const timeAt = (x) => snapped(left + ((right - left) * (Math.min(Math.max(x, box.left), box.right) - box.left)) / box.width);
  for (const { x, y } of plot.data.filter((trace) => trace.mode === "markers")) {
    const dot = x.findIndex((time, n) => Math.hypot(toX(time) - clientX, toY(y[n]) - clientY) < REACH);
    if (dot >= 0) return { toX, channel: window.ictaflow.unescaped(meta.rows[y[dot]]), spanAt: (to) => [timeAt(to), timeAt(to)] };
  }
  if (Math.abs(clientY - box.top - REACH / 2) > REACH || clientX < box.left || clientX > box.right) return null;
  const [from, ends] = [timeAt(clientX), meta.reference ?? []];
  const edge = ends.findIndex((end) => Math.abs(toX(end) - clientX) < REACH);
  if (edge < 0 && ends[0] < from && from < ends[1]) return { toX, spanAt: (to) => ends.map((end) => end + timeAt(to) - from) };
  return { toX, spanAt: (to) => [ends[1 - edge] ?? from, timeAt(to)].sort((a, b) => a - b) };
}

function drag(plot, box, { toX, channel, spanAt }, down) {
  const { mark, zero } = plot.layout.meta;
  const ghost = element("div", { className: "onset-ghost" });
  const isOff = ({ clientX: x, clientY: y }) => Math.max(box.left - x, x - box.right, box.top - y, y - box.bottom) > 2 * REACH;
  const hasMoved = (event) => Math.hypot(event.clientX - down.clientX, event.clientY - down.clientY) > 3;
  const listening = new AbortController();
  const listen = (type, act) => addEventListener(type, act, { signal: listening.signal });
  const stop = () => {
    listening.abort();
    ghost.remove();
  };
  listen("pointermove", (event) => {
    const [start, end] = spanAt(event.clientX);
    const [left, right] = [Math.max(toX(start), box.left), Math.min(toX(end), box.right)];
    Object.assign(ghost.style, { left: `${left}px`, width: `${right - left}px`, top: `${box.top}px`, height: `${box.height}px` });
    ghost.textContent = channel ? `${channel}: ${isOff(event) ? "strike out" : `${start} s`}` : "background";
    document.body.append(ghost);
  });
  listen("pointercancel", stop);
  listen("keydown", (event) => event.key === "Escape" && stop());
  listen("pointerup", (event) => {
    stop();
    const span = spanAt(event.clientX).map((seconds) => zero + seconds);
    const change = channel ? { channel, time: isOff(event) ? null : span[0] } : { reference: span };
    if (hasMoved(event)) setProps("onset-dragged", { data: { mark, ...change, at: performance.now() } });
  });
}

on("plot", (plot) => {
  const boxOf = () => plot.querySelector(".nsewdrag").getBoundingClientRect();
  const under = (event) => plot.layout?.meta?.mark && grab(plot, boxOf(), event);
  plot.onpointermove = (event) => plot.classList.toggle("can-drag", Boolean(under(event)));
  plot.onpointerdown = (event) => {
    const grabbed = event.button === 0 && under(event);
    if (!grabbed) return;
    event.preventDefault(); // so that Plotly sees no click
    drag(plot, boxOf(), grabbed, event);
  };
});
