// Scales, ticks and clock times.

const [MINUTE, HOUR, DAY] = [60, 60 * 60, 24 * 60 * 60]; // in seconds
const CLOCK_STEPS = [
  ...[1, MINUTE].flatMap((unit) => [1, 2, 5, 10, 15, 30].map((count) => count * unit)),
  ...[1, 2, 3, 6, 12, 24].map((count) => count * HOUR),
];
const WEEKDAYS = "Sun Mon Tue Wed Thu Fri Sat".split(" ");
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

/** Times as people read them. `origin` is in seconds from 1970, or null for plain numbers. */
class Clock {
  constructor(origin, unit) {
    this.origin = origin;
    this.unit = unit; // seconds in a unit of time
  }

  /** Such as "2027-01-18 23:10", to the nearest minute. */
  time(time) {
    if (this.origin === null) return String(time);
    const text = this.#moment(time)?.toISOString().replace("T", " ").slice(0, 16);
    return text ?? (this.unit === MINUTE ? `${time} min` : `${time * this.unit} s`);
  }

  /** The time that a field's value, such as "2027-01-18T23:10", stands for. */
  timeOf(text) {
    return (Date.parse(`${text}Z`) / 1000 - this.origin) / this.unit || 0;
  }

  /** Such as "Mon 18 Jan 2027", or null if there is no date to give. */
  day(time) {
    const moment = this.#moment(time);
    if (!moment) return null;
    return `${WEEKDAYS[moment.getUTCDay()]} ${dayAndMonth(moment)} ${moment.getUTCFullYear()}`;
  }

  /** Two times of day, to the minute, without the date. "+1" marks an end on the next day. */
  period(start, end) {
    const [from, to] = [start, end].map((time) => this.#moment(time));
    if (!to) return `${this.time(start)}–${this.time(end)}`;
    const days = Math.floor(to / (DAY * 1000)) - Math.floor(from / (DAY * 1000));
    const hours = [start, end].map((time) => this.time(time).slice(11, 16)).join("–");
    return days ? `${hours} +${days}` : hours;
  }

  duration(time) {
    if (this.origin === null) return number(time);
    const seconds = time * this.unit;
    if (0 < seconds && seconds < MINUTE) return `${seconds} s`;
    const minutes = Math.round(seconds / MINUTE);
    const [hours, rest] = [Math.floor(minutes / 60), minutes % 60];
    return [hours && `${number(hours)} h`, (rest || !hours) && `${rest} min`].filter(Boolean).join(" ");
  }

  ticks(range, count) {
    if (this.origin === null) return roundTicks(range, count);
    const seconds = range.map((time) => time * this.unit);
    const least = Math.max(span(seconds) / Math.max(count, 2), this.unit);
    const step = CLOCK_STEPS.find((step) => step >= least) ?? Math.ceil(least / DAY) * DAY;
    return multiples(seconds, step, this.origin).map((second, index) => {
      const time = second / this.unit;
      const moment = this.#moment(time, 1);
      if (!moment) return [time, this.time(time)];
      const day = dayAndMonth(moment);
      const hour = moment.toISOString().slice(11, step < MINUTE ? 19 : 16);
      return [time, /^[0:]+$/.test(hour) ? day : index ? hour : `${day} ${hour}`];
    });
  }

  // Dates are handled as UTC, so that the reader's time zone cannot shift the terminal's times.
  #moment(time, step = MINUTE) {
    if (this.origin === null) return null;
    const moment = new Date(Math.round((this.origin + time * this.unit) / step) * step * 1000);
    return moment.getUTCFullYear() <= 9999 ? moment : null;
  }
}

const dayAndMonth = (moment) => `${moment.getUTCDate()} ${MONTHS[moment.getUTCMonth()]}`;
