"""What is to be exported, as named columns with a row for each sounding."""

from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from hpcinv.analysis.soundings import Soundings
from hpcinv.base.arrays import Array
from hpcinv.models.derived import UNITS, shown
from hpcinv.physics.properties import PROPERTIES

STATISTICS = {"median": "median", "low95": "2.5 % quantile", "high95": "97.5 % quantile"}


class Column(NamedTuple):
    name: str
    unit: str
    about: str
    values: Array  # text, or numbers; for a profile (station, depth)
    decimals: int | None = None  # else it has five digits

    @property
    def is_text(self) -> bool:
        return self.values.dtype.kind == "O"


@dataclass
class Request:
    survey: Soundings
    folder: Path
    depths: list[float]
    crs: str | int | None
    reach: float | None

    def names(self) -> list[Column]:
        survey = self.survey
        fiducial = survey.get("fiducial", np.full(len(survey.done), "", object))
        found = [
            Column("line", "", "as in the data file", survey["line"]),
            Column("fiducial", "", "as in the data file", fiducial),
            Column("name", "", "of the station", survey["name"]),
        ]
        if "row" in survey:
            found.append(Column("row", "", "among the records of the data file", survey["row"], 0))
        return found

    def results(self) -> list[Column]:
        """In the units of survey.h5, but with resistivity in ohm m."""
        survey, found = self.survey, []
        for name, about in (("elevation", "of the ground"), ("sensor_height", "above the ground")):
            if np.isfinite(survey.column(name)).any():
                found.append(Column(name, "m", about, survey[name], 2))
        for name in dict.fromkeys([survey.verdict_name, "converged"]):
            found.append(Column(name, "", "1 if it is, and 0 if not", survey[name], 0))
        found += [Column(name, "", about, survey[name]) for name, about in survey.misfits.items()]
        for own in (PROPERTIES[name] for name in survey.properties):
            key, about = own.reference_key, f"depth of investigation of {own.short}"
            found.append(Column(f"{key}_investigated", "m", about, survey.investigated(own.name)))
        return found + self._derived() + self._profiles()

    def _derived(self) -> list[Column]:
        survey, found = self.survey, []
        for keys in survey.run.derived:
            words = shown(keys, np.inf).words.replace("\u03a9", "ohm")
            if keys.quantity == "probability":
                values = survey.at_depths(name := f"{keys.name}_probability", self.depths)
                found.append(Column(name, "", words, values, 3))
                continue
            for key, about in STATISTICS.items():
                name, unit = f"{keys.name}_{key}", UNITS[keys.quantity]
                found.append(Column(name, unit, f"{words}: {about}", survey[name]))
            if (name := f"{keys.name}_absent") in survey:
                found.append(Column(name, "", "the chance that there is none", survey[name], 3))
        return found

    def _profiles(self) -> list[Column]:
        found = []
        for own in (PROPERTIES[name] for name in self.survey.properties):
            unit = own.unit.removeprefix("log10(").removesuffix(")")
            for key, about in STATISTICS.items():
                values = own.as_given(self.survey.at_depths(f"{own.name}_{key}", self.depths))
                found.append(
                    Column(f"{own.reference_key}_{key}", unit, f"{own.short}: {about}", values)
                )
        return found

    def flattened(self, columns: list[Column]) -> list[Column]:
        """With a column for each depth of a profile, such as resistivity_median_10m."""
        flat = [each for each in columns if each.values.ndim == 1]
        for each in (column for column in columns if column.values.ndim > 1):
            flat += [
                each._replace(name=f"{each.name}_{depth:.10g}m", values=values)
                for depth, values in zip(self.depths, each.values.T, strict=True)
            ]
        return flat
