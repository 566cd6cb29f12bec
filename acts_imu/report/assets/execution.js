// One movement over its template, large with axes or small without.

function shape(svg, tag, attributes, text = "") {
  const added = svg.appendChild(document.createElementNS(svg.namespaceURI, tag));
  for (const [name, value] of Object.entries(attributes)) added.setAttribute(name, value);
  added.textContent = text;
}

/** Where a share of the template falls in the event, phase by phase. */
function stretched(share, [shares, times]) {
  const after = Math.max(shares.findIndex((knot) => knot >= share), 1);
  const part = (share - shares[after - 1]) / (shares[after] - shares[after - 1] || 1);
  return times[after - 1] + part * (times[after] - times[after - 1]);
}

/** A line through the points, broken where one is missing. */
function through(points) {
  return points.map((point, i) => (point ? (points[i - 1] ? "L" : "M") + point.map((v) => v.toFixed(1)) : "")).join("");
}

function drawExecution(svg, event, withAxes) {
  const task = data.tasks[event.task];
  const { width, height } = svg.viewBox.baseVal;
  const [left, top, bottom] = withAxes ? [22, 20, height - 24] : [0, 2, height - 2];
  const peak = Math.max(LEVELS, ...(event.curve ?? []));
  const x = (timeS) => left + (timeS / (event.duration || 1)) * (width - left - 1);
  const points = (levels, knots) =>
    levels.map((level, i) => level !== null && [x(stretched(i / (levels.length - 1), knots)), bottom - (Math.max(level, 0) / peak) * (bottom - top)]);
  const evenly = [[0, 1], [0, event.duration]];

  svg.replaceChildren();
  svg.style.setProperty("--task", task.colour);
  if (task.usual.length) {
    const [low, middle, high] = task.usual.map((levels) => points(levels, event.knots ?? evenly));
    shape(svg, "path", { class: "band", d: through([...low, ...high.reverse()]) });
    if (withAxes) shape(svg, "path", { class: "usual", d: through(middle) });
  }
  if (event.curve) shape(svg, "path", { class: "own", d: through(points(event.curve, evenly)) });
  if (!withAxes) return;

  if (!event.curve) shape(svg, "text", { x: width / 2, y: height / 2 }, "There is no signal to draw here.");
  const phases = event.phases?.length > 1 ? event.phases : [];
  for (const [number, onset, end] of phases) {
    const name = x(end) - x(onset) > 60 ? `phase ${number}` : number;
    shape(svg, "text", { x: x((onset + end) / 2), y: 12 }, name);
  }
  for (const border of new Set(phases.flatMap(([, ...span]) => span))) {
    if (x(border) > left + 2 && x(border) < width - 3) shape(svg, "path", { class: "border", d: `M${x(border)} 0V${bottom}` });
  }
  shape(svg, "path", { class: "axis", d: `M${left} ${top}V${bottom}H${width}` });
  shape(svg, "text", { transform: `translate(12 ${(top + bottom) / 2}) rotate(-90)` }, "amount of movement");
  const step = [0.5, 1, 2, 5, 10, 30, 60].find((s) => event.duration / s < 10) ?? 60 * Math.ceil(event.duration / 600);
  for (let timeS = 0; x(timeS) < width - 16 && timeS <= event.duration; timeS += step) {
    shape(svg, "text", { x: x(timeS), y: height - 6 }, `${timeS} s`);
  }
}
