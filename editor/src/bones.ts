/** The ribs and the spine, as lines over the mesh. */

import { type Camera, Color, Group, type InterleavedBufferAttribute, Line3, type Vector2, Vector3 } from "three";
import { LineMaterial, type LineMaterialParameters } from "three/addons/lines/LineMaterial.js";
import { LineSegments2 } from "three/addons/lines/LineSegments2.js";
import { LineSegmentsGeometry } from "three/addons/lines/LineSegmentsGeometry.js";
import type { Rig, Selection } from "./types";

const LIFT = 0.012; // toward the eye, in the model's sizes, or the surface would cut the ribs that lie on it
const PICK_PIXELS = 7;
const WHITE = new Color("white");

/** From one of the rig's points to another. `rib` is -1 on the spine. */
interface Segment {
  from: number;
  to: number;
  branch: number;
  rib: number;
}

class Lines extends LineSegments2 {
  private segments: Segment[] = [];

  constructor(order: number, options: LineMaterialParameters) {
    super(
      new LineSegmentsGeometry(),
      new LineMaterial({ vertexColors: true, transparent: true, depthWrite: false, ...options }),
    );
    this.renderOrder = order;
    this.frustumCulled = false;
  }

  set(segments: Segment[], colour: (segment: Segment) => Color): void {
    this.segments = segments;
    this.visible = segments.length > 0;
    this.geometry.dispose();
    this.geometry = new LineSegmentsGeometry().setPositions(new Float32Array(6 * segments.length));
    this.geometry.setColors(segments.flatMap((segment) => [...colour(segment), ...colour(segment)]));
  }

  pose(points: Float32Array): void {
    if (!this.segments.length) return;
    const { data } = this.geometry.getAttribute("instanceStart") as InterleavedBufferAttribute;
    this.segments.forEach(({ from, to }, index) => {
      for (let axis = 0; axis < 3; axis++) {
        data.array[6 * index + axis] = points[3 * from + axis] ?? 0;
        data.array[6 * index + 3 + axis] = points[3 * to + axis] ?? 0;
      }
    });
    data.needsUpdate = true;
  }
}

export class Bones {
  readonly object = new Group();
  /** The ribs' points, and then the nodes. */
  count = 0;
  private points: Float32Array = new Float32Array();
  private segments: Segment[] = [];
  private colours: Color[] = [];
  private firstNode = 0;
  private readonly lines = {
    ribs: new Lines(1, { linewidth: 1.5 }),
    behind: new Lines(2, { linewidth: 1.2, depthTest: false, opacity: 0.22 }),
    chosen: new Lines(3, { linewidth: 2.6 }),
    casing: new Lines(4, { linewidth: 4.6, depthTest: false, opacity: 0.4 }),
    spine: new Lines(5, { linewidth: 2.4, depthTest: false }),
    hovered: new Lines(6, { linewidth: 2.6, depthTest: false }),
  };

  constructor() {
    this.object.add(...Object.values(this.lines));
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
    this.lines.casing.set(
      this.segments.filter(({ rib }) => rib < 0),
      () => new Color(0x0b0e13),
    );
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
      tint(0.06),
    );
    for (const lines of [this.lines.chosen, this.lines.behind]) lines.set(chosen, tint(ribs.length ? 1 : 0.3));
    const spine = this.segments.filter(({ rib }) => rib < 0);
    this.lines.spine.set(spine, (each) => tint(each.branch === branch ? 1 : 0.12)(each));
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
  near(place: Vector2, camera: Camera, size: Vector2, depth: number): Selection | undefined {
    const half = new Vector3(size.x / 2, size.y / 2, 0);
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
