"""The `fastfresnel` command. It parses options, and prints and writes what `_jobs` computes.

Modules here import the numerical stack inside their functions, so that `--help` is instant.
"""

import click

from .._version import VERSION
from .console import Program
from .horn_commands import coupling_command, design_command, pattern_command, report_command
from .map import map_command
from .studies import sweep_command, tolerance_command


@click.group(cls=Program, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(VERSION, prog_name="fastfresnel")
def main() -> None:
    """Horn antenna fields, patterns, designs and tolerance studies.

    Values carry their units: 109.25mm, 4.3in, 10GHz, 30dBm. Results go to standard output and
    messages to standard error. Bad input ends with exit code 2.

    \b
    Example:
      fastfresnel map --a 109.25mm --b 79mm --length 232.5mm \\
          --waveguide WR-90 --frequency 10GHz --z 0.5m -o map.png
    """


for _command in (
    map_command,
    report_command,
    design_command,
    pattern_command,
    coupling_command,
    sweep_command,
    tolerance_command,
):
    main.add_command(_command)
