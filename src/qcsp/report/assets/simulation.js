// What a simulation found: its tables, and a box for the spread of each vessel's finish.

function showSimulation({ conditions, finishes, boxes, range, objectives, cranes }) {
  byId("conditions").textContent = conditions;
  showTable(byId("finishes"), finishes).forEach((row, index) => {
    row.lastChild.append(spreadBox(boxes[index], range));
  });
  showTable(byId("simulated-objectives"), objectives);
  showTable(byId("simulated-cranes"), cranes);
}

/** Times count from the planned finish, and all boxes share one `range` of them. */
function spreadBox({ quantiles, due }, range) {
  const x = scale(range, [1, 199]);
  const [low, lower, median, upper, high] = quantiles.map(x);
  return svg(
    "svg",
    { class: "spread", viewBox: "0 0 200 20", preserveAspectRatio: "none", "aria-hidden": true },
    shape("whiskers", segment(low, 10, high, 10)),
    shape("box", [rectangle(lower, 4, median, 16), rectangle(median, 4, upper, 16)]),
    shape("cursor", segment(x(0), 0, x(0), 20)),
    due !== null && shape("due", segment(x(due), 0, x(due), 20)),
  );
}
