"""Where the tests find things."""

from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
FIXTURES = ROOT / "tests" / "fixtures"
SUPPORT = ROOT / "tests" / "support"
BLENDER_SUPPORT = ROOT / "tests" / "blender" / "support"
REAL_MESHES = ROOT.parent / "shared" / "meshes"
