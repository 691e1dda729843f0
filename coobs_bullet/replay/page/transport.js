// @ts-check
// Playing, stepping and scrubbing, by buttons and by keys.

const SPEEDS = [0.1, 0.25, 0.5, 1, 2, 4, 8, 16, 64];
const LONGEST_FRAME_S = 0.25; // A hidden tab gets no frames, and the replay must not jump when it is shown again.

class Transport {
  /** @param {State} state @param {MapView[]} maps One for each camera. */
  constructor(state, maps) {
    this.state = state;
    this.maps = maps;
    this.paintedAt = 0;
    this.scrub = /** @type {HTMLInputElement} */ (getElement("scrub"));
    this.scrub.max = `${state.end}`;
    this.scrub.addEventListener("input", () => state.stopAt(this.scrub.valueAsNumber));
    this.speeds = /** @type {HTMLSelectElement} */ (getElement("speed"));
    this.speeds.append(...SPEEDS.map((speed) => new Option(`${speed}×`, `${speed}`, false, speed === 1)));
    this.speeds.addEventListener("change", () => this.changeSpeed(0));
    getElement("play").addEventListener("click", () => this.toggle());
    getElement("back").addEventListener("click", () => this.step(-1));
    getElement("forward").addEventListener("click", () => this.step(1));
    getElement("previous").addEventListener("click", () => this.skip(-1));
    getElement("next").addEventListener("click", () => this.skip(1));
    addEventListener("keydown", (event) => this.press(event));
    // After a click, Space must play and pause, and not press the same control again.
    addEventListener("click", ({ detail }) => {
      if (detail && document.activeElement?.matches("button, input")) /** @type {HTMLElement} */ (document.activeElement).blur();
    });
    state.painters.unshift(() => this.paint());
  }

  paint() {
    const state = this.state;
    const now = performance.now() / 1000;
    if (state.isPlaying) {
      state.seek(state.time + state.speed * Math.min(now - this.paintedAt, LONGEST_FRAME_S));
      state.isPlaying = state.time < state.end;
    }
    this.paintedAt = now;
    this.scrub.value = `${state.time}`;
    this.scrub.setAttribute("aria-valuetext", formatTime(state.time));
    getElement("clock").textContent = `${state.time.toFixed(2)} / ${Number(state.end.toFixed(2))} s`;
    getElement("play").setAttribute("aria-label", state.isPlaying ? "Pause" : "Play");
  }

  toggle() {
    const state = this.state;
    state.isPlaying = !state.isPlaying;
    this.paintedAt = performance.now() / 1000;
    state.seek(state.isPlaying && state.time >= state.end ? 0 : state.time);
  }

  /** Go to the next or the previous frame of either run. @param {1 | -1} direction */
  step(direction) {
    const { time, runs } = this.state;
    const times = runs.flatMap((run) => run.times.slice(Math.max(run.findFrame(time) - 1, 0), run.findFrame(time) + 2));
    const ahead = times.filter((other) => direction * (other - time) > TIME_ROUNDING_S);
    this.state.stopAt(ahead.sort((a, b) => direction * (a - b))[0] ?? time);
  }

  /** Go to the next or the previous event of the listed run. With a robot chosen, only its own count. @param {1 | -1} direction */
  skip(direction) {
    const { time, listed } = this.state;
    const robot = this.state.findChosen(listed, "robot");
    const ahead = listed.data.moments.filter((moment) =>
      direction * (moment.time - time) > TIME_ROUNDING_S && (robot < 0 || moment.robots.includes(robot)));
    const moment = ahead.at(direction > 0 ? 0 : -1);
    if (!moment) return;
    this.state.stopAt(moment.time);
    const alarm = listed.data.alarms.findIndex((other) => other.time === moment.time);
    if (alarm >= 0 && robot < 0) this.state.choose({ run: listed, kind: "alarm", index: alarm });
  }

  /** @param {number} places How far to move in the list of speeds. */
  changeSpeed(places) {
    this.speeds.selectedIndex = Math.min(Math.max(this.speeds.selectedIndex + places, 0), SPEEDS.length - 1);
    this.state.speed = SPEEDS[this.speeds.selectedIndex];
  }

  /** @param {KeyboardEvent} event */
  press(event) {
    const { state, maps } = this;
    const isTyped = event.getModifierState("AltGraph"); // Many keyboards need it for the brackets.
    if (!isTyped && (event.ctrlKey || event.metaKey || event.altKey)) return;
    if (event.key === " " && document.activeElement?.matches("button, select, [type=checkbox]")) return;
    const move = (/** @type {1 | -1} */ direction) => (event.shiftKey ? state.stopAt(state.time + direction) : this.step(direction));
    const zoom = (/** @type {number} */ factor) => maps.forEach((map) => map.zoomBy(factor));
    /** @type {Record<string, () => void>} */
    const actions = {
      " ": () => this.toggle(),
      arrowleft: () => move(-1),
      arrowright: () => move(1),
      home: () => state.stopAt(0),
      end: () => state.stopAt(state.end),
      p: () => this.skip(-1),
      n: () => this.skip(1),
      "[": () => this.changeSpeed(-1),
      "]": () => this.changeSpeed(1),
      "+": () => zoom(ZOOM_STEP),
      "=": () => zoom(ZOOM_STEP),
      "-": () => zoom(1 / ZOOM_STEP),
      0: () => maps.forEach((map) => map.reset()),
      escape: () => state.choose(null),
    };
    const act = actions[event.key.toLowerCase()];
    if (!act) return;
    event.preventDefault();
    act();
  }
}
