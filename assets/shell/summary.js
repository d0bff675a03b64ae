// A patient's summary: choosing channels, and buttons that are too many to give each a callback of its own.

const { on, setProps } = window.ictaflow;
const chips = (within = document) => [...within.querySelectorAll("[data-channel]")];
const chosen = () => chips().filter((chip) => chip.ariaPressed === "true").map((chip) => chip.dataset.channel);
let anchor = null;

function choose(some, pressed) {
  some.forEach((chip) => (chip.ariaPressed = String(pressed)));
  const names = chosen();
  document.querySelector(".channel-editor").dataset.chosen = names.length > 1 ? "many" : names.length ? "one" : "";
  setProps("chosen-channels", { data: names });
}

document.addEventListener("click", (event) => {
  const target = event.target.closest(".screen-home :is([data-channel], [data-choose-all], [data-choose-none], [data-decide])");
  if (!target) return;
  if (target.dataset.decide) {
    setProps("decision", { data: { ...JSON.parse(target.dataset.decide), at: performance.now() } });
  } else if (target.dataset.chooseAll) {
    choose(chips(target.parentElement), chips(target.parentElement).some((chip) => chip.ariaPressed !== "true"));
  } else if (target.dataset.chooseNone) {
    choose(chips(), false);
  } else {
    const ends = [event.shiftKey && anchor?.isConnected ? anchor : target, target].map((chip) => chips().indexOf(chip));
    choose(chips().slice(Math.min(...ends), Math.max(...ends) + 1), target.ariaPressed !== "true");
    anchor = target;
  }
});

on("screen", () => (anchor = null));
