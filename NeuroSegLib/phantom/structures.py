"""What the synthetic head is made of, and how bright each part is."""

from enum import IntEnum

from NeuroSegLib.core.anatomy import CSF, GM, WM


class Structure(IntEnum):
    """The values of `SyntheticHead.structures`."""

    AIR = 0
    SCALP = 1
    NECK = 2  # with the face
    FAT = 3
    EYE = 4
    SKULL = 5
    MARROW = 6
    SPINAL_CANAL = 7
    SPINAL_CORD = 8
    OUTER_CSF = 9
    VENTRICLE = 10
    CHOROID_PLEXUS = 11
    CORTEX = 12
    DEEP_GREY = 13
    AMYGDALA = 14
    LEFT_HIPPOCAMPUS = 15
    RIGHT_HIPPOCAMPUS = 16
    CEREBELLAR_CORTEX = 17
    WHITE_MATTER = 18
    CORPUS_CALLOSUM = 19
    COMMISSURE = 20
    CEREBELLAR_WHITE = 21
    BRAINSTEM = 22
    TEMPORAL_MUSCLE = 23


SEQUENCES = ("t1", "ir", "flair")

_CSF = (200.0, 80.0, 90.0)
_GREY = (620.0, 450.0, 800.0)
_WHITE = (900.0, 900.0, 620.0)

# For each structure: its tissue (0 outside the cranium), and its intensity in each of SEQUENCES.
_PARTS = {
    Structure.AIR: (0, (0.0, 0.0, 0.0)),
    Structure.SCALP: (0, (560.0, 480.0, 420.0)),
    Structure.NECK: (0, (520.0, 450.0, 380.0)),
    Structure.TEMPORAL_MUSCLE: (0, (380.0, 330.0, 300.0)),
    Structure.FAT: (0, (1350.0, 1200.0, 950.0)),
    Structure.EYE: (0, _CSF),
    Structure.SKULL: (0, (70.0, 50.0, 50.0)),
    Structure.MARROW: (0, (560.0, 500.0, 400.0)),
    Structure.SPINAL_CANAL: (0, _CSF),
    Structure.SPINAL_CORD: (0, _WHITE),
    Structure.OUTER_CSF: (CSF, _CSF),
    Structure.VENTRICLE: (CSF, _CSF),
    Structure.CHOROID_PLEXUS: (CSF, (420.0, 260.0, 600.0)),  # as manual protocols count it
    Structure.CORTEX: (GM, _GREY),
    Structure.DEEP_GREY: (GM, (680.0, 540.0, 760.0)),
    Structure.AMYGDALA: (GM, _GREY),
    Structure.LEFT_HIPPOCAMPUS: (GM, _GREY),
    Structure.RIGHT_HIPPOCAMPUS: (GM, _GREY),
    Structure.CEREBELLAR_CORTEX: (GM, _GREY),
    Structure.WHITE_MATTER: (WM, _WHITE),
    Structure.CORPUS_CALLOSUM: (WM, _WHITE),
    Structure.COMMISSURE: (WM, _WHITE),
    Structure.CEREBELLAR_WHITE: (WM, _WHITE),
    Structure.BRAINSTEM: (WM, _WHITE),
}

TISSUE_OF = {structure: tissue for structure, (tissue, _) in _PARTS.items()}
INTENSITIES = {
    sequence: {structure: levels[column] for structure, (_, levels) in _PARTS.items()}
    for column, sequence in enumerate(SEQUENCES)
}
