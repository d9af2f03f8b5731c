/** Smooth lines of any width, as one plain mesh. Those of three.js are instanced, which a software renderer can't bear. */

import { BufferAttribute, BufferGeometry, type Color, DoubleSide, Mesh, ShaderMaterial, type Vector2 } from "three";

/** From one of the rig's points to another. `rib` is -1 on the spine. */
export interface Segment {
  from: number;
  to: number;
  branch: number;
  rib: number;
}

// A segment's corners: two at its start and two at its end, each pushed to a side as seen toward the other end.
const SIDES = [1, -1, -1, 1];
const EDGES = [1, -1, 1, -1];
const TRIANGLES = [0, 1, 2, 2, 1, 3];

const vertexShader = `
  uniform vec2 size;
  uniform float width;
  attribute vec3 other, tint;
  attribute vec2 side;
  varying vec4 colourAndAcross;
  void main() {
    mat4 projection = projectionMatrix * modelViewMatrix;
    vec4 here = projection * vec4(position, 1), there = projection * vec4(other, 1);
    vec2 along = normalize((there.xy / there.w - here.xy / here.w) * size + 1e-6);
    here.xy += (vec2(-along.y, along.x) * side.x * (width + 1.) - along * width * .25) / size * here.w;
    gl_Position = here;
    colourAndAcross = vec4(tint, side.y * (width + 1.) / 2.);
  }`;
const fragmentShader = `
  uniform float width, opacity;
  varying vec4 colourAndAcross;
  void main() {
    gl_FragColor = vec4(colourAndAcross.rgb, opacity * clamp((width + 1.) / 2. - abs(colourAndAcross.a), 0., 1.));
  }`;

export class Lines extends Mesh<BufferGeometry, ShaderMaterial> {
  private segments: Segment[] = [];

  /** `size` is the view's and `width` the lines', in CSS pixels. */
  constructor(size: Vector2, width: number, { through = false, opacity = 1 } = {}) {
    const uniforms = { size: { value: size }, width: { value: width }, opacity: { value: opacity } };
    const blending = {
      transparent: true,
      depthWrite: false,
      depthTest: !through,
      side: DoubleSide,
      forceSinglePass: true,
    };
    super(new BufferGeometry(), new ShaderMaterial({ uniforms, vertexShader, fragmentShader, ...blending }));
    this.frustumCulled = this.visible = false;
  }

  set(segments: Segment[], colour: (segment: Segment) => Color): void {
    this.segments = segments;
    this.visible = segments.length > 0;
    this.geometry.dispose();
    const corners = (width: number, values?: number[]) =>
      new BufferAttribute(values ? new Float32Array(values) : new Float32Array(4 * width * segments.length), width);
    const sides = SIDES.flatMap((side, corner) => [side, EDGES[corner] ?? 0]);
    const tints = segments.flatMap((segment) => {
      const tint = [...colour(segment).clone().convertLinearToSRGB()];
      return SIDES.flatMap(() => tint);
    });
    this.geometry = new BufferGeometry()
      .setAttribute("position", corners(3))
      .setAttribute("other", corners(3))
      .setAttribute("tint", corners(3, tints))
      .setAttribute(
        "side",
        corners(
          2,
          segments.flatMap(() => sides),
        ),
      )
      .setIndex(segments.flatMap((_, index) => TRIANGLES.map((corner) => 4 * index + corner)));
  }

  fade(opacity: number): void {
    Object.assign(this.material.uniforms.opacity ?? {}, { value: opacity });
  }

  pose(points: Float32Array): void {
    if (!this.visible) return;
    const [own, other] = [this.geometry.getAttribute("position"), this.geometry.getAttribute("other")];
    this.segments.forEach(({ from, to }, index) => {
      for (let at = 0; at < 12; at++) {
        own.array[12 * index + at] = points[3 * (at < 6 ? from : to) + (at % 3)] ?? 0;
        other.array[12 * index + at] = points[3 * (at < 6 ? to : from) + (at % 3)] ?? 0;
      }
    });
    own.needsUpdate = other.needsUpdate = true;
  }
}
