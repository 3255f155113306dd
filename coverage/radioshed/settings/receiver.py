"""What stands between the wave in the street and the receiver's port."""

from radioshed.settings.settings import INDOOR_PROBABILITY, Settings


def entry_loss_db(settings: Settings, frequency_mhz: float) -> float:
    if settings.indoor is None:
        return settings.entry_loss_db
    from radioshed.propagation.building_entry import p2109_db

    probability = settings.indoor_probability or INDOOR_PROBABILITY
    return p2109_db(settings.indoor, frequency_mhz, probability)


def rx_net_gain_db(settings: Settings, frequency_mhz: float) -> float:
    return settings.rx_gain_dbi - entry_loss_db(settings, frequency_mhz)
