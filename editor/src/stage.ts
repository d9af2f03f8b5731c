/** The camera, the lights and the floor. It draws only when something has changed. */

import {
  Box3,
  BufferGeometry,
  DirectionalLight,
  Float32BufferAttribute,
  HemisphereLight,
  LineBasicMaterial,
  LineSegments,
  PerspectiveCamera,
  Raycaster,
  Scene,
  Vector2,
  Vector3,
  WebGLRenderer,
} from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";

const FILL = 0.84; // of the view, for a fitted mesh
const FLOOR = { radius: 0.9, step: 0.075 };

export class Stage {
  readonly scene = new Scene();
  readonly camera = new PerspectiveCamera(28, 1, 0.02, 60);
  readonly size = new Vector2(1, 1);
  readonly orbit: OrbitControls;
  /** Without a GPU, smooth edges and gloss cost most of a frame. */
  readonly isSoftware = drawsInSoftware();
  private readonly renderer: WebGLRenderer;
  private asked = 0;

  constructor(
    readonly canvas: HTMLCanvasElement,
    private readonly beforeDraw: () => void,
  ) {
    this.renderer = new WebGLRenderer({ canvas, antialias: !this.isSoftware, alpha: true });
    const [key, rim] = [new DirectionalLight(0xfff4e6, 2), new DirectionalLight(0xbcd8ff, 1.6)];
    key.position.set(-0.6, 0.8, 0.7);
    rim.position.set(1, 0.3, -0.6);
    this.camera.add(key, key.target, rim, rim.target);
    this.scene.add(this.camera, new HemisphereLight(0xffffff, 0x8a8c9a, 1.5), floor());
    this.orbit = new OrbitControls(this.camera, canvas);
    Object.assign(this.orbit, { minDistance: 0.1, maxDistance: 25, zoomToCursor: true });
    this.orbit.addEventListener("change", this.redraw);
    canvas.addEventListener("webglcontextrestored", this.redraw);
    new ResizeObserver(() => this.resize()).observe(canvas);
  }

  readonly redraw = (): void => {
    this.asked ||= requestAnimationFrame(this.draw);
  };

  /** At once, so that a new pose is drawn while the browser still waits for its next frame. */
  readonly draw = (): void => {
    cancelAnimationFrame(this.asked);
    this.asked = 0;
    this.camera.updateMatrixWorld();
    this.beforeDraw();
    this.renderer.render(this.scene, this.camera);
  };

  /** Looks at some points from a direction, by default the present one, so that they fill the view. */
  fit(points: Vector3[], from = this.camera.position.clone().sub(this.orbit.target)): void {
    this.resize();
    const { camera } = this;
    camera.position.copy(from.normalize());
    camera.lookAt(0, 0, 0);
    const back = camera.quaternion.clone().invert();
    const seen = points.map((point) => point.clone().applyQuaternion(back));
    const centre = new Box3().setFromPoints(seen).getCenter(new Vector3());
    const slope = FILL * Math.tan((camera.fov * Math.PI) / 360);
    const distance = seen.reduce((most, point) => {
      const { x, y, z } = point.sub(centre);
      return Math.max(most, z + Math.max(Math.abs(x) / camera.aspect, Math.abs(y)) / slope);
    }, 0);
    this.orbit.target.copy(centre.applyQuaternion(camera.quaternion));
    camera.position.copy(this.orbit.target).addScaledVector(from, distance);
    this.orbit.update();
    this.redraw();
  }

  /** From -1 to 1 across the view. */
  place(event: MouseEvent): Vector2 {
    const box = this.canvas.getBoundingClientRect();
    return new Vector2(
      (2 * (event.clientX - box.left)) / box.width - 1,
      1 - (2 * (event.clientY - box.top)) / box.height,
    );
  }

  ray(event: MouseEvent): Raycaster {
    const ray = new Raycaster();
    ray.setFromCamera(this.place(event), this.camera);
    return ray;
  }

  private resize(): void {
    const size = new Vector2(this.canvas.clientWidth || 1, this.canvas.clientHeight || 1);
    if (size.equals(this.size)) return;
    this.size.copy(size);
    this.renderer.setDrawingBufferSize(size.x, size.y, Math.min(devicePixelRatio, 2));
    this.camera.aspect = size.x / size.y;
    this.camera.updateProjectionMatrix();
    this.redraw();
  }
}

function drawsInSoftware(): boolean {
  const gl = document.createElement("canvas").getContext("webgl2");
  const name = gl?.getParameter(gl.getExtension("WEBGL_debug_renderer_info")?.UNMASKED_RENDERER_WEBGL ?? gl.RENDERER);
  gl?.getExtension("WEBGL_lose_context")?.loseContext();
  return /swiftshader|llvmpipe|software|basic render/i.test(String(name));
}

/** A grid that fades with distance. */
function floor(): LineSegments {
  const [points, colours]: [number[], number[]] = [[], []];
  const add = (x: number, z: number) => {
    points.push(x * FLOOR.step, 0, z * FLOOR.step);
    colours.push(0.6, 0.7, 0.9, 0.2 * Math.max(1 - (Math.hypot(x, z) * FLOOR.step) / FLOOR.radius, 0));
  };
  const count = Math.round(FLOOR.radius / FLOOR.step);
  for (let line = -count; line <= count; line++) {
    for (let step = -count; step < count; step++) {
      for (const end of [step, step + 1]) add(line, end);
      for (const end of [step, step + 1]) add(end, line);
    }
  }
  const geometry = new BufferGeometry();
  geometry.setAttribute("position", new Float32BufferAttribute(points, 3));
  geometry.setAttribute("color", new Float32BufferAttribute(colours, 4));
  return new LineSegments(
    geometry,
    new LineBasicMaterial({ vertexColors: true, transparent: true, depthWrite: false }),
  );
}
