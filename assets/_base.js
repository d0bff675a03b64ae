// What every script uses: events and elements. It loads first, and makes `window.ictaflow` for the others to add to.

const bus = new EventTarget();
const emit = (name, detail) => bus.dispatchEvent(new CustomEvent(name, { detail }));
const on = (name, handler, options) => bus.addEventListener(name, (event) => handler(event.detail), options);
const pause = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));
const randomHex = (bytes) => [...crypto.getRandomValues(new Uint8Array(bytes))].map((byte) => byte.toString(16).padStart(2, "0")).join("");

/** A new element. Strings among its children become text, never markup. */
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter((child) => child !== null && child !== false));
  return made;
}

const button = (text, onclick, classes = "") =>
  element("button", { type: "button", className: `button ${classes}`, onclick }, text);

/** Show a dialog over the page, and remove it when it closes. */
function showDialog(dialog) {
  dialog.addEventListener("close", () => dialog.remove());
  document.body.append(dialog);
  dialog.showModal();
}

window.ictaflow = { button, element, emit, on, pause, randomHex, showDialog };
