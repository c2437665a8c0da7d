"""Maximum-entropy imaging: `tomography/` after Quezada and Bassrei, and `enhancement/` after Mavko."""
