"""Names, colours and SNOMED CT codes of the structures that the methods pass to each other."""

from dataclasses import dataclass

Color = tuple[float, float, float]


@dataclass(frozen=True)
class Term:
    """A SNOMED CT concept."""

    code: str
    meaning: str


ANATOMICAL_STRUCTURE = Term("123037004", "Anatomical Structure")
LEFT = Term("7771000", "Left")
RIGHT = Term("24028007", "Right")
BRAIN = Term("12738006", "Brain")
GRAY_MATTER = Term("389081007", "Gray Matter")
WHITE_MATTER = Term("389080008", "White Matter")
CEREBROSPINAL_FLUID = Term("65216001", "Cerebrospinal Fluid")
HIPPOCAMPUS = Term("5366008", "Hippocampus")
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
    category: Term = ANATOMICAL_STRUCTURE

    @property
    def terminology(self) -> str:
        """The entry that `vtkSegment.SetTerminology` takes and `.seg.nrrd` stores."""
        codes = [f"SCT^{t.code}^{t.meaning}" if t else "^^" for t in (self.category, self.term, self.side)]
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
