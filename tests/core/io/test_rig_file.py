import io
import json
import zipfile
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest
import scipy.sparse as sp
from known_rigs import cross_rig, tube_rig

from fishbone_core import Bend, FishboneError, Scale, Settings, load_rig
from fishbone_core.checks.limits import LIMITS
from fishbone_core.io.atomic import replacing

RIG = replace(cross_rig(), notes=('Filled a hole in "tête"\n',), settings=Settings(up="-z"))


@pytest.fixture
def path(tmp_path):
    RIG.save(tmp_path / "a rig ü.fishbone")
    return tmp_path / "a rig ü.fishbone"


def assert_identical(first, second):
    assert type(first) is type(second)
    if is_dataclass(first):
        for field in fields(first):
            assert_identical(getattr(first, field.name), getattr(second, field.name))
    elif isinstance(first, tuple):
        for pair in zip(first, second, strict=True):
            assert_identical(*pair)
    elif sp.issparse(first):
        assert_identical(*((matrix.shape, matrix.data, matrix.indices, matrix.indptr) for matrix in (first, second)))
    elif isinstance(first, np.ndarray):
        assert (first.dtype, first.shape, first.tobytes()) == (second.dtype, second.shape, second.tobytes())
    else:
        assert first == second


def rewrite(path, name, change):
    with zipfile.ZipFile(path) as source:
        members = {member: source.read(member) for member in source.namelist()}
    members[name] = change(members[name])
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as target:
        for member, data in members.items():
            target.writestr(member, data)


def rewrite_array(path, name, change):
    def changed(data):
        stream = io.BytesIO()
        np.save(stream, change(np.load(io.BytesIO(data))))
        return stream.getvalue()

    rewrite(path, f"{name}.npy", changed)


def rewrite_header(path, keys, value):
    def changed(data):
        entry = header = json.loads(data)
        for key in keys[:-1]:
            entry = entry[key]
        entry[keys[-1]] = value
        return json.dumps(header)

    rewrite(path, "header.json", changed)


@pytest.mark.parametrize(
    "rig",
    [
        RIG,
        replace(tube_rig(root=3), mirror=None),
        replace(RIG, vertices=np.r_[[[np.nan] * 3], RIG.vertices[1:]], spine_weights=RIG.spine_weights.astype("f4")),
        replace(RIG, ribs=(), rib_weights=sp.csr_matrix((len(RIG.vertices), 0))),
    ],
)
def test_a_round_trip_changes_no_bit_of_the_rig_or_the_file(rig, tmp_path):
    rig.save(tmp_path / "first")
    loaded = load_rig(tmp_path / "first")
    assert_identical(loaded, rig)
    loaded.save(tmp_path / "second")
    assert (tmp_path / "first").read_bytes() == (tmp_path / "second").read_bytes()
    assert {member.date_time[0] for member in zipfile.ZipFile(tmp_path / "first").infolist()} == {1980}


@pytest.mark.parametrize(("keys", "value"), [(["version"], 3), (["settings", "of_the_future"], 1)])
def test_a_newer_file_asks_for_an_update(path, keys, value):
    rewrite_header(path, keys, value)
    with pytest.raises(FishboneError, match="newer Fishbone; update"):
        load_rig(path)


def test_settings_that_a_file_lacks_take_their_defaults(path):
    rewrite_header(path, ["settings"], {})
    assert load_rig(path).settings == Settings()


@pytest.mark.parametrize(
    ("keys", "value"),
    [
        (["format"], "other"),
        (["settings", "up"], "w"),
        (["notes"], "text"),
        (["mirror"], [2, 0, 0, 0]),
        (["parts", 0, "size"], 1),
        (["ribs", 0, "node"], 19),
        (["ribs", 0, "node"], 0.5),
        (["ribs", 0, "name"], 7),
        (["branches", 1, "parent"], 2),
        (["branches", 2, "parent"], 1),
        (["branches", 1, "nodes", 0], 5),
        (["branches", 1, "nodes"], [6]),
        (["branches", 0, "toward"], [0, 0, 0]),
        (["branches", 0, "handedness"], 0),
        (["branches", 0, "role"], "paw"),
        (["branches", 0, "side"], "left"),
        (["branches", 0, "partner"], 0),
        (["branches", 1, "partner"], 3),
        (["branches", 1, "partner"], -1),
        (["branches", 1, "side"], "R"),
        (["branches", 1, "side"], None),
        (["ribs", 0, "number"], 2),
        (["ribs", 0, "number"], -1),
    ],
)
def test_a_wrong_header_is_refused(path, keys, value):
    rewrite_header(path, keys, value)
    with pytest.raises(FishboneError, match="damaged"):
        load_rig(path)


@pytest.mark.parametrize(
    ("name", "change"),
    [
        ("vertices", lambda array: array[:, :2]),
        ("vertices", lambda array: array.astype(object)),
        ("vertices", lambda array: array * np.nan),
        ("rib_points", lambda array: array * 1e300),
        ("spine_points", lambda array: array * 1e300),
        ("faces", lambda array: array + 1),
        ("faces", lambda array: array * 1.0),
        ("part_vertices", lambda array: array - 1),
        ("rib_points", lambda array: array * np.nan),
        ("rib_points", lambda array: array[1:]),
        ("rib_axes", lambda array: -array),
        ("spine_points", lambda array: array + np.inf),
        ("spine_parents", lambda array: np.maximum(array, 0)),
        ("rib_weights_data", lambda array: array / 2),
        ("rib_weights_indices", lambda array: array + 1),
        ("spine_weights_indptr", lambda array: np.r_[0, 10**6, array[2:]]),
    ],
)
def test_a_wrong_array_is_refused(path, name, change):
    rewrite_array(path, name, change)
    with pytest.raises(FishboneError, match="damaged"):
        load_rig(path)


def test_an_array_that_claims_more_than_it_holds_takes_no_memory(path):
    rewrite(path, "faces.npy", lambda data: data.replace(b", 3), }        ", b"00000000, 3), }"))
    with pytest.raises(FishboneError, match="faces is not an array"):
        load_rig(path)


@pytest.mark.parametrize("kind", ["unpacked bytes", "header bytes", "vertices", "triangles", "separate parts"])
def test_sizes_are_limited(path, monkeypatch, kind):
    monkeypatch.setitem(LIMITS, kind, 2)
    with pytest.raises(FishboneError, match=f"over 2 {kind}"):
        load_rig(path)


@pytest.mark.parametrize("name", ["vertices", "rib_points", "spine_points"])
@pytest.mark.parametrize("width", [np.float32, np.longdouble])
def test_floats_of_any_width_give_the_same_pose(path, name, width):
    rewrite_array(path, name, lambda array: array.astype(width))
    edits = [Scale(1, 1.3), Bend(0, 1.0)]
    np.testing.assert_allclose(load_rig(path).pose(edits).vertices, RIG.pose(edits).vertices, atol=1e-5)


def test_cut_and_flipped_bytes_are_refused_or_harmless(tmp_path):
    rig, path, random = tube_rig(sides=3, rings_per_node=1), tmp_path / "rig", np.random.default_rng(0)
    rig.save(path)
    whole = path.read_bytes()
    for place in [0, *random.integers(len(whole), size=100), *range(len(whole) - 1000, len(whole), 7)]:
        path.write_bytes(whole[:place])
        with pytest.raises(FishboneError, match="damaged"):
            load_rig(path)
        path.write_bytes(whole[:place] + bytes([whole[place] ^ 0xFF]) + whole[place + 1 :])
        try:
            assert_identical(load_rig(path), rig)
        except FishboneError as error:
            assert "\n" not in str(error)


def test_missing_and_unwritable_places_are_named(path, tmp_path):
    with pytest.raises(FishboneError, match=r"Can't read .*absent"):
        load_rig(tmp_path / "absent")
    for place in (tmp_path / "absent" / "rig", tmp_path, path / "rig"):
        with pytest.raises(FishboneError, match="Can't write"):
            RIG.save(place)
    assert list(tmp_path.iterdir()) == [path]


def test_an_interrupted_write_keeps_the_older_file(path, tmp_path):
    with pytest.raises(KeyboardInterrupt), replacing(path) as temporary:
        temporary.write_bytes(b"half")
        raise KeyboardInterrupt
    assert_identical(load_rig(path), RIG)
    assert list(tmp_path.iterdir()) == [path]
