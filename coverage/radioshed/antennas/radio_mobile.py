"""Radio Mobile patterns (.ant): 360 clockwise gains, then the vertical cut from the zenith."""

from radioshed.antennas.cuts import from_peak, horizontal_cut, numbered_lines, numbers, vertical_cut
from radioshed.antennas.pattern import Antenna
from radioshed.errors import InputError


def parse_radio_mobile(text: str, name: str) -> Antenna:
    loss_db = [-numbers(number, line, (1,))[0] for number, line in numbered_lines(text)]
    if len(loss_db) not in (360, 540, 541, 720):
        raise InputError(
            f"a Radio Mobile pattern has 360, 540 or 720 values, and this has {len(loss_db)}; "
            "the file may be cut short"
        )
    if min(loss_db) < -0.5:
        raise InputError(
            f"holds {-min(loss_db):g} dB, but a Radio Mobile pattern is relative to its peak, "
            "with no value above 0"
        )
    vertical = [(90 - step, value) for step, value in enumerate(loss_db[360:541])] or [(0, 0.0)]
    horizontal_db = horizontal_cut(list(enumerate(loss_db[:360])))
    return Antenna(name, None, from_peak(horizontal_db), from_peak(vertical_cut(vertical)))
