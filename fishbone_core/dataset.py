"""Variants for torch's DataLoader. This module loads torch, so it is imported only when its class is used."""

from collections.abc import Sequence
from numbers import Integral
from operator import index as whole_number
from os import PathLike
from typing import Any

import numpy as np

from .checks.errors import FishboneError
from .checks.options import check_kind
from .geometry.areas import area_vectors, finite_faces
from .geometry.on_surface import places_by_area
from .geometry.vectors import Array, length, unit
from .geometry.winding import wound_outward
from .rig import Rig, load_rig
from .variants.attachment import Attachment
from .variants.choice import salt_of
from .variants.sampler import Sampler
from .variants.variation import Variation

try:
    import torch
    from torch.utils.data import Dataset
except ImportError:
    torch, Dataset = None, object

CLOUD_STREAM = 2**31  # keeps a cloud's random numbers apart from those of its variant's draws


class VariantDataset(Dataset):  # type: ignore[misc]
    """`count` variants of each rig, in rig space, computed as they are asked for.

    Item i is variant `i // len(rigs)` of rig `i % len(rigs)`, and depends on i and these arguments alone.
    It is a dict of tensors: `rig` and `index`, and `vertices` (N, 3) and `faces` (F, 3).

    rigs: a rig or a `.fishbone` file, or a list of them.
    points: with a number n, `points` (n, 3) and outward `normals` (n, 3), even by area, replace the mesh.
    attached: what `Rig.attach` gave for each rig, which adds `keypoints` (P, 3) and `rotations` (P, 3, 3).
    """

    def __init__(
        self,
        rigs: Rig | str | PathLike[str] | Sequence[Rig | str | PathLike[str]],
        count: int,
        *,
        seed: int = 0,
        variation: Variation | None = None,
        points: int | None = None,
        attached: Attachment | Sequence[Attachment] | None = None,
    ) -> None:
        if torch is None:
            raise FishboneError("VariantDataset needs torch, which is not installed; run pip install torch.")
        check_kind(variation, "variation", Variation | None, "a Variation, such as Variation(strength=1.5)")
        self._rigs = [_rig(each) for each in _listed(rigs)]
        if not self._rigs:
            raise FishboneError("rigs is empty; give at least one rig or .fishbone file.")
        self._count, self._points = _counted(count, "count"), None if points is None else _counted(points, "points")
        self._attached = None if attached is None else _checked_attachments(_listed(attached), self._rigs)
        self._seed = seed
        self._samplers = [Sampler(rig._poser, seed, variation or Variation()) for rig in self._rigs]
        self._salts = [salt_of(rig) for rig in self._rigs]
        self._faces = [rig.faces if points is None else _outward_faces(rig) for rig in self._rigs]
        sizes: dict[str, list[Any]] = {"vertices": [rig.vertices for rig in self._rigs], "faces": self._faces}
        sizes |= dict.fromkeys(("keypoints", "rotations"), self._attached or [])
        self._ragged = {name for name, of_rigs in sizes.items() if len(set(map(len, of_rigs))) > 1}

    def __len__(self) -> int:
        return self._count * len(self._rigs)

    def __getitem__(self, item: int) -> dict[str, Any]:
        index, rig = divmod(range(len(self))[whole_number(item)], len(self._rigs))
        variant, faces = self._samplers[rig].alone(index), self._faces[rig]
        arrays = {"vertices": variant.vertices, "faces": faces}
        if self._points is not None:
            random = np.random.default_rng([self._seed, index, CLOUD_STREAM, *self._salts[rig]])
            areas = area_vectors(variant.vertices, faces)
            chosen, shares = places_by_area(length(areas), random.random((self._points, 3)))
            cloud = np.einsum("nc,nci->ni", shares, variant.vertices[faces[chosen]])
            arrays = {"points": cloud, "normals": unit(areas[chosen])}
        if self._attached:
            arrays["keypoints"], arrays["rotations"] = self._attached[rig].on(variant)
        return {name: _tensor(array) for name, array in ({"rig": rig, "index": index} | arrays).items()}

    def collate(self, items: Sequence[dict[str, Any]]) -> dict[str, Any]:
        """A DataLoader's `collate_fn` for unlike rigs: what differs in size between them stays a list."""
        columns = {name: [item[name] for item in items] for name in items[0]}
        return {name: column if name in self._ragged else torch.stack(column) for name, column in columns.items()}


def _tensor(values: Any) -> Any:
    array = np.asarray(values)
    return torch.from_numpy(array.astype(np.float32 if array.dtype.kind == "f" else np.int64, order="C"))


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Sequence) and not isinstance(given, str | bytes) else [given]


def _rig(given: Any) -> Rig:
    check_kind(given, "rigs", Rig | str | PathLike, "a rig or a .fishbone file, or a list of them")
    return given if isinstance(given, Rig) else load_rig(given)


def _counted(value: Any, name: str) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or int(value) < 1:
        raise FishboneError(f"{name} is {value!r:.40}; give a whole number from 1 up.")
    return int(value)


def _checked_attachments(attached: list[Any], rigs: list[Rig]) -> list[Attachment]:
    if len(attached) != len(rigs) or not all(
        isinstance(each, Attachment) and each.is_on(rig.vertices) for each, rig in zip(attached, rigs, strict=True)
    ):
        raise FishboneError("attached does not match the rigs; give what rig.attach(points) gave for each, in order.")
    return attached


def _outward_faces(rig: Rig) -> Array:
    faces = finite_faces(rig.vertices, rig.faces)
    return wound_outward(np.nan_to_num(rig.vertices), faces)
