// Channels as people type them: names, whole electrodes (AD), and ranges of contacts (AD1-4 or AD1-AD4).

const { viewer } = window.ictaflow;
const { state } = viewer;
const RANGE = /^(.*?\D)(\d+)-(?:\1)?(\d+)$/;
const tidied = (text) => text.toLowerCase().replace(/[’′´`]/g, "'").replace(/\s*[-–−]\s*/g, "-").trim();

/** The same for `EEG LA 01-Ref`, `la_1` and `LA1`, and for `A1'` and `A'1`. */
const normalised = (text) =>
  tidied(text)
    .replace(/^(eeg|pol|seeg|ecog) |-ref$/g, "")
    .replace(/(?<=^|-)([^\d\s_.-]+)[ _.-]?(\d+)('?)/g, "$1$3$2")
    .replace(/(?<!\d)0+(?=\d)/g, "");

/** The letters and number of each contact in a name: one for AD1, two for AD1-AD2 or AD1-2, and none for ECG. */
function contactsOf(name) {
  const [, letters, ...numbers] = normalised(name).match(RANGE) ?? normalised(name).match(/^(.*?\D)(\d+)$/) ?? [];
  return numbers.map((number) => ({ letters, number: Number(number) }));
}

/** The one name that the word is, by its closest spelling, or else by an alias: a former name, or T3 for T7. */
function named(word, names, aliases) {
  const current = (end) => aliases.find(([alias]) => normalised(alias) === end)?.[1] ?? end;
  const today = (text) => text.split("-").map(current).join("-");
  const alike = (spelling, text = word) => names.filter((name) => spelling(name) === spelling(text));
  const fits = [alike((text) => text.trim()), alike(tidied), alike(normalised), alike(normalised, today(normalised(word)))];
  const closest = fits.find((found) => found.length);
  return closest?.length === 1 ? closest : [];
}

/** Those of `names` that one word stands for: a name, a range, or both ends of a pair. On the scalp F3-F7 is a pair. */
function matching(word, names, { aliases, scalp }) {
  const ends = normalised(word).split("-").map((end) => named(end, names, aliases));
  const pair = ends.length === 2 && ends.every((found) => found.length) ? ends.flat() : [];
  const former = inRange(normalised(word), aliases.map(([alias]) => alias)).flatMap((alias) => named(alias, names, aliases));
  const readings = [named(word, names, aliases), scalp ? pair : [], inRange(normalised(word), names), former, pair];
  return readings.find((found) => found.length) ?? [];
}

/** A range with both its ends, or a whole electrode. Pairs count where there are no contacts. */
function inRange(word, names) {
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
function readGroups(text, names, stay = state.stay) {
  const known = [...new Set(names)];
  const parts = text.split(/[,;]/).filter((part) => part.trim());
  const words = parts.flatMap((part) =>
    matching(part, known, stay).length ? [part] : part.replace(/\s*[-–−]\s*/g, "-").trim().split(/\s+/),
  );
  return words.map((word) => {
    const found = matching(word, known, stay);
    if (!found.length) throw new Error(`There is no channel or range called ${word.trim()} in this montage.`);
    return found;
  });
}

const namesInMontage = () => state.stay.all.flatMap((trace) => [trace.name, ...trace.electrodes]);

/** The montage's traces that the text names. Among pairs, AD1-4 is those within it, and AD1 those that use it. */
function readTraces(text) {
  const { all } = state.stay;
  const traces = readGroups(text, namesInMontage()).flatMap((names) => {
    const direct = names.flatMap((name) => all.filter((trace) => trace.name === name));
    const using = (how) => all.filter((trace) => trace.electrodes[how]((name) => names.includes(name)));
    return [direct, using("every"), using("some")].find((found) => found.length);
  });
  return [...new Set(traces)];
}

viewer.ranges = { named, namesInMontage, readGroups, readTraces };
