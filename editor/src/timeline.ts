/** Key poses, and playing them, a cycle or a preset. The server poses each frame; late ones are skipped. */

import { button, find, follow, make, say, titled, write } from "./dom";
import type { Rig, Send, Status } from "./types";

const KEYS = "keys";

export class Timeline {
  private readonly track = find("#track");
  private readonly motion = find<HTMLSelectElement>("#motion");
  private readonly playButton = button("#play", () => this.toggle());
  private readonly removeButton = button("#remove-key", () => this.removeKey());
  private rig?: Rig;
  private status?: Status;
  private drawn = "";
  private last = 1;
  private playing?: { start: number; timer: number };
  private awaited?: string;

  constructor(
    private readonly send: Send,
    private readonly isIdle: () => boolean,
  ) {
    button("#set-key", () => this.setKey());
    this.motion.addEventListener("change", () => {
      this.stop();
      this.awaited = this.motion.value;
      send("choose_motion", { name: this.motion.value });
      this.motion.blur();
    });
    this.track.addEventListener("pointerdown", (start) => {
      const scrub = (event: PointerEvent) => this.seek(this.frameAt(event));
      scrub(start);
      follow(this.track, start, scrub);
    });
  }

  load(rig: Rig): void {
    this.rig = rig;
    this.drawn = "";
    this.stop();
    const cycles = Object.entries(rig.cycles).map(([name, lack]) => {
      const refusal: Record<string, string> = lack ? { disabled: "", title: `Needs ${lack}` } : {};
      return make("option", { value: name, ...refusal }, titled(name));
    });
    this.motion.replaceChildren(
      new Option("Key poses", KEYS),
      make("optgroup", { label: "Cycles" }, ...cycles),
      make("optgroup", { label: "Presets" }, ...rig.presets.map((name) => new Option(titled(name), name))),
    );
  }

  show(status: Status): void {
    const { motion, keys, frames, playhead } = status;
    const isKeyed = motion === KEYS;
    if (motion !== this.status?.motion) this.stop();
    this.status = status;
    this.last = isKeyed ? (this.rig?.lastFrame ?? 1) : frames - 1;
    if (this.drawn !== JSON.stringify([motion, keys])) {
      this.drawn = JSON.stringify([motion, keys]);
      this.motion.value = motion;
      this.drawTicks();
      find("#keys").replaceChildren(...(isKeyed ? keys.map((frame) => this.key(frame)) : []));
      find("#played").style.width = this.percent(frames - 1);
    }
    find("#playhead").style.left = this.percent(playhead);
    write(find("#playhead span"), String(playhead));
    this.track.setAttribute("aria-valuenow", String(playhead));
    this.removeButton.disabled = !(isKeyed && keys.includes(playhead));
    if (motion === this.awaited) {
      this.awaited = undefined;
      if (!isKeyed) this.toggle();
    }
  }

  /** After a command that failed. */
  recover(): void {
    this.stop();
    this.awaited = undefined;
    this.motion.value = this.status?.motion ?? KEYS;
  }

  toggle(): void {
    const { status, rig } = this;
    if (this.playing || !status || !rig) {
      this.stop();
    } else if (status.frames < 2) {
      say("Nothing moves yet. Set a key, move along the timeline and pose again; or choose a cycle or a preset.");
    } else {
      const from = status.playhead < status.frames - 1 ? status.playhead : 0;
      const timer = setInterval(() => this.advance(), 500 / rig.fps);
      this.playing = { start: performance.now() - (1000 * from) / rig.fps, timer };
      this.playButton.setAttribute("aria-label", "Pause");
    }
  }

  stop(): void {
    clearInterval(this.playing?.timer);
    this.playing = undefined;
    this.playButton.setAttribute("aria-label", "Play");
  }

  /** An edit sets a key at the playhead, which must then stand still. A cycle plays on. */
  stopKeys(): void {
    if (this.status?.motion === KEYS) this.stop();
  }

  step(frames: number): void {
    this.seek(Math.min(Math.max((this.status?.playhead ?? 0) + frames, 0), this.last));
  }

  setKey(): void {
    this.stop();
    this.send("set_key");
  }

  removeKey(): void {
    if (!this.removeButton.disabled) this.send("remove_key");
  }

  private advance(): void {
    if (!this.playing || !this.status || !this.rig || !this.isIdle() || document.hidden) return;
    const frame = Math.floor(((performance.now() - this.playing.start) * this.rig.fps) / 1000) % this.status.frames;
    if (frame !== this.status.playhead) this.send("seek", { frame });
  }

  private seek(frame: number): void {
    this.stop();
    this.send("seek", { frame });
  }

  private percent(frame: number): string {
    return `${(100 * frame) / this.last}%`;
  }

  private frameAt(event: PointerEvent): number {
    const { left, width } = this.track.getBoundingClientRect();
    return Math.round(Math.min(Math.max((event.clientX - left) / width, 0), 1) * this.last);
  }

  private drawTicks(): void {
    const fps = this.rig?.fps ?? 1;
    const step = this.last > 2 * fps ? fps / 4 : 1;
    const ticks = Array.from({ length: Math.floor(this.last / step) + 1 }, (_, index) => {
      const seconds = (index * step) / fps;
      const tick = Number.isInteger(seconds) ? make("b", {}, `${seconds}s`) : make("i");
      tick.style.left = this.percent(index * step);
      return tick;
    });
    find("#ticks").replaceChildren(...ticks);
    this.track.setAttribute("aria-valuemax", String(this.last));
  }

  private key(frame: number): HTMLElement {
    const key = make("button", {
      "aria-label": `Key at frame ${frame}`,
      title: "Drag to move this key",
      tabindex: "-1",
    });
    key.style.left = this.percent(frame);
    key.addEventListener("pointerdown", (start) => {
      start.stopPropagation();
      this.seek(frame);
      let to = frame;
      const move = (event: PointerEvent) => {
        const wanted = frame + this.frameAt(event) - this.frameAt(start);
        if (wanted >= 0 && wanted <= this.last && (wanted === frame || !this.status?.keys.includes(wanted)))
          to = wanted;
        key.style.left = this.percent(to);
      };
      follow(key, start, move, () => to !== frame && this.send("move_key", { frame, to }));
    });
    return key;
  }
}
