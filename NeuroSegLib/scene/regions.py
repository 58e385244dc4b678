"""Exbrain's tissues and their regions as one run: a rerun updates both, and other modules find the tissues."""

from dataclasses import replace

from NeuroSegLib.core.result import Image, Result

REGIONS = "regions"  # the key of their image and of their table


def with_regions(tissues: Result, regions: Result) -> Result:
    """`tissues`, with the labels, volumes, table, landmarks, warnings and views of `regions` added."""
    return replace(
        tissues,
        volumes_ml={**tissues.volumes_ml, **regions.volumes_ml},
        warnings=regions.warnings,  # They begin with Exbrain's.
        measurements={**tissues.measurements, **regions.measurements},
        images={**tissues.images, REGIONS: Image("Regions", "labels", lambda: regions.labels, regions.segments)},
        tables={REGIONS: regions.tables["volumes"], **tissues.tables},
        landmarks=regions.landmarks,
        transforms=regions.transforms,
        views=(*regions.views, *tissues.views),
    )
