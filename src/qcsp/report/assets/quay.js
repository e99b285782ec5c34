// The quay from above at one moment: vessels with their work left, and cranes on the rail.

const QUAY_ROWS = {
  name: 9, shipBays: 21, deck: 30, edge: 78, rail: 90, crane: 108, doing: 121, bays: 141,
};
const STRIP_HEIGHT = 150;
const LEGIBLE_BAY = 13; // pixels; on a narrow screen the quay wraps into strips to keep this width

function drawQuay(chart, plan, time) {
  const width = chart.clientWidth;
  const count = span(plan.bays) + 1;
  const strips = width < 760 ? clamp(Math.ceil((count * LEGIBLE_BAY) / (width - 32)), 1, 8) : 1;
  const each = Math.ceil(count / strips);
  const present = plan.vessels.filter(
    ({ berthed, finish }) => berthed <= time && (time < finish || finish === plan.end),
  );
  const strip = (_, index) => {
    const bays = [0, each].map((along) => plan.bays[0] - 0.5 + index * each + along);
    const x = scale(bays, [16, width - 16]);
    const isHere = (low, high = low) => bays[0] <= high && low < bays[1];
    const vessels = present.filter((vessel) => isHere(vessel.firstBay, vessel.lastBay));
    const ticks = roundTicks([bays[0], Math.min(bays[1], plan.bays[1])], width / 32);
    return svg(
      "g",
      { transform: `translate(0 ${index * STRIP_HEIGHT})` },
      shape("water", rectangle(0, 0, width, QUAY_ROWS.edge)),
      shape("apron", rectangle(0, QUAY_ROWS.edge, width, QUAY_ROWS.bays - 10)),
      shape("axis", [-4, 4].map((by) => segment(0, QUAY_ROWS.rail + by, width, QUAY_ROWS.rail + by))),
      ticks.map(([bay, text]) => label(text, x(bay), QUAY_ROWS.bays, "tick quay-bay")),
      vessels.map((vessel) => mooredVessel(vessel, plan.jobs, time, x, width)),
      cranesOnRail(plan.cranes.filter((crane) => isHere(bayAt(crane, time))), time, x),
    );
  };
  chart.style.height = `${strips * STRIP_HEIGHT}px`;
  paint(chart, Array.from({ length: strips }, strip));
}

function mooredVessel(vessel, jobs, time, x, width) {
  const { firstBay, lastBay, bowRight, bayNames } = vessel;
  const [sternBay, bowBay, ahead] = bowRight ? [firstBay, lastBay, 1] : [lastBay, firstBay, -1];
  const [stern, bow] = [x(sternBay - 0.4 * ahead), x(bowBay + 0.58 * ahead)];
  const length = span([stern, bow]);
  const [top, bottom] = [QUAY_ROWS.deck, QUAY_ROWS.edge - 3];
  const bayWidth = x(1) - x(0);
  const taper = Math.min(Math.max(bayWidth * 0.5, 12), length / 3) * ahead;
  const hull = `M${stern} ${top}H${bow - taper}L${bow} ${middle([top, bottom])}` +
    `L${bow - taper} ${bottom}H${stern}Z`;

  const work = new Map();
  for (const { bay, spells } of jobs.filter((job) => job.vessel === vessel.name)) {
    for (const [start, end] of spells) {
      const { all, left } = work.get(bay) ?? { all: 0, left: 0 };
      work.set(bay, { all: all + end - start, left: left + end - clamp(time, start, end) });
    }
  }
  const most = Math.max(1, ...[...work.values()].map(({ all }) => all));
  const y = scale([0, most], [bottom - 8, top + 8]);
  const stacks = [...work].map(([bay, { left }]) =>
    rectangle(x(bay - 0.3), y(0), x(bay + 0.3), y(left)));

  const numbers = bayNames.map((name, place) =>
    label(name, x(firstBay + place), QUAY_ROWS.shipBays, "tick ship-bay"));

  const seen = [stern, bow].map((end) => clamp(end, 0, width));
  return svg(
    "g",
    { class: "moored" },
    shape("hull", hull),
    shape("cargo", stacks),
    label(cutToWidth(vessel.label, span(seen) + 8), middle(seen), QUAY_ROWS.name, "name"),
    numbers.filter((_, place) => place % Math.ceil(LEGIBLE_BAY / bayWidth) === 0),
  );
}

/** Cranes that stand too close for a name and an activity each get their names on two lines. */
function cranesOnRail(cranes, time, x) {
  const half = clamp((x(1) - x(0)) * 0.45, 1.5, 16);
  const boom = clamp(half / 4, 1, 3);
  const centres = cranes.map((crane) => x(bayAt(crane, time)));
  const room = (index, step) =>
    Math.min(...[-step, step].map((by) => Math.abs(centres[index + by] - centres[index]) || 114));
  return cranes.map((crane, index) => {
    const activity = activityAt(crane, time);
    const tip = ["work", "pause"].includes(activity) ? QUAY_ROWS.deck - 3 : QUAY_ROWS.edge + 2;
    const isRoomy = Math.max(textWidth(crane.name), textWidth(activity) * 0.9) + 2 <= room(index, 1);
    const line = isRoomy || index % 2 === 0 ? QUAY_ROWS.crane : QUAY_ROWS.doing;
    const body = ["parked", "breakdown"].includes(activity) ? activity : "job";
    return svg(
      "g",
      { class: "crane", color: crane.colour, transform: `translate(${centres[index]})` },
      shape("job", rectangle(-boom, tip, boom, QUAY_ROWS.rail)),
      shape(body, rectangle(-half, QUAY_ROWS.rail - 8, half, QUAY_ROWS.rail + 8)),
      label(cutToWidth(crane.name, Math.min(room(index, 2) - 2, 112)), 0, line, "name"),
      isRoomy && label(activity, 0, QUAY_ROWS.doing, "tick"),
    );
  });
}
