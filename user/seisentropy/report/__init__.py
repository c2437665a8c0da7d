"""The verdict on a job, and its quality-control page. The checks use none of the methods that they judge.

Start at `page`, which goes through the others in this order:

1. `inputs` holds the input, the result, and the steps' estimates and findings.
2. `excerpts` reads the traces once, and keeps what the page shows.
3. `checks` compares the result with the input. `diagnostics` measures what a processor would.
4. `verdict` judges each step, and the whole.
5. `charts` makes the figures for page.html.
"""
