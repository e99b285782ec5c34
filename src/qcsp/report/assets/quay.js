// The quay from above at one moment: vessels with their work left, and cranes on the rail.

const QUAY_ROWS = { name: 12, deck: 24, edge: 76, rail: 90, crane: 108, doing: 121, bays: 141 };

function drawQuay(chart, plan, time) {
  const width = chart.clientWidth;
  const bays = [plan.bays[0] - 0.5, plan.bays[1] + 0.6];
  const x = scale(bays, [16, width - 16]);
  const present = plan.vessels.filter(
    ({ berthed, finish }) => berthed <= time && (time < finish || finish === plan.end),
  );
  paint(
    chart,
    shape("water", rectangle(0, 0, width, QUAY_ROWS.edge)),
    shape("apron", rectangle(0, QUAY_ROWS.edge, width, QUAY_ROWS.bays - 10)),
    shape("axis", [-4, 4].map((by) => segment(0, QUAY_ROWS.rail + by, width, QUAY_ROWS.rail + by))),
    roundTicks(bays, width / 32).map(([bay, text]) => label(text, x(bay), QUAY_ROWS.bays, "tick")),
    present.map((vessel) => mooredVessel(vessel, plan.jobs, time, x)),
    cranesOnRail(plan.cranes, time, x),
  );
}

function mooredVessel(vessel, jobs, time, x) {
  const [stern, bow] = [x(vessel.firstBay - 0.4), x(vessel.lastBay + 0.58)];
  const [top, bottom] = [QUAY_ROWS.deck, QUAY_ROWS.edge - 3];
  const taper = (x(1) - x(0)) * 0.26;
  const hull = `M${stern} ${top}H${bow - taper}L${bow} ${middle([top, bottom])}` +
    `L${bow - taper} ${bottom}H${stern}Z`;

  const work = new Map();
  for (const { bay, start, end } of jobs.filter((job) => job.vessel === vessel.name)) {
    const { all, left } = work.get(bay) ?? { all: 0, left: 0 };
    work.set(bay, { all: all + end - start, left: left + end - clamp(time, start, end) });
  }
  const most = Math.max(1, ...[...work.values()].map(({ all }) => all));
  const y = scale([0, most], [bottom - 4, top + 4]);
  const stacks = [...work].map(([bay, { left }]) =>
    rectangle(x(bay - 0.3), y(0), x(bay + 0.3), y(left)));

  return svg(
    "g",
    { class: "moored" },
    shape("hull", hull),
    shape("cargo", stacks),
    label(cutToWidth(vessel.name, bow - stern + 8), middle([stern, bow]), QUAY_ROWS.name, "name"),
  );
}

function cranesOnRail(cranes, time, x) {
  const half = clamp((x(1) - x(0)) * 0.45, 1.5, 16);
  const boom = clamp(half / 4, 1, 3);
  let free = -Infinity;
  return cranes.map((crane) => {
    const [centre, activity] = [x(bayAt(crane, time)), activityAt(crane, time)];
    const tip = activity === "work" ? QUAY_ROWS.deck - 3 : QUAY_ROWS.edge + 2;
    const name = cutToWidth(crane.name, 110);
    const reach = Math.max(textWidth(name), textWidth(activity) * 0.85) / 2;
    const named = centre - reach >= free;
    if (named) free = centre + reach + 3;
    return svg(
      "g",
      { class: "crane", color: crane.colour, transform: `translate(${centre})` },
      shape("job", rectangle(-boom, tip, boom, QUAY_ROWS.rail)),
      shape("job", rectangle(-half, QUAY_ROWS.rail - 8, half, QUAY_ROWS.rail + 8)),
      named && label(name, 0, QUAY_ROWS.crane, "name"),
      named && label(activity, 0, QUAY_ROWS.doing, "tick"),
    );
  });
}
