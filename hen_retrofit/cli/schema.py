"""henr schema"""

import json

import click


@click.command()
def command() -> None:
    """Print the case file's JSON Schema, for an editor's hints and checks."""
    from hen_retrofit.case.schema import json_schema

    click.echo(json.dumps(json_schema(), indent=2))
