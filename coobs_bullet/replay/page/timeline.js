// @ts-check
// One run's events against time: a fixed row for the tasks and the alarms, and a row for each robot.

const ROW_PX = 18;
const NAME_PX = 92;
const END_PX = 18;
const TICK_PX = 60;
const SNAP_PX = 7;
const MOST_MARKED_TASKS = 100; // More would fill the fixed row.

/** The marks, with those that matter most last, so that they are drawn on top. @type {Record<Mark, {label: string, paint: Paint, corners: Point[]}>} */
const MARKS = (() => {
  /** @type {Point[]} */
  const diamond = [[0, -5], [5, 0], [0, 5], [-5, 0]];
  return {
    declared: { label: "declared", paint: { fill: MUTED }, corners: listCorners([-0.7, -5, 0.7, 5]) },
    task: { label: "task", paint: { fill: TASK }, corners: diamond },
    expired: { label: "expired", paint: { fill: "white", stroke: MUTED }, corners: diamond },
    kept: { label: "met", paint: { fill: "white", stroke: GOOD, width: 2 }, corners: listCorners([-3, -3, 3, 3]) },
    served: { label: "served", paint: { fill: GOOD, stroke: "white" }, corners: diamond },
    fault: { label: "violation", paint: { fill: DANGER, stroke: "white" }, corners: listCorners([-4, -4, 4, 4]) },
    alarm: { label: "alarm", paint: { fill: DANGER, stroke: "white" }, corners: [[0, -7], [7, 6], [-7, 6]] },
  };
})();
const MARK_ORDER = /** @type {Mark[]} */ (Object.keys(MARKS));

/** @param {CanvasRenderingContext2D} context @param {Mark} mark @param {number} x @param {number} y */
function drawMark(context, mark, x, y) {
  context.beginPath();
  for (const [right, down] of MARKS[mark].corners) context.lineTo(x + right, y + down);
  context.closePath();
  applyPaint(context, MARKS[mark].paint);
}

/** Draw the bar of a trip in a team's colour, or with no colour the line of a gap. @param {CanvasRenderingContext2D} context @param {number} left @param {number} right @param {number} y @param {string} [colour] */
function drawBar(context, left, right, y, colour) {
  const height = colour ? 10 : 2;
  context.fillStyle = colour ? `${colour}50` : "#7d8699";
  context.fillRect(left, y - height / 2, right - left, height);
}

class Timeline {
  /** @param {State} state @param {Run} run */
  constructor(state, run) {
    this.state = state;
    this.run = run;
    this.width = 0;
    this.chosen = -1;
    const ranked = run.data.moments.toSorted((a, b) => MARK_ORDER.indexOf(a.mark) - MARK_ORDER.indexOf(b.mark));
    this.showsTasks = run.data.tasks.length > 0 && run.data.tasks.length <= MOST_MARKED_TASKS;
    this.shared = ranked.filter(({ mark, task }) => mark === "alarm" || (this.showsTasks && task !== null && mark !== "declared"));
    /** @type {Moment[][]} */
    this.byRobot = run.data.robots.map(() => []);
    for (const moment of ranked) for (const robot of moment.robots) this.byRobot[robot].push(moment);
    this.axis = make("canvas");
    this.canvas = make("canvas");
    this.playheads = [make("div", "playhead"), make("div", "playhead")];
    this.playheads[0].style.cssText = `top: ${ROW_PX}px; height: ${ROW_PX}px`;
    this.playheads[1].style.height = `${ROW_PX * this.byRobot.length}px`;
    this.rows = make("div", "rows", this.canvas, this.playheads[1]);
    this.element = make("div", "timeline", make("div", "axis", this.axis, this.playheads[0]), this.rows, this.makeLegend());
    this.listen(this.axis, (y) => ({ robot: -1, moments: y < ROW_PX ? [] : this.shared }));
    this.listen(this.canvas, (y) => {
      const robot = Math.min(Math.max(Math.floor(y / ROW_PX), 0), this.byRobot.length - 1);
      return { robot, moments: this.byRobot[robot] };
    });
    state.painters.push(() => this.paint());
  }

  /** @param {number} time */
  toPixel(time) {
    return NAME_PX + (Math.min(time, this.state.end) / (this.state.end || 1)) * (this.width - NAME_PX - END_PX);
  }

  /** @param {number} x */
  toTime(x) {
    return ((x - NAME_PX) / (this.width - NAME_PX - END_PX)) * this.state.end;
  }

  makeLegend() {
    const { trips, gaps } = this.run.data;
    /** @param {string} label @param {(context: CanvasRenderingContext2D) => void} draw */
    const makeKey = (label, draw) => {
      const canvas = make("canvas");
      draw(prepareCanvas(canvas, 16, 16));
      return make("span", "", canvas, label);
    };
    const used = MARK_ORDER.filter((mark) => [this.shared, ...this.byRobot].flat().some((moment) => moment.mark === mark)).reverse();
    const keys = used.map((mark) => makeKey(MARKS[mark].label, (context) => drawMark(context, mark, 8, 8)));
    if (trips.flat().length) keys.push(makeKey("away", (context) => drawBar(context, 0, 14, 8, "#2172e0")));
    if (gaps.flat().length) keys.push(makeKey(this.run.data.sensor.isReal ? "unconfirmed" : "unseen", (context) => drawBar(context, 0, 14, 8)));
    return make("div", "legend", ...keys);
  }

  paint() {
    const chosen = this.state.findChosen(this.run, "robot");
    if (this.width !== this.rows.clientWidth || chosen !== this.chosen) {
      const top = chosen * ROW_PX - this.rows.scrollTop;
      if (chosen >= 0 && (top < 0 || top + ROW_PX > this.rows.clientHeight)) this.rows.scrollTop = chosen * ROW_PX;
      [this.width, this.chosen] = [this.rows.clientWidth, chosen];
      this.drawAxis();
      this.drawRows();
    }
    for (const playhead of this.playheads) playhead.style.transform = `translateX(${this.toPixel(this.state.time)}px)`;
  }

  drawAxis() {
    const context = prepareCanvas(this.axis, this.width, 2 * ROW_PX);
    const tick = chooseTick(((this.state.end || 1) * TICK_PX) / Math.max(this.width - NAME_PX, TICK_PX));
    [context.fillStyle, context.textAlign] = [MUTED, "center"];
    for (let count = 0; count * tick <= this.state.end + TIME_ROUNDING_S; count++) {
      context.fillText(`${Number((count * tick).toPrecision(12))} s`, this.toPixel(count * tick), ROW_PX / 2 + 1);
    }
    context.textAlign = "left";
    context.fillText(this.showsTasks ? "Tasks, alarms" : "Alarms", 12, 1.5 * ROW_PX, NAME_PX - 18);
    for (const { mark, time } of this.shared) drawMark(context, mark, this.toPixel(time), 1.5 * ROW_PX);
  }

  drawRows() {
    const { robots, trips, gaps } = this.run.data;
    const context = prepareCanvas(this.canvas, this.width, ROW_PX * robots.length);
    robots.forEach(({ name, colour, compromised }, robot) => {
      const y = (robot + 0.5) * ROW_PX;
      context.fillStyle = robot === this.chosen ? "#e7f0fd" : robot % 2 ? "white" : "#f6f7f9";
      context.fillRect(0, robot * ROW_PX, this.width, ROW_PX);
      context.beginPath();
      context.arc(16, y, 4, 0, TURN);
      applyPaint(context, { fill: colour, stroke: compromised ? INK : undefined, width: 2 });
      context.fillStyle = INK;
      context.fillText(keepOrder(shorten(name, 11)), 25, y, NAME_PX - 31);
      for (const { start, end } of trips[robot]) drawBar(context, this.toPixel(start), this.toPixel(end), y, colour);
      for (const { start, end } of gaps[robot]) drawBar(context, this.toPixel(start), this.toPixel(end), y);
      for (const { mark, time } of this.byRobot[robot]) drawMark(context, mark, this.toPixel(time), y);
    });
  }

  /** @param {HTMLCanvasElement} canvas @param {(y: number) => {robot: number, moments: Moment[]}} findRow */
  listen(canvas, findRow) {
    const { state, run } = this;
    /** Return the events under the pointer, with the nearest of those that matter most last. @param {PointerEvent} event */
    const listNear = ({ offsetX, offsetY }) => {
      const distance = (/** @type {Moment} */ moment) => Math.abs(this.toPixel(moment.time) - offsetX);
      const near = findRow(offsetY).moments.filter((moment) => distance(moment) <= SNAP_PX);
      return near.sort((a, b) => MARK_ORDER.indexOf(a.mark) - MARK_ORDER.indexOf(b.mark) || distance(b) - distance(a));
    };
    let pressedAt = NaN;
    canvas.addEventListener("pointerdown", (event) => {
      if (event.button) return;
      const [{ robot }, moment] = [findRow(event.offsetY), listNear(event).at(-1)];
      if (moment) state.stopAt(moment.time);
      else if (event.offsetX >= NAME_PX - SNAP_PX) state.stopAt(this.toTime(event.offsetX));
      if (moment && moment.alarm !== null) state.choose({ run, kind: "alarm", index: moment.alarm });
      else if (robot >= 0) state.choose({ run, kind: "robot", index: robot });
      else if (moment && moment.task !== null) state.choose({ run, kind: "task", index: moment.task });
      canvas.setPointerCapture(event.pointerId);
      pressedAt = event.offsetX;
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!canvas.hasPointerCapture(event.pointerId)) {
        canvas.title = listNear(event).slice(-6).map(({ time, text }) => `${formatTime(time)}: ${text}`).join("\n");
      } else if (Math.abs(event.offsetX - pressedAt) > CLICK_PX) {
        pressedAt = Infinity;
        state.stopAt(this.toTime(event.offsetX));
      }
    });
  }
}
