// Turns clicks and drags on the canvas into an agent, a point, a line or a circle of the world.

const LEAST_DRAG = 6;

// `now()` gives the tool and the moment. `sketch` gets a painter for the drag so far, or null.
function followPointer(stage, reel, now, sketch, report) {
  const { canvas, pen } = stage;
  const pixelOf = ({ clientX, clientY }) => {
    const box = canvas.getBoundingClientRect();
    return [clientX - box.left, clientY - box.top];
  };
  const inWorld = (pixel) => unplaced(stage.placeAt(...pixel), now().moment.placement).slice(0, reel.scene.dimensions);
  const pixels = ({ xs, ys }) => [...xs].map((x, agent) => [stage.x(x), stage.level(ys[agent])]);
  const numbersWhere = (wanted) => pixels(now().moment).flatMap((pixel, agent) => (wanted(...pixel) ? [reel.scene.agents[agent]] : []));
  const apart = ([a, b], [c, d]) => Math.hypot(c - a, d - b);
  let from = null;

  function nearest(pixel) {
    let [best, least] = [null, stage.radius + 14];
    pixels(now().moment).forEach((other, agent) => {
      if (apart(pixel, other) < least) [best, least] = [agent, apart(pixel, other)];
    });
    return best === null ? null : reel.scene.agents[best];
  }

  function shapeOf(tool, to) {
    if (tool === "agent") return { agent: nearest(to) };
    if (tool === "point") return { point: inWorld(to) };
    if (apart(from, to) < LEAST_DRAG) return null;
    if (tool === "circle") {
      const reach = stage.onLine ? Math.abs(to[0] - from[0]) : apart(from, to);
      const inside = (x, y) => apart(from, [x, stage.onLine ? from[1] : y]) <= reach;
      return reach ? { center: inWorld(from), radius: reach / stage.unit, agents: numbersWhere(inside) } : null;
    }
    const onTheLeft = (x, y) => (to[0] - from[0]) * (y - from[1]) < (to[1] - from[1]) * (x - from[0]);
    return { from: inWorld(from), to: inWorld(to), agents: numbersWhere(onTheLeft) };
  }

  canvas.addEventListener("pointerdown", (event) => {
    if (event.button || !now().moment) return;
    from = pixelOf(event);
    canvas.setPointerCapture(event.pointerId);
  });
  canvas.addEventListener("pointermove", (event) => {
    const [{ tool }, start, to] = [now(), from, pixelOf(event)];
    if (!start || !["line", "circle"].includes(tool)) return;
    sketch(() => {
      const [dx, dy] = [to[0] - start[0], to[1] - start[1]];
      pen.beginPath();
      if (tool === "circle") stage.circle(...start, stage.onLine ? Math.abs(dx) : apart(start, to));
      else {
        pen.moveTo(start[0] - 200 * dx, start[1] - 200 * dy);
        pen.lineTo(start[0] + 200 * dx, start[1] + 200 * dy);
      }
      stage.stroke(INK, 1.5, 1, [6, 4]);
    });
  });
  for (const type of ["pointerup", "pointercancel"]) {
    canvas.addEventListener(type, (event) => {
      if (!from) return;
      const { tool } = now();
      const shape = type === "pointerup" && shapeOf(tool, pixelOf(event));
      from = null;
      sketch(null);
      if (shape) report({ tool, ...shape });
    });
  }
}
