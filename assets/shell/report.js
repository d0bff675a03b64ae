// The report button: asks for the clinician's comment, then fetches the PDF with the settings of the open view.

const { download, element, showDialog, view } = window.ictaflow;
const LONGEST_COMMENT = 1500;
/** What was typed for each patient, kept until the page is left, so that a second report needs no retyping. */
const comments = new Map();

function openDialog() {
  const { patient } = view();
  const address = `/api/patients/${patient}/report.pdf${location.search}`;
  const comment = element("textarea", { rows: 7, dir: "auto", value: comments.get(patient) ?? "" });
  const problem = element("p", { className: "notice error", role: "alert", hidden: true });
  const save = element("button", { className: "button primary" }, "Save the report");
  const cancel = element("button", { type: "button", className: "button" }, "Cancel");
  const form = element(
    "form",
    { className: "stack" },
    element("h2", {}, "Report"),
    element("label", { className: "field" }, "Your comment for the first page (optional)", comment),
    element("p", { className: "quiet" }, "It is printed as you type it, and is not stored. The rest of the report names the patient only by code."),
    problem,
    element("div", { className: "row" }, save, cancel),
  );
  const dialog = element("dialog", { className: "question report-dialog", ariaLabel: "Report" }, form);
  const show = (reason) => Object.assign(problem, { hidden: !reason, textContent: reason ?? "" });

  // A `maxlength` would cut a pasted comment short without a word.
  comment.oninput = () => {
    comments.set(patient, comment.value);
    const excess = [...comment.value].length - LONGEST_COMMENT;
    show(excess > 0 ? `The comment is too long: a report takes ${LONGEST_COMMENT} characters, and this has ${excess} more.` : null);
  };
  form.onsubmit = async (event) => {
    event.preventDefault();
    if (save.disabled) return;
    Object.assign(save, { disabled: true, textContent: "Drawing the report…" });
    cancel.textContent = "Close";
    const reason = await download(address, { json: { comment: comment.value } }).catch((error) => error.message);
    Object.assign(save, { disabled: false, textContent: "Save the report" });
    if (!reason) dialog.close();
    else if (dialog.open) show(reason);
    else window.ictaflow.toast(reason, "error");
  };
  dialog.onkeydown = (event) => {
    event.stopPropagation(); // typing is not a screen's shortcut
    if (event.key === "Enter" && (event.ctrlKey || event.metaKey)) form.requestSubmit();
  };
  cancel.onclick = () => dialog.close();
  showDialog(dialog);
}

document.addEventListener("click", (event) => event.target.closest("button[data-report]") && openDialog());
