/** The textured mesh. Its points stand in a row, in the server's order. */

import {
  Box3,
  BufferAttribute,
  DoubleSide,
  Group,
  Mesh,
  MeshLambertMaterial,
  MeshStandardMaterial,
  type Raycaster,
  Texture,
  Vector3,
} from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

const MOST_METAL = 0.25; // with nothing around to reflect, metal is black
const CLAY = 0xa39f9a;

export interface Hit {
  point: number;
  distance: number;
}

export class Surface {
  readonly object = new Group();
  private meshes: Mesh[] = [];
  private points = 0;

  get triangles(): number {
    return this.meshes.reduce((sum, mesh) => sum + (mesh.geometry.index?.count ?? 0) / 3, 0);
  }

  async load(glb: ArrayBuffer, smooth: boolean, matt: boolean): Promise<void> {
    const { scene, parser } = await new GLTFLoader().parseAsync(glb, "");
    this.clear();
    scene.traverse((object) => {
      if (object instanceof Mesh) this.meshes.push(object);
    });
    for (const mesh of this.meshes) {
      const count = mesh.geometry.getAttribute("position").count;
      for (const name of smooth ? ["position", "normal"] : ["position"]) {
        mesh.geometry.setAttribute(name, new BufferAttribute(new Float32Array(3 * count), 3));
      }
      this.points += count;
      mesh.frustumCulled = false;
      const material = mesh.material;
      if (!(material instanceof MeshStandardMaterial)) continue;
      if (parser.associations.get(material)?.materials === undefined) {
        material.color.set(material.vertexColors ? 0xffffff : CLAY);
        material.roughness = 0.65;
        material.metalness = 0;
      }
      material.metalness = Math.min(material.metalness, MOST_METAL);
      material.flatShading = !smooth;
      material.side = DoubleSide;
      if (matt) {
        const { color, map, vertexColors, flatShading, side, transparent, opacity, alphaTest, emissive, emissiveMap } =
          material;
        mesh.material = new MeshLambertMaterial({
          color,
          map,
          vertexColors,
          flatShading,
          side,
          transparent,
          opacity,
          alphaTest,
          emissive,
          emissiveMap,
        });
      }
    }
    this.object.add(scene);
  }

  /** `floats` are all positions, and then any normals. */
  pose(floats: Float32Array): void {
    let start = 0;
    for (const name of floats.length > 3 * this.points ? ["position", "normal"] : ["position"]) {
      for (const { geometry } of this.meshes) {
        const attribute = geometry.getAttribute(name);
        attribute.array.set(floats.subarray(start, start + attribute.array.length));
        attribute.needsUpdate = true;
        start += attribute.array.length;
        geometry.boundingSphere = geometry.boundingBox = null;
      }
    }
  }

  /** Some thousands of the points that are drawn. */
  sample(): Vector3[] {
    const step = Math.ceil(this.triangles / 4000);
    return this.meshes.flatMap(({ geometry }) => {
      const [index, positions] = [geometry.index, geometry.getAttribute("position")];
      const length = Math.ceil((index?.count ?? 0) / step);
      return Array.from({ length }, (_, at) =>
        new Vector3().fromBufferAttribute(positions, index?.getX(at * step) ?? 0),
      );
    });
  }

  bounds(): Box3 {
    return new Box3().setFromPoints(this.sample());
  }

  /** The nearest corner of the first face that a ray meets. */
  hit(ray: Raycaster): Hit | undefined {
    const [first] = ray.intersectObjects(this.meshes, false);
    if (!first?.face) return undefined;
    const mesh = first.object as Mesh;
    const positions = mesh.geometry.getAttribute("position");
    const away = (corner: number) => new Vector3().fromBufferAttribute(positions, corner).distanceTo(first.point);
    const corner = [first.face.a, first.face.b, first.face.c].reduce((best, next) =>
      away(next) < away(best) ? next : best,
    );
    const earlier = this.meshes.slice(0, this.meshes.indexOf(mesh));
    const start = earlier.reduce((sum, each) => sum + each.geometry.getAttribute("position").count, 0);
    return { point: start + corner, distance: first.distance };
  }

  private clear(): void {
    for (const mesh of this.meshes) {
      mesh.geometry.dispose();
      for (const material of [mesh.material].flat()) {
        for (const value of Object.values(material)) if (value instanceof Texture) value.dispose();
        material.dispose();
      }
    }
    this.object.clear();
    this.meshes = [];
    this.points = 0;
  }
}
