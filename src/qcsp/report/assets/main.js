// Put the parts of the page together and show the first plan.

const data = JSON.parse(byId("data").textContent);
const clock = new Clock(data.origin);
const diagram = new Diagram(byId("diagram"), clock);
const frontChart = data.front && new FrontChart(data.front, showPlan);
const player = new Player(clock, (time) => {
  diagram.setTime(time);
  drawQuay(byId("quay"), diagram.plan, time);
});

function showPlan(index) {
  const plan = openPlan(data.plans[index], data.cranes);
  byId("caption").textContent = plan.caption;
  byId("download").onclick = () => downloadPlan(plan);
  showFigures(plan);
  showTables(plan);
  frontChart?.mark(index);
  diagram.show(plan);
  player.setEnd(plan.end);
  for (const entry of byId("key").children) {
    const style = entry.querySelector("svg > *").getAttribute("class");
    entry.hidden = !diagram.chart.querySelector(`.${style}:not([d=""])`);
  }
}

function showFigures({ figures }) {
  const cards = figures.map(({ name, value, note }) =>
    html(
      "div",
      {},
      html("dt", {}, name),
      html("dd", { class: "value" }, value),
      html("dd", { class: "note" }, note),
    ));
  byId("figures").replaceChildren(...cards);
}

function showTables({ vessels, vesselTable, cranes, craneTable }) {
  const goToVessel = (index) => {
    diagram.lookAt(vessels[index]);
    player.seek(vessels[index].start);
    diagram.chart.closest("section").scrollIntoView({ block: "nearest" });
  };
  fillTable(byId("vessels"), vesselTable, goToVessel).forEach((row, index) => {
    row.classList.toggle("late", vessels[index].lateness > 0);
  });
  fillTable(byId("cranes"), craneTable).forEach((row, index) => {
    const swatch = html("span", { class: "swatch", style: `background: ${cranes[index].colour}` });
    row.firstChild.prepend(swatch);
  });
}

byId("facts").textContent = data.facts;
byId("zoom-in").onclick = () => diagram.zoom(2);
byId("zoom-out").onclick = () => diagram.zoom(0.5);
byId("zoom-reset").onclick = () => diagram.look(diagram.whole);
followPointer(diagram, (time) => player.seek(time));
addEventListener("resize", () => {
  frontChart?.draw();
  diagram.draw();
  player.onTime(player.time);
});
showPlan(data.first);
