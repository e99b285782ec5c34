// The time-space diagram, redrawn for the range of times and bays in view.

const JOB_HEIGHT = 0.76; // in bays
const ROOMY_BAY = 22; // pixels; zooming in stretches only time once a bay is this tall
const CONTROLS_HEIGHT = 310; // pixels; with the slider, quay and key, the diagram fills one screen
const TIME_OFF = ["break", "pause", "parked", "breakdown"];
const ACTIVITIES = [...TIME_OFF, "travel", "wait", "off duty", "unmanned"];

class Diagram {
  constructor(chart, clock, forPlanners, onZoom) {
    this.chart = chart;
    this.clock = clock;
    this.forPlanners = forPlanners; // who know bays by each ship's own numbers
    this.onZoom = onZoom;
    this.cursor = shape("cursor", []);
  }

  /** Draw the part of a plan that `zoom` names, with a glow around each of the `chain`'s bars. */
  show(plan, zoom, chain) {
    [this.plan, this.chain] = [plan, chain];
    this.whole = {
      times: [0, Math.max(plan.end, 1) * 1.01],
      bays: [plan.bays[0] - 0.7, plan.bays[1] + 0.7],
    };
    const height = clamp(220 + 9 * span(plan.bays), 340, 720);
    this.chart.style.height = `clamp(300px, 100vh - ${CONTROLS_HEIGHT}px, ${height}px)`;
    const [from, to, low, high] = (zoom ?? "").split("_").map(Number);
    const isRange = from < to && low < high && Number.isFinite(from + to + low + high);
    this.view = isRange ? this.#inside({ times: [from, to], bays: [low, high] }) : this.whole;
    this.draw();
  }

  look(view) {
    this.onZoom(zoomText(this.#inside(view)));
  }

  #inside({ times, bays }) {
    return { times: within(times, this.whole.times), bays: within(bays, this.whole.bays) };
  }

  /** Zoom in by a factor, or out if it is below 1, keeping one place where it is. */
  zoom(factor, place = { time: middle(this.view.times), bay: middle(this.view.bays) }) {
    const { times, bays } = this.view;
    const about = (range, centre, by) => range.map((end) => centre + (end - centre) / by);
    const bayFactor = Math.min(factor, Math.max(ROOMY_BAY / this.bayHeight, 1));
    const timeFactor = Math.min(factor, Math.max(span(times) / 4, 1));
    this.look({
      times: about(times, place.time, timeFactor),
      bays: about(bays, place.bay, bayFactor),
    });
  }

  /** Move the view so that the place `held` comes to lie where the place `now` is. */
  pan(held, now) {
    this.look({
      times: this.view.times.map((time) => time + held.time - now.time),
      bays: this.view.bays.map((bay) => bay + held.bay - now.bay),
    });
  }

  placeOf(event) {
    const { left, top } = this.chart.getBoundingClientRect();
    return {
      time: scale(this.across, this.view.times)(event.clientX - left),
      bay: scale(this.upwards, this.view.bays)(event.clientY - top),
    };
  }

  setTime(time) {
    this.time = time;
    const [bottom, top] = this.upwards;
    this.cursor.setAttribute("d", segment(this.x(time), top, this.x(time), bottom));
  }

  draw() {
    const names = this.plan.cranes.map((crane) => textWidth(cutToWidth(crane.name, 110)));
    this.across = [52, Math.max(this.chart.clientWidth - Math.max(0, ...names) - 10, 100)];
    this.upwards = [this.chart.clientHeight - 26, 8];
    this.x = scale(this.view.times, this.across);
    this.y = scale(this.view.bays, this.upwards);
    this.bayHeight = this.y(0) - this.y(1);
    const [[left, right], [bottom, top]] = [this.across, this.upwards];
    const vessels = this.plan.vessels.filter((vessel) => this.#sees(vessel.arrival, vessel.finish));
    this.crowded = this.chart.classList.toggle("crowded", vessels.length > 20);
    paint(
      this.chart,
      svg("clipPath", { id: "plot" }, shape("", rectangle(left, top, right, bottom))),
      this.#axes(),
      svg(
        "g",
        { "clip-path": "url(#plot)" },
        this.#vessels(vessels),
        shape("chain", this.chain.map((bar) => this.#bar(...bar))),
        this.plan.cranes.map((crane) => this.#track(crane)),
        this.#deadlines(vessels),
        vessels.map((vessel) => this.#vesselName(vessel)),
        this.cursor,
      ),
      this.#craneNames(),
    );
    this.setTime(this.time ?? 0);
  }

  #sees(start, end) {
    return end >= this.view.times[0] && start <= this.view.times[1];
  }

  // Far-off ends are cut short, as a browser is slow to dash a line a million pixels long.
  #nearX(time) {
    return clamp(this.x(time), this.across[0] - 5, this.across[1] + 5);
  }

  #axes() {
    const [[left, right], [bottom, top]] = [this.across, this.upwards];
    const times = this.clock.ticks(this.view.times, (right - left) / 80);
    const { heading, first, perBay } = this.plan.axis; // `first` is its value at bay 1
    const marks = this.view.bays.map((bay) => first + (bay - 1) * perBay);
    const bays = roundTicks(marks, (bottom - top) / 24).map(([mark, text]) =>
      [1 + (mark - first) / perBay, text]);
    return [
      shape("grid", times.map(([time]) => segment(this.x(time), top, this.x(time), bottom + 4))),
      shape("axis", `M${left} ${top}V${bottom}H${right}`),
      times.map(([time, text]) => label(text, this.x(time), bottom + 14, "tick")),
      bays.map(([bay, text]) => label(text, left - 7, this.y(bay), "tick end")),
      turned(label(heading, 7, middle(this.upwards), "tick")),
    ];
  }

  #vessels(vessels) {
    const outline = ({ firstBay, lastBay }, from, to) =>
      rectangle(this.#nearX(from), this.y(firstBay - 0.5), this.#nearX(to), this.y(lastBay + 0.5));
    const delayed = vessels.filter((vessel) => vessel.arrival < vessel.start);
    return [
      shape("vessel", vessels.map((vessel) => outline(vessel, vessel.start, vessel.finish))),
      shape("unattended", delayed.map((vessel) => outline(vessel, vessel.arrival, vessel.start))),
    ];
  }

  #deadlines(vessels) {
    const line = (time, low, high) =>
      segment(this.x(time), this.y(low), this.x(time), this.y(high));
    const late = vessels.filter((vessel) => vessel.lateness);
    const bound = vessels.filter((vessel) => vessel.deadline !== null);
    const tie = ({ finish, deadline, firstBay }) => // as another vessel may lie at the deadline
      `M${this.#nearX(finish)} ${this.y(firstBay - 0.5)}H${this.#nearX(deadline)}`;
    const { replannedAt } = this.plan;
    return [
      shape("missed-due", late.map((v) => line(v.due, v.firstBay - 0.5, v.lastBay + 0.5))),
      shape("deadline", bound.map((v) => line(v.deadline, v.firstBay - 0.5, v.lastBay + 0.5))),
      shape("tie", bound.filter((v) => v.deadline > v.finish).map(tie)),
      replannedAt !== null && shape("replanned", line(replannedAt, ...this.view.bays)),
    ];
  }

  #track(crane) {
    const marks = Object.fromEntries(ACTIVITIES.map((activity) => [activity, []]));
    for (const { activity, start, end, fromBay, toBay } of crane.legs) {
      if (!this.#sees(start, end)) continue;
      const [x0, x1] = [start, end].map((t) => (fromBay === toBay ? this.#nearX(t) : this.x(t)));
      const line = segment(x0, this.y(fromBay), x1, this.y(toBay));
      marks[activity].push(TIME_OFF.includes(activity) ? this.#bar(start, end, fromBay) : line);
    }
    const jobs = crane.jobs.filter((job) => this.#sees(job.start, job.end));
    const bars = (job) => job.spells.map(([start, end]) => this.#bar(start, end, job.bay));
    return svg(
      "g",
      { color: crane.colour },
      Object.entries(marks).map(([name, own]) => shape(name.replace(" ", "-"), own)),
      shape("job", jobs.flatMap(bars)),
      shape("extra", jobs.flatMap((job) => job.extra.map((spell) => this.#bar(...spell, job.bay)))),
      shape("changed", jobs.filter((job) => job.change).flatMap(bars)),
      this.bayHeight * JOB_HEIGHT >= 9 && jobs.map((job) => this.#jobName(job)),
    );
  }

  #bar(start, end, bay) {
    const half = Math.max((this.bayHeight * JOB_HEIGHT) / 2, 0.75);
    const [x0, x1, y] = [this.#nearX(start), this.#nearX(end), this.y(bay)];
    return rectangle(x0, y - half, Math.max(x1, x0 + (end > start ? 1 : 3)), y + half);
  }

  /** On the job's widest spell: its crane and the ship's own bay number, as far as they fit. */
  #jobName({ crane, bay, shipBay, spells }) {
    const seen = spells.map((spell) => spell.map((time) => this.#nearX(time)));
    const room = seen.reduce((a, b) => (span(a) >= span(b) ? a : b));
    const texts = this.forPlanners ? [`${crane} · ${shipBay}`, shipBay] : [crane];
    const text = span(room) > 10 && texts.find((text) => textWidth(text) + 4 < span(room));
    return text && label(text, middle(room), this.y(bay), "job-name");
  }

  /** In the vessel's longest clearing if it fits there, and else in the middle of what is seen. */
  #vesselName({ label: name, clearing, start, finish, firstBay, lastBay }) {
    const seen = (times, bays) => ({
      xs: times.map((time) => this.x(clamp(time, ...this.view.times))),
      ys: bays.map((bay) => this.y(clamp(bay, ...this.view.bays))),
    });
    const clear = seen([clearing.start, clearing.end], [clearing.bay - 0.5, clearing.bay + 0.5]);
    const whole = seen([start, finish], [firstBay - 0.5, lastBay + 0.5]);
    const fitted = (pixels) => cutToWidth(name, (span(pixels) - 4) * (this.crowded ? 11 / 9 : 1));
    const write = (text, { xs, ys }) => label(text, middle(xs), middle(ys), "name vessel-name");
    if (span(clear.ys) >= 6 && fitted(clear.xs) === name) return write(name, clear);
    if (Math.min(span(whole.xs), span(whole.ys)) < 8) return null;
    const [level, upright] = [fitted(whole.xs), fitted(whole.ys)];
    return level === name || level.length >= upright.length
      ? write(level, whole)
      : turned(write(upright, whole));
  }

  #craneNames() {
    let free = this.upwards[0];
    return this.plan.cranes.map((crane) => {
      const y = this.y(bayAt(crane, this.view.times[1]));
      if (y > free || y < this.upwards[1]) return null;
      free = y - 11;
      const name = label(cutToWidth(crane.name, 110), this.across[1] + 5, y, "name start");
      return svg("g", { color: crane.colour }, name);
    });
  }
}

/** The range, moved and if need be shrunk to lie within the limits. */
function within(range, limits) {
  const length = Math.min(span(range), span(limits));
  const start = clamp(range[0], limits[0], limits[1] - length);
  return [start, start + length];
}

/** A range of times and bays, as the address holds it. */
function zoomText({ times, bays }) {
  return [...times, ...bays].map((end) => Number(end.toFixed(3))).join("_");
}

function zoomAround({ arrival, finish, firstBay, lastBay, why }) {
  const spare = Math.max((finish - arrival) * 0.08, 1);
  const bays = [firstBay, lastBay, ...(why?.jobs ?? []).map(([, , bay]) => bay)];
  return zoomText({
    times: [arrival - spare, finish + spare],
    bays: [Math.min(...bays) - 2.5, Math.max(...bays) + 2.5],
  });
}
