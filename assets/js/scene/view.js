// One view: what it shows, whether that is up to date, and what it should ask for next.

import { show } from "../controls/numbers.js";
import { panelIsCurrent } from "../controls/panel.js";
import { showPicked } from "../controls/widgets.js";
import { Plot } from "../plots/plot.js";
import { hasWebGL } from "../plots/webgl.js";
import { pace, setProps } from "./connection.js";
import * as scene from "./scene.js";

/** In a drag this view comes first, and the others rest between their pictures. */
const LEADER = "series";
/** Work that takes less than this disturbs no one. */
const SMOOTH_MS = 45;
/** Each callback costs the leader most of a frame. The open tab is watched more closely than the verdict. */
const [TAB_REST_MS, REST_MS] = [SMOOTH_MS, 400];
/** Slow drawing, or computing in the leader's callback, is followed by a rest this many times as long. */
const [TAB_REST_FOR_DRAWING, REST_FOR_DRAWING, REST_FOR_DELAY] = [4, 16, 4];
/**
 * From this pace on, the server has a crowd. Then only the leader follows a drag, and a new picture
 * is asked for without the axes on screen, so that pages ask alike and share one reply.
 */
const CROWDED_MS = 100;
const isCrowded = () => pace() >= CROWDED_MS;
let leader = null;

export class View {
  suspect = false;
  /** Called when it may have become due without a change of the scene. */
  onReady = () => {};
  #picture = null;
  /** The question that the picture answers, and the one that was refused or failed. */
  #shown = null;
  #rejected = null;
  #restUntil = 0;
  #note = "";
  #hadFocus = false;

  constructor(element) {
    this.element = element;
    this.name = element.dataset.view;
    if (this.name === LEADER) leader = this;
    const holder = element.querySelector(".plot");
    this.plot = holder && new Plot(holder, `${this.name}-graph`, (ms) => this.#rest((element.dataset.tab ? TAB_REST_FOR_DRAWING : REST_FOR_DRAWING) * (ms - SMOOTH_MS)));
    this.content = element.querySelector(".content");
    this.reads = JSON.parse(element.dataset.reads);
    document.addEventListener("focusin", ({ target }) => (this.#hadFocus = Boolean(this.content?.contains(target))));
  }

  update() {
    const { tab, needs } = this.element.dataset;
    if (tab) this.element.hidden = scene.get("tab") !== tab || Boolean(needs && !scene.get(needs));
    if (!this.#isVisible()) return;
    this.plot?.moveCursor();
    this.#showState();
  }

  isDue() {
    if (!this.#isVisible() || this.#nextPiece() === null) return false;
    if (this === leader) return !this.#isResting();
    // Setting up WebGL can take a second, and should not hold back the very first picture.
    if (this.plot && !this.#picture && leader.#isVisible() && leader.element.dataset.state === "stale") return false;
    return !this.plot?.isDrawing() && !this.#isResting();
  }

  question() {
    const [era, piece] = [`${scene.era()} ${scene.get("model")}`, this.#nextPiece()];
    const { dragging, crowded } = piece ? this.#shown : { dragging: scene.isDragging(), crowded: isCrowded() };
    const ranges = era === this.#shown?.era && (piece || !crowded) ? this.#picture.ranges : {};
    return { scene: this.#scene(), piece, ranges, era, sent: performance.now(), dragging, crowded };
  }

  leads() {
    return this === leader;
  }

  followsDrag() {
    return scene.isDragging() && !this.#waitsForRelease();
  }

  wants(question) {
    return this.#isVisible() && this.#asksTheSame(question);
  }

  /** Takes the picture, and returns a figure for its graph if it needs a new one. `delay` is what company added to the wait. */
  show(question, picture, delay) {
    // Another process may be less far along with a picture that is redrawn whole.
    const behind = question.piece && !picture.adds && picture.done < this.#picture.done;
    if (picture.adds && !picture.note) Object.assign(picture, { note: this.#picture.note, warning: this.#picture.warning });
    if (this === leader && question.dragging && question.era === this.#shown?.era) this.#keepAxisIfItHolds(picture);
    [this.#shown, this.#rejected, this.suspect] = [question, null, false];
    if (this === leader) this.#restUntil = question.sent + pace();
    this.#rest(this.element.dataset.tab ? TAB_REST_MS : this.plot ? REST_FOR_DELAY * delay : REST_MS);
    if (behind) return undefined;
    this.#picture = picture;
    for (const [name, value] of Object.entries(picture.picked)) showPicked(`views.${this.name}.${name}`, show(value));
    // The button that had the focus may be gone with the old content.
    if (this.#hadFocus && document.activeElement === document.body) this.content.focus({ preventScroll: true });
    return this.plot?.show(picture, question.dragging && scene.isDragging());
  }

  reject(question, { status, message }) {
    this.#rejected = { ...question, status, message };
  }

  /** The server keeps an axis steady only if it was told of it. */
  #keepAxisIfItHolds(picture) {
    const { ranges, layout } = this.#picture;
    const holds = ([name, [low, high]]) => ranges[name]?.[0] <= low && high <= ranges[name][1];
    if (layout && picture.layout && Object.entries(picture.ranges).every(holds)) [picture.ranges, picture.layout.yaxis] = [ranges, layout.yaxis];
  }

  #isResting() {
    return scene.isDragging() && performance.now() < this.#restUntil;
  }

  #rest(ms) {
    this.#restUntil = Math.max(this.#restUntil, performance.now()) + (this !== leader && scene.isDragging() ? Math.max(ms, 0) : 0);
    setTimeout(this.onReady, Math.ceil(this.#restUntil - performance.now()) + 1);
  }

  /** The part of the scene that this view is drawn from. */
  #scene() {
    const part = scene.partFor(this.element.dataset.tab ?? this.name, this.reads);
    return this.name === "orbit" && !hasWebGL() ? { ...part, "views.orbit.dimensions": "2" } : part;
  }

  #asksTheSame(question, ignores = this.#picture?.ignores ?? []) {
    const matters = ([place]) => !ignores.includes(place) && !ignores.includes(place.split(".")[0]);
    const key = (part) => JSON.stringify(Object.entries(part).filter(matters));
    return Boolean(question) && key(question.scene) === key(this.#scene());
  }

  #isVisible() {
    return !this.element.closest("[hidden]");
  }

  #isRejected() {
    return this.#asksTheSame(this.#rejected, []);
  }

  #waitsForRelease() {
    return scene.isDragging() && Boolean(this.element.dataset.atRest || (this !== leader && isCrowded()));
  }

  /** The piece to ask for, or null if there is nothing to ask. */
  #nextPiece() {
    if (!panelIsCurrent() || this.#waitsForRelease() || this.#isRejected()) return null;
    if (!this.#asksTheSame(this.#shown)) return 0;
    // Axes only grow during a drag; they are fitted again at its end.
    if (this.#shown.dragging && !scene.isDragging() && Object.keys(this.#picture.ranges).length) return 0;
    return this.#picture.done < 1 ? this.#shown.piece + 1 : null;
  }

  #state() {
    if (this.#isRejected()) return this.#rejected.status;
    if (!this.#asksTheSame(this.#shown)) return this.#waitsForRelease() ? "waiting" : "stale";
    if (this.plot?.isDrawing()) return this.#shown.piece || this.element.dataset.state !== "stale" ? "refining" : "stale";
    return this.#nextPiece() === null ? "current" : "refining";
  }

  #showState() {
    const [state, rejected] = [this.#state(), this.#isRejected()];
    if (this.element.dataset.state !== state) this.element.dataset.state = state;
    if (state === "refining") this.element.style.setProperty("--done", this.#picture.done);
    const note = {
      children: rejected ? this.#rejected.message : (this.#picture?.note ?? ""),
      className: rejected || this.#picture?.warning ? "note warning" : "note",
    };
    if (this.#note !== JSON.stringify(note)) setProps(`${this.name}-note`, note);
    this.#note = JSON.stringify(note);
  }
}
