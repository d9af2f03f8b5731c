"""Folders of variants: meshes or one array, a manifest, a contact sheet, and models for physics engines."""
