"""What stands between the wave in the street and the receiver's port."""

from radioshed.settings.settings import Settings


def entry_loss_db(settings: Settings, frequency_mhz: float) -> float:
    return settings.entry_loss_db


def rx_net_gain_db(settings: Settings, frequency_mhz: float) -> float:
    return settings.rx_gain_dbi - entry_loss_db(settings, frequency_mhz)
