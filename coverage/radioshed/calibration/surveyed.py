"""Local means with what the terrain does to each, less those that would mislead a fit."""

import numpy as np

from radioshed.arrays import Flags, Floats
from radioshed.calibration.fit import Fitter
from radioshed.calibration.screening import Readings, Screen
from radioshed.errors import InputError, warn
from radioshed.propagation.lee.budget import Terms
from radioshed.propagation.lee.model import Lee
from radioshed.study.points import batches
from radioshed.study.site import Site, gain_toward_dbi
from radioshed.study.stage import Stage

LEAST_PLACES = 12
LEAST_DISTANCE_RATIO = 1.5  # between the 90th and the 10th percentile
OUTLIER_SIGMAS = 3.5
LEAST_OUTLIER_DB = 10.0
FLOOR_SIGMAS = 1.5
SIGMA_PER_MEDIAN_DEVIATION = 1.4826


def require_enough(readings: Readings, origin: Site, cell_m: float, screen: Screen) -> None:
    places = len(np.unique(readings.offsets_m(origin) // cell_m, axis=0))
    if places < LEAST_PLACES:
        left_out = "".join(f"; {count:,} left out: {why}" for why, count in screen.dropped.items())
        raise InputError(
            f"too few measurements to calibrate: {places} distinct places, and at least "
            f"{LEAST_PLACES} are needed{left_out}"
        )


class SurveyedMeans:
    def __init__(
        self,
        stage: Stage,
        sites: tuple[Site, ...],
        means: Readings,
        is_loss: bool,
        screen: Screen,
        cell_m: float,
    ) -> None:
        self.sites, self.means, self.screen, self.cell_m = sites, means, screen, cell_m
        self.settings = stage.settings
        self.class_names = stage.surface.land.names if stage.surface.land else ()
        columns = np.full((len(Terms._fields), len(means.lat)), np.nan)
        self.loss_db = means.weakness_db.copy()
        for number, site in enumerate(sites):
            mast, own = stage.transmitter(site), np.flatnonzero(means.site == number)
            assert isinstance(mast.model, Lee)
            self.model = mast.model
            mine = means.where(own)
            for index, tx, rays in batches(mast, mine.lon, mine.lat, mine.rx_height_m):
                terms, shade, _ = self.model.survey(tx.scene(*rays), tx.radio)
                columns[:, own[index]] = np.broadcast_arrays(*terms)
                if not is_loss:
                    gain_dbi = gain_toward_dbi(
                        site, rays[0], np.degrees(np.arctan(shade.departure_slope))
                    )
                    self.loss_db[own[index]] += (
                        site.power_dbm + gain_dbi + self.settings.rx_net_gain_db
                    )
        terms = Terms._make(columns)
        self.terms = terms._replace(cover_class=np.nan_to_num(terms.cover_class).astype(np.int64))
        self.drop(np.isnan(terms.diffraction_db), "the DEM does not cover the path")

    def drop(self, unfit: Flags, reason: str) -> None:
        self.means = self.screen.drop(self.means, unfit, reason)
        self.terms = Terms._make(np.asarray(values)[~unfit] for values in self.terms)
        self.loss_db = self.loss_db[~unfit]
        require_enough(self.means, self.sites[0], self.cell_m, self.screen)
        near_m, far_m = np.quantile(self.terms.distance_m, [0.1, 0.9])
        if far_m < LEAST_DISTANCE_RATIO * near_m:
            raise InputError(
                f"nearly all measurements are at one distance ({near_m:,.0f} to {far_m:,.0f} m), "
                "so no slope can be fitted; measure both nearer and further"
            )

    def fitter(self) -> Fitter:
        start = self.model.constants(self.class_names)
        return Fitter(self.terms, self.loss_db, start, self.class_names)

    def _first_look(self) -> tuple[Floats, float]:
        """Residuals about their median, and a spread that outliers do not inflate."""
        fitter = self.fitter()
        estimate = fitter.fit(np.ones(len(self.loss_db), bool), None)
        residual_db = self.loss_db - fitter.predicted_db(estimate.values)
        residual_db -= np.median(residual_db)
        return residual_db, SIGMA_PER_MEDIAN_DEVIATION * float(np.median(np.abs(residual_db)))

    def drop_outliers(self) -> None:
        residual_db, sigma_db = self._first_look()
        limit_db = max(OUTLIER_SIGMAS * sigma_db, LEAST_OUTLIER_DB)
        self.drop(np.abs(residual_db) > limit_db, f"outliers, over {limit_db:.0f} dB from the fit")

    def drop_near_floor(self, floor_db: float) -> None:
        """Where the signal is near the floor only its peaks were heard, which flattens a fit."""
        for _ in range(2):
            residual_db, sigma_db = self._first_look()
            near = self.means.weakness_db - residual_db > floor_db - FLOOR_SIGMAS * sigma_db
            if near.mean() > 0.5:
                warn("most readings are close to the noise floor, so the fit will be optimistic")
                return
            self.drop(near, "expected so near the noise floor that only peaks were heard")
