// The parts of the page that outlast a screen: the theme and passing messages.

const { element, emit, on, setProps } = window.ictaflow;
const toasts = element("div", { className: "toasts", role: "status" });
document.body.append(toasts);

/** A message that goes after a few seconds, unless it `stays` until closed. */
window.ictaflow.toast = (text, tone = "good", { stays = tone === "error" } = {}) => {
  const close = element("button", { title: "Close", ariaLabel: "Close" }, "×");
  const toast = element("div", { className: `notice ${tone}` }, element("span", {}, text), close);
  close.onclick = () => toast.remove();
  [...toasts.children].find((other) => other.textContent === toast.textContent)?.remove();
  toasts.append(toast);
  if (!stays) setTimeout(() => toast.remove(), 6000);
};

let theme = localStorage.getItem("theme") ?? (matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light");
document.documentElement.dataset.theme = theme;
on("start", () => setProps("theme", { forceColorScheme: theme }));
document.addEventListener("click", (event) => {
  if (!event.target.closest("button[data-theme]")) return;
  theme = theme === "dark" ? "light" : "dark";
  localStorage.setItem("theme", theme);
  document.documentElement.dataset.theme = theme;
  setProps("theme", { forceColorScheme: theme });
  emit("theme", theme);
});
