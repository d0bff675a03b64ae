// Plays a map's frames, which figures/maps/drawing.py puts in its layout. The frame after the last is the whole seizure.

const { element, on } = window.ictaflow;
const FRAME_MILLISECONDS = 500;
const WHOLE = "Whole seizure";
const players = new WeakMap();

function makePlayer(plot, holder) {
  const button = element("button", { className: "button primary" }, "Play");
  const slider = element("input", { type: "range", min: 0, step: 1, ariaLabel: "Second of the seizure" });
  const caption = element("output", {});
  holder.replaceChildren(button, slider, caption);
  let animation, timer;

  function show(index) {
    slider.value = index;
    const shown = Number(slider.value);
    caption.textContent = slider.ariaValueText = animation.captions[shown] ?? WHOLE;
    return animation.frames[shown];
  }

  const withFrame = (data, frame) => data.map((trace, index) => ({ ...trace, ...frame[index - animation.firstTrace] }));
  const draw = (index) => window.Plotly.react(plot, withFrame(plot.data, show(index)), plot.layout);

  function pause() {
    clearInterval(timer);
    timer = undefined;
    button.textContent = "Play";
  }

  function play() {
    const atEnd = () => slider.value === slider.max;
    if (atEnd()) draw(0);
    button.textContent = "Pause";
    timer = setInterval(() => {
      if (plot.isConnected && plot.data) draw(Number(slider.value) + 1);
      if (atEnd() || !plot.isConnected) pause();
    }, FRAME_MILLISECONDS);
  }

  const toggle = () => (timer ? pause() : play());
  button.onclick = toggle;
  slider.oninput = () => {
    pause();
    draw(slider.value);
  };

  /** Gives whether the key was one of the player's. Stepping on from the whole seizure starts at its beginning. */
  function press(key) {
    const way = { ArrowLeft: -1, ArrowRight: 1 }[key];
    if (way) {
      pause();
      draw(slider.value === slider.max && way > 0 ? 0 : Number(slider.value) + way);
    } else if (key === " ") {
      toggle();
    }
    return Boolean(way) || key === " ";
  }

  /** Takes a figure that is about to be drawn, and keeps the place if one was being looked at. */
  function load(frames) {
    const place = animation && slider.value !== slider.max ? Number(slider.value) : null;
    animation = frames;
    slider.max = animation.captions.length;
    show(place ?? slider.max);
    if (place !== null) setTimeout(() => draw(place));
  }

  return { holder, load, press };
}

on("figure", ({ plot, layout }) => {
  const holder = plot.closest("[data-panel]").querySelector("[data-player]");
  if (!holder || !layout.meta?.player) return;
  if (!players.has(holder)) players.set(holder, makePlayer(plot, holder));
  players.get(holder).load(layout.meta.player);
  delete layout.meta.player; // Plotly would copy it at every frame
});

document.addEventListener("keydown", (event) => {
  const player = players.get(document.querySelector("[data-player]"));
  if (!player || event.ctrlKey || event.metaKey || event.altKey) return;
  const { top, bottom } = player.holder.getBoundingClientRect();
  const isFree = event.target === document.body && top >= 0 && bottom <= innerHeight;
  const pressesButton = event.key === " " && event.target.matches("button");
  if ((isFree || player.holder.contains(event.target)) && !pressesButton && player.press(event.key)) event.preventDefault();
});
