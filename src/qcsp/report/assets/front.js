// A front as points and as a table. Either chooses the plan that the rest of the page shows.

const POINT_REACH = 12; // pixels; a click this near to a point chooses it

class FrontChart {
  constructor(front, numbers, choose) {
    this.front = front;
    this.numbers = numbers;
    byId("front").hidden = false;
    byId("idle-filter").hidden = !front.idle.includes(true);
    this.menus = [byId("front-x"), byId("front-y")];
    this.menus.forEach((menu, place) => {
      fillMenu(menu, null, front.objectives.map((name) => [name, name]));
      menu.dataset.usual = front.objectives[place] ?? front.objectives[0];
    });
    // Radio buttons make the whole list one stop of the Tab key, with the arrow keys inside it.
    this.rows = showTable(byId("plans"), front.table);
    byId("plans").removeAttribute("tabindex");
    this.rows.forEach((row, index) => {
      const attributes = { type: "radio", name: "plan", "aria-label": `Plan ${numbers[index]}` };
      row.firstChild.prepend(html("input", { ...attributes, autocomplete: "off" }));
      row.classList.add("choice");
      row.onclick = () => choose(index);
    });
    showTable(byId("rates"), front.rates);
    if (front.weightMap) byId("weight-map").src = front.weightMap;
    byId("weight-map").hidden = !front.weightMap;
    byId("trade-offs").hidden = !front.rates && !front.weightMap;

    const chart = byId("front-chart");
    chart.onmousemove = (event) => showTooltip(event, this.#describe(this.#nearest(event)));
    chart.onmouseleave = (event) => showTooltip(event, null);
    chart.onclick = (event) => {
      const plans = this.#nearest(event);
      if (plans.length) choose(plans[(plans.indexOf(this.chosen) + 1) % plans.length]);
    };
  }

  show(chosen) {
    this.chosen = chosen;
    this.rows.forEach((row, index) => {
      row.hidden = this.front.idle[index] && !byId("show-idle").checked;
      row.classList.toggle("chosen", index === chosen);
      row.querySelector("input").checked = index === chosen;
    });
    this.draw();
    const [row, list] = [this.rows[chosen], byId("plans")];
    const [atFoot, underHeading] = [list.clientHeight - row.offsetHeight, row.offsetHeight];
    list.scrollTop = clamp(list.scrollTop, row.offsetTop - atFoot, row.offsetTop - underHeading);
  }

  draw() {
    const chart = byId("front-chart");
    const { labels, values, idle } = this.front;
    const shown = [...values.keys()].filter((index) => !this.rows[index].hidden);
    const [across, up] = this.menus.map((menu) => menu.selectedIndex);
    const [left, right, bottom, top] = [72, chart.clientWidth - 16, chart.clientHeight - 42, 26];
    const valuesIn = (column) => shown.map((index) => values[index][column]);
    const x = frontAxis(valuesIn(across), [left, right], 55);
    const y = frontAxis(valuesIn(up), [bottom, top], 40);
    const centre = (index) => ({ cx: x.at(values[index][across]), cy: y.at(values[index][up]) });
    this.centres = new Map(shown.map((index) => [index, centre(index)]));
    const shading = this.#shading(labels.findIndex((_, c) => c !== across && c !== up), valuesIn);
    const point = (index) =>
      svg("circle", {
        class: idle[index] ? "point idle" : "point",
        style: `color: ${shading.colour(index)}`,
        r: idle[index] ? 4 : 6.5,
        "data-plan": this.numbers[index],
        ...centre(index),
      });
    paint(
      chart,
      shape("grid", x.ticks.map(([value]) => segment(x.at(value), top, x.at(value), bottom))),
      shape("grid", y.ticks.map(([value]) => segment(left, y.at(value), right, y.at(value)))),
      shape("axis", `M${left} ${top}V${bottom}H${right}`),
      x.ticks.map(([value, text]) => label(text, x.at(value), bottom + 12, "tick")),
      y.ticks.map(([value, text]) => label(text, left - 7, y.at(value), "tick end")),
      label(labels[across], middle([left, right]), bottom + 32, "name"),
      turned(label(labels[up], 8, middle([top, bottom]), "name")),
      label(shading.legend, right, 12, "tick end"),
      [...shown].sort((a, b) => idle[b] - idle[a]).map(point),
      svg("circle", { class: "ring", r: 10, ...centre(this.chosen) }),
    );
  }

  /** The plan whose centre is nearest to the pointer, with any others on the very same spot. */
  #nearest({ clientX, clientY }) {
    const { left, top } = byId("front-chart").getBoundingClientRect();
    const distances = [...this.centres].map(([index, { cx, cy }]) =>
      [Math.hypot(left + cx - clientX, top + cy - clientY), index]);
    const [distance, nearest] = distances.sort((a, b) => a[0] - b[0])[0];
    if (distance > POINT_REACH) return [];
    const spot = this.centres.get(nearest);
    const isOnSpot = ({ cx, cy }) => Math.hypot(cx - spot.cx, cy - spot.cy) < 1.5;
    return [...this.centres.keys()].filter((index) => isOnSpot(this.centres.get(index)));
  }

  #describe(plans) {
    if (!plans.length) return null;
    const shown = plans.includes(this.chosen) ? this.chosen : plans[0];
    const others = plans.filter((index) => index !== shown).map((index) => this.numbers[index]);
    const cells = [...this.rows[shown].cells].slice(1, 1 + this.front.objectives.length);
    return [
      `Plan ${this.numbers[shown]}${this.front.idle[shown] ? ", with idle travel" : ""}`,
      ...cells.map((cell) => `${cell.dataset.heading} ${cell.textContent}`),
      others.length && `Also here: ${others.join(", ")}`,
    ];
  }

  /** Colour shows the first objective that neither axis does. */
  #shading(column, valuesIn) {
    const plain = { legend: "", colour: () => "var(--accent)" };
    if (column < 0) return plain;
    const [low, high] = [Math.min(...valuesIn(column)), Math.max(...valuesIn(column))];
    const name = this.front.labels[column];
    if (low === high) return { ...plain, legend: `${name} is ${number(low)} throughout` };
    const share = (index) => scale([low, high], [0, 100])(this.front.values[index][column]);
    return {
      legend: `${name}: from ${number(low)} in blue to ${number(high)} in orange`,
      colour: (index) => `color-mix(in oklab, #f08c00 ${share(index)}%, var(--accent))`,
    };
  }
}

function frontAxis(values, pixels, pixelsPerTick) {
  const [low, high] = [Math.min(...values), Math.max(...values)];
  const spare = (high - low) * 0.06 || 1;
  const range = [low - spare, high + spare];
  const finest = values.every(Number.isInteger) ? 1 : 0;
  const ticks = roundTicks(range, span(pixels) / pixelsPerTick, finest);
  return { at: scale(range, pixels), ticks };
}
