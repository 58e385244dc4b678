"""What a table's column means, from the usual spellings of its title and from its cells."""

import datetime
import re
import unicodedata
from collections.abc import Iterable, Sequence

DAYS_A_YEAR = 365.25
YEARS_PER_UNIT = {"year": 1.0, "month": 1 / 12, "week": 7 / DAYS_A_YEAR, "day": 1 / DAYS_A_YEAR}
MISSING = {"", "-", "na", "n/a", "#n/a", "nan", "null", "#div/0!", "#value!", "#num!"}

FILE = "(?:path|file|filename|name|location|to|scan|image|img|mri?|nifti|nii|dicom|folder|dir|directory|id)*"
ID = "(?:id|identifier|code|label|number|num|no|nr)"
T1 = "(?:3d)?t1(?:w|weighted)?(?:3d|mprage)?"
FIRST, LATER = "(?:baseline|bl|t1|first)", "(?:repeat|followup|fu|rescan|second)"
MASK = "(?:mask|seg|segmentation)"
EDITED = "(?:corrected|edited|manual|t1w?)?"
UNIT = "(?:in)?(?:years?|yrs?|months?|weeks?|days?)"

# Patterns for a title in lower case with only its letters and digits. Each role's earlier patterns outrank its later.
FILE_SPELLINGS = {
    "t1": (T1, f"(?:{T1})?baseline(?:{T1})?", "mprage|spgr|anat|anatomical|structural"),
    "repeat": (f"(?:{T1})?(?:repeat|followup)(?:{T1})?", f"(?:{T1})?(?:rescan|fu)(?:{T1})?"),
    "ir": ("ir", "t1w?ir|irt1w?|inversionrecovery|psir"),
    "flair": ("flair", "(?:3d)?(?:t2w?)?flair(?:t2w?|3d)?"),
    "brain": (f"{EDITED}(?:brain{MASK}|maskbrain){EDITED}", "brain", f"{EDITED}mask"),
    "intracranial": (f"{EDITED}(?:(?:intracranial|icv|tiv|ic){MASK}|mask(?:intracranial|icv)){EDITED}", "intracranial"),
    "labels": ("labels?", f"{EDITED}(?:tissue)?(?:labels?|labelmap|seg|segmentation|dseg)|groundtruth"),
}
SPELLINGS = {
    **{role: tuple(f"{FILE}(?:{core}){FILE}" for core in cores) for role, cores in FILE_SPELLINGS.items()},
    "subject": (
        f"(?:subject|subj|sub){ID}",
        f"participant{ID}",
        "subject|subj|sub",
        "participant",
        f"(?:patient|pat|pt|case|record){ID}|[psr]id",
        "id",
        f"(?:study|scan|image){ID}|code",
        "case",
        "(?:subject|participant|patient|case)?name|patient",
    ),
    "session": (f"(?:session|ses){ID}?", f"(?:visit|timepoint|tp|wave)(?:{ID}|name)?|viscode"),
    "interval": (
        f"(?:scan)?(?:interval|gap|followup|elapsed|time(?:between|sincebaseline)){UNIT}|{UNIT}(?:between|apart)(?:scans)?",
        "years",
    ),
    "date": (
        f"{FIRST}(?:scan)?date|date{FIRST}",
        "acqtime|(?:acq|acquisition|scan|mri|exam|study|session|visit)date(?:time)?",
        "date",
    ),
    "repeat_date": (f"{LATER}(?:scan)?date|date{LATER}",),
    "age": (
        f"age(?:at)?(?:scan|mri|visit|session)(?:{UNIT})?",
        f"age(?:{UNIT})?",
        f"(?:{FIRST}age|age(?:at)?{FIRST})(?:{UNIT})?",
    ),
    "repeat_age": (f"(?:{LATER}age|age(?:at)?{LATER})(?:{UNIT})?",),
}
DATE_FORMS = ("%d.%m.%Y", "%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y")  # besides ISO 8601
PERSONAL = re.compile(
    "(?:subject|participant|patient|full|first|last|given|family|sur|fore)?name|dob|birthday|dateofbirth|birthdate"
    "|acqtime|date.*|.*(?<!up)(?<!candi)(?<!vali)date(?:time)?"
)
DATE = re.compile(
    r"\b(\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?([-/. ])(\d\d?|[A-Za-z]{3,9})\2(\d{4}|\d\d))(?!\d)|^(19|20)\d\d[01]\d[0-3]\d$"
)


def columns_for(role: str, titles: Sequence[str]) -> list[int]:
    """The columns whose titles fit the role best: one, none, or several that fit equally."""
    keys = [_keys(title) for title in titles]
    for pattern in SPELLINGS.get(role, (re.escape(role),)):
        if fitting := [number for number, own in enumerate(keys) if any(re.fullmatch(pattern, key) for key in own)]:
            return fitting
    return []


def is_personal(title: str, cells: Iterable[str]) -> bool:
    """Whether a column holds people's names or dates, which no output repeats."""
    return any(map(PERSONAL.fullmatch, _keys(title))) or any(map(DATE.search, cells))


def is_missing(cell: str) -> bool:
    """Whether a cell is one of the ways of saying that there is no value."""
    return cell.casefold() in MISSING


def parse_number(cell: str) -> float | None:
    """A number with a decimal point or comma. None for anything else, and for 1,234, which may be either."""
    plain = re.fullmatch(r"[-+]?(\d{1,12}([.,]\d*)?|\.\d+)([eE][-+]?\d\d?)?", cell, re.ASCII)
    return float(cell.replace(",", ".")) if plain and not re.fullmatch(r"[-+]?[1-9]\d{0,2},\d{3}", cell) else None


def parse_years(cell: str, unit: str) -> float | None:
    """A duration in years. `unit` is any text that names the cell's unit, such as the title; by default years."""
    number = parse_number(cell)
    factor = next((years for name, years in YEARS_PER_UNIT.items() if name in unit.casefold()), 1.0)
    return None if number is None else number * factor


def parse_date(cell: str) -> float | None:
    """A date in years from a fixed day. 01/02/2024 may be either of two, and is None."""
    try:
        moment = datetime.datetime.fromisoformat(cell.replace("/", "-")).replace(tzinfo=None)
    except ValueError:
        moment = next(filter(None, (_written_as(cell, form) for form in DATE_FORMS)), datetime.datetime.min)
    return (moment - datetime.datetime.min).total_seconds() / (DAYS_A_YEAR * 24 * 3600) or None


def _written_as(cell: str, form: str) -> datetime.datetime | None:
    try:
        return datetime.datetime.strptime(re.sub(r"[-, ]+", " ", cell), form)
    except ValueError:
        return None


def _keys(title: str) -> set[str]:
    """The title's letters and digits, with and without a remark in brackets."""
    title = unicodedata.normalize("NFKC", title[:100]).casefold()
    bare = re.sub(r"[(\[].*[)\]]", "", title)
    if re.search(r"[\t,;|]", bare):  # These are several titles, split at the wrong separator.
        return set()
    return {re.sub(r"[\W_]", "", text) for text in (title, bare)}
