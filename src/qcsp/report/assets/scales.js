// Scales, ticks and clock times.

const HOUR = 60;
const DAY = 24 * HOUR;
const CLOCK_STEPS = [1, 2, 5, 10, 15, 30, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR, DAY];
const MONTHS = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");

const number = (value) => value.toLocaleString("en", { maximumFractionDigits: 6 });
const span = ([from, to]) => Math.abs(to - from);
const middle = ([from, to]) => (from + to) / 2;

/** The straight-line map of one range onto another. */
function scale([from, to], [start, end]) {
  return (value) => start + ((value - from) / (to - from)) * (end - start);
}

function multiples([from, to], step, offset = 0) {
  const first = Math.ceil((from + offset) / step);
  const length = Math.floor((to + offset) / step) - first + 1;
  return Array.from({ length }, (_, index) => (first + index) * step - offset);
}

/** About `count` round values in a range, at least `finest` apart, each with its label. */
function roundTicks(range, count, finest = 1) {
  const least = Math.max(span(range) / Math.max(count, 2), finest);
  const power = 10 ** Math.floor(Math.log10(least));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= least);
  return multiples(range, step).map((value) => [value, number(value)]);
}

/** Times as people read them. `origin` is in minutes from 1970, or null for plain numbers. */
class Clock {
  constructor(origin) {
    this.origin = origin;
  }

  time(time) {
    if (this.origin === null) return String(time);
    return this.#moment(time)?.toISOString().slice(0, 16).replace("T", " ") ?? `${time} min`;
  }

  duration(time) {
    return number(time) + (this.origin === null ? "" : " min");
  }

  ticks(range, count) {
    if (this.origin === null) return roundTicks(range, count);
    const least = span(range) / Math.max(count, 2);
    const step = CLOCK_STEPS.find((step) => step >= least) ?? Math.ceil(least / DAY) * DAY;
    return multiples(range, step, this.origin).map((time, index) => {
      const moment = this.#moment(time);
      if (!moment) return [time, this.time(time)];
      const day = `${moment.getUTCDate()} ${MONTHS[moment.getUTCMonth()]}`;
      const hour = this.time(time).slice(11);
      return [time, hour === "00:00" ? day : index ? hour : `${day} ${hour}`];
    });
  }

  // Dates are handled as UTC, so that the reader's time zone cannot shift the terminal's times.
  #moment(time) {
    const moment = new Date((this.origin + time) * 60_000);
    return moment.getUTCFullYear() <= 9999 ? moment : null;
  }
}
