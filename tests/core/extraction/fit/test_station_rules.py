"""Each rule by which nodes are placed along a branch, with a shape that needs it."""

import numpy as np
import pytest
import shapes
import vessels
from measures import edge_stretch
from rules import Rule, check_needed, each_of
from scipy.spatial import KDTree
from stages import ball_at, proxy_of, rod, sheet

from fishbone_core import FishboneError, Scale, Settings, extract
from fishbone_core.extraction.fit import courses, stations
from fishbone_core.extraction.segment.regions import Region
from fishbone_core.extraction.surface.field import surface_of
from fishbone_core.samples.blobs import blob_mesh

STATIONS = "extraction.fit.stations."
UPRIGHT = Settings(kind="axis", root="-y")
_fit = courses._fit


def own_points(rig, branch=0):
    return rig.spine.points[list(rig.spine.branches[branch].own_nodes)]


def gaps(rig, branch=0):
    return np.linalg.norm(np.diff(own_points(rig, branch), axis=0), axis=1)


def pebble():
    vertices, faces = shapes.ball()
    return vertices * (1.1, 0.3, 1), faces


def tin():
    vertices, faces = vessels.can(1.2)
    return vertices[:, [1, 2, 0]], faces


def stack_of_plates():
    """As squat as the tin, but of eight parts that overlap."""
    plates = [np.linspace((0, 0.1 * plate, 0), (0, 0.1 * plate + 0.11, 0), 3) for plate in range(8)]
    return shapes.join(*(shapes.sweep(path, 1 - 0.03 * (index % 2), 48) for index, path in enumerate(plates)))


def turned_mug():
    """Its handle is at a corner of the box around it."""
    vertices, faces = vessels.mug()
    return vertices @ np.array([[1, 1, 0], [-1, 1, 0], [0, 0, np.sqrt(2)]]) / np.sqrt(2), faces


def has_handle_ribs(rig):
    return sum(np.hypot(*rib.centre[:2]) > 1.2 for rib in rig.ribs) >= 3


def node_count(rig):
    return len(rig.spine.points)


def fewest_nodes(rig):
    return min(len(branch.own_nodes) for branch in rig.spine.branches)


def rib_radius(rib):
    return np.linalg.norm(rib.points - rib.centre, axis=1).mean()


def least_rib_radius(rig):
    return min(map(rib_radius, rig.ribs))


def spine_length(rig):
    return gaps(rig).sum()


def carrot():
    return shapes.sweep(np.linspace([0, 0, 0], [0, 4, 0], 40), np.linspace(0.35, 0.1, 40))


def widest_over_closest(rig):
    return gaps(rig).max() / gaps(rig).min()


def needle():
    return shapes.sweep(np.linspace([0, 0, 0], [0, 4, 0], 40), np.linspace(0.1, 0.001, 40))


def room_at_the_tip(rig):
    return 4 - rig.spine.points[:, 1].max()


def spring():
    angles = np.linspace(0, 12 * np.pi, 300)
    return shapes.sweep(np.c_[np.cos(angles), 0.08 * angles, np.sin(angles)], 0.1, 8)


def chords_off_the_wire(rig):
    points = own_points(rig)
    return 1 - np.hypot(*((points[1:] + points[:-1]) / 2)[:, [0, 2]].T).min()


def closest_gap(rig):
    return gaps(rig).min()


def post(*limbs):
    return blob_mesh([[(0, 0, 0, 0.25), (0, 4, 0, 0.25)], *limbs], 0.05, 0.03)


def bough(height, x, z=0.0):
    return [(0, height, 0, 0.12), (x, height, z, 0.1)]


def junction_error(rig, height):
    return abs(rig.spine.points[rig.spine.branches[1].nodes[0], 1] - height)


def comb():
    teeth = (
        rod([0.01, height, 0], [6 * np.cos(7 * height), height, 6 * np.sin(7 * height)], 0.05, 6, 6)
        for height in np.linspace(0.4, 3.6, 24)
    )
    return shapes.join(shapes.tube(), *teeth)


def trunk_on_legs():
    legs = [[(0.15 * side, 0, 0, 0.14), (0.3 * side, -1.3, 0, 0.1)] for side in (1, -1)]
    return blob_mesh([[(0, 0.1, 0, 0.35), (0, 3.5, 0, 0.35)], *legs], 0.05, 0.03)


def hip_height(rig):
    return own_points(rig)[:, 1].min()


def slanting_bough():
    return post([(0, 1.5, 0, 0.12), (1, 3.2, 0, 0.12)])


def first_rib_area(rig):
    """Over that of the bough's section."""
    rib = next(rib for rib in rig.ribs if rib.node == rig.spine.branches[1].nodes[1])
    offsets = rib.points - rib.centre
    return np.linalg.norm(np.cross(offsets, np.roll(offsets, 1, axis=0)).sum(axis=0)) / 2 / (np.pi * 0.12**2)


def spine_of_a_fin(vertices, faces):
    """The length of the spine of a tube that borders on its parent all along one side."""
    made = proxy_of(vertices, faces)
    proxy = made.proxy
    fin = Region(np.arange(len(proxy.points)), proxy.points[:, 1], base=made.points[:, 0] > 0.2)
    course = courses.fit_courses(surface_of(proxy, proxy.edges), [fin], None)[fin]
    return stations.place_stations([course], 1.0, 1.0)[0].length * made.mesh.size


def uneven_arms():
    """One is a little thicker than the other."""
    return post([(0, 3, 0.1, 0.12), (1.5, 2.5, 0.3, 0.1)], [(0, 3, 0.1, 0.12), (-1.52, 2.5, 0.3, 0.105)])


def ribs_off_their_images(rig):
    centres = np.array([rib.centre for rib in rig.ribs if rib.name[-2:] in (".L", ".R")])
    return KDTree(centres).query(centres * [-1, 1, 1])[0].max()


def beaked_post():
    return blob_mesh([[(0, 0, 0, 0.25), (0, 1.6, 0, 0.25)], [(0, 1.3, 0, 0.15), (0, 1.3, 1, 0.15)]], 0.04, 0.025)


def worst_stretch(rig):
    return max(edge_stretch(rig, [Scale([rib], 1.5)]) for rib in range(len(rig.ribs)))


def rule_of(name, shape, holds, threshold, value, settings=None):
    return Rule(name, shape, holds, {STATIONS + threshold: value}, settings)


RULES = [
    rule_of(
        "nodes are closer where it is thin",
        carrot,
        lambda rig: widest_over_closest(rig) > 1.4,
        "SPACING",
        np.inf,
        UPRIGHT,
    ),
    rule_of("a wire has few nodes", lambda: shapes.tube(radius=0.02), lambda rig: node_count(rig) < 30, "CLOSEST", 0),
    rule_of("a pebble has several nodes", pebble, lambda rig: node_count(rig) > 4, "FURTHEST", np.inf),
    rule_of("a squat tin has seven nodes", tin, lambda rig: node_count(rig) == 7, "VESSEL_GAPS", 0),
    rule_of("a stack of plates is no tin", stack_of_plates, lambda rig: node_count(rig) < 7, "ONE_BODY", 0),
    Rule(
        "a mug's handle has ribs",
        turned_mug,
        has_handle_ribs,
        {"extraction.fit.outlines.HANDLE_OUTLINE": 0.55},
        Settings(up="z"),
    ),
    rule_of("nodes follow a spring", spring, lambda rig: chords_off_the_wire(rig) < 0.1, "SHARPEST_TURN", np.inf),
    rule_of(
        "nodes do not crowd in a tight turn",
        shapes.hairpin,
        lambda rig: closest_gap(rig) > 0.15,
        "CLOSEST_IN_TURN",
        1e-6,
    ),
    rule_of(
        "ribs keep to a budget",
        comb,
        lambda rig: node_count(rig) <= 250 * 0.5,
        "MAX_RIBS",
        np.inf,
        Settings(detail=0.5),
    ),
    rule_of(
        "a short limb can bend",
        lambda: post(bough(2, 0.8)),
        lambda rig: fewest_nodes(rig) >= 3,
        "LIMB_GAPS",
        1,
        Settings(detail=0.5),
    ),
    rule_of(
        "a small body can make an S",
        lambda: shapes.join(shapes.tube(), ball_at([2, 2, 0], 0.2)),
        lambda rig: fewest_nodes(rig) >= 4,
        "ROOT_GAPS",
        1,
    ),
    rule_of(
        "a node stands at a fork",
        lambda: post(bough(2.45, 1.5)),
        lambda rig: junction_error(rig, 2.45) < 0.04,
        "PIN_ROOM",
        np.inf,
    ),
    rule_of(
        "close forks share a node",
        lambda: post(bough(2.4, 1.5), bough(2.5, -0.9, 0.9)),
        lambda rig: closest_gap(rig) > 0.2,
        "PIN_ROOM",
        0,
    ),
    rule_of("the last rib is no dot", post, lambda rig: least_rib_radius(rig) > 0.18, "END_MARGIN", 0),
    rule_of("the last rib keeps off a point", needle, lambda rig: room_at_the_tip(rig) > 0.1, "MIN_MARGIN", 0),
    rule_of(
        "a squat shape keeps its spine",
        lambda: shapes.tube(1.0, 1.0, 11, 32),
        lambda rig: spine_length(rig) > 0.7,
        "MAX_MARGIN",
        np.inf,
        UPRIGHT,
    ),
    rule_of(
        "hips lie inside the trunk", trunk_on_legs, lambda rig: hip_height(rig) > 0, "FORK_MARGIN", stations.END_MARGIN
    ),
    rule_of(
        "a limb's first rib goes all round", slanting_bough, lambda rig: first_rib_area(rig) > 0.9, "LONGEST_BASE", 0
    ),
    Rule(
        "a pair shares one fit",
        uneven_arms,
        lambda rig: ribs_off_their_images(rig) < 0.01,
        {"extraction.fit.courses._fit": lambda surface, region, mirror: _fit(surface, region, None)},
    ),
    Rule(
        "a fin keeps most of its spine",
        shapes.tube,
        lambda spine: spine > 2,
        {STATIONS + "LONGEST_BASE": 1},
        stage=spine_of_a_fin,
    ),
    rule_of("a beak counts as wide", beaked_post, lambda rig: worst_stretch(rig) < 1.65, "OUTLYING_GAIN", 0, UPRIGHT),
]


@each_of(RULES)
def test_stations_need(rule, monkeypatch):
    check_needed(rule, monkeypatch)


def test_a_sheet_cannot_be_sliced_along_its_normal():
    with pytest.raises(FishboneError, match="no length along the root's axis"):
        extract(*sheet(1, 1), UPRIGHT)


def test_a_skull_begins_before_the_fins_that_leave_from_its_head(monkeypatch):
    def skull_base(vertices, faces):
        """A head 4 long that is all skull, with a fin whose socket ends at 2."""
        made = proxy_of(vertices, faces)
        proxy, heights = made.proxy, made.points[:, 1]
        in_body, in_fin = heights < 0, made.points[:, 0] > 0.55
        body, head, fin = (
            Region(np.flatnonzero(own), proxy.points[own, axis], base=near[own], role=role)
            for own, axis, near, role in (
                (in_body, 1, heights > 9, "body"),
                (~in_body & ~in_fin, 1, heights < 0.1, "head"),
                (in_fin, 0, made.points[:, 0] < 0.6, "fin"),
            )
        )
        head.parent, head.socket, head.skull = body, np.flatnonzero(in_body & (heights > -0.1)), head.along < np.inf
        fin.parent, fin.socket = head, np.flatnonzero(~in_fin & (made.points[:, 0] > 0.45) & (abs(heights - 1.8) < 0.2))
        found = courses.fit_courses(surface_of(proxy, proxy.edges), [body, head, fin], None)
        nodes = stations.place_stations(list(found.values()), 1.0, 1.0, True)[1]
        return made.mesh.to_caller(nodes.points)[nodes.joints[0], 1]

    def whale():
        return shapes.join(rod([0, -2, 0], [0, 4, 0], 0.5, 60), rod([0.4, 1.8, 0], [2, 1.8, 0], 0.15))

    without = {STATIONS + "NOT_ON_A_SKULL": ()}
    check_needed(Rule("fins", whale, lambda base: abs(base - 2) < 0.3, without, stage=skull_base), monkeypatch)
