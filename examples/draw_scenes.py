"""Draw the example scenes. They are illustrations, not photographs; `expected.json` lists their signs.

python examples/draw_scenes.py
"""

import json
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageFilter, ImageFont

RED, BLUE, WHITE, INK = (200, 32, 42), (22, 72, 170), (238, 238, 236), (24, 24, 28)
SCENES = {  # size, then each sign's label, left, top and width
    "motorway.jpg": (
        (1600, 900),
        [("pl120", 1090, 250, 96), ("pl80", 1204, 250, 96), ("pl60", 560, 392, 34)],
    ),
    "street.jpg": ((1280, 960), [("pl40", 1010, 250, 84), ("pn", 1010, 344, 84), ("pne", 250, 380, 56)]),
    "close-up.jpg": ((600, 800), [("pl50", 70, 110, 460)]),
    "empty-road.jpg": ((960, 540), []),
}


def sign(label: str) -> Image.Image:
    image = Image.new("RGBA", (512, 512), (*RED, 0))
    draw = ImageDraw.Draw(image)
    draw.ellipse((0, 0, 511, 511), RED)
    if label == "pne":
        draw.rectangle((70, 206, 442, 306), WHITE)
    elif label == "pn":
        draw.ellipse((56, 56, 455, 455), BLUE)
        draw.line((100, 100, 412, 412), RED, 46)
        draw.line((100, 412, 412, 100), RED, 46)
    else:
        draw.ellipse((56, 56, 455, 455), WHITE)
        font = ImageFont.load_default(270 if len(label) < 5 else 200)
        draw.text((256, 256), label[2:], INK, font, "mm", stroke_width=5)
    return image


def landscape(width: int, height: int, rng: np.random.Generator) -> Image.Image:
    horizon, centre = 0.56 * height, width / 2
    sky = np.linspace((96, 150, 214), (240, 250, 255), height)[:, None].repeat(width, 1)
    image = Image.fromarray(sky.astype(np.uint8))
    draw = ImageDraw.Draw(image)
    for x in rng.uniform(0, width, 260):
        radius = (0.012 + 0.07 * abs(x / centre - 1)) * height * rng.uniform(0.5, 1.2)
        y = horizon - radius * rng.uniform(0, 1.6)
        green = tuple((np.array((52, 92, 50)) * rng.uniform(0.7, 1.3)).astype(int).tolist())
        draw.ellipse((x - radius, y - radius, x + radius, y + radius), green)
    draw.rectangle((0, horizon, width, height), (104, 128, 76))
    draw.polygon([(centre - 12, horizon), (centre + 12, horizon), (width, height), (0, height)], (88, 90, 96))
    for near in 0.72 ** np.arange(10):
        ends = [(share * width / 110, horizon + share * (height - horizon)) for share in (near * 0.85, near)]
        left, right = ([(centre + side * half, y) for half, y in ends] for side in (-1, 1))
        draw.polygon(left + right[::-1], WHITE)
    return image


def main() -> None:
    folder, expected = Path(__file__).parent, {}
    for seed, (name, ((width, height), signs)) in enumerate(SCENES.items()):
        image = landscape(width, height, np.random.default_rng(seed))
        draw = ImageDraw.Draw(image)
        for _, x, y, side in signs:
            foot = 0.56 * height + 1.3 * side
            draw.line((x + side / 2, y + side / 2, x + side / 2, foot), (128, 130, 134), max(3, side // 12))
        for label, x, y, side in signs:
            face = sign(label).resize((side, side), Image.Resampling.LANCZOS)
            image.paste(face, (x, y), face)
        draw.text(
            (12, height - 12), "Drawn by code, not a photograph", WHITE, ImageFont.load_default(18), "ls"
        )
        image.filter(ImageFilter.GaussianBlur(0.6)).save(folder / name, quality=88)
        expected[name] = [{"label": label, "box": [x, y, x + side, y + side]} for label, x, y, side in signs]
    lines = ",\n".join(f" {json.dumps(name)}: {json.dumps(signs)}" for name, signs in expected.items())
    (folder / "expected.json").write_text(f"{{\n{lines}\n}}\n")


if __name__ == "__main__":
    main()
