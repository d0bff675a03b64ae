// The drop zone: files and folders that are dropped or chosen, and the server's own import folder.

const { button, element, on, request, showFailure, toast, view } = window.ictaflow;
const zone = () => document.querySelector("[data-drop-zone]");
const patient = () => view().patient ?? (zone().querySelector("input[name=code]").value.trim() || null);

function picker(properties) {
  const input = element("input", { type: "file", hidden: true, multiple: true, ...properties });
  input.onchange = () => {
    const files = [...input.files].map((file) => ({ name: file.webkitRelativePath || file.name, file }));
    if (files.length) window.ictaflow.upload.uploadFiles(patient(), files);
    input.value = "";
  };
  return input;
}

function chooseFolder() {
  picker({ webkitdirectory: true }).click();
}

async function filesIn(entry) {
  if (entry.isFile) {
    return [{ name: entry.fullPath.slice(1), file: await new Promise((...settle) => entry.file(...settle)) }];
  }
  const reader = entry.createReader();
  const files = [];
  for (;;) {
    // A folder's entries come a hundred at a time.
    const entries = await new Promise((...settle) => reader.readEntries(...settle));
    if (!entries.length) return files;
    files.push(...(await Promise.all(entries.map(filesIn))).flat());
  }
}

async function takeDrop(transfer) {
  const target = patient();
  const found = [...transfer.items].filter((item) => item.kind === "file").map((item) => {
    const [entry, file] = [item.webkitGetAsEntry(), item.getAsFile()];
    return entry?.isDirectory ? filesIn(entry) : [{ name: file.name, file }];
  });
  try {
    window.ictaflow.upload.uploadFiles(target, (await Promise.all(found)).flat());
  } catch {
    toast("The browser could not read that folder. Try Choose a folder instead.", "error");
  }
}

// The whole window takes a drop. Left to the browser, a file that missed the zone would replace the page.
for (const type of ["dragover", "dragleave", "drop"]) {
  addEventListener(type, (event) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    zone()?.classList.toggle("dragging", type === "dragover");
    if (type !== "drop") return;
    if (zone()) takeDrop(event.dataTransfer);
    else toast("Drop files on the Patients screen, or on a patient's summary.", "info");
  });
}

async function browse(place, folders) {
  const response = await request(`/api/import-folder?${new URLSearchParams({ path: folders.join("/") })}`).catch(showFailure);
  if (!response) return;
  const entries = await response.json();
  const link = (text, to) => element("button", { className: "link", onclick: () => browse(place, to) }, text);
  const boxes = entries.map(({ name }) => element("input", { type: "checkbox", value: name, ariaLabel: name }));
  const rows = entries.map(({ name, size }, n) =>
    size === null
      ? element("div", {}, boxes[n], link(`${name}/`, [...folders, name]))
      : element("label", {}, boxes[n], name, element("span", { className: "quiet push" }, window.ictaflow.upload.sizeText(size))),
  );
  const ticked = () => boxes.filter((box) => box.checked).map((box) => [...folders, box.value].join("/"));
  const start = button("Import", () => {
    window.ictaflow.upload.importFromServer(patient(), ticked());
    place.replaceChildren();
  }, "primary");
  const update = () => (start.disabled = !ticked().length);
  const tickAll = () => {
    boxes.forEach((box) => (box.checked = true));
    update();
  };
  const trail = folders.flatMap((name, n) => [" / ", link(name, folders.slice(0, n + 1))]);
  update();
  place.replaceChildren(
    element("div", { className: "identifier" }, link("Import folder", []), ...trail),
    element("div", { className: "entries identifier", onchange: update }, ...(rows.length ? rows : ["This folder is empty."])),
    element("div", { className: "row" }, start, button("Select all", tickAll), button("Close", () => place.replaceChildren())),
  );
}

let code = null;
on("screen", (root) => {
  // session.js hides a list that has lost a patient, and has it laid out anew. What was being typed stays.
  const typed = code?.closest("[data-screen]")?.hidden ? code.value : "";
  code = element("input", { name: "code", value: typed, maxLength: 60, placeholder: "optional", autocomplete: "off" });
  const place = root.querySelector("[data-drop-controls]");
  if (!place) return;
  const files = picker({});
  const browser = element("div", { className: "server-folder" });
  const isNew = view().patient === null;
  place.replaceChildren(
    element(
      "div",
      { className: "row" },
      files,
      button("Choose files", () => files.click(), isNew ? "primary" : ""),
      button("Choose a folder", chooseFolder),
      place.dataset.dropControls === "server" && button("From the server", () => browse(browser, [])),
      isNew && element("label", { className: "control" }, element("span", {}, "Patient code"), code),
    ),
    browser,
  );
});

document.addEventListener("click", (event) => {
  if (event.target.closest("[data-choose-files]")) zone().querySelector("input[type=file]").click();
});
