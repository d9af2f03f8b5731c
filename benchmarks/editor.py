"""From a slider's change to its picture in the editor: `python -m benchmarks.editor`. Needs Chromium and the page."""

import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import psutil
import trimesh
from playwright.sync_api import Page

from tests.support.editor_browser import chromium, settle

from .meshes import dense_creature

VERTICES, CHANGES, TARGET = 30_000, 15, 50  # the last in milliseconds
COLUMNS = ("core CPU", "page CPU", "GL CPU", "issued", "drawn")
# A picture starts with a clear. Reading a pixel waits until the picture is drawn.
# The pause lets the software renderer finish what came before.
CHANGE = """async ([name, value]) => {
    const slider = document.querySelector(`[aria-label="${name}"]`), ask = window.requestAnimationFrame;
    const gl = document.querySelector("canvas").getContext("webgl2");
    await new Promise(done => ask(() => ask(() => setTimeout(done, 100))));
    return new Promise(done => {
        const start = performance.now();
        gl.clear = mask => {
            delete gl.clear;
            gl.clear(mask);
            queueMicrotask(() => {
                const issued = performance.now();
                gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4));
                done([issued - start, performance.now() - start]);
            });
        };
        slider.value = value;
        slider.dispatchEvent(new Event("input"));
    });
}"""


def main() -> None:
    vertices, faces = dense_creature(VERTICES)
    print(f"{len(vertices):,} vertices. Of {CHANGES} changes, in ms: mean CPU times, then medians. Target: {TARGET}.")
    print(f"{'':12}", *(f"{title:>9}" for title in COLUMNS))
    with TemporaryDirectory() as folder, chromium() as browser:
        trimesh.Trimesh(vertices, faces, process=False).export(mesh := Path(folder, "a.glb"), include_normals=True)
        command = [sys.executable, "-m", "fishbone_core", "edit", str(mesh), "--no-browser", "--no-cache"]
        with psutil.Popen(command, stdout=subprocess.PIPE, text=True) as server:
            try:
                page = browser.new_page(viewport={"width": 1280, "height": 800})
                page.goto(server.stdout.readline().split()[-1])
                settle(page)
                measure(page, server)
            finally:
                server.terminate()


def measure(page: Page, server: psutil.Process) -> None:
    devtools = page.context.new_cdp_session(page)
    devtools.send("Performance.enable")
    renderer = next(each for each in psutil.Process().children(True) if "=gpu-process" in " ".join(each.cmdline()))

    def cpu() -> np.ndarray:
        metrics = {each["name"]: each["value"] for each in devtools.send("Performance.getMetrics")["metrics"]}
        return 1000 * np.array([sum(server.cpu_times()[:2]), metrics["ThreadTime"], sum(renderer.cpu_times()[:2])])

    for name in ("Bend Angle", "Scale All"):
        page.evaluate(CHANGE, [name, 600])
        start = cpu()
        times = [page.evaluate(CHANGE, [name, 605 + 5 * step]) for step in range(CHANGES)]
        print(f"{name:12}", *(f"{each:9.1f}" for each in [*(cpu() - start) / CHANGES, *np.median(times, axis=0)]))


if __name__ == "__main__":
    main()
