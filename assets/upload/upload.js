// Sends files in parts, goes on after any interruption, and follows their import. drop-zone.js starts it.

const { button, element, go, on, pause, request, toast, view } = window.ictaflow;
const LARGEST_PART = 8 * 2 ** 20;
const uploads = new Map();
const tray = element("div", { className: "uploads" });
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);

function sizeText(bytes) {
  const [unit, name] = bytes >= 1e9 ? [1e9, "GB"] : bytes >= 1e6 ? [1e6, "MB"] : [1e3, "kB"];
  return `${Number((bytes / unit).toFixed(bytes < 10 * unit ? 1 : 0))} ${name}`;
}

const namesText = (names) => names[0] + (names.length > 1 ? ` and ${names.length - 1} more` : "");

// Unfinished uploads are remembered under a hash of their files, as file names may identify a patient.
const storedUploads = () => JSON.parse(localStorage.getItem("uploads") ?? "{}");
const storeUpload = (key, id) => localStorage.setItem("uploads", JSON.stringify({ ...storedUploads(), [key]: id }));

function keyOf(description) {
  let hash = 0xcbf29ce484222325n;
  for (const character of JSON.stringify(description)) {
    hash = BigInt.asUintN(64, (hash ^ BigInt(character.codePointAt(0))) * 0x100000001b3n);
  }
  return hash.toString(16);
}

class Upload {
  constructor(key, announcement = null, files = null) {
    Object.assign(this, { key, announcement, files, id: storedUploads()[key], startedOn: view().path });
    this.part = LARGEST_PART;
    this.stop = new AbortController();
    this.text = element("span", { className: "identifier" });
    this.destination = element("strong", { className: "identifier" }); // named, as the card also shows on other patients' screens
    this.bar = element("progress", { max: 1, ariaLabel: "Progress" });
    this.cancelButton = button("Cancel", () => this.cancel());
    this.card = element("div");
    [...uploads.values()].filter((upload) => upload.refused || upload.key === key).forEach((upload) => upload.close());
    uploads.set(key, this);
    tray.append(this.card);
  }

  show(tone, text, ...rest) {
    this.text.textContent = text;
    this.card.className = `upload notice ${tone}`;
    this.card.role = tone === "error" ? "alert" : null;
    this.card.replaceChildren(this.destination, this.text, ...rest);
    if (this.announcement || tone === "error") this.card.scrollIntoView({ block: "nearest" });
  }

  progress(text, share) {
    if (!this.bar.isConnected) this.show("info", text, this.bar, this.cancelButton);
    this.text.textContent = text;
    if (share !== undefined) this.bar.value = share;
  }

  close() {
    this.stop.abort();
    this.card.remove();
    uploads.delete(this.key);
  }

  forget() {
    if (this.id) request(`/api/uploads/${this.id}`, { method: "DELETE" }).catch(() => {});
    storeUpload(this.key, undefined);
  }

  cancel() {
    this.forget();
    this.close();
  }

  /** Repeated while the server cannot be reached, or tried `once`. Gives null for that, or for the `expected` refusal. */
  async request(path, { expected, once, ...options } = {}) {
    for (let wait = 250; ; wait = Math.min(2 * wait, 4000)) {
      const signal = AbortSignal.any([this.stop.signal, AbortSignal.timeout(120_000)]);
      try {
        return await request(`/api/uploads${path}`, { ...options, signal });
      } catch (error) {
        if (error.status === expected) return null;
        if (error.status || this.stop.signal.aborted) throw error;
      }
      this.progress("The connection was lost. The upload goes on by itself when it is back…");
      await pause(wait);
      if (once) return null;
    }
  }

  /** The upload's state on the server. It is announced first if the server does not know it. */
  async status() {
    const response = this.id && (await this.request(`/${this.id}`, { expected: 404 }));
    if (response) {
      const status = await response.json();
      this.destination.textContent = `For ${status.destination}`;
      return status;
    }
    if (!this.announcement) return { state: "gone" };
    this.id = (await (await this.request("", { json: this.announcement })).json()).id;
    this.announcement = null;
    storeUpload(this.key, this.id);
    return this.status();
  }

  async send({ offsets, sizes }) {
    const total = sum(sizes);
    for (const [number, { name, file }] of this.files.entries()) {
      const path = `/${this.id}/files/${number}`;
      while (offsets[number] < file.size) {
        const [offset, sent] = [offsets[number], sum(offsets)];
        this.progress(`Uploading ${name}: ${sizeText(sent)} of ${sizeText(total)}`, sent / total);
        const body = file.slice(offset, offset + this.part);
        const headers = { "Upload-Offset": offset, "Content-Type": "application/offset+octet-stream" };
        let response = await this.request(path, { method: "PATCH", headers, body, expected: 409, once: true });
        // Smaller parts get through a slow or unsteady line.
        this.part = response ? Math.min(2 * this.part, LARGEST_PART) : Math.max(this.part / 4, 2 ** 17);
        if (!response) {
          // A file that cannot be read fails in the same way as a lost connection.
          await body.arrayBuffer().catch(() => {
            throw new Error(`${name} can no longer be read. Was it changed, or its drive removed?`);
          });
          response = await this.request(path, { method: "HEAD" });
        }
        offsets[number] = Number(response.headers.get("Upload-Offset"));
      }
    }
  }

  async run(matrices = {}, again = false) {
    try {
      this.progress("Starting…");
      for (let wait = 40; ; wait = Math.min(1.5 * wait, 500)) {
        let status = await this.status();
        if (status.state === "uploading" && this.files) {
          this.sending = true;
          await this.send(status).finally(() => (this.sending = false));
          continue;
        }
        if (status.state === "arrived" || (again && ["failed", "question"].includes(status.state))) {
          const json = { matrices, one_patient: Boolean(this.onePatient), previewed: Boolean(this.previewed) };
          status = await (await this.request(`/${this.id}/import`, { json })).json();
        }
        again = false;
        if (status.state !== "importing") return this.showResult(status, matrices);
        this.progress(`${status.text}…`, status.share);
        await pause(wait);
      }
    } catch (error) {
      if (!this.stop.signal.aborted) this.fail(error.message, matrices);
    }
  }

  fail(message, matrices) {
    const buttons = [button("Try again", () => this.run(matrices, true)), button("Discard", () => this.cancel())];
    this.show("error", message, ...buttons);
  }

  showResult(status, matrices) {
    if (status.state === "failed") return this.fail(status.text, {});
    if (status.state === "refused") {
      this.forget();
      this.refused = true;
      return this.show("error", status.text, button("Close", () => this.close()));
    }
    if (status.preview) return window.ictaflow.dataSet.showPreview(this, status.preview);
    if (status.cohort) return window.ictaflow.dataSet.showOutcome(this, status.cohort);
    if (status.doubt) return this.askAboutPeople(status.doubt, matrices);
    if (status.state === "question") return this.askAboutMatrices(status.matrices, matrices);
    if (status.state === "uploading") {
      const percent = Math.floor((100 * sum(status.offsets)) / sum(status.sizes));
      const text = `The upload of ${namesText(status.names)} stopped at ${percent}%. Drop the same again to go on from there.`;
      return this.show("warning", text, button("Discard", () => this.cancel()));
    }
    storeUpload(this.key, undefined);
    this.close();
    if (status.state === "gone") return this.files && toast("The upload was cancelled or has expired.", "error");
    const href = `/patients/${status.patient}?upload=${this.id}`;
    if (view().path === this.startedOn && tray.closest("[data-drop-zone]")) {
      scrollTo(0, 0);
      return go(href);
    }
    const done = element("div", { className: "upload notice good" }, element("span", {}, "The import has finished."));
    const onclick = () => done.remove();
    done.append(element("a", { href, className: "button primary", onclick }, "Open"), button("Close", onclick));
    return tray.append(done);
  }

  askAboutPeople(doubt, matrices) {
    const goOn = () => {
      this.onePatient = true;
      this.run(matrices, true);
    };
    const text = `${doubt} Nothing is stored yet. For different people or implants, cancel and drop each one's files separately, or a whole BIDS folder on the Patients screen with no code.`;
    this.show("warning", text, button("They are one patient's", goOn), button("Cancel", () => this.cancel()));
  }

  askAboutMatrices(asked, answered) {
    const rate = element("input", { type: "number", min: 1, max: 1e6, step: "any", required: true });
    const choices = asked.map(({ name, rows, columns }) => {
      const option = (value, channels, samples, line) =>
        element("option", { value }, `${channels.toLocaleString("en")} channels of ${samples.toLocaleString("en")} samples (each ${line} a channel)`);
      const options = [option("columns", columns, rows, "column"), option("rows", rows, columns, "row")];
      return { name, select: element("select", {}, ...(rows < columns ? options.reverse() : options)) };
    });
    const form = element(
      "form",
      {},
      ...choices.map(({ name, select }) => element("label", {}, element("span", { className: "identifier" }, name), select)),
      element("label", {}, "Sampling rate (Hz)", rate),
      element("div", { className: "row" }, element("button", { className: "button primary" }, "Import"), button("Cancel", () => this.cancel())),
    );
    form.onsubmit = (event) => {
      event.preventDefault();
      const answers = choices.map(({ name, select }) => [name, { rate: rate.valueAsNumber, channels_in: select.value }]);
      this.run({ ...answered, ...Object.fromEntries(answers) }, true);
    };
    const several = asked.length > 1 ? " The rate applies to all; drop files of other rates separately." : "";
    this.show("info", `A plain table of numbers does not say its sampling rate, or which way round it lies.${several}`, form);
    rate.focus();
  }
}

const project = () => document.querySelector("[data-project]")?.dataset.project ?? null;

/** `patient` is an id, a code, or null for a new one. `files` are `{name, file}`, with any folders in the name. */
function uploadFiles(patient, files) {
  files.sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true }));
  const key = keyOf([patient, project(), files.map(({ name, file }) => [name, file.size, file.lastModified])]);
  if (uploads.get(key)?.bar.isConnected) return;
  const announced = files.map(({ name, file }) => ({ name, size: file.size }));
  new Upload(key, { patient, project: project(), files: announced }, files).run({}, true);
}

function importFromServer(patient, names) {
  new Upload(keyOf([patient, project(), names]), { patient, project: project(), on_server: names }).run({}, true);
}

// What was under way before a reload is taken up on the first screen that has a drop zone.
let resumed = false;
on("screen", (root) => {
  const zone = root.querySelector("[data-drop-zone]");
  (zone ?? document.body).append(tray);
  if (!zone || resumed) return;
  resumed = true;
  for (const key of Object.keys(storedUploads())) new Upload(key).run();
});

addEventListener("beforeunload", (event) => {
  if ([...uploads.values()].some((upload) => upload.sending)) event.preventDefault();
});

window.ictaflow.upload = { importFromServer, sizeText, uploadFiles };
