"""The figures that were changed for one run, in the terminal."""

from rich.console import Console

from hen_retrofit.model.site import Case


def print_settings(screen: Console, case: Case) -> None:
    """To follow the results, on the same stream, so that a saved copy is not taken for the case file's own."""
    if case.settings:
        screen.print("\nThis is a what-if run, with these figures in place of the case file's:", style="bold")
    for setting in case.settings:
        screen.print(f"  {setting}")
