// Paints one moment of the run on the canvas.

function paintScene(canvas, frames, moment) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const style = getComputedStyle(canvas);
  const color = (name) => style.getPropertyValue(`--${name}`);
  pen.font = `13px ${style.fontFamily}`;
  pen.lineJoin = "round";

  const onLine = frames.positions.length === 1;
  const strip = onLine ? 44 : 0; // the agents' row, under their density
  const margin = 30 + Math.max(...frames.y.ticks.map(([, text]) => pen.measureText(text).width));
  let across = width - margin - 8;
  let up = height - 52 - strip;
  if (!onLine) {
    const scale = Math.min(across / frames.x.span, up / frames.y.span);
    [across, up] = [scale * frames.x.span, scale * frames.y.span];
  }
  const left = Math.max(margin, (width - across) / 2);
  const bottom = (height - 44 - strip + up) / 2;
  const x = (share) => left + share * across;
  const y = (share) => bottom - share * up;

  function outline(points) {
    pen.beginPath();
    for (const [a, b] of points) pen.lineTo(x(a), y(b));
  }

  function stroke(name, lineWidth, dashes = []) {
    Object.assign(pen, { strokeStyle: color(name), lineWidth });
    pen.setLineDash(dashes);
    pen.stroke();
  }

  function fill(name, opacity) {
    Object.assign(pen, { fillStyle: color(name), globalAlpha: opacity });
    pen.fill();
    pen.globalAlpha = 1;
  }

  function write(text, a, b, name, textAlign = "center") {
    Object.assign(pen, { fillStyle: color(name), textAlign });
    pen.fillText(text, a, b);
  }

  function paintAxes() {
    for (const [share, text] of frames.y.ticks) {
      outline([[0, share], [1, share]]);
      stroke("rule", 1);
      write(text, left - 8, y(share) + 4, "muted", "right");
    }
    for (const [share, text] of frames.x.ticks) {
      outline([[share, 1], [share, -strip / up]]);
      stroke("rule", 1);
      write(text, x(share), bottom + strip + 18, "muted");
    }
    write(frames.x.label, x(0.5), bottom + strip + 38, "ink");
    pen.save();
    pen.translate(left - margin + 12, y(0.5));
    pen.rotate(-Math.PI / 2);
    write(frames.y.label, 0, 0, "ink");
    pen.restore();
  }

  function paintCurve(points, name, opacity, paintEdge) {
    if (!points.length) return;
    outline(onLine ? [[points[0][0], 0], ...points, [points.at(-1)[0], 0]] : points);
    fill(name, opacity);
    outline(points);
    paintEdge();
  }

  function paintDensity() {
    const [first, last] = frames.ends(moment);
    const points = [...frames.density(moment)].map((value, index, all) => [
      first + ((last - first) * index) / (all.length - 1),
      value * frames.headroom,
    ]);
    paintCurve(points, "series-0", 0.14, () => stroke("series-0", 2.25));
  }

  function paintAgents() {
    const [xs, ys] = frames.positions.map((at) => at(moment));
    const room = onLine ? across / frames.count / 4 : Math.sqrt((across * up) / frames.count) / 5.5;
    const radius = Math.min(5, Math.max(onLine ? 0 : 0.9, room));
    const asTicks = onLine && radius < 2;
    const each = (wanted, draw) => {
      pen.beginPath();
      for (let agent = 0; agent < frames.count; agent++) {
        if (wanted(agent)) draw(x(xs[agent]), onLine ? bottom + strip / 2 : y(ys[agent]));
      }
    };
    const living = (ring) => (agent) => frames.alive(moment, agent) && frames.boundary(agent) === ring;
    const dot = (size) => (a, b) => {
      pen.moveTo(a + size, b);
      pen.arc(a, b, size, 0, 2 * Math.PI);
    };
    const tick = Math.min(1.2, 1.4 * radius);
    each(living(false), asTicks ? (a, b) => pen.rect(a - tick / 2, b - 10, tick, 20) : dot(radius));
    fill("series-0", 1);
    each(living(true), dot(onLine ? 5 : radius * 1.25));
    fill("series-1", 1);
    const arm = onLine ? 4 : Math.max(2, radius);
    each((agent) => !frames.alive(moment, agent), (a, level) => {
      const b = onLine ? level + 16 : level; // the living pass over the dead, and would hide them
      for (const slope of [arm, -arm]) {
        pen.moveTo(a - arm, b - slope);
        pen.lineTo(a + arm, b + slope);
      }
    });
    stroke("bad", 1.6);
  }

  paintAxes();
  if (onLine) paintDensity();
  paintCurve(frames.target, "muted", 0.08, () => stroke("ink", 1.25, [6, 5]));
  paintAgents();
}
