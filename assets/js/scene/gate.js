// Copies the scene to the store that a group of views is drawn from, one value at a time.
//
// Dash would send every value of a drag and discard each reply that a newer value had overtaken,
// so a slow server would paint nothing. Here the newest value waits for the last one's pictures.

import { send, withdraw } from "./connection.js";
import * as scene from "./scene.js";

/** Within a drag, a first piece is awaited for so long, even if it is out of date. */
const PATIENCE_MS = 3000;
/** Otherwise for so long: a quick reply costs less than the new connection that withdrawing takes. */
const GRACE_MS = 150;
const gates = new Map();
let newestAnswered = 0;

/** The client-side callback from a group's pictures to the figures of its graphs. */
export const paint = (pictures) => gates.get(pictures.group).receive(pictures);

export class Gate {
  /** While a callback is under way: when it was fired, and what each view asked. */
  #flight = null;
  #waitedAlone = 0;

  constructor(group, views) {
    Object.assign(this, { store: `${group}-scene`, views });
    gates.set(group, this);
    scene.onChange(() => this.#check());
    for (const view of views) view.onReady = () => gates.forEach((gate) => gate.#check());
  }

  #check() {
    for (const view of this.views) view.update();
    if (this.#flight) return this.#withdrawIfPointless();
    const due = this.views.filter((view) => view.isDue());
    // A view that may have caused an error asks alone, so that it takes no other with it.
    const sound = due.filter((view) => !view.suspect);
    if (due.length) this.#ask(sound.length ? sound : [due[0]]);
  }

  async #ask(views) {
    const questions = new Map(views.map((view) => [view, view.question()]));
    this.#flight = { questions, sent: performance.now() };
    const timer = setTimeout(() => this.#check(), GRACE_MS + 1);
    const outcome = await send(this.store, {
      scene: Object.assign({}, ...[...questions.values()].map((question) => question.scene)),
      views: Object.fromEntries([...questions].map(([view, { piece, ranges, crowded }]) => [view.name, { piece, ranges, crowded }])),
      dragging: scene.isDragging(),
    });
    clearTimeout(timer);
    if (outcome.status === "answered") return;
    for (const [view, question] of ["refused", "failed"].includes(outcome.status) ? questions : []) {
      view.suspect = true;
      if (questions.size === 1) view.reject(question, outcome);
    }
    this.#flight = null;
    this.#check();
  }

  #withdrawIfPointless() {
    const { questions, sent } = this.#flight;
    const waited = performance.now() - sent;
    const isPointless = ([view, question]) => {
      const live = view.leads() || (question.dragging && !question.piece && view.followsDrag());
      return waited > (live ? PATIENCE_MS : GRACE_MS) && !view.wants(question);
    };
    if ([...questions].every(isPointless)) withdraw(this.store);
  }

  receive({ views: pictures, graphs }) {
    const { questions, sent } = this.#flight;
    const waited = performance.now() - sent;
    if (questions.size === 1) this.#waitedAlone = waited;
    const delay = waited - this.#waitedAlone;
    const figures = Object.fromEntries([...questions].map(([view, question]) => [view.name, view.show(question, pictures[view.name], delay)]));
    this.#flight = null;
    if (sent > newestAnswered) {
      newestAnswered = sent;
      scene.follow(Object.values(pictures)[0].starts);
    }
    this.views[0].onReady();
    return graphs.length ? graphs.map((name) => figures[name] ?? window.dash_clientside.no_update) : undefined;
  }
}
