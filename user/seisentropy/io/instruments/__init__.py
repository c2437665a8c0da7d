"""The files that instruments write: three makers' radar, and the SEG-2 of engineering seismographs."""
