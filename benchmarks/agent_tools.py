"""CPU seconds for each agent tool, PNG included, on the sample creature: python -m benchmarks.agent_tools"""

import statistics
import tempfile
import time
from pathlib import Path

import trimesh

from fishbone_core.programs.agent.session import Session
from fishbone_core.programs.agent.tools import call
from fishbone_core.samples.creature import creature

FINENESS, ROUNDS = 2.35, 3
CALLS = {
    "list_parts": {},
    "set_part": {"part": 0},
    "list_ribs": {},
    "list_spine_branches": {},
    "select_ribs": {"ribs": "tail"},
    "select_spine_branch": {"branch": "*leg*"},
    "deform": {"mode": "scale", "params": {"factor": 1.4}},
    "list_joints": {},
    "turn": {"joint": "neck", "direction": "forward"},
    "reach": {"branch": "head", "height": 0.2},
    "cycle": {"name": "walk"},
    "screenshot": {"view": "three-quarter"},
    "export": {"path": "out.glb", "overwrite": True},
    "done": {"message": "Thicker legs."},
    "undo": {},
    "reset": {},
}


def seconds(session: Session, name: str, arguments: object) -> float:
    start = time.process_time()
    assert call(session, name, arguments).png
    return time.process_time() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        trimesh.Trimesh(*creature(FINENESS), process=False).export(Path(folder) / "creature.ply")
        session = Session(Path(folder))
        opening = seconds(session, "open", {"path": "creature.ply"})
        print(f"{len(session.subject.rig.vertices):,} vertices\n{'open':20} {opening:.2f}")
        rounds = [{name: seconds(session, name, given) for name, given in CALLS.items()} for _ in range(ROUNDS)]
        for name in CALLS:
            print(f"{name:20} {statistics.median(times[name] for times in rounds):.2f}")


if __name__ == "__main__":
    main()
