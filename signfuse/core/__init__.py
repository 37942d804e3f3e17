"""Boxes, detections, results and errors. Imports nothing else of signfuse."""
