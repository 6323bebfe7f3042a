// The search and the cards. Names and attributes reach the page only as text nodes, never as markup.

const MOST_MATCHES = 8;
const MOST_ROWS = 200;
const [search, card, tip] = ["search", "card", "tip"].map(byId);
const count = (number) => number.toLocaleString("en");
const decimal = (value) => (value && Math.abs(value) < 0.01 ? value.toPrecision(1) : value.toFixed(2));
const percent = (share) => (share < 0.01 ? "under 1%" : share > 0.99 && share < 1 ? "over 99%" : `${Math.round(100 * share)}%`);
const folded = (text) => text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
const searched = [{ values: nodes.name, codes: range(nodes.name.length) }, ...data.attributes];
for (const column of searched) column.folded = column.values.map(folded);

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  made.append(...children);
  return made;
}

function dot(style) {
  const made = element("span", "dot");
  Object.assign(made.style, style);
  return made;
}

function row(color, name, number, action) {
  const button = element("button", "", element("span", "name", name), element("span", "number", number));
  if (color) button.prepend(dot({ background: color }));
  Object.assign(button, { title: name, onclick: () => action(button) });
  return element("li", "", button);
}

function rows(items, makeRow, most = MOST_ROWS) {
  const more = items.length > most ? [element("li", "note", `and ${count(items.length - most)} more`)] : [];
  return [...items.slice(0, most).map(makeRow), ...more];
}

const nodeRow = (i, number = "") => row(colorOf(i), nodes.name[i], number, () => selectNode(i, true));

function titledList(title, items, makeRow) {
  return items.length ? [element("h2", "", title), element("ul", "rows", ...rows(items, makeRow))] : [];
}

const pairName = (i, j) => `${nodes.name[i]} ${data.directed ? "→" : "–"} ${nodes.name[j]}`;
const linkRow = (link) => row(null, pairName(...link), link[2] === null ? "" : decimal(link[2]), (button) => selectLink(link, button));
const facts = (pairs) => element("dl", "", ...pairs.flatMap(([name, value]) => [element("dt", "", name), element("dd", "", value)]));
const communityName = (i) => state.level.values[communityOf(i)] ?? "None, since it has no link";

function describe(i, most = Infinity) {
  const given = data.attributes.filter(({ codes }) => codes[i] >= 0).slice(0, most);
  const interval = nodes.interval ? ` (${percent(data.coverage)} interval ${nodes.interval[i].map(decimal).join(" to ")})` : "";
  const found = data.measures.map(({ name, numbers }) => [name, brief(numbers[i]) + (name === "Exposure" ? interval : "")]);
  const share = state.level.own && communityOf(i) >= 0 ? [["Share in it", percent(nodes.share[i])]] : [];
  return [
    element("h3", "", nodes.name[i]),
    facts([...given.map(({ name, values, codes }) => [name, values[codes[i]]]), ["Community", communityName(i)], ...share, ...found]),
  ];
}

// A suggestion is its ends, its score, the chance of a link had they met, that of having met, and what is known of that.
function explain([i, j, , wouldLink, met, known], shared) {
  // Two nodes that a survey did not see may well have met.
  const meeting = data.surveyed && !met ? "Whether they have met is not known." : `The chance that they have met is ${met ? percent(met) : "0%"}.`;
  const chances = `Had they met, they would link with a chance of ${percent(wouldLink)}. ${meeting}`;
  const caveat = data.byConvention && met < 1 ? "Both are estimates that rest partly on assumptions." : "";
  const together = communityOf(i) === communityOf(j) && communityOf(i) >= 0;
  const communities = together ? [["Both in community", communityName(i)]] : [i, j].map((end) => [`Community of ${nodes.name[end]}`, communityName(end)]);
  const title = nodes.side ? `Linked with ${nodes.name[j]}, and sharing a partner with ${nodes.name[i]}` : "Linked with both";
  return [
    element("h3", "", pairName(i, j)),
    element("p", "", `The data has no such link. ${data.known[known]} ${chances} ${caveat}`),
    facts([...communities, [title, count(shared.length) + (data.allLinks ? "" : " or more")]]),
    element("ul", "rows", ...rows(shared, (k) => nodeRow(k))),
  ];
}

// Only one thing is selected at a time: `button` is its row in a list, if it has one.
function select(button, content, newFocus, newView) {
  for (const other of document.querySelectorAll("[aria-pressed]")) other.removeAttribute("aria-pressed");
  button?.setAttribute("aria-pressed", "true");
  card.replaceChildren(...content);
  byId("matches").replaceChildren();
  tip.hidden = true;
  if (content.length) card.scrollIntoView({ block: "nearest" });
  return show(newFocus, newView);
}

function selectNode(i, move) {
  const own = links.filter((link) => link.includes(i));
  const suggested = nodes.suggestions[i].map((rest) => [i, ...rest]);
  const members = [...new Set([i, ...own.flat(), ...suggested.map(([, j]) => j)])].sort((a, b) => a - b);
  const ends = (end) => own.filter((link) => link[end] !== i).map((link) => link[end]);
  const lists = data.directed
    ? { "Links to": ends(1), "Links from": ends(0) }
    : { "Linked with": [...ends(0), ...ends(1)] };
  const suggestionRow = (link) => row(colorOf(link[1]), nodes.name[link[1]], percent(link[2]), () => selectLink(link));
  const content = [...describe(i), ...titledList(`Would link, and ${data.surveyed ? "not seen" : "never met"}`, suggested, suggestionRow)];
  for (const [title, others] of Object.entries(lists)) {
    content.push(...titledList(title, others.sort((a, b) => a - b), (j) => nodeRow(j)));
  }
  select(null, content, { members, own, suggested, chosen: [i] }, move ? closeUp(members) : view);
}

function selectGroup(code, button) {
  if (button.hasAttribute("aria-pressed")) return select(null, [], null);
  const isMember = (i) => coloring().codes[i] === code && state.passes(i);
  const members = range(nodes.name.length).filter(isMember);
  const [own, suggested] = [drawn.links, drawn.suggested].map((pairs) => pairs.filter(([i, j]) => isMember(i) && isMember(j)));
  const content = [element("h3", "", button.title), ...titledList("Members", members, (i) => nodeRow(i))];
  select(button, content, { members: members.slice(0, data.nodesDrawn), own, suggested });
}

// In a two-mode network the ends share no partner, so the paths between them have three steps.
function selectLink(link, button) {
  const [i, j] = link;
  const around = (set) => new Set(links.flatMap(([a, b]) => [...(set.has(a) ? [b] : []), ...(set.has(b) ? [a] : [])]));
  const [first, second] = [around(new Set([i])), around(new Set([j]))];
  const reached = nodes.side ? around(first) : first;
  const shared = [...second].filter((k) => reached.has(k) && k !== i).sort((a, b) => a - b);
  const members = new Set([i, j, ...shared, ...(nodes.side || !shared.length ? [...first, ...second] : [])]);
  const own = links.filter(([a, b]) => members.has(a) && members.has(b) && [a, b].some((end) => end === i || end === j));
  select(button, explain(link, shared), { members: [...members], own, suggested: [link], chosen: [i, j] }, closeUp([...members]));
}

// Whole values come first, then those that start with the text, then those that hold it; names before attributes.
function showMatches() {
  const wanted = folded(search.value.trim());
  const found = new Map();
  for (const test of wanted ? [(it) => it === wanted, (it) => it.startsWith(wanted), (it) => it.includes(wanted)] : []) {
    for (const column of searched) {
      const hit = column.folded.map(test);
      column.codes.forEach((code, i) => hit[code] && !found.has(i) && found.set(i, column.name ? column.values[code] : ""));
    }
  }
  const members = [...found.keys()];
  const none = wanted && !found.size ? [element("li", "note", "No node on this page matches.")] : [];
  const showAll = () => select(null, titledList("Matches", members, (i) => nodeRow(i)), { members: members.slice(0, data.nodesDrawn), suggested: [] });
  const all = found.size > MOST_MATCHES ? [row(null, `Show all ${count(found.size)}`, "", showAll)] : [];
  byId("matches").replaceChildren(...members.slice(0, MOST_MATCHES).map((i) => nodeRow(i, found.get(i))), ...all, ...none);
  return members;
}

function showTip(i) {
  tip.replaceChildren(...describe(i, 6));
  tip.hidden = false;
  const [x, y] = pixelOf(i);
  const beside = (at, size, room) => Math.max(0, at + 18 + size < room ? at + 18 : at - 18 - size);
  tip.style.left = `${beside(x, tip.offsetWidth, chart.clientWidth)}px`;
  tip.style.top = `${beside(y, tip.offsetHeight, chart.clientHeight)}px`;
}

function listen() {
  let hovered = null;
  const hover = (i) => {
    hovered = i;
    chart.classList.toggle("pointing", i !== null);
    if (i === null) tip.hidden = true;
    else showTip(i);
  };
  chart.on("plotly_hover", ({ points }) => hover(points[0].customdata));
  chart.on("plotly_unhover", () => hover(null));
  chart.on("plotly_click", ({ points }) => selectNode(points[0].customdata, false));
  chart.on("plotly_relayout", followView);
  chart.on("plotly_relayouting", () => {
    clearTimeout(pending);
    hover(null);
  });
  // Plotly reports no click on the background.
  chart.addEventListener("click", () => hovered === null && focus && select(null, [], null));

  search.oninput = showMatches;
  search.onkeydown = ({ key }) => {
    const [best] = key === "Enter" ? showMatches() : [];
    if (best !== undefined) selectNode(best, true);
  };
  document.onkeydown = ({ key }) => {
    if (key === "Escape") select(null, [], null);
  };
  byId("zoom-in").onclick = () => show(focus, { ...view, scale: view.scale * 1.6 });
  byId("zoom-out").onclick = () => show(focus, { ...view, scale: view.scale / 1.6 });
  byId("reset").onclick = () => select(null, [], null, viewOf(drawn.nodes));
  window.onresize = draw;
}
