// The printed report: how far the drive went, the counts, and each change with its pictures.

const OVERVIEW = { width: 700, height: 330, margin: 18 };

const { kilometres } = inventory;
const drivenInWords = () => (inventory.tracks.length ? `${kilometres.toFixed(kilometres < 10 ? 2 : 1)} km covered` : "");

/** `entries` are [original, corrected]. Each gets a dot with its number in the report. */
function overview(entries) {
  const placed = entries
    .map(([original, sign], at) => ({ sign, at, status: findingOf.get(original)?.status }))
    .filter(({ sign }) => isPlaced(sign));
  const points = [...inventory.tracks.flat(), ...placed.map(({ sign }) => [sign.latitude, sign.longitude])];
  if (!points.length) return null;
  const flat = ([north, east]) =>
    L.CRS.EPSG3857.latLngToPoint(L.latLng(north, east - 360 * Math.round((east - points[0][1]) / 360)), 18);
  const { width, height, margin } = OVERVIEW;
  const bounds = L.bounds(points.map(flat));
  const scale = Math.min((width - 2 * margin) / bounds.getSize().x, (height - 2 * margin) / bounds.getSize().y, 2);
  const onPage = (point) =>
    flat(point)
      .subtract(bounds.getCenter())
      .multiplyBy(scale)
      .add([width / 2, height / 2])
      .round();
  const path = (lines, className) =>
    svg("path", {
      class: className,
      d: lines
        .map(
          (line) =>
            `M${line
              .map(onPage)
              .map(({ x, y }) => `${x} ${y}`)
              .join(" ")}`,
        )
        .join(""),
    });
  const isNumbered = placed.length <= 60;
  const dots = placed.map(({ sign, at, status }) => {
    const { x, y } = onPage([sign.latitude, sign.longitude]);
    return svg(
      "g",
      { class: status ?? "" },
      svg("circle", { cx: x, cy: y, r: isNumbered ? 9 : 3 }),
      svg("text", { x, y }, isNumbered ? at + 1 : ""),
    );
  });
  const roads = path(
    (comparison?.roads ?? []).map((road) => road[3]),
    "roads",
  );
  const map = svg("svg", { viewBox: `0 0 ${width} ${height}` }, roads, path(inventory.tracks, "track"), ...dots.reverse());
  return element(
    "figure",
    "overview",
    map,
    element("figcaption", "", ["North is up.", comparison?.roads.length && comparison.credit].filter(Boolean).join(" ")),
  );
}

function reportEntry([original, sign], index) {
  const finding = findingOf.get(original);
  const facts = [
    ...(finding ? findingFacts(finding).slice(0, 2) : []),
    ["Text", wordsOf(sign)],
    ["Condition", sign.condition],
    ["Position", positionOf(sign) + (sign.facing == null ? "" : `, facing ${compass(sign.facing)}`)],
    ["Best view", bestViewOf(sign)],
  ];
  const heading = element(
    "h3",
    "",
    `${index + 1}. `,
    finding && badge(finding.status),
    ` ${sign.name} `,
    !sign.absent && element("small", "", numberOf(sign)),
  );
  const words = element("div", "", heading, finding && element("p", "", finding.reason), element("dl", "", ...factRows(facts)));
  const scene = sceneOf(sign) ?? picture(finding?.then?.scene, "scene", "The place in the earlier survey");
  return element("article", "", words, finding ? thenAndNow(sign, finding) : cropOf(sign), scene);
}

/** `shown` is what the list holds. Of a comparison, only what needs attention is printed, unless it was asked for. */
function fillReport(shown, edits, isFiltered, statuses) {
  const isWanted = (sign) => !comparison || statuses.size || !QUIET.includes(findingOf.get(sign)?.status);
  const entries = shown.filter((sign) => !edits.isGone(sign) && isWanted(sign)).map((sign) => [sign, edits.corrected(sign)]);
  const kept = edits.signs.filter((sign) => !edits.isGone(sign));
  const totals = [
    ...(inventory.tracks.length ? [[drivenInWords().replace(" covered", ""), " covered"]] : []),
    [figure(kept.length), kept.length === 1 ? " sign seen" : " signs seen"],
    ...[...statusCounts(edits)].map(([status, count]) => [figure(count), badge(status)]),
  ];
  const kinds = new Map();
  for (const [, { name }] of comparison ? [] : entries) kinds.set(name, (kinds.get(name) ?? 0) + 1);
  const notes = [
    !inventory.tracks.length && "The inventory carries no track, so the distance covered is not known.",
    ...(comparison?.notes ?? []),
    ...inventory.notes,
  ];
  const what = comparison ? (entries.length ? "Findings" : "Nothing needs attention") : "Signs";
  const parts = [
    element("h1", "", document.title),
    comparison?.known && element("p", "", `Compared with ${comparison.known}.`),
    element("div", "totals", ...totals.map(([number, words]) => element("p", "", element("b", "", number), words))),
    overview(entries),
    element("ul", "notes", ...notes.filter(Boolean).map((note) => element("li", "", note))),
    kinds.size &&
      element(
        "ul",
        "kinds",
        ...[...kinds]
          .sort((one, other) => other[1] - one[1])
          .map(([name, count]) => element("li", "", `${figure(count)} × ${name}`)),
      ),
    element("h2", "", what, isFiltered && element("small", "", " as the page's filters show them")),
    element("div", "entries"),
  ];
  for (const entry of entries.map(reportEntry)) parts.at(-1).append(entry);
  byId("report").replaceChildren(...parts.filter(Boolean));
}
