"""ChoroidThreshold: the brain exterior at the choroid plexus intensity (Worth et al.)."""
