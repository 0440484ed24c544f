"""An instance as tables that read back as the same instance."""

from bnp_dist.formats.instance.tables.export.tables import one_table, separate_tables

__all__ = ["one_table", "separate_tables"]
