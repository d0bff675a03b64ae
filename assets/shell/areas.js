// The editor of areas: keeps unsaved edits in this browser tab, colours the map by them, and takes a lasso's catch.

const { button, callbacks, element, on, screen, setProps, showDialog } = window.ictaflow;
const storageKey = () => document.querySelector("[data-draft]")?.dataset.draft;
const map = () => document.querySelector("[data-panel=area-contacts] .plot");
const ask = (action, more) => setProps("layout-request", { data: { "layout-action": action, ...more, at: performance.now() } });
let [areas, typedRow] = [[], 0];

function colourMap() {
  const trace = map()?.data?.findIndex((each) => each.customdata) ?? -1;
  if (trace < 0) return;
  const { colours, blank } = map().layout.meta;
  const names = map().data[trace].customdata.map(window.ictaflow.unescaped);
  const fills = names.map((name) => colours[areas.findIndex((area) => area.channels.includes(name)) % colours.length] ?? blank);
  if (String(fills) !== String(map().data[trace].marker.color)) window.Plotly.restyle(map(), { "marker.color": [fills] }, trace);
}

/** `seen` is what was saved when the edits began. */
callbacks.keepAreas = (seen) => {
  if (!seen || !storageKey()) return;
  const draft = { areas: [], grids: [] };
  let edited = false;
  for (const { id, value } of window.dash_clientside.callback_context.inputs_list[1]) {
    (draft[id["layout-part"]][id.row] ??= {})[id.field] = value ?? null;
    edited ||= String(value ?? "") !== String(seen[id["layout-part"]][id.row]?.[id.field] ?? "");
  }
  const gained = draft.areas.findIndex((area, row) => area.channels.some((name) => !areas[row]?.channels.includes(name)));
  if (gained >= 0) typedRow = gained;
  edited ||= draft.areas.length !== seen.areas.length || draft.grids.length !== seen.grids.length;
  if (edited) sessionStorage.setItem(storageKey(), JSON.stringify([draft, seen, typedRow]));
  else sessionStorage.removeItem(storageKey());
  screen().classList.toggle("has-edits", edited);
  areas = draft.areas;
  colourMap();
};

function offerAreas(selection) {
  const caught = [...new Set(selection?.points.filter((point) => point.customdata).map((point) => window.ictaflow.unescaped(point.customdata)))];
  if (selection?.lassoPoints) window.Plotly.update(map(), { selectedpoints: null }, { selections: [] });
  if (!caught.length) return;
  const names = [...areas.map((area, row) => area.name || `Row ${row + 1}`), "A new area"];
  const choices = element("div", { className: "row" }, ...names.map((name, row) => button(name, () => ask("lasso", { row, caught }))), button("Cancel"));
  const content = element("div", { className: "stack" }, element("h2", {}, "Into which area?"), element("p", {}, caught.join(", ")), choices);
  const dialog = element("dialog", { className: "question", ariaLabel: "Area" }, content);
  dialog.onclick = ({ target }) => target.matches("button") && dialog.close();
  showDialog(dialog);
}

on("screen", () => storageKey() && ask("open", { kept: JSON.parse(sessionStorage.getItem(storageKey())) }));
on("plot", (plot) => {
  if (plot !== map()) return;
  plot.on("plotly_selected", offerAreas);
  plot.on("plotly_react", colourMap);
  colourMap();
});
