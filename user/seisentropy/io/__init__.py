"""Files: RSF, SEG-Y, SU, .npy and text tables. Nothing here imports a method."""
