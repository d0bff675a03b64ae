// What this browser remembers of a user's own view of a patient. It is kept as a query string, which any text is.

const { viewer } = window.ictaflow;
const { showStatus, state } = viewer;
const key = () => `view:${state.root.dataset.memory}`;
const unstored = new Map(); // what the browser had no room for lasts until the page is loaded again

const recall = () => Object.fromEntries(new URLSearchParams(unstored.get(key()) ?? localStorage.getItem(key()) ?? ""));

function store(values) {
  unstored.set(key(), String(new URLSearchParams(values)));
  try {
    localStorage.setItem(key(), unstored.get(key()));
    unstored.delete(key());
  } catch {
    showStatus("The browser's storage is full, so this view will not be remembered.");
  }
}

viewer.memory = { recall, remember: (changes) => store({ ...recall(), ...changes }), forget: () => store({}) };
