"""The figures that were changed for one run."""

from hen_retrofit.model.site import Case
from hen_retrofit.report.contents.table import Column, Table


def setting_table(case: Case) -> Table:
    columns = [Column("Key"), Column("In the case file"), Column("In this run")]
    return Table("What if", columns, [(each.key, each.was, each.value) for each in case.settings])
