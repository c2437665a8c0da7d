"""The loops over gathers that lie between a program's files and its method.

`side_inputs` reads the further files that go along with each gather, and `shot_streams` cuts a line into shots.
`decon_streams` serves sfmedebubble and sfmeshot, and `noah_streams` sfmenoah.
"""
