// A tab or a choice made by keyboard lays the screen out afresh. This gives the focus back to what had it.

const { on } = window.ictaflow;
const KEPT = ".tabs a, .sections button, .purposes button, .control input";
const nameOf = (control) => control.ariaLabel ?? (control.textContent || control.value);
const named = (name) => [...document.querySelectorAll(KEPT)].filter((control) => nameOf(control) === name);
let last = null;

function remember({ target }) {
  const name = target.matches?.(KEPT) && nameOf(target);
  last = name ? { name, place: named(name).indexOf(target) } : null;
}

document.addEventListener("keydown", remember, true);
document.addEventListener("focusin", (event) => last && remember(event));
document.addEventListener("pointerdown", () => (last = null), true);
on("screen", () => {
  if (last && document.activeElement === document.body) named(last.name)[last.place]?.focus({ preventScroll: true });
});
