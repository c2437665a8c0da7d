"""Physical parameters by sharpening the picture (Essay 1)."""
