// Each crane's jobs and time off in turn: as cards on the screen, and as crew sheets on paper.

const MOST_JOBS_AT_ONCE = 2000; // a longer plan opens on one crane, as rows are slow to lay out
const DONE = { heading: "Done", style: "done" }; // left blank, for the crew to fill in on paper
const ALL_THE_TIME = { start: 0, end: Infinity };

class Queues {
  constructor(clock, { forPlanners, queueColumns }) {
    this.clock = clock;
    this.forPlanners = forPlanners;
    this.columns = queueColumns;
  }

  /** Offer a plan's cranes and shifts in the menus. */
  open(plan) {
    this.plan = plan;
    byId("queues-part").hidden = !this.forPlanners || !plan.cranes.length;
    const names = plan.cranes.map(({ name }) => [name, name]);
    const isLong = plan.jobs.length > MOST_JOBS_AT_ONCE;
    fillMenu(byId("queue-choice"), null, isLong ? [...names, ["*", "All"]] : [["", "All"], ...names]);
    fillMenu(byId("shift-choice"), "All", plan.shifts.map((s) => [s.start, this.#shiftName(s)]));
    byId("shift-choice").parentElement.hidden = !plan.shifts.length;
  }

  show() {
    if (byId("queues-part").hidden) return;
    const { cranes, shift } = this.#chosen();
    const cards = cranes.map((crane) => this.#card(crane, shift ?? ALL_THE_TIME));
    byId("queues").classList.toggle("single", cranes.length === 1);
    byId("queues").replaceChildren(...cards);
    // A replan opens at the first row that is not over. All cards are measured before any moves.
    const tops = cards.map((card) => {
      const first = card.querySelector(".past") && card.querySelector("tbody tr:not(.past, .day)");
      const headings = [...card.querySelectorAll("thead, .day")].slice(0, 2);
      return first && headings.reduce((top, row) => top - row.offsetHeight, first.offsetTop);
    });
    tops.forEach((top, index) => top && (cards[index].lastChild.scrollTop = top));
  }

  /** Fill the part that only paper shows: for each crane, a table for each shift with jobs left. */
  layOutSheets() {
    const { cranes, shift } = this.#chosen();
    const shifts = shift ? [shift] : this.plan.shifts.length ? this.plan.shifts : [ALL_THE_TIME];
    const now = new Date();
    const issued = new Date(now - now.getTimezoneOffset() * MINUTE * 1000).toISOString();
    const source = `Issued ${issued.slice(0, 16).replace("T", " ")} · ${document.title}`;
    const table = (crane, period) => {
      const entries = this.#entries(crane, period).filter((entry) => !this.#isPast(entry));
      if (!entries.some(isJob)) return null;
      const when = period === ALL_THE_TIME ? "whole plan" : `shift ${this.#shiftName(period)}`;
      const title = [
        html("h3", {}, crane.name, html("span", {}, when)),
        html("p", {}, `${source} · ${this.plan.caption}`),
      ];
      // The heading is in the table's head, which a browser repeats on every page.
      return this.#table(entries, period, html("tr", {}, this.#across(title, 2)));
    };
    const sheets = (byId("queues-part").hidden ? [] : cranes).map((crane) => {
      const tables = shifts.map((period) => table(crane, period)).filter(Boolean);
      const style = `--crane: ${crane.colour}`;
      return tables.length ? html("article", { class: "queue", style }, tables) : "";
    });
    byId("sheets").replaceChildren(...sheets);
  }

  #chosen() {
    const { cranes, shifts } = this.plan;
    const crane = cranes.find(({ name }) => name === byId("queue-choice").value);
    const shift = shifts.find(({ start }) => String(start) === byId("shift-choice").value);
    return { cranes: crane ? [crane] : cranes, shift };
  }

  #shiftName({ start, end }) {
    return [this.clock.day(start), this.clock.period(start, end)].filter(Boolean).join(", ");
  }

  #isPast({ end }) {
    return this.plan.replannedAt !== null && end <= this.plan.replannedAt;
  }

  /** A crane's jobs with time on duty in a period, and the times off that matter to them. */
  #entries({ jobs, off }, period) {
    const meets = (start, end) => start < period.end && (end > period.start || start === period.start);
    const own = jobs.filter((job) => job.spells.some((spell) => meets(...spell)));
    const [first, last] = [own[0]?.start, own.at(-1)?.end];
    const matters = ({ start, end, bay }) =>
      meets(start, end) && (bay !== null || (start < last && end > first));
    return [...own, ...off.filter(matters)].sort((a, b) => a.start - b.start);
  }

  #card(crane, period) {
    const entries = this.#entries(crane, period);
    const workload = period === ALL_THE_TIME ? crane.workload : this.#shiftName(period);
    const region = { class: "scroll", tabindex: 0, role: "group", "aria-label": crane.name };
    return html(
      "article",
      { class: "queue", style: `--crane: ${crane.colour}` },
      html("h3", {}, crane.name, html("span", { class: "muted" }, workload)),
      entries.length ? html("div", region, this.#table(entries, period)) : html("p", {}, "No jobs."),
    );
  }

  #table(entries, period, title) {
    const headings = [{ heading: "Time", style: "" }, ...this.columns, DONE];
    const head = headings.map(({ heading, style }) => html("th", { class: style }, heading));
    let today = title ? this.clock.day(period.start) : null; // A sheet's title has its day.
    const rows = entries.map((entry) => {
      const [day, before] = [this.clock.day(entry.start), today];
      today = day;
      const own = isJob(entry) ? this.#job(entry, period) : [this.#timeOff(entry, entries)];
      for (const row of own) row.classList.toggle("past", this.#isPast(entry));
      return [day !== before && html("tr", { class: "day" }, this.#across(day, 2)), own];
    });
    return html("table", {}, html("thead", {}, title, html("tr", {}, head)), html("tbody", {}, rows));
  }

  #job(job, period) {
    const cells = this.columns.map(({ field, style }) =>
      html("td", { class: style }, String(job[field] ?? "")));
    const note = [job.note, shareOfShift(job, period)].filter(Boolean).join(", ");
    const classes = `${job.change ? "changed" : ""} ${note ? "noted" : ""}`;
    const blank = html("td", { class: DONE.style });
    const row = html("tr", { class: classes }, this.#times(job), cells, blank);
    if (!note) return [row];
    return [row, html("tr", { class: `note ${classes}` }, html("td"), this.#across(note, 1))];
  }

  #timeOff(off, entries) {
    const paused = entries.some((job) => isJob(job) && job.start < off.end && off.start < job.end);
    const text = this.#across(paused ? `${off.words}: the job pauses` : off.words, 1);
    return html("tr", { class: "off" }, this.#times(off), text);
  }

  #times({ start, end }) {
    return html("td", { class: "times" }, this.clock.period(start, end));
  }

  #across(content, extraColumns) {
    return html("td", { colspan: this.columns.length + extraColumns }, content);
  }
}

const isJob = (entry) => entry.spells !== undefined;

/** A note for a job that runs over a shift's start or end. It counts as the gang order does. */
function shareOfShift({ start, end, spells, moves }, shift) {
  if (shift.start <= start && end <= shift.end) return null;
  if (moves === null) return "partly in another shift";
  const onDutyBy = (time) => spells.reduce((sum, spell) => sum + clamp(time, ...spell) - spell[0], 0);
  const doneBy = (time) => Math.floor((moves * onDutyBy(time)) / onDutyBy(end));
  return `${doneBy(shift.end) - doneBy(shift.start)} of these moves in this shift`;
}
