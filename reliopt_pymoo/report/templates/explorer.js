// The front explorer. Users' text reaches the page only as text nodes.
"use strict";
(() => {
  const data = JSON.parse(document.getElementById("data").textContent);
  const $ = (id) => document.getElementById(id);
  const points = data.points;
  const measure = data.measure;
  const headers = new Map(data.headers);
  const names = [...headers.keys()];
  const limits = new Map(data.limits);
  const LISTED = 12;
  const LONG_TABLE = 30;
  const MOST_EXTRA_DIGITS = 10;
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

  const value = (point, name) => (Object.hasOwn(point.resources, name) ? point.resources[name] : point[name]);
  const nines = (failure) => -Math.log10(Math.max(failure, 1e-17));
  const isPfd = (name) => measure === null && name === data.failure;
  const position = (point, name) => {
    if (name === measure) return nines(point[data.failure]);
    return isPfd(name) ? -nines(point[name]) : value(point, name);
  };
  const amount = (x, extra = 0) => {
    if (x && Math.abs(x) < 1e-4) return String(Number(x.toPrecision(4 + extra)));
    return x.toLocaleString("en", Math.abs(x) >= 100 ? { maximumFractionDigits: 2 + extra } : { maximumSignificantDigits: 4 + extra });
  };
  // Three digits of the distance from 100%, so that no design reads as certain.
  const percent = (failure, extra = 0) => {
    if (failure > 0 && failure < 1e-9) return `1 − ${Number(failure.toPrecision(3 + extra))}`;
    if (failure > 0.9) return `${amount(100 * (1 - failure), extra)}%`;
    return `${Number((100 * (1 - failure)).toFixed(failure ? Math.max(1, Math.ceil(nines(failure))) + extra : 0))}%`;
  };
  const shown = (number, name) => (name === measure ? percent(1 - number) : amount(number));
  // Every point meets the limits, so a figure gets digits until it is seen to.
  const figure = (point, name) => {
    const written = (extra) => (name === measure ? percent(point[data.failure], extra) : amount(value(point, name), extra));
    const limit = limits.get(name);
    const breaks = (text) => (name === measure ? text.endsWith("%") && Number(`${text.slice(0, -1)}e-2`) < limit : Number(text.replaceAll(",", "")) > limit);
    let extra = 0;
    while (extra < MOST_EXTRA_DIGITS && breaks(written(extra))) extra += 1;
    return written(extra);
  };
  const extent = (numbers) => numbers.reduce(([a, b], x) => [Math.min(a, x), Math.max(b, x)], [Infinity, -Infinity]);

  const inputs = names.map((name) => {
    const [low, high] = extent(points.map((point) => value(point, name)));
    const placeholder = shown(name === measure ? low : high, name);
    const input = make("input", { inputmode: "decimal", placeholder, "data-name": name });
    $("filters").append(make("label", {}, `${headers.get(name)} ${name === measure ? "at least" : "at most"}`, input));
    return input;
  });
  const upright = data.objectives.every((name) => Object.hasOwn(points[0].resources, name)) ? data.objectives[1] : measure ?? data.failure;
  const others = data.objectives.filter((name) => name !== upright && Object.hasOwn(points[0].resources, name));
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
      const floor = names[at] === measure;
      const typed = Number(text.replace(/%$/, "").replace(/(?<=^[1-9][\d,]*),(?=\d{3}\b)/g, ""));
      const limit = text.endsWith("%") || (floor && typed > 1) ? typed / 100 : typed;
      const bad = Number.isNaN(limit) || (floor && limit > 1);
      input.setAttribute("aria-invalid", bad);
      if (bad || !text) return [];
      return [(point) => (floor ? point[measure] >= limit * (1 - 1e-15) : value(point, names[at]) <= limit * (1 + 1e-12))];
    });
    passing = points.flatMap((point, at) => (tests.every((test) => test(point)) ? [at] : []));
    if (!passing.includes(picked)) picked = null;
  }

  function ticks(name, low, high, most) {
    const rough = (high - low) / most;
    const decade = 10 ** Math.floor(Math.log10(rough));
    const step = decade * [1, 2, 5, 10].find((multiple) => multiple * decade >= rough);
    const found = [];
    for (let at = Math.ceil(low / step) * step; at <= high && found.length < 20; at += step) found.push(at || 0); // not -0
    if (isPfd(name)) {
      const values = high - low < 1 ? ticks("", 10 ** low, 10 ** high, most).map(([x]) => x) : found.map((at) => Number((10 ** at).toPrecision(1)));
      return values.map((x) => [Math.log10(x), amount(x)]).filter(([at]) => at >= low && at <= high);
    }
    if (name !== measure) return found.map((at) => [at, shown(at, name)]);
    const narrow = high - low < 1;
    const failures = narrow ? ticks("", 10 ** -high, 10 ** -low, most).map(([q]) => q) : found.map((at) => Number((10 ** -at).toPrecision(1)));
    return failures.filter((q) => q > 0 && q <= 1).map((q) => [nines(q), percent(q)]).filter(([at]) => at >= low && at <= high);
  }

  function draw() {
    const plot = $("plot");
    const { width, height } = plot.getBoundingClientRect();
    const [left, right, top, bottom] = [86, width - 22, 24, height - 42];
    const scale = (name, from, to, margin) => {
      let [low, high] = extent(points.map((point) => position(point, name)));
      const pad = (high - low) * margin || 1e-6 * (Math.abs(high) + 1);
      [low, high] = [low - pad, high + pad];
      return Object.assign((at) => from + ((at - low) / (high - low)) * (to - from), { low, high });
    };
    const [x, y] = [scale(across.value, left, right, 0.03), scale(up.value, bottom, top, 0.03)];
    const shade = scale(colour.value, 0, COLOURS.length - 1, 1e-9);
    const title = (name) => (name === measure ? `${measure}, on a scale of nines` : headers.get(name));
    const parts = [make("text", { x: 0, y: 12 }, title(up.value))];
    parts.push(make("text", { x: right, y: height - 4, "text-anchor": "end" }, title(across.value)));
    for (const [at, text] of ticks(across.value, x.low, x.high, Math.max(2, (right - left) / 90))) {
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
      (invalid ? "A filter in red is ignored: write a number such as 99.9% or 1200. " : "") +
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
      return [button, String(at + 1), ...names.map((name) => figure(points[at], name))];
    });
    const caption = size < passing.length ? `${size} of them, evenly taken` : "The designs that meet the filters";
    $("list").replaceChildren(table(caption, ["", "design", ...headers.values()], rows));
  }

  function show() {
    $("plot").querySelector(".mark")?.remove();
    if (picked === null) {
      $("picked").replaceChildren(make("p", {}, passing.length ? "Click a point to see its design." : "No design meets the filters."));
      return;
    }
    const point = points[picked];
    $("plot").append(make("circle", { cx: places[picked][0], cy: places[picked][1], r: 8, class: "mark" }));
    const rows = Object.entries(point.design).map(([name, entry], at) => {
      const units = Object.entries(entry.parts ?? {}).map(([part, count]) => `${count} × ${part}`).join(" + ") || String(entry.units);
      const standby = ["cold", "warm"].includes(entry.standby) ? `${entry.standby} standby` : "";
      const fitted = [units, data.decided[picked][at], standby].filter(Boolean).join(", ");
      const grade = entry.units && measure in entry ? percent(1 - entry[measure], 1) : "";
      return [name, entry.units ? fitted : "none", ...(data.graded ? [grade] : [])];
    });
    const button = make("button", { type: "button", id: "download" }, "Download this design");
    button.onclick = () => {
      const text = JSON.stringify({ format: 1, system: data.system, ...point }, null, 2);
      const href = URL.createObjectURL(new Blob([text], { type: "application/json" }));
      make("a", { href, download: `design-${picked + 1}.json` }).click();
    };
    const totals = table(`Design ${picked + 1}`, null, names.map((name) => [headers.get(name), figure(point, name)]));
    const units = table("Units", ["subsystem", "units", ...(data.graded ? [`unit ${measure}`] : [])], rows);
    $("picked").replaceChildren(make("div", { class: "table" }, totals), make("div", { class: rows.length > LONG_TABLE ? "table long" : "table" }, units), button);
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
