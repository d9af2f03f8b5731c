"""All that the Blender extension may use of the core. It is no public interface: the two change together.

A name is imported when it is first used, so that Blender can start without loading scipy.
"""

from typing import TYPE_CHECKING

from .lazy import imported_on_use

if TYPE_CHECKING:
    from .animation.cycles.catalogue import cycle
    from .animation.path import follow_path, usual_gait
    from .animation.performance import Performance
    from .animation.retargeting.clips import retarget
    from .baking.active_morphs import few_active
    from .baking.compact import Morphs, each_frame, few_shapes
    from .baking.fewer_bones import fewer_bones
    from .baking.fitting import fitted_motions, skin_error, skinned
    from .baking.joint_skin import joint_skin
    from .baking.packing import Budget, Casting, Footage, Packed, packed
    from .baking.reel import Reel
    from .baking.skin import Skin
    from .baking.skinning import bone_motions, offsets_before_skin
    from .checks.errors import FishboneError
    from .dynamics.air import FIELD_GUSTS, FIELD_WIND, STRONGEST_FIELD
    from .dynamics.colliders import Capsule, Collider, Plane, Sphere
    from .dynamics.fields import FIELD_KINDS, Falloff, Field
    from .dynamics.rod import node_areas, rod_of
    from .dynamics.settings import DIALS, FACTORS, FIRM, GUST_SPEEDS, STIFFEST_TRUNK, TRAILING, Dynamics, Poke
    from .dynamics.simulation import MAX_FRAMES, Cue, settled, simulated_in_steps
    from .edits.arguments import branch_index, listed_names, numbers, rib_index, slider_number
    from .edits.compose import apply_edits
    from .edits.decompose import edits_of
    from .edits.in_between import offsets_between
    from .edits.joint_frames import turned_matrices
    from .edits.mirroring import mirror_branches, mirror_ribs
    from .edits.node_frames import node_matrices
    from .edits.places.fitting import fit_hand_moves, rough_branches
    from .edits.places.lists import is_same_rig, lost_note, match_of, placed
    from .edits.places.matching import Match
    from .edits.places.naming import with_given_names
    from .edits.places.transfer import Channel, Transfer, values_of
    from .edits.pose import Poser
    from .edits.rib_edits import Drag, Reshape, Rotate, Scale, Translate
    from .edits.rib_lift import affine_fit, bind_to_ribs
    from .edits.rib_shapes import RestRibs, stack_ribs
    from .edits.state import JointPose, PoseState, SpineSliders, rest_state
    from .edits.steering import (
        bend_axes,
        free_ends,
        move_posed_nodes,
        move_shaped_points,
        posed_nodes,
        pulled_bend,
        smooth_moves,
    )
    from .edits.templates import PROFILE_SAMPLES, TEMPLATES, template_profile
    from .extraction.correction.choices import is_same_spine, with_front_flipped, with_limb, with_passengers, with_role
    from .extraction.correction.plans import (
        LONGEST_NAME,
        Plan,
        add_rib,
        delete_branch,
        delete_rib,
        move_nodes,
        plan_of,
        rename_branch,
        set_root,
    )
    from .extraction.correction.refit import corrected, relabelled
    from .extraction.correction.wire import node_images, plan_of_wire
    from .extraction.given.bones import spine_of_bones
    from .geometry.on_surface import surface_shares
    from .geometry.vectors import Array, across, length, move, orthonormal_to, rotate, rotation_about, swing, unit
    from .io.atomic import replacing
    from .io.edit_list import load_edits, save_edits
    from .io.reels.fbx import fbx_pictures, fbx_with_reels
    from .io.reels.glb import glb_with_reels
    from .io.reels.vertex_texture import VertexClip, texture_layout, vertex_number_uvs, vertex_textures
    from .model.chains import Chains, chains_of
    from .model.coarseness import COARSE_NOTE
    from .model.colours import branch_colour
    from .model.cycles import CYCLE_DIALS, CYCLES, missing_limbs
    from .model.given_spine import Bones, GivenSpine
    from .model.influences import strongest
    from .model.joints.bearings import bearings_of
    from .model.joints.skeleton import JointTree, joint_tree
    from .model.marks import nearest_vertices, tip_branches, vertex_parts
    from .model.migration import branches_from_format_1, ribs_from_format_1
    from .model.pairs import branch_partners, rib_branches, rib_partners
    from .model.rig import MAX_INFLUENCES, RIB_POINTS, Branch, Part, Rib, RigData, Spine
    from .model.roles import LIMB_ROLES
    from .model.settings import AXES, Settings, Tip, axis_vector
    from .model.sliders import (
        SHORTEST_INTERVAL,
        SLIDERS,
        SMALLEST_FACTOR,
        Slider,
        family,
        main_sliders,
        sliders_of,
        within_limits,
    )
    from .programs.tasks import has_answer, send_task, take_answer
    from .programs.worker import Status, read_result, read_status, write_request
    from .rig import Rig, extract
    from .variants.sway import closed_loop, lean_of
    from .variants.variation import Variation
else:
    __getattr__, __dir__ = imported_on_use(__name__)
