"""NeuroSeg: five methods of segmenting head MRI."""
