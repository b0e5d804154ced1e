// Keeps the page in step with its parameters. `compute` holds the exported functions, each of
// which gives NaN where its formula does not hold. Names reach the page only as text.

const data = JSON.parse(document.getElementById("data").textContent);
const values = data.parameters.map((parameter) => parameter.value);
const COLOURS = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#999933"];
const WIDTH = 380, HEIGHT = 190, LEFT = 48, BELOW = 32, EDGE = 10, STEPS = 30;
const FAILS = "This formula does not hold at these values: a rate is negative, one of its " +
  "conditions fails, or rounding would decide.";

const byId = (id) => document.getElementById(id);
const fails = (result) => [result].flat(2).every(Number.isNaN);
const series = (count, make) => Array.from({ length: count }, (_, k) => make(k));

function spelt(number, digits = 6) {
  if (Number.isNaN(number)) return "no value";
  return String(Number(number.toPrecision(digits))).replace("Infinity", "∞");
}

function element(tag, attributes = {}, text = "", namespace = "http://www.w3.org/1999/xhtml") {
  const made = document.createElementNS(namespace, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.textContent = text;
  return made;
}

const shape = (tag, attributes, text) => element(tag, attributes, text, "http://www.w3.org/2000/svg");

function bars(labels, numbers) {
  const largest = Math.max(...numbers.filter(Number.isFinite).map(Math.abs), 1e-300);
  const table = element("div", { class: "bars" });
  numbers.forEach((number, k) => {
    const bar = element("div", { class: number < 0 ? "bar negative" : "bar" });
    bar.style.width = `${Math.min(100, (100 * Math.abs(number)) / largest || 0)}%`;
    table.append(element("span", {}, labels[k]), bar, element("span", {}, spelt(number, 4)));
  });
  return table;
}

// `lines` are {points, colour, title}. `across` and `up` are the ends of the axes.
function chart(lines, across, up, label, tick = (y) => spelt(y, 3)) {
  const x = (value) => LEFT + ((value - across[0]) / (across[1] - across[0])) * (WIDTH - LEFT - 2 * EDGE);
  const y = (value) => HEIGHT - BELOW - ((value - up[0]) / (up[1] - up[0])) * (HEIGHT - BELOW - EDGE);
  const picture = shape("svg", { class: "chart", viewBox: `0 0 ${WIDTH} ${HEIGHT}`, role: "img", "aria-label": label });
  for (const share of [0, 0.5, 1]) {
    const [a, b] = [across, up].map(([low, high]) => low + share * (high - low));
    picture.append(
      shape("path", { d: `M${LEFT},${y(b)}H${x(across[1])}`, stroke: "#ccc" }),
      shape("text", { x: LEFT - 4, y: y(b) + 4, "text-anchor": "end" }, tick(b)),
      shape("text", { x: x(a), y: HEIGHT - BELOW + 14, "text-anchor": "middle" }, spelt(a, 4)),
    );
  }
  picture.append(shape("text", { x: (WIDTH + LEFT) / 2, y: HEIGHT - 3, "text-anchor": "middle" }, label));
  for (const { points, colour, title = "" } of lines) {
    const inside = ([, b]) => b >= up[0] && b <= up[1];
    const steps = points.map((point, k) =>
      inside(point) ? `${k && inside(points[k - 1]) ? "L" : "M"}${x(point[0])},${y(point[1])}` : "");
    const line = shape("path", { d: steps.join(""), fill: "none", stroke: colour, "stroke-width": 1.8 });
    line.append(shape("title", {}, title));
    picture.append(line);
  }
  return picture;
}

function curve(growth) {
  const root = data.variable === "λ" ? growth : Math.log(growth);
  const phi = (at) => compute.euler_lotka(...values, at);
  let reach = data.variable === "λ" ? root / 2 : Math.abs(root) + 1;
  for (let k = 0; k < 40 && phi(root + reach) < 0.3; k++) reach /= 1.5;
  const points = series(121, (k) => root + reach * (k / 60 - 1)).map((at) => [at, phi(at)]);
  const marker = { points: [[root, 0], [root, 1]], colour: COLOURS[1] };
  const label = `${data.variable}: the curve is 1 at ${spelt(root, 4)}`;
  return [chart([{ points, colour: COLOURS[0] }, marker], [root - reach, root + reach], [0, 2], label)];
}

function projection(entries) {
  const states = [data.stages.map(() => 1)];
  for (let t = 0; t < STEPS; t++) {
    const next = data.stages.map(() => 0);
    data.cells.forEach(([i, j], k) => { next[i] += entries[k] * states[t][j]; });
    states.push(next);
  }
  const line = (title, colour, count) =>
    ({ title, colour, points: states.map((state, t) => [t, Math.log10(count(state))]) });
  const lines = data.stages.map((stage, k) => line(stage, COLOURS[k % COLOURS.length], (state) => state[k]));
  lines.push(line("total", "#111", (state) => state.reduce((a, b) => a + b)));
  const heights = lines.flatMap(({ points }) => points.map(([, b]) => b)).filter(Number.isFinite);
  const low = Math.floor(Math.min(...heights)), high = Math.ceil(Math.max(...heights) + 1e-9);
  const key = element("p", { class: "note" });
  for (const { title, colour } of lines.length <= 13 ? lines : lines.slice(-1)) {
    const dash = element("b", {}, "━\u00a0");
    dash.style.color = colour;
    key.append(dash, `${title} `);
  }
  const up = [low, high + ((high - low) % 2)];
  return [chart(lines, [0, STEPS], up, "steps", (b) => (Math.abs(b) > 4 ? `1e${b}` : spelt(10 ** b, 1))), key];
}

function cycle(growth, slopes, rates) {
  data.flows.forEach((flow, k) => {
    const elasticity = (rates[k] * slopes[flow.to][flow.from]) / growth;
    const arrow = byId(`arrow-${flow.arrow}`);
    arrow.querySelector("path").style.strokeWidth = 0.4 + 9 * Math.min(elasticity, 0.5);
    arrow.querySelector("text").textContent = elasticity.toFixed(3).replace(/^0/, "");
  });
}

// Redraws a panel; or, if a result that it needs has no value, dims it and says so.
function panel(id, needed, draw) {
  const section = byId(id);
  if (!section || needed.includes(undefined)) return;
  const isStale = needed.some(fails);
  section.classList.toggle("stale", isStale);
  section.querySelector(".fault").textContent = isStale ? FAILS : "";
  const children = isStale ? undefined : draw(...needed);
  if (children) section.querySelector("div").replaceChildren(...children);
}

function update() {
  const results = {};
  for (const [name, calculate] of Object.entries(compute)) results[name] = calculate(...values);
  const growth = results.growth_rate;
  byId("headline").textContent = Number.isNaN(growth) ? `λ: ${FAILS}` : `λ = ${spelt(growth)}`;
  panel("cycle", [growth, results.sensitivity, results.flows], cycle);
  panel("curve", [growth], curve);
  panel("projection", [results.entries], projection);
  panel("shares", [results.stable_distribution], (w) => [bars(data.stages, w)]);
  panel("values", [results.reproductive_value], (v) => [bars(data.stages, v)]);
  for (const [name, [labels]] of Object.entries(data.labels)) {
    const result = results[name], place = byId(name).querySelector(".result");
    place.dataset.value = JSON.stringify(result);
    place.replaceChildren(fails(result) ? "" : labels ? bars(labels, result) : `= ${spelt(result)}`);
    byId(name).querySelector(".fault").textContent = fails(result) ? FAILS : "";
  }
}

function show(k, except) {
  const slider = byId(`slider-${k}`), box = byId(`box-${k}`), { low, high, step } = data.parameters[k];
  Object.assign(slider, { min: Math.min(low, values[k]), max: Math.max(high, values[k]), step });
  for (const input of [slider, box]) if (input !== except) input.value = values[k];
  box.setAttribute("aria-invalid", "false");
}

let addressTimer;
function keepInAddress() {
  const changed = data.parameters.map(({ name, value }, k) => [name, values[k], value])
    .filter(([, now, stored]) => now !== stored).map(([name, now]) => [name, now]);
  clearTimeout(addressTimer);  // browsers limit how often the address may change
  addressTimer = setTimeout(() => history.replaceState(null, "", `#${new URLSearchParams(changed)}`), 150);
}

function readAddress(address) {
  const settings = new URLSearchParams(address);
  data.parameters.forEach(({ name, value }, k) => {
    const given = Number(settings.get(name)?.trim() || NaN);
    values[k] = Number.isFinite(given) ? given : value;
    show(k);
  });
  update();
}

async function copy(button) {
  const text = button.nextElementSibling;
  try {
    await navigator.clipboard.writeText(text.value);
    button.textContent = "Copied";
    setTimeout(() => { button.textContent = "Copy LaTeX"; }, 1500);
  } catch {
    text.hidden = false;  // for the reader to copy
    text.select();
  }
}

data.parameters.forEach((_, k) => {
  for (const input of [byId(`slider-${k}`), byId(`box-${k}`)]) {
    input.addEventListener("input", () => {
      if (!Number.isFinite(input.valueAsNumber)) return input.setAttribute("aria-invalid", "true");
      values[k] = input.valueAsNumber;
      if (input.type === "range") byId(`box-${k}`).value = values[k];
      else show(k, input);
      update();
      keepInAddress();
    });
  }
});
for (const button of document.querySelectorAll(".formula button")) {
  button.addEventListener("click", () => copy(button));
}
byId("controls").addEventListener("submit", (event) => event.preventDefault());
byId("reset").addEventListener("click", () => { readAddress(""); keepInAddress(); });
addEventListener("hashchange", () => readAddress(location.hash.slice(1)));
readAddress(location.hash.slice(1));
