// What the keys, the mouse or a finger do on the diagram: hover, zoom, pan, and set the time.

function followKeys(diagram) {
  const shift = (across, up) => {
    const { times, bays } = diagram.view;
    diagram.pan({ time: span(times) * across, bay: span(bays) * up }, { time: 0, bay: 0 });
  };
  const actions = {
    ArrowLeft: () => shift(-0.2, 0),
    ArrowRight: () => shift(0.2, 0),
    ArrowDown: () => shift(0, -0.2),
    ArrowUp: () => shift(0, 0.2),
    "+": () => diagram.zoom(2),
    "=": () => diagram.zoom(2),
    "-": () => diagram.zoom(0.5),
  };
  diagram.chart.onkeydown = (event) => {
    if (!actions[event.key] || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    actions[event.key]();
  };
}

function followPointer(diagram, setTime) {
  const { chart } = diagram;
  let press = null;

  chart.onpointerdown = (event) => {
    if (event.button) return;
    press = { place: diagram.placeOf(event), x: event.clientX, y: event.clientY, dragged: false };
    chart.setPointerCapture(event.pointerId);
  };
  chart.onpointermove = (event) => {
    const place = diagram.placeOf(event);
    if (press && Math.hypot(event.clientX - press.x, event.clientY - press.y) > 4) {
      press.dragged = true;
    }
    if (press?.dragged) diagram.pan(press.place, place);
    showTooltip(event, press?.dragged ? null : describePlace(diagram, place));
  };
  chart.onpointerup = (event) => {
    if (press && !press.dragged) setTime(Math.round(press.place.time));
    press = null;
    showTooltip(event, describePlace(diagram, diagram.placeOf(event)));
  };
  chart.onpointercancel = () => (press = null);
  chart.onmouseleave = (event) => showTooltip(event, null);
  chart.ondblclick = (event) => diagram.zoom(2, diagram.placeOf(event));

  // A plain scroll is left to move the page. A pinch on a touchpad arrives as Ctrl + scroll.
  const zoomByWheel = (event) => {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    diagram.zoom(Math.exp(clamp(-event.deltaY, -40, 40) / 100), diagram.placeOf(event));
  };
  chart.addEventListener("wheel", zoomByWheel, { passive: false });
}

/** The tooltip for the job, piece of a path or vessel at a place, in that order. */
function describePlace({ plan, clock, view, across, bayHeight, forPlanners }, { time, bay }) {
  const inside = (value, [low, high], slack = 0) => low - slack <= value && value <= high + slack;
  if (!inside(time, view.times) || !inside(bay, view.bays)) return null;
  const pixel = { time: span(view.times) / span(across), bay: 1 / bayHeight };
  const period = ({ start, end }) =>
    `${clock.time(start)} to ${clock.time(end)} (${clock.duration(end - start)})`;

  const row = plan.jobs.filter((job) => Math.abs(job.bay - bay) <= Math.max(0.5, 2 * pixel.bay));
  const jobWithin = (slack) =>
    row.find((job) => job.spells.some((spell) => inside(time, spell, slack)));
  const job = jobWithin(0) ?? jobWithin(3 * pixel.time);
  if (job) {
    const where = forPlanners ? `${job.shipBay} (quay bay ${job.bay})` : job.bay;
    return [
      `${job.crane} works on ${job.vessel}`,
      `Bay ${where}, task ${job.task}`,
      [job.level, job.operation, job.moves && `moves: ${number(job.moves)}`].filter(Boolean).join(", "),
      period(job),
      job.note,
    ];
  }

  const underPointer = ({ activity, start, end, fromBay, toBay }) => {
    if (!inside(time, [start, end], 3 * pixel.time)) return false;
    const bayAfter = (pixels) =>
      scale([start, end], [fromBay, toBay])(clamp(time + pixels * pixel.time, start, end));
    const passed = start < end ? [bayAfter(-3), bayAfter(3)] : [fromBay, toBay];
    const slack = Math.max(4 * pixel.bay, TIME_OFF.includes(activity) ? JOB_HEIGHT / 2 : 0);
    return inside(bay, passed.sort((a, b) => a - b), slack);
  };
  const quayBay = forPlanners ? "quay bay" : "bay";
  for (const crane of plan.cranes) {
    const leg = crane.legs.find(underPointer);
    if (!leg) continue;
    const [here, there] = [leg.fromBay, leg.toBay].map((at) => `${quayBay} ${at}`);
    const doing = {
      travel: `travels from ${here} to ${there}`,
      wait: `waits at ${here}`,
      "off duty": `is off duty at ${here}`,
      break: `has a break at ${here}`,
      pause: `pauses its job for a break at ${here}`,
      parked: `is parked at ${here}`,
      breakdown: `has a breakdown at ${here}`,
      unmanned: `has no gang, and stands at ${here}`,
    };
    return [`${crane.name} ${doing[leg.activity]}`, period(leg)];
  }

  const vessel = plan.vessels.find(
    (v) => inside(time, [v.arrival, v.finish]) && inside(bay, [v.firstBay, v.lastBay], 0.5),
  );
  return vessel && [
    vessel.label,
    vessel.place,
    `Arrives ${clock.time(vessel.arrival)}`,
    `Worked ${period({ start: vessel.start, end: vessel.finish })}`,
    vessel.due !== null && `Due ${clock.time(vessel.due)}`,
    vessel.deadline !== null && `Deadline ${clock.time(vessel.deadline)}`,
    vessel.lateness && `Late by ${clock.duration(vessel.lateness)}`,
  ];
}
