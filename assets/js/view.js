// Keeps one view in step with the scene.
//
// A view has one request in flight at most. When it returns, its picture is painted and the
// newest scene is asked for, so a drag paints as often as the server allows and leaves no backlog.

import { build } from "./dom.js";
import { show } from "./numbers.js";
import { panelIsCurrent } from "./panel.js";
import { Plot } from "./plot.js";
import * as scene from "./scene.js";
import { Refusal, ask, setConnected } from "./server.js";
import { hasWebGL } from "./webgl.js";
import { showPicked } from "./widgets.js";

const RETRY_MS = [200, 500, 1000, 2000];
const LEADER = "series";
/** Work that takes less than this disturbs no one. */
const SMOOTH_MS = 45;
/** The longest rest after slow computing. The open tab is watched more closely than the verdict. */
const [TAB_REST_MS, REST_MS] = [SMOOTH_MS, 800];
const PATIENCE_MS = 3000;
const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** Setting up WebGL can take a second, and should not hold back the very first picture. */
async function leaderFirst() {
  const leader = document.getElementById(LEADER);
  for (let i = 0; i < 25 && !leader.hidden && leader.dataset.state === "stale"; i++) await sleep(SMOOTH_MS);
}

export class View {
  #busy = false;
  #failures = 0;
  #reply = null;
  /** What the picture on screen answers: {key, piece, dragging}. */
  #shown = null;
  #era = null;
  #flight = null;
  #refusedKey = null;
  #contentText = "null";

  constructor(element) {
    this.element = element;
    this.name = element.dataset.view;
    this.note = element.querySelector(".note");
    this.content = build(["div", { class: "content", tabindex: element.dataset.tab ? 0 : -1 }]);
    this.plot = new Plot();
    element.querySelector(".view-body").append(this.plot.element, this.content);
    scene.onChange(() => this.#update());
  }

  #update() {
    const { tab, needs } = this.element.dataset;
    if (tab) this.element.hidden = scene.get("tab") !== tab || Boolean(needs && !scene.get(needs));
    if (this.#visible()) this.plot.moveCursor();
    this.#showState();
    if (this.#busy) this.#abandonIfPointless();
    else this.#catchUp();
  }

  /** A first piece is awaited for a good while, or a slow server would paint nothing in a drag. */
  #abandonIfPointless() {
    const { question, sent, control } = this.#flight;
    const outdated = !this.#visible() || this.#key() !== this.#key(question.scenario, question.settings);
    if (outdated && (question.piece > 0 || performance.now() - sent > PATIENCE_MS)) control.abort();
  }

  #settings() {
    const settings = scene.settings(this.element.dataset.tab ?? this.name);
    for (const place of JSON.parse(this.element.dataset.reads).filter(scene.isSet)) settings[place] = scene.get(place);
    return this.name === "orbit" && !hasWebGL() ? { ...settings, dimensions: "2" } : settings;
  }

  #key(scenario = scene.scenario(), settings = this.#settings()) {
    const kept = structuredClone(scenario);
    for (const place of this.#reply?.ignores ?? []) {
      const [group, name] = place.split(".");
      if (name) delete kept[group]?.[name];
      else delete kept[group];
    }
    return JSON.stringify([{ parameters: {}, initial: {}, ...kept }, settings]);
  }

  #visible() {
    return !this.element.closest("[hidden]");
  }

  #waitsForRelease() {
    return this.element.dataset.atRest && scene.isDragging();
  }

  /** The piece to ask for, or null if there is nothing to ask. */
  #nextPiece() {
    const key = this.#key();
    if (!this.#visible() || !panelIsCurrent() || key === this.#refusedKey) return null;
    if (this.#waitsForRelease()) return null;
    if (key !== this.#shown?.key) return 0;
    // Axes only grow during a drag; they are fitted again at its end.
    if (this.#shown.dragging && !scene.isDragging() && Object.keys(this.#reply.ranges).length) return 0;
    return this.#reply.done < 1 ? this.#shown.piece + 1 : null;
  }

  async #catchUp() {
    this.#busy = true;
    for (let piece = this.#nextPiece(); piece !== null; piece = this.#nextPiece()) {
      const scenario = scene.scenario();
      const era = `${scene.era()} ${scenario.model}`;
      const ranges = era === this.#era ? (this.#reply?.ranges ?? {}) : {};
      this.#era = era;
      const question = { scenario, settings: this.#settings(), piece, ranges, dragging: scene.isDragging() };
      const flight = (this.#flight = { question, sent: performance.now(), control: new AbortController() });
      try {
        const reply = await ask(this.name, question, flight.control.signal);
        const waited = performance.now() - flight.sent;
        if (!this.#reply && this.name !== LEADER) await leaderFirst();
        const drawing = await this.#paint(question, reply);
        this.#failures = 0;
        await this.#giveWay(waited, drawing);
      } catch (error) {
        if (!flight.control.signal.aborted) await this.#fail(question, error);
      }
      setConnected(this.name, this.#failures < 2);
      this.#showState();
    }
    setConnected(this.name, true);
    this.#busy = false;
  }

  async #paint(question, reply) {
    if (reply.adds && !reply.note) Object.assign(reply, { note: this.#reply.note, warning: this.#reply.warning });
    const drawing = await this.plot.draw(reply, question.dragging && scene.isDragging());
    if (!reply.adds || reply.content) this.#showContent(reply.content);
    for (const [name, value] of Object.entries(reply.picked)) showPicked(`views.${this.name}.${name}`, show(value));
    this.#reply = reply;
    this.#refusedKey = null;
    this.#shown = {
      key: this.#key(question.scenario, question.settings),
      piece: question.piece,
      dragging: question.piece ? this.#shown.dragging : question.dragging,
    };
    this.#showState();
    return drawing;
  }

  /** In a drag the time series comes first: on a slow machine the others rest between pictures. */
  async #giveWay(waited, drawing) {
    if (this.name === LEADER) return;
    const computing = Math.min(Math.max(waited - SMOOTH_MS, 0), this.element.dataset.tab ? TAB_REST_MS : REST_MS);
    const rest = 8 * Math.max(drawing - SMOOTH_MS, 0) + computing;
    const until = performance.now() + rest;
    while (scene.isDragging() && performance.now() < until) await sleep(SMOOTH_MS);
  }

  /** Unchanged content is left alone, so it keeps the focus and is not read out again. */
  #showContent(content) {
    const text = JSON.stringify(content);
    if (text === this.#contentText) return;
    const focused = this.content.contains(document.activeElement);
    this.content.replaceChildren(...(content ? [build(content)] : []));
    this.#contentText = text;
    if (focused) this.content.focus({ preventScroll: true });
  }

  async #fail(question, error) {
    if (error instanceof Refusal) {
      this.#refusedKey = this.#key(question.scenario, question.settings);
      this.refusal = error.message;
      this.#failures = 0;
    } else {
      console.warn(`${this.name}: ${error}`);
      await sleep(RETRY_MS[Math.min(this.#failures++, RETRY_MS.length - 1)]);
    }
  }

  #showState() {
    const key = this.#key();
    const refused = key === this.#refusedKey;
    const current = key === this.#shown?.key;
    if (refused) this.element.dataset.state = "refused";
    else if (!current) this.element.dataset.state = this.#waitsForRelease() ? "waiting" : "stale";
    else this.element.dataset.state = this.#nextPiece() === null ? "current" : "refining";
    this.element.style.setProperty("--done", current ? this.#reply.done : 0);
    const note = refused ? this.refusal : (this.#reply?.note ?? "");
    if (this.note.textContent !== note) this.note.textContent = note;
    this.note.classList.toggle("warning", refused || Boolean(this.#reply?.warning));
  }
}
