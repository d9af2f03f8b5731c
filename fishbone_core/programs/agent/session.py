"""The tools that open, select, deform and write. Arguments arrive checked against the tool's schema."""

import io
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from ...checks.errors import FishboneError
from ...edits.arguments import Key
from ...geometry.vectors import length
from ...io.atomic import replacing
from ...io.edit_list import save_edits
from ...io.meshes import SUFFIXES, MeshWriter, read_mesh
from ...io.meshes.side_files import names_a_host
from ...model.settings import Settings
from ...rig import extract
from ..clips import animated_glb, usual_frames
from . import pictures, reports
from .modes import MODES, check_interval, edits_for
from .schemas import check
from .subject import ALL_PARTS, Subject, listed, several, spans

FPS, STRIP_FRAMES = 24, 6


@dataclass(frozen=True)
class Reply:
    text: str
    picture: Image.Image

    @property
    def png(self) -> bytes:
        buffer = io.BytesIO()
        self.picture.save(buffer, "PNG", compress_level=2)
        return buffer.getvalue()


class Session:
    """One agent's work. It touches no file outside `folder`, and so does without the cache of rigs."""

    def __init__(self, folder: Path, settings: Settings | None = None, subject: Subject | None = None) -> None:
        self.folder, self.settings, self._subject = folder.resolve(), settings or Settings(), subject

    @property
    def subject(self) -> Subject:
        if self._subject is None:
            raise FishboneError(f"No mesh is open; call open with {self._meshes()}.")
        return self._subject

    @subject.setter
    def subject(self, subject: Subject) -> None:
        self._subject = subject

    def open(self, path: str, up: str | None = None) -> Reply:
        place = self._inside(path)
        if not place.is_file():
            raise FishboneError(f"There is no file {path!r:.80}; give {self._meshes()}.")
        source = read_mesh(self.folder / path, within=self.folder)  # by its own name, which a link's target may lack
        rig = extract(source.vertices, source.faces, replace(self.settings, up=up or self.settings.up))
        self._subject = Subject(place, source, rig)
        overview = self.list_spine_branches()
        return replace(overview, text="\n".join([f"Opened {place.name}.", *rig.notes, overview.text]))

    def list_parts(self) -> Reply:
        parts = self.subject.rig.parts
        lines = [f"{index} {part.name}: {len(part.vertices):,} vertices" for index, part in enumerate(parts)]
        heading = f"Parts are the mesh's separate pieces; limbs are in list_spine_branches. Active: {self._part()}."
        return Reply(heading + "\n" + listed(lines, "\n"), pictures.parts_picture(self.subject))

    def set_part(self, part: Key) -> Reply:
        subject = self.subject
        subject.set_part(part)
        branches = listed(subject.names(subject.part_branches))
        text = f"Active: {self._part()}, moved by {branches} and ribs {spans(subject.part_ribs)}. Nothing is selected."
        return Reply(text, pictures.parts_picture(subject))

    def list_spine_branches(self) -> Reply:
        subject, lines = self.subject, []
        for index in subject.part_branches:
            branch = subject.pose.spine.branches[index]
            base, tip = subject.pose.spine.points[[branch.own_nodes[0], branch.own_nodes[-1]]]
            root = subject.chains.along[subject.chains.pivot[index]]
            held = f"rooted at {root:.2f}" if branch.parent < 0 else f"on {subject.names([branch.parent])[0]}"
            way, ribs = subject.bearings.words(tip - base), spans(subject.ribs_of([index]))
            lines.append(
                f"{index} {branch.name}: {held}; {reports.branch_length(subject, index):.2f} long; base to tip {way}; "
                f"tip at {subject.bearings.where(tip)}; ribs {ribs}"
            )
        heading = (
            f"{reports.extent(subject)} 1.00 is its longest side at rest, {subject.bearings.size:.3g} in the file's "
            "units. Positions are [forward, height, left]. Names and facing are guessed: check them in the picture."
        )
        more = [f"Stretches that can be selected by name too: {listed(list(subject.regions))}."] * bool(subject.regions)
        text = "\n".join([heading, listed(lines, "\n"), *more, *subject.rig.doubts])
        return Reply(text, pictures.branches_picture(subject))

    def list_ribs(self, branch: Key | list[Key] | None = None) -> Reply:
        subject, lines = self.subject, []
        branches = subject.part_branches if branch is None else subject.find_branches(several(branch))
        for index, name in zip(branches, subject.names(branches), strict=True):
            places = [
                f"{rib} {subject.chains.along[subject.rib_nodes[rib]]:.2f} {self._width(rib):.3f}"
                for rib in subject.ribs_of([index])
            ]
            lines.append(f"{name}: {listed(places, '; ')}")
        heading = "For each rib: index, place along its branch (0 base, 1 tip), width as a share of the model's size.\n"
        return Reply(heading + listed(lines, "\n"), pictures.ribs_picture(subject, subject.ribs_of(branches)))

    def select_ribs(self, ribs: Key | list[Key], start: float = 0, end: float = 1) -> Reply:
        subject = self.subject
        check_interval(start, end)
        found = np.array(subject.find_ribs(several(ribs)))
        places = subject.chains.along[subject.rib_nodes[found]]
        chosen = found[(places > start - 0.005) & (places < end + 0.005)]  # as list_ribs rounds them
        if not len(chosen):
            valid = listed([f"{place:.2f}" for place in np.unique(places.round(2))])
            raise FishboneError(f"None of those ribs lies from {start:g} to {end:g}; they are at {valid}.")
        subject.ribs, subject.branches = chosen.tolist(), np.unique(subject.rib_branch[chosen]).tolist()
        return Reply(f"Selected, in orange: {self._selection()}.", pictures.ribs_picture(subject, subject.ribs))

    def select_spine_branch(self, branch: Key | list[Key]) -> Reply:
        subject = self.subject
        subject.branches, subject.ribs = subject.find_selection(several(branch))
        return Reply(f"Selected, in orange: {self._selection()}.", pictures.branches_picture(subject))

    def deform(self, mode: str, params: dict[str, Any]) -> Reply:
        subject = self.subject
        check(mode, MODES[mode].schema, params)
        edits, widths = edits_for(subject, mode, params), [self._width(rib) for rib in subject.ribs]
        lines = reports.take_step(subject, f"{mode} on {self._selection()}", edits, subject.branches)
        if widths and not MODES[mode].on_branches:
            now = np.mean([self._width(rib) for rib in subject.ribs])
            lines.insert(1, f"The ribs' mean width went from {np.mean(widths):.3f} to {now:.3f}.")
        return self.compared("\n".join(lines))

    def undo(self) -> Reply:
        subject = self.subject
        if not subject.steps:
            raise FishboneError("There is nothing to undo; the model is at rest.")
        if subject.earlier and len(subject.steps) == 1:
            subject.earlier.view, self.subject = subject.view, subject.earlier
            overview = self.list_spine_branches()
            return replace(overview, text=f"The correction is undone.\n{overview.text}")
        subject.set_steps(subject.steps[:-1])
        return self.compared(f"Undone. Steps left: {len(subject.steps)}. {reports.extent(subject)}")

    def reset(self) -> Reply:
        self.subject.set_steps([])
        self.subject.earlier = None
        return Reply(
            "The model is at rest. The selection and any corrections are kept.", pictures.branches_picture(self.subject)
        )

    def screenshot(self, view: str | None = None) -> Reply:
        self.subject.view = view or self.subject.view
        text = f"The {self.subject.view} view, which later pictures keep."
        return self.compared(text) if self.subject.steps else Reply(text, pictures.branches_picture(self.subject))

    def cycle(self, name: str, stride: float = 1, amplitude: float = 1) -> Reply:
        subject, dials = self.subject, {"stride": stride, "amplitude": amplitude}
        rig = subject.as_rig()
        clip = rig.cycle(name, usual_frames(name, FPS), **dials)
        subject.dials[name], frames = dials, (np.arange(STRIP_FRAMES) * len(clip) // STRIP_FRAMES).tolist()
        speed = length(clip.velocity) * FPS / subject.bearings.size
        text = f"One round of {name} from the present shape, which is unchanged: {len(clip)} frames at {FPS} a second"
        text += f", on the spot, at a pace of {speed:.2f} a second." if speed else "."
        picture = pictures.strip(subject, [rig.pose(clip[at]) for at in frames], [f"Frame {at}" for at in frames])
        return Reply(" ".join([text, *clip.notes]), picture)

    def export(self, path: str, overwrite: bool = False, cycles: Sequence[str] = ()) -> Reply:
        subject, suffix, notes = self.subject, Path(path).suffix.lower(), []
        if suffix not in (*SUFFIXES, ".json"):
            raise FishboneError(f"Can't write {path!r:.80}; end its name in one of {', '.join(SUFFIXES)}, .json.")
        if cycles and suffix != ".glb":
            raise FishboneError(f"Only a GLB holds cycles; end the name {path!r:.80} in .glb.")

        def allowed(name: Path) -> Path:
            place = self._inside(name)
            if place == subject.path.resolve():
                raise FishboneError(f"{name.name} is the mesh that is open; give another name.")
            if place.exists() and not overwrite:
                raise FishboneError(f"{name.name} exists; give another name, or set overwrite.")
            return place

        target = allowed(Path(path))
        if suffix == ".json":
            if subject.is_corrected:
                subject.rig.save(allowed(beside := Path(path).with_suffix(".fishbone")))
                notes = [f"The corrected rig is in {beside}: give it to fishbone deform as --rig."]
            save_edits(subject.edits, target, rig=subject.rig)
        elif cycles:
            rig = subject.as_rig()
            clips = {name: rig.cycle(name, usual_frames(name, FPS), **subject.dials.get(name, {})) for name in cycles}
            with replacing(target) as temporary:
                temporary.write_bytes(animated_glb(subject.source, rig, clips, FPS, loops=clips))
            notes = [f"It plays {', '.join(clips)}, on Fishbone's skeleton and no other."]
        else:
            writer = MeshWriter(subject.source, suffix, up=subject.rig.settings.up)
            writer.write(target, subject.pose.vertices, vet=allowed)
            notes = writer.notes
        return self.compared(" ".join([f"Wrote {path}.", *notes]))

    def done(self, message: str) -> Reply:
        return self.compared(f"Done. Steps kept: {len(self.subject.steps)}. {message}")

    def compared(self, text: str) -> Reply:
        return Reply(text, pictures.comparison(self.subject))

    def _selection(self) -> str:
        return f"{listed(self.subject.names(self.subject.branches))} (ribs {spans(self.subject.ribs)})"

    def _part(self) -> str:
        return ALL_PARTS if self.subject.part is None else self.subject.rig.parts[self.subject.part].name

    def _width(self, index: int) -> float:
        rib = self.subject.pose.ribs[index]
        return float(2 * length(rib.points - rib.centre).mean() / self.subject.bearings.size)

    def _inside(self, name: str | Path) -> Path:
        """The real place of a file, with links followed, if that is in the working folder."""
        try:
            if names_a_host(str(name)) and not Path(name).is_relative_to(self.folder):
                raise ValueError(name)
            place = (self.folder / name).resolve()
            if place.is_relative_to(self.folder):
                place.exists()  # raises for a name that the system refuses
                return place
        except (OSError, ValueError, RuntimeError):
            pass
        raise FishboneError(f"{str(name)!r:.80} is not a path inside the working folder; give one that is.")

    def _meshes(self) -> str:
        names = sorted(path.name for path in self.folder.glob("*") if path.suffix.lower() in SUFFIXES)
        return f"one of {listed(names)}" if names else f"a file in the working folder: {', '.join(SUFFIXES)}"
