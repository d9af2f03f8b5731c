"""Skeletons in motion, from GLB, glTF and BVH files."""

from os import PathLike
from pathlib import Path

from ...animation.performance import Performance
from ...checks.errors import FishboneError
from ...checks.limits import check_limit
from ...checks.options import check_path
from ...edits.arguments import Key, index_among, number
from .bvh import BvhClips
from .gltf_clips import GltfClips

READERS: dict[str, type[GltfClips | BvhClips]] = {".glb": GltfClips, ".gltf": GltfClips, ".bvh": BvhClips}
DAMAGE = (ValueError, KeyError, IndexError, TypeError, AttributeError, OverflowError)


def read_performances(path: str | PathLike[str], clip: Key | None, fps: float) -> dict[str, Performance]:
    """By name, the clip of a name or index, or with None all of them. Frames are `fps` to the second."""
    check_path(path)
    path, fps = Path(path), number(fps, "fps", 0.1, 1000)
    if path.suffix.lower() not in READERS:
        raise FishboneError(f"{path} is no GLB, glTF or BVH file; export it as one, or retarget it in Blender.")
    try:
        check_limit(path.stat().st_size, "bytes")
        clips = READERS[path.suffix.lower()](path.read_bytes(), path)
        if not clips.names:
            raise FishboneError("it has no animation; choose a file with a clip.")
        chosen = range(len(clips.names)) if clip is None else [index_among(clip, clips.names, "clip", "it")]
        return {clips.names[index]: clips.performance(index, fps) for index in chosen}
    except OSError as error:
        raise FishboneError(f"Can't read {path}: {error.strerror}; check the path.") from error
    except FishboneError as error:
        raise FishboneError(f"{path}: {error}") from None
    except DAMAGE as error:
        raise FishboneError(f"{path} is damaged ({str(error)[:80]}); export it again.") from None
