// The switch "Research views". It only shows and hides, by one rule in base.css, so flipping it loses nothing typed.

const { on, query, screen } = window.ictaflow;
const root = document.documentElement;
root.toggleAttribute("data-research", localStorage.getItem("research-views") === "on");

/** A control that is not at its usual value shapes what is shown, so it is in sight. It does not vanish while in use. */
function showControlsInUse() {
  for (const control of document.querySelectorAll(".research[data-key]")) {
    const { key, usual } = control.dataset;
    if ((query()[key] ?? usual) !== usual) control.dataset.inUse = "1";
  }
}

function showState() {
  screen().toggleAttribute("data-research-view", Boolean(screen().querySelector(".research.current")));
  screen().querySelector(".research-switch")?.setAttribute("aria-checked", "research" in root.dataset);
  for (const control of screen().querySelectorAll("[data-key][data-in-use]")) delete control.dataset.inUse;
  showControlsInUse();
}

on("screen", showState);
on("view", showControlsInUse);
document.addEventListener("click", (event) => {
  if (!event.target.closest(".research-switch")) return;
  localStorage.setItem("research-views", root.toggleAttribute("data-research") ? "on" : "off");
  showState();
});
