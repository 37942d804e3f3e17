"""Many images: planning, running, resuming and writing."""
