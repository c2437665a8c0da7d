"""Velocity from first-arrival times, by maximum entropy (Quezada and Bassrei).

1. `tomogram` has the public functions, and follows a run from the table of picks to the result.
2. `picks` checks that table, and `grid` lays the cells over the survey and finds its topography.
3. `rays` gives the length of each straight or bent ray in each cell.
4. `inversion` chooses the starting model and the kind of anomaly to look for. It also has the paper's own algorithms.
5. `fitting` fits the picks to their noise, and sets the bad ones aside.
"""
