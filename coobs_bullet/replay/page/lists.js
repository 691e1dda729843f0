// @ts-check
// The alarms, and the tasks with their fates. They are of the whole run, whatever the time.

/** @param {Run} run */
function describeTaskCount({ data }) {
  return data.tasks.length ? `${data.tasks.filter((task) => task.served).length} of ${data.tasks.length} served` : "none";
}

class Lists {
  /** @param {State} state */
  constructor(state) {
    this.state = state;
    /** @type {Run | null} */
    this.shown = null;
    /** @type {Choice | null} */
    this.pressed = null;
    /** @type {{choice: Choice, button: HTMLButtonElement}[]} */
    this.entries = [];
    this.tabs = state.runs.length < 2 ? [] : state.runs.map((run) => makeButton("", () => {
      const kind = state.choice?.kind;
      const index = kind === "robot" || kind === "task" ? state.findChosen(run, kind) : -1;
      state.listed = run;
      state.choose(kind && index >= 0 ? { run, kind, index } : null);
    }, `Run ${state.getLetter(run)}`));
    getElement("tabs").append(...this.tabs);
    state.painters.push(() => this.paint());
  }

  paint() {
    const { listed, choice, runs } = this.state;
    if (listed === this.shown && choice === this.pressed) return;
    if (listed !== this.shown) this.fill(listed);
    [this.shown, this.pressed] = [listed, choice];
    this.tabs.forEach((tab, index) => tab.setAttribute("aria-pressed", `${runs[index] === listed}`));
    for (const entry of this.entries) {
      const isPressed = entry.choice.kind === choice?.kind && entry.choice.index === choice.index;
      if (entry.button.ariaPressed !== `${isPressed}`) entry.button.setAttribute("aria-pressed", `${isPressed}`);
    }
  }

  /** @param {Run} run */
  fill(run) {
    const { alarms, tasks, notes, knowsTruth } = run.data;
    this.entries = [];
    const alarmList = this.makeList("Alarms", `${alarms.length || "none"}`);
    alarms.forEach(({ kind, time, text }, index) => alarmList.append(this.makeEntry({ run, kind: "alarm", index }, time,
      make("span", "symbol alarm", "▲"), make("b", "", kind), make("span", "muted", formatTime(time)), make("span", "why", text))));
    const taskList = this.makeList("Tasks", describeTaskCount(run));
    const unservedFirst = [...tasks.entries()].sort(([, a], [, b]) => Number(a.served) - Number(b.served));
    for (const [index, { name, served, fate, appeared, ended }] of unservedFirst) {
      const why = make("span", served ? "why muted" : "why", makeSentence(fate));
      const symbol = make("span", served ? "symbol served" : "symbol unserved", served ? "◆" : "◇");
      const verdict = make("span", served ? "muted" : "bad", served ? "served" : "not served");
      taskList.append(this.makeEntry({ run, kind: "task", index }, served && ended !== null ? ended : appeared, symbol, make("b", "", name), verdict, why));
    }
    const noteList = notes.length ? [make("div", "notes", ...notes.map((note) => make("p", "", makeSentence(note))))] : [];
    getElement("lists").replaceChildren(...noteList, alarmList, ...(knowsTruth ? [taskList] : []));
  }

  /** @param {string} title @param {string} count */
  makeList(title, count) {
    const list = make("section", "list", make("h2", "", title, make("span", "muted", count)));
    list.setAttribute("aria-label", title);
    return list;
  }

  /** @param {Choice} choice @param {number} time @param {Node[]} parts */
  makeEntry(choice, time, ...parts) {
    const button = makeButton("entry", () => {
      this.state.stopAt(time);
      this.state.choose({ ...choice });
      // On a narrow screen, the details are below the lists. On a wide one, they take room from the lists.
      requestAnimationFrame(() => [button, getElement("details")].forEach((part) => part.scrollIntoView({ block: "nearest" })));
    }, ...parts);
    this.entries.push({ choice, button });
    return button;
  }
}
