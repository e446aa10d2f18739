"""henr schema"""

import json

import click


@click.command()
@click.option("--plan", is_flag=True, help="Print that of a plan file.")
def command(plan: bool) -> None:
    """Print the case file's JSON Schema, for an editor's hints and checks."""
    from hen_retrofit.case.schema import json_schema
    from hen_retrofit.plans.schema import plan_schema

    click.echo(json.dumps(plan_schema() if plan else json_schema(), indent=2))
