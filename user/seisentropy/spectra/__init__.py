"""Missing data by sharpening the spectrum (Essay 6)."""
