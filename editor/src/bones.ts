/** The ribs and the spine, as lines over the mesh. */

import { type Camera, Color, Group, Line3, type Vector2, Vector3 } from "three";
import { Lines, type Segment } from "./lines";
import type { Rig, Selection } from "./types";

const LIFT = 0.012; // toward the eye, in the model's sizes, or the surface would cut the ribs that lie on it
export const CROWDED = 24; // branches, beyond which the rig is drawn faintly, or it would hide a plant
const PICK_PIXELS = 7;
const DARK = new Color(0x0b0e13);
const WHITE = new Color("white");

export class Bones {
  readonly object = new Group();
  /** The ribs' points, and then the nodes. */
  count = 0;
  private points: Float32Array = new Float32Array();
  private segments: Segment[] = [];
  private colours: Color[] = [];
  private firstNode = 0;
  private isCrowded = false;
  private readonly lines;

  constructor(private readonly size: Vector2) {
    this.lines = {
      ribs: new Lines(size, 1.7),
      behind: new Lines(size, 1.2, { through: true, opacity: 0.22 }),
      chosen: new Lines(size, 2.4),
      casing: new Lines(size, 4.6, { through: true, opacity: 0.35 }),
      spine: new Lines(size, 2.1, { through: true }),
      chosenSpine: new Lines(size, 2.6, { through: true }),
      hovered: new Lines(size, 2.6, { through: true }),
    };
    for (const lines of Object.values(this.lines)) lines.renderOrder = this.object.add(lines).children.length;
  }

  load(rig: Rig): void {
    this.segments = [];
    this.firstNode = 0;
    rig.ribs.forEach(({ points, closed, branch }, rib) => {
      for (let step = 0; step < (closed ? points : points - 1); step++) {
        this.segments.push({ from: this.firstNode + step, to: this.firstNode + ((step + 1) % points), branch, rib });
      }
      this.firstNode += points;
    });
    rig.branches.forEach(({ nodes }, branch) => {
      nodes.slice(1).forEach((node, step) => {
        this.segments.push({ from: this.firstNode + (nodes[step] ?? 0), to: this.firstNode + node, branch, rib: -1 });
      });
    });
    this.count = this.firstNode + rig.nodes;
    this.colours = rig.branches.map(({ colour }) => new Color(colour));
    this.isCrowded = rig.branches.length > CROWDED;
    this.lines.ribs.fade(this.isCrowded ? 0.45 : 1);
    this.lines.spine.fade(this.isCrowded ? 0.4 : 1);
    this.hover(undefined);
  }

  select({ branch, ribs }: Selection): void {
    const tint = (amount: number) => (segment: Segment) =>
      (this.colours[segment.branch] ?? WHITE).clone().lerp(WHITE, amount);
    const isChosen = (each: Segment) =>
      each.rib >= 0 && (ribs.length ? ribs.includes(each.rib) : each.branch === branch);
    const chosen = this.segments.filter(isChosen);
    this.lines.ribs.set(
      this.segments.filter((each) => each.rib >= 0 && !isChosen(each)),
      tint(0.05),
    );
    for (const lines of [this.lines.chosen, this.lines.behind]) lines.set(chosen, tint(ribs.length ? 1 : 0.22));
    const spine = this.segments.filter(({ rib }) => rib < 0);
    const own = spine.filter((each) => each.branch === branch);
    this.lines.casing.set(this.isCrowded ? own : spine, () => DARK);
    this.lines.spine.set(spine, tint(0.08));
    this.lines.chosenSpine.set(own, () => WHITE);
    this.pose(this.points);
  }

  hover(target: Selection | undefined): void {
    const lit = this.segments.filter(({ branch, rib }) => branch === target?.branch && rib === (target.ribs[0] ?? -1));
    this.lines.hovered.set(lit, () => new Color(0xffe08a));
    this.lines.hovered.pose(this.points);
  }

  pose(points: Float32Array): void {
    this.points = points;
    for (const lines of Object.values(this.lines)) lines.pose(points);
  }

  node(index: number): Vector3 {
    return new Vector3().fromArray(this.points, 3 * (this.firstNode + index));
  }

  /** Shrinking toward the eye changes depth alone. */
  face(eye: Vector3, distance: number): void {
    const share = Math.min(LIFT / distance, 0.1);
    this.object.position.copy(eye).multiplyScalar(share);
    this.object.scale.setScalar(1 - share);
  }

  /** The rib or branch drawn nearest to a place in device coordinates. Ribs beyond `depth` are hidden. */
  near(place: Vector2, camera: Camera, depth: number): Selection | undefined {
    const half = new Vector3(this.size.x / 2, this.size.y / 2, 0);
    const pointer = new Vector3(place.x, place.y, 0).multiply(half);
    const [line, nearest] = [new Line3(), new Vector3()];
    let [best, least]: [Segment | undefined, number] = [undefined, PICK_PIXELS];
    for (const segment of this.segments) {
      line.start.fromArray(this.points, 3 * segment.from);
      line.end.fromArray(this.points, 3 * segment.to);
      if (segment.rib >= 0 && line.getCenter(nearest).distanceTo(camera.position) > depth + 2 * LIFT) continue;
      for (const end of [line.start, line.end]) end.project(camera).multiply(half);
      const away = line.closestPointToPoint(pointer, true, nearest).distanceTo(pointer);
      if (away < least) [best, least] = [segment, away];
    }
    return best && { branch: best.branch, ribs: best.rib < 0 ? [] : [best.rib] };
  }
}
