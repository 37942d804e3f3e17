"""Stage two: crops in, score vectors out."""
