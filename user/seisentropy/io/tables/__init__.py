"""Text tables, Geo-EAS and pyGIMLi's .sgt."""

from seisentropy.io.tables.delimited import read_table

__all__ = ["read_table"]
