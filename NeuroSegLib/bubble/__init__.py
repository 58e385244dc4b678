"""BubbleModel: a structure grown from one contour (Ashton et al.)."""
