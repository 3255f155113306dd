"""Reading a pattern file of any format."""

import os
from pathlib import Path

from radioshed.antennas.nsma import is_nsma, parse_nsma
from radioshed.antennas.pattern import Antenna
from radioshed.antennas.planet import is_planet, parse_planet
from radioshed.antennas.radio_mobile import parse_radio_mobile
from radioshed.antennas.splat import read_splat
from radioshed.antennas.synthetic import check_gain
from radioshed.errors import InputError, located
from radioshed.text import read_text


def read_antenna(path: str | os.PathLike[str], frequency_mhz: float | None = None) -> Antenna:
    """Read a Planet, Radio Mobile, SPLAT! or NSMA pattern.

    `frequency_mhz` chooses among the patterns of a file that holds several.
    """
    path = Path(path).expanduser()
    suffix = path.suffix.lower()
    with located(path):
        text = read_text(path)
    if suffix in (".az", ".el"):
        return read_splat(path)
    with located(path):
        if is_nsma(text):
            antenna = parse_nsma(text, path.stem, frequency_mhz)
        elif is_planet(text):
            antenna = parse_planet(text, path.stem)
        elif suffix == ".ant":
            antenna = parse_radio_mobile(text, path.stem)
        else:
            raise InputError(
                "no antenna pattern was found in it; the formats are Planet (.msi, .pln, .txt), "
                "Radio Mobile (.ant), SPLAT! (.az, .el) and NSMA (.adf)"
            )
        check_gain(antenna.gain_dbi or 0.0)
    return antenna
