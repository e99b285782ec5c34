// The time slider, its play button, and the field for an exact time.

class Player {
  #frame = null;

  constructor(clock, onTime) {
    this.clock = clock;
    this.onTime = onTime;
    byId("time").oninput = (event) => this.seek(Number(event.target.value));
    byId("play").onclick = () => (this.#frame === null ? this.#play() : this.#pause());
    byId("now").onchange = ({ target: { type, value } }) => {
      if (value) this.seek(type === "number" ? Number(value) : clock.timeOf(value));
    };
    byId("now").onblur = () => this.show(this.time, this.end);
  }

  seek(time) {
    this.#pause();
    this.onTime(clamp(Math.round(time), 0, this.end));
  }

  show(time, end) {
    [this.time, this.end] = [clamp(time, 0, end), end];
    const [slider, field] = [byId("time"), byId("now")];
    const [whole, dated] = [Math.floor(this.time), this.clock.day(end) !== null];
    const step = dated ? Math.max(Math.floor(MINUTE / this.clock.unit), 1) : 1;
    Object.assign(slider, { step, max: Math.ceil(end / step) * step, value: whole });
    slider.ariaValueText = this.clock.time(whole);
    byId("day").textContent = this.clock.day(whole); // as 01/12 in the field may be misread
    field.type = dated ? "datetime-local" : "number";
    // A date that is half typed may lie outside the plan, and must not be corrected yet.
    if (document.activeElement !== field) {
      field.value = dated ? this.clock.time(whole).replace(" ", "T") : whole;
    }
  }

  #play() {
    const from = this.time < this.end ? this.time : 0;
    const milliseconds = clamp(this.end * 400, 5_000, 60_000); // for the whole plan
    let began;
    const advance = (now) => {
      began ??= now;
      const time = Math.min(from + ((now - began) / milliseconds) * this.end, this.end);
      this.onTime(Number(time.toFixed(2)));
      if (time < this.end) this.#frame = requestAnimationFrame(advance);
      else this.#pause();
    };
    this.#frame = requestAnimationFrame(advance);
    byId("play").textContent = "Pause";
  }

  #pause() {
    cancelAnimationFrame(this.#frame);
    this.#frame = null;
    byId("play").textContent = "Play";
  }
}
