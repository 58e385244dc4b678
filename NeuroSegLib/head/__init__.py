"""What every method needs of a head: where the brain is, its bias field, intensities, midplane and quality."""
