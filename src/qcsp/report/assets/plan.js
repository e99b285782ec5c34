// A plan as the page uses it. Its jobs and paths come from the file offered for download.

function openPlan(content, cranes) {
  const file = JSON.parse(content.file);
  const jobs = new Map(cranes.map((crane) => [crane.name, []]));
  for (const job of file.jobs) jobs.get(job.crane).push(job);
  return {
    ...content,
    jobs: file.jobs,
    cranes: cranes.map((crane, index) => ({
      ...crane,
      jobs: jobs.get(crane.name),
      path: file.paths[crane.name],
      legs: content.legs[index].map(([activity, start, end, fromBay, toBay]) => (
        { activity, start, end, fromBay, toBay }
      )),
    })),
  };
}

function bayAt({ path }, time) {
  const next = path.findIndex(([corner]) => corner > time);
  if (next < 0) return path.at(-1)[1];
  const [[leaves, here], [arrives, there]] = [path[next - 1], path[next]];
  return scale([leaves, arrives], [here, there])(time);
}

function activityAt({ jobs, legs }, time) {
  const underWay = ({ start, end }) => start <= time && time < end;
  return jobs.some(underWay) ? "work" : (legs.find(underWay)?.activity ?? "off duty");
}

function downloadPlan({ file, fileName }) {
  const href = URL.createObjectURL(new Blob([file], { type: "application/json" }));
  html("a", { href, download: fileName }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}
