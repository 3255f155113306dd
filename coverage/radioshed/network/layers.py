"""The layers a map can hold."""

from typing import NamedTuple


class Layer(NamedTuple):
    title: str
    unit: str  # empty for classes

    @property
    def description(self) -> str:
        """The unit is repeated here because QGIS shows a band's description but not its unit."""
        return f"{self.title} ({self.unit or 'row of the site table'})"


LAYERS = {
    "power": Layer("Received power", "dBm"),
    "ci": Layer("Carrier to interference ratio", "dB"),
    "server": Layer("Best server", ""),
}
NO_SERVER = 0
