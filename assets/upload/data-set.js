// A BIDS data set on its way in: the preview that the user confirms, and what came of the import.

const { button, element, go, view } = window.ictaflow;
const counted = (count, noun) => `${count} ${noun}${count === 1 ? "" : "s"}`;

const COLUMNS = {
  Patient: (line) => element("span", { className: "identifier" }, line.code),
  Runs: (line) => (line.new_runs === line.runs ? line.runs : `${line.runs} (${line.new_runs} new)`),
  Minutes: (line) => (line.seconds / 60).toFixed(1),
  Seizures: (line) => line.seizures,
  "Onset contacts": (line) => line.onset_contacts,
  Resected: (line) => line.resected_contacts,
  Positions: (line) => line.positions,
  "From participants.tsv": (line) => Object.entries(line.labels).map((pair) => pair.join(" ")).join(", "),
};

function messages({ notes, problems }) {
  const paragraphs = notes.map((text) => element("p", { className: "note identifier" }, text));
  if (!problems.length) return paragraphs;
  const lines = element("ul", { className: "identifier" }, ...problems.map((text) => element("li", {}, text)));
  const title = element("summary", {}, counted(problems.length, "warning"));
  return [...paragraphs, element("details", { className: "fold", open: problems.length <= 5 }, title, lines)];
}

function showPreview(upload, { name, subjects, problems, notes }) {
  const row = (tag, cells) => element("tr", {}, ...cells.map((cell) => element(tag, {}, cell)));
  const head = element("thead", {}, row("th", Object.keys(COLUMNS)));
  const body = element("tbody", {}, ...subjects.map((line) => row("td", Object.values(COLUMNS).map((cell) => cell(line)))));
  const start = () => {
    upload.previewed = true;
    upload.run({}, true);
  };
  const people = (lines) => new Set(lines.map((line) => line.subject)).size;
  const fresh = people(subjects) - people(subjects.filter((line) => line.patient_id !== null));
  const details = element(
    "div",
    { className: "data-set" },
    element("div", { className: "table", tabIndex: 0 }, element("table", {}, head, body)),
    ...messages({ notes, problems }),
    element("div", { className: "row" }, button("Import", start, "primary"), button("Cancel", () => upload.cancel())),
  );
  upload.destination.textContent = name;
  upload.show("info", `A BIDS data set of ${counted(people(subjects), "subject")}, ${fresh} of them new. Nothing is stored yet.`, details);
  upload.card.scrollIntoView({ block: "nearest" });
}

function showOutcome(upload, { count, patients, problems, notes }) {
  upload.forget();
  const close = () => upload.close();
  const open = element("a", { href: `/cohort?patients=${patients}`, className: "button primary", onclick: close }, "Open as a cohort");
  upload.destination.textContent = "";
  const details = element("div", { className: "data-set" }, ...messages({ notes, problems }));
  upload.show("good", `The data set is imported: ${counted(count, "patient")}.`, open, button("Close", close), details);
  if (view().path === "/") go();
}

window.ictaflow.dataSet = { showOutcome, showPreview };
