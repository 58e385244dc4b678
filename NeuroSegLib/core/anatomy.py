"""Names, colours and SNOMED CT codes of the structures that the methods pass to each other.

Slicer's segment tables and its DICOM SEG export look each term up in its "DICOM master list", so all come from there.
"""

from dataclasses import dataclass

Color = tuple[float, float, float]


@dataclass(frozen=True)
class Term:
    """A SNOMED CT concept. It is `paired` if Slicer's list allows it a side."""

    code: str
    meaning: str
    paired: bool = False


ANATOMICAL_STRUCTURE = Term("123037004", "Anatomical Structure")
TISSUE = Term("85756007", "Tissue")  # a category, and the type of whatever the list lacks, such as the choroid plexus
LEFT = Term("7771000", "Left")
RIGHT = Term("24028007", "Right")
BRAIN = Term("12738006", "Brain")
GRAY_MATTER = Term("389081007", "Gray Matter")
WHITE_MATTER = Term("389080008", "White Matter")
CEREBROSPINAL_FLUID = Term("65216001", "Cerebrospinal Fluid", paired=True)
CEREBRAL_CORTEX = Term("40146001", "Cerebral cortex", paired=True)
CEREBRAL_WHITE_MATTER = Term("68523003", "Cerebral White Matter", paired=True)
CEREBELLUM = Term("113305005", "Cerebellum")
CEREBELLAR_WHITE_MATTER = Term("33060004", "Cerebellar white matter")
BRAINSTEM = Term("119238007", "Brain stem")
LATERAL_VENTRICLE = Term("66720007", "Lateral ventricle", paired=True)
THIRD_VENTRICLE = Term("49841001", "Third ventricle")
FOURTH_VENTRICLE = Term("35918002", "Fourth ventricle")
HIPPOCAMPUS = Term("5366008", "Hippocampus", paired=True)
SKULL = Term("89546000", "Skull")
SCALP = Term("41695006", "Scalp")


@dataclass(frozen=True)
class Segment:
    """What one value of a label volume means."""

    label: int
    name: str
    color: Color
    term: Term
    side: Term | None = None

    @property
    def terminology(self) -> str:
        """The entry that `vtkSegment.SetTerminology` takes and `.seg.nrrd` stores."""
        category = TISSUE if self.term == TISSUE else ANATOMICAL_STRUCTURE
        side = self.side if self.term.paired else None
        codes = [f"SCT^{t.code}^{t.meaning}" if t else "^^" for t in (category, self.term, side)]
        context = "Segmentation category and type - DICOM master list"
        return "~".join([context, *codes, "Anatomic codes - DICOM master list", "^^", "^^"])


LANDMARKS = ("AC", "PC", "midline")  # the three points that set the AC-PC frame

CSF, GM, WM = 1, 2, 3
TISSUE_KEYS = {CSF: "csf", GM: "gm", WM: "wm"}
TISSUE_SEGMENTS = (
    Segment(CSF, "CSF", (0.33, 0.62, 0.90), CEREBROSPINAL_FLUID),
    Segment(GM, "Grey matter", (0.85, 0.45, 0.35), GRAY_MATTER),
    Segment(WM, "White matter", (0.98, 0.92, 0.70), WHITE_MATTER),
)
