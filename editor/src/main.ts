/** Joins the page's parts to the server, which holds the work and does all posing. */

import { button, counted, find, say } from "./dom";
import { watchFiles } from "./files";
import { Link, request } from "./link";
import { Outline } from "./outline";
import { Sliders } from "./sliders";
import { Timeline } from "./timeline";
import type { Rig, Send, State } from "./types";
import { View } from "./view";

function start(): void {
  const link = new Link(show, () => {
    timeline.recover();
    up.value = shownUp;
  });
  const edit: Send = (name, args) => {
    timeline.stopKeys();
    link.send(name, args);
  };
  const timeline = new Timeline(link.send, () => link.idle);
  const view = new View(edit, () => timeline.stop());
  const outline = new Outline(link.send, (target) => view.hover(target));
  const sliders = new Sliders(edit);
  const undo = button("#undo", () => edit("undo"));
  const redo = button("#redo", () => edit("redo"));
  const up = find<HTMLSelectElement>("#up");
  let shownUp = "";

  async function load(rig: Rig): Promise<void> {
    await view.load(rig, await request("model"));
    for (const part of [outline, sliders, timeline]) part.load(rig);
    const counts = [
      counted(rig.vertices, "vertex", "vertices"),
      counted(rig.branches.length, "branch", "branches"),
      counted(rig.ribs.length, "rib"),
    ];
    document.title = `${rig.name} · Fishbone`;
    find("#file-name").textContent = rig.name;
    find("#counts").textContent = counts.join(" · ");
    up.replaceChildren(...rig.axes.map((axis) => new Option(axis.toUpperCase(), axis)));
    up.value = shownUp = rig.up;
    document.body.classList.remove("empty");
  }

  async function show({ rig, status }: State, floats: Float32Array): Promise<void> {
    if (rig) await load(rig);
    document.body.classList.add("known");
    if (!status) return;
    view.show(status, floats);
    for (const part of [outline, sliders, timeline]) part.show(status);
    undo.disabled = !status.canUndo;
    redo.disabled = !status.canRedo;
  }

  button("#flip", () => edit("flip_front"));
  up.addEventListener("change", () => edit("set_up", { axis: up.value }));
  for (const item of document.querySelectorAll<HTMLElement>("#exports button")) {
    item.addEventListener("click", () => {
      find("#exports").hidePopover();
      timeline.stop();
      link.download(item.dataset.kind ?? "");
    });
  }
  watchFiles((files) => link.open(files));

  const shortcuts: Record<string, () => void> = {
    "ctrl z": () => undo.click(),
    "ctrl shift z": () => redo.click(),
    "ctrl y": () => redo.click(),
    " ": () => timeline.toggle(),
    k: () => timeline.setKey(),
    delete: () => timeline.removeKey(),
    backspace: () => timeline.removeKey(),
    arrowleft: () => timeline.step(-1),
    arrowright: () => timeline.step(1),
    f: () => view.fit(),
    h: () => view.toggleRig(),
  };
  addEventListener("keydown", (event) => {
    if (event.key === "Escape") view.point(false);
    const held = event.ctrlKey || event.metaKey ? (event.shiftKey ? "ctrl shift " : "ctrl ") : "";
    const action = shortcuts[held + event.key.toLowerCase()];
    const isTaken =
      event.target instanceof Element && event.target.matches(held ? "[type=text]" : "[type=text], select");
    if (!action || isTaken || event.altKey || event.defaultPrevented || document.body.matches(".empty")) return;
    if (event.key === " " && document.activeElement?.matches("button, summary, [type=checkbox]")) return;
    event.preventDefault();
    action();
  });
  // A clicked button gives up the focus, so that Space plays. One reached by Tab keeps it.
  addEventListener("click", (event) => {
    if (event.detail && document.activeElement?.matches("button, summary, [type=checkbox]"))
      (document.activeElement as HTMLElement).blur();
  });
  link.send("look");
}

try {
  start();
} catch (error) {
  say(`The editor needs WebGL 2; turn it on, or use another browser. (${error})`, "error");
}
