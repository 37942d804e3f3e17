"""Removing boxes: NMS and SA-NMS."""
