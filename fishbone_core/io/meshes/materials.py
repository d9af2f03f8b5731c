"""Materials in their file's own terms, so that a copy in the same format loses nothing."""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property
from io import BytesIO
from typing import Any

from ...checks.errors import FishboneError


@dataclass(frozen=True, eq=False)
class Texture:
    """An image file's bytes, with glTF's `sampler` or the `options` of a map in an MTL file."""

    name: str
    data: bytes
    sampler: dict[str, Any] | None = None
    options: str = ""

    @cached_property
    def portable(self) -> tuple[bytes, str]:
        """The bytes and "png" or "jpeg". An image of another kind becomes a PNG."""
        from PIL import Image

        try:
            with Image.open(BytesIO(self.data)) as image:
                image.load()
                if image.format in ("PNG", "JPEG", "MPO"):
                    return self.data, "png" if image.format == "PNG" else "jpeg"
                converted = BytesIO()
                image.convert("RGBA" if image.has_transparency_data else "RGB").save(converted, "PNG")
        except (OSError, ValueError, SyntaxError, Image.DecompressionBombError):
            raise FishboneError(
                f"The texture {self.name!r:.80} is damaged or of an unknown kind; save it again as PNG or JPEG."
            ) from None
        return converted.getvalue(), "png"

    @cached_property
    def file_name(self) -> str:
        """Named by content, so that copies share it and it never replaces another image."""
        data, kind = self.portable
        return f"texture-{hashlib.sha256(data).hexdigest()[:16]}.{kind}"


@dataclass(frozen=True, eq=False)
class Material:
    """gltf: a glTF material, in which a texture's "index" is a Texture.
    mtl: the text or Texture of each MTL statement. One of the two is the file's, and the other is made from it.
    missing: files that it names and that were not found.
    """

    name: str
    gltf: dict[str, Any] = field(default_factory=dict)
    mtl: dict[str, str | Texture] = field(default_factory=dict)
    missing: tuple[str, ...] = ()


def tables_in(value: Any) -> Iterator[dict[str, Any]]:
    """A JSON object and all the objects inside it."""
    if isinstance(value, dict):
        yield value
        for item in value.values():
            yield from tables_in(item)


def texture_uses(entry: dict[str, Any]) -> list[tuple[dict[str, Any], str]]:
    """Where a glTF material names a texture, its extensions included: the object and the key."""
    return [(table, key) for table in tables_in(entry) for key in table if key.endswith("Texture")]
