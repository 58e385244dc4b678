"""Exbrain: brain, CSF, grey and white matter volumetry (Lemieux et al. 2003)."""
