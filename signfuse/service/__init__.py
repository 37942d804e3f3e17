"""The HTTP service and its upload page."""
