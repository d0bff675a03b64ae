// Panels in the browser: asks for them again when their part of the view changes, and draws their figures.

const { callbacks, element, emit, on, screen, setProps, view } = window.ictaflow;
// Every figure is drawn with this. Plotly's own tool bar would offer to send the data to its cloud.
const CONFIG = { displayModeBar: false, showSendToCloud: false, responsive: true, doubleClick: false, showTips: false };
let plotly;

function loadPlotly() {
  plotly ??= new Promise((resolve, reject) => {
    const onerror = (error) => {
      plotly = undefined;
      reject(error);
    };
    document.head.append(element("script", { src: "/plotly.js", onload: () => resolve(window.Plotly), onerror }));
  });
  return plotly;
}

const panels = () => [...document.querySelectorAll("[data-panel]")];
const queryOf = (panel) => ({ ...view().query, ...JSON.parse(panel.dataset.fixed) });

function refresh(panel, quietly = false) {
  if (screen().dataset.leaving) return;
  panel.dataset.state = quietly ? "updating" : "loading";
  setProps({ panel: panel.dataset.panel, part: "view" }, { data: { ...view(), query: queryOf(panel) } });
}

on("view", (keys) => {
  const depends = (panel) => panel.dataset.keys.split(" ").some((key) => keys.includes(key));
  panels().filter(depends).forEach((panel) => refresh(panel));
});

let refreshedAt = 0;
function refreshAll() {
  refreshedAt = performance.now();
  panels().forEach((panel) => refresh(panel, true));
}
on("revision", refreshAll);

/** Whether a screen with `data-refresh`, which shows what no patient's revision covers, is due to be drawn again. */
function isDue() {
  // Drawing again under a pressed button would swallow the click, and under the focus would lose it.
  const inUse = document.querySelector("main :is(a, button):is(:active, :focus-visible)");
  const drawing = panels().some((panel) => panel.dataset.state !== "drawn");
  return document.querySelector("[data-refresh]") && !inUse && performance.now() - refreshedAt > (drawing ? 6000 : 1500);
}

// A panel with `data-incomplete` in it waits for a job, and is drawn again unless that is known not to have advanced.
on("tick", ({ jobs, running }) => {
  if (document.hidden) return;
  if (isDue()) refreshAll();
  for (const panel of document.querySelectorAll("[data-panel][data-state=drawn]:has([data-incomplete])")) {
    const state = panel.dataset.wholeJobs === "1" ? running : jobs;
    if (!jobs || panel.jobs !== state) refresh(Object.assign(panel, { jobs: state }), true);
  }
});

/** Milliseconds until a panel is drawn again, given for how long it has followed the analysis. */
function redrawDelay(panel, followed) {
  if (!panel.matches(".card")) return Math.min(followed / 10, 3000);
  return panel === document.querySelector(".card.panel") ? Math.min(followed / 2, 30_000) : Math.min(2 * followed + 10_000, 120_000);
}

on("progress", ({ state, begun }) => {
  const now = performance.now();
  // One that is still being drawn is left to finish, or a slow panel would never show.
  const following = panels().filter(({ dataset }) => dataset.progress === "1" && dataset.state === "drawn");
  const stale = following.filter((panel) => panel.progress !== state && !(now < panel.due));
  // Drawing takes its time from the analysis, so cards are redrawn one at a time, the top one first, and ever less often.
  const card = begun && stale.find((panel) => panel.matches(".card"));
  for (const panel of stale.filter((each) => each === card || !each.matches(".card"))) {
    panel.followed ??= now;
    panel.due = now + redrawDelay(panel, now - panel.followed);
    panel.progress = state;
    refresh(panel, true);
  }
});

let plots = [];
on("screen", (root) => {
  plots.filter((plot) => !plot.isConnected).forEach((plot) => window.Plotly.purge(plot));
  plots = plots.filter((plot) => plot.isConnected);
  // Fetched while the server draws, so that the first figure does not wait for it.
  if (root.querySelector(".card[data-panel], [data-figures-next]")) loadPlotly().catch(() => {});
});

async function draw(panel, { figure, headline, table }) {
  panel.querySelector(".headline").textContent = headline;
  const plot = panel.querySelector(".plot");
  panel.classList.toggle("has-figure", Boolean(figure));
  panel.classList.toggle("has-table", table);
  if (figure) {
    const Plotly = await loadPlotly();
    const { data, layout } = structuredClone(figure);
    const isNew = !plot.data;
    plot.style.height = `${layout.height}px`;
    emit("figure", { plot, layout });
    if (!plots.includes(plot)) plots.push(plot);
    await Plotly.react(plot, { data, layout, config: CONFIG });
    if (isNew) emit("plot", plot);
  } else if (plot.data) {
    window.Plotly.purge(plot);
  }
  panel.dataset.state = "drawn";
  panel.querySelector(".panel-progress progress")?.removeAttribute("value");
}

callbacks.drawPanel = (drawn, id) => {
  const panel = panels().find((candidate) => candidate.dataset.panel === id.panel);
  if (drawn && panel) draw(panel, drawn);
  return window.dash_clientside.no_update;
};

window.ictaflow.queryOf = queryOf;
