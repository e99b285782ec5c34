// Making elements. Strings only ever become text nodes, so no name can act as markup.

const byId = (id) => document.getElementById(id);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  for (const child of [children].flat(Infinity)) if (child) node.append(child);
  return node;
}

function html(tag, attributes = {}, ...children) {
  return filled(document.createElement(tag), attributes, children);
}

function svg(tag, attributes = {}, ...children) {
  return filled(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);
}

const label = (text, x, y, classes = "") => svg("text", { x, y, class: classes }, text);
const shape = (classes, outlines) => svg("path", { class: classes, d: [outlines].flat().join("") });
const segment = (x0, y0, x1, y1) => `M${x0} ${y0}L${x1} ${y1}`;
const rectangle = (x0, y0, x1, y1) => `M${x0} ${y0}H${x1}V${y1}H${x0}Z`;

function turned(text) {
  const centre = `${text.getAttribute("x")} ${text.getAttribute("y")}`;
  return filled(text, { transform: `rotate(-90 ${centre})` }, []);
}

/** Replace a chart's content. The view box lets it shrink to fit a printed page. */
function paint(chart, ...children) {
  chart.setAttribute("viewBox", `0 0 ${chart.clientWidth} ${chart.clientHeight}`);
  chart.replaceChildren(svg("g", {}, children));
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = `bold 11px ${getComputedStyle(document.body).fontFamily}`;
const textWidth = (text) => ruler.measureText(text).width;

/** The text, or as much of its start as fits. */
function cutToWidth(text, width) {
  if (textWidth(text) <= width) return text;
  const characters = [...text].slice(0, 60);
  while (characters.length && textWidth(`${characters.join("")}…`) > width) characters.pop();
  return characters.length ? `${characters.join("")}…` : "";
}

/** Show lines of text beside the pointer, or nothing if there are none. */
function showTooltip(event, lines) {
  const tooltip = byId("tooltip");
  tooltip.hidden = !lines;
  if (!lines) return;
  tooltip.textContent = lines.filter(Boolean).join("\n");
  tooltip.style.left = tooltip.style.top = "0";
  const { width, height } = tooltip.getBoundingClientRect();
  const beside = (at, size, room) =>
    at + size + 30 < room ? at + 14 : Math.max(at - size - 14, 0);
  tooltip.style.left = `${beside(event.clientX, width, innerWidth)}px`;
  tooltip.style.top = `${beside(event.clientY, height, innerHeight)}px`;
}

/** Show a table, whose markup was written with every name escaped, and return its rows. */
function showTable(place, markup) {
  place.innerHTML = markup ?? "";
  place.hidden = !markup;
  place.role ??= "group";
  place.tabIndex = 0; // so that the keyboard can scroll it
  const [head, ...rows] = place.querySelectorAll("tr");
  for (const cell of place.querySelectorAll("th, td")) {
    cell.dataset.heading = head.cells[cell.cellIndex].textContent;
    // A list such as "QC1 25, QC2 6" breaks only at its commas.
    if (cell.tagName === "TD" && cell.dataset.heading.endsWith("by crane")) {
      cell.textContent = cell.textContent.replace(/(?<!,) /g, "\u00a0");
    }
  }
  return rows;
}

/** Fill a menu with `[value, text]` pairs, after an option for no choice if that has a text. */
function fillMenu(menu, none, options) {
  const all = none ? [["", none], ...options] : options;
  menu.replaceChildren(...all.map(([value, text]) => html("option", { value }, text)));
}

/** Set a menu to a value if it offers that, and else to its usual one. Return what it shows. */
function select(menu, value) {
  const offered = [...menu.options].map((option) => option.value);
  menu.value = offered.includes(value) ? value : (menu.dataset.usual ?? offered[0]);
  return menu.value;
}
