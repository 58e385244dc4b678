"""SkullMorph: scalp and skull by mathematical morphology (Dogdas et al.)."""
