// A plan as the page uses it. Its paths come from the file offered for download.

function openPlan(content, cranes) {
  const { paths } = JSON.parse(content.file);
  const tracks = content.tracks.map(({ workload, jobs, legs, off }, index) => ({
    ...cranes[index],
    workload,
    path: paths[cranes[index].name],
    jobs: records(jobs).map((job) => ({ ...job, crane: cranes[index].name })),
    legs: records(legs),
    off: records(off),
  }));
  const jobs = tracks.flatMap((crane) => crane.jobs);
  const vessels = content.vessels.map((vessel, index) => ({ ...vessel, why: content.why[index] }));
  return { ...content, cranes: tracks, jobs, vessels, shifts: records(content.shifts) };
}

/** Rows of values as objects. Long lists come as rows, which keeps the page small. */
function records({ fields, rows }) {
  return rows.map((row) => Object.fromEntries(fields.map((field, index) => [field, row[index]])));
}

function bayAt({ path }, time) {
  const next = path.findIndex(([corner]) => corner > time);
  if (next < 0) return path.at(-1)[1];
  const [[leaves, here], [arrives, there]] = [path[next - 1], path[next]];
  return scale([leaves, arrives], [here, there])(time);
}

function activityAt({ jobs, legs }, time) {
  const underWay = ({ start, end }) => start <= time && time < end;
  return legs.find(underWay)?.activity ?? (jobs.some(underWay) ? "work" : "off duty");
}

function downloadPlan({ file, fileName }) {
  const href = URL.createObjectURL(new Blob([file], { type: "application/json" }));
  html("a", { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
