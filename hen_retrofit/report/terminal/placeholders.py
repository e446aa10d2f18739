"""Placeholders in the terminal."""

from rich.console import Console

from hen_retrofit.model.site import Case
from hen_retrofit.report.contents.placeholders import placeholder_count, placeholder_summary, placeholder_table
from hen_retrofit.report.terminal.screen import draw, say

_TOPICS_IN_FULL = 3  # with more, the short form names only the topics


def print_placeholders(screen: Console, case: Case, is_brief: bool = False) -> None:
    """To follow whatever shows money, on the same stream, so that a saved copy has the warning too."""
    if not case.placeholders:
        return
    screen.print(f"\nProvisional: this rests on {placeholder_count(case)}, assumed and not your own.", style="bold")
    summary = placeholder_summary(case)
    if is_brief and len(summary) > _TOPICS_IN_FULL:
        screen.print(f"  {'; '.join(summary)}.")
    else:
        screen.print(*(f"  {topic}: {text}." for topic, text in summary.items()), sep="\n")
    screen.print("Replace each in the case file, or confirm it. `henr confirm CASE.yaml` lists them.")


def print_every_placeholder(screen: Console, case: Case) -> None:
    if not case.placeholders:
        screen.print("The case has no placeholders.")
        return
    draw(screen, f"The case has {placeholder_count(case)}", placeholder_table(case).without("Kind"))
    say(screen, ["To replace one, change the figure in the case. To confirm one, give its key to this command."])
