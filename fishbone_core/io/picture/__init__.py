"""Pictures of rigs, drawn with no display or GPU."""

from .camera import VIEWS
from .rig_picture import draw_rig
from .sheet import contact_sheet

__all__ = ["VIEWS", "contact_sheet", "draw_rig"]
