"""A paragraph on how a result was made, with its references, to paste into a paper."""

from NeuroSegLib.core.result import Result
from NeuroSegLib.core.version import VERSION
from NeuroSegLib.files.report.page import Html, section, tag
from NeuroSegLib.files.report.wording import parameter_value

REFERENCES = {
    "Ashton et al., 1997": "Ashton EA, Parker KJ, Berg MJ, Chen CW (1997). A novel volumetric feature extraction "
    "technique with applications to MR images. IEEE Trans Med Imaging 16:365-371.",
    "Dogdas et al., 2002": "Dogdas B, Shattuck D, Leahy RM (2002). Segmentation of skull in 3D human MR images using "
    "mathematical morphology. Proc SPIE Medical Imaging 4684.",
    "Freeborough and Fox, 1997": "Freeborough PA, Fox NC (1997). The boundary shift integral: an accurate and robust "
    "measure of cerebral volume changes from registered repeat MRI. IEEE Trans Med Imaging 16:623-629.",
    "Katyal et al., 2013": "Katyal R, Paneri S, Kuse M (2013). Gaussian intensity model with neighborhood cues for "
    "fluid-tissue categorization of multi-sequence MR brain images. MICCAI Grand Challenge on MR Brain Image "
    "Segmentation.",
    "Lemieux et al., 2003": "Lemieux L, Hammers A, Mackinnon T, Liu RSN (2003). Automatic segmentation of the brain "
    "and intracranial cerebrospinal fluid in T1-weighted volume MRI scans of the head, and its application to serial "
    "cerebral and intracranial volumetry. Magn Reson Med 49:872-884. doi:10.1002/mrm.10436.",
    "Worth et al., 1997": "Worth AJ, Makris N, Meyer JW, Caviness VS, Kennedy DN (1997). Automated segmentation of "
    "brain exterior in MR images driven by empirical procedures and anatomical knowledge. Information Processing in "
    "Medical Imaging, LNCS 1230.",
}
EXBRAIN = (
    "The brain and the intracranial cerebrospinal fluid (CSF) were segmented with Exbrain (Lemieux et al., 2003), and "
    "the volumes of CSF, grey matter and white matter were summed from each voxel's partial volumes."
)
SENTENCES = {
    "exbrain": f"{EXBRAIN} Total brain volume is grey plus white matter, and intracranial volume adds the CSF.",
    "serial": f"{EXBRAIN} Change is the repeat scan less the baseline.",
    "regions": f"{EXBRAIN} These were divided into cerebral hemispheres, cerebellum, brainstem and ventricles by "
    "anatomical rules, without an atlas. The hippocampi were grown from automatic starts with a deformable bubble "
    "model (Ashton et al., 1997).",
    "choroid": "The exterior of each cerebral hemisphere was outlined by an intensity threshold (Worth et al., 1997).",
    "bubble": "Each structure was grown from seeds with a deformable bubble model (Ashton et al., 1997).",
    "skull": "The scalp and the outer and inner skull were segmented by thresholds and mathematical morphology "
    "(Dogdas et al., 2002), and closed surfaces were fitted to them.",
    "tissue": "Cerebrospinal fluid, grey matter and white matter were classified by support vector machines from "
    "intensity and neighbourhood features (Katyal et al., 2013).",
}
COMPARISONS = {
    "boundary": "The scans were registered in a halfway space, and change was measured from the Jacobian of a "
    "deformation between them and the remaining boundary shift integral (Freeborough and Fox, 1997).",
    "plain": "Each scan was segmented alone.",
    "registered": "The scans were registered in a halfway space before they were segmented.",
    "matched": "The scans were registered in a halfway space, matched in intensity, and segmented with one model.",
}


def methods_section(result: Result) -> Html:
    """The page's last part. It is empty for a method that has no sentence here."""
    if result.method not in SENTENCES:
        return Html()
    paragraph = " ".join(_sentences(result))
    cited = (tag("li", reference) for citation, reference in REFERENCES.items() if citation in paragraph)
    return section("Methods and references", tag("p", paragraph), tag("ul", *cited), class_="methods")


def _sentences(result: Result) -> list[str]:
    parameters = result.parameters
    sentences = [f"T1-weighted MRI was analysed with NeuroSeg {VERSION}.", SENTENCES[result.method]]
    if comparison := getattr(parameters, "comparison", None):
        sentences.append(COMPARISONS[comparison])
    if getattr(parameters, "as_published", False):
        sentences.append("The method was run as published, without NeuroSeg's additions.")
    else:
        sentences.append("NeuroSeg's additions to the published method, which its manual lists, were used.")
    changed = [
        f"{spec.label[0].lower()}{spec.label[1:]}: {parameter_value(parameters, spec)}"
        for spec in parameters.specs()
        if getattr(parameters, spec.name) != spec.default and spec.name not in ("as_published", "variant")
    ]
    exceptions = f", except for {'; '.join(changed)}" if changed else ""
    return [*sentences, f"The parameters had their defaults{exceptions}."]
