// Patient time written for people, and read back from what they type. Clock times pass through no time zone.

const { viewer } = window.ictaflow;
const { state } = viewer;
const DAY = 86400;
// As in `Timeline.read_clock`, which cannot be asked: a mark's times are typed while the server is out of reach too.
const CLOCK = /^(?:(\d{4}-\d\d-\d\d)[ t]+|day ?(\d{1,4}),? +)?(\d\d?):(\d\d)(?::(\d\d(?:\.\d*)?))?$/;
const ELAPSED = /^(?:\+ ?((?:\d{1,9}:){0,2}))?(\d{1,9}(?:\.\d*)?) ?s?$/;
const DECIMAL_COMMA = /(?<=\d),(?=\d+ ?s?$)/;
const THOUSANDS = /^\+? ?[1-9]\d{0,2},\d{3} ?s?$/;
const OTHER_DIGITS = /[٠-٩۰-۹０-９]/g; // Arabic, Persian and full-width
const origin = () => Date.parse(`${state.stay.origin}Z`);
const moment = (time) => new Date(Math.round(origin() + time * 1000));
const two = (number) => String(number).padStart(2, "0");

/** Seconds from the midnight before patient time zero. */
const sinceMidnight = (time) => time + ((((origin() / 1000) % DAY) + DAY) % DAY);

const clock = (time, decimals = 0) =>
  moment(time)
    .toISOString()
    .slice(11, decimals ? 20 + decimals : 19);

function elapsed(time, decimals = 0) {
  const milliseconds = Math.round(Math.max(time, 0) * 1000);
  const whole = Math.floor(milliseconds / 1000);
  const fraction = decimals
    ? `.${String(milliseconds % 1000)
        .padStart(3, "0")
        .slice(0, decimals)}`
    : "";
  return `+${Math.floor(whole / 3600)}:${two(Math.floor(whole / 60) % 60)}:${two(whole % 60)}${fraction}`;
}

/** "day 2", or nothing in a stay that passes no midnight. */
const dayNumber = (time) =>
  sinceMidnight(state.stay.end) > DAY ? `day ${Math.floor(sinceMidnight(time) / DAY) + 1}` : "";

const dayAndClock = (time, decimals) => `${dayNumber(time)} ${clock(time, decimals)}`.trim();

function day(time) {
  if (time >= state.stay.dated_until || viewer.projecting()) return dayNumber(time);
  return moment(time).toLocaleDateString("en-GB", {
    day: "numeric",
    month: "short",
    year: "numeric",
    timeZone: "UTC",
  });
}

function duration(seconds) {
  if (seconds < 59.95) return `${Number(seconds.toFixed(1))} s`;
  const [count, large, small] =
    seconds < 3599.5 ? [Math.round(seconds), "min", "s"] : [Math.round(seconds / 60), "h", "min"];
  return `${Math.floor(count / 60)} ${large}${count % 60 ? ` ${count % 60} ${small}` : ""}`;
}

function readElapsed(text) {
  const [, larger = "", seconds] = text.match(ELAPSED) ?? [];
  return seconds ? `${larger}${seconds}`.split(":").reduce((total, part) => total * 60 + Number(part), 0) : null;
}

/** A time with no day is put on the day nearest to `near`. `seekEeg` prefers a day on which that time was recorded. */
function readClock(text, near, seekEeg) {
  const [, date, number, hours, minutes, seconds = 0] = text.match(CLOCK) ?? [];
  if (!(hours < 24 && minutes < 60 && seconds < 60)) return null;
  const ofDay = hours * 3600 + minutes * 60 + Number(seconds);
  if (date) {
    const midnight = new Date(`${date}T00:00Z`); // takes 30 February for a day in March
    return midnight.toJSON()?.startsWith(date) ? (midnight - origin()) / 1000 + ofDay : null;
  }
  const first = ofDay - sinceMidnight(0);
  if (number) return first + (number - 1) * DAY;
  if (!seekEeg) return first + Math.round((near - first) / DAY) * DAY;
  const lastDay = Math.floor((state.stay.end - first) / DAY);
  const nearest = viewer.clamp(Math.round((near - first) / DAY), first < 0 ? 1 : 0, lastDay);
  const times = [0, -1, 1].map((shift) => first + (nearest + shift) * DAY);
  return times.find((time) => viewer.isRecorded(time - 0.001, time)) ?? times[0];
}

/** A clock time, or the time from the start as seconds or after a plus sign. Throws words for the user. */
function read(typed, near, { seekEeg = false } = {}) {
  let text = typed.trim().toLowerCase().replace(OTHER_DIGITS, (digit) => digit.charCodeAt(0) % 16);
  if (!THOUSANDS.test(text)) text = text.replace(DECIMAL_COMMA, "."); // 1,500 could mean either number, so it is refused
  const time = readElapsed(text) ?? readClock(text, near, seekEeg);
  if (time === null) {
    throw new Error(
      `Type a clock time such as ${clock(near, 3)}, or the time from the start: ${elapsed(near)} or ${Math.round(near)}.`,
    );
  }
  if (time < -0.001 || time > state.stay.end + 0.001) {
    throw new Error(`That is outside the recordings, which run from ${dayAndClock(0)} to ${dayAndClock(state.stay.end)}.`);
  }
  return viewer.clamp(Number(time.toFixed(4)), 0, state.stay.end);
}

/** The times between two that fall on the clock's whole multiples of `step`. */
function ticks(from, to, step) {
  const first = Math.ceil(sinceMidnight(from) / step - 1e-6);
  const count = Math.floor(sinceMidnight(to) / step + 1e-6) - first + 1;
  return Array.from({ length: count }, (_, index) => (first + index) * step - sinceMidnight(0));
}

/** The shortest round number of seconds that is at least this long. */
function roundStep(seconds) {
  const steps = [1, 2, 5, 10, 15, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200];
  return steps.find((step) => step >= seconds) ?? Math.ceil(seconds / DAY) * DAY;
}

viewer.times = { clock, day, dayAndClock, dayNumber, duration, elapsed, read, roundStep, ticks };
