"""The quality-control page of a deconvolution.

In the order of the work: `inputs` reads the line and `log` the programs' messages, `diagnostics` measures a gather,
`verdict` judges the run, `pictures` draws it, and `page` fills in page.html.
"""
