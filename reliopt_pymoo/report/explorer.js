// The front explorer. Users' text reaches the page only as text nodes.
"use strict";
(() => {
  const data = JSON.parse(document.getElementById("data").textContent);
  const $ = (id) => document.getElementById(id);
  const points = data.points;
  const names = [...new Set([...data.objectives, "reliability", ...Object.keys(points[0].resources)])];
  const LISTED = 12;
  const COLOURS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [230, 210, 30]];

  const make = (tag, attributes = {}, ...children) => {
    const svg = ["circle", "line", "text"].includes(tag);
    const node = svg ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
    for (const [key, value] of Object.entries(attributes)) node.setAttribute(key, value);
    node.append(...children);
    return node;
  };
  const table = (caption, header, rows) => {
    const line = (tag, cells) => make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
    const head = header ? [make("thead", {}, line("th", header))] : [];
    return make("table", {}, make("caption", {}, caption), ...head, make("tbody", {}, ...rows.map((row) => line("td", row))));
  };

  const value = (point, name) => (name === "reliability" ? point.reliability : point.resources[name]);
  const nines = (unreliability) => -Math.log10(Math.max(unreliability, 1e-17));
  const position = (point, name) => (name === "reliability" ? nines(point.unreliability) : value(point, name));
  const probability = (r) => String(Number(r.toFixed(Math.min(16, Math.max(6, Math.ceil(nines(1 - r)) + 3)))));
  const shown = (number, name) => (name === "reliability" ? probability(number) : String(Number(number.toPrecision(7))));
  const extent = (numbers) => numbers.reduce(([a, b], x) => [Math.min(a, x), Math.max(b, x)], [Infinity, -Infinity]);

  const inputs = names.map((name) => {
    const [low, high] = extent(points.map((point) => value(point, name)));
    const placeholder = shown(name === "reliability" ? low : high, name);
    const input = make("input", { inputmode: "decimal", placeholder, "data-name": name });
    $("filters").append(make("label", {}, `${name} ${name === "reliability" ? "at least" : "at most"}`, input));
    return input;
  });
  const upright = data.objectives.includes("reliability") ? "reliability" : data.objectives[1];
  const others = data.objectives.filter((name) => name !== upright);
  const [across, up, colour] = [["across", others[0]], ["up", upright], ["colour", others[1] ?? upright]].map(([text, first]) => {
    const select = make("select", {}, ...names.map((name) => make("option", { value: name }, name)));
    select.value = first;
    $("axes").append(make("label", {}, text, select));
    return select;
  });

  let picked = data.chosen;
  let passing = [];
  let places = [];

  function filter() {
    const tests = inputs.flatMap((input, at) => {
      const text = input.value.trim();
      const limit = text.endsWith("%") ? Number(text.slice(0, -1)) / 100 : Number(text);
      const reliability = names[at] === "reliability";
      const bad = Number.isNaN(limit) || (reliability && limit > 1);
      input.setAttribute("aria-invalid", bad);
      if (bad || !text) return [];
      return [(point) => (reliability ? point.reliability >= limit * (1 - 1e-15) : value(point, names[at]) <= limit * (1 + 1e-12))];
    });
    passing = points.flatMap((point, at) => (tests.every((test) => test(point)) ? [at] : []));
    if (!passing.includes(picked)) picked = null;
  }

  function ticks(name, low, high, most) {
    const rough = (high - low) / most;
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = decade * [1, 2, 5, 10].find((multiple) => multiple * decade >= rough);
    const found = [];
    for (let at = Math.ceil(low / step) * step; at <= high && found.length < 20; at += step) found.push(at);
    if (name !== "reliability") return found.map((at) => [at, shown(at, name)]);
    const failures = found.filter((at) => at >= 0).map((at) => Number((10 ** -at).toPrecision(step > 0.15 ? 1 : 3)));
    return failures.map((q) => [nines(q), q < 5e-8 ? `1 − ${q}` : probability(1 - q)]).filter(([at]) => at >= low && at <= high);
  }

  function draw() {
    const plot = $("plot");
    const { width, height } = plot.getBoundingClientRect();
    const [left, right, top, bottom] = [78, width - 22, 24, height - 42];
    const scale = (name, from, to, margin) => {
      let [low, high] = extent(points.map((point) => position(point, name)));
      const pad = (high - low) * margin || 1e-6 * (Math.abs(high) + 1);
      [low, high] = [low - pad, high + pad];
      return Object.assign((at) => from + ((at - low) / (high - low)) * (to - from), { low, high });
    };
    const [x, y] = [scale(across.value, left, right, 0.03), scale(up.value, bottom, top, 0.03)];
    const shade = scale(colour.value, 0, COLOURS.length - 1, 1e-9);
    const title = (name) => (name === "reliability" ? "reliability, in nines" : name);
    const parts = [make("text", { x: 0, y: 12 }, title(up.value))];
    parts.push(make("text", { x: right, y: height - 4, "text-anchor": "end" }, title(across.value)));
    for (const [at, text] of ticks(across.value, x.low, x.high, Math.max(2, (right - left) / 80))) {
      parts.push(make("line", { x1: x(at), x2: x(at), y1: top, y2: bottom }));
      parts.push(make("text", { x: x(at), y: bottom + 16, "text-anchor": "middle" }, text));
    }
    for (const [at, text] of ticks(up.value, y.low, y.high, 9)) {
      parts.push(make("line", { x1: left, x2: right, y1: y(at), y2: y(at) }));
      parts.push(make("text", { x: left - 6, y: y(at) + 4, "text-anchor": "end" }, text));
    }
    plot.replaceChildren(...parts);
    places = points.map((point) => [x(position(point, across.value)), y(position(point, up.value))]);
    const dot = (at, style) => make("circle", { cx: places[at][0], cy: places[at][1], r: points.length > 1500 ? 2 : 4, ...style });
    const kept = new Set(passing);
    points.forEach((_, at) => kept.has(at) || plot.append(dot(at, { class: "out" })));
    for (const at of passing) {
      const depth = shade(position(points[at], colour.value));
      const step = Math.min(Math.floor(depth), COLOURS.length - 2);
      const mixed = COLOURS[step].map((part, channel) => Math.round(part + (depth - step) * (COLOURS[step + 1][channel] - part)));
      plot.append(dot(at, { class: "in", fill: `rgb(${mixed})`, "data-index": at }));
    }
    const [least, most] = extent(points.map((point) => value(point, colour.value))).map((x) => shown(x, colour.value));
    const invalid = inputs.some((input) => input.getAttribute("aria-invalid") === "true");
    $("count").textContent =
      (invalid ? "A filter in red is ignored: write a number such as 0.999 or 1200. " : "") +
      `${passing.length.toLocaleString("en")} of ${points.length.toLocaleString("en")} designs meet the filters. ` +
      `Colour runs from purple at ${colour.value} ${least} to yellow at ${most}.`;
    show();
  }

  function list() {
    const size = Math.min(LISTED, passing.length);
    const taken = Array.from({ length: size }, (_, step) => passing[Math.round((step * (passing.length - 1)) / Math.max(size - 1, 1))]);
    const rows = taken.map((at) => {
      const button = make("button", { type: "button" }, "Show");
      button.onclick = () => pick(at);
      return [button, String(at + 1), ...names.map((name) => shown(value(points[at], name), name))];
    });
    const caption = size < passing.length ? `${size} of them, evenly taken` : "The designs that meet the filters";
    $("list").replaceChildren(table(caption, ["", "design", ...names], rows));
  }

  function show() {
    $("plot").querySelector(".mark")?.remove();
    if (picked === null) {
      $("picked").replaceChildren(make("p", {}, passing.length ? "Click a point to see its design." : "No design meets the filters."));
      return;
    }
    const point = points[picked];
    $("plot").append(make("circle", { cx: places[picked][0], cy: places[picked][1], r: 8, class: "mark" }));
    const rows = Object.entries(point.design).map(([name, entry]) => {
      const units = Object.entries(entry.parts ?? {}).map(([part, count]) => `${count} ${part}`).join(" + ") || String(entry.units);
      return [name, units + (entry.standby === "cold" ? ", cold" : ""), entry.units && "reliability" in entry ? probability(entry.reliability) : ""];
    });
    const button = make("button", { type: "button", id: "download" }, "Download this design");
    button.onclick = () => {
      const text = JSON.stringify({ format: 1, system: data.system, ...point }, null, 2);
      const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
      make("a", { href, download: `design-${picked + 1}.json` }).click();
    };
    const totals = table(`Design ${picked + 1}`, null, names.map((name) => [name, shown(value(point, name), name)]));
    const units = table("Units", ["subsystem", "units", "unit reliability"], rows);
    $("picked").replaceChildren(make("div", { class: "table" }, totals), make("div", { class: "table" }, units), button);
  }

  function pick(at) {
    picked = at;
    show();
    $("picked").firstChild.scrollIntoView({ block: "nearest" });
  }

  function update() {
    filter();
    draw();
    list();
  }

  $("plot").onclick = (event) => {
    const box = $("plot").getBoundingClientRect();
    const distance = (at) => Math.hypot(places[at][0] - event.clientX + box.left, places[at][1] - event.clientY + box.top);
    if (passing.length) pick(passing.reduce((best, at) => (distance(at) < distance(best) ? at : best)));
  };
  $("filters").oninput = update;
  $("filters").onsubmit = (event) => event.preventDefault();
  $("axes").onchange = draw;
  window.addEventListener("resize", draw);
  update();
})();
