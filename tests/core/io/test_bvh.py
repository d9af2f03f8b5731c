import numpy as np
import pytest

from fishbone_core import FishboneError
from fishbone_core.io.motions import read_performances

TEXT = """HIERARCHY
ROOT Hüfte
{
\tOFFSET 0.0 0.0 0.0
\tCHANNELS 4 Xposition Yposition Zposition Zrotation
\tEnd Site
\t{
\t\tOFFSET 0.0 1.5 0.0
\t}
}
MOTION
Frames: 2
Frame Time: 0.5
0.0 0.0 0.0 0.0
2.5 0.0 0.0 90.0
"""


def read(tmp_path, text, encoding="utf-8"):
    (tmp_path / "a.bvh").write_bytes(text.encode(encoding))
    return read_performances(tmp_path / "a.bvh", None, 2)["a"]


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TEXT.replace("\n", "\r\n"), "utf-16"),
        (TEXT.replace("\n", "\r") + "\x1a", "cp1252"),
        (TEXT.replace(".", ","), "utf-8-sig"),
        (TEXT.lower().replace("frame time: ", "frametime:"), "utf-8"),
        (TEXT.replace("Hüfte", "Hüfte_MOTION").replace(" 90", "\n90"), "utf-8"),
    ],
    ids=["utf-16", "dos", "commas", "lower case", "wrapped"],
)
def test_text_as_people_have_it(tmp_path, text, encoding):
    clip = read(tmp_path, text, encoding)
    assert clip.names[0].lower().startswith("hüfte")
    assert clip.motions[1, 0] @ np.array([0, 1.5, 0, 1]) == pytest.approx([1, 0, 0, 1])


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("\n0.0 ", "\n1 0.0 ", "frame 1 does not have the 4"),
        ("Zrotation", "Zrot", "CHANNELS"),
        ("Frames", "", "Frames"),
    ],
)
def test_what_would_be_misread_is_refused(tmp_path, old, new, words):
    with pytest.raises(FishboneError, match=words):
        read(tmp_path, TEXT.replace(old, new))
