"""Maximum-entropy crosswell imaging (Quezada and Bassrei; Mavko)."""
