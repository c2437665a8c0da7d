"""Earth models and sources with known answers, for the book, the tests and sfmesynth.

1. `sections` makes reflectivity, the response of flat layers at normal incidence, and sections with one known flaw.
2. `recording` has an airgun's signature, and turns reflectivity into recorded traces. `faults` spoils them.
3. `marine` models a shot by the wave equation, `marine_line` a streamer line, and `sparker` a profile in a swell.
4. `stack_with_well` is a stack with the logs and the checkshots of a well.
5. `data_sets` adds a land line, and has the recipe for each `what=` of sfmesynth.
"""
