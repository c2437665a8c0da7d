"""Tie a stack to wells, and give its impedance. Read the files in this order:

1. `logs` edits a well's logs, gives them their times, and samples them as the section is sampled.
2. `matching` finds the shift, the rotation and the spectral slope that make the section agree with them.
3. `site` reads the traces at a well, and has the filter that corrects them and the well's synthetic.
4. `impedance` integrates the tied section, and adds the low frequencies of the wells.
5. `step` combines the wells, and does all that for a line or a cube.
"""
