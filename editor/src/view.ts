/** The view: what it shows, and what clicks and drags in it mean. */

import { Plane, Vector3 } from "three";
import { Bones, CROWDED } from "./bones";
import { button, find, follow, make, write } from "./dom";
import { Stage } from "./stage";
import { Surface } from "./surface";
import type { Rig, Selection, Send, Status } from "./types";

const CLICK_PIXELS = 4;
const FROM_THE_SIDE = 0.7; // a cosine. Seen so, a limb is dragged along the body, or a mirrored pair would cross.
const MOST_HANDLES = 80; // on a tree with more, only the selected branch has one
const MOST_HOVERED = 80_000; // triangles, beyond which a ray for each move of the pointer is too slow
const HINT = "Click a rib or a limb · Drag a dot to pose · Drag to orbit, right-drag to pan, scroll to zoom";

export class View {
  private readonly surface = new Surface();
  private readonly stage = new Stage(find<HTMLCanvasElement>("canvas"), () => this.beforeDraw());
  private readonly bones = new Bones(this.stage.size);
  private readonly showRig = button("#show-rig", () => this.toggleRig());
  private readonly addLimb = button("#add-limb", () => this.point(!this.pointing));
  private handles = new Map<number, HTMLElement>();
  private rig?: Rig;
  private selection: Selection = { branch: -1, ribs: [] };
  private hovered = "";
  private pointing = false;
  private isNew = false;

  constructor(
    private readonly send: Send,
    private readonly onDrag: () => void,
  ) {
    const { canvas, scene } = this.stage;
    scene.add(this.surface.object, this.bones.object);
    button("#frame-all", () => this.fit());
    button("#stop-pointing", () => this.point(false));
    let pressed: PointerEvent | undefined;
    canvas.addEventListener("pointerdown", (event) => {
      pressed = event;
    });
    canvas.addEventListener("click", (event) => {
      if (pressed && Math.hypot(event.x - pressed.x, event.y - pressed.y) <= CLICK_PIXELS) this.click(event);
    });
    canvas.addEventListener("pointermove", (event) => {
      if (!event.buttons && !this.pointing && this.surface.triangles <= MOST_HOVERED)
        this.hover(this.under(event).line);
    });
    canvas.addEventListener("pointerleave", () => this.hover(undefined));
    write(find("#hint"), HINT);
  }

  async load(rig: Rig, glb: ArrayBuffer): Promise<void> {
    await this.surface.load(glb, rig.smooth, this.stage.isSoftware);
    this.isNew = rig.name !== this.rig?.name || rig.up !== this.rig.up || rig.vertices !== this.rig.vertices;
    this.rig = rig;
    this.selection = { branch: -1, ribs: [] };
    this.bones.load(rig);
    this.handles = new Map(
      rig.branches.flatMap(({ reaches }, index) => (reaches ? [[index, this.handle(rig, index)]] : [])),
    );
    find("#handles").classList.toggle("crowded", rig.branches.length > CROWDED);
    find("#handles").replaceChildren(...this.handles.values());
    find("#role").replaceChildren(
      new Option("part", ""),
      ...rig.roles.map((role) => new Option(role.replace("_", " "), role)),
    );
  }

  show({ branch, ribs }: Status, floats: Float32Array): void {
    if (floats.length) {
      this.bones.pose(floats.subarray(0, 3 * this.bones.count));
      this.surface.pose(floats.subarray(3 * this.bones.count));
    }
    if (JSON.stringify({ branch, ribs }) !== JSON.stringify(this.selection)) {
      this.selection = { branch, ribs };
      this.bones.select(this.selection);
      for (const [index, handle] of this.handles) handle.classList.toggle("chosen", index === branch);
      this.stage.redraw();
    }
    if (this.isNew) this.fit(this.bestSide());
    this.isNew = false;
    if (floats.length) this.stage.draw();
  }

  fit(from?: Vector3): void {
    if (this.rig) this.stage.fit(this.surface.sample(), from);
  }

  toggleRig(): void {
    const shown = !this.bones.object.visible;
    this.bones.object.visible = shown;
    this.showRig.setAttribute("aria-pressed", String(shown));
    find("#handles").hidden = !shown;
    this.stage.redraw();
  }

  /** Starts or stops waiting for a click on a missed tip. */
  point(pointing: boolean): void {
    this.pointing = pointing;
    this.addLimb.setAttribute("aria-pressed", String(pointing));
    find("#pointing").hidden = !pointing;
    find("#view").classList.toggle("pointing", pointing);
  }

  hover(target: Selection | undefined): void {
    const name = target ? (this.rig?.ribs[target.ribs[0] ?? -1] ?? this.rig?.branches[target.branch])?.name : "";
    if (name === this.hovered) return;
    this.hovered = name ?? "";
    this.bones.hover(target);
    this.stage.canvas.classList.toggle("over", Boolean(name));
    write(find("#hint"), name || HINT);
    this.stage.redraw();
  }

  /** A long body is seen mostly from its side, and an upright one mostly from the front. */
  private bestSide(): Vector3 {
    const forward = new Vector3(...(this.rig?.forward ?? [0, 0, 1])).setY(0);
    if (forward.length() < 0.1) forward.set(0, 0, 1);
    const left = new Vector3(0, 1, 0).cross(forward.normalize());
    const size = this.surface.bounds().getSize(new Vector3());
    const angle = Math.abs(size.dot(forward)) > Math.abs(size.dot(left)) ? 1.05 : 0.45;
    return forward.multiplyScalar(Math.cos(angle)).addScaledVector(left, Math.sin(angle)).setY(0.3);
  }

  private under(event: MouseEvent): { point?: number; line?: Selection } {
    const { stage, bones } = this;
    const hit = this.surface.hit(stage.ray(event));
    const depth = hit?.distance ?? Number.POSITIVE_INFINITY;
    return {
      point: hit?.point,
      line: bones.object.visible ? bones.near(stage.place(event), stage.camera, depth) : undefined,
    };
  }

  private click(event: MouseEvent): void {
    const { point, line } = this.under(event);
    if (this.pointing) {
      if (point === undefined) return;
      this.send("add_limb", { point, role: find<HTMLSelectElement>("#role").value || null });
      this.point(false);
    } else if (line) {
      this.send("select", { ...extended(this.selection, line, event.shiftKey) });
    } else if (point !== undefined) {
      this.send("pick", { point });
    }
  }

  private end(branch: number): Vector3 {
    return this.bones.node(this.rig?.branches[branch]?.nodes.at(-1) ?? 0);
  }

  private handle(rig: Rig, branch: number): HTMLElement {
    const { name, colour } = rig.branches[branch] ?? { name: "", colour: "" };
    const handle = make("button", { "aria-label": `End of ${name}`, title: `Drag to pose ${name}`, tabindex: "-1" });
    handle.style.setProperty("--colour", colour);
    handle.addEventListener("pointerdown", (start) => {
      if (start.button) return;
      const facing = this.stage.camera.getWorldDirection(new Vector3());
      const sideways = new Vector3(...(rig.sideways ?? [0, 0, 0]));
      const normal = Math.abs(facing.dot(sideways)) > FROM_THE_SIDE ? sideways : facing;
      const plane = new Plane().setFromNormalAndCoplanarPoint(normal, this.end(branch));
      const on = (event: PointerEvent) => this.stage.ray(event).ray.intersectPlane(plane, new Vector3());
      const [from, gesture] = [on(start), crypto.randomUUID()];
      let moved = false;
      this.onDrag();
      this.send("select", { branch, ribs: [] });
      follow(handle, start, (event) => {
        const to = on(event);
        moved ||= Math.hypot(event.x - start.x, event.y - start.y) > CLICK_PIXELS;
        if (moved && from && to) this.send("reach", { branch, shift: to.sub(from).toArray(), gesture });
      });
    });
    return handle;
  }

  private beforeDraw(): void {
    const { camera, size, orbit } = this.stage;
    this.bones.face(camera.position, orbit.getDistance());
    for (const [branch, handle] of this.handles) {
      const { x, y, z } = this.end(branch).project(camera);
      handle.hidden = Math.abs(z) > 1 || (this.handles.size > MOST_HANDLES && branch !== this.selection.branch);
      handle.style.translate = `${((1 + x) * size.x) / 2}px ${((1 - y) * size.y) / 2}px`;
      handle.style.zIndex = String(Math.round((branch === this.selection.branch ? 3 : 1 - z) * 1e6));
    }
  }
}

/** With Shift, a rib joins or leaves those selected on its branch. */
export function extended(selection: Selection, picked: Selection, shift: boolean): Selection {
  const [rib] = picked.ribs;
  if (!shift || rib === undefined || picked.branch !== selection.branch) return picked;
  const others = selection.ribs.filter((each) => each !== rib);
  return { branch: picked.branch, ribs: others.length < selection.ribs.length ? others : [...others, rib] };
}
