"""Maximum-entropy imaging: `tomography/` after Quezada and Bassrei, and `enhancement/` after Mavko.

Neither imports the other, so read them in either order.
"""
