// A front as points and as a table. Either chooses the plan that the rest of the page shows.

class FrontChart {
  constructor(front, choose) {
    this.front = front;
    this.choose = choose;
    this.rows = fillTable(byId("plans"), front.table, choose);
    byId("front").hidden = false;
    byId("idle-filter").hidden = !front.idle.includes(true);
    byId("show-idle").onchange = () => this.draw();
    this.menus = [byId("front-x"), byId("front-y")];
    this.menus.forEach((menu, place) => {
      menu.append(...front.objectives.map((name) => html("option", {}, name)));
      menu.selectedIndex = Math.min(place, front.objectives.length - 1);
      menu.onchange = () => this.draw();
    });
  }

  mark(chosen) {
    this.chosen = chosen;
    this.draw();
    const [row, list] = [this.rows[chosen], byId("plans").parentElement];
    const [atFoot, underHeading] = [list.clientHeight - row.offsetHeight, row.offsetHeight];
    list.scrollTop = clamp(list.scrollTop, row.offsetTop - atFoot, row.offsetTop - underHeading);
  }

  draw() {
    const chart = byId("front-chart");
    const { objectives, values, idle } = this.front;
    this.rows.forEach((row, index) => {
      row.hidden = idle[index] && !byId("show-idle").checked;
      row.classList.toggle("chosen", index === this.chosen);
    });
    const shown = [...values.keys()].filter((index) => !this.rows[index].hidden);
    const columns = this.menus.map((menu) => menu.selectedIndex);
    const [left, right, bottom, top] = [72, chart.clientWidth - 16, chart.clientHeight - 42, 26];
    const valuesIn = (column) => shown.map((index) => values[index][column]);
    const x = frontAxis(valuesIn(columns[0]), [left, right], 55);
    const y = frontAxis(valuesIn(columns[1]), [bottom, top], 40);
    const centre = (index) => ({
      cx: x.at(values[index][columns[0]]),
      cy: y.at(values[index][columns[1]]),
    });
    const shading = this.#shading(objectives.findIndex((_, c) => !columns.includes(c)), valuesIn);
    const idleFirst = [...shown].sort((a, b) => idle[b] - idle[a]);
    paint(
      chart,
      shape("grid", x.ticks.map(([value]) => segment(x.at(value), top, x.at(value), bottom))),
      shape("grid", y.ticks.map(([value]) => segment(left, y.at(value), right, y.at(value)))),
      shape("axis", `M${left} ${top}V${bottom}H${right}`),
      x.ticks.map(([value, text]) => label(text, x.at(value), bottom + 12, "tick")),
      y.ticks.map(([value, text]) => label(text, left - 7, y.at(value), "tick end")),
      label(objectives[columns[0]], middle([left, right]), bottom + 32, "name"),
      turned(label(objectives[columns[1]], 8, middle([top, bottom]), "name")),
      label(shading.legend, right, 12, "tick end"),
      idleFirst.map((index) => this.#point(index, centre(index), shading.colour(index))),
      shown.includes(this.chosen) &&
        svg("circle", { class: "ring", r: 10, ...centre(this.chosen) }),
    );
  }

  /** Colour shows the first objective that neither axis does. */
  #shading(column, valuesIn) {
    const plain = { legend: "", colour: () => "var(--accent)" };
    if (column < 0) return plain;
    const [low, high] = [Math.min(...valuesIn(column)), Math.max(...valuesIn(column))];
    const name = this.front.objectives[column];
    if (low === high) return { ...plain, legend: `${name} is ${number(low)} throughout` };
    const share = (index) => scale([low, high], [0, 100])(this.front.values[index][column]);
    return {
      legend: `${name}: from ${number(low)} in blue to ${number(high)} in orange`,
      colour: (index) => `color-mix(in oklab, #f08c00 ${share(index)}%, var(--accent))`,
    };
  }

  #point(index, centre, colour) {
    const { objectives, values, idle } = this.front;
    const point = svg("circle", {
      class: idle[index] ? "point idle" : "point",
      style: `color: ${colour}`,
      r: idle[index] ? 4 : 6.5,
      "data-plan": index + 1,
      ...centre,
    });
    const lines = [
      `Plan ${index + 1}${idle[index] ? ", with idle travel" : ""}`,
      ...objectives.map((name, column) => `${name} ${number(values[index][column])}`),
    ];
    point.onmousemove = (event) => showTooltip(event, lines);
    point.onmouseleave = (event) => showTooltip(event, null);
    point.onclick = (event) => {
      showTooltip(event, null);
      this.choose(index);
    };
    return point;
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
