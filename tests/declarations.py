"""The commands and their options, as they are declared."""

from functools import cache

import click

from rvgen.cli import cli
from rvgen.commands.per_distribution import PerDistribution


@cache
def context_of(path):
    if not path:
        return click.Context(cli, **cli.context_settings)
    parent = context_of(path[:-1])
    return click.Context(parent.command.get_command(parent, path[-1]), parent)


def options_of(path):
    """For a command that takes a distribution, those that it has with any."""
    command = context_of(path).command
    parameters = command.shared if isinstance(command, PerDistribution) else command.params
    return [each for each in parameters if isinstance(each, click.Option)]


def leaf_commands(path=()):
    """The words that name each command, less any distribution."""
    context = context_of(path)
    command = context.command
    if isinstance(command, PerDistribution) or not isinstance(command, click.Group):
        yield path
        return
    for name in command.list_commands(context):
        yield from leaf_commands((*path, name))
