"""SEG-Y from RSF.

`writing` is the way in, and makes new headers from RSF's axes. With a template it hands over to `template`, which
keeps the headers of the imported file, once `export_checks` has found that the traces still lie as they did.
"""
