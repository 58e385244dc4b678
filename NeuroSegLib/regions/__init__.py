"""Regional volumes, from Exbrain's tissues, the AC-PC frame, the ventricles and BubbleModel."""
