"""Stage one: an image in, boxes with their whole score vectors out."""
