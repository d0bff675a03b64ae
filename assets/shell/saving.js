// A panel's Save button: asks for a format and a width, remembers them, and fetches the file.

const { button, download, element, queryOf, showDialog, showFailure, view } = window.ictaflow;
const PICTURES = { png: "PNG picture", svg: "SVG drawing", pdf: "PDF" };
const WIDTHS = { 1: "One column (85 mm)", 2: "Two columns (175 mm)" };

/** Radio buttons, set as they were last time or else to the `usual` one. */
function choice(title, name, options, usual) {
  const chosen = [localStorage.getItem(`save-${name}`), usual, ...Object.keys(options)].find((value) => value in options);
  const radio = ([value, text]) => element("label", {}, element("input", { type: "radio", name, value, checked: value === chosen, autofocus: value === chosen }), text);
  return element("fieldset", { className: "row" }, element("legend", {}, title), ...Object.entries(options).map(radio));
}

/** What only the page knows of a figure. */
const appearance = (panel) => ({
  hidden: panel.querySelector(".plot").data.flatMap((trace, index) => (trace.visible === "legendonly" ? [index] : [])),
  frame: panel.querySelector("[data-player] input")?.value ?? "",
});

function askAndSave(panel) {
  const { patient } = view();
  const isDrawn = panel.matches(".has-figure");
  const formats = { ...(isDrawn && PICTURES), ...(panel.matches(".has-table") && { csv: "CSV table" }) };
  const widths = isDrawn && choice("Width", "columns", WIDTHS, "2");
  const save = element("button", { className: "button primary" }, "Save");
  const title = `Save “${panel.querySelector("h2").textContent}”`;
  const buttons = element("div", { className: "row" }, save, button("Cancel", () => dialog.close()));
  const form = element("form", { className: "stack" }, element("h2", {}, title), choice("Format", "format", formats), widths, buttons);
  const dialog = element("dialog", { className: "question saving", ariaLabel: title }, form);
  const query = { ...queryOf(panel), ...(isDrawn && appearance(panel)) };

  form.onchange = () => widths && (widths.disabled = form.elements.format.value === "csv");
  form.onsubmit = async (event) => {
    event.preventDefault();
    const { format, ...size } = Object.fromEntries(new FormData(form));
    if (isDrawn) Object.entries({ format, ...size }).forEach(([name, value]) => localStorage.setItem(`save-${name}`, value));
    Object.assign(save, { disabled: true, textContent: "Saving…" });
    const file = `${format === "csv" ? "tables" : "figures"}/${panel.dataset.panel}.${format}`;
    await download(`/api/${patient ? `patients/${patient}` : "cohort"}/${file}?${new URLSearchParams({ ...query, ...size })}`).catch(showFailure);
    dialog.close();
  };
  dialog.onkeydown = (event) => event.stopPropagation(); // an arrow key is not a screen's shortcut
  form.onchange();
  showDialog(dialog);
}

document.addEventListener("click", ({ target }) => target.matches(".exports [data-save]") && askAndSave(target.closest("[data-panel]")));
