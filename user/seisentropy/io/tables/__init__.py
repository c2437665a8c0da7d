"""Text tables, Geo-EAS and pyGIMLi's .sgt.

`delimited` reads a table: it cuts lines into `rows`, finds the `headings` or those of `geo_eas`, and gathers the
numbers in `columns`. `picks` recognises traveltime picks by the `names` of their columns, and `sgt` reads pyGIMLi's.
"""

from seisentropy.io.tables.delimited import read_table

__all__ = ["read_table"]
