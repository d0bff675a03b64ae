// The report button: asks for the PDF with the settings of the open view, and says how that is going.
(() => {
  "use strict";

  const { element, request, view } = window.ictaflow;

  async function saveReport(analysis) {
    const { patient, query } = view();
    const response = await request(`/api/patients/${patient}/report.pdf?${new URLSearchParams({ ...query, analysis })}`);
    if (!response.ok) {
      window.ictaflow.toast((await response.json()).error, "error");
      return;
    }
    const href = URL.createObjectURL(await response.blob());
    element("a", { href, download: `patient-${patient}-report.pdf` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }

  document.addEventListener("click", async (event) => {
    const button = event.target.closest("button[data-report]");
    if (!button) return;
    const label = button.textContent;
    Object.assign(button, { disabled: true, textContent: "Drawing the report…" });
    await saveReport(button.dataset.report).catch(() => window.ictaflow.toast("The report could not be fetched. Try again.", "error"));
    Object.assign(button, { disabled: false, textContent: label });
  });
})();
