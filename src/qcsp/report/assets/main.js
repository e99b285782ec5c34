// Put the parts of the page together. All that the reader has chosen is in `view`, which the
// address repeats, so that Back, a reload and a copied link show the same page.

const data = JSON.parse(byId("data").textContent);
const clock = new Clock(data.origin, data.timeUnit);
const diagram = new Diagram(byId("diagram"), clock, data.forPlanners, (zoom) => adjust({ zoom }));
const player = new Player(clock, (time) => adjust({ time }));
const queues = new Queues(clock, data);
const frontChart = data.front && new FrontChart(data.front, data.numbers, choosePlan);
const MENUS = {
  x: "front-x", y: "front-y", crane: "queue-choice", shift: "shift-choice", ship: "ship-choice",
};
let view = {};
let plan;
let pendingAddress;

/** Show the page that the address describes. What it lacks or garbles takes its default. */
function restore() {
  clearTimeout(pendingAddress);
  view = {};
  show(Object.fromEntries(new URLSearchParams(location.hash.slice(1))));
}

/** Make a choice. With `"pushState"`, Back undoes it. */
function choose(fields, how = "replaceState") {
  show({ ...view, ...fields });
  writeAddress(how);
}

/** Change the time or the zoom. Browsers limit how often the address may change, so it waits. */
function adjust(fields) {
  show({ ...view, ...fields });
  clearTimeout(pendingAddress);
  pendingAddress = setTimeout(writeAddress, 150);
}

function writeAddress(how = "replaceState") {
  const given = Object.entries(view).filter(([, value]) => (value ?? "") !== "");
  try {
    history[how](null, "", `#${new URLSearchParams(given)}`);
  } catch {
    // A preview in a mail program or a notebook may have no address to change.
  }
}

function choosePlan(index) {
  if (data.numbers[index] !== view.plan) choose({ plan: data.numbers[index] }, "pushState");
}

function chooseShip(ship) {
  const vessel = plan.vessels.find(({ name }) => name === ship);
  choose(vessel ? { ship, time: vessel.start, zoom: zoomAround(vessel) } : { ship, zoom: "" });
}

/** Bring the page into line with a view, and redraw only the parts that differ. */
function show(wanted) {
  const before = view;
  const differs = (...fields) => ["plan", ...fields].some((field) => view[field] !== before[field]);
  const index = data.numbers.indexOf(Number(wanted.plan));
  const isListed = data.plans[index] && (wanted.idle || !data.front?.idle[index]);
  view = { ...wanted, plan: data.numbers[isListed ? index : data.first] };
  if (differs()) showPlan();
  for (const [field, id] of Object.entries(MENUS)) view[field] = select(byId(id), view[field]);
  byId("show-idle").checked = Boolean(view.idle);
  if (differs("x", "y", "idle")) frontChart?.show(data.numbers.indexOf(view.plan));
  if (differs("crane", "shift")) queues.show();
  const vessel = plan.vessels.find(({ name }) => name === view.ship);
  if (differs("ship")) showReasons(vessel);
  if (differs("ship", "zoom")) diagram.show(plan, view.zoom, vessel?.why?.jobs ?? []);
  const time = Number(view.time ?? NaN);
  player.show(Number.isFinite(time) ? time : (plan.replannedAt ?? 0), plan.end);
  diagram.setTime(player.time);
  drawQuay(byId("quay"), plan, player.time);
  if (differs("ship", "zoom")) showKey();
}

function showPlan() {
  plan = openPlan(data.plans[data.numbers.indexOf(view.plan)], data.cranes);
  byId("caption").textContent = plan.caption;
  const isBerthPlan = document.body.classList.toggle("berth-plan", !plan.cranes.length);
  byId("diagram-title").textContent = isBerthPlan ? "Berth chart" : "Bays against time";
  byId("warnings").replaceChildren(...plan.warnings.map((text) => html("li", {}, text)));
  byId("overview").replaceChildren(...plan.overview.map((text) => html("li", {}, text)));
  byId("gang-note").textContent = plan.gangNote;
  fillMenu(byId("ship-choice"), "All", plan.vessels.map(({ name }) => [name, name]));
  queues.open(plan);
  showFigures();
  showTables();
  const parts = [...document.querySelectorAll("[data-link]:not([hidden])")];
  byId("contents").replaceChildren(...parts.map(linkTo));
}

/** A link that leaves the address alone, since that holds the view. */
function linkTo(part) {
  const link = html("a", { href: `#${part.id}` }, part.dataset.link);
  link.onclick = (event) => {
    event.preventDefault();
    filled(part, { tabindex: -1 }, []).focus({ preventScroll: true });
    part.scrollIntoView();
  };
  return link;
}

function showFigures() {
  const cards = plan.figures.map(({ name, value, note }) =>
    html(
      "div",
      {},
      html("dt", {}, name),
      html("dd", { class: "value" }, value),
      html("dd", { class: "note" }, note),
    ));
  byId("figures").replaceChildren(...cards);
}

function showTables() {
  const rows = {};
  for (const [name, table] of Object.entries(plan.tables)) {
    rows[name] = showTable(byId(name), table);
    byId(`${name}-part`).hidden = !table;
  }
  byId("changes-part").hidden = !plan.overview.length;
  rows.vessels.forEach((row, index) => {
    const { name, label, lateness, split } = plan.vessels[index];
    row.className = lateness ? "choice late" : "choice";
    row.firstChild.replaceChildren(html("button", { type: "button" }, label));
    row.querySelector('[data-heading$="by crane"]')?.prepend(splitBar(split));
    row.onclick = () => {
      chooseShip(name);
      byId("why-part").focus({ preventScroll: true });
      byId("diagram-title").parentElement.scrollIntoView();
    };
  });
  rows.cranes.forEach((row, index) => {
    const style = `background: ${data.cranes[index].colour}`;
    row.firstChild.prepend(html("span", { class: "swatch", style }));
  });
}

/** A bar that is shared among a vessel's cranes as its work is. */
function splitBar(split) {
  const parts = split.map(([crane, amount]) =>
    html("span", { style: `flex: ${amount}; background: ${data.cranes[crane].colour}` }));
  return html("span", { class: "split-bar" }, parts);
}

function showReasons(vessel) {
  byId("why-part").hidden = !vessel?.why;
  if (!vessel?.why) return;
  byId("why-title").textContent = `Why ${vessel.name} finishes when it does`;
  byId("why").textContent = vessel.why.summary;
  showTable(byId("chain"), vessel.why.chain);
}

/** The key explains only the marks that the diagram has in view. */
function showKey() {
  for (const entry of byId("key").children) {
    const style = entry.querySelector("svg > *").getAttribute("class");
    entry.hidden = !diagram.chart.querySelector(`.${style}:not([d=""])`);
  }
}

function redraw() {
  frontChart?.draw();
  diagram.draw();
  drawQuay(byId("quay"), plan, player.time);
}

function printPage(onlySheets) {
  document.body.classList.toggle("only-sheets", onlySheets);
  print();
}

byId("simulation-part").hidden = !data.simulation;
if (data.simulation) showSimulation(data.simulation);
byId("facts").textContent = data.facts;
for (const [field, id] of Object.entries(MENUS)) {
  byId(id).onchange = ({ target: { value } }) =>
    field === "ship" ? chooseShip(value) : choose({ [field]: value });
}
byId("show-idle").onchange = ({ target }) => choose({ idle: target.checked ? "1" : "" });
byId("download").onclick = () => downloadPlan(plan);
byId("print").onclick = () => printPage(false);
byId("print-sheets").onclick = () => printPage(true);
byId("zoom-in").onclick = () => diagram.zoom(2);
byId("zoom-out").onclick = () => diagram.zoom(0.5);
byId("zoom-reset").onclick = () => adjust({ zoom: "" });
followPointer(diagram, (time) => player.seek(time));
followKeys(diagram);
addEventListener("resize", redraw);
addEventListener("popstate", restore);
addEventListener("beforeprint", () => queues.layOutSheets());
addEventListener("afterprint", () => document.body.classList.remove("only-sheets"));
matchMedia("print").addEventListener("change", redraw);
restore();
redraw(); // The page has grown, and a scrollbar may have taken some of its width.
