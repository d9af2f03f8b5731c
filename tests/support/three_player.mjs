// Plays a GLB or an FBX in three.js, for three_player.py. The request comes as JSON on the standard input.
import { readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const { folder, file, steps, output } = JSON.parse(readFileSync(0, "utf8"));
const load = (path) => import(pathToFileURL(`${folder}/${path}`));
const THREE = await load("build/three.module.js");

// There is no browser to decode pictures, and no vertex depends on them.
globalThis.self = globalThis.window = globalThis;
THREE.TextureLoader.prototype.load = (url, onLoad) => {
  const texture = new THREE.Texture();
  onLoad?.(texture);
  return texture;
};

// Each opener gives the scene, the clips, and the name in the file of the node that a mesh belongs to.
async function openGlb(bytes) {
  const { GLTFLoader } = await load("examples/jsm/loaders/GLTFLoader.js");
  const { scene, animations } = await new GLTFLoader().parseAsync(bytes, "");
  return [scene, animations, (mesh) => mesh.userData.name ?? mesh.parent.userData.name ?? mesh.name];
}

async function openFbx(bytes) {
  const { FBXLoader } = await load("examples/jsm/loaders/FBXLoader.js");
  const scene = new FBXLoader().parse(bytes, "");
  return [scene, scene.animations, (mesh) => mesh.userData.originalName];
}

const bytes = new Uint8Array(readFileSync(file)).buffer;
const [scene, clips, nameOf] = await (file.toLowerCase().endsWith(".fbx") ? openFbx : openGlb)(bytes);
const meshes = [];
scene.traverse((object) => object.isMesh && meshes.push(object));
const counts = meshes.map((mesh) => mesh.geometry.attributes.position.count);
const places = new Float64Array(3 * steps.length * counts.reduce((sum, count) => sum + count, 0));
const mixer = new THREE.AnimationMixer(scene);
const point = new THREE.Vector3();
let filled = 0;
for (const { clip, time, loops } of steps) {
  mixer.stopAllAction();
  if (clip !== null) {
    const found = clips.find((each) => each.name === clip);
    if (!found) throw new Error(`There is no clip ${clip} among ${clips.map((each) => each.name)}`);
    const action = mixer.clipAction(found).setLoop(loops ? THREE.LoopRepeat : THREE.LoopOnce, Infinity);
    action.clampWhenFinished = true;
    action.play();
    mixer.update(time);
  }
  scene.updateMatrixWorld(true);
  meshes.forEach((mesh, index) => {
    for (let vertex = 0; vertex < counts[index]; vertex++, filled += 3) {
      mesh.getVertexPosition(vertex, point).applyMatrix4(mesh.matrixWorld).toArray(places, filled);
    }
  });
}
writeFileSync(`${output}/places`, places);
writeFileSync(`${output}/found`, JSON.stringify({
  clips: clips.map((clip) => [clip.name, clip.duration]),
  meshes: meshes.map((mesh, index) => [nameOf(mesh), counts[index]]),
}));
