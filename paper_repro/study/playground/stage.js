// Draws what stage.py sends: two populations against the exact front, and their hypervolume curves.

const PANEL = { width: 380, height: 290, left: 74, right: 28, top: 46, bottom: 42 };
const CURVES = { width: 760, height: 200, left: 74, right: 96, top: 26, bottom: 42 };
const INK = "#222222";

// Numbers

function unpack(view) {
  return new Float64Array(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));
}

/** A side with its populations, each as a list of [cost, time]. */
function readSide(side, last) {
  const scores = unpack(side.scores);
  const size = scores.length / (2 * (last + 1));
  function population(generation) {
    const start = 2 * size * generation;
    return Array.from({ length: size }, (_, k) => [scores[start + 2 * k], scores[start + 2 * k + 1]]);
  }
  return { ...side, ratios: unpack(side.ratios), population };
}

/** For each generation, the greatest cost and time from then on. So the view holds every point, and only zooms in. */
function farCorners(scene) {
  const corners = [];
  let [cost, time] = scene.reference;
  for (let generation = scene.last; generation >= 0; generation--) {
    for (const side of scene.sides) {
      for (const point of side.population(generation)) {
        cost = Math.max(cost, point[0]);
        time = Math.max(time, point[1]);
      }
    }
    corners[generation] = [cost, time];
  }
  return corners;
}

function readScene(sent) {
  const scene = { ...sent, sides: sent.sides.map((side) => readSide(side, sent.last)) };
  return { ...scene, corners: farCorners(scene) };
}

function nondominated(points) {
  const front = [];
  for (const point of [...points].sort((a, b) => a[0] - b[0] || a[1] - b[1])) {
    if (front.length === 0 || point[1] < front.at(-1)[1]) front.push(point);
  }
  return front;
}

function padded(low, high) {
  const margin = 0.05 * (high - low);
  return [low - margin, high + margin];
}

/** About `count` round numbers in a range. */
function ticks([low, high], count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

function format(number) {
  return number.toLocaleString("en", { maximumSignificantDigits: 8 });
}

// Drawing

function add(parent, tag, attributes, text) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  if (text !== undefined) element.textContent = text;
  parent.append(element);
  return element;
}

/** Clears `svg` and draws its axes. Gives the function that places a point. */
function drawAxes(svg, box, x, y) {
  const [right, bottom] = [box.width - box.right, box.height - box.bottom];
  const across = (value) => box.left + ((right - box.left) * (value - x.range[0])) / (x.range[1] - x.range[0]);
  const up = (value) => bottom - ((bottom - box.top) * (value - y.range[0])) / (y.range[1] - y.range[0]);
  svg.replaceChildren();
  svg.setAttribute("viewBox", `0 0 ${box.width} ${box.height}`);
  for (const tick of x.ticks) {
    add(svg, "line", { x1: across(tick), x2: across(tick), y1: box.top, y2: bottom, stroke: "#ebebeb" });
    add(svg, "text", { x: across(tick), y: bottom + 18, "text-anchor": "middle" }, format(tick));
  }
  for (const tick of y.ticks) {
    add(svg, "line", { x1: box.left, x2: right, y1: up(tick), y2: up(tick), stroke: "#ebebeb" });
    add(svg, "text", { x: box.left - 5, y: up(tick) + 4, "text-anchor": "end" }, format(tick));
  }
  add(svg, "path", { d: `M${box.left},${box.top} V${bottom} H${right}`, stroke: "#888", fill: "none" });
  add(svg, "text", { x: (box.left + right) / 2, y: box.height - 6, "text-anchor": "middle" }, x.label);
  add(svg, "text", { transform: `translate(15,${(box.top + bottom) / 2}) rotate(-90)`, "text-anchor": "middle" }, y.label);
  return (point) => [across(point[0]), up(point[1])];
}

/** The corners of the area that these points dominate, up to the reference point. */
function dominatedArea(points, [farCost, farTime]) {
  const corners = [];
  let above = farTime;
  for (const [cost, time] of nondominated(points)) {
    if (cost >= farCost || time >= farTime) continue;
    corners.push([cost, above], [cost, time]);
    above = time;
  }
  return [...corners, [farCost, above], [farCost, farTime]];
}

function drawPanel(svg, scene, side, generation, picked, pick) {
  const costs = padded(scene.best[0][0], scene.corners[generation][0]);
  const times = padded(scene.best.at(-1)[1], scene.corners[generation][1]);
  const x = { label: "Cost", range: costs, ticks: ticks(costs, 3) };
  const y = { label: "Total time (h)", range: times, ticks: ticks(times, 6) };
  const place = drawAxes(svg, PANEL, x, y);
  const members = side.population(generation);
  const area = (points) => dominatedArea(points, scene.reference).map(place).join(" ");
  function dot(point, look) {
    const [cx, cy] = place(point);
    return add(svg, "circle", { cx, cy, ...look });
  }

  add(svg, "polygon", { points: area(members), fill: side.colour, opacity: 0.15 });
  add(svg, "polygon", { points: area(scene.best), fill: "none", stroke: INK, "stroke-width": 0.7 });
  scene.best.forEach((point, k) => {
    const look = { class: "best", r: 1.8, fill: INK, stroke: "transparent", "stroke-width": 5 };
    dot(point, look).onpointerdown = () => pick("best", scene.best_places[k]);
  });
  members.forEach((point, k) => {
    const look = { class: "member", r: 3.4, fill: side.colour, opacity: 0.6 };
    dot(point, look).onpointerdown = () => pick(side.name, k);
  });
  if (picked.generation === generation && [side.name, "best"].includes(picked.side)) {
    dot(picked.point, { class: "picked", r: 7, fill: "none", stroke: "#D55E00", "stroke-width": 2 });
  }

  const distinct = new Set(members.map(String)).size;
  const reading = `Hypervolume ratio ${side.ratios[generation].toFixed(3)}; ${distinct} distinct points`;
  const title = add(svg, "text", { class: "title", x: 8, y: 16 }, side.label);
  if (side.label.length > 42) title.style.fontSize = "11px";
  add(svg, "text", { class: "reading", x: 8, y: 36 }, reading);
}

function drawCurves(svg, scene, spread, generation) {
  const generations = [0, Math.max(scene.last, 1)];
  const x = { label: "Generation", range: generations, ticks: ticks(generations, 10).filter(Number.isInteger) };
  const y = { label: "Hypervolume ratio", range: [0, 1], ticks: [0, 0.25, 0.5, 0.75, 1] };
  const place = drawAxes(svg, CURVES, x, y);
  const [now, top] = place([generation, 1]);
  add(svg, "line", { x1: now, x2: now, y1: top, y2: place([0, 0])[1], stroke: INK, "stroke-dasharray": "3 3" });

  scene.sides.forEach((side, s) => {
    if (spread.sides) drawSpread(svg, place, spread.generations, spread.sides[s], side.colour, s);
    const curve = Array.from(side.ratios, (ratio, k) => place([k, ratio]));
    add(svg, "polyline", { points: curve.join(" "), fill: "none", stroke: side.colour, "stroke-width": 2 });
    add(svg, "circle", { cx: now, cy: curve[generation][1], r: 4, fill: side.colour });
  });
  const caption = spread.sides ? "Lines: this seed. Bands: the middle 80% of all seeds. Dots: where each seed ends." : "One seed.";
  add(svg, "text", { x: CURVES.left, y: 15 }, caption);
}

function drawSpread(svg, place, generations, { low, high, ends }, colour, column) {
  const edge = (ratios) => ratios.map((ratio, k) => place([generations[k], ratio]));
  add(svg, "polygon", { points: [...edge(low), ...edge(high).reverse()].join(" "), fill: colour, opacity: 0.2 });
  const left = CURVES.width - CURVES.right + 14 + 42 * column;
  ends.forEach((ratio, seed) => {
    const look = { class: "seed", cx: left + (30 * seed) / ends.length, cy: place([0, ratio])[1], r: 2.3, fill: colour };
    add(add(svg, "circle", look), "title", {}, `Seed ${seed}: ${ratio.toFixed(3)}`);
  });
}

// The widget

function render({ model, el }) {
  el.classList.add("stage");
  el.innerHTML = `
    <div class="panels"><svg aria-label="Left population"></svg><svg aria-label="Right population"></svg></div>
    <p class="key"></p>
    <div class="player">
      <button class="play">Play</button>
      <button class="back" aria-label="Step back" title="Step back">−1</button>
      <button class="forward" aria-label="Step forward" title="Step forward">+1</button>
      <input type="range" min="0" aria-label="Generation on show"><output></output>
    </div>
    <svg class="curves" aria-label="Hypervolume curves"></svg>
    <p class="verdict"></p>`;
  const find = (selector) => el.querySelector(selector);
  const slider = find("input");
  // JupyterLab would take the arrow keys for moving between cells, and folding them. It must still see Ctrl+S.
  function keepKeys({ target, key, ctrlKey, metaKey }) {
    const isSave = (ctrlKey || metaKey) && key.toLowerCase() === "s";
    if (target.closest?.(".playground")) target.toggleAttribute("data-lm-suppress-shortcuts", !isSave);
  }
  window.addEventListener("keydown", keepKeys, true);
  el.tabIndex = 0;
  el.onpointerup = ({ target }) => target.closest("input, button") || el.focus({ preventScroll: true });
  el.onkeydown = (event) => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    if (!step || event.target === slider) return;
    event.preventDefault();
    event.stopPropagation();
    stopAt(generation + step);
  };
  let scene = null;
  let generation = 0;
  let frame = null; // the next frame's request, while playing

  function draw() {
    if (!scene) return;
    generation = Math.max(0, Math.min(generation, scene.last));
    el.querySelectorAll(".panels svg").forEach((svg, s) => {
      drawPanel(svg, scene, scene.sides[s], generation, model.get("picked"), pick);
    });
    drawCurves(find(".curves"), scene, model.get("spread"), generation);
    slider.max = scene.last;
    slider.value = generation;
    find("output").textContent = `Generation ${generation}`;
    find(".verdict").textContent = model.get("spread").verdict ?? "";
    find(".key").textContent =
      `Black: the ${scene.best_label}, and the area that it dominates. The hypervolume ratio is the shaded share of that area.` +
      " Click a point to see its plan; the arrow keys then step through the generations.";
  }

  /** Stop at a generation, and tell Python. */
  function stopAt(wanted) {
    cancelAnimationFrame(frame);
    frame = null;
    find(".play").textContent = "Play";
    generation = wanted;
    draw();
    model.set("generation", generation);
    model.save_changes();
  }

  function play() {
    let position = generation < scene.last ? generation : 0;
    let before = performance.now();
    function advance(now) {
      const perSecond = 6 + position / 3; // slowly at first, when most happens
      position += (perSecond * Math.max(now - before, 0)) / 1000;
      before = now;
      if (position >= scene.last) return stopAt(scene.last);
      generation = Math.floor(position);
      draw();
      frame = requestAnimationFrame(advance);
    }
    find(".play").textContent = "Pause";
    frame = requestAnimationFrame(advance);
  }

  function pick(side, member) {
    stopAt(generation);
    model.send({ side, generation, member });
  }

  function follow() {
    if (frame === null) generation = model.get("generation");
    draw();
  }

  function load() {
    scene = model.get("scene").sides ? readScene(model.get("scene")) : null;
    follow();
  }

  find(".play").onclick = () => (frame === null ? play() : stopAt(generation));
  find(".back").onclick = () => stopAt(generation - 1);
  find(".forward").onclick = () => stopAt(generation + 1);
  slider.oninput = () => stopAt(Number(slider.value));
  model.on("change:scene", load);
  model.on("change:generation", follow);
  model.on("change:spread", draw);
  model.on("change:picked", draw);
  load();
  return () => {
    cancelAnimationFrame(frame);
    window.removeEventListener("keydown", keepKeys, true);
  };
}

export default { render };
