// @ts-check
// What the reader has chosen. Every part of the page is drawn again from it, at most once in a frame of the screen.

class State {
  /** @param {Run[]} runs */
  constructor(runs) {
    this.runs = runs;
    this.end = Math.max(...runs.map((run) => run.end));
    this.time = 0;
    this.speed = 1;
    this.isPlaying = false;
    /** The run whose alarms and tasks are listed. */
    this.listed = runs[0];
    /** @type {Choice | null} */
    this.choice = null;
    /** @type {Set<Layer>} */
    this.hiddenLayers = new Set();
    /** @type {(() => void)[]} */
    this.painters = [];
    this.isStale = false;
  }

  refresh() {
    if (this.isStale) return;
    this.isStale = true;
    requestAnimationFrame(() => {
      this.isStale = false;
      for (const paint of this.painters) paint();
    });
  }

  /** @param {number} time */
  seek(time) {
    this.time = Math.min(Math.max(time, 0), this.end);
    this.refresh();
  }

  /** Go to a time, and pause there. @param {number} time */
  stopAt(time) {
    this.isPlaying = false;
    this.seek(time);
  }

  /** @param {Choice | null} choice */
  choose(choice) {
    this.choice = choice;
    if (choice) this.listed = choice.run;
    this.refresh();
  }

  /** Return the index in a run of the chosen robot or task, or of its namesake, or −1. @param {Run} run @param {"robot" | "task"} kind */
  findChosen(run, kind) {
    const choice = this.choice;
    if (choice?.kind !== kind) return -1;
    if (choice.run === run) return choice.index;
    if (kind === "robot") return run.data.robots.findIndex(({ name }) => name === choice.run.data.robots[choice.index].name);
    const chosen = choice.run.data.tasks[choice.index];
    return run.data.tasks.findIndex(({ name, at }) => name === chosen.name && measure(at, chosen.at) === 0);
  }

  /** Return the chosen alarm, if this is its time. */
  findShownAlarm() {
    const alarm = this.choice?.kind === "alarm" ? this.choice.run.data.alarms[this.choice.index] : null;
    return alarm && Math.abs(this.time - alarm.time) < TIME_ROUNDING_S ? alarm : null;
  }

  /** Return "A" or "B" if there are two runs. @param {Run} run */
  getLetter(run) {
    return this.runs.length > 1 ? "AB"[this.runs.indexOf(run)] : "";
  }
}
