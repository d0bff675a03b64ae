// Saves files: one that the page has made, or one from the server.

const { element, request } = window.ictaflow;

/** The server gives a name outside ASCII in a second, encoded form. */
function fileName(response) {
  const header = response.headers.get("Content-Disposition");
  const encoded = header.match(/filename\*=UTF-8''([^;]+)/);
  return encoded ? decodeURIComponent(encoded[1]) : header.match(/filename="?([^";]+)/)[1];
}

function saveFile(blob, name) {
  const href = URL.createObjectURL(blob);
  element("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

/** Shows any warning that comes with the file. It fails as `request` does. */
async function download(address, options) {
  const response = await request(address, options);
  saveFile(await response.blob(), fileName(response));
  if (response.headers.has("X-Warning")) window.ictaflow.toast(response.headers.get("X-Warning"), "warning", { stays: true });
}

Object.assign(window.ictaflow, { download, saveFile });
