"""The generator's tokens, loft and scores, and its commands on a tiny random encoder."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

import fishbone_core as fishbone
from experiments.generator import grammar
from experiments.generator.examples import batch_files, examples_of
from experiments.generator.family import made_file
from experiments.generator.figure import Chain, Ring, chain_error, ring_error, standardised
from experiments.generator.grammar import Parser, decode
from experiments.generator.loft import lofted
from experiments.generator.scores import scores
from experiments.generator.tokeniser import encode
from fishbone_core.io.meshes import read_mesh
from fishbone_core.model.rig_checks import check_rig

ANGLES = np.linspace(0, 2 * np.pi, 32, endpoint=False)
CIRCLE = np.c_[np.cos(ANGLES), np.sin(ANGLES), np.zeros(32)]
SQUARE = np.array([[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0.0]]), np.array([[0, 1, 2], [0, 2, 3]])


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("generator")


@pytest.fixture(scope="module")
def quadruped(folder):
    return made_file(0, folder / "family")


def tube(outline, closed=True):
    nodes = np.linspace((0, 0, -0.375), (0, 0, 0.375), 7)
    return [Chain("body", None, -1, 0, nodes, [Ring(at, node + outline, closed) for at, node in enumerate(nodes)])]


def worst_error(figure, tokens):
    return max(chain_error(*pair) for pair in zip(figure, decode(tokens), strict=True))


def test_the_error_of_a_rib_is_its_worst_gap():
    assert ring_error(0.1 * CIRCLE, 0.13 * CIRCLE[::-1], True) == pytest.approx(0.03)


def test_a_made_rig_and_its_variants_round_trip(quadruped):
    for example in examples_of(quadruped, range(3)):
        tokens = encode(example.figure)
        assert worst_error(example.figure, tokens) <= 0.01
        assert grammar.MIRROR in tokens


@pytest.mark.parametrize(
    ("outline", "closed", "most"),
    [
        (0.1 * CIRCLE, True, 1),
        (CIRCLE * (0.3, 0.02, 0) + (0.05, 0, 0), True, 10),
        (CIRCLE * (0.15 + 0.05 * np.cos(5 * ANGLES))[:, None], True, 98),
        (np.linspace((-0.2, 0, 0), (0.2, 0.1, 0), 32), False, 8),
        (np.random.default_rng(0).uniform(-0.2, 0.2, (32, 3)), False, 98),
    ],
    ids=["circle", "ellipse", "star", "line", "noise"],
)
def test_any_rib_round_trips_and_a_simple_one_is_short(outline, closed, most):
    figure, parser = tube(outline, closed), Parser()
    tokens = encode(figure)
    for token in tokens:
        parser.take(token)
    assert worst_error(figure, tokens) <= 0.01
    assert sum(parser.is_rib) <= 7 * most
    assert parser.is_rib.count(False) == 3 + 7 * 3 + 1


def test_tokens_do_not_depend_on_place_size_or_axes(quadruped):
    rig, turn = fishbone.load_rig(quadruped), np.array([[1, 0, 0], [0, 0, 1], [0, -1, 0]])
    moved = replace(
        rig,
        vertices=7 * rig.vertices @ turn + 3,
        ribs=tuple(replace(rib, points=7 * rib.points @ turn + 3) for rib in rig.ribs),
        spine=replace(rig.spine, points=7 * rig.spine.points @ turn + 3),
        forward=rig.forward @ turn,
        settings=fishbone.Settings(up="z"),
    )
    assert max(map(chain_error, standardised(rig)[0], standardised(moved)[0])) < 1e-9


def test_tokens_against_the_grammar_are_refused():
    tokens = encode(tube(0.1 * CIRCLE))
    for wrong in (tokens[:-1], tokens[1:], [*tokens, grammar.END], [*tokens[:6], grammar.END]):
        with pytest.raises(ValueError, match=r"grammar|END"):
            decode(wrong)


@pytest.mark.parametrize("seed", range(20))
def test_whatever_the_grammar_allows_is_a_rig_that_poses(seed):
    random, parser = np.random.default_rng(seed), Parser(limit=10 * seed + 1)
    while parser.slot:
        choices = [choice for choice in parser.slot.choices if grammar.END not in choice] or parser.slot.choices
        choice = choices[random.integers(len(choices))]
        is_flat = grammar.ZERO in choice and random.random() < seed % 3 / 2  # zeros make ribs of no size
        parser.take(grammar.ZERO if is_flat else random.choice(choice))
    assert len(parser.is_rib) <= 10 * seed + 1 + grammar.OVERRUN
    rig = lofted(parser.figure)
    check_rig(rig)
    assert np.allclose(rig.pose().vertices, rig.vertices)
    assert np.isfinite(rig.pose([fishbone.Bend(at, 0.5) for at in range(len(parser.figure))]).vertices).all()


@pytest.mark.parametrize("way", [1, -1])
def test_the_loft_of_circles_is_a_closed_cylinder_that_faces_out(way):
    rig = lofted(tube(0.1 * CIRCLE[::way]))
    volume = np.linalg.det(rig.vertices[rig.faces]).sum() / 6
    assert volume == pytest.approx(np.pi * 0.1**2 * (0.75 + 4 / 3 * 0.07), rel=0.02)


def test_a_saved_loft_lies_on_its_shape_and_bends_one_limb(quadruped, tmp_path):
    figure, *mesh = standardised(fishbone.load_rig(quadruped))
    lofted(decode(encode(figure))).save(tmp_path / "loft.fishbone")
    rig = fishbone.load_rig(tmp_path / "loft.fishbone")
    chamfer, f_score = scores((rig.vertices, rig.faces), mesh)
    assert chamfer < 0.04
    assert f_score > 0.99
    moves = np.linalg.norm(rig.pose([fishbone.Bend("tail", 1.5)]).vertices - rig.vertices, axis=1)
    assert moves[rig.vertices[:, 2].argmin()] > 0.1
    assert moves[rig.vertices[:, 2] > 0].max() < 1e-9


@pytest.mark.parametrize(("gap", "f_score"), [(0.04, 1), (0.06, 0)])
def test_scores_of_two_parallel_squares(gap, f_score):
    vertices, faces = SQUARE
    found = scores((vertices + np.array([0, 0, gap]), faces), SQUARE)
    assert found == pytest.approx((2 * 2 * gap, f_score), rel=0.02)


def test_a_folder_that_is_no_batch_is_refused(tmp_path):
    with pytest.raises(fishbone.FishboneError, match="fishbone batch"):
        batch_files(tmp_path)


def test_from_training_to_a_rig_that_bends(folder, quadruped, capsys):
    torch, transformers = pytest.importorskip("torch"), pytest.importorskip("transformers")
    from experiments.generator.__main__ import main
    from experiments.generator.head import Head
    from experiments.generator.lessons import Lesson, annotated
    from experiments.generator.training import losses

    torch.manual_seed(0)
    config = transformers.Dinov2Config(hidden_size=16, num_hidden_layers=1, num_attention_heads=1, image_size=112)
    transformers.Dinov2Model(config).save_pretrained(folder / "eye")
    sizes = "--shapes 1 --unseen 1 --pictures 3 --width 64 --layers 1 --tokens 320 --minutes 0.005"
    main(["train", str(folder), "--encoder", str(folder / "eye"), *sizes.split()])
    assert "Loft of the true rig" in capsys.readouterr().out
    assert (folder / "made-shapes.png").is_file()

    # Real training is timed, so learning is checked by steps: two pictures must lead to their own two figures.
    trained = Head.load(folder / "generator.pt")
    head, features = Head(trained.size, len(trained.mean), trained.encoder), torch.randn(2, len(trained.mean))
    head.calibrate(features)
    head.to(trained.mean.device)
    figures = [tube(0.05 * CIRCLE), tube(0.2 * CIRCLE)]
    lessons = [Lesson(folder, 0, row, **annotated(encode(each))) for row, each in zip(features, figures, strict=True)]
    optimiser = torch.optim.Adam(head.parameters(), 0.01)
    for _ in range(60):
        optimiser.zero_grad()
        sum(losses(head.eval(), lessons)).backward()
        optimiser.step()
    assert all(chain_error(a[0], b[0]) <= 0.01 for a, b in zip(figures, head.generate(features), strict=True))

    head.save(folder / "generator.pt")
    next(examples_of(quadruped, range(1))).picture(200).save(folder / "picture.png")
    main(["generate", str(folder), str(folder / "picture.png"), "-o", str(folder / "out.fishbone")])
    rig = fishbone.load_rig(folder / "out.fishbone")
    assert len(read_mesh(folder / "out.loft.stl").faces) == len(rig.faces)
    assert np.abs(rig.pose([fishbone.Bend(0, 1.5)]).vertices - rig.vertices).max() > 0.1

    Image.new("RGB", (9, 9), "white").save(folder / "blank.png")
    for place, picture, cause in (
        (folder, "blank.png", "is blank"),
        (folder, "table.md", "as a picture"),
        (folder / "eye", "picture.png", "holds no generator"),
    ):
        with pytest.raises(SystemExit, match=cause):
            main(["generate", str(place), str(folder / picture)])
