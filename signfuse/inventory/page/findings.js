// A comparison's findings: which sign each is about, and then and now side by side.

/** In the order of the list. The last ones need nobody's attention. */
const STATUSES = {
  gone: "Gone",
  differs: "Differs",
  changed: "Changed",
  missing: "Missing",
  new: "New",
  unsure: "Unsure",
  "not-passed": "Not passed",
  unchanged: "Unchanged",
  agrees: "Agrees",
};
const QUIET = ["not-passed", "unchanged", "agrees"];

const { comparison } = inventory;
const findingOf = new Map();

/** A sign that only the register has stands in the list and on the map like any other, but takes no corrections. */
function tieFindings(signs) {
  const byNumber = new Map(signs.map((sign) => [sign.id, sign]));
  const order = Object.keys(STATUSES);
  const findings = (comparison?.findings ?? []).toSorted((one, other) => order.indexOf(one.status) - order.indexOf(other.status));
  findings.forEach((finding, index) => {
    const { latitude, longitude, label, before } = finding;
    const name = finding.name ?? finding.before_name ?? "A sign of unknown kind";
    const absent = { absent: true, id: `known-${index}`, label: label ?? name, name, before, latitude, longitude, sightings: [] };
    const seen = byNumber.get(finding.sign);
    findingOf.set(seen && !findingOf.has(seen) ? seen : { ...absent, crop: finding.then?.crop }, finding);
  });
}

/** A sign that has been rejected or merged since is no longer a finding. */
function statusCounts(edits) {
  const counts = new Map();
  for (const [sign, { status }] of findingOf) counts.set(status, (counts.get(status) ?? 0) + !edits.isGone(sign));
  return counts;
}

const badge = (status) => element("span", `badge ${status}`, STATUSES[status]);

function thenAndNow(sign, finding) {
  const side = (title, day, image, words) => {
    const caption = element("figcaption", "", title, day && element("small", "", ` ${day.slice(0, 10)}`));
    return element("figure", "", caption, element("div", "picture", image), element("p", "", words));
  };
  const { then = {} } = finding;
  const now = (title, words) => side(title, sign.last_seen, sign.absent ? element("span", "crop", "—") : cropOf(sign), words);
  if ("way" in finding) {
    const tags = element("p", "tags", tagLines(finding.found) || (finding.way == null ? "No road was chosen" : "No such tag"));
    const mapped = element("figure", "", element("figcaption", "", "On the map"), tags);
    return element("div", "pair", mapped, now("On the road", tagLines(finding.proposed) || sign.name));
  }
  const name = finding.before_name ?? then.name ?? (sign.absent ? sign.name : null);
  const isKnown = name != null || finding.before != null;
  const earlier = picture(then.crop, "crop") ?? element("span", "crop", sketchOf(finding.before_label) ?? (isKnown ? "?" : "—"));
  const words = sign.absent ? (finding.status === "not-passed" ? "Not looked at" : "Not seen") : sign.name;
  return element("div", "pair", side("Then", then.last_seen, earlier, isKnown ? (name ?? "") : "Not listed"), now("Now", words));
}

function findingFacts(finding) {
  const road = comparison.roads.find(([way]) => way === finding.way)?.[2];
  return [
    ["Register id", finding.before != null && String(finding.before)],
    [
      "Road",
      finding.way != null && [road, `way ${finding.way}`, finding.node && `node ${finding.node}`].filter(Boolean).join(", "),
    ],
    ["Apart", finding.distance != null && `${finding.distance} m`, "minor"],
    ["Register", tagLines(finding.columns, ": "), "minor"],
  ];
}
