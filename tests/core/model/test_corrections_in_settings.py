"""`Settings.forward`, `tips` and `passengers`."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from known_rigs import cross_rig

from fishbone_core import FishboneError, Settings, Tip, load_rig

MARKED = Settings(forward="+z", tips=(Tip((1.0, 2.0, 3.0), "leg", "L"),), passengers=((4.0, 5.0, 6.0),))


def test_any_spelling_gives_equal_settings_that_own_their_points():
    at, passengers = np.array([1, 2, 3]), np.array([[4, 5, 6]], np.float32)
    settings = Settings(forward="z", tips=(tip for tip in [Tip(at, "leg", "L")]), passengers=passengers)
    at[:], passengers[:] = 0, 0
    assert settings == MARKED == pickle.loads(pickle.dumps(settings))
    assert hash(settings) == hash(MARKED)


def test_a_file_keeps_them_with_the_facing_and_the_doubts(tmp_path):
    replace(cross_rig(), settings=MARKED, forward=np.array([0.6, 0, 0.8]), doubts=("Use Add Limb.",)).save(
        tmp_path / "a.fishbone"
    )
    rig = load_rig(tmp_path / "a.fishbone")
    assert (rig.settings, rig.forward.tolist(), rig.doubts) == (MARKED, [0.6, 0, 0.8], ("Use Add Limb.",))


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Settings(forward="north"), "choose one of auto"),
        (lambda: Settings(forward=(0, 0, 1)), "choose one of auto"),
        (lambda: Settings(forward="-y"), "along the up axis"),
        (lambda: Settings(up="-z", forward="+z"), "along the up axis"),
        (lambda: Settings(tips=[(0, 1, 2)]), "list of Tips"),
        (lambda: Settings(tips=Tip((0, 1, 2))), "list of Tips"),
        (lambda: Settings(tips=[{"role": "leg"}]), "list of Tips"),
        (lambda: Settings(tips=[Tip((0, 1, 2))] * 1001), "over 1,000"),
        (lambda: Settings(passengers=(0, 1, 2)), "list of points"),
        (lambda: Settings(passengers=[(0, 1)]), "give a point"),
        (lambda: Settings(passengers=["hat"]), "give a number"),
        (lambda: Settings(passengers=[(0, 1, np.inf)]), "give a number"),
        (lambda: Settings(passengers=np.zeros((1001, 3))), "over 1,000"),
        (lambda: Tip(3), "give a point"),
        (lambda: Tip((0, np.nan, 0)), "give a number"),
        (lambda: Tip((0, 1, 2), "body"), "role is 'body'"),
        (lambda: Tip((0, 1, 2), side="left"), "choose one of L, R"),
    ],
)
def test_a_wrong_value_is_refused_with_a_remedy(make, words):
    with pytest.raises(FishboneError, match=words):
        make()
