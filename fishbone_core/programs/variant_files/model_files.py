"""The files of a body: both models, the surface with its textures, and the convex pieces."""

import hashlib
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import numpy as np
from PIL import Image

from ...geometry.vectors import Array
from ...io.meshes import MeshFile
from ...io.meshes.materials import Material, Texture
from ...io.meshes.writable import WritableMesh
from .body import Bodies
from .models import Files, Paint, mjcf_text, numbered, urdf_text

FEWEST_VERTICES = 4  # that MuJoCo takes for a mesh
PLAIN = Paint((0.8, 0.8, 0.8, 1.0))


@dataclass(frozen=True, eq=False)
class _Coat:
    """Some faces as OBJ text that lacks only the places and normals of its `points` (n,), which index the surface's."""

    points: Array
    text: bytes
    paint: Paint | None = None


class Looks:
    """A mesh's surface as simulators take it: one mesh for each material, with one colour and one PNG image.

    `shared` are the files that all variants use, by name. `notes` are sentences for the user on what is lost.
    """

    def __init__(self, source: MeshFile) -> None:
        self._surface = surface = WritableMesh(source)
        self.shared, self._library = dict[str, bytes](), ""
        faces: dict[Material | None, list[Array]] = {}
        for submesh, span in surface.spanned():
            faces.setdefault(submesh.material, []).append(submesh.faces + span.start)
        groups = [(np.concatenate(parts), self._paint(material)) for material, parts in faces.items()]
        if surface.materials:
            library = "".join(_mtl(index, paint or PLAIN) for index, (_, paint) in enumerate(groups)).encode()
            self._library = f"visual-{hashlib.sha256(library).hexdigest()[:16]}.mtl"
            self.shared[self._library] = library
        self.whole = self._coat(dict(enumerate(part for part, _ in groups)), groups[0][1])
        apart = [self._coat({index: part}, paint) for index, (part, paint) in enumerate(groups) if len(groups) > 1]
        self.coats = apart or [self.whole]
        missing = dict.fromkeys(name for material in surface.materials for name in material.missing)
        self.notes = [f"{name!r:.80} is not in the mesh's folder, so the copy lacks it." for name in missing]
        self.notes += ["URDF and MJCF hold no vertex colours; bake them to a texture."] * surface.has("colours")

    def texts(self, vertices: Array, turn: Array, unit: float) -> dict[_Coat, bytes]:
        """The OBJ text of the whole and of each coat, for the mesh's vertices (N, 3), turned (3, 3) and scaled."""
        surface, texts = self._surface, {}
        places = unit * vertices[surface.sources] @ turn.T
        normals = surface.normals(np.nan_to_num(vertices)) @ turn.T if surface.has("normals") else None
        heading = f"mtllib {self._library}\n".encode() * bool(surface.materials)
        for coat in dict.fromkeys([self.whole, *self.coats]):
            smooth = b"" if normals is None else _lines(b"vn %.4f %.4f %.4f", normals[coat.points])
            texts[coat] = heading + _lines(b"v %.9g %.9g %.9g", places[coat.points]) + smooth + coat.text
        return texts

    def _coat(self, groups: dict[int, Array], paint: Paint | None) -> _Coat:
        """`groups` are faces (f, 3) by the number of their material."""
        surface, used = self._surface, np.unique(np.concatenate(list(groups.values())))
        points = np.resize(used, max(len(used), FEWEST_VERTICES))
        has_uv, has_normals = surface.has("uv"), surface.has("normals")
        text = [_lines(b"vt %.7g %.7g", surface.joined("uv", 2)[points])] if has_uv else []
        corner = (b" %d/" + b"%d" * has_uv + b"/%d" * has_normals).rstrip(b"/")
        for index, faces in groups.items():
            text += [b"usemtl paint_%d\n" % index] * bool(surface.materials)
            text.append(_lines(b"f" + corner * 3, np.searchsorted(used, faces).repeat(corner.count(b"%"), axis=1) + 1))
        return _Coat(points, b"".join(text), paint)

    def _paint(self, material: Material | None) -> Paint | None:
        if material is None or not material.gltf:
            return None
        table = material.gltf.get("pbrMetallicRoughness", {})
        *colour, alpha = table.get("baseColorFactor", (1, 1, 1, 1))
        rgba = (*colour, alpha if material.gltf.get("alphaMode") == "BLEND" else 1)
        if not (table.get("baseColorTexture") and self._surface.has("uv")):
            return Paint(rgba)
        image = _as_png(table["baseColorTexture"]["index"])
        self.shared[image.file_name] = image.data
        return Paint(rgba, image.file_name)


def write_models(path: Path, name: str, tag: str, vertices: Array, bodies: Bodies, looks: Looks) -> float:
    """Write the body `name` with vertices (N, 3) in rig space, and return its mass. `path` lacks only a suffix.

    The meshes that the models use have `tag` in their names: MuJoCo takes files of one name in two folders for one.
    """
    body, texts = bodies.of(vertices), looks.texts(vertices, bodies.turn, bodies.unit)
    folder, stem = path.parent, path.name
    visuals = dict(zip(numbered(f"mesh-{tag}_visual", len(looks.coats)), looks.coats, strict=True))
    pieces = dict(zip(numbered(f"mesh-{tag}_collision", len(body.pieces)), body.pieces, strict=True))
    meshes = {label: texts[coat] for label, coat in (visuals | {f"{stem}_visual": looks.whole}).items()}
    together, start = [], 1
    for label, piece in pieces.items():
        corners = _lines(b"v %.9g %.9g %.9g", piece.vertices)
        meshes[label] = corners + _lines(b"f %d %d %d", piece.faces + 1)
        together += [f"o {label}\n".encode(), corners, _lines(b"f %d %d %d", piece.faces + start)]
        start += len(piece.vertices)
    meshes[f"{stem}_collision"] = b"".join(together)
    for label, text in meshes.items():
        (folder / f"{label}.obj").write_bytes(text)
    files = Files([(f"{label}.obj", coat.paint) for label, coat in visuals.items()], [f"{each}.obj" for each in pieces])
    (folder / f"{stem}.urdf").write_bytes(urdf_text(body, name, files).encode())
    (folder / f"{stem}.xml").write_bytes(mjcf_text(body, name, files).encode())
    return body.mass


def _as_png(texture: Texture) -> Texture:
    """MuJoCo reads no JPEG."""
    data, kind = texture.portable
    if kind != "png":
        with Image.open(BytesIO(data)) as image:
            image.convert("RGB").save(converted := BytesIO(), "PNG", compress_level=1)
        data = converted.getvalue()
    return Texture(texture.name, data)


def _mtl(index: int, paint: Paint) -> str:
    text = "newmtl paint_{}\nKd {:.6g} {:.6g} {:.6g}\nd {:.6g}\n".format(index, *paint.rgba)
    return text + (f"map_Kd {paint.texture}\n" if paint.texture else "")


def _lines(pattern: bytes, rows: Array) -> bytes:
    return (pattern + b"\n") * len(rows) % tuple(rows.ravel().tolist())
