"""Files: RSF, SEG-Y, SU, .npy and text tables. Nothing here imports a method."""

from seisentropy.former_names import keep_importable

keep_importable()
