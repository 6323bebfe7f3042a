// The picture. Positions are in units of the width of a node, so nodes grow as the view zooms in.
// Plotly draws in SVG, which needs no graphics card.

const chart = byId("chart");
const FONT_SIZE = 12;
const MOST_NAMES = 40;
const MOST_HUBS = 12;
const MOST_ARROWS = 300;
const MOST_KEYED = 20;
const KEY_WIDTH = 320;
const links = range(data.links.length / 2).map((e) => data.links.slice(2 * e, 2 * e + 2));
const ruler = document.createElement("canvas").getContext("2d");
const fontFamily = getComputedStyle(document.body).fontFamily;
ruler.font = `${FONT_SIZE}px ${fontFamily}`;

// `view` is a centre and a scale in pixels for each unit. `focus` is what stands out, or null.
let view = null;
let focus = null;
let pending = null;
let drawn = null;

function applyFilter() {
  const kept = (pairs) => pairs.filter(([i, j]) => state.passes(i) && state.passes(j));
  const shown = range(nodes.name.length).filter(state.passes).slice(0, data.nodesDrawn);
  const lines = kept(links).filter((link) => Math.max(...link) <= shown.at(-1)).slice(0, data.linksDrawn);
  const hubOf = (c) => shown.filter((i) => coloring().codes[i] === c).sort((i, j) => nodes.degree[j] - nodes.degree[i])[0];
  const hubs = range(MOST_HUBS).map(hubOf).filter((i) => i !== undefined);
  drawn = { nodes: shown, links: lines, trails: trails(lines), hubs, suggested: kept(data.suggested) };
}

const sizeOf = (i) => Math.min(Math.max(0.8 * view.scale, 5), 34) * relativeSize(state.size?.numbers[i]);
const literal = (text) => text.replaceAll("&", "&amp;").replaceAll("<", "&lt;"); // Plotly reads markup.
const pixelOf = (i) => [
  chart.clientWidth / 2 + (nodes.x[i] - view.x) * view.scale,
  chart.clientHeight / 2 - (nodes.y[i] - view.y) * view.scale,
];

function viewOf(members, mostScale = 130) {
  const [x, y] = [nodes.x, nodes.y].map((values) => {
    const own = members.map((i) => values[i]).sort((a, b) => a - b);
    const [low, high] = [own[0] ?? 0, own.at(-1) ?? 0];
    return { middle: (low + high) / 2, span: high - low + 1 };
  });
  const fits = Math.min(chart.clientWidth / x.span, chart.clientHeight / y.span);
  return { x: x.middle, y: y.middle, scale: Math.min(0.86 * fits, mostScale) };
}

// Zoom in on a few nodes, but not so far that they lose their surroundings.
const closeUp = (members) => viewOf(members, Math.max(40, viewOf(drawn.nodes).scale));

function lineTrace(name, paths, line) {
  const along = (values) => paths.flatMap((path) => [...path.map((i) => values[i]), null]);
  const [x, y] = [nodes.x, nodes.y].map(along);
  return { name, mode: "lines", x, y, line: { ...line, simplify: false }, hoverinfo: "skip" };
}

// Join links end to end, since plotly spends its time on the number of lines and not on their length.
function trails(pairs) {
  const [incident, used, found] = [nodes.x.map(() => []), new Set(), []];
  for (const pair of pairs) for (const end of pair) incident[end].push(pair);
  const extend = (trail) => {
    for (let pair; (pair = incident[trail.at(-1)].pop()); ) {
      if (!used.has(pair)) trail.push(pair[0] + pair[1] - trail.at(-1));
      used.add(pair);
    }
    return trail;
  };
  for (const pair of pairs) {
    while (!used.has(pair)) found.push(extend(extend([pair[0]]).reverse()));
  }
  return found;
}

function arrowTrace(pairs, color) {
  const arcs = data.directed && pairs.length <= MOST_ARROWS ? pairs : [];
  const heads = arcs.map(([, j]) => j);
  const bearing = ([i, j]) => Math.atan2(nodes.x[j] - nodes.x[i], nodes.y[j] - nodes.y[i]);
  return {
    ...pointTrace("arrows", heads),
    marker: {
      symbol: "arrow",
      size: 9,
      color,
      angle: arcs.map((arc) => (bearing(arc) * 180) / Math.PI),
      standoff: heads.map((j) => sizeOf(j) / 2),
    },
  };
}

function pointTrace(name, members) {
  const [x, y] = [nodes.x, nodes.y].map((values) => members.map((i) => values[i]));
  return { name, mode: "markers", x, y, hoverinfo: "skip" };
}

function nodeTrace(name, members, opacity, ringed = false) {
  const line = ringed ? { color: "#000", width: 1.6 } : { color: "#fff", width: view.scale > 8 ? 1 : 0 };
  const size = members.map((i) => Math.max(sizeOf(i), ringed ? 10 : 0));
  const symbol = nodes.side ? members.map((i) => (nodes.side[i] ? "square" : "circle")) : "circle";
  return {
    ...pointTrace(name, members),
    opacity,
    customdata: members,
    // Plotly reads hover text as markup, so the page shows its own.
    hoverinfo: "none",
    marker: { symbol, size, color: members.map(colorOf), opacity: 1, line },
  };
}

// Name the first of `members` that have room beside them. The `insisted` may cover other nodes.
function nameTrace(members, insisted) {
  const [width, height] = [chart.clientWidth, chart.clientHeight];
  const within = ([left, top, right, bottom]) => left > 0 && top > 0 && right < width && bottom < height;
  const meets = (a, b) => a[0] < b[2] && b[0] < a[2] && a[1] < b[3] && b[1] < a[3];
  const boxOf = (i) => {
    const [[x, y], r] = [pixelOf(i), 0.42 * sizeOf(i)];
    return [x - r, y - r, x + r, y + r];
  };
  const seen = [...new Set([...insisted, ...members])].filter((i) => within(boxOf(i)));
  const [discs, names, placed] = [seen.map(boxOf), [], []];
  for (const i of seen.slice(0, 4 * MOST_NAMES)) {
    if (placed.length === MOST_NAMES) break;
    const letters = [...nodes.name[i].replace(/\s/g, " ")];
    const text = letters.length > 24 ? `${letters.slice(0, 23).join("")}…` : letters.join("");
    const [[x, y], r, w, h] = [pixelOf(i), sizeOf(i) / 2 + 2, ruler.measureText(text).width + 2, FONT_SIZE + 2];
    const free = [
      ["top center", [x - w / 2, y - r - h, x + w / 2, y - r]],
      ["bottom center", [x - w / 2, y + r, x + w / 2, y + r + h]],
      ["middle right", [x + r, y - h / 2, x + r + w, y + h / 2]],
      ["middle left", [x - r - w, y - h / 2, x - r, y + h / 2]],
    ].filter(([, box]) => within(box) && !names.some((other) => meets(box, other)));
    const covered = free.map(([, box]) => discs.filter((disc) => meets(box, disc)).length);
    const fewest = Math.min(...covered);
    if (!free.length || (fewest && !insisted.includes(i))) continue;
    const [position, box] = free[covered.indexOf(fewest)];
    names.push(box);
    placed.push({ i, position, text: literal(text) });
  }
  return {
    ...pointTrace("names", placed.map(({ i }) => i)),
    mode: "markers+text",
    marker: { size: placed.map(({ i }) => sizeOf(i)), opacity: 0 },
    text: placed.map(({ text }) => text),
    textposition: placed.map(({ position }) => position),
    textfont: { family: fontFamily, size: FONT_SIZE, color: "#1d232b" },
  };
}

function traces() {
  const shade = Math.min(Math.max(8 / Math.sqrt(drawn.links.length + 1), 0.09), 0.45);
  const grey = `rgba(90,100,112,${focus ? shade / 3 : shade})`;
  const { members = [], own = [], suggested = drawn.suggested, chosen = [] } = focus ?? {};
  const ends = [...new Set(focus ? chosen : suggested.flatMap(([i, j]) => [i, j]))];
  return [
    lineTrace("links", drawn.trails, { color: grey, width: drawn.links.length > 2000 ? 0.6 : 1 }),
    arrowTrace(drawn.links, grey),
    nodeTrace("nodes", drawn.nodes, focus ? 0.16 : 1),
    lineTrace("own links", trails(own), { color: "rgba(70,80,92,0.6)", width: 1 }),
    arrowTrace(own, "#56606b"),
    // Dashes drawn from opposite ends would fill each other's gaps.
    lineTrace("suggested", suggested.map(([i, j]) => [Math.min(i, j), Math.max(i, j)]), { color: "#000", width: 1.6, dash: "5px,4px" }),
    arrowTrace(suggested, "#000"),
    nodeTrace("focus", members, 1),
    nodeTrace("ringed", ends, 1, true),
    focus ? nameTrace(members, [...chosen, ...suggested.map(([, j]) => j)]) : nameTrace(drawn.nodes, drawn.hubs),
  ];
}

function draw() {
  clearTimeout(pending);
  const [width, height] = [chart.clientWidth, chart.clientHeight];
  const axis = (middle, pixels) => ({
    visible: false,
    range: [middle - pixels / view.scale / 2, middle + pixels / view.scale / 2],
  });
  const layout = {
    width,
    height,
    margin: { l: 0, r: 0, t: 0, b: 0 },
    xaxis: axis(view.x, width),
    yaxis: axis(view.y, height),
    showlegend: false,
    dragmode: "pan",
    hovermode: "closest",
    hoverdistance: 8,
  };
  const config = { displayModeBar: false, scrollZoom: true, doubleClick: false, showTips: false };
  return Plotly.react(chart, traces(), layout, config);
}

// Save what is on view, with its key beside it.
function download(format) {
  const entry = (name, style) => ({ name: literal(name), x: [null], y: [null], ...style });
  const key = keyEntries().slice(0, MOST_KEYED).map(({ name, color }) => entry(name.slice(0, 42), { mode: "markers", marker: { color, size: 11 } }));
  if ((focus ?? drawn).suggested.length) key.push(entry("Suggested link", { mode: "lines", line: { color: "#000", dash: "5px,4px" } }));
  const title = [`Colour: ${state.color?.name ?? "Community"}`, ...(state.size ? [`Size: ${state.size.name}`] : [])];
  const legend = { x: 1, y: 0.98, title: { text: title.map(literal).join("<br>") }, font: { family: fontFamily } };
  const layout = { ...chart.layout, showlegend: true, legend, margin: { ...chart.layout.margin, r: KEY_WIDTH, autoexpand: false } };
  const figure = { data: [...traces().map((trace) => ({ ...trace, showlegend: false })), ...key], layout };
  const size = { width: chart.clientWidth + KEY_WIDTH, height: chart.clientHeight, scale: format === "png" ? 2 : 1 };
  return Plotly.downloadImage(figure, { format, filename: document.title, ...size });
}

// After the user pans or zooms, sizes and names are fitted to the new view once it rests.
function followView() {
  const [[left, right], [bottom, top]] = [chart.layout.xaxis.range, chart.layout.yaxis.range];
  view = { x: (left + right) / 2, y: (bottom + top) / 2, scale: chart.layout.width / (right - left) };
  clearTimeout(pending);
  pending = setTimeout(draw, 200);
}

function show(newFocus, newView = view) {
  [focus, view] = [newFocus, newView];
  return draw();
}
