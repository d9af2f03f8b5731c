"""The table and the picture of docs/paper.md: `python -m benchmarks.compare_methods`."""

from pathlib import Path

import numpy as np

import fishbone_core as fishbone
from fishbone_core.geometry.vectors import Array, length
from fishbone_core.io.picture import contact_sheet, draw_rig
from fishbone_core.samples.creature import creature

PICTURE = Path(__file__).resolve().parent.parent / "docs" / "pictures" / "methods.png"
METHODS = {
    "Default": fishbone.Settings(),
    "Paper": fishbone.Settings.paper(),
    "Paper, cylindrical lift": fishbone.Settings.paper(lift="cylindrical"),
}
BEND, TWIST = [fishbone.Bend(0, np.pi / 2)], [fishbone.Twist(0, np.pi / 2)]


def stretch(rig: fishbone.Rig, edits: list) -> float:
    """The 99.9th percentile of posed over rest edge length."""
    before, after = (
        length(points[rig.faces] - points[rig.faces[:, [1, 2, 0]]])
        for points in (rig.vertices, rig.pose(edits).vertices)
    )
    return float(np.percentile(after[before > 0] / before[before > 0], 99.9))


def volume(points: Array, faces: Array) -> float:
    return float(np.linalg.det(points[faces]).sum() / 6)


def figures(rig: fishbone.Rig) -> dict[str, str]:
    change = volume(rig.pose(BEND).vertices, rig.faces) / volume(rig.vertices, rig.faces) - 1
    worst_rib = max(stretch(rig, [fishbone.Scale(rib, 1.5)]) for rib in range(len(rig.ribs)))
    return {
        "Ribs": str(len(rig.ribs)),
        "Branches": str(len(rig.spine.branches)),
        "Most spine weights on a vertex": str(np.diff(rig.spine_weights.indptr).max()),
        "Stretch, branch 0 bent 90°": f"{stretch(rig, BEND):.1f}",
        "Volume change in that bend": f"{change:+.0%}",
        "Stretch, branch 0 twisted 90°": f"{stretch(rig, TWIST):.1f}",
        "Stretch, worst rib scaled by 1.5": f"{worst_rib:.1f}",
    }


if __name__ == "__main__":
    mesh = creature()
    rigs = {name: fishbone.extract(*mesh, settings) for name, settings in METHODS.items()}
    columns = [figures(rig) for rig in rigs.values()]
    print(f"| {len(mesh[0]):,} vertices | {' | '.join(METHODS)} |\n|---|{'---|' * len(METHODS)}")
    for row in columns[0]:
        print(f"| {row} | {' | '.join(column[row] for column in columns)} |")
    pictures = {
        f"{name}: {state}": draw_rig(rig, rig.pose(edits), size=400, handles=not edits)
        for state, edits in (("at rest", []), ("bent 90°", BEND))
        for name, rig in rigs.items()
    }
    contact_sheet(list(pictures.values()), list(pictures), columns=len(METHODS)).save(PICTURE, optimize=True)
