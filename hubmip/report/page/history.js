// The chart of the best design and the bound over time.

function drawHistory(chart) {
  const duration = data.history.at(-1)[0] || 1;
  const [low, high] = valueRange();
  const left = 12 + 7 * Math.max(...ticks(low, high).map((value) => figure(value).length));
  const [right, top, bottom] = [540, 26, 196];
  const x = (seconds) => left + (right - left) * Math.min(seconds / duration, 1);
  const y = (value) => bottom - ((bottom - top) * (value - low)) / (high - low);

  for (const value of ticks(low, high)) {
    chart.append(svg("line", { x1: left, x2: right, y1: y(value), y2: y(value) }));
    chart.append(
      svg("text", { x: left - 8, y: y(value) + 4, "text-anchor": "end" }, figure(value)),
    );
  }
  for (const seconds of ticks(0, duration)) {
    const place = { x: x(seconds), y: bottom + 18, "text-anchor": "middle" };
    chart.append(svg("text", place, `${figure(seconds)} s`));
  }
  ["bound", "best"].forEach((kind, i) => {
    const moments = data.history
      .map((now) => [now[0], now[2 - i]])
      .filter(([, value]) => value !== null && low <= value && value <= high);
    if (!moments.length) return;
    const steps = moments.map(([at, value], j) =>
      j ? `H${x(at)}V${y(value)}` : `M${x(at)},${y(value)}`,
    );
    const end = svg("circle", { cx: right, cy: y(moments.at(-1)[1]), r: 4.5 - 1.5 * i });
    const key = svg("text", { x: left + 100 * (1 - i), y: 12 }, ["● bound", "● best design"][i]);
    chart.append(svg("g", { class: kind }, svg("path", { d: steps.join("") }), end, key));
  });
}

/** A first design or bound may be far off, and is left out so as not to flatten the rest. */
function valueRange() {
  const known = (moments) =>
    moments.flatMap((now) => now.slice(1)).filter((value) => value !== null);
  const [all, last] = [known(data.history), known(data.history.slice(-1))];
  const low = Math.max(Math.min(...all), Math.min(...last) * 0.5);
  const high = Math.min(Math.max(...all), Math.max(...last) * 1.5);
  const padding = Math.max((high - low) * 0.05, high * 0.001) || 1;
  return [Math.max(low - padding, 0), high + padding];
}

function ticks(low, high) {
  const power = 10 ** Math.floor(Math.log10((high - low) / 5));
  const step = power * [1, 2, 5, 10].find((factor) => power * factor >= (high - low) / 5);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, i) => (first + i) * step);
}
