"""The wave physics that methods share.

Times are in samples, and a distance is the number of samples that sound in water takes to cover it.
So the velocity of water is 1 here, whatever the units of the data. `acquisition` converts.
"""
