// Channels as people type them: names, whole electrodes (AD), and ranges of contacts (AD1-4 or AD1-AD4).

const { viewer } = window.ictaflow;
const { state } = viewer;
const RANGE = /^(.*?\D)(\d+)-(?:\1)?(\d+)$/;
const normalised = (text) => text.toLowerCase().replace(/[’′´`]/g, "'").replace(/\s*[-–−]\s*/g, "-").trim();

/** The letters and number of each contact in a name: one for AD1, two for AD1-AD2 or AD1-2, and none for ECG. */
function contactsOf(name) {
  const [, letters, ...numbers] = normalised(name).match(RANGE) ?? normalised(name).match(/^(.*?\D)(\d+)$/) ?? [];
  return numbers.map((number) => ({ letters, number: Number(number) }));
}

/** Those of `names` that one word stands for. A name wins over a range, so AD1-AD2 is the pair where there is one. */
function matching(word, names) {
  const exact = names.find((name) => normalised(name) === word);
  if (exact) return [exact];
  const [, letters = word, first = 0, last = Infinity] = word.match(RANGE) ?? [];
  const [low, high] = [Math.min(first, last), Math.max(first, last)];
  const within = (contact) => contact.letters === letters && contact.number >= low && contact.number <= high;
  const found = names.map((name) => ({ name, contacts: contactsOf(name) }));
  const inside = found.filter(({ contacts }) => contacts.length && contacts.every(within));
  const single = inside.filter(({ contacts }) => contacts.length === 1);
  const chosen = (single.length ? single : inside).sort((a, b) => a.contacts[0].number - b.contacts[0].number);
  // A range with an end that does not exist is more likely a slip than a wish for part of it.
  const reaches = (end) => chosen.some(({ contacts }) => contacts.some(({ number }) => number === end));
  if (high !== Infinity && !(reaches(low) && reaches(high))) return [];
  return (Number(first) > Number(last) ? chosen.reverse() : chosen).map(({ name }) => name);
}

/** For each name or range in the text, those of `names` that it stands for. Throws words for the user. */
function readGroups(text, names) {
  const known = [...new Set(names)];
  const parts = text.split(/[,;]/).filter((part) => part.trim());
  const words = parts.flatMap((part) =>
    matching(normalised(part), known).length ? [part] : part.replace(/\s*[-–−]\s*/g, "-").trim().split(/\s+/),
  );
  return words.map((word) => {
    const found = matching(normalised(word), known);
    if (!found.length) throw new Error(`There is no channel or range called ${word.trim()} in this montage.`);
    return found;
  });
}

const namesInMontage = () => state.stay.all.flatMap((trace) => [trace.name, ...trace.electrodes]);

/** The montage's traces that the text names. Among pairs, AD1-4 is those within it, and AD1 those that use it. */
function readTraces(text) {
  const { all } = state.stay;
  const traces = readGroups(text, namesInMontage()).flatMap((names) => {
    const named = names.flatMap((name) => all.filter((trace) => trace.name === name));
    const using = (how) => all.filter((trace) => trace.electrodes[how]((name) => names.includes(name)));
    return [named, using("every"), using("some")].find((found) => found.length);
  });
  return [...new Set(traces)];
}

viewer.ranges = { namesInMontage, readGroups, readTraces };
