"""Each limb's role, in the words that its figure's body plan allows. When unsure, it is a `limb`."""

from ..fit.courses import Course
from .facing import central_limbs
from .figure import Figure
from .plans import BLADE, WING_BLADE, Plan, wings_of
from .posture import Posture
from .stance import FURNITURE_LEGS, Stance, are_alike

REAR = 0.35  # of the way along the torso, before which a limb may be its tail
UPRIGHT_REAR = 0.75  # the same on a standing bird, whose belly hangs below its tail
SHORTEST_TAIL = 0.1  # of the body's length
LEADING = 0.5  # cosine between a limb and forward, above which it is no tail
ARM_START, ARM_AREA = 0.25, 0.012  # least share of the way up the torso, and of the figure's area
PLUMB = -0.7  # sine of the slope of an object's legs
TOE = 0.6  # of a leg's length; a longer limb on it is no toe
PLATE_AREA, PLATE_LENGTH = 0.012, 0.25  # of the figure's area and of the parent's length: less is a plate or a spike
KNOB = 2.5  # length in radii
FINGER_START = 0.6  # of the way along an arm
CARRIED = {"wing": "wing_tip", "tail": "tail_tip", "finger": "finger", "branch": "branch", "stem": "branch"}


def name_main_limbs(figure: Figure, stance: Stance, posture: Posture, plan: Plan) -> None:
    """Roles for the body and for the limbs that leave from it. Those that the user gave stay."""
    body = figure.body
    body.region.role = "stem" if plan == "plant" else "body"
    limbs = figure.limbs_of(body)
    if plan == "object":
        is_furniture = len(stance.legs) >= FURNITURE_LEGS and are_alike(stance.legs)
        _give("leg", [leg for leg in stance.legs if is_furniture and leg.chord @ stance.up < PLUMB])
    elif plan != "plant":
        _give("wing", [] if plan == "fish" else wings_of(figure, stance))
        _give("leg", stance.legs if plan in ("walker", "bug") else [])
        _give("tail", _tail(figure, stance, posture))
        _give("fin", [limb for limb in limbs if plan in ("fish", "flier") and limb.flatness[0] > BLADE])
        _give("fin", [limb for limb in limbs if plan == "fish" and posture.is_mirrored(limb)])
        if plan == "floater" or (plan == "walker" and sum(limb.region.role == "leg" for limb in limbs) <= 2):
            arms = _arms(figure, stance, posture)
            has_tail = any(limb.region.role == "tail" for limb in limbs)
            rears = len(arms) == 2 and has_tail and not stance.is_upright and are_alike([*arms, *stance.legs])
            _give("wing", [arm for arm in arms if arm.flatness[0] > WING_BLADE and not stance.is_upright])  # folded
            _give("leg" if rears and stance.legs else "arm", arms)


def fold_in_clutter(figure: Figure) -> None:
    """Toes, plates and spikes follow what they stand on. Nobody poses them, and they would fill the list."""
    area = figure.area_of(figure.body)
    clutter: list[Course] = []
    for limb in map(figure.course, figure.regions[1:]):
        assert limb.region.parent is not None
        parent = figure.course(limb.region.parent)
        if any(region.role or region.is_chosen for region in figure.family(limb.region)) or _is_finger(figure, limb):
            continue
        is_toe = parent.region.role == "leg" and figure.reach_of(limb) < TOE * parent.length
        is_plate = figure.area_of(limb) < PLATE_AREA * area and figure.reach_of(limb) < PLATE_LENGTH * parent.length
        if (
            (is_toe or is_plate)
            and parent.region.role != "head"
            and not any(limb.region in figure.family(other.region) for other in clutter)
        ):
            clutter.append(limb)
    figure.absorb(clutter)


def fold_in_knobs(figure: Figure) -> None:
    """On furniture, the ends of posts are too stubby to bend."""
    limbs = figure.limbs_of(figure.body)
    plain = [limb for limb in limbs if not (limb.region.role or limb.region.is_chosen or figure.limbs_of(limb))]
    if any(limb.region.role == "leg" for limb in limbs):
        figure.absorb([limb for limb in plain if limb.length < KNOB * limb.radius])


def name_the_rest(figure: Figure, plan: Plan) -> None:
    for limb in map(figure.course, figure.regions[1:]):
        assert limb.region.parent is not None
        if _is_finger(figure, limb):
            _give("finger", [limb])
        _give("fin", [limb] if plan == "fish" and limb.flatness[0] > BLADE else [])
        _give(CARRIED.get(limb.region.parent.role or "", "limb"), [limb])


def _give(role: str, limbs: list[Course]) -> None:
    for limb in limbs:
        limb.region.role = limb.region.role or role


def _is_finger(figure: Figure, limb: Course) -> bool:
    assert limb.region.parent is not None
    arm = limb.region.parent
    return arm.role == "arm" and figure.start_of(limb) > FINGER_START and limb.length < figure.course(arm).length / 2


def _tail(figure: Figure, stance: Stance, posture: Posture) -> list[Course]:
    """The longest limb that leaves the rear on the centre line, unless the user has named one."""
    body = figure.body
    limbs = [
        limb
        for limb in central_limbs(figure, stance)
        if figure.start_of(limb) < (UPRIGHT_REAR if stance.is_upright else REAR)
        and limb.length > SHORTEST_TAIL * body.length
        and limb.chord @ posture.forward < (0 if stance.is_upright else LEADING)
        and not limb.region.role
    ]
    is_named = any(region.role == "tail" for region in figure.regions)
    return [] if is_named else sorted(limbs, key=figure.reach_of)[-1:]


def _arms(figure: Figure, stance: Stance, posture: Posture) -> list[Course]:
    """On each side, the largest limb that leaves the upper torso, unless the user has named one."""
    central, least = central_limbs(figure, stance), ARM_AREA * figure.area_of(figure.body)
    arms = []
    for sign in (1, -1):
        own = [limb for limb in figure.limbs_of(figure.body) if sign * figure.aside(limb, posture.left) > 0]
        free = [limb for limb in own if not limb.region.role and limb not in central and figure.area_of(limb) > least]
        if not any(limb.region.role == "arm" for limb in own):
            arms += sorted((limb for limb in free if figure.start_of(limb) > ARM_START), key=figure.area_of)[-1:]
    return arms
