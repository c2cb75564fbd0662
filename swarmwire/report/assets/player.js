// The play button and the slider. The slider counts frames, which need not be even in time.

const player = document.getElementById("player");
const frames = unpackFrames(JSON.parse(document.getElementById("frames").textContent));
const [canvas, button, slider, clock] = ["canvas", "button", "input", ".clock"].map((selector) =>
  player.querySelector(selector),
);
const playingTime = Math.min(12_000, Math.max(2000, 120 * frames.last));
let moment = frames.last;
let request = null;

function show(wanted) {
  moment = Math.min(frames.last, Math.max(0, wanted));
  slider.value = moment;
  clock.textContent = frames.labels[Math.floor(moment)];
  slider.setAttribute("aria-valuetext", clock.textContent);
  paintScene(canvas, frames, moment);
}

function pause() {
  cancelAnimationFrame(request);
  request = null;
  button.textContent = "Play";
}

function momentAt(share) {
  const next = frames.cues.findIndex((cue) => cue > share);
  if (next < 0) return frames.last;
  return next - (frames.cues[next] - share) / (frames.cues[next] - frames.cues[next - 1]);
}

function play() {
  const from = moment < frames.last ? frames.cues[Math.floor(moment)] : 0;
  const began = performance.now();
  const advance = () => {
    show(momentAt(from + (performance.now() - began) / playingTime));
    if (moment < frames.last) request = requestAnimationFrame(advance);
    else pause();
  };
  button.textContent = "Pause";
  advance();
}

const toggle = () => (request === null ? play() : pause());

button.addEventListener("click", toggle);
slider.addEventListener("input", () => {
  pause();
  show(Math.round(slider.valueAsNumber));
});
slider.addEventListener("keydown", (event) => {
  const step = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1 }[event.key];
  if (step) {
    pause();
    show(Math.round(moment) + step);
  } else if (event.key === " ") toggle();
  else return;
  event.preventDefault();
});

const repaint = () => show(moment);
new ResizeObserver(repaint).observe(canvas);
matchMedia("(prefers-color-scheme: dark)").addEventListener("change", repaint);
addEventListener("beforeprint", () => {
  document.documentElement.classList.add("light");
  repaint();
  document.documentElement.classList.remove("light");
});
addEventListener("afterprint", repaint);
repaint();
