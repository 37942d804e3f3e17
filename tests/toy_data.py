"""A small drawn dataset that a network can learn in seconds, in YOLO format."""

import numpy as np
from PIL import Image, ImageDraw

LABELS = ["disc", "block", "wedge"]


def scene(rng, width=256, height=192):
    image = Image.fromarray(rng.integers(70, 150, (6, 8, 3), dtype=np.uint8)).resize((width, height))
    draw, signs = ImageDraw.Draw(image), []
    for column in range(3):
        kind, side = int(rng.integers(3)), int(rng.integers(22, 48))
        x, y = column * width // 3 + int(rng.integers(4, 30)), int(rng.integers(4, height - 52))
        box = (x, y, x + side, y + side)
        if kind == 0:
            draw.ellipse(box, "white", "red", side // 5)
        elif kind == 1:
            draw.rectangle(box, "blue", "white", side // 8)
        else:
            draw.polygon([(x + side / 2, y), box[2:], (x, y + side)], "yellow", "black", side // 10)
        signs.append((kind, box))
    return image, signs


def write_yolo(root, counts, names=LABELS):
    rng = np.random.default_rng(0)
    for split, count in counts.items():
        for folder in ("images", "labels"):
            (root / folder / split).mkdir(parents=True)
        for index in range(count):
            image, signs = scene(rng)
            image.save(root / f"images/{split}/{split}{index}.jpg", quality=92)
            rows = [
                (kind, (x1 + x2) / 512, (y1 + y2) / 384, (x2 - x1) / 256, (y2 - y1) / 192)
                for kind, (x1, y1, x2, y2) in signs
            ]
            (root / f"labels/{split}/{split}{index}.txt").write_text(
                "".join(" ".join(map(str, row)) + "\n" for row in rows)
            )
    splits = "".join(f"{split}: images/{split}\n" for split in counts)
    (root / "data.yaml").write_text(f"{splits}names: {list(names)}\n")
    return root
