// The time slider and its play button.

class Player {
  #frame = null;

  constructor(clock, onTime) {
    this.clock = clock;
    this.onTime = onTime;
    this.time = 0;
    byId("time").oninput = (event) => this.seek(Number(event.target.value));
    byId("play").onclick = () => (this.#frame === null ? this.#play() : this.#pause());
  }

  setEnd(end) {
    this.end = byId("time").max = end;
    this.seek(this.time);
  }

  seek(time) {
    this.#pause();
    this.#show(time);
  }

  #show(time) {
    this.time = clamp(time, 0, this.end);
    const text = this.clock.time(Math.floor(this.time));
    byId("time").value = Math.floor(this.time);
    byId("time").ariaValueText = text;
    byId("now").textContent = this.clock.origin === null ? `Time ${text}` : text;
    this.onTime(this.time);
  }

  #play() {
    const from = this.time < this.end ? this.time : 0;
    const milliseconds = clamp(this.end * 400, 5_000, 60_000); // for the whole plan
    let began;
    const advance = (now) => {
      began ??= now;
      this.#show(from + ((now - began) / milliseconds) * this.end);
      if (this.time < this.end) this.#frame = requestAnimationFrame(advance);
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
