"""From a slider's change to its picture in the editor: `python -m benchmarks.editor`. Needs Chromium and the page."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import trimesh

from fishbone_core import Settings, extract
from fishbone_core.io.meshes import read_mesh
from fishbone_core.programs.editor.page import page_files
from fishbone_core.programs.editor.session import Session
from tests.support.editor_browser import chromium, served, settle

from .meshes import dense_creature

VERTICES, CHANGES, TARGET = 30_000, 25, 50  # the last in milliseconds
# Reading a pixel waits until the picture is drawn. The pause lets the software renderer finish what came before.
CHANGE = """async ([name, value]) => {
    const slider = document.querySelector(`[aria-label="${name}"]`), ask = window.requestAnimationFrame;
    const gl = document.querySelector("canvas").getContext("webgl2");
    await new Promise(done => ask(() => ask(() => setTimeout(done, 100))));
    return new Promise(done => {
        const start = performance.now();
        window.requestAnimationFrame = draw => {
            const answered = performance.now();
            window.requestAnimationFrame = ask;
            ask(time => {
                draw(time);
                const issued = performance.now();
                gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
                done([answered - start, issued - answered, performance.now() - issued]);
            });
        };
        slider.value = value;
        slider.dispatchEvent(new Event("input"));
    });
}"""


def main() -> None:
    session = Session(Settings())
    with TemporaryDirectory() as folder:
        trimesh.Trimesh(*dense_creature(VERTICES), process=False).export(Path(folder, "a.glb"), include_normals=True)
        source = read_mesh(Path(folder, "a.glb"))
    session.start("creature.glb", source, extract(source.vertices, source.faces))
    print(f"{len(source.vertices):,} vertices. Medians of {CHANGES} changes, in ms; the target is {TARGET}.")
    print(f"{'':11} {'core CPU':>9} {'answered':>9} {'issued':>9} {'(slowest)':>9} {'renderer':>9} {'in all':>9}")
    with served(session, page_files()) as server, chromium() as browser:
        page = browser.new_page(viewport={"width": 1280, "height": 800})
        page.goto(server.address)
        settle(page)
        for name, key in (("Bend Angle", "bend"), ("Scale All", "scale")):
            times = np.array([page.evaluate(CHANGE, [name, 510 + step]) for step in range(CHANGES + 2)])[2:]
            start = time.thread_time()
            for step in range(CHANGES):
                session.run("slide", {"key": key, "value": 1 + step / 100})
                server.state({"model": session.work.model.serial})
            core, issued = 1000 * (time.thread_time() - start) / CHANGES, times[:, :2].sum(axis=1)
            figures = [core, np.median(times[:, 0]), np.median(issued), issued.max(), np.median(times[:, 2])]
            print(f"{name:11}", *(f"{each:9.1f}" for each in [*figures, np.median(times.sum(axis=1))]))


if __name__ == "__main__":
    main()
