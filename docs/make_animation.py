"""Record the README's animation from the explorer: python docs/make_animation.py"""

import io
from pathlib import Path

from PIL import Image

import spggq

TARGET = Path(__file__).parent / "images" / "explorer.gif"
ROUNDS_A_FRAME = 2
TURN, LAST = 24, 240  # the round after which service slows down, and the last one recorded


def picture(explorer):
    figure, png = explorer.figure(), io.BytesIO()
    figure.axes[1].set_xlim(0, LAST)
    figure.savefig(png, format="png", dpi=90)
    return Image.open(png).convert("RGB")


def main():
    explorer = spggq.widgets.explorer(spggq.Model(r=2.2, mu=2.6), spggq.lattice(100))
    frames = [picture(explorer)]
    for played in range(0, LAST, ROUNDS_A_FRAME):
        if played == TURN:
            explorer.controls["mu"].value = 2.4
        explorer.step(ROUNDS_A_FRAME)
        frames.append(picture(explorer))
    # With one palette for all, a frame stores only the pixels that changed.
    palette = frames[len(frames) // 2].quantize(32)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    durations = [600, *[80] * (len(rest) - 1), 1500]
    TARGET.parent.mkdir(exist_ok=True)
    first.save(TARGET, save_all=True, append_images=rest, duration=durations, loop=0)
    print(f"{TARGET.name}: {len(frames)} frames, {TARGET.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
