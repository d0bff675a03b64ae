// The buttons that play a filmstrip. Plotly's own cannot be reached by keyboard.
(() => {
  "use strict";

  function show(plot, frames, duration = 0) {
    const options = { mode: "immediate", fromcurrent: true, frame: { duration }, transition: { duration: 0 } };
    window.Plotly.animate(plot, frames, options).catch(() => {}); // it rejects when another button cuts it short
  }

  function step(plot, way) {
    const [{ active = 0, steps }] = plot.layout.sliders;
    show(plot, [String(Math.min(Math.max(active + way, 0), steps.length - 1))]);
  }

  const ACTIONS = {
    play: (plot) => show(plot, null, 450),
    pause: (plot) => show(plot, [null]),
    previous: (plot) => step(plot, -1),
    next: (plot) => step(plot, 1),
  };

  document.addEventListener("click", ({ target }) => {
    const plot = target.dataset?.film && target.closest("[data-panel]").querySelector(".plot");
    if (plot?.data) ACTIONS[target.dataset.film](plot);
  });
})();
