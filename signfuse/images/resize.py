"""Resizing without aliasing, the same way in training and in use."""

import cv2

from signfuse.core.arrays import Pixels


def resize(pixels: Pixels, width: int, height: int) -> Pixels:
    """Average blocks of 2 x 2 while that is possible, which OpenCV does very fast, then interpolate."""
    while pixels.shape[1] >= 2 * width and pixels.shape[0] >= 2 * height:
        # For an exact half, bilinear sampling is the mean of each block.
        pixels = cv2.resize(pixels, (pixels.shape[1] // 2, pixels.shape[0] // 2))
    if pixels.shape[:2] == (height, width):
        return pixels
    return cv2.resize(pixels, (width, height))


def rescale(pixels: Pixels, factor: float) -> Pixels:
    height, width = pixels.shape[:2]
    return resize(pixels, max(round(width * factor), 1), max(round(height * factor), 1))
