"""The experiments of Ashton et al. (1997). Run as a module, it prints the figures in docs/bubblemodel.md."""

from functools import cache

import numpy as np

from NeuroSegLib.bubble.growth import inflate
from NeuroSegLib.bubble.method import run_bubble
from NeuroSegLib.bubble.parameters import BubbleParameters
from NeuroSegLib.bubble.start import Start
from NeuroSegLib.core.volume import Volume

SHAPE = (72, 110, 64)
CENTRE = np.array([36, 55, 26])
BACKGROUND, FOREGROUND, NOISE = 155, 190, 15  # section IV-A
HALF_WIDTH, HALF_LENGTH, HALF_HEIGHT = 23, 42, 12  # it gives only the width, 46 voxels
WIDTH_RATIO = 2.3  # the true one is 1.9; the paper advises erring on the wide side


def structure(x, y, z):
    """Below 1 inside a bowed, tapering, slightly twisted body: no union of ovoids, and not symmetric about a plane."""
    t = y / HALF_LENGTH
    across, up = x - 3 * t**2 + 1, z - 6 * t**2 - 0.1 * x * t
    return (across / HALF_WIDTH) ** 2 + (up / (HALF_HEIGHT * (1 + 0.2 * t.clip(-1, 1)))) ** 2 + np.abs(t) ** 3


@cache
def phantom(seed=0):
    """The noisy image, the true structure, and the ball of the same level that it touches."""
    x, y, z = np.indices(SHAPE) - CENTRE[:, None, None, None]
    truth = structure(x, y, z) < 1
    neighbour = (x**2 + (y - 24) ** 2 + (z - 22) ** 2 < 13**2) & ~truth
    image = np.where(truth | neighbour, FOREGROUND, BACKGROUND) + np.random.default_rng(seed).normal(0, NOISE, SHAPE)
    return Volume(image.astype(np.float32), np.eye(4)), truth, neighbour


def contour(offset=0, points=24):
    """The structure's true outline on the sagittal slice `offset` voxels from its centre."""
    angles, steps = np.linspace(0, 2 * np.pi, points, endpoint=False)[:, None], np.linspace(0, 1.5, 600)
    y, z = HALF_LENGTH * np.cos(angles) * steps, HALF_HEIGHT * np.sin(angles) * steps
    z = z + 6 * (y / HALF_LENGTH) ** 2
    edge = range(points), (structure(offset, y, z) >= 1).argmax(axis=1)
    return np.stack([np.full(points, offset), y[edge], z[edge]], axis=1) + CENTRE


def grow(offset=0, seed=0, **settings):
    parameters = BubbleParameters(**{"structure": "Phantom", "width_ratio": WIDTH_RATIO} | settings)
    return run_bubble(phantom(seed)[0], parameters, start=Start(contour=contour(offset)))


def errors(labels):
    """Misclassified voxels and the error in volume, in per cent of the true volume."""
    mask, truth = labels.array > 0, phantom()[1]
    return 100 * (mask != truth).sum() / truth.sum(), 100 * abs(mask.sum() / truth.sum() - 1)


def crater(normal_weight):
    """Fig. 1: the voxels that a small hard point takes from a sphere of radius 20, and that crater's width."""
    x, y, z = np.indices((65, 65, 65)) - 32
    scale = np.sqrt(x**2 + y**2 + z**2) / 20
    point = x**2 + y**2 + (z - 15) ** 2 <= 3**2
    grown = inflate(scale == 0, scale, np.where(point, np.inf, 0.0), normal_weight)
    missing = (scale < 0.97) & (z > 15) & ~point & ~grown & inflate(scale == 0, scale, 0 * scale, normal_weight)
    return int(missing.sum()), int(missing.any(axis=(1, 2)).sum())


def main():
    def show(name, labels):
        print("{:32s} misclassified {:5.2f} %   volume error {:5.2f} %".format(name, *errors(labels)))

    show("drawn prior alone", grow(settle=False).images["prior"].make())
    show("settled prior alone", grow().images["prior"].make())
    show("grown, not settled", grow(settle=False).labels)
    for form in ("linear", "hyperbolic", "hard"):
        show(form, grow(resistance=form).labels)
    for offset in (2, 4, 6, 8, 10, 12, 14, 16, 18):
        show(f"{offset} voxels off centre", grow(offset).labels)
    for weight in (0, 15, 30, 45, 60, 70, 90, 120, 150):
        show(f"c_N {weight}", grow(normal_weight=weight).labels)
        show(f"c_N {weight}, hard", grow(normal_weight=weight, resistance="hard").labels)
    for weight in (0, 25, 50, 75, 100, 150):
        print("c_N {}: a crater of {} voxels, {} wide".format(weight, *crater(weight)))


if __name__ == "__main__":
    main()
