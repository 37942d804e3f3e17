"""The blocks that the published networks add to YOLO, one to a file."""
